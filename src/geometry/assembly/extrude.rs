//! Extrusion for the editor: adds ruled strips of no length to free borders. The editor then drags
//! their far borders, and stretches their texture to match.

use bevy::platform::collections::HashMap;

use crate::geometry::{BezierPatchSet, Border, PatchBorder, ShapeError, Texture};

impl BezierPatchSet {
    /// Adds a strip of no length to each of some free borders, and returns the far borders. The
    /// strips have degree 1 across, so they stay straight wherever those go. Their texture goes on
    /// as if each were as long as the patch before it.
    pub(crate) fn extrude_borders(
        &mut self,
        borders: &[PatchBorder],
    ) -> Result<Vec<PatchBorder>, ShapeError> {
        let mut copies = HashMap::new();
        self.add_strips(borders, 2, |set, [edge, _], _, _| {
            let copy = || set.push_point(set.points()[edge as usize]);
            *copies.entry(edge).or_insert_with(copy)
        })
    }

    /// The mean length of the patches of some borders, from each border to the opposite one.
    pub(crate) fn mean_depth(&self, borders: &[PatchBorder]) -> f64 {
        let depth = |at: &PatchBorder| self.length_along(at.patch, at.border.axis().other());
        borders.iter().map(depth).sum::<f64>() / borders.len() as f64
    }

    /// Makes a strip show `factor` times as much of the texture, by moving the coordinates of its
    /// far border, which is the one given.
    pub(crate) fn stretch_strip_texture(
        &mut self,
        PatchBorder { patch, border }: PatchBorder,
        factor: f32,
    ) -> Result<(), ShapeError> {
        let net = self.net(patch);
        let texture = match &net.layout.texture {
            &Texture::Rectangle(mut corners) => {
                let across = border.axis().other() as usize;
                let far = usize::from(matches!(border, Border::MaxU | Border::MaxV));
                let near = corners[1 - far][across];
                corners[far][across] = near + (corners[far][across] - near) * factor;
                Texture::rectangle(corners)
            }
            Texture::PerPoint(uvs) => {
                let mut uvs = uvs.to_vec();
                let [far, near] = [0, 1].map(|depth| border.places(net.size(), depth));
                for (far, near) in far.zip(near) {
                    uvs[far] = uvs[near].lerp(uvs[far], factor);
                }
                Texture::per_point(uvs)
            }
        }?;
        self.set_texture(patch, texture);
        Ok(())
    }
}
