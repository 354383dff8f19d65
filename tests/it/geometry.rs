//! Shapes and the mathematics on them, without an app.

pub mod assembly;
pub mod constructors;
pub mod edits;
pub mod evaluation;
pub mod exact_seams;
pub mod extreme_weights;
pub mod invariance;
pub mod queries;
pub mod sheets;
pub mod sweep;
pub mod topology;
pub mod weld;
