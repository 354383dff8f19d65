//! Ray casts, closest points, bounds and areas, on the true surface and not on its triangles.
//!
//! A search walks the set's bounding volume hierarchy, nearer boxes first, and subdivides each patch
//! that it cannot rule out. A patch lies in the convex hull of its control points, which gives the
//! bounds.

mod closest;
mod measure;
#[cfg(feature = "avian")]
mod moments;
mod piece;
mod ray;

use bevy::math::bounding::Aabb3d;
use bevy::math::{DAffine3, DVec2, DVec3, Ray3d, Vec2, Vec3};

#[cfg(feature = "avian")]
pub(crate) use moments::Moments;

use super::math::aabb::{entry_distance, gap_to_origin};
use super::math::rounding::ARITHMETIC_SHARE;
use super::{BezierPatch, BezierPatchSet, BezierShape, HomogeneousNet, Net};

/// A point on a surface that a query found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfaceHit {
    /// The index of the patch in its set, or 0 for a lone patch.
    pub patch: usize,
    /// The parameters (u, v) on that patch. They are not texture coordinates.
    pub uv: Vec2,
    /// The point.
    pub position: Vec3,
    /// The unit normal toward the front, whichever side the query came from.
    pub normal: Vec3,
    /// How far the point is from the ray's origin, or from the point that was given.
    pub distance: f32,
}

impl BezierPatch {
    /// Where a ray first meets the patch, from either side, within `max_distance`.
    pub fn ray_cast(&self, ray: Ray3d, max_distance: f32) -> Option<SurfaceHit> {
        BezierShape::from(self).ray_cast(DAffine3::IDENTITY, ray, max_distance)
    }

    /// The point of the patch that is nearest to `point`, if that is within `max_distance`.
    pub fn closest_point(&self, point: Vec3, max_distance: f32) -> Option<SurfaceHit> {
        BezierShape::from(self).closest_point(DAffine3::IDENTITY, point, max_distance)
    }

    /// The box round the surface, at most 1e-5 of its size too large.
    pub fn bounds(&self) -> Aabb3d {
        measure::bounds(self.into())
    }

    /// The surface's area.
    pub fn area(&self) -> f32 {
        measure::area(self.net()) as f32
    }
}

impl BezierPatchSet {
    /// Where a ray first meets the set, from either side, within `max_distance`. No ray slips
    /// through a seam.
    ///
    /// The first query after a change builds a bounding volume hierarchy, which later ones reuse.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let ball = BezierPatchSet::try_from(Sphere::new(2.0))?;
    /// let hit = ball.ray_cast(Ray3d::new(Vec3::Y * 5.0, Dir3::NEG_Y), f32::INFINITY);
    /// assert!(hit.is_some_and(|hit| (hit.distance - 3.0).abs() < 1e-5));
    /// # Ok::<(), BevyError>(())
    /// ```
    pub fn ray_cast(&self, ray: Ray3d, max_distance: f32) -> Option<SurfaceHit> {
        BezierShape::from(self).ray_cast(DAffine3::IDENTITY, ray, max_distance)
    }

    /// The point of the set that is nearest to `point`, if that is within `max_distance`.
    pub fn closest_point(&self, point: Vec3, max_distance: f32) -> Option<SurfaceHit> {
        BezierShape::from(self).closest_point(DAffine3::IDENTITY, point, max_distance)
    }

    /// The box round the surface, at most 1e-5 of a patch's size too large. An empty set has none.
    pub fn bounds(&self) -> Option<Aabb3d> {
        (!self.is_empty()).then(|| measure::bounds(self.into()))
    }

    /// The sum of the patches' areas.
    pub fn area(&self) -> f32 {
        self.nets().map(measure::area).sum::<f64>() as f32
    }
}

/// The parameters of a point on a patch, and its distance.
type Found = (DVec2, f64);

