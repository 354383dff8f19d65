//! UVs and tangents of a patch with texture coordinates for each control point.
//!
//! `render/compute/evaluate.wgsl` finds the same tangents.

use bevy::math::{DVec2, DVec3, DVec4, Vec2, Vec3};

use crate::geometry::{MAX_ORDER, Net};
use crate::tessellation::pattern::PatchPlan;

/// Steps into the patch, for where the surface or the texture comes to a point.
const NUDGES: [f64; 3] = [0.0, 1.0 / 1024.0, 1.0 / 32.0];
/// The texture gives no direction where its partials span less than this share of the most that they could.
const LEAST_AREA: f64 = 1e-4;
/// A sum that is shorter than this share of its terms is rounding.
const LEAST_LENGTH: f64 = 1e-9;

pub(super) fn evaluate(net: Net, uvs: &[Vec2], plan: &PatchPlan, out: &mut Vec<[f32; 2]>) {
    let mut texture = RowSampler::new(net, |at| uvs[at].as_dvec2().extend(0.0));
    let uv = |at: Vec2| texture.at(at.as_dvec2())[0].truncate().as_vec2().to_array();
    out.extend(plan.parameters().map(uv));
}

/// Turns each tangent to where s grows and t stays, unless the texture has no area there.
#[inline(never)]
pub(crate) fn align_tangents(
    net: Net,
    uvs: &[Vec2],
    plan: &PatchPlan,
    normals: &[[f32; 3]],
    tangents: &mut [[f32; 4]],
) {
    let (origin, in_unit_square) = (net.point(0).as_dvec3(), in_unit_square(uvs));
    let mut surface = RowSampler::new(net, |at| net.point(at).as_dvec3() - origin);
    let mut texture = RowSampler::new(net, |at| in_unit_square(at).extend(0.0));
    for ((uv, &normal), tangent) in plan.parameters().zip(normals).zip(tangents) {
        let (uv, normal) = (uv.as_dvec2(), Vec3::from(normal).as_dvec3());
        let inward = DVec2::select(uv.cmple(DVec2::splat(0.5)), DVec2::ONE, DVec2::NEG_ONE)
            * DVec2::new(1.0, 0.875);
        let found = NUDGES.into_iter().find_map(|nudge| {
            let at = uv + nudge * inward;
            tangent_of(surface.at(at), texture.at(at), normal)
        });
        *tangent = found.unwrap_or(*tangent);
    }
}

/// The coordinates moved and scaled to a size of 1 each way, which changes no tangent.
pub(crate) fn in_unit_square(uvs: &[Vec2]) -> impl Fn(usize) -> DVec2 {
    let offset = |at: usize| uvs[at].as_dvec2() - uvs[0].as_dvec2();
    let reach = (0..uvs.len()).fold(DVec2::splat(f64::MIN_POSITIVE), |reach, at| {
        reach.max(offset(at).abs())
    });
    move |at| offset(at) / reach
}

fn tangent_of(
    [_, su, sv]: [DVec3; 3],
    [_, along_u, along_v]: [DVec3; 3],
    normal: DVec3,
) -> Option<[f32; 4]> {
    let area = along_u.truncate().perp_dot(along_v.truncate());
    let steepest = along_u.abs().max(along_v.abs()).max_element();
    let way = (su * along_v.y - sv * along_u.y).reject_from_normalized(normal);
    let is_clear = area.abs() > LEAST_AREA * steepest * steepest
        && way.length() > LEAST_LENGTH * steepest * su.abs().max(sv.abs()).max_element();
    is_clear.then(|| {
        (way.normalize().extend(-1.0) * area.signum())
            .as_vec4()
            .to_array()
    })
}

/// Evaluates a value that each control point has. It is quickest along a row, and does not allocate.
struct RowSampler<'a, F> {
    net: Net<'a>,
    value: F,
    v: f64,
    /// Each column at `v`, and its derivative there.
    row: [[DVec4; 2]; MAX_ORDER],
    basis: [[f64; 2]; MAX_ORDER],
}

impl<'a, F: Fn(usize) -> DVec3> RowSampler<'a, F> {
    fn new(net: Net<'a>, value: F) -> Self {
        Self {
            net,
            value,
            v: f64::NAN,
            row: [[DVec4::ZERO; 2]; _],
            basis: [[0.0; 2]; _],
        }
    }

    /// The value and its partials.
    fn at(&mut self, uv: DVec2) -> [DVec3; 3] {
        let [columns, rows] = self.net.size();
        if uv.y != self.v {
            self.v = uv.y;
            self.row[..columns].fill([DVec4::ZERO; 2]);
            for (row, &[share, slope]) in
                bernstein(&mut self.basis[..rows], uv.y).iter().enumerate()
            {
                for (at, sums) in (row * columns..).zip(&mut self.row[..columns]) {
                    let point = (self.value)(at).extend(1.0) * f64::from(self.net.weight(at));
                    *sums = [sums[0] + point * share, sums[1] + point * slope];
                }
            }
        }
        let [mut sum, mut along_u, mut along_v] = [DVec4::ZERO; 3];
        for (&[share, slope], [point, rise]) in bernstein(&mut self.basis[..columns], uv.x)
            .iter()
            .zip(&self.row)
        {
            (sum, along_u, along_v) = (
                sum + point * share,
                along_u + point * slope,
                along_v + rise * share,
            );
        }
        let value = sum.truncate() / sum.w;
        let partial = |slope: DVec4| (slope.truncate() - value * slope.w) / sum.w;
        [value, partial(along_u), partial(along_v)]
    }
}

/// Fills in each Bernstein polynomial at `t` and its derivative, by de Casteljau's recurrence.
fn bernstein(basis: &mut [[f64; 2]], t: f64) -> &[[f64; 2]] {
    basis[0] = [1.0, 0.0];
    for degree in 1..basis.len() {
        basis[degree] = [0.0; 2];
        let mut before = 0.0;
        for entry in &mut basis[..=degree] {
            let own = entry[0];
            *entry = [before * t + own * (1.0 - t), (before - own) * degree as f64];
            before = own;
        }
    }
    basis
}
