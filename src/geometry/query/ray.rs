//! Ray casting by subdivision, in a space where the ray is the +Z axis. A piece is discarded only
//! if the ray misses a box or a strip round its control points. Those contain the piece, so no hit
//! is discarded.

use bevy::math::{DAffine3, DMat3, DVec3};

use super::Found;
use super::piece::Piece;
use crate::geometry::HomogeneousNet;

/// A ray that passes this close, relative to the patch's size, hits it.
const PRECISION: f64 = 1e-7;
/// Bounds the work on patches with extreme weights.
const MAX_PIECES: usize = 200_000;
/// The share of a patch's distance from the ray's origin that is allowed for rounding. It is about
/// 45 times `f64::EPSILON`, and matters for a small patch that is far along the ray.
const ROUNDING_SHARE: f64 = 1e-14;
/// A piece is kept if the ray passes within the slack divided by this. The value is empirical: the
/// margin keeps rounding from opening a gap between pieces, and a wider one keeps more pieces.
const SIDE_MARGIN_DIVISOR: f64 = 8.0;
/// A later hit must be nearer than the last by this many times the slack. A piece that counts as a
/// hit is at most one slack across, so a small multiple skips its neighbours. The exact value is
/// empirical.
const HIT_SEPARATION: f64 = 4.0;

/// The rigid map that takes the ray to the +Z axis.
pub(super) fn space(origin: DVec3, direction: DVec3) -> DAffine3 {
    let (x, y) = direction.any_orthonormal_pair();
    let rotation = DMat3::from_cols(x, y, direction).transpose();
    DAffine3::from_mat3_translation(rotation, -(rotation * origin))
}

/// The first point of `net` on the +Z axis, up to `limit`.
pub(super) fn cast(net: HomogeneousNet, mut limit: f64) -> Option<Found> {
    let whole = Piece::whole(net);
    let slack = PRECISION * whole.size() + ROUNDING_SHARE * whole.positions[0].length();
    let mut pending = vec![whole];
    let mut found = None;
    for _ in 0..MAX_PIECES {
        let Some(piece) = pending.pop() else { break };
        let [min, max] = piece.control_aabb();
        let beside = min.x.max(min.y).max(-max.x).max(-max.y) > slack / SIDE_MARGIN_DIVISOR;
        if beside
            || max.z < -slack
            || min.z > limit
            || passes_by(&piece, slack / SIDE_MARGIN_DIVISOR)
        {
            continue;
        }
        if min.distance(max) <= slack {
            found = Some((piece.middle(), min.z.midpoint(max.z).max(0.0)));
            // The search goes on only for a clearly nearer hit, and not for the pieces next to this
            // one.
            limit = min.z - HIT_SEPARATION * slack;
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
