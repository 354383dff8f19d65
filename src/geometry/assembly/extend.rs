//! Carrying a surface on past its borders.

use bevy::math::Vec2;
use bevy::platform::collections::HashMap;

use crate::geometry::{
    BezierPatchSet, Border, Layout, Net, PatchBorder, ShapeError, Texture, check_points,
};

/// The new patches are cubic.
const LINES: usize = 4;

impl BezierPatchSet {
    /// Adds a patch beyond each of some free borders, which carries the surface and its texture
    /// smoothly on for about the length of the patch before. Those beyond neighbouring borders are
    /// joined. Returns the new far borders.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let mut floor = BezierPatchSet::from(BezierPatch::plane(Vec2::ONE));
    /// let far = floor.extend_borders(&floor.free_borders()[..1])?;
    /// floor.extend_borders(&far)?;
    /// assert!((floor.area() - 3.0).abs() < 1e-5);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If a border is not free, or a point would not be finite. The set is then left as it was.
    pub fn extend_borders(
        &mut self,
        borders: &[PatchBorder],
    ) -> Result<Vec<PatchBorder>, ShapeError> {
        self.check_loose(borders.iter().copied())?;
        let (mut grown, mut made, mut far) = (self.clone(), HashMap::new(), Vec::new());
        for &at @ PatchBorder { patch, border } in borders {
            let net = self.net(patch);
            let (edge, inner) = (self.line(at, 0), self.line(at, 1));
            let mut point = |k: usize, step: usize| {
                let [from, before] = [edge[k], inner[k]].map(|index| self.points()[index as usize]);
                let new = || grown.push_point(from + (from - before) * reach(net, border, step));
                if step == 0 || edge[k] == inner[k] {
                    edge[k]
                } else {
                    *made.entry((edge[k], inner[k], step)).or_insert_with(new)
                }
            };
            let (size, sources) = lay_out(net, border);
            let indices = sources.iter().map(|&(k, step)| point(k, step)).collect();
            let weight = |&(k, _): &(usize, usize)| net.weight(border.line(net.size(), 0).place(k));
            let weights = net
                .layout
                .weights
                .as_ref()
                .map(|_| sources.iter().map(weight).collect());
            let layout = Layout {
                size,
                weights,
                texture: texture_beyond(net, border, &sources)?,
            };
            far.push(PatchBorder {
                patch: grown.push_patch(layout, indices, self.part_of(patch)),
                border,
            });
        }
        check_points(grown.points())?;
        *self = grown;
        Ok(far)
    }
}

/// How far a line of the new patch lies beyond the border, in steps between the last two lines before it.
fn reach(net: Net, border: Border, step: usize) -> f32 {
    let degree = net.size()[border.axis().other() as usize] - 1;
    (step * degree) as f32 / (LINES - 1) as f32
}

/// The size of a patch beyond a border with the same directions of u and v, and for each of its
/// points, how far along the border it lies and how many lines beyond.
fn lay_out(net: Net, border: Border) -> ([usize; 2], Vec<(usize, usize)>) {
    let mut size = net.size();
    size[border.axis().other() as usize] = LINES;
    let mut sources = vec![(0, 0); size[0] * size[1]];
    for depth in 0..LINES {
        border
            .places(size, depth)
            .enumerate()
            .for_each(|(k, place)| sources[place] = (k, LINES - 1 - depth));
    }
    (size, sources)
}

fn texture_beyond(
    net: Net,
    border: Border,
    sources: &[(usize, usize)],
) -> Result<Texture, ShapeError> {
    match &net.layout.texture {
        &Texture::Rectangle([start, end]) => {
            let shift = (end - start) * (2.0 * border.uv(0.5) - Vec2::ONE);
            Texture::rectangle([start + shift, end + shift])
        }
        Texture::PerPoint(uvs) => Texture::per_point(sources.iter().map(|&(k, step)| {
            let [from, before] = [0, 1].map(|depth| uvs[border.line(net.size(), depth).place(k)]);
            from + (from - before) * reach(net, border, step)
        })),
    }
}
