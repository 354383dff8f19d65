//! Keeps the plans of a shape's patches up to date as the shape and its neighbours change.
//!
//! Each patch starts from its own spacings. Seams within the shape and constraints from outside
//! then replace those of its borders. At a tolerance, its grid is last refined to suit those
//! borders. New plans are drafted in scratch memory and compared with the old, so a frame in which
//! they stay allocates nothing, and a failure leaves the old ones in place.

use std::cell::RefCell;

use fearless_simd::Level;
use smallvec::SmallVec;

use super::adaptive::{ToleranceFit, estimate_rates};
use super::degenerate;
use super::error::TessellationError;
use super::evaluate::PlannedShape;
use super::limits::MAX_VERTICES;
use super::pattern::{
    BorderConstraint, PatchPlan, PlanLine, Spacing, WeightOverrides, agree_on_seams,
};
use super::settings::{Density, Tessellation};
use crate::geometry::{BezierShape, Net, SeamFinder};

/// A mesh with too many vertices is drafted again for this share of the rates that would just fit.
/// Vertices fall a little more slowly than the square of the rates.
const COARSENING_MARGIN: f32 = 0.98;
/// At this share of its rates every line has one segment, so coarsening can do no more.
const MIN_SCALE: f32 = 1e-3;

thread_local! {
    static SEAM_FINDER: RefCell<SeamFinder> = RefCell::default();
    static DRAFT: RefCell<ShapePlan> = RefCell::default();
}

/// The plans of all patches of a shape.
#[derive(Clone, Debug, Default)]
struct ShapePlan {
    patches: SmallVec<[PatchPlan; 1]>,
    weight_overrides: WeightOverrides,
}

/// The plans of one mesh, and what they were made from.
#[derive(Clone, Debug, Default)]
pub(super) struct Planner {
    /// Every patch's own segments along u and v, unless there is a `fit`.
    rates: [u16; 2],
    /// Each patch's own spacings, at a tolerance.
    pub fit: Option<Box<ToleranceFit>>,
    plan: ShapePlan,
    /// The number of vertices in the mesh.
    pub vertex_count: usize,
    /// The number of vertices of its largest patch.
    pub most_vertices: usize,
    /// Whether a limit made the plans coarser than was asked.
    pub is_limited: bool,
    /// Whether each patch's plan follows from its own net and `rates` alone, whatever its
    /// neighbours.
    is_uniform: bool,
}

/// How much of a mesh is out of date, beside the vertices of patches that have moved. Each variant
/// includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stale {
    Nothing,
    /// The vertices of any patch, because a seam has other weights.
    Positions,
    /// The indices, the UVs or the set of attributes. Each vertex still stands for the same (u, v),
    /// so attributes that a game added can stay.
    Attributes,
    Everything,
}

impl Planner {
    pub fn plans(&self) -> &[PatchPlan] {
        &self.plan.patches
    }

    #[inline]
    pub fn planned<'a>(&'a self, shape: BezierShape<'a>, simd_level: Level) -> PlannedShape<'a> {
        PlannedShape {
            shape,
            plans: self.plans(),
            weight_overrides: &self.plan.weight_overrides,
            simd_level,
        }
    }

    /// Drops what was found for the last density. It must be called when that changes.
    pub fn forget_density(&mut self) {
        self.fit = None;
        self.is_uniform = false;
    }

    /// Finds each patch's own spacings. `moved` lists the only patches that have changed, if known.
    #[inline]
    pub fn choose_spacings(&mut self, shape: BezierShape, density: Density, moved: Option<&[u32]>) {
        match density {
            Density::Within(tolerance) => {
                let new = || Box::new(ToleranceFit::new(tolerance));
                self.fit.get_or_insert_with(new).update(shape, moved);
            }
            Density::Fixed(rates) => {
                let rates = with_triangles(shape, rates);
                self.is_uniform &= rates == self.rates;
                self.rates = rates;
            }
        }
    }