impl BezierShape<'_> {
    /// Casts a ray at the shape as `placement` puts it in the ray's space.
    pub(crate) fn ray_cast(self, placement: DAffine3, ray: Ray3d, max: f32) -> Option<SurfaceHit> {
        let origin = ray.origin.as_dvec3();
        let direction = ray.direction.as_dvec3().normalize();
        let to_ray = ray::space(origin, direction) * placement;
        let entry = |aabb| entry_distance(place_box(aabb, placement), origin, direction);
        let hit = |net: Net, limit| ray::cast(placed(net, to_ray)?, limit);
        self.nearest(placement, max, entry, hit)
    }

    /// Finds the closest point of the shape as `placement` puts it in the point's space.
    pub(crate) fn closest_point(
        self,
        placement: DAffine3,
        point: Vec3,
        max: f32,
    ) -> Option<SurfaceHit> {
        let centred = DAffine3::from_translation(-point.as_dvec3()) * placement;
        let gap = |aabb| gap_to_origin(place_box(aabb, centred));
        let closest = |net: Net, limit| closest::to_origin(placed(net, centred)?, limit);
        self.nearest(placement, max, gap, closest)
    }

    /// A finite box round shapes as `placement` puts them, outside which queries find nothing.
    pub(crate) fn placed_aabb(
        shapes: impl Iterator<Item = Self>,
        placement: DAffine3,
    ) -> [Vec3; 2] {
        let boxes = shapes.filter_map(|shape| match shape {
            Self::Patch(patch) => Some(patch.net().control_aabb()),
            Self::Set(set) => set.bvh().aabb(),
        });
        let placed = boxes.map(|aabb| place_box(aabb, placement).map(|corner| corner.as_vec3()));
        let finite = placed.map(|[min, max]| {
            if (max - min).is_finite() {
                // The corners move outward by an ulp, because the conversion to `f32` may have
                // rounded them inward.
                [min.map(f32::next_down), max.map(f32::next_up)]
            } else {
                [Vec3::MIN, Vec3::MAX]
            }
        });
        finite
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
            .unwrap_or_default()
    }

    /// The best answer of `search` over the patches that `lower_bound` on boxes cannot rule out.
    fn nearest(
        self,
        placement: DAffine3,
        max_distance: f32,
        lower_bound: impl Fn([Vec3; 2]) -> f64,
        search: impl Fn(Net, f64) -> Option<Found>,
    ) -> Option<SurfaceHit> {
        let mut best = None;
        let mut visit = |patch: usize, limit: f64| {
            let found = search(self.net(patch), limit)?;
            best = Some((patch, found));
            Some(found.1)
        };
        // A negative or NaN distance finds nothing. The limit is finite, since a missed box is
        // infinitely far.
        let limit = f64::from(Some(max_distance).filter(|max| *max >= 0.0)?).min(f64::MAX);
        match self {
            Self::Set(set) => set.bvh().visit(limit, lower_bound, visit),
            Self::Patch(patch) if lower_bound(patch.net().control_aabb()) <= limit => {
                visit(0, limit);
            }
            Self::Patch(_) => {}
        }
        let (patch, (uv, distance)) = best?;
        let net = HomogeneousNet::new(self.net(patch));
        let normal = net.orientation(uv).normal;
        // Normals transform by the inverse transpose, which keeps them perpendicular under a
        // non-uniform scale.
        let normal = (placement.matrix3.inverse().transpose() * normal).normalize_or(normal);
        Some(SurfaceHit {
            patch,
            uv: uv.as_vec2(),
            position: placement.transform_point3(net.point(uv)).as_vec3(),
            normal: normal.as_vec3(),
            distance: distance as f32,
        })
    }
}

/// A net under a map, or `None` if one of its points is then not finite.
fn placed(net: Net, map: DAffine3) -> Option<HomogeneousNet> {
    let net = HomogeneousNet::mapped(net, |point| map.transform_point3(point));
    net.points
        .iter()
        .all(|point| point.is_finite())
        .then_some(net)
}

/// A box round a mapped box, padded so that rounding cannot hide a hit on its face.
fn place_box([min, max]: [Vec3; 2], map: DAffine3) -> [DVec3; 2] {
    let [min, max] = [min, max].map(|corner| corner.as_dvec3());
    let half = map.matrix3.abs() * (max - min) / 2.0;
    let half = half + ARITHMETIC_SHARE * half.length();
    let centre = map.transform_point3(min.midpoint(max));
    [centre - half, centre + half]
}
