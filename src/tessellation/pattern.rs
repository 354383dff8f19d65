//! The tessellation pattern: where the vertices of a patch lie in (u, v), and how triangles join
//! them. Nothing here evaluates a surface.
//!
//! As in a GPU's tessellator, a patch has an inner grid and four borders, each with a [`Spacing`]
//! of its own. A ring of triangles joins the grid to the borders. So two patches of any densities
//! meet without T-junctions once their common border has one spacing, which [`agree_on_seams`]
//! gives it.
//!
//! A [`PatchPlan`] holds those six spacings. Equal plans give equal indices and parameters, so a
//! deformation that keeps the plans only has to rewrite positions, normals and tangents.

mod plan;
mod seams;
mod spacing;
mod triangles;

pub(crate) use plan::{PatchPlan, PatchRun, PlanLine, PlannedTexture};
pub(crate) use seams::{BorderConstraint, BorderWeights, WeightOverrides, agree_on_seams};
pub(crate) use spacing::{Breakpoints, Spacing, StretchRefinement};
pub(crate) use triangles::{PlanVertex, mesh_indices};
