//! Divides the flat face that a profile bounds into fans.
//!
//! A fan is a region that one point sees the whole border of, so that a patch from each edge to that
//! point covers it once. It sees a curve if it is to the left of the line from each control point to
//! each later one.

use bevy::math::{DVec2, DVec3, Vec2};

use crate::geometry::curve::segment_distance;
use crate::geometry::make::profiles::{Point, Profiles, is_closed, patch};
use crate::geometry::rounding::FEW_STEPS;
use crate::geometry::{BezierPatch, Scale, ShapeError};

/// A profile may leave its plane by this share of its size.
const FLATNESS: f64 = 1e-4;

pub(super) enum Refusal {
    Never(&'static str),
    /// Shorter pieces, which lie closer to their control polygons, may do.
    NotYet(&'static str),
}

pub(super) struct Fan {
    centre: DVec3,
    edges: Vec<Edge>,
    /// For each edge, the texture coordinates of its control points and of the centre as often.
    uvs: Vec<[Vec<Vec2>; 2]>,
}

/// It runs from the start of a piece of the profile to where the next edge starts.
#[derive(Clone, Copy)]
struct Edge {
    piece: usize,
    /// Whether it cuts across the face, and is not that piece.
    is_chord: bool,
}

/// A profile in its own plane, in which it runs counter-clockwise.
struct Outline {
    pieces: Vec<Vec<DVec2>>,
    noise: f64,
}

/// Fans for a profile in its own space.
pub(super) fn fans(profiles: &Profiles, profile: &[Point]) -> Result<Vec<Fan>, Refusal> {
    if !is_closed(profile) {
        return Err(Refusal::Never("is open"));
    }
    let (scale, origin) = (
        Scale::of(profile.iter().map(|point| point.position)),
        profile[0].position,
    );
    let offsets = Vec::from_iter(profile.iter().map(|point| point.position - origin));
    let wedges = || offsets.windows(2).map(|pair| pair[0].cross(pair[1]));
    let widest = wedges()
        .max_by(|a, b| a.length().total_cmp(&b.length()))
        .unwrap_or_default();
    if widest.length() <= scale.noise() * scale.size {
        return Err(Refusal::Never("has no area"));
    }
    let normal = widest.normalize() * wedges().sum::<DVec3>().dot(widest).signum();
    if offsets
        .iter()
        .any(|offset| offset.dot(normal).abs() > scale.slack(FLATNESS, FEW_STEPS))
    {
        return Err(Refusal::Never("is not flat"));
    }
    let across = if normal.x.abs() < 0.9 {
        DVec3::X
    } else {
        DVec3::Y
    };
    let x = across.reject_from_normalized(normal).normalize();
    let y = normal.cross(x);
    let flat = |point: &Point| {
        DVec2::new(
            (point.position - origin).dot(x),
            (point.position - origin).dot(y),
        )
    };
    let outline = Outline {
        pieces: profiles
            .pieces(profile)
            .map(|piece| piece.iter().map(flat).collect())
            .collect(),
        noise: scale.noise(),
    };
    let fan = |(centre, edges): (DVec2, Vec<Edge>)| Fan {
        centre: origin + x * centre.x + y * centre.y,
        uvs: outline.texture(centre, &edges),
        edges,
    };
    Ok(outline.divide()?.into_iter().map(fan).collect())
}

impl Outline {
    fn divide(&self) -> Result<Vec<(DVec2, Vec<Edge>)>, Refusal> {
        let whole = Vec::from_iter((0..self.pieces.len()).map(|piece| Edge {
            piece,
            is_chord: false,
        }));
        let sides = self.sides(&whole);
        let crosses = |(k, &side): (usize, &[DVec2; 2])| {
            let others = sides[..sides.len() - usize::from(k == 0)]
                .iter()
                .skip(k + 2);
            others.into_iter().any(|&other| self.touch(side, other))
        };
        if sides.iter().enumerate().any(crosses) {
            return Err(Refusal::NotYet("crosses or touches itself"));
        }
        let (mut pending, mut fans) = (vec![whole], Vec::new());
        while let Some(mut edges) = pending.pop() {
            let sides = self.sides(&edges);
            if let Some(centre) = self.lookout(&self.sight_lines(&edges, &sides)) {
                fans.push((centre, edges));
                continue;
            }
            let [from, to] = self
                .chord(&edges, &sides)
                .ok_or(Refusal::NotYet("narrows to nothing"))?;
            let chord = |at: usize| Edge {
                is_chord: true,
                ..edges[at]
            };
            let (there, back) = (chord(from), chord(to));
            let between = Vec::from_iter(edges.splice(from..to, [there]).chain([back]));
            pending.extend([edges, between]);
        }
        Ok(fans)
    }

    /// One upright image lies flat over the whole face.
    fn texture(&self, centre: DVec2, edges: &[Edge]) -> Vec<[Vec<Vec2>; 2]> {
        let [min, max] = bounds(self.pieces.iter().flatten().copied());
        let uv = |at: DVec2| {
            (DVec2::new(at.x - min.x, max.y - at.y) / (max - min).max_element()).as_vec2()
        };
        let rows = |(&edge, &next): (&Edge, &Edge)| {
            let chord = [edge, next].map(|edge| self.start(edge));
            let border = if edge.is_chord {
                &chord
            } else {
                &self.pieces[edge.piece][..]
            };
            [
                border.iter().copied().map(uv).collect(),
                vec![uv(centre); border.len()],
            ]
        };
        edges
            .iter()
            .zip(edges.iter().cycle().skip(1))
            .map(rows)
            .collect()
    }

    fn start(&self, edge: Edge) -> DVec2 {
        self.pieces[edge.piece][0]
    }

    /// Those of the control polygon that have length.
    fn sides(&self, edges: &[Edge]) -> Vec<[DVec2; 2]> {
        let corners = |edge: &Edge| {
            let piece = &self.pieces[edge.piece];
            &piece[..if edge.is_chord { 1 } else { piece.len() - 1 }]
        };
        let mut corners = Vec::from_iter(edges.iter().flat_map(corners).copied());
        corners.push(corners[0]);
        corners.dedup_by(|a, b| a.distance(*b) <= self.noise);
        corners.windows(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    /// The sides, and the lines that skip control points within a curve.
    fn sight_lines(&self, edges: &[Edge], sides: &[[DVec2; 2]]) -> Vec<[DVec2; 2]> {
        let mut lines = sides.to_vec();
        for piece in edges
            .iter()
            .filter(|edge| !edge.is_chord)
            .map(|edge| &self.pieces[edge.piece])
        {
            let skips = (2..piece.len())
                .flat_map(|end| (0..end - 1).map(move |start| [piece[start], piece[end]]));
            lines.extend(skips.filter(|[start, end]| start.distance(*end) > self.noise));
        }
        lines
    }

    /// A point that is clearly to the left of every side.
    fn lookout(&self, sides: &[[DVec2; 2]]) -> Option<DVec2> {
        let [min, max] = bounds(sides.iter().map(|side| side[0]));
        let mut region = vec![min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)];
        for &side in sides {
            let left = |point| to_left(side, point);
            let clip = |k: usize| {
                let (a, b) = (region[k], region[(k + 1) % region.len()]);
                let crossing =
                    (left(a) * left(b) < 0.0).then(|| a.lerp(b, left(a) / (left(a) - left(b))));
                (left(a) >= 0.0).then_some(a).into_iter().chain(crossing)
            };
            region = (0..region.len()).flat_map(clip).collect();
        }
        let (first, mut moment, mut area) = (*region.first()?, DVec2::ZERO, 0.0);
        for pair in region.windows(2) {
            let part = (pair[0] - first).perp_dot(pair[1] - first);
            (moment, area) = (
                moment + (first + pair[0] + pair[1]) / 3.0 * part,
                area + part,
            );
        }
        let centre = moment / area;
        sides
            .iter()
            .all(|&side| to_left(side, centre) > self.noise)
            .then_some(centre)
    }

    /// Two edges, in order, whose starts see each other. It starts at an inner corner if it can.
    fn chord(&self, edges: &[Edge], sides: &[[DVec2; 2]]) -> Option<[usize; 2]> {
        let count = edges.len();
        let start = |at: usize| self.start(edges[at % count]);
        let turn = |at: usize| {
            (start(at + count) - start(at + count - 1))
                .normalize_or_zero()
                .perp_dot((start(at + 1) - start(at)).normalize_or_zero())
        };
        let mut corners = Vec::from_iter(0..count);
        corners.sort_by_key(|&at| turn(at) > -1e-3);
        corners.into_iter().find_map(|from| {
            let mut others = Vec::from_iter((0..count).filter(|&to| to != from));
            others.sort_by(|&a, &b| {
                start(from)
                    .distance(start(a))
                    .total_cmp(&start(from).distance(start(b)))
            });
            let is_new = |to: usize| {
                [(from, to), (to, from)]
                    .iter()
                    .all(|&(a, b)| (a + 1) % count != b || !edges[a].is_chord)
            };
            let to = others
                .into_iter()
                .find(|&to| is_new(to) && self.is_inside([start(from), start(to)], sides))?;
            Some([from.min(to), from.max(to)])
        })
    }

    fn is_inside(&self, [from, to]: [DVec2; 2], sides: &[[DVec2; 2]]) -> bool {
        // Without its ends, which touch the sides that meet there.
        let (inner, middle) = (
            [from.lerp(to, 0.01), from.lerp(to, 0.99)],
            from.midpoint(to),
        );
        let angle = |[a, b]: &[DVec2; 2]| (a - middle).angle_to(b - middle);
        let shares_an_end = |side: &[DVec2; 2]| {
            side.iter()
                .any(|end| end.distance(from).min(end.distance(to)) <= self.noise)
        };
        let touches = |&side: &[DVec2; 2]| {
            self.touch(
                if shares_an_end(&side) {
                    inner
                } else {
                    [from, to]
                },
                side,
            )
        };
        !sides.iter().any(touches) && sides.iter().map(angle).sum::<f64>() > 1.0
    }

    fn touch(&self, a: [DVec2; 2], b: [DVec2; 2]) -> bool {
        let straddles = |line, [p, q]: [DVec2; 2]| {
            to_left(line, p) * to_left(line, q) < 0.0
                && to_left(line, p).abs().min(to_left(line, q).abs()) > self.noise
        };
        let is_near = |[start, end]: [DVec2; 2], point: DVec2| {
            segment_distance(point.extend(0.0), start.extend(0.0), end.extend(0.0)) <= self.noise
        };
        let is_apart = a[0].min(a[1]).cmpgt(b[0].max(b[1]) + self.noise).any()
            || b[0].min(b[1]).cmpgt(a[0].max(a[1]) + self.noise).any();
        !is_apart
            && ((straddles(a, b) && straddles(b, a))
                || b.iter().any(|&p| is_near(a, p))
                || a.iter().any(|&p| is_near(b, p)))
    }
}

fn bounds(points: impl Iterator<Item = DVec2>) -> [DVec2; 2] {
    points.fold([DVec2::MAX, DVec2::MIN], |[min, max], point| {
        [min.min(point), max.max(point)]
    })
}

fn to_left([start, end]: [DVec2; 2], point: DVec2) -> f64 {
    (end - start).normalize_or_zero().perp_dot(point - start)
}

impl Fan {
    pub fn patch_count(&self) -> usize {
        self.edges.len()
    }

    /// Patches that face forward, from the `pieces` of the profile as it is swept, to the centre as
    /// `place` puts it.
    pub fn patches(
        &self,
        pieces: &[&[Point]],
        place: impl Fn(DVec3) -> DVec3,
    ) -> impl Iterator<Item = Result<BezierPatch, ShapeError>> {
        let position = place(self.centre);
        let ends = self.edges.iter().cycle().skip(1);
        self.edges
            .iter()
            .zip(ends)
            .zip(&self.uvs)
            .map(move |((edge, next), uvs)| {
                let chord = [edge, next].map(|edge| Point {
                    weight: 1.0,
                    ..pieces[edge.piece][0]
                });
                let border = if edge.is_chord {
                    &chord
                } else {
                    pieces[edge.piece]
                };
                let centre =
                    Vec::from_iter(border.iter().map(|&point| Point { position, ..point }));
                patch([border, &centre].into_iter())?.with_uvs(uvs)
            })
    }
}
