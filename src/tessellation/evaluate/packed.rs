//! Packs planned patches into 32-bit words, which `render/compute/evaluate.wgsl` evaluates.
//!
//! The words of one patch are, in order:
//!
//! 1. four pairs of 16-bit numbers: the size of its net, the grid's segments, and the borders';
//! 2. the flags below;
//! 3. with `IS_UNEVEN`, the parameter at the end of each segment of each [`PlanLine`];
//! 4. the control points, as x, y and z;
//! 5. with `HAS_UVS`, their texture coordinates, as s, t and 0;
//! 6. with `HAS_WEIGHTS`, their weights, and then those of each border in its own direction.
#![cfg_attr(
    not(feature = "render"),
    expect(dead_code, reason = "only the renderer reads them")
)]

use std::ops::Range;

use super::basis::{self, LANES, block, lane_of};
use super::input::{PlannedPatch, scaled_weights};
use super::vertices::PlannedShape;
use crate::geometry::Border;
use crate::tessellation::attributes::in_unit_square;
use crate::tessellation::pattern::{PatchRun, PlanLine, Spacing};

// The shader has the same flags.
const FLIPS_TANGENT: u32 = 1;
const FLIPS_BITANGENT: u32 = 2;
const HAS_WEIGHTS: u32 = 4;
const IS_UNEVEN: u32 = 8;
/// The flag of the first border. Those of the other three are the next bits.
const HAS_RATIONAL_BORDER: u32 = 16;
const HAS_UVS: u32 = 256;

/// Every patch of a mesh, packed.
#[derive(Default)]
pub(crate) struct PackedNets {
    pub words: Vec<u32>,
    pub patches: Vec<PackedPatch>,
}

/// What the renderer must know of a packed patch without reading its words.
#[derive(Clone)]
pub(crate) struct PackedPatch {
    /// Where the patch is among the words.
    pub words: Range<usize>,
    /// Where its vertices are in the mesh.
    pub vertices: Range<usize>,
    pub borders: [BorderBasis; 4],
}

/// Identifies the basis table of a border, so that equal tables are uploaded once.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct BorderBasis {
    order: usize,
    spacing: Spacing,
}

impl BorderBasis {
    /// The number of words in the table.
    pub fn len(&self) -> usize {
        self.order * usize::from(self.spacing.segments())
    }

    /// Appends the table, vertex after vertex. It holds the kernel's own values, without which the
    /// shader could not match the kernel's bits on a seam.
    pub fn append_to(&self, words: &mut Vec<u32>) {
        let mut room = Vec::new();
        let table = match &self.spacing {
            Spacing::Even(segments) => basis::even_table(self.order, *segments),
            Spacing::Uneven(breakpoints) => basis::uneven_table(self.order, breakpoints, &mut room),
        };
        for at in 0..usize::from(self.spacing.segments()) {
            let [values, _] = block(table, self.order, at / LANES);
            words.extend(values.iter().map(|lanes| lanes.0[lane_of(at)].to_bits()));
        }
    }
}

impl PackedNets {
    /// Packs a run of patches again, or all patches if there are none yet.
    pub fn update(&mut self, planned: &PlannedShape, run: &PatchRun) {
        if run.patches.len() == planned.plans.len() || self.patches.is_empty() {
            return self.pack_all(planned);
        }
        // While its plan holds, a patch keeps its length. It is packed at the end and moved back.
        let Self { words, patches } = self;
        let end = words.len();
        for index in run.patches.clone() {
            pack(&planned.patch(index), words);
            words.copy_within(end.., patches[index].words.start);
            words.truncate(end);
        }
    }

    fn pack_all(&mut self, planned: &PlannedShape) {
        self.words.clear();
        self.patches.clear();
        for patch in (0..planned.plans.len()).map(|index| planned.patch(index)) {
            let first_word = self.words.len();
            let first_vertex = self.patches.last().map_or(0, |last| last.vertices.end);
            pack(&patch, &mut self.words);
            self.patches.push(PackedPatch {
                words: first_word..self.words.len(),
                vertices: first_vertex..first_vertex + patch.plan.vertices(),
                borders: Border::ALL.map(|border| BorderBasis {
                    order: patch.net.size()[border.axis() as usize],
                    spacing: patch.plan.spacing(PlanLine::Border(border)),
                }),
            });
        }
    }
}

/// Appends the words of one patch.
fn pack(patch: &PlannedPatch, words: &mut Vec<u32>) {
    let PlannedPatch { net, plan, .. } = *patch;
    let [bottom, right, top, left] = plan.borders;
    let size = net.size().map(|order| order as u16);
    let pair = |[low, high]: [u16; 2]| u32::from(low) | u32::from(high) << 16;
    words.extend([size, plan.inner, [bottom, right], [top, left]].map(pair));
    let flags = words.len();
    let [direction, handedness] = plan.texture.tangent_signs();
    words.push(u32::from(direction < 0.0) * FLIPS_TANGENT);
    words[flags] |= u32::from(handedness < 0.0) * FLIPS_BITANGENT;
    if plan.is_uneven {
        words[flags] |= IS_UNEVEN;
        for line in PlanLine::all() {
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
    let weights = (0..net.point_count()).map(scaled_weights(net));
    words.extend(weights.map(f32::to_bits));
    for border in Border::ALL {
        for weight in patch.weights_along(border) {
            words[flags] |= u32::from(weight != 1.0) * (HAS_RATIONAL_BORDER << border as u32);
            words.push(weight.to_bits());
        }
    }
}
