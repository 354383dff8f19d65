//! What the kernel reads: a patch with its plan, and its control net in working memory.
//!
//! The net is moved so that its first point is the origin, and derivatives are blended from the
//! differences of its points. So a patch far from the origin loses no more digits than its points
//! have.

use bevy::math::{Vec3A, Vec4};

use super::basis::Lanes;
use crate::geometry::{Border, MAX_ORDER, Net};
use crate::tessellation::pattern::PatchPlan;

/// The least weight, relative to the greatest. Smaller ones could sum to nothing in `f32`.
const MIN_WEIGHT: f32 = 1e-18;
/// A cross product Su × Sv below this share of its greatest possible length is not trusted: the
/// rounding of `f32` would turn it by more than about a milliradian.
const MIN_AREA_SHARE: f32 = 1e-4;
/// Nor is one whose squared length is below this, since that nears the denormal numbers.
const MIN_SQUARED_AREA: f32 = 1e-32;
/// No cross product is trusted if it could be this long, since its square could overflow.
const MAX_AREA: f32 = 1e17;

/// One patch to write.
#[derive(Clone, Copy)]
pub(super) struct PlannedPatch<'a> {
    pub net: Net<'a>,
    pub plan: &'a PatchPlan,
    /// For each border, the weights of its seam if they differ from its own.
    pub border_weights: [Option<&'a [f32]>; 4],
}

impl PlannedPatch<'_> {
    /// The weights that a border's positions are made with, in its own direction. They are scaled
    /// by the border's greatest and not the patch's, which the other side of a seam does not know.
    #[inline]
    pub fn weights_along(&self, border: Border) -> impl Iterator<Item = f32> {
        let places = border.places(self.net.size(), 0);
        let own = places.map(|at| self.net.weight(at));
        let greatest = own.clone().fold(0.0, f32::max);
        let of_seam = self.border_weights[border as usize];
        let weight = move |(k, own): (usize, f32)| of_seam.map_or(own / greatest, |all| all[k]);
        own.enumerate().map(weight).map(|one| one.max(MIN_WEIGHT))
    }
}

/// Gives the weight at each place of a net, scaled so that the greatest is 1.
#[inline(always)]
pub(crate) fn scaled_weights(net: Net) -> impl Fn(usize) -> f32 {
    let weights = net.layout.weights.as_deref().unwrap_or(&[1.0]);
    let greatest = weights.iter().copied().fold(0.0, f32::max);
    move |at| (net.weight(at) / greatest).max(MIN_WEIGHT)
}

/// A control net and what is derived from it, with room for the highest degrees.
pub(super) struct NetBuffers {
    /// The control points as they are.
    pub points: [Vec3A; MAX_ORDER * MAX_ORDER],
    /// The homogeneous net relative to its first point, and its differences along u and along v.
    pub nets: [[Vec4; MAX_ORDER * MAX_ORDER]; 3],
    /// For each of those three nets, the control points of its curves along eight rows of vertices.
    pub curves: [[[Lanes; 4]; MAX_ORDER]; 3],
    /// A border's points, and its differences along it and into the patch.
    pub border: [[Vec4; MAX_ORDER]; 3],
}

impl Default for NetBuffers {
    fn default() -> Self {
        Self {
            points: [Vec3A::ZERO; _],
            nets: [[Vec4::ZERO; _]; 3],
            curves: [[[Lanes::default(); 4]; _]; 3],
            border: [[Vec4::ZERO; _]; 3],
        }
    }
}

impl NetBuffers {
    /// Fills `points` and `nets`. Returns the squared length below which Su × Sv is mostly
    /// rounding.
    #[inline(always)]
    pub fn load<const C: usize>(&mut self, [columns, rows]: [usize; 2], net: Net) -> f32 {
        let count = columns * rows;
        let [local, along_u, along_v] = &mut self.nets;
        for at in 0..count {
            self.points[at] = net.point(at).into();
            local[at] = (self.points[at] - self.points[0]).extend(0.0);
        }
        let mut extent = Vec4::ZERO;
        if C == 4 {
            let weight = scaled_weights(net);
            for at in 0..count {
                extent = extent.max(local[at].abs());
                local[at] = (local[at] + Vec4::W) * weight(at);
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
        // By the convex hull property and the quotient rule, no partial has a greater component.
        let reach = |step: Vec4| Vec3A::from_vec4(step + extent * step.w).max_element();
        let [reach_u, reach_v] = longest.map(reach);
        let area = reach_u * reach_v;
        // Far from the origin, the rounding of the points alone opens an angle between parallel
        // partials. As with every threshold, no more than a 16th of the size is taken for rounding.
        let rounding = f32::EPSILON * self.points[0].abs().max_element() * (reach_u + reach_v);
        let least = (MIN_AREA_SHARE * area).max(rounding.min(area / 16.0));
        let squared = least.powi(2).max(MIN_SQUARED_AREA);
        if area < MAX_AREA {
            squared
        } else {
            f32::INFINITY
        }
    }
}
