//! A gallery of surfaces made in code.

mod common;

use std::f32::consts::TAU;

use bevy::color::palettes::tailwind::*;
use bevy::math::Affine2;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use common::stage::{Stage, glaze, painted};

fn main() -> AppExit {
    common::plain_app("shapes")
        .add_plugins(Stage::new(vec3(0.0, 6.6, 10.8), vec3(0.0, 1.0, 0.0)))
        .add_systems(Startup, spawn_gallery)
        .run()
}

fn vase() -> Result<BezierPatchSet> {
    let outline = [
        (0.0, 0.0),
        (0.7, 0.0),
        (0.7, 0.1),
        (1.5, 1.3),
        (0.25, 2.3),
        (0.35, 3.0),
        (0.7, 3.3),
    ];
    let knots = [0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 4.0];
    let profile = BezierPath::from_b_spline(&outline.map(|(x, y)| vec3(x, y, 0.0)), &knots)?;
    Ok(BezierPatchSet::revolve(&profile, Vec3::Y, TAU)?)
}

/// A circle swept along a trefoil knot.
fn pipe() -> Result<BezierPatchSet> {
    let stop = |t: f32| {
        vec3(
            t.sin() + 2.0 * (2.0 * t).sin(),
            t.cos() - 2.0 * (2.0 * t).cos(),
            -(3.0 * t).sin(),
        ) * 0.52
    };
    let path = CubicBSpline::new((0..24).map(|k| stop(k as f32 / 24.0 * TAU))).to_curve_cyclic()?;
    Ok(BezierPatchSet::sweep(
        &BezierPath::circle(0.22)?,
        &path,
        2e-3,
    )?)
}

fn sail() -> Result<BezierPatchSet> {
    let foot = BezierCurve::new([
        vec3(-1.3, 0.2, 0.0),
        vec3(-0.6, 0.4, 1.6),
        vec3(0.8, 0.3, 1.0),
        vec3(1.4, 0.2, -0.3),
    ])?;
    let head = BezierCurve::new([
        vec3(-1.1, 3.0, 0.0),
        vec3(-0.3, 3.3, 0.2),
        vec3(0.0, 3.7, -1.0),
    ])?;
    Ok(BezierPatch::ruled(&foot, &head)?.into())
}

fn hills() -> Result<BezierPatchSet> {
    let heights = [
        [0.5, 0.9, 0.5, 0.7, 0.4],
        [0.3, 1.3, 0.6, 0.3, 0.6],
        [0.4, 0.5, 0.2, 0.9, 0.3],
        [0.2, 0.3, 0.4, 0.3, 0.1],
    ];
    Ok(BezierPatchSet::height_field(
        Rect::new(-1.6, -1.3, 1.6, 1.3),
        heights,
    )?)
}

fn spawn_gallery(mut commands: Commands, assets: Res<AssetServer>) -> Result {
    let exhibits = [
        (vase()?, vec3(-5.6, 0.0, -2.2), SKY_600),
        (pipe()?, vec3(-1.9, 1.8, -2.2), ROSE_500),
        (sail()?, vec3(2.0, 0.0, -2.2), STONE_100),
        (
            BezierPatchSet::hyperboloid(0.55, 1.1, 3.0)?,
            vec3(5.6, 1.5, -2.2),
            VIOLET_500,
        ),
        (
            Torus::new(0.55, 1.35).try_into()?,
            vec3(-4.3, 0.4, 2.6),
            AMBER_500,
        ),
        (hills()?, vec3(-0.6, 0.0, 2.6), EMERALD_500),
        (
            Sphere::new(0.9).try_into()?,
            vec3(2.5, 0.9, 2.6),
            ORANGE_600,
        ),
        (
            Cone::new(0.8, 1.9).try_into()?,
            vec3(4.8, 0.95, 2.6),
            TEAL_400,
        ),
    ];
    // The chequer shows how texture coordinates run on from patch to patch.
    let shade = |uv: Vec2| {
        Srgba::gray(if (uv.x < 0.5) == (uv.y < 0.5) {
            1.0
        } else {
            0.78
        })
    };
    let chequer = assets.add(painted(64, shade));
    for (set, place, colour) in exhibits {
        let material = StandardMaterial {
            base_color_texture: Some(chequer.clone()),
            uv_transform: Affine2::from_scale(vec2(6.0, 6.0)),
            ..glaze(colour)
        };
        commands.spawn((
            BezierSurface(assets.add(set)),
            BezierLod::Pixels(0.25),
            MeshMaterial3d(assets.add(material)),
            Transform::from_translation(place),
        ));
    }
    Ok(())
}
