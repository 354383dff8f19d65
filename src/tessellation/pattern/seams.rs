//! Makes the patches of one shape agree on their seams.

use smallvec::SmallVec;

use super::plan::{PatchPlan, PlanLine};
use super::spacing::Spacing;
use crate::geometry::{BezierShape, BorderKey, Net, PatchBorder, SeamFinder};

/// A border's weights, scaled so that the greatest is 1, in the border's own direction.
pub(crate) type BorderWeights = SmallVec<[f32; 4]>;

/// What patches outside the shape need of one of its borders.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BorderConstraint {
    pub place: PatchBorder,
    /// The seam's, in the border's own direction, if it is not the patch's own.
    pub spacing: Option<Spacing>,
    /// The weights to use, if the seam's differ from the patch's own by rounding.
    pub weights: Option<BorderWeights>,
}

impl BorderConstraint {
    /// A surface that could not be meshed may have been asked about a patch of another degree.
    pub fn weights_for(&self, net: Net) -> Option<&BorderWeights> {
        let order = net.size()[self.place.border.axis() as usize];
        self.weights.as_ref().filter(|all| all.len() == order)
    }
}

/// Gives each seam the spacing of its finest side, and lists the borders that must borrow their
/// seam's weights to land on the same bits. What the sorted `constraints` ask of one side goes for all.
pub(crate) fn agree_on_seams(
    shape: BezierShape,
    finder: &mut SeamFinder,
    constraints: &[BorderConstraint],
    plans: &mut [PatchPlan],
    borrowed: &mut Vec<(PatchBorder, BorderWeights)>,
) {
    for seam in finder.find(shape).filter(|seam| seam.len() > 1) {
        let spacing = |key: &BorderKey| {
            plans[key.patch as usize]
                .spacing(PlanLine::Border(key.border))
                .reversed_if(key.reversed)
        };
        let constrained = seam.iter().filter_map(|key| {
            let at = constraints.binary_search_by_key(&key.place(), |constraint| constraint.place);
            Some((&constraints[at.ok()?], key))
        });
        let finest = (constrained.clone())
            .find_map(|(constraint, key)| {
                Some(constraint.spacing.as_ref()?.reversed_if(key.reversed))
            })
            .or_else(|| {
                seam.iter()
                    .map(spacing)
                    .max_by(|a, b| (a.segments(), a).cmp(&(b.segments(), b)))
            })
            .expect("a seam has sides");
        let net = |key: &BorderKey| shape.net(key.patch as usize);
        for key in seam {
            plans[key.patch as usize].set(
                PlanLine::Border(key.border),
                finest.reversed_if(key.reversed),
            );
        }
        let weights = constrained.clone().find_map(|(constraint, key)| {
            Some(reversed_if(constraint.weights_for(net(key))?, key.reversed))
        });
        if weights.is_some() || seam.iter().any(|key| net(key).layout.weights.is_some()) {
            let weights = weights.unwrap_or_else(|| seam[0].weights(net(&seam[0])).collect());
            let differs = |key: &&BorderKey| !key.weights(net(key)).eq(weights.iter().copied());
            let borrow = |key: &BorderKey| (key.place(), reversed_if(&weights, key.reversed));
            borrowed.extend(seam.iter().filter(differs).map(borrow));
        }
    }
}

fn reversed_if(weights: &BorderWeights, is_reversed: bool) -> BorderWeights {
    match is_reversed {
        true => weights.iter().rev().copied().collect(),
        false => weights.clone(),
    }
}
