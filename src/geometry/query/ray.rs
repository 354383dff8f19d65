//! Ray casting by subdivision. Hulls only ever rule pieces out, so no hit can be missed.

use bevy::math::{DAffine3, DMat3, DVec3};

use super::Found;
use super::piece::Piece;
use crate::geometry::HomogeneousNet;

/// A ray that passes this close, relative to the patch's size, hits it.
const PRECISION: f64 = 1e-7;
/// Bounds the work on patches with extreme weights.
const MAX_PIECES: usize = 200_000;

/// The rigid map that takes the ray to the +Z axis.
pub(super) fn space(origin: DVec3, direction: DVec3) -> DAffine3 {
    let (x, y) = direction.any_orthonormal_pair();
    let rotation = DMat3::from_cols(x, y, direction).transpose();
    DAffine3::from_mat3_translation(rotation, -(rotation * origin))
}

/// The first point of `net` on the +Z axis, up to `limit`.
pub(super) fn cast(net: HomogeneousNet, mut limit: f64) -> Option<Found> {
    let whole = Piece::whole(net);
    // The second term covers the rounding of `f64` for a patch that is far along the ray.
    let slack = PRECISION * whole.size() + 1e-14 * whole.positions[0].length();
    let mut pending = vec![whole];
    let mut found = None;
    for _ in 0..MAX_PIECES {
        let Some(piece) = pending.pop() else { break };
        let [min, max] = piece.control_aabb();
        let beside = min.x.max(min.y).max(-max.x).max(-max.y) > slack / 8.0;
        if beside || max.z < -slack || min.z > limit || passes_by(&piece, slack / 8.0) {
            continue;
        }
        if min.distance(max) <= slack {
            found = Some((piece.middle(), min.z.midpoint(max.z).max(0.0)));
            // Go on only for a hit that is clearly nearer, and not for the pieces next to this one.
            limit = min.z - 4.0 * slack;
            if limit < 0.0 {
                break;
            }
            continue;
        }
        // The nearer half is searched first, so that a hit in it can rule out the other.
        let [a, b] = piece.halves();
        let depth = |piece: &Piece| piece.span(DVec3::Z)[0];
        pending.extend(if depth(&a) < depth(&b) {
            [b, a]
        } else {
            [a, b]
        });
    }
    found
}

/// Whether the ray misses a strip along one of the piece's own directions. Unlike its box, those strips
/// stay thin when a ray grazes it.
fn passes_by(piece: &Piece, slack: f64) -> bool {
    let [a, b, c, d] = piece.corners();
    [b - a + d - c, c - a + d - b].into_iter().any(|along| {
        let across = along.truncate().perp().normalize_or_zero();
        let [min, max] = piece.span(across.extend(0.0));
        min > slack || max < -slack
    })
}
