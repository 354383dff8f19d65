//! Makes a collider's shape from a welded mesh: a trimesh, a convex hull, or a convex decomposition.

use avian3d::parry::shape::SharedShape;
use avian3d::parry::transformation::vhacd::{VHACD, VHACDParameters};
use avian3d::prelude::Collider;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::component::BezierColliderKind;
use super::settings::ColliderSettings;
use super::trimesh;
use crate::geometry::{BezierShape, Moments};
use crate::tessellation::{TessellationError, WeldedMesh};

/// A solid counts as convex if its hull has at most this share more volume.
const CONVEX_SLACK: f64 = 0.01;

/// Where a collider's mass comes from.
pub(super) enum MassSource {
    /// The solid inside the true surface.
    Solid(Moments),
    /// The convex shapes that the collider is made of.
    OfCollider,
    /// A trimesh with two sides has no volume, and Avian would divide by its rounding.
    Massless,
}

pub(super) fn make(
    source: BezierShape,
    settings: &ColliderSettings,
) -> Result<(SharedShape, MassSource), TessellationError> {
    let tolerance = settings.tolerance(source);
    let proportions = settings.proportions();
    let (mut mesh, mut normals) = WeldedMesh::with_normals(source, tolerance)?;
    let solid = (settings.is_dynamic && is_closed(&mesh)).then(|| Moments::inside(source));
    let solid = solid.filter(|solid| solid.volume > 0.0);
    (mesh.vertices.iter_mut()).for_each(|vertex| *vertex *= proportions);
    (normals.iter_mut()).for_each(|normal| *normal = (*normal / proportions).normalize_or_zero());

    let convex = match settings.kind {
        BezierColliderKind::Auto if settings.is_dynamic => hull(&mesh.vertices, tolerance)
            .filter(|hull| stands_for(hull, solid.as_ref()))
            .or_else(|| decomposition(&mesh, tolerance)),
        BezierColliderKind::Auto | BezierColliderKind::Trimesh => None,
        BezierColliderKind::ConvexHull => hull(&mesh.vertices, tolerance),
        BezierColliderKind::ConvexDecomposition => decomposition(&mesh, tolerance),
    };
    let mass = match (solid, &convex) {
        (Some(solid), _) => MassSource::Solid(solid),
        (None, Some(_)) => MassSource::OfCollider,
        (None, None) => MassSource::Massless,
    };
    let shape = convex.map_or_else(
        || trimesh::solid_on_both_sides(mesh, &normals, tolerance),
        Ok,
    )?;
    Ok((unstretched(shape, proportions), mass))
}

/// Undoes the proportions that Avian will apply again. Parry scales normals as if they were points, and a mirror turns its boxes inside out. A shape
/// that was made in its final proportions, and then scaled back, comes out right.
fn unstretched(shape: SharedShape, proportions: Vec3) -> SharedShape {
    let mut collider = Collider::from(shape);
    collider.set_scale(proportions.recip(), 0);
    collider.shape_scaled().clone()
}

/// Whether a mesh is watertight: every edge is used as often in one direction as in the other.
fn is_closed(mesh: &WeldedMesh) -> bool {
    let mut balance = HashMap::<[u32; 2], i32>::new();
    for &[a, b, c] in &mesh.indices {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry([from.min(to), from.max(to)]).or_default() += from.cmp(&to) as i32;
        }
    }
    balance.values().all(|&sum| sum == 0)
}

/// Whether a convex hull can stand for a solid.
fn stands_for(hull: &SharedShape, solid: Option<&Moments>) -> bool {
    let own = f64::from(hull.mass_properties(1.0).mass());
    solid.is_some_and(|solid| own <= solid.volume * (1.0 + CONVEX_SLACK))
}

/// The convex hull. Points in one plane give a slab of this thickness, since Parry needs a volume.
fn hull(points: &[Vec3], thickness: f32) -> Option<SharedShape> {
    let Some(normal) = plane_of(points, thickness) else {
        return SharedShape::convex_hull(points);
    };
    let faces = [-0.5, 0.5].map(|side| points.iter().map(move |&p| p + normal * side * thickness));
    SharedShape::convex_hull(&Vec::from_iter(faces.into_iter().flatten()))
}

/// The normal of a plane that all the points lie in, to within half of `thickness`.
fn plane_of(points: &[Vec3], thickness: f32) -> Option<Vec3> {
    let &origin = points.first()?;
    let offsets = || points.iter().map(|&point| point - origin);
    let longer = |a: &Vec3, b: &Vec3| a.length_squared().total_cmp(&b.length_squared());
    let along = offsets().max_by(longer)?.try_normalize()?;
    let normal = (offsets().map(|offset| along.cross(offset)).max_by(longer))?.try_normalize()?;
    offsets()
        .all(|offset| offset.dot(normal).abs() <= thickness / 2.0)
        .then_some(normal)
}

/// Convex pieces, by V-HACD (Mamou, 2016).
fn decomposition(mesh: &WeldedMesh, thickness: f32) -> Option<SharedShape> {
    let WeldedMesh {
        vertices, indices, ..
    } = mesh;
    if plane_of(vertices, thickness).is_some() {
        return hull(vertices, thickness);
    }
    // `SharedShape::convex_decomposition` would panic on a piece that has no hull.
    let pieces = VHACD::decompose(&VHACDParameters::default(), vertices, indices, true)
        .compute_primitive_intersections(vertices, indices);
    let hulls = pieces.iter().filter_map(|points| hull(points, thickness));
    let hulls = Vec::from_iter(hulls.map(|hull| (default(), hull)));
    (!hulls.is_empty()).then(|| SharedShape::compound(hulls))
}
