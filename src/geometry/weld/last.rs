//! What a set keeps of a weld that left borders apart.
//!
//! Such a weld may have used up the distance, which the points do not show. Another would measure
//! from where the first left them, and the two would move the surface by twice the distance.

use std::sync::Arc;

use super::report::{Unjoined, WeldReport};
use crate::geometry::BezierPatchSet;
use crate::geometry::set::bezier::Revision;

#[derive(Debug)]
pub(in crate::geometry) struct LastWeld {
    result: Revision,
    distance: f32,
    unjoined: Vec<Unjoined>,
}

impl LastWeld {
    pub(super) fn of(
        result: &BezierPatchSet,
        distance: f32,
        report: &WeldReport,
    ) -> Option<Arc<Self>> {
        let last = || Self {
            result: Revision::of(result),
            distance,
            unjoined: report.unjoined.clone(),
        };
        (!report.unjoined.is_empty()).then(|| Arc::new(last()))
    }

    /// What it left apart, if a weld of this set by this distance is the same one again.
    pub(super) fn repeated(&self, set: &BezierPatchSet, distance: f32) -> Option<Vec<Unjoined>> {
        (distance == self.distance && self.result.is_of(set)).then(|| self.unjoined.clone())
    }
}
