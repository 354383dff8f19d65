//! Keeps the plan of a mesh up with its shape: each patch's own rates, then the seams.

use std::cell::RefCell;

use fearless_simd::Level;
use smallvec::SmallVec;

use super::adaptive::{ToleranceFit, estimate_rates};
use super::degenerate;
use super::error::TessellationError;
use super::evaluate::PlannedShape;
use super::limits::MAX_VERTICES;
use super::pattern::{
    BorderConstraint, BorderWeights, PatchPlan, PlanLine, Spacing, agree_on_seams,
};
use super::settings::{Density, Tessellation};
use crate::geometry::{BezierShape, Net, PatchBorder, SeamFinder};

thread_local! {
    static SEAM_FINDER: RefCell<SeamFinder> = RefCell::default();
    static DRAFT: RefCell<ShapePlan> = RefCell::default();
}

#[derive(Default)]
struct ShapePlan {
    plans: Vec<PatchPlan>,
    border_weights: Vec<(PatchBorder, BorderWeights)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Planner {
    /// Every patch's own rates, unless there is a fit.
    rates: [u16; 2],
    fit: Option<Box<ToleranceFit>>,
    plans: SmallVec<[PatchPlan; 1]>,
    border_weights: Vec<(PatchBorder, BorderWeights)>,
    vertices: usize,
    most_vertices: usize,
    /// Whether a limit made the plan coarser than was asked.
    limited: bool,
    /// Whether each patch's plan follows from its own net and `rates` alone.
    is_even: bool,
}

/// The most that differs from the last plan.
pub(super) enum Replanned {
    Nothing,
    BorderWeights,
    Triangles,
    Vertices,
}

impl Planner {
    pub fn plans(&self) -> &[PatchPlan] {
        &self.plans
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices
    }

    pub fn most_vertices_of_a_patch(&self) -> usize {
        self.most_vertices
    }

    pub fn is_limited(&self) -> bool {
        self.limited
    }

    pub fn is_fitted(&self) -> bool {
        self.fit.is_some()
    }

    #[inline]
    pub fn planned<'a>(&'a self, shape: BezierShape<'a>, level: Level) -> PlannedShape<'a> {
        PlannedShape {
            shape,
            plans: &self.plans,
            border_weights: &self.border_weights,
            level,
        }
    }

    pub fn forget_fit(&mut self) {
        (self.fit, self.is_even) = (None, false);
    }

    pub fn forget_history(&mut self) {
        self.fit.iter_mut().for_each(|fit| fit.forget_history());
    }

    /// Finds each patch's own rates. `moved` lists the only ones that have changed, if known.
    #[inline]
    pub fn measure(
        &mut self,
        shape: BezierShape,
        density: Density,
        moved: Option<&[u32]>,
        level: Level,
    ) {
        match density {
            Density::Within(tolerance) => {
                let new = || Box::new(ToleranceFit::new(tolerance));
                self.fit.get_or_insert_with(new).update(shape, moved, level);
            }
            Density::Fixed(rates) => {
                let rates = with_triangles(shape, rates);
                self.is_even &= rates == self.rates;
                self.rates = rates;
            }
        }
    }

    #[inline]
    pub fn own_spacings(&self, patch: usize) -> Option<[Spacing; 2]> {
        match &self.fit {
            Some(fit) => fit.spacings(patch).cloned(),
            None => Some(self.rates.map(Spacing::Even)),
        }
    }

    /// Whether the plan is known to stand without a look at any patch but those that `moved`.
    pub fn holds_for(&self, shape: BezierShape, moved: &[u32]) -> bool {
        let stands = |&patch: &u32| {
            self.plans[patch as usize].stands_for(shape.net(patch as usize), self.rates)
        };
        self.is_even && moved.iter().all(stands)
    }

    #[inline]
    pub fn replan(
        &mut self,
        shape: BezierShape,
        constraints: &[BorderConstraint],
        may_coarsen: bool,
        level: Level,
    ) -> Result<Replanned, TessellationError> {
        let stands = |(net, plan): (Net, &PatchPlan)| {
            net.layout.weights.is_none() && plan.stands_for(net, self.rates)
        };
        let is_as_before =
            self.is_even && constraints.is_empty() && shape.patch_count() == self.plans.len();
        if is_as_before && shape.nets().zip(&self.plans).all(stands) {
            return Ok(Replanned::Nothing);
        }
        let replanned = DRAFT.with_borrow_mut(|draft| {
            let mut scale = 1.0;
            loop {
                self.draft(shape, constraints, scale, level, draft);
                let vertices: u64 = draft.plans.iter().map(|plan| plan.vertices() as u64).sum();
                if vertices <= MAX_VERTICES as u64 {
                    break;
                }
                if !(may_coarsen || self.fit.is_some()) || scale < 1e-3 {
                    return Err(TessellationError::TooManyVertices(vertices));
                }
                scale *= 0.98 * (MAX_VERTICES as f32 / vertices as f32).sqrt();
            }
            let lacks_area =
                |(net, plan): (Net, &PatchPlan)| plan.is_empty() || degenerate::is_line(net);
            if self.fit.is_some() && shape.nets().zip(&draft.plans).all(lacks_area) {
                return Err(TessellationError::Empty);
            }
            self.limited = scale < 1.0 || self.fit.as_ref().is_some_and(|fit| fit.is_limited());
            self.adopt(draft)
        });
        self.is_even &= replanned.is_ok();
        replanned
    }

