//! Edits that move, turn, remove and add whole patches. Only `join` pools points by value.

use std::sync::Arc;

use bevy::math::Affine3A;

use crate::geometry::error::{check_point_index, check_weights, transform_points};
use crate::geometry::{BezierPatchSet, PatchAxis, ShapeError};

impl BezierPatchSet {
    /// The set under an affine map. A mirror turns it inside out: follow one with
    /// [`flipped`](Self::flipped).
    ///
    /// # Errors
    /// If a point would not be finite.
    pub fn transformed(mut self, map: Affine3A) -> Result<Self, ShapeError> {
        transform_points(self.points_mut(), map)?;
        Ok(self)
    }

    /// The set with every patch facing the other way.
    #[must_use]
    pub fn flipped(mut self) -> Self {
        self.flip_where(|_| true);
        self
    }

    /// Turns a patch's front to the other side, as [`BezierPatch::flipped`](crate::BezierPatch::flipped)
    /// does.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn flip_patch(&mut self, patch: usize) -> Result<(), ShapeError> {
        self.check_patch(patch)?;
        let patch = &mut self.patches_mut()[patch];
        patch.layout.reverse(PatchAxis::U, &mut patch.indices);
        Ok(())
    }

    pub(crate) fn flip_where(&mut self, flips: impl Fn(usize) -> bool) {
        for patch in (0..self.len()).filter(|&patch| flips(patch)) {
            self.flip_patch(patch).expect("the patch is in the set");
        }
    }

    /// Removes a patch, and the points that no patch uses. Later patches and points move down.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn remove_patch(&mut self, patch: usize) -> Result<(), ShapeError> {
        self.check_patch(patch)?;
        let old_points = std::mem::take(self.pool_mut());
        let patches = self.patches_mut();
        patches.remove(patch);
        let mut is_used = vec![false; old_points.len()];
        for &index in patches.iter().flat_map(|patch| &patch.indices) {
            is_used[index as usize] = true;
        }
        let mut points = Vec::with_capacity(is_used.len());
        let mut renumbered = Vec::with_capacity(is_used.len());
        for (point, is_used) in old_points.into_iter().zip(is_used) {
            renumbered.push(points.len() as u32);
            points.extend(is_used.then_some(point));
        }
        for index in patches.iter_mut().flat_map(|patch| &mut patch.indices) {
            *index = renumbered[*index as usize];
        }
        *self.pool_mut() = points;
        Ok(())
    }

    /// Multiplies a point's weight in every patch that uses it, which keeps seams closed.
    ///
    /// # Errors
    /// If there is no such point, or a weight would not be finite and above 0.
    pub fn scale_weight(&mut self, point: usize, factor: f32) -> Result<(), ShapeError> {
        check_point_index(point, self.points().len())?;
        // All the weights are checked before any is written, so that an error changes nothing.
        let mut scaled = Vec::new();
        for patch in self.topology().patches_using(point as u32) {
            let net = self.net(patch as usize);
            let factor_at = |place| {
                if net.pool_index(place) == point {
                    factor
                } else {
                    1.0
                }
            };
            let weights =
                Vec::from_iter((0..net.point_count()).map(|at| net.weight(at) * factor_at(at)));
            check_weights(&weights)?;
            scaled.push((patch as usize, weights));
        }
        for (patch, weights) in scaled {
            self.attributes_mut(patch).layout.weights = Some(weights);
        }
        Ok(())
    }

    /// Appends the patches of another set, with their parts. Points equal to ones already here
    /// are pooled, and existing indices stay valid. It sets no limit, but a set of over a million
    /// patches gives an error when it is saved.
    pub fn join(&mut self, other: &Self) {
        let mut index = self.pool_index.take().unwrap_or_default();
        for (patch, net) in other.nets().enumerate() {
            let indices = Arc::make_mut(&mut index).intern(net, self.pool_mut());
            self.push_patch(net.layout.clone(), indices, other.part_of(patch));
        }
        self.pool_index = Some(index);
    }
}
