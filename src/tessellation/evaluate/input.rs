//! What the kernel reads: a planned patch, and its net in working memory.

use bevy::math::{Vec3A, Vec4};

use super::basis::Lanes;
use crate::geometry::{Border, MAX_ORDER, Net};
use crate::tessellation::pattern::PatchPlan;

/// Smaller weights, relative to the greatest, could sum to nothing in `f32`.
pub(super) const MIN_WEIGHT: f32 = 1e-18;

/// One patch to write.
#[derive(Clone, Copy)]
pub(super) struct PlannedPatch<'a> {
    pub net: Net<'a>,
    pub plan: &'a PatchPlan,
    /// Weights that borders use in place of their own.
    pub border_weights: [Option<&'a [f32]>; 4],
}

impl PlannedPatch<'_> {
    /// The weights that a border's positions are made with, in its own direction.
    #[inline]
    pub fn weights_along(&self, border: Border) -> impl Iterator<Item = f32> {
        let own = border
            .places(self.net.size(), 0)
            .map(|at| self.net.weight(at));
        let (greatest, borrowed) = (
            own.clone().fold(0.0, f32::max),
            self.border_weights[border as usize],
        );
        own.enumerate().map(move |(k, own)| {
            borrowed
                .map_or(own / greatest, |all| all[k])
                .max(MIN_WEIGHT)
        })
    }
}

pub(super) struct NetBuffers {
    /// The control points as they are.
    pub points: [Vec3A; MAX_ORDER * MAX_ORDER],
    /// The homogeneous net about its first point, and its differences along u and along v.
    pub nets: [[Vec4; MAX_ORDER * MAX_ORDER]; 3],
    /// The first stage's results for eight rows, from each of those three nets.
    pub curves: [[[Lanes; 4]; MAX_ORDER]; 3],
    /// A border's points, and its differences along it and into the patch.
    pub border: [[Vec4; MAX_ORDER]; 3],
}

/// Fills the scratch nets. Returns the squared length below which Su × Sv is mostly rounding.
#[inline(always)]
pub(super) fn prepare<const C: usize>(
    [columns, rows]: [usize; 2],
    net: Net,
    scratch: &mut NetBuffers,
) -> f32 {
    let count = columns * rows;
    let (points, [local, along_u, along_v]) = (&mut scratch.points, &mut scratch.nets);
    for at in 0..count {
        points[at] = net.point(at).into();
        local[at] = (points[at] - points[0]).extend(0.0);
    }
    let mut extent = Vec4::ZERO;
    if let (4, Some(weights)) = (C, &net.layout.weights) {
        let scale = weights[..count]
            .iter()
            .fold(0.0, |greatest, &w| w.max(greatest));
        for at in 0..count {
            extent = extent.max(local[at].abs());
            local[at] = (local[at] + Vec4::W) * (weights[at] / scale).max(MIN_WEIGHT);
        }
    }
    let mut longest = [Vec4::ZERO; 2];
    for row in 0..rows {
        for at in row * columns..(row + 1) * columns - 1 {
            along_u[at] = local[at + 1] - local[at];
            longest[0] = longest[0].max(along_u[at].abs());
        }
    }
    for at in 0..count - columns {
        along_v[at] = local[at + columns] - local[at];
        longest[1] = longest[1].max(along_v[at].abs());
    }
    let reach = |step: Vec4| Vec3A::from_vec4(step + extent * step.w).max_element();
    let [along_u, along_v] = longest.map(reach);
    let area = along_u * along_v;
    // Far from the origin, the rounding of the points alone opens an angle between parallel tangents.
    let rounding = f32::EPSILON * points[0].abs().max_element() * (along_u + along_v);
    // Beyond these sizes the square leaves `f32`, and `repair` does all the work in `f64`.
    if area < 1e17 {
        (1e-4 * area)
            .max(rounding.min(area / 16.0))
            .powi(2)
            .max(1e-32)
    } else {
        f32::INFINITY
    }
}
