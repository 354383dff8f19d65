//! Finds chords that cut a concave polygon into simpler ones.
//!
//! A chord starts after each eighth of a turn that the border makes the wrong way, so a long
//! concave arc is halved again and again, while the teeth of a comb all go at once. Bounding volume
//! hierarchies find the nearest joint for it to end at, and the sides that are in its way.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_4, PI, TAU};

use bevy::math::{DVec2, Vec3};

use crate::geometry::make::sweep::planar::{bounds, cyclic_pairs, to_left};
use crate::geometry::{Bvh, box_from_point, segment_distance};

/// A chord stays this many times the noise from the sides. The centroid of a triangle that it cuts
/// off, at a third of the height, is then clear of noise.
const CHORD_CLEARANCE: f64 = 4.0;

/// A corner of a control polygon.
#[derive(Clone, Copy)]
pub(super) struct PolygonCorner {
    /// The position in the profile's plane.
    pub position: DVec2,
    /// The index of the edge that starts here, which makes it a joint. Chords join only joints.
    pub edge: Option<usize>,
}

/// A counter-clockwise control polygon, indexed for searches.
pub(super) struct Polygon {
    /// The corners, in order.
    corners: Vec<PolygonCorner>,
    /// The line from each corner to the next.
    sides: Vec<[DVec2; 2]>,
    /// A bounding volume hierarchy of the sides.
    bvh: Bvh,
    /// The distance within which points count as one.
    noise: f64,
}

/// The lines from each corner to the next, and from the last to the first.
pub(super) fn sides(corners: &[PolygonCorner]) -> Vec<[DVec2; 2]> {
    let pairs = cyclic_pairs(corners);
    pairs.map(|(a, b)| [a.position, b.position]).collect()
}

impl Polygon {
    pub fn new(corners: Vec<PolygonCorner>, noise: f64) -> Self {
        let sides = sides(&corners);
        let aabb = |side: &[DVec2; 2]| bounds(*side).map(in_space);
        Self {
            bvh: Bvh::new(sides.iter().map(aabb)),
            corners,
            sides,
            noise,
        }
    }

    /// Whether two sides that are not neighbours cross or touch.
    pub fn touches_itself(&self) -> bool {
        self.sides.iter().enumerate().any(|(at, &side)| {
            self.any_side_near(side, |other| {
                let is_neighbour = other == at + 1 || self.before(at) == other;
                other > at && !is_neighbour && touch(side, self.sides[other], self.noise)
            })
        })
    }

    /// Chords, each as the rising indices of two edges whose starts see each other. Chords may
    /// cross one another.
    pub fn chords(&self) -> Vec<[usize; 2]> {
        let all = 0..self.corners.len();
        let joints = Vec::from_iter(all.clone().filter(|&at| self.corners[at].edge.is_some()));
        let point_box = |&at: &usize| [in_space(self.corners[at].position); 2];
        let bvh = Bvh::new(joints.iter().map(point_box));
        // A chord costs at least its length, so the distance to a box bounds the cost of all in it.
        let chord = |&from: &usize| {
            let mut best = None;
            let start = box_from_point(in_space(self.corners[from].position));
            bvh.visit(f64::MAX, start, |joint, limit| {
                let to = joints[joint];
                let cost = self.cost(from, to).filter(|&cost| cost < limit)?;
                self.is_clear(from, to).then(|| {
                    best = Some(to);
                    cost
                })
            });
            let from = self.corners[from].edge?;
            let to = self.corners[best?].edge?;
            Some([from.min(to), from.max(to)])
        };

        let reflex = Vec::from_iter(all.map(|at| (self.inner_angle(at) - PI).max(0.0)));
        // Half the total makes sure that a barely concave polygon passes a step too.
        let step = FRAC_PI_4.min(reflex.iter().sum::<f64>() / 2.0);
        let mut turned = 0.0;
        let mut chords = Vec::new();
        for (at, angle) in reflex.into_iter().enumerate() {
            turned += angle;
            if turned > step && self.corners[at].edge.is_some() {
                turned = 0.0;
                chords.extend(chord(&at));
            }
        }
        // No reflex joint has a chord, so any chord will do to make the polygon smaller.
        if chords.is_empty() {
            chords.extend(joints.iter().find_map(chord));
        }
        chords
    }

