//! Constructors: conics, primitives, grids, B-splines, extrusions, revolutions, lofts and sweeps.
//!
//! Every surface that they make faces outward, has closed seams, and has one upright texture that
//! runs on across the patches in proportion to length.

mod conic;
mod extrude_revolve;
mod grid;
mod knots;
mod loft;
mod nurbs;
mod primitive;
mod profiles;
mod sheet;
mod sweep;

pub use sweep::{BezierSweep, PathFrames};

pub(super) use sheet::Sheet;
