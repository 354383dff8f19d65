//! Where vertices lie in (u, v), and how triangles join them.

mod plan;
mod seams;
mod spacing;
mod triangles;

pub(crate) use plan::{PatchPlan, PatchRun, PlanLine, PlannedTexture};
pub(crate) use seams::{BorderConstraint, BorderWeights, agree_on_seams};
pub(crate) use spacing::{Breakpoints, FIXED_ONE, Spacing};
pub(crate) use triangles::{PlanVertex, mesh_indices};
