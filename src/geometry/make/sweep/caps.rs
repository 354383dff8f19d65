//! Caps: decomposes the flat face that a profile bounds into star-shaped regions.
//!
//! A region is star-shaped if some point, its centre, sees the whole border. A fan of patches from
//! each edge to that centre then covers it exactly once. The centre sees a curve if it is to the
//! left of the line from each control point to each later one. A region with no such point is cut
//! by chords, until each part has one.

mod kernel;
mod polygon;

use bevy::math::{DVec2, DVec3, Vec2};

use super::planar::{bounds, cyclic_pairs};
use crate::geometry::make::profiles::{Profiles, WeightedPoint, is_closed, patch};
use crate::geometry::math::rounding::FEW_ULPS;
use crate::geometry::{BezierPatch, Scale, ShapeError};
use polygon::{Polygon, PolygonCorner};

/// A profile may leave its plane by this share of its size, a tenth of the default tolerance.
const FLATNESS: f64 = 1e-4;

/// Why a profile has no cap, in the words of [`ShapeError::CannotCap`].
pub(super) enum CapError {
    /// No subdivision of the profile can help.
    Fatal(&'static str),
    /// Shorter pieces, which lie closer to their control polygons, may do.
    TooCoarse(&'static str),
}

/// A star-shaped region of a cap, with one patch for each edge.
pub(super) struct Fan {
    /// The point that sees every edge, in the profile's space.
    centre: DVec3,
    edges: Vec<FanEdge>,
    /// For each edge, the texture coordinates of its patch's two rows: the edge and the centre.
    uvs: Vec<[Vec<Vec2>; 2]>,
}

/// An edge of a region. It runs from the start of a piece of the profile to the next edge's start.
#[derive(Clone, Copy)]
struct FanEdge {
    piece: usize,
    /// Whether the edge is a straight cut across the face, and not the piece itself.
    is_chord: bool,
}

/// A profile in its own plane, in which it runs counter-clockwise.
struct PlanarProfile {
    /// The control points of each piece.
    pieces: Vec<Vec<DVec2>>,
    /// The least and the greatest corner of the box round the control points.
    bounds: [DVec2; 2],
    /// The distance within which points count as one.
    noise: f64,
}

/// The fans that cap a profile, which is given in its own space.
pub(super) fn fans(profiles: &Profiles, profile: &[WeightedPoint]) -> Result<Vec<Fan>, CapError> {
    if !is_closed(profile) {
        return Err(CapError::Fatal("is open"));
    }
    let scale = Scale::of(profile.iter().map(|point| point.position));
    let origin = profile[0].position;
    let offsets = Vec::from_iter(profile.iter().map(|point| point.position - origin));
    let wedges = || offsets.windows(2).map(|pair| pair[0].cross(pair[1]));
    let widest = wedges().max_by(|a, b| a.length().total_cmp(&b.length()));
    let widest = widest.unwrap_or_default();
    if widest.length() <= scale.noise() * scale.size {
        return Err(CapError::Fatal("has no area"));
    }
    // The largest triangle gives the plane, and the signed area gives the side. The area alone
    // would cancel for a figure of eight.
    let normal = widest.normalize() * wedges().sum::<DVec3>().dot(widest).signum();
    let is_off_plane = |offset: &DVec3| offset.dot(normal).abs() > scale.slack(FLATNESS, FEW_ULPS);
    if offsets.iter().any(is_off_plane) {
        return Err(CapError::Fatal("is not flat"));
    }
    // The texture follows the profile's own X, unless that is too near the normal.
    let is_x_usable = normal.x.abs() < 0.9;
    let across = if is_x_usable { DVec3::X } else { DVec3::Y };
    let x = across.reject_from_normalized(normal).normalize();
    let y = normal.cross(x);
    let flat = |point: &WeightedPoint| {
        let offset = point.position - origin;
        DVec2::new(offset.dot(x), offset.dot(y))
    };
    let flat_piece = |piece: &[WeightedPoint]| piece.iter().map(flat).collect();
    let outline = PlanarProfile {
        pieces: profiles.pieces(profile).map(flat_piece).collect(),
        bounds: bounds(profile.iter().map(flat)),
        noise: scale.noise(),
    };
    let fan = |(centre, edges): (DVec2, Vec<FanEdge>)| Fan {
        centre: origin + x * centre.x + y * centre.y,
        uvs: outline.texture(centre, &edges),
        edges,
    };
    Ok(outline.decompose()?.into_iter().map(fan).collect())
}

impl PlanarProfile {
    /// The centre and the edges of each star-shaped region.
    fn decompose(&self) -> Result<Vec<(DVec2, Vec<FanEdge>)>, CapError> {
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
            // Chords never cross a side, so only the whole profile needs this test.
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

    /// The texture coordinates of a fan's patches. One upright image lies flat over the whole face.
    fn texture(&self, centre: DVec2, edges: &[FanEdge]) -> Vec<[Vec<Vec2>; 2]> {
        let [min, max] = self.bounds;
        let size = (max - min).max_element();
        let uv = |at: &DVec2| (DVec2::new(at.x - min.x, max.y - at.y) / size).as_vec2();
        let rows = |(edge, next): (&FanEdge, &FanEdge)| {
            let chord = [edge, next].map(|edge| self.pieces[edge.piece][0]);
            let piece = &self.pieces[edge.piece][..];
            let border = if edge.is_chord { &chord } else { piece };
            let centres = vec![uv(&centre); border.len()];
            [border.iter().map(uv).collect(), centres]
        };
        cyclic_pairs(edges).map(rows).collect()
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

    /// The lines that a centre must be to the left of: the sides of the control polygon, and the
    /// lines that skip control points within a curve.
    fn visibility_lines(&self, edges: &[FanEdge], sides: &[[DVec2; 2]]) -> Vec<[DVec2; 2]> {
        let mut lines = sides.to_vec();
        for edge in edges.iter().filter(|edge| !edge.is_chord) {
            let piece = &self.pieces[edge.piece];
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

impl Fan {
    pub fn patch_count(&self) -> usize {
        self.edges.len()
    }

    /// The fan's patches, which face forward. Their borders are the `pieces` of the wall's end row,
    /// and `place` maps the centre from the profile's space.
    pub fn patches(
        &self,
        pieces: &[&[WeightedPoint]],
        place: impl Fn(DVec3) -> DVec3,
    ) -> impl Iterator<Item = Result<BezierPatch, ShapeError>> {
        let position = place(self.centre);
        let edges = cyclic_pairs(&self.edges).zip(&self.uvs);
        edges.map(move |((edge, next), uvs)| {
            let chord = [edge, next].map(|edge| WeightedPoint {
                weight: 1.0,
                ..pieces[edge.piece][0]
            });
            let piece = pieces[edge.piece];
            let border = if edge.is_chord { &chord } else { piece };
            // The centre has the border's weights, so each line to it has an even speed.
            let to_centre = |&point: &WeightedPoint| WeightedPoint { position, ..point };
            let centre = Vec::from_iter(border.iter().map(to_centre));
            patch([border, &centre].into_iter())?.with_uvs(uvs)
        })
    }
}
