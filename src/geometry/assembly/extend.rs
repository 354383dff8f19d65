//! Extends a surface past its free borders, by linear extrapolation of the control net.
//!
//! Each new line of points lies on the rays from the last inner line through the border, and has
//! the border's weights. The new patch therefore has the same tangent planes along the border.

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
        self.add_strips(borders, EXTENSION_LINES, |set, pair, line, factor| {
            let [edge, inner] = pair;
            // Where the net has no step to extrapolate, a new point would only copy this one.
            if edge == inner {
                return edge;
            }
            let [from, before] = pair.map(|index| set.points()[index as usize]);
            let new = || set.push_point(from + (from - before) * factor);
            // Neighbouring borders ask for the same points at their common corner, which joins
            // them.
            *made.entry((pair, line)).or_insert_with(new)
        })
    }

    /// Adds a patch with so many `lines` of points beyond each of some free borders, and returns
    /// the far borders. `beyond` returns the index of each new point. It is given the indices on
    /// the border and one line in, the number of the new line, and that line's
    /// [`extrapolation_factor`].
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
            let point = |&(k, line): &(usize, usize)| {
                if line == 0 {
                    return edge[k];
                }
                let factor = extrapolation_factor(net, border, line, lines);
                beyond(&mut grown, [edge[k], inner[k]], line, factor)
            };
            let (size, sources) = lay_out(net, border, lines);
            let indices = sources.iter().map(point).collect();
            let weight = |&(k, _): &(usize, usize)| net.weight(border.line(net.size(), 0).place(k));
            let is_rational = net.layout.weights.is_some();
            let layout = Layout {
                size,
                weights: is_rational.then(|| sources.iter().map(weight).collect()),
                texture: texture_beyond(net, border, &sources, lines)?,
            };
            let patch = grown.push_patch(layout, indices, self.part_of(patch));
            far.push(PatchBorder { patch, border });
        }
        check_points(grown.points())?;
        *self = grown;
        Ok(far)
    }
}

/// How far a line of the new patch lies beyond the border, in units of the step between the last
/// two lines of the old patch. The factor gives both patches the same derivative across the border.
fn extrapolation_factor(net: Net, border: Border, line: usize, lines: usize) -> f32 {
    let degree = net.size()[border.axis().other() as usize] - 1;
    (line * degree) as f32 / (lines - 1) as f32
}

/// The size of a patch beyond a border with the same directions of u and v, and for each of its
/// points, how far along the border it lies and how many lines beyond.
fn lay_out(net: Net, border: Border, lines: usize) -> ([usize; 2], Vec<(usize, usize)>) {
    let mut size = net.size();
    size[border.axis().other() as usize] = lines;
    let mut sources = vec![(0, 0); size[0] * size[1]];
    for depth in 0..lines {
        for (k, place) in border.places(size, depth).enumerate() {
            sources[place] = (k, lines - 1 - depth);
        }
    }
    (size, sources)
}

/// The texture of a patch beyond a border. A rectangle moves on by its own size, and coordinates
/// for each point are extrapolated as the points are.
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
        Texture::PerPoint(uvs) => Texture::per_point(sources.iter().map(|&(k, line)| {
            let [from, before] = [0, 1].map(|depth| uvs[border.line(net.size(), depth).place(k)]);
            from + (from - before) * extrapolation_factor(net, border, line, lines)
        })),
    }
}