    /// The spacings that were chosen for a patch along u and v, before seams.
    #[inline]
    pub fn own_spacings(&self, patch: usize) -> Option<[Spacing; 2]> {
        match &self.fit {
            Some(fit) => fit.spacings(patch).cloned(),
            None => Some(self.rates.map(Spacing::Even)),
        }
    }

    /// Whether the plans are known to hold without a search for seams, if nothing constrains them.
    /// `moved` lists the only patches that have changed, if known.
    #[inline]
    pub fn is_current(&self, shape: BezierShape, moved: Option<&[u32]>) -> bool {
        let is_current = |patch: usize| {
            let net = shape.net(patch);
            net.layout.weights.is_none() && self.plans()[patch].is_current(net, self.rates)
        };
        let may_hold = self.is_uniform && shape.patch_count() == self.plans().len();
        match moved {
            Some(moved) => may_hold && moved.iter().all(|&patch| is_current(patch as usize)),
            None => may_hold && (0..shape.patch_count()).all(is_current),
        }
    }

    /// Plans a shape whose spacings have been chosen, and returns what that outdates in the mesh.
    /// Fixed rates give way at
    /// the vertex limit only if they `may_coarsen`.
    pub fn replan(
        &mut self,
        shape: BezierShape,
        constraints: &[BorderConstraint],
        may_coarsen: bool,
    ) -> Result<Stale, TessellationError> {
        let result = DRAFT.with_borrow_mut(|draft| {
            let mut scale = 1.0;
            loop {
                self.draft(shape, constraints, scale, draft);
                let counts = draft.patches.iter().map(|plan| plan.vertices() as u64);
                let vertices: u64 = counts.sum();
                if vertices <= MAX_VERTICES as u64 {
                    break;
                }
                if !(may_coarsen || self.fit.is_some()) || scale < MIN_SCALE {
                    return Err(TessellationError::TooManyVertices(vertices));
                }
                scale *= COARSENING_MARGIN * (MAX_VERTICES as f32 / vertices as f32).sqrt();
            }
            // At a tolerance, the triangles of patches that are only lines will be removed.
            let lacks_area =
                |(net, plan): (Net, &PatchPlan)| plan.is_empty() || degenerate::is_line(net);
            if self.fit.is_some() && shape.nets().zip(&draft.patches).all(lacks_area) {
                return Err(TessellationError::Empty);
            }
            self.is_limited = scale < 1.0 || self.fit.as_ref().is_some_and(|fit| fit.is_limited());
            self.adopt(draft)
        });
        self.is_uniform &= result.is_ok();
        result
    }

    /// Makes a draft the plan, unless it has no triangles.
    fn adopt(&mut self, draft: &ShapePlan) -> Result<Stale, TessellationError> {
        let is_new = draft.patches != self.plan.patches || draft.patches.is_empty();
        if is_new && !draft.patches.iter().any(PatchPlan::has_triangles) {
            return Err(TessellationError::Empty);
        }
        let mut stale = Stale::Nothing;
        if draft.weight_overrides != self.plan.weight_overrides {
            self.plan.weight_overrides = draft.weight_overrides.clone();
            stale = Stale::Positions;
        }
        if is_new {
            let keeps_parameters = |(new, old): (&PatchPlan, &PatchPlan)| {
                (new.inner, new.borders) == (old.inner, old.borders)
                    && new.breakpoints == old.breakpoints
            };
            stale = Stale::Attributes;
            let mut pairs = draft.patches.iter().zip(self.plans());
            if draft.patches.len() != self.plans().len() || !pairs.all(keeps_parameters) {
                stale = Stale::Everything;
            }
            self.plan.patches = draft.patches[..].into();
            let counts = draft.patches.iter().map(PatchPlan::vertices);
            self.vertex_count = counts.clone().sum();
            self.most_vertices = counts.max().unwrap_or(0);
        }
        Ok(stale)
    }

