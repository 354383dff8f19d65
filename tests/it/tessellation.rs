//! From a shape to a mesh.

pub mod fixed_rates;
pub mod hard_tolerances;
pub mod texture_coordinates;
pub mod tolerance;
