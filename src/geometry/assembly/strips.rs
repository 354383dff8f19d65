//! Cuts and changes of degree that run on only through joints.

use crate::geometry::{BezierPatchSet, PatchAxis, ShapeError, StripChange};

impl BezierPatchSet {
    /// The changed set, and for each of its patches the one that it came from.
    pub(crate) fn with_strips_changed(
        &self,
        starts: &[usize],
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<(Self, Vec<usize>), ShapeError> {
        let joints = self.joints();
        let seams = Vec::from_iter(joints.iter().map(Vec::as_slice));
        self.refined(&seams, starts, axis, change)
    }
}
