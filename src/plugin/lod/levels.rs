//! The levels that a surface can take, and the choice among them.
//!
//! Levels are numbered from fine to coarse. Each has a threshold on a *measure*: the distance from the
//! camera for `BezierLod::Distance`, or the error that the surface may have, in its own units, for
//! `BezierLod::Pixels`. Thresholds are evenly spaced in their logarithm, and the coarsest level whose
//! threshold the measure has reached is good enough.

use super::extent::Extent;
use super::views::ScreenMetrics;
use crate::plugin::components::BezierLod;
use crate::tessellation::{MAX_DEPTH, Tessellation};

/// A coarser level is taken only this far past its threshold, so that a hovering camera causes no
/// flicker. A finer one is asked for at once.
const HYSTERESIS: f32 = 1.2;
/// The finest and the coarsest tolerance, as powers of two of the surface's size. The finest is a
/// pixel of a surface that spans 17 screens, and the coarsest still leaves a ball round.
const TOLERANCE_RANGE: [i32; 2] = [-15, -3];

/// The levels of one surface. Level k has the threshold `2^(base + k * step)`.
pub(super) struct LodLevels {
    lod: BezierLod,
    quality: f32,
    base: f32,
    step: f32,
    /// The numbers of the finest and the coarsest level.
    range: [i32; 2],
}

/// The level that a surface should have.
pub(super) struct Choice {
    pub tessellation: Tessellation,
    /// How far a camera can travel before another choice is possible.
    pub slack: f32,
    /// How many times too coarse the current level is. Below 1 if it is needlessly fine.
    pub urgency: f32,
    /// Whether the choice has fewer vertices than the current level.
    pub is_coarser: bool,
}

impl LodLevels {
    /// Fails with a message for the game if a setting is out of range.
    pub fn new(lod: BezierLod, extent: Extent, quality: f32) -> Result<Self, String> {
        let (base, step, range) = match lod {
            BezierLod::Pixels(error) if error.is_finite() && error > 0.0 => {
                // The clamp keeps every tolerance a normal `f32`.
                let size = extent.size().log2().ceil().clamp(-100.0, 100.0) as i32;
                (0.0, 1.0, TOLERANCE_RANGE.map(|power| size + power))
            }
            BezierLod::Pixels(error) => {
                let expected = "expected a finite number above 0";
                return Err(format!("the pixel error is {error}, {expected}"));
            }
            BezierLod::Distance(by) => {
                let has_distances = 0.0 < by.near && by.near < by.far && by.far.is_finite();
                if !has_distances || by.min_depth > by.max_depth {
                    let needs = "0 < near < far and min_depth ≤ max_depth";
                    return Err(format!("{lod:?} needs {needs}"));
                }
                let steps = by.max_depth.min(MAX_DEPTH).saturating_sub(by.min_depth);
                let step = (by.far / by.near).log2() / f32::from(steps.max(1));
                (by.near.log2(), step, [0, steps.into()])
            }
        };
        Ok(Self {
            lod,
            quality,
            base,
            step,
            range,
        })
    }

    pub fn choose(&self, metrics: ScreenMetrics, current: Option<Tessellation>) -> Choice {
        // The rate is the most that the measure can change for each unit that a camera travels.
        let measure_and_rate = match self.lod {
            BezierLod::Pixels(error) => [error * metrics.pixel, error * metrics.pixel_rate],
            BezierLod::Distance(_) => [metrics.distance, 1.0],
        };
        let [measure, rate] = measure_and_rate.map(|value| value / self.quality);
        let [finest, coarsest] = self.range;
        let threshold = |level: i32| (self.base + level as f32 * self.step).exp2();
        let needed = ((measure.log2() - self.base) / self.step).floor() as i32;
        let needed = needed.clamp(finest, coarsest);
        let old = current.and_then(|current| self.level_of(current));
        let level = match old {
            // The range moves with the surface's size, which must not change a level that suffices.
            Some(old) if needed < old && measure >= threshold(old) => old,
            Some(old) if needed > old && measure < threshold(old + 1) * HYSTERESIS => old,
            _ => needed,
        };
        let to_finer = (level > finest).then(|| measure - threshold(level));
        let to_coarser = (level < coarsest).then(|| threshold(level + 1) * HYSTERESIS - measure);
        let margin = to_finer
            .into_iter()
            .chain(to_coarser)
            .fold(f32::INFINITY, f32::min);
        let tessellation = self.tessellation_of(level);
        let is_coarser = match (current, tessellation) {
            (Some(Tessellation::Tolerance(old)), Tessellation::Tolerance(new)) => new > old,
            (Some(Tessellation::Depth(old)), Tessellation::Depth(new)) => new < old,
            _ => false,
        };
        Choice {
            tessellation,
            slack: (margin / rate).max(0.0),
            urgency: old.map_or(f32::INFINITY, |old| threshold(old) / measure),
            is_coarser,
        }
    }

    fn tessellation_of(&self, level: i32) -> Tessellation {
        match self.lod {
            BezierLod::Pixels(_) => Tessellation::Tolerance(2f32.powi(level)),
            BezierLod::Distance(by) => {
                Tessellation::Depth(by.max_depth.min(MAX_DEPTH) - level as u8)
            }
        }
    }

    /// The inverse of [`tessellation_of`](Self::tessellation_of). `None` if it is no level of these.
    fn level_of(&self, tessellation: Tessellation) -> Option<i32> {
        let [finest, coarsest] = self.range;
        let (level, range) = match (self.lod, tessellation) {
            // The range moves with the surface's size, so a level just outside it still counts.
            (BezierLod::Pixels(_), Tessellation::Tolerance(tolerance)) => {
                (tolerance.log2().round() as i32, finest - 1..=coarsest + 1)
            }
            (BezierLod::Distance(by), Tessellation::Depth(depth)) => {
                let deepest = i32::from(by.max_depth.min(MAX_DEPTH));
                (deepest - i32::from(depth), finest..=coarsest)
            }
            _ => return None,
        };
        range.contains(&level).then_some(level)
    }
}

/// A new level for a surface that no camera sees, if it has at least doubled in size. Its old tolerance
/// could make far too many vertices, so the tolerance grows with it.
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
