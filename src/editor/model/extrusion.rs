//! The state of an extrusion while it is dragged, which keeps the texture's density on the new
//! strips.

use super::document::Model;
use super::symmetry::border_image;
use crate::{BezierPatchSet, PatchBorder, ShapeError};

/// The strips that [`Edit::Extrude`](super::edit::Edit::Extrude) has added.
pub struct Extrusion {
    /// The model with the strips at zero length, and their far borders selected.
    pub model: Model,
    /// The strips' far borders, in both halves of a symmetric model.
    far: Vec<PatchBorder>,
    /// The mean length of the patches that the strips grow from. The strips' texture starts out
    /// fitted to that length.
    depth: f64,
}

impl Extrusion {
    pub fn new(before: &Model, model: Model) -> Self {
        let mut far = model.selection.free_borders().to_vec();
        if model.symmetry.is_some() {
            far.extend(Vec::from_iter(
                far.iter().map(|&at| border_image(&model.set, at)),
            ));
        }
        let depth = before.set.mean_depth(before.selection.free_borders());
        Self { model, far, depth }
    }

    /// Stretches the strips' texture coordinates in `moved`, to match the density on the patches
    /// that they grow from.
    pub fn fit_texture(&self, moved: &mut BezierPatchSet) -> Result<(), ShapeError> {
        let factor = (moved.mean_depth(&self.far) / self.depth) as f32;
        self.far
            .iter()
            .filter(|_| factor.is_finite())
            .try_for_each(|&at| moved.stretch_strip_texture(at, factor))
    }
}
