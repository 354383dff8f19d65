//! Rates for a tolerance: estimated from curvature, then checked on the triangles themselves.
//!
//! The textbook bound counts motion along the surface, which moves no triangle off it, and costs
//! three times the triangles. Curvature across the surface alone is close but no bound, so every
//! plan is measured, and refined until it passes.
#![expect(
    clippy::needless_range_loop,
    reason = "counted loops unroll, where iterator adapters may not inline into SIMD code"
)]

mod deviation;
mod estimate;
mod sampler;

use std::hash::{BuildHasher, Hash, Hasher};

use bevy::math::{DVec3, Vec2};
use bevy::platform::hash::FixedHasher;
use fearless_simd::Level;

use super::plan::PatchPlan;
use super::{MAX_SEGMENTS, MAX_VERTICES};
use crate::geometry::{BezierShape, Border, Net, point_key};
use deviation::Triangles;
use sampler::Sampler;

/// The share of the tolerance that samples may use. The rest covers the points between them.
const MARGIN: f32 = 0.9;
/// A deforming patch that outgrows its rates is planned for this share of the tolerance, so that
/// the new rates last.
const HEADROOM: f32 = 0.7;
/// The finest tolerance, relative to a patch's size, that `f32` can measure.
const FLOOR: f32 = 1.0 / 131_072.0;
const MAX_RATE: u16 = MAX_SEGMENTS as u16;

/// The rates at which the patches of a shape meet one tolerance.
#[derive(Clone, Debug)]
pub(super) struct ToleranceFit {
    tolerance: f32,
    patches: Vec<PatchFit>,
    /// The estimates alone are past the vertex limit, so nothing is measured.
    oversized: bool,
    /// The next update must give the rates that a new fit would.
    afresh: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct PatchFit {
    /// Identifies the net that `rates` were found for, so that an unmoved patch costs nothing.
    fingerprint: Option<u64>,
    estimate: [u16; 2],
    rates: [u16; 2],
    /// Whether `rates` depend on nets that the patch had before.
    has_history: bool,
    /// Border rates that were checked, and the grid that they needed.
    stitched: Option<([u16; 4], [u16; 2])>,
}

impl ToleranceFit {
    pub fn new(tolerance: f32) -> Self {
        Self {
            tolerance,
            patches: Vec::new(),
            oversized: false,
            afresh: false,
        }
    }

    pub fn rates(&self, patch: usize) -> Option<[u16; 2]> {
        Some(self.patches.get(patch)?.rates)
    }

    pub fn is_limited(&self) -> bool {
        self.patches.iter().any(|fit| fit.rates.contains(&MAX_RATE))
    }

    pub fn forget_history(&mut self) {
        self.afresh = true;
    }

    /// `moved` lists the only patches that can have changed, if that is known.
    pub fn update(&mut self, shape: BezierShape, moved: Option<&[u32]>, level: Level) {
        if self.patches.len() != shape.patch_count() {
            self.patches = vec![PatchFit::default(); shape.patch_count()];
        }
        let (mut vertices, afresh) = (0, std::mem::take(&mut self.afresh));
        for (patch, (net, fit)) in (0..).zip(shape.nets().zip(&mut self.patches)) {
            let may_differ = moved.is_none_or(|moved| moved.binary_search(&patch).is_ok());
            let differs = |old| may_differ && old != fingerprint(net);
            if fit.fingerprint.is_none_or(differs) || (afresh && fit.has_history) {
                if afresh {
                    *fit = PatchFit::default();
                }
                fit.has_history = fit.rates != [0, 0];
                fit.estimate = estimate_rates(net, self.tolerance, level);
                fit.fingerprint = None;
            }
            vertices += (u64::from(fit.estimate[0]) + 1) * (u64::from(fit.estimate[1]) + 1);
        }
        self.oversized = vertices > MAX_VERTICES as u64;
        for (net, fit) in shape.nets().zip(&mut self.patches) {
            if self.oversized {
                (fit.rates, fit.fingerprint) = (fit.estimate, None);
            } else if fit.fingerprint.is_none() {
                fit.rates = fit.choose_rates(net, self.tolerance, level);
                (fit.fingerprint, fit.stitched) = (Some(fingerprint(net)), None);
            }
        }
    }

