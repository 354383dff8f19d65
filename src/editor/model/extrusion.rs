//! New strips, while their far borders are being moved.

use super::document::Model;
use super::symmetry::border_image;
use crate::{BezierPatchSet, PatchBorder, ShapeError};

/// The strips that [`Edit::Extrude`](super::edit::Edit::Extrude) has added.
pub struct Extrusion {
    /// The model in which they have no length yet, and their far borders are selected.
    pub model: Model,
    /// Their far borders, in both halves of a symmetric model.
    far: Vec<PatchBorder>,
    /// The mean length of the patches that they grow from, for which their texture was made.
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

    /// Gives the strips of the moved set as much texture for their length as the patches before them have.
    pub fn fit_texture(&self, moved: &mut BezierPatchSet) -> Result<(), ShapeError> {
        let factor = (moved.mean_depth(&self.far) / self.depth) as f32;
        self.far
            .iter()
            .filter(|_| factor.is_finite())
            .try_for_each(|&at| moved.stretch_strip_texture(at, factor))
    }
}
