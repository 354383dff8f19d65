//! Carrying a surface on past its borders.

use bevy::math::Vec2;
use bevy::platform::collections::HashMap;

use crate::geometry::{
    BezierPatchSet, Border, Layout, Net, PatchBorder, ShapeError, Texture, check_points,
};

/// An extension is cubic away from its border.
const EXTENSION_LINES: usize = 4;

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
        let mut made = HashMap::new();
        self.add_strips(
            borders,
            EXTENSION_LINES,
            |set, [edge, inner], step, reach| {
                if edge == inner {
                    return edge;
                }
                let [from, before] = [edge, inner].map(|index| set.points()[index as usize]);
                let new = || set.push_point(from + (from - before) * reach);
                *made.entry((edge, inner, step)).or_insert_with(new)
            },
        )
    }

    /// Adds a patch with so many `lines` of points beyond each of some free borders, and returns the far
    /// borders. `beyond` gives the index of a new point from those on the border and one step in, from
    /// the number of its line, and from that line's [`reach`].
    pub(super) fn add_strips(
        &mut self,
        borders: &[PatchBorder],
        lines: usize,
        mut beyond: impl FnMut(&mut Self, [u32; 2], usize, f32) -> u32,
    ) -> Result<Vec<PatchBorder>, ShapeError> {
        self.check_loose(borders.iter().copied())?;
        let mut grown = self.clone();
        let mut far = Vec::new();
        for &at @ PatchBorder { patch, border } in borders {
            let net = self.net(patch);
            let [edge, inner] = [0, 1].map(|depth| self.line(at, depth));
            let mut point = |k: usize, step: usize| match step {
                0 => edge[k],
                _ => beyond(
                    &mut grown,
                    [edge[k], inner[k]],
                    step,
                    reach(net, border, step, lines),
                ),
            };
            let (size, sources) = lay_out(net, border, lines);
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
                texture: texture_beyond(net, border, &sources, lines)?,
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
fn reach(net: Net, border: Border, step: usize, lines: usize) -> f32 {
    let degree = net.size()[border.axis().other() as usize] - 1;
    (step * degree) as f32 / (lines - 1) as f32
}

/// The size of a patch beyond a border with the same directions of u and v, and for each of its
/// points, how far along the border it lies and how many lines beyond.
fn lay_out(net: Net, border: Border, lines: usize) -> ([usize; 2], Vec<(usize, usize)>) {
    let mut size = net.size();
    size[border.axis().other() as usize] = lines;
    let mut sources = vec![(0, 0); size[0] * size[1]];
    for depth in 0..lines {
        border
            .places(size, depth)
            .enumerate()
            .for_each(|(k, place)| sources[place] = (k, lines - 1 - depth));
    }
    (size, sources)
}

fn texture_beyond(
    net: Net,
    border: Border,
    sources: &[(usize, usize)],
    lines: usize,
) -> Result<Texture, ShapeError> {
    match &net.layout.texture {
        &Texture::Rectangle([start, end]) => {
            let shift = (end - start) * (2.0 * border.uv(0.5) - Vec2::ONE);
            Texture::rectangle([start + shift, end + shift])
        }
        Texture::PerPoint(uvs) => Texture::per_point(sources.iter().map(|&(k, step)| {
            let [from, before] = [0, 1].map(|depth| uvs[border.line(net.size(), depth).place(k)]);
            from + (from - before) * reach(net, border, step, lines)
        })),
    }
}
