//! Keeps a texture in its place while control points slide along the surface.

use bevy::math::{DMat2, DVec2, DVec3};

use crate::geometry::texture::TextureNet;
use crate::geometry::{BezierPatch, Texture};

/// Changes the coordinates of each point that moved by more than `distance` as the texture changes
/// along its way. That is exact for a texture that was projected onto the surface.
pub(super) fn slide_texture(old: &BezierPatch, new: &mut BezierPatch, distance: f64) {
    let (Some(uvs), TextureNet::PerPoint(texture)) = (old.uvs(), TextureNet::new(old.net())) else {
        return;
    };
    let (surface, [columns, rows]) = (old.homogeneous(), old.net().size());
    let slid = |at: usize| {
        let way = new.points()[at].as_dvec3() - old.points()[at].as_dvec3();
        if way.length() <= distance {
            return uvs[at];
        }
        let place = DVec2::new(
            (at % columns) as f64 / (columns - 1) as f64,
            (at / columns) as f64 / (rows - 1) as f64,
        );
        let ([_, su, sv], [_, along_u, along_v]) =
            (surface.first_order(place), texture.first_order(place));
        let step = in_parameters(way, [su, sv]);
        uvs[at] + (along_u * step.x + along_v * step.y).truncate().as_vec2()
    };
    if let Ok(texture) = Texture::per_point((0..uvs.len()).map(slid)) {
        new.layout.texture = texture;
    }
}

/// The step in (u, v) that comes nearest to `way`, or none if the partials are too short to tell.
fn in_parameters(way: DVec3, [su, sv]: [DVec3; 2]) -> DVec2 {
    const LONGEST: f64 = 4.0;
    let products = |with: DVec3| DVec2::new(su.dot(with), sv.dot(with));
    let step = DMat2::from_cols(products(su), products(sv)).inverse() * products(way);
    if step.length() <= LONGEST {
        step
    } else {
        DVec2::ZERO
    }
}
