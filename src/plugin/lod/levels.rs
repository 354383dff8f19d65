//! The levels that a surface can take, and the choice among them.

use super::extent::Extent;
use super::views::ScreenMetrics;
use crate::plugin::components::lod::{BezierLod, DistanceLod};
use crate::tessellation::{MAX_DEPTH, Tessellation};

/// How far past its threshold a coarser level is taken.
const HYSTERESIS: f32 = 1.2;
/// The finest and the coarsest tolerance, as powers of two of the surface's size.
const TOLERANCE_RANGE: [i32; 2] = [-15, -3];

/// Rungs from fine to coarse. Rung k is good enough once the measure, a distance or a tolerance,
/// reaches `2^(base + k * step)`.
pub(super) struct LodLevels {
    lod: BezierLod,
    quality: f32,
    base: f32,
    step: f32,
    rungs: [i32; 2],
}

pub(super) struct Choice {
    pub tessellation: Tessellation,
    /// How far a camera can travel before another choice is possible.
    pub slack: f32,
    /// How many times too coarse the current level is. Below 1 if it is needlessly fine.
    pub urgency: f32,
    /// Whether it has fewer vertices than the current level.
    pub is_coarser: bool,
}

impl LodLevels {
    pub fn new(lod: BezierLod, extent: Extent, quality: f32) -> Result<Self, String> {
        let (base, step, rungs) = match lod {
            BezierLod::Pixels(error) if error.is_finite() && error > 0.0 => {
                let size = extent.size().log2().ceil().clamp(-100.0, 100.0) as i32;
                (0.0, 1.0, TOLERANCE_RANGE.map(|power| size + power))
            }
            BezierLod::Pixels(error) => {
                return Err(format!(
                    "the pixel error is {error}, expected a finite number above 0"
                ));
            }
            BezierLod::Distance(DistanceLod {
                near,
                far,
                min_depth,
                max_depth,
            }) => {
                if !(0.0 < near && near < far && far.is_finite() && min_depth <= max_depth) {
                    return Err(format!(
                        "{lod:?} needs 0 < near < far and min_depth ≤ max_depth"
                    ));
                }
                let steps = max_depth.min(MAX_DEPTH).saturating_sub(min_depth);
                (
                    near.log2(),
                    (far / near).log2() / f32::from(steps.max(1)),
                    [0, steps.into()],
                )
            }
        };
        Ok(Self {
            lod,
            quality,
            base,
            step,
            rungs,
        })
    }

    pub fn choose(&self, metrics: ScreenMetrics, level: Option<Tessellation>) -> Choice {
        let (measure, rate) = match self.lod {
            BezierLod::Pixels(error) => (error * metrics.pixel, error * metrics.pixel_rate),
            BezierLod::Distance(_) => (metrics.distance, 1.0),
        };
        let (measure, rate) = (measure / self.quality, rate / self.quality);
        let [finest, coarsest] = self.rungs;
        let rung_for = |measure: f32| {
            (((measure.log2() - self.base) / self.step).floor() as i32).clamp(finest, coarsest)
        };
        let threshold = |rung: i32| (self.base + rung as f32 * self.step).exp2();
        let (needed, current) = (
            rung_for(measure),
            level.and_then(|level| self.rung_of(level)),
        );
        let rung = match current {
            // Judged by the threshold too, so that a changing size does not move it at the ends.
            Some(rung) if needed < rung && measure >= threshold(rung) => rung,
            Some(rung) if needed > rung && measure < threshold(rung + 1) * HYSTERESIS => rung,
            _ => needed,
        };
        let below = if rung > finest {
            measure - threshold(rung)
        } else {
            f32::INFINITY
        };
        let above = if rung < coarsest {
            threshold(rung + 1) * HYSTERESIS - measure
        } else {
            f32::INFINITY
        };
        let tessellation = self.tessellation_of(rung);
        let is_coarser = match (level, tessellation) {
            (Some(Tessellation::Tolerance(old)), Tessellation::Tolerance(new)) => new > old,
            (Some(Tessellation::Depth(old)), Tessellation::Depth(new)) => new < old,
            _ => false,
        };
        Choice {
            tessellation,
            slack: (below.min(above) / rate).max(0.0),
            urgency: current.map_or(f32::INFINITY, |current| threshold(current) / measure),
            is_coarser,
        }
    }

    fn tessellation_of(&self, rung: i32) -> Tessellation {
        match self.lod {
            BezierLod::Pixels(_) => Tessellation::Tolerance(2f32.powi(rung)),
            BezierLod::Distance(lod) => {
                Tessellation::Depth(lod.max_depth.min(MAX_DEPTH) - rung as u8)
            }
        }
    }

    fn rung_of(&self, level: Tessellation) -> Option<i32> {
        match (self.lod, level) {
            (BezierLod::Pixels(_), Tessellation::Tolerance(tolerance)) => {
                // The levels moves with the surface's size, and one rung past its ends is still on it.
                let rung = tolerance.log2().round() as i32;
                (self.rungs[0] - 1..=self.rungs[1] + 1)
                    .contains(&rung)
                    .then_some(rung)
            }
            (BezierLod::Distance(lod), Tessellation::Depth(depth)) => {
                let rung = i32::from(lod.max_depth.min(MAX_DEPTH)) - i32::from(depth);
                (0..=self.rungs[1]).contains(&rung).then_some(rung)
            }
            _ => None,
        }
    }
}

/// For a surface that no camera judges: the level that keeps its mesh as it was, if it has grown
/// so much that its tolerance would make far too many vertices.
pub(super) fn grown(level: Tessellation, old_size: f32, size: f32) -> Option<Tessellation> {
    let doublings = (size / old_size).log2().floor();
    match level {
        Tessellation::Tolerance(tolerance) if doublings >= 1.0 => {
            let coarsest = (size.log2().ceil() + TOLERANCE_RANGE[1] as f32).exp2();
            let scaled = tolerance * doublings.exp2();
            Some(Tessellation::Tolerance(scaled.min(coarsest)))
        }
        _ => None,
    }
}
