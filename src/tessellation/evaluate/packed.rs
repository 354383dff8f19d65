//! PlannedShape patches as words, for a shader to evaluate. `render/compute/evaluate.wgsl` reads them.
#![cfg_attr(
    not(feature = "render"),
    expect(dead_code, reason = "only the renderer reads them")
)]

use std::ops::Range;

use super::basis::{self, LANES, lane_of};
use super::input::{MIN_WEIGHT, PlannedPatch};
use super::vertices::PlannedShape;
use crate::geometry::Border;
use crate::tessellation::attributes::in_unit_square;
use crate::tessellation::pattern::{PatchRun, PlanLine, Spacing};

const FLIPS_TANGENT: u32 = 1;
const FLIPS_BITANGENT: u32 = 2;
const HAS_WEIGHTS: u32 = 4;
const IS_UNEVEN: u32 = 8;
/// For the first border. The others' flags follow.
const HAS_RATIONAL_BORDER: u32 = 16;
const HAS_UVS: u32 = 256;

/// Every patch of a mesh.
#[derive(Default)]
pub(crate) struct PackedNets {
    pub words: Vec<u32>,
    pub patches: Vec<PackedPatch>,
}

#[derive(Clone)]
pub(crate) struct PackedPatch {
    pub words: Range<usize>,
    pub vertices: Range<usize>,
    pub borders: [BorderBasis; 4],
}

/// Names the weights with which a border's points are blended.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct BorderBasis {
    order: u8,
    spacing: Spacing,
}

impl BorderBasis {
    pub fn len(&self) -> usize {
        usize::from(self.order) * usize::from(self.spacing.segments())
    }

    /// Appends the kernel's own weights, vertex after vertex. With them a shader can reach its bits.
    pub fn append_to(&self, words: &mut Vec<u32>) {
        let (order, mut uneven) = (usize::from(self.order), Vec::new());
        let table = match &self.spacing {
            Spacing::Even(segments) => basis::table(order, *segments),
            Spacing::Uneven(breakpoints) => {
                basis::fill(&mut uneven, order, breakpoints);
                &uneven
            }
        };
        for vertex in 0..usize::from(self.spacing.segments()) {
            let block = &table[vertex / LANES * (2 * order - 1)..][..order];
            words.extend(block.iter().map(|lanes| lanes.0[lane_of(vertex)].to_bits()));
        }
    }
}

impl PackedNets {
    /// Packs a run of patches again, or all patches if there are none yet.
    pub(crate) fn update(&mut self, planned: &PlannedShape, run: &PatchRun) {
        if run.patches.len() == planned.plans.len() || self.patches.is_empty() {
            return self.pack_all(planned);
        }
        let end = self.words.len();
        for index in run.patches.clone() {
            pack(&planned.patch(index), &mut self.words);
            self.words
                .copy_within(end.., self.patches[index].words.start);
            self.words.truncate(end);
        }
    }

    fn pack_all(&mut self, planned: &PlannedShape) {
        self.words.clear();
        self.patches.clear();
        let mut first_vertex = 0;
        for patch in (0..planned.plans.len()).map(|index| planned.patch(index)) {
            let (first_word, vertices) = (self.words.len(), patch.plan.vertices());
            pack(&patch, &mut self.words);
            self.patches.push(PackedPatch {
                words: first_word..self.words.len(),
                vertices: first_vertex..first_vertex + vertices,
                borders: Border::ALL.map(|border| BorderBasis {
                    order: patch.net.size()[border.axis() as usize] as u8,
                    spacing: patch.plan.spacing(PlanLine::Border(border)),
                }),
            });
            first_vertex += vertices;
        }
    }
}

/// Sizes, rates and flags in five words. If any line is uneven, the parameter at the end of each
/// segment of each [`PlanLine`] follows. Then come the points, and any texture coordinates
/// of theirs as points. With weights, those of the points follow, and then those of each border in its
/// own direction.
fn pack(patch: &PlannedPatch, words: &mut Vec<u32>) {
    let (net, plan) = (patch.net, patch.plan);
    let pair = |low: u16, high: u16| u32::from(low) | u32::from(high) << 16;
    let [direction, handedness] = plan.texture.tangent_signs();
    let flags = words.len() + 4;
    words.extend([
        pair(net.size()[0] as u16, net.size()[1] as u16),
        pair(plan.inner[0], plan.inner[1]),
        pair(plan.borders[0], plan.borders[1]),
        pair(plan.borders[2], plan.borders[3]),
        (u32::from(direction < 0.0) * FLIPS_TANGENT)
            | (u32::from(handedness < 0.0) * FLIPS_BITANGENT),
    ]);
    if plan.is_uneven {
        words[flags] |= IS_UNEVEN;
        for line in PlanLine::ALL {
            words.extend((1..=plan.segments(line)).map(|step| plan.fraction(line, step).to_bits()));
        }
    }
    match net.indices {
        None => words.extend_from_slice(bytemuck::cast_slice(net.pool)),
        Some(_) => words.extend(net.points().flat_map(|at| at.to_array().map(f32::to_bits))),
    }
    if let Some(uvs) = net.layout.texture.points() {
        words[flags] |= HAS_UVS;
        let points = (0..uvs.len()).map(in_unit_square(uvs));
        words.extend(points.flat_map(|uv| uv.as_vec2().extend(0.0).to_array().map(f32::to_bits)));
    }
    if net.layout.weights.is_none() && patch.border_weights == [None; 4] {
        return;
    }
    words[flags] |= HAS_WEIGHTS;
    let weights = (0..net.point_count()).map(|at| net.weight(at));
    let greatest = weights.clone().fold(0.0, f32::max);
    words.extend(weights.map(|weight| (weight / greatest).max(MIN_WEIGHT).to_bits()));
    for border in Border::ALL {
        for weight in patch.weights_along(border) {
            words[flags] |= u32::from(weight != 1.0) * (HAS_RATIONAL_BORDER << border as u32);
            words.push(weight.to_bits());
        }
    }
}
