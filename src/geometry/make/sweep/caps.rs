//! Divides the flat face that a profile bounds into fans.
//!
//! A fan is a region that one point sees the whole border of, so that a patch from each edge to that
//! point covers it once. It sees a curve if it is to the left of the line from each control point to
//! each later one. A region that no point sees is cut by chords, until each part is a fan.

mod kernel;
mod polygon;

use bevy::math::{DVec2, DVec3, Vec2};

use crate::geometry::make::profiles::{Profiles, WeightedPoint, is_closed, patch};
use crate::geometry::rounding::FEW_STEPS;
use crate::geometry::{BezierPatch, Scale, ShapeError};
use polygon::{Polygon, PolygonCorner};

/// A profile may leave its plane by this share of its size.
const FLATNESS: f64 = 1e-4;

pub(super) enum CapError {
    Fatal(&'static str),
    /// Shorter pieces, which lie closer to their control polygons, may do.
    TooCoarse(&'static str),
}

pub(super) struct Fan {
    centre: DVec3,
    edges: Vec<FanEdge>,
    /// For each edge, the texture coordinates of its control points and of the centre as often.
    uvs: Vec<[Vec<Vec2>; 2]>,
}

/// It runs from the start of a piece of the profile to where the next edge starts.
#[derive(Clone, Copy)]
struct FanEdge {
    piece: usize,
    /// Whether it cuts across the face, and is not that piece.
    is_chord: bool,
}

/// A profile in its own plane, in which it runs counter-clockwise.
struct PlanarProfile {
    pieces: Vec<Vec<DVec2>>,
    /// The least and greatest corner of the box round it.
    bounds: [DVec2; 2],
    noise: f64,
}

/// Fans for a profile in its own space.
pub(super) fn fans(profiles: &Profiles, profile: &[WeightedPoint]) -> Result<Vec<Fan>, CapError> {
    if !is_closed(profile) {
        return Err(CapError::Fatal("is open"));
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
        return Err(CapError::Fatal("has no area"));
    }
    let normal = widest.normalize() * wedges().sum::<DVec3>().dot(widest).signum();
    if offsets
        .iter()
        .any(|offset| offset.dot(normal).abs() > scale.slack(FLATNESS, FEW_STEPS))
    {
        return Err(CapError::Fatal("is not flat"));
    }
    let across = if normal.x.abs() < 0.9 {
        DVec3::X
    } else {
        DVec3::Y
    };
    let x = across.reject_from_normalized(normal).normalize();
    let y = normal.cross(x);
    let flat = |point: &WeightedPoint| {
        DVec2::new(
            (point.position - origin).dot(x),
            (point.position - origin).dot(y),
        )
    };
    let outline = PlanarProfile {
        pieces: profiles
            .pieces(profile)
            .map(|piece| piece.iter().map(flat).collect())
            .collect(),
        bounds: bounds(profile.iter().map(flat)),
        noise: scale.noise(),
    };
    let fan = |(centre, edges): (DVec2, Vec<FanEdge>)| Fan {
        centre: origin + x * centre.x + y * centre.y,
        uvs: outline.texture(centre, &edges),
        edges,
    };
    Ok(outline.divide()?.into_iter().map(fan).collect())
}

impl PlanarProfile {
    fn divide(&self) -> Result<Vec<(DVec2, Vec<FanEdge>)>, CapError> {
        let whole = Vec::from_iter((0..self.pieces.len()).map(|piece| FanEdge {
            piece,
            is_chord: false,
        }));
        let mut pending = vec![whole];
        let mut fans = Vec::new();
        while let Some(edges) = pending.pop() {
            let corners = self.corners(&edges);
            let sides = polygon::sides(&corners);
            let centre = kernel::centre(&self.visibility_lines(&edges, &sides), self.noise);
            if let Some(centre) = centre.filter(|&centre| kernel::winds_once(&sides, centre)) {
                fans.push((centre, edges));
                continue;
            }
            let polygon = Polygon::new(corners, self.noise);
            let is_whole = fans.is_empty() && pending.is_empty();
            if is_whole && polygon.touches_itself() {
                return Err(CapError::TooCoarse("crosses or touches itself"));
            }
            let chords = polygon.chords();
            if chords.is_empty() {
                return Err(CapError::TooCoarse("narrows to nothing"));
            }
            pending.extend(split(&edges, chords));
        }
        Ok(fans)
    }

    /// One upright image lies flat over the whole face.
    fn texture(&self, centre: DVec2, edges: &[FanEdge]) -> Vec<[Vec<Vec2>; 2]> {
        let [min, max] = self.bounds;
        let uv = |at: DVec2| {
            (DVec2::new(at.x - min.x, max.y - at.y) / (max - min).max_element()).as_vec2()
        };
        let rows = |(&edge, &next): (&FanEdge, &FanEdge)| {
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

    fn start(&self, edge: FanEdge) -> DVec2 {
        self.pieces[edge.piece][0]
    }

    /// The corners of the control polygon, with those that coincide as one.
    fn corners(&self, edges: &[FanEdge]) -> Vec<PolygonCorner> {
        let mut corners = Vec::<PolygonCorner>::new();
        for (index, edge) in edges.iter().enumerate() {
            let piece = &self.pieces[edge.piece];
            let count = if edge.is_chord { 1 } else { piece.len() - 1 };
            for (at, &position) in piece[..count].iter().enumerate() {
                let edge = (at == 0).then_some(index);
                match corners.last_mut() {
                    Some(last) if last.position.distance(position) <= self.noise => {
                        last.edge = last.edge.or(edge);
                    }
                    _ => corners.push(PolygonCorner { position, edge }),
                }
            }
        }
        if let [first, .., last] = corners[..]
            && first.position.distance(last.position) <= self.noise
        {
            corners.pop();
        }
        corners
    }

    /// The sides, and the lines that skip control points within a curve.
    fn visibility_lines(&self, edges: &[FanEdge], sides: &[[DVec2; 2]]) -> Vec<[DVec2; 2]> {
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
}

/// The regions into which chords cut a region. Each chord is two rising indices of `edges`, whose
/// starts it joins. One that would cross an earlier one is left out.
fn split(edges: &[FanEdge], mut chords: Vec<[usize; 2]>) -> Vec<Vec<FanEdge>> {
    chords.sort_by_key(|&[from, to]| (from, std::cmp::Reverse(to)));
    chords.dedup();
    let mut chords = chords.into_iter().peekable();
    let mut regions = Vec::new();
    // The regions that have begun, innermost last, each with the edge at which it ends.
    let mut open = vec![(edges.len(), Vec::new())];
    for (at, &edge) in edges.iter().enumerate() {
        let chord = FanEdge {
            is_chord: true,
            ..edge
        };
        while let Some((_, mut region)) = open.pop_if(|(end, _)| *end == at) {
            region.push(chord);
            regions.push(region);
        }
        while let Some([_, to]) = chords.next_if(|&[from, _]| from == at) {
            if let Some((_, outer)) = open.last_mut().filter(|(end, _)| to <= *end) {
                outer.push(chord);
                open.push((to, Vec::new()));
            }
        }
        let (_, region) = open.last_mut().expect("the outermost never ends");
        region.push(edge);
    }
    regions.extend(open.into_iter().map(|(_, region)| region));
    regions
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
        pieces: &[&[WeightedPoint]],
        place: impl Fn(DVec3) -> DVec3,
    ) -> impl Iterator<Item = Result<BezierPatch, ShapeError>> {
        let position = place(self.centre);
        let ends = self.edges.iter().cycle().skip(1);
        self.edges
            .iter()
            .zip(ends)
            .zip(&self.uvs)
            .map(move |((edge, next), uvs)| {
                let chord = [edge, next].map(|edge| WeightedPoint {
                    weight: 1.0,
                    ..pieces[edge.piece][0]
                });
                let border = if edge.is_chord {
                    &chord
                } else {
                    pieces[edge.piece]
                };
                let centre = Vec::from_iter(
                    border
                        .iter()
                        .map(|&point| WeightedPoint { position, ..point }),
                );
                patch([border, &centre].into_iter())?.with_uvs(uvs)
            })
    }
}