    /// The index of the previous corner.
    fn before(&self, corner: usize) -> usize {
        (corner + self.corners.len() - 1) % self.corners.len()
    }

    /// The angle at a corner from its side, counter-clockwise, to the direction of another corner.
    fn angle(&self, corner: usize, other: usize) -> f64 {
        let [start, end] = self.sides[corner];
        let [side, line] = [end, self.corners[other].position].map(|to| to - start);
        side.perp_dot(line).atan2(side.dot(line)).rem_euclid(TAU)
    }

    /// The interior angle at a corner, which is above π if the corner is reflex.
    fn inner_angle(&self, corner: usize) -> f64 {
        self.angle(corner, self.before(corner))
    }

    /// A chord's length, made greater if it meets a side at under 60°, where it would cut off a
    /// sliver. `None` if it does not leave both corners on the inside.
    fn cost(&self, from: usize, to: usize) -> Option<f64> {
        let margin = |corner: usize, other: usize| {
            let angle = self.angle(corner, other);
            Some(angle.min(self.inner_angle(corner) - angle)).filter(|&margin| margin > 0.0)
        };
        let least = margin(from, to)?.min(margin(to, from)?).min(FRAC_PI_3);
        let [start, end] = [from, to].map(|at| self.corners[at].position);
        (from != to).then(|| start.distance(end) * (FRAC_PI_3 / least).powi(2))
    }

    /// Whether a chord touches no side, but for its ends.
    fn is_clear(&self, from: usize, to: usize) -> bool {
        let chord = [from, to].map(|at| self.corners[at].position);
        let clearance = CHORD_CLEARANCE * self.noise;
        !self.any_side_near(chord, |at| {
            let side = self.sides[at];
            let shared = (0..2)
                .flat_map(|own| [[own, 0], [own, 1]])
                .find(|&[own, other]| chord[own] == side[other]);
            // A side that shares an end with the chord is in its way only if they overlap.
            match shared {
                Some([own, other]) => {
                    is_near(side, chord[1 - own], clearance)
                        || is_near(chord, side[1 - other], clearance)
                }
                None => touch(chord, side, clearance),
            }
        })
    }

    /// Whether `test` holds for the index of any side whose box a segment passes.
    fn any_side_near(&self, segment: [DVec2; 2], test: impl Fn(usize) -> bool) -> bool {
        let [least, greatest] = bounds(segment);
        let normal = (segment[1] - segment[0]).normalize_or_zero().perp();
        // One noise more covers the rounding of the boxes to `f32`.
        let margin = (CHORD_CLEARANCE + 1.0) * self.noise;
        let distance = |aabb: [Vec3; 2]| {
            let [min, max] = aabb.map(|corner| corner.truncate().as_dvec2());
            let reach = normal.abs().dot(max - min) / 2.0;
            let from_line = normal.dot(min.midpoint(max) - segment[0]).abs() - reach;
            let from_box = (min - greatest).max(least - max).max_element();
            from_box.max(from_line)
        };
        let mut is_found = false;
        self.bvh.visit(margin, distance, |side, _| {
            is_found = test(side);
            // No box is within this limit, which ends the search.
            is_found.then_some(f64::NEG_INFINITY)
        });
        is_found
    }
}

/// A point of the plane as the hierarchy holds it.
fn in_space(point: DVec2) -> Vec3 {
    point.as_vec2().extend(0.0)
}

/// Whether a point is within `slack` of a line segment.
fn is_near([start, end]: [DVec2; 2], point: DVec2, slack: f64) -> bool {
    segment_distance(point.extend(0.0), start.extend(0.0), end.extend(0.0)) <= slack
}

/// Whether two segments cross, or come within `slack` of each other.
fn touch(a: [DVec2; 2], b: [DVec2; 2], slack: f64) -> bool {
    let straddles = |line, ends: [DVec2; 2]| {
        let [p, q] = ends.map(|end| to_left(line, end));
        p * q < 0.0 && p.abs().max(q.abs()) > slack
    };
    (straddles(a, b) && straddles(b, a))
        || b.iter().any(|&point| is_near(a, point, slack))
        || a.iter().any(|&point| is_near(b, point, slack))
}
