//! Axis-aligned boxes, each held as its least and its greatest corner.

use bevy::math::{DVec3, Ray3d, Vec3};

/// The least and greatest corner of the box round some points.
#[inline]
pub(crate) fn aabb_of(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    let grow = |[min, max]: [Vec3; 2], p| [min.min(p), max.max(p)];
    points.fold([Vec3::MAX, Vec3::MIN], grow)
}

/// Like [`aabb_of`], in `f64`.
#[inline]
pub(crate) fn aabb_of_f64(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    let grow = |[min, max]: [DVec3; 2], p| [min.min(p), max.max(p)];
    points.into_iter().fold([DVec3::MAX, DVec3::MIN], grow)
}

/// A distance function for searching a `Bvh`: how far along a ray it enters a box, or infinity.
pub(crate) fn box_along_ray(ray: Ray3d) -> impl Fn([Vec3; 2]) -> f64 {
    let origin = ray.origin.as_dvec3();
    let direction = ray.direction.as_dvec3().normalize();
    move |aabb| entry_distance(aabb.map(|corner| corner.as_dvec3()), origin, direction)
}

/// A distance function for searching a `Bvh`: how far a box is from a point.
pub(crate) fn box_from_point(point: Vec3) -> impl Fn([Vec3; 2]) -> f64 {
    move |aabb| gap_to_origin(aabb.map(|corner| corner.as_dvec3() - point.as_dvec3()))
}

/// The distance from the origin to a box, which is 0 inside it.
pub(crate) fn gap_to_origin([min, max]: [DVec3; 2]) -> f64 {
    min.max(-max).max(DVec3::ZERO).length()
}

/// How far along a ray it enters a box, or infinity if it misses. This is the slab test.
pub(crate) fn entry_distance([min, max]: [DVec3; 2], origin: DVec3, direction: DVec3) -> f64 {
    let [a, b] = [min, max].map(|corner| (corner - origin) / direction);
    let entry = a.min(b).max_element().max(0.0);
    let exit = a.max(b).min_element();
    if entry <= exit { entry } else { f64::INFINITY }
}