    /// Refines a patch's grid until the triangles that stitch it to finer borders pass too. The
    /// borders stay, so no neighbour is disturbed.
    pub fn refine_stitched(&mut self, patch: usize, net: Net, plan: &mut PatchPlan, level: Level) {
        let fit = &mut self.patches[patch];
        if self.oversized || plan.is_empty() || !(plan.is_stitched() || plan.inner != fit.rates) {
            return;
        }
        if let Some((_, inner)) = fit.stitched.filter(|(borders, _)| *borders == plan.borders) {
            plan.inner = inner;
            return;
        }
        let gauge = Gauge::new(net, self.tolerance, level);
        for _ in 0..6 {
            let which = if plan.inner == fit.rates {
                Triangles::Ring
            } else {
                Triangles::All
            };
            let excess = gauge.excess(plan, which);
            if excess <= 1.0 {
                break;
            }
            plan.inner = plan.inner.map(|rate| grown(rate, excess));
        }
        fit.stitched = Some((plan.borders, plan.inner));
    }
}

impl PatchFit {
    fn choose_rates(&self, net: Net, tolerance: f32, level: Level) -> [u16; 2] {
        let gauge = Gauge::new(net, tolerance, level);
        if self.rates == [0, 0] {
            return gauge.refine(self.estimate);
        }
        let wasteful = cells(self.rates) > 3 * cells(self.estimate);
        if !wasteful && gauge.passes(self.rates) {
            return self.rates;
        }
        let roomy = Gauge::new(net, tolerance * HEADROOM, level);
        gauge.refine(roomy.estimate())
    }
}

/// The rates that a patch gets in a new mesh.
pub(crate) fn fresh_rates(net: Net, tolerance: f32) -> [u16; 2] {
    let gauge = Gauge::new(net, tolerance, Level::new());
    gauge.refine(gauge.estimate())
}

/// About the rates that a patch needs, at a small share of the cost of finding them.
pub(super) fn estimate_rates(net: Net, tolerance: f32, level: Level) -> [u16; 2] {
    Gauge::new(net, tolerance, level).estimate()
}

/// Measures one patch against the tolerance.
struct Gauge<'a> {
    net: Net<'a>,
    sampler: Sampler,
    /// The deviation allowed at a sample, in the sampler's units.
    allowed: f32,
}

impl<'a> Gauge<'a> {
    fn new(net: Net<'a>, tolerance: f32, level: Level) -> Self {
        let sampler = Sampler::new(net, level);
        let allowed = MARGIN * (tolerance / sampler.unit).clamp(FLOOR, 1e3);
        Self {
            net,
            sampler,
            allowed,
        }
    }

    fn estimate(&self) -> [u16; 2] {
        let poles = Border::ALL.map(|border| self.net.is_collapsed(border, 0));
        // Fewer segments would leave a lens between two poles with no triangles at all.
        let mut least = [if poles.iter().filter(|&&pole| pole).count() > 1 {
            2
        } else {
            1
        }; 2];
        for border in Border::ALL
            .into_iter()
            .filter(|&border| !poles[border as usize])
        {
            let axis = border.axis() as usize;
            let probe = self.net.size()[axis].max(8) as u16;
            let needed = f32::from(probe) * self.border_excess(border, probe).sqrt();
            let fewest = fewest_segments(self.net, border);
            least[axis] = least[axis].max((needed.ceil() as u16).clamp(fewest, MAX_RATE));
        }
        estimate::grid(&self.sampler, self.allowed, least)
    }

    fn passes(&self, rates: [u16; 2]) -> bool {
        self.with_sound_outline(rates) == rates && self.grid_excess(rates) <= 1.0
    }

