//! Distances between a patch and its mesh, both ways, by subdivision in `f64`. It shares no code
//! with the crate. A piece lies in the hull of its control points, so a bound on those is a proof.

use bevy::math::{DVec3, DVec4, Vec3};
use bevy_bezier_surface::prelude::*;

pub type Triangle = [DVec3; 3];

#[derive(Clone)]
pub struct Piece {
    /// Homogeneous, row after row.
    net: Vec<DVec4>,
    columns: usize,
    points: Vec<DVec3>,
    hull: [DVec3; 2],
}

impl Piece {
    pub fn of(patch: &BezierPatch) -> Self {
        let weight = |at: usize| patch.weights().map_or(1.0, |all| f64::from(all[at]));
        let lift = |(at, point): (usize, &Vec3)| point.as_dvec3().extend(1.0) * weight(at);
        Self::new(
            patch.points().iter().enumerate().map(lift).collect(),
            patch.degree(PatchAxis::U) + 1,
        )
    }

    fn new(net: Vec<DVec4>, columns: usize) -> Self {
        let points = Vec::from_iter(net.iter().map(|point| point.truncate() / point.w));
        let hull = hull(&points);
        Self {
            net,
            columns,
            points,
            hull,
        }
    }

    /// They lie on the surface.
    fn corners(&self) -> [DVec3; 4] {
        let last = self.points.len() - 1;
        [0, self.columns - 1, last + 1 - self.columns, last].map(|at| self.points[at])
    }

    /// Cut across its longer direction, at the place where the weights at its ends balance.
    fn halves(&self) -> [Self; 2] {
        let (columns, rows) = (self.columns, self.net.len() / self.columns);
        let ways = [(rows, columns, columns, 1), (columns, rows, 1, columns)];
        let longest = |&(lines, len, gap, stride): &(usize, usize, usize, usize)| {
            let leg = |at: usize| self.points[at].distance(self.points[at + stride]);
            let length = |line: usize| {
                (0..len - 1)
                    .map(|k| leg(line * gap + k * stride))
                    .sum::<f64>()
            };
            (0..lines).map(length).fold(0.0, f64::max)
        };
        let (lines, len, gap, stride) = ways[usize::from(longest(&ways[1]) > longest(&ways[0]))];
        let lean = |line: usize| {
            (self.net[line * gap].w / self.net[line * gap + (len - 1) * stride].w).ln()
        };
        let odds = ((0..lines).map(lean).sum::<f64>() / (lines * (len - 1)) as f64).exp();
        let (t, mut before, mut after) = (odds / (1.0 + odds), self.net.clone(), self.net.clone());
        for start in (0..lines).map(|line| line * gap) {
            for level in 1..len {
                for at in (0..len - level).map(|k| start + k * stride) {
                    after[at] = after[at].lerp(after[at + stride], t);
                }
                before[start + level * stride] = after[start];
            }
        }
        [before, after].map(|net| Self::new(net, columns))
    }

    /// A point of the surface that is farther than `reach` from all the triangles. If there is none,
    /// no point is farther by more than a hundredth of that.
    pub fn point_beyond(&self, triangles: &[Triangle], reach: f64) -> Option<DVec3> {
        let near = Vec::from_iter(
            triangles
                .iter()
                .copied()
                .filter(|one| gap(hull(one), self.hull) <= reach),
        );
        // The distance from a triangle is convex, so it is greatest at a control point.
        let holds = |one: &Triangle| {
            self.points
                .iter()
                .all(|&point| distance(one, point) <= reach)
        };
        let is_beyond = |&point: &DVec3| near.iter().all(|one| distance(one, point) > reach);
        // A large piece is not worth comparing with many.
        if near.len() < 64 || self.is_within(2.0 * reach) {
            if near.iter().any(holds) {
                return None;
            }
            let found = self.corners().into_iter().find(is_beyond);
            if found.is_some() || self.is_within(reach / 100.0) {
                return found;
            }
        }
        self.halves()
            .iter()
            .find_map(|half| half.point_beyond(&near, reach))
    }

    fn is_within(&self, size: f64) -> bool {
        self.hull[0].distance(self.hull[1]) <= size
    }

    /// One of the `points` that is proved to be farther than `reach` from the surface.
    pub fn misses(&self, points: &[DVec3], reach: f64) -> Option<DVec3> {
        let mut is_near = vec![false; points.len()];
        self.mark_near(
            points,
            &Vec::from_iter(0..points.len()),
            reach,
            &mut is_near,
        );
        is_near
            .iter()
            .position(|is_near| !is_near)
            .map(|at| points[at])
    }

    fn mark_near(&self, points: &[DVec3], open: &[usize], reach: f64, is_near: &mut [bool]) {
        let (corners, mut left) = (self.corners(), Vec::new());
        for &at in open
            .iter()
            .filter(|&&at| gap([points[at]; 2], self.hull) <= reach)
        {
            is_near[at] |= corners
                .iter()
                .any(|corner| corner.distance(points[at]) <= reach)
                || self.is_within(reach / 100.0);
            left.extend((!is_near[at]).then_some(at));
        }
        if !left.is_empty() {
            self.halves()
                .iter()
                .for_each(|half| half.mark_near(points, &left, reach, is_near));
        }
    }
}

fn hull(points: &[DVec3]) -> [DVec3; 2] {
    points
        .iter()
        .fold([DVec3::MAX, DVec3::MIN], |[min, max], &point| {
            [min.min(point), max.max(point)]
        })
}

fn gap(a: [DVec3; 2], b: [DVec3; 2]) -> f64 {
    (a[0] - b[1]).max(b[0] - a[1]).max(DVec3::ZERO).length()
}

fn distance(&[a, b, c]: &Triangle, point: DVec3) -> f64 {
    let (normal, edges) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if edges
        .iter()
        .all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0)
    {
        return (point - a).dot(normal).abs() / normal.length();
    }
    let to_edge = |(from, to): (DVec3, DVec3)| {
        let along = (point - from).dot(to - from) / from.distance_squared(to).max(1e-300);
        point.distance(from.lerp(to, along.clamp(0.0, 1.0)))
    };
    edges.map(to_edge).into_iter().fold(f64::MAX, f64::min)
}
