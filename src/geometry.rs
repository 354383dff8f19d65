//! Curves, patches and sets, and the mathematics on them. Nothing here needs an `App`.
//!
//! The layers are `error`, `math`, `curve`, `patch` and `set`, and each uses only those before it.
//! The other modules make, change and query shapes on top of them.

mod assembly;
mod curve;
mod error;
mod make;
mod math;
mod orient;
mod patch;
mod query;
mod refine;
mod set;
mod weld;

pub use assembly::BridgeShape;
pub use curve::bezier::BezierCurve;
pub use curve::path::{BezierPath, ToBezierPath};
pub use error::{MAX_DEGREE, ShapeError};
pub use make::{BezierSweep, PathFrames};
pub use math::axes::{Border, PatchAxis};
pub use patch::bezier::BezierPatch;
pub use patch::construction::Construction;
pub use patch::evaluate::{Curvature, TangentFrame};
pub use query::SurfaceHit;
pub use set::bezier::BezierPatchSet;
pub use set::seam::Seam;
pub use set::shape::BezierShape;
pub use set::topology::PatchBorder;
pub use weld::{Unjoined, UnjoinedCause, WeldReport};

pub(crate) use curve::bezier::segment_distance;
pub(crate) use error::{MAX_ORDER, MAX_PATCHES, check_points, is_valid_point};
pub(crate) use math::aabb::{aabb_of, box_along_ray, box_from_point};
pub(crate) use math::bvh::Bvh;
pub(crate) use math::homogeneous::HomogeneousNet;
pub(crate) use math::rounding::{Scale, ulp};
pub(crate) use patch::control_net::{Layout, Net, point_key, same_bits};
pub(crate) use patch::texture::Texture;
#[cfg(feature = "avian")]
pub(crate) use query::Moments;
#[cfg(feature = "editor")]
pub(crate) use refine::StripChange;
pub(crate) use set::build::SetBuilder;
pub(crate) use set::seam::{BorderKey, SeamFinder, proportional};
pub(crate) use set::shape::OwnedShape;