    fn adopt(&mut self, draft: &ShapePlan) -> Result<Replanned, TessellationError> {
        let mut replanned = Replanned::Nothing;
        let is_new = draft.plans[..] != self.plans[..] || draft.plans.is_empty();
        if is_new && !draft.plans.iter().any(PatchPlan::has_triangles) {
            return Err(TessellationError::Empty);
        }
        if draft.border_weights != self.border_weights {
            self.border_weights.clone_from(&draft.border_weights);
            replanned = Replanned::BorderWeights;
        }
        if is_new {
            let has_places = |(new, old): (&PatchPlan, &PatchPlan)| {
                (new.inner, new.borders, &new.breakpoints)
                    == (old.inner, old.borders, &old.breakpoints)
            };
            replanned = match draft.plans.len() == self.plans.len()
                && draft.plans.iter().zip(&self.plans).all(has_places)
            {
                true => Replanned::Triangles,
                false => Replanned::Vertices,
            };
            self.plans = draft.plans[..].into();
            let counts = self.plans.iter().map(PatchPlan::vertices);
            (self.vertices, self.most_vertices) = (counts.clone().sum(), counts.max().unwrap_or(0));
        }
        Ok(replanned)
    }

    /// Plans the shape at `scale` times its own rates.
    fn draft(
        &mut self,
        shape: BezierShape,
        constraints: &[BorderConstraint],
        scale: f32,
        level: Level,
        ShapePlan {
            plans: draft,
            border_weights,
        }: &mut ShapePlan,
    ) {
        draft.clear();
        border_weights.clear();
        // With one rate and no weights, the kernel closes seams without knowing of them.
        let (mut one_rate, mut seams_matter) = (None, false);
        for (patch, net) in shape.nets().enumerate() {
            let mut spacings = self.own_spacings(patch).expect("the shape was measured");
            if scale < 1.0 {
                spacings = spacings.map(|one| {
                    one.with_segments(((f32::from(one.segments()) * scale) as u16).max(1))
                });
            }
            let plan = PatchPlan::spaced(net, &spacings);
            let rates = spacings.map(|one| one.segments());
            seams_matter |= rates != [*one_rate.get_or_insert(rates[0]); 2]
                || plan.is_uneven
                || net.layout.weights.is_some();
            draft.push(plan);
        }
        self.is_even =
            !seams_matter && constraints.is_empty() && scale == 1.0 && self.fit.is_none();
        if seams_matter {
            SEAM_FINDER.with_borrow_mut(|finder| {
                agree_on_seams(shape, finder, constraints, draft, border_weights)
            });
        }
        for constraint @ BorderConstraint { place, spacing, .. } in constraints {
            // A surface that could not be meshed may have been asked about patches that it has lost.
            if let Some(plan) = draft.get_mut(place.patch) {
                spacing
                    .iter()
                    .for_each(|spacing| plan.set(PlanLine::Border(place.border), spacing.clone()));
                let weights = constraint.weights_for(shape.net(place.patch));
                border_weights.extend(weights.map(|all| (*place, all.clone())));
            }
        }
        // Of two for one border, the constraint comes later and counts.
        border_weights.sort_by_key(|(place, _)| *place);
        for (patch, (net, plan)) in shape.nets().zip(draft).enumerate() {
            plan.make_triangulable(net);
            if let Some(fit) = self.fit.as_mut().filter(|_| scale == 1.0) {
                fit.refine_stitched(patch, net, plan, level);
            }
        }
    }
}

/// Raises fixed rates that would leave no triangle. One segment leaves nothing between two poles
/// or of a tube, and two nothing of a drop.
#[inline]
fn with_triangles(shape: BezierShape, rates: [u16; 2]) -> [u16; 2] {
    if rates[0].min(rates[1]) >= 3 {
        return rates;
    }
    let [first, second, third] = [1, 2, 3].map(|least| rates.map(|rate| rate.max(least)));
    let has_triangles = |&rates: &_| {
        shape
            .nets()
            .any(|net| PatchPlan::even(net, rates).has_triangles())
    };
    [first, second]
        .into_iter()
        .find(has_triangles)
        .unwrap_or(third)
}

/// Every patch's own rates, if the density is a valid one that fixes them.
#[inline]
pub(crate) fn even_rates(shape: BezierShape, density: Tessellation) -> Option<[u16; 2]> {
    match density.density() {
        Ok(Density::Fixed(rates)) => Some(with_triangles(shape, rates)),
        _ => None,
    }
}

/// About how many vertices a shape's mesh has. Counting breakpoints once that is above `enough`.
pub(crate) fn estimate_vertices(shape: BezierShape, density: Tessellation, enough: usize) -> usize {
    let mut vertices = 0;
    for net in shape.nets() {
        let [u, v] = match density.density() {
            Ok(Density::Fixed(rates)) => rates,
            Ok(Density::Within(tolerance)) => estimate_rates(net, tolerance, Level::new()),
            Err(_) => break,
        };
        vertices += (usize::from(u) + 1) * (usize::from(v) + 1);
        if vertices > enough {
            break;
        }
    }
    vertices
}
