//! Where vertices lie in (u, v), and how triangles join them.

mod plan;
mod seams;
mod spacing;
mod triangles;

pub(crate) use plan::{Line, PatchPlan, PatchRun, PlannedTexture};
pub(crate) use seams::{BorderConstraint, BorderWeights, agree_on_seams};
pub(crate) use spacing::{Spacing, Stops, WHOLE};
pub(crate) use triangles::{Vertex, mesh_indices};