    /// Plans the shape into `draft`, with `scale` times the segments that its patches need.
    fn draft(
        &mut self,
        shape: BezierShape,
        constraints: &[BorderConstraint],
        scale: f32,
        draft: &mut ShapePlan,
    ) {
        let plans = &mut draft.patches;
        let overrides = &mut draft.weight_overrides;
        plans.clear();
        overrides.clear();
        // With one even rate and no weights, the kernel closes seams without knowing of them.
        let mut first_rate = None;
        let mut seams_matter = false;
        for (patch, net) in shape.nets().enumerate() {
            let mut spacings = self.own_spacings(patch).expect("spacings were chosen");
            if scale < 1.0 {
                spacings = spacings.map(|spacing| spacing.scaled(scale));
            }
            let plan = PatchPlan::spaced(net, &spacings);
            let rates = spacings.map(|spacing| spacing.segments());
            seams_matter |= rates != [*first_rate.get_or_insert(rates[0]); 2]
                || plan.is_uneven
                || net.layout.weights.is_some();
            plans.push(plan);
        }
        self.is_uniform =
            !seams_matter && constraints.is_empty() && scale == 1.0 && self.fit.is_none();
        if seams_matter {
            SEAM_FINDER.with_borrow_mut(|finder| {
                agree_on_seams(shape, finder, constraints, plans, overrides)
            });
        }
        // After an edit that could not be meshed, a constraint may be for a patch that is gone.
        for constraint @ BorderConstraint { place, spacing, .. } in constraints {
            if let Some(plan) = plans.get_mut(place.patch) {
                if let Some(spacing) = spacing {
                    plan.set(PlanLine::Border(place.border), spacing.clone());
                }
                let weights = constraint.weights_for(shape.net(place.patch));
                overrides.extend(weights.map(|all| (*place, all.clone())));
            }
        }
        // The sort is stable, so a constraint's weights stay after a seam's, and count.
        overrides.sort_by_key(|(place, _)| *place);
        for (patch, (net, plan)) in shape.nets().zip(plans).enumerate() {
            plan.make_triangulable(net);
            if let Some(fit) = self.fit.as_mut().filter(|_| scale == 1.0) {
                fit.refine_stitched(patch, net, plan);
            }
        }
    }
}

/// Raises fixed rates that would leave no triangle. One segment leaves nothing between two poles
/// or of a tube, and two can leave nothing if a border is a closed loop as well. Three always leave
/// an inner cell.
#[inline]
fn with_triangles(shape: BezierShape, mut rates: [u16; 2]) -> [u16; 2] {
    for least in [2, 3] {
        let plan = |net| PatchPlan::unstitched(net, &rates.map(Spacing::Even));
        if rates[0].min(rates[1]) < least && !shape.nets().any(|net| plan(net).has_triangles()) {
            rates = rates.map(|rate| rate.max(least));
        }
    }
    rates
}

/// Every patch's own rates, if the density is a valid one that fixes them.
#[inline]
pub(crate) fn even_rates(shape: BezierShape, density: Tessellation) -> Option<[u16; 2]> {
    match density.density() {
        Ok(Density::Fixed(rates)) => Some(with_triangles(shape, rates)),
        _ => None,
    }
}

/// About how many vertices a shape's mesh has. Counting stops once that is above `enough`.
pub(crate) fn estimate_vertices(shape: BezierShape, density: Tessellation, enough: usize) -> usize {
    let mut vertices = 0;
    for net in shape.nets() {
        let [u, v] = match density.density() {
            Ok(Density::Fixed(rates)) => rates,
            Ok(Density::Within(tolerance)) => estimate_rates(net, tolerance),
            Err(_) => break,
        };
        vertices += (usize::from(u) + 1) * (usize::from(v) + 1);
        if vertices > enough {
            break;
        }
    }
    vertices
}
