//! How far an edit moves a patch's surface.

use bevy::math::{DVec2, DVec3, Vec3};

use crate::geometry::{BezierPatch, HomogeneousNet};

/// What samples find is taken times this, for the points between them.
const MARGIN: f64 = 1.1;
const MAX_NEWTON_STEPS: usize = 12;

#[derive(Clone, Copy, Default)]
pub(super) struct Displacement {
    pub distance: f64,
    /// Whether points have gone farther than that, but along the surface.
    pub slides: bool,
}

impl Displacement {
    /// `None` if either of two patches of one size is farther than `allowed` from the other.
    pub fn between(old: &BezierPatch, new: &BezierPatch, allowed: f64) -> Option<Self> {
        let distance = bound(old, new);
        if distance <= allowed {
            return Some(Self {
                distance,
                slides: false,
            });
        }
        let (old, new) = (old.homogeneous(), new.homogeneous());
        let [across, down] = old.size.map(|order| 3 * order.max(3));
        let mut found = Self::default();
        for (i, j) in (0..=down).flat_map(|j| (0..=across).map(move |i| (i, j))) {
            let uv = DVec2::new(i as f64 / across as f64, j as f64 / down as f64);
            let [from, to] = [&old, &new].map(|net| net.first_order(uv)[0]);
            let mut distance = MARGIN * from.distance(to);
            if distance > allowed {
                let near = |net, target| distance_from(net, uv, target, allowed / 4.0);
                distance = MARGIN * near(&old, to).max(near(&new, from));
                found.slides = true;
            }
            found.distance = (distance <= allowed).then(|| found.distance.max(distance))?;
        }
        Some(found)
    }
}

/// No point moves farther, by the convex hull of the difference.
fn bound(old: &BezierPatch, new: &BezierPatch) -> f64 {
    let (old, new) = (old.net(), new.net());
    let step = |(a, b): (Vec3, Vec3)| a.as_dvec3().distance(b.as_dvec3());
    let points = old.points().zip(new.points()).map(step).fold(0.0, f64::max);
    let ratios =
        (0..old.point_count()).map(|at| f64::from(new.weight(at)) / f64::from(old.weight(at)));
    let (least, most) = ratios.fold((f64::MAX, 0.0), |(least, most), r| {
        (r.min(least), r.max(most))
    });
    let [min, max] = old.hull();
    points + (most / least - 1.0) * step((min, max))
}

/// Walks from `uv` toward the point nearest to `target`. The result is never too small.
fn distance_from(net: &HomogeneousNet, mut uv: DVec2, target: DVec3, enough: f64) -> f64 {
    let mut best = f64::MAX;
    for _ in 0..MAX_NEWTON_STEPS {
        let [point, su, sv] = net.first_order(uv);
        let miss = target - point;
        best = best.min(miss.length());
        if best <= enough {
            break;
        }
        let damping = 1e-12 * (su.length_squared() + sv.length_squared()) + f64::MIN_POSITIVE;
        let (e, f, g) = (su.dot(su) + damping, su.dot(sv), sv.dot(sv) + damping);
        let advance =
            |from: f64, step: f64| (from + step.clamp(-0.25, 0.25)).clamp(0.0, 1.0) - from;
        // Each parameter is solved again after the other has stopped at a border.
        let du = advance(
            uv.x,
            (g * miss.dot(su) - f * miss.dot(sv)) / (e * g - f * f),
        );
        let dv = advance(uv.y, (miss.dot(sv) - f * du) / g);
        uv += DVec2::new(advance(uv.x, (miss.dot(su) - f * dv) / e), dv);
    }
    best
}
