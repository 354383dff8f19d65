//! UVs and tangents of a patch that has texture coordinates (s, t) for each control point.
//!
//! The coordinates are blended like the points, with the same weights. By the chain rule, the
//! surface's derivative in s is (Su·∂t/∂v − Sv·∂t/∂u) / J, where J is the Jacobian determinant of
//! (s, t) by (u, v). That is the tangent. `render/compute/evaluate.wgsl` finds it the same way.

use bevy::math::{DVec2, DVec3, DVec4, Vec2, Vec3};

use crate::geometry::{MAX_ORDER, Net};
use crate::tessellation::bernstein;
use crate::tessellation::pattern::PatchPlan;

/// The steps into the patch at which a tangent is tried in turn. The surface or the texture may
/// come to a point at the vertex itself.
const NUDGES: [f64; 3] = [0.0, 1.0 / 1024.0, 1.0 / 32.0];
/// The sizes of such a step along u and v. They differ, so that it leaves a singular diagonal too.
const NUDGE_SLANT: DVec2 = DVec2::new(1.0, 0.875);
/// The texture gives no direction where J is below this share of its steepest slope squared. The
/// rounding of its `f32` coordinates would then turn the tangent by more than about a milliradian.
const MIN_JACOBIAN: f64 = 1e-4;
/// A sum that is shorter than this share of its terms is taken for rounding in `f64`.
const MIN_LENGTH: f64 = 1e-9;

/// Appends the texture coordinates of each vertex of the plan to `out`.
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
    let origin = net.point(0).as_dvec3();
    let unit_uv = in_unit_square(uvs);
    let mut surface = RowSampler::new(net, |at| net.point(at).as_dvec3() - origin);
    let mut texture = RowSampler::new(net, |at| unit_uv(at).extend(0.0));
    for ((uv, &normal), tangent) in plan.parameters().zip(normals).zip(tangents) {
        let inward = DVec2::select(uv.cmple(Vec2::splat(0.5)), NUDGE_SLANT, -NUDGE_SLANT);
        let normal = Vec3::from(normal).as_dvec3();
        let found = NUDGES.into_iter().find_map(|nudge| {
            let at = uv.as_dvec2() + nudge * inward;
            tangent_of(surface.at(at), texture.at(at), normal)
        });
        *tangent = found.unwrap_or(*tangent);
    }
}

/// Each point's coordinates, moved and scaled to lie within ±1 each way. That changes no tangent,
/// and makes the thresholds independent of the texture's scale.
pub(crate) fn in_unit_square(uvs: &[Vec2]) -> impl Fn(usize) -> DVec2 {
    let offset = |at: usize| uvs[at].as_dvec2() - uvs[0].as_dvec2();
    let distances = (0..uvs.len()).map(|at| offset(at).abs());
    let reach = distances.fold(DVec2::splat(f64::MIN_POSITIVE), DVec2::max);
    move |at| offset(at) / reach
}

/// The tangent and its w, from samples of the surface and of the texture. `None` where either is
/// singular.
fn tangent_of(surface: [DVec3; 3], texture: [DVec3; 3], normal: DVec3) -> Option<[f32; 4]> {
    let [_, su, sv] = surface;
    let [_, along_u, along_v] = texture;
    let jacobian = along_u.truncate().perp_dot(along_v.truncate());
    let steepest = along_u.abs().max(along_v.abs()).max_element();
    let way = (su * along_v.y - sv * along_u.y).reject_from_normalized(normal);
    let is_regular = jacobian.abs() > MIN_JACOBIAN * steepest * steepest
        && way.length() > MIN_LENGTH * steepest * su.abs().max(sv.abs()).max_element();
    let tangent = is_regular.then(|| way.normalize().extend(-1.0) * jacobian.signum());
    tangent.map(|tangent| tangent.as_vec4().to_array())
}

/// Blends a value that each control point has, in `f64` and without allocating. It keeps the curve
/// of the last v, so it is quickest along a row.
struct RowSampler<'a, F> {
    net: Net<'a>,
    /// Gives the value at a place in the net.
    value: F,
    /// The parameter that `row` is for.
    v: f64,
    /// Each column's homogeneous value at `v`, and its derivative there.
    row: [[DVec4; 2]; MAX_ORDER],
    /// Room for [`basis_at`].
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

    /// The value and its partials in u and v.
    fn at(&mut self, uv: DVec2) -> [DVec3; 3] {
        let [columns, rows] = self.net.size();
        if uv.y != self.v {
            self.v = uv.y;
            self.row[..columns].fill([DVec4::ZERO; 2]);
            let basis = basis_at(&mut self.basis[..rows], uv.y);
            for (row, &[share, slope]) in basis.iter().enumerate() {
                for (at, sums) in (row * columns..).zip(&mut self.row[..columns]) {
                    let point = (self.value)(at).extend(1.0) * f64::from(self.net.weight(at));
                    *sums = [sums[0] + point * share, sums[1] + point * slope];
                }
            }
        }
        let [mut sum, mut along_u, mut along_v] = [DVec4::ZERO; 3];
        let basis = basis_at(&mut self.basis[..columns], uv.x);
        for (&[share, slope], [point, rise]) in basis.iter().zip(&self.row) {
            sum += point * share;
            along_u += point * slope;
            along_v += rise * share;
        }
        let value = sum.truncate() / sum.w;
        let partial = |slope: DVec4| (slope.truncate() - value * slope.w) / sum.w;
        [value, partial(along_u), partial(along_v)]
    }
}

/// Fills `basis` with each Bernstein polynomial at `t` and its derivative.
fn basis_at(basis: &mut [[f64; 2]], t: f64) -> &[[f64; 2]] {
    basis[0] = [1.0, 0.0];
    for degree in 1..basis.len() {
        bernstein::step(&mut basis[..=degree], [0.0; 2], |[own, _], [before, _]| {
            [own * (1.0 - t) + before * t, (before - own) * degree as f64]
        });
    }
    basis
}
