//! Makes all sides of each seam in a shape agree on its spacing and its weights.
//!
//! Borders form a seam if their control points are equal and their weights are proportional. The
//! kernel gives two borders the same vertices if their spacings and scaled weights are equal too.
//! Scaling can leave proportional weights a rounding apart, so one side's are used for all.

use smallvec::SmallVec;

use super::plan::{PatchPlan, PlanLine};
use super::spacing::Spacing;
use crate::geometry::{BezierShape, BorderKey, Net, PatchBorder, SeamFinder};

/// A border's weights, scaled so that the greatest is 1, in the border's own direction.
pub(crate) type BorderWeights = SmallVec<[f32; 4]>;

/// The borders that are evaluated with their seam's weights in place of their own.
pub(crate) type WeightOverrides = Vec<(PatchBorder, BorderWeights)>;

/// What patches outside the shape need of one of its borders.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BorderConstraint {
    pub place: PatchBorder,
    /// The seam's spacing, in the border's own direction, if it differs from the patch's own.
    pub spacing: Option<Spacing>,
    /// The seam's weights, if they differ from the patch's own by rounding.
    pub weights: Option<BorderWeights>,
}

impl BorderConstraint {
    /// The weights, if they fit `net`. After an edit that could not be meshed, a constraint may
    /// still be for a patch of another degree.
    pub fn weights_for(&self, net: Net) -> Option<&BorderWeights> {
        let order = net.size()[self.place.border.axis() as usize];
        self.weights.as_ref().filter(|all| all.len() == order)
    }
}

/// Gives each seam the spacing of its side with the most segments, and adds to `overrides` the
/// borders whose weights differ from their seam's. What the `constraints`, sorted by place, ask of
/// one side goes for all sides.
pub(crate) fn agree_on_seams(
    shape: BezierShape,
    finder: &mut SeamFinder,
    constraints: &[BorderConstraint],
    plans: &mut [PatchPlan],
    overrides: &mut WeightOverrides,
) {
    let net = |side: &BorderKey| shape.net(side.patch as usize);
    let constraint = |side: &BorderKey| {
        let found = constraints.binary_search_by_key(&side.place(), |one| one.place);
        found.ok().map(|at| &constraints[at])
    };
    // Sides may run opposite ways, so spacings and weights are compared in the seam's direction.
    for seam in finder.find(shape).filter(|seam| seam.len() > 1) {
        let own_spacings = seam.iter().map(|side| {
            let spacing = plans[side.patch as usize].spacing(PlanLine::Border(side.border));
            spacing.reversed_if(side.reversed)
        });
        let imposed = seam.iter().find_map(|side| {
            let spacing = constraint(side)?.spacing.as_ref()?;
            Some(spacing.reversed_if(side.reversed))
        });
        let spacing = imposed
            .or_else(|| own_spacings.max_by(Spacing::cmp_density))
            .expect("a seam has sides");
        for side in seam {
            let spacing = spacing.reversed_if(side.reversed);
            plans[side.patch as usize].set(PlanLine::Border(side.border), spacing);
        }

        let imposed = seam.iter().find_map(|side| {
            let weights = constraint(side)?.weights_for(net(side))?;
            Some(reversed_if(weights, side.reversed))
        });
        if imposed.is_some() || seam.iter().any(|side| net(side).layout.weights.is_some()) {
            let weights = imposed.unwrap_or_else(|| seam[0].weights(net(&seam[0])).collect());
            let differs = |side: &&BorderKey| !side.weights(net(side)).eq(weights.iter().copied());
            let entry = |side: &BorderKey| (side.place(), reversed_if(&weights, side.reversed));
            overrides.extend(seam.iter().filter(differs).map(entry));
        }
    }
}

fn reversed_if(weights: &BorderWeights, is_reversed: bool) -> BorderWeights {
    let mut weights = weights.clone();
    if is_reversed {
        weights.reverse();
    }
    weights
}
