//! Keeps a texture in its place while a weld slides control points along the surface.
//!
//! A point's move is turned into a step in (u, v) by least squares, and its texture coordinates
//! follow that step to first order. That is exact for a texture that was projected onto the
//! surface.

use bevy::math::{DMat2, DVec2, DVec3};

use crate::geometry::patch::texture::TextureNet;
use crate::geometry::{BezierPatch, Texture};

/// A step in (u, v) that is longer than this, several times the patch, comes from partial
/// derivatives that nearly vanish. It is not followed.
const MAX_PARAMETER_STEP: f64 = 4.0;

/// Corrects the texture coordinates of each point of `new` that is over `distance` from its place
/// in `old`. A texture that is only a rectangle is left as it is.
pub(super) fn slide_texture(old: &BezierPatch, new: &mut BezierPatch, distance: f64) {
    let (Some(uvs), TextureNet::PerPoint(texture)) = (old.uvs(), TextureNet::new(old.net())) else {
        return;
    };
    let surface = old.homogeneous();
    let [columns, rows] = old.net().size();
    let slid = |at: usize| {
        let offset = new.points()[at].as_dvec3() - old.points()[at].as_dvec3();
        if offset.length() <= distance {
            return uvs[at];
        }
        // A control point has the most influence at its Greville abscissae.
        let u = (at % columns) as f64 / (columns - 1) as f64;
        let v = (at / columns) as f64 / (rows - 1) as f64;
        let [_, su, sv] = surface.first_order(DVec2::new(u, v));
        let [_, along_u, along_v] = texture.first_order(DVec2::new(u, v));
        let step = parameter_step(offset, [su, sv]);
        uvs[at] + (along_u * step.x + along_v * step.y).truncate().as_vec2()
    };
    if let Ok(texture) = Texture::per_point((0..uvs.len()).map(slid)) {
        new.layout.texture = texture;
    }
}

/// The step in (u, v) that comes nearest to `offset`, or zero if the partials are too short to
/// tell.
fn parameter_step(offset: DVec3, [su, sv]: [DVec3; 2]) -> DVec2 {
    let products = |with: DVec3| DVec2::new(su.dot(with), sv.dot(with));
    let step = DMat2::from_cols(products(su), products(sv)).inverse() * products(offset);
    let is_plausible = step.length() <= MAX_PARAMETER_STEP;
    if is_plausible { step } else { DVec2::ZERO }
}
