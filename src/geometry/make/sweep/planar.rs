//! Boxes, lines and polygons in the plane of a profile.

use bevy::math::DVec2;

/// The least and the greatest corner of the box round some points.
pub(super) fn bounds(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    let grow = |[min, max]: [DVec2; 2], point: DVec2| [min.min(point), max.max(point)];
    points.into_iter().fold([DVec2::MAX, DVec2::MIN], grow)
}

/// The signed distance of a point from a directed line, which is positive on its left.
pub(super) fn to_left([start, end]: [DVec2; 2], point: DVec2) -> f64 {
    (end - start).normalize_or_zero().perp_dot(point - start)
}

/// Each item with the next, and the last with the first.
pub(super) fn cyclic_pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().zip(items.iter().cycle().skip(1))
}