    /// The first rates from these upward that pass, or that reach the limit.
    fn refine(&self, mut rates: [u16; 2]) -> [u16; 2] {
        let mut measured = None;
        loop {
            rates = self.with_sound_outline(rates);
            if rates.contains(&MAX_RATE) {
                return rates;
            }
            let known = measured
                .filter(|&(at, _)| at == rates)
                .map(|(_, excess)| excess);
            let excess = known.unwrap_or_else(|| self.grid_excess(rates));
            if excess <= 1.0 {
                return rates;
            }
            let [u, v] = rates.map(|rate| grown(rate, excess));
            measured = None;
            // In a small grid one step is a large share, so it pays to find which axis needs it.
            if rates[0].min(rates[1]) < 8 {
                let tried =
                    [[u, rates[1]], [rates[0], v]].map(|rates| (rates, self.grid_excess(rates)));
                let cost =
                    |(rates, excess): &([u16; 2], f32)| cells(*rates) as f32 * excess.max(1.0);
                let helps = |(_, after): &([u16; 2], f32)| *after <= excess.sqrt();
                measured = tried
                    .into_iter()
                    .filter(helps)
                    .min_by(|a, b| cost(a).total_cmp(&cost(b)));
            }
            rates = measured.map_or([u, v], |(rates, _)| rates);
        }
    }

    fn with_sound_outline(&self, mut rates: [u16; 2]) -> [u16; 2] {
        for (rate, pair) in rates
            .iter_mut()
            .zip([[Border::MinV, Border::MaxV], [Border::MaxU, Border::MinU]])
        {
            loop {
                let excess = self
                    .border_excess(pair[0], *rate)
                    .max(self.border_excess(pair[1], *rate));
                if excess <= 1.0 || *rate == MAX_RATE {
                    break;
                }
                *rate = grown(*rate, excess);
            }
        }
        rates
    }

    fn border_excess(&self, border: Border, segments: u16) -> f32 {
        let ends: [Vec2; 2] = [border.uv(0.0), border.uv(1.0)];
        deviation::of_outline(&self.sampler, ends, segments) / self.allowed
    }

    fn grid_excess(&self, rates: [u16; 2]) -> f32 {
        let mut plan = PatchPlan::new(self.net, rates);
        plan.settle(self.net);
        self.excess(&plan, Triangles::All)
    }

    /// The greatest deviation over the allowed one: 1 or less passes.
    fn excess(&self, plan: &PatchPlan, which: Triangles) -> f32 {
        deviation::of_triangles(&self.sampler, plan, which, self.allowed) / self.allowed
    }
}

/// A loop needs three segments and a U-turn two, or a thin tube would be pressed flat.
fn fewest_segments(net: Net, border: Border) -> u16 {
    let points = border
        .places(net.size(), 0)
        .map(|at| net.point(at).as_dvec3());
    let legs = points
        .clone()
        .zip(points.skip(1))
        .map(|(from, to)| to - from);
    let (chord, length) = legs.fold((DVec3::ZERO, 0.0), |(chord, length), leg| {
        (chord + leg, length + leg.length())
    });
    match chord.length() / length {
        ..0.1 => 3,
        0.1..0.65 => 2,
        _ => 1,
    }
}

/// Deviation falls with the square of the rate. Growth is capped because coarse grids mislead.
fn grown(rate: u16, excess: f32) -> u16 {
    let scaled = f32::from(rate) * excess.sqrt().min(2.0);
    (scaled.ceil() as u16).max(rate + 1).min(MAX_RATE)
}

fn cells([u, v]: [u16; 2]) -> u32 {
    u32::from(u) * u32::from(v)
}

fn fingerprint(net: Net) -> u64 {
    let mut hasher = FixedHasher.build_hasher();
    net.size().hash(&mut hasher);
    for at in 0..net.point_count() {
        let [x, y, z] = point_key(net.point(at));
        (x, y, z, net.weight(at).to_bits()).hash(&mut hasher);
    }
    hasher.finish()
}
