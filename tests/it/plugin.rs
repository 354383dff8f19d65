//! The components and systems, in an app without a window.

pub mod assets;
pub mod control_points;
pub mod game;
pub mod incremental_updates;
pub mod lifecycle;
pub mod lod;
pub mod parts;
pub mod pose;
pub mod scenes;
pub mod sibling_seams;
pub mod transformed_seams;
