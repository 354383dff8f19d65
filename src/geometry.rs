//! Curves, patches and sets, and the mathematics on them. Nothing here needs an `App`.

mod assembly;
mod axes;
mod casteljau;
mod construction;
mod control_net;
mod curve;
mod error;
mod evaluate;
mod homogeneous;
mod make;
mod measured;
mod normal;
mod orient;
mod patch;
mod patch_changes;
mod patch_or_set;
mod path;
mod query;
mod rounding;
mod seam;
mod set;
mod set_changes;
mod texture;
mod weld;

pub use assembly::BridgeShape;
pub use axes::{Border, PatchAxis};
pub use construction::Construction;
pub use curve::BezierCurve;
pub use error::ShapeError;
pub use evaluate::{Curvature, TangentFrame};
pub use make::{BezierSweep, PathFrames};
pub use patch::BezierPatch;
pub use patch_or_set::BezierShape;
pub use path::{BezierPath, ToBezierPath};
pub use query::SurfaceHit;
pub use seam::{PatchBorder, Seam};
pub use set::BezierPatchSet;
pub use weld::{Unjoined, UnjoinedCause, WeldReport};

pub(crate) use control_net::{Layout, Net, point_key, same_bits};
pub(crate) use curve::segment_distance;
pub(crate) use error::{MAX_PATCHES, check_points, is_valid_point};
pub(crate) use homogeneous::HomogeneousNet;
pub(crate) use patch_or_set::OwnedShape;
#[cfg(feature = "avian")]
pub(crate) use query::Moments;
pub(crate) use query::{Hierarchy, box_along_ray, box_from_point};
pub(crate) use rounding::{Scale, spacing};
pub(crate) use seam::{BorderKey, SeamFinder, proportional};
pub(crate) use set::SetBuilder;
#[cfg(feature = "editor")]
pub(crate) use set_changes::StripChange;
pub(crate) use texture::Texture;

/// The highest degree of a curve, or of a patch along either axis.
pub const MAX_DEGREE: usize = 31;

/// The most control points in a row.
pub(crate) const MAX_ORDER: usize = MAX_DEGREE + 1;
