//! Limit normals for the few vertices at which the kernel's cross product vanished.

use bevy::math::{Vec2, Vec3};

use super::input::PlannedPatch;
use super::output::{VertexSlices, toward_u};
use crate::geometry::{Border, HomogeneousNet, Net, PatchAxis};
use crate::tessellation::pattern::PlannedTexture;

/// Replaces every NaN normal on the borders, and in the grid if asked.
#[cold]
pub(super) fn replace_nan(patch: &PlannedPatch, grid_too: bool, out: &mut VertexSlices) {
    let (net, plan) = (patch.net, patch.plan);
    let mut exact = None;
    let mut limit = |uv: Vec2| {
        let exact = exact.get_or_insert_with(|| HomogeneousNet::new(net));
        let found = exact.orientation(uv.as_dvec2());
        [found.normal.as_vec3(), found.tangent.as_vec3()]
    };
    let mut first = plan.inner_vertices();
    if grid_too {
        for (at, uv) in plan.parameters().enumerate().take(first) {
            if out.normals[at][0].is_nan() {
                set(out, at, limit(uv), plan.texture);
            }
        }
    }
    for border in Border::ALL {
        let segments = plan.borders[border as usize];
        for (at, step) in (first..).zip(1..segments + 1) {
            if out.normals[at][0].is_nan() {
                let next = Border::ALL[(border as usize + 1) % 4];
                let pole = (step == segments)
                    .then(|| at_start_of_pole(net, next))
                    .flatten();
                let axes = pole.unwrap_or_else(|| limit(plan.border_parameter(border, step)));
                set(out, at, axes, plan.texture);
            }
        }
        first += usize::from(segments);
    }
}

fn set(out: &mut VertexSlices, at: usize, [normal, tangent]: [Vec3; 2], texture: PlannedTexture) {
    out.normals[at] = normal.to_array();
    if let Some(tangents) = &mut out.tangents {
        let [direction, handedness] = texture.tangent_signs();
        tangents[at] = (tangent * direction).extend(handedness).to_array();
    }
}

/// The normal and tangent at the corner where a collapsed border starts. Every pole has one such
/// corner, so it is worth a closed form.
fn at_start_of_pole(net: Net, pole: Border) -> Option<[Vec3; 2]> {
    if !net.is_collapsed(pole, 0) {
        return None;
    }
    let (tip, inside) = (
        net.point(pole.line(net.size(), 0).place(0)),
        pole.line(net.size(), 1),
    );
    let [left, next] =
        [0, 1].map(|k| (net.point(inside.place(k)) - tip) * net.weight(inside.place(k)));
    let (forward, left) = ((next - left).try_normalize()?, left.try_normalize()?);
    let normal = forward.cross(left);
    let tangent = if pole.axis() == PatchAxis::U {
        (net.point(inside.place(1)) - net.point(inside.place(0))).try_normalize()?
    } else {
        left
    };
    (normal.length_squared() > 1e-6).then(|| [normal.normalize(), tangent * toward_u(pole)])
}
