//! Normals for the few vertices at which Su × Sv vanishes, as at a pole or a cusp.
//!
//! The kernel leaves those as NaN. Here each gets the limit of the normal from inside the patch,
//! which the geometry finds in `f64`.

use bevy::math::{Vec2, Vec3};

use super::input::PlannedPatch;
use super::output::{VertexSlices, toward_u};
use crate::geometry::{Border, HomogeneousNet, Net, PatchAxis};

/// Below this squared sine between two edges of the net, `f32` gives their cross product to fewer
/// than four digits.
const MIN_SQUARED_SINE: f32 = 1e-6;

/// Replaces each NaN normal, and the tangent with it. The inner grid is searched only if it
/// `has_nan_in_grid`.
#[cold]
pub(super) fn replace_nan(patch: &PlannedPatch, has_nan_in_grid: bool, out: &mut VertexSlices) {
    let PlannedPatch { net, plan, .. } = *patch;
    let [direction, handedness] = plan.texture.tangent_signs();
    let mut exact = None;
    // `next` is the border that starts at the vertex, if that is a corner.
    let mut replace = |at: usize, uv: Vec2, next: Option<Border>| {
        if !out.normals[at][0].is_nan() {
            return;
        }
        let at_pole = next.and_then(|border| at_start_of_pole(net, border));
        let [normal, tangent] = at_pole.unwrap_or_else(|| {
            let exact = exact.get_or_insert_with(|| HomogeneousNet::new(net));
            let limit = exact.orientation(uv.as_dvec2());
            [limit.normal.as_vec3(), limit.tangent.as_vec3()]
        });
        out.normals[at] = normal.to_array();
        if let Some(tangents) = &mut out.tangents {
            tangents[at] = (tangent * direction).extend(handedness).to_array();
        }
    };
    let mut at = plan.inner_vertices();
    if has_nan_in_grid {
        let grid = plan.parameters().take(at).enumerate();
        grid.for_each(|(at, uv)| replace(at, uv, None));
    }
    for border in Border::ALL {
        let segments = plan.borders[border as usize];
        for step in 1..segments + 1 {
            let next = (step == segments).then_some(Border::ALL[(border as usize + 1) % 4]);
            replace(at, plan.border_parameter(border, step), next);
            at += 1;
        }
    }
}

/// The normal and tangent at the start of a border, if it is collapsed to a regular pole.
///
/// That corner is written with the border before, which does not know of the pole. So every pole
/// leaves one NaN, which is worth a closed form: the plane of the first two edges from the tip.
fn at_start_of_pole(net: Net, pole: Border) -> Option<[Vec3; 2]> {
    if !net.is_collapsed(pole, 0) {
        return None;
    }
    let tip = net.point(pole.line(net.size(), 0).place(0));
    let inside = [0, 1].map(|k| pole.line(net.size(), 1).place(k));
    let [first, second] = inside.map(|at| (net.point(at) - tip) * net.weight(at));
    let left = first.try_normalize()?;
    let normal = (second - first).try_normalize()?.cross(left);
    let tangent = match pole.axis() {
        PatchAxis::U => (net.point(inside[1]) - net.point(inside[0])).try_normalize()?,
        PatchAxis::V => left,
    };
    let is_regular = normal.length_squared() > MIN_SQUARED_SINE;
    is_regular.then(|| [normal.normalize(), tangent * toward_u(pole)])
}
