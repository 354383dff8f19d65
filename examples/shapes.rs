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
        .add_plugins(Stage::new(vec3(0.0, 9.5, 14.6), vec3(0.0, 0.4, 2.6)))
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

/// A square that twists and tapers to a point.
fn horn() -> Result<BezierPatchSet> {
    let path = BezierCurve::new([
        vec3(-0.3, 0.0, 0.0),
        vec3(-0.3, 2.0, 0.0),
        vec3(0.9, 2.6, 0.0),
    ])?;
    let keys = [(0.0, Vec2::splat(0.7)), (1.0, Vec2::ZERO)];
    Ok(BezierSweep::along(&path)
        .scale(keys)
        .twist(TAU)
        .capped()
        .surface(&diamond(1.0)?)?)
}

/// A channel, mitred and capped.
fn frame() -> Result<BezierPatchSet> {
    let channel = [
        (-2, -2),
        (2, -2),
        (2, 2),
        (1, 2),
        (1, -1),
        (-1, -1),
        (-1, 2),
        (-2, 2),
        (-2, -2),
    ];
    let profile = BezierPath::polyline(&channel.map(|(x, y)| 0.14 * ivec3(x, y, 0).as_vec3()))?;
    Ok(BezierSweep::along(&zigzag()?).capped().surface(&profile)?)
}

/// A square that becomes a circle, round rounded corners.
fn duct() -> Result<BezierPatchSet> {
    let keys = [(0.0, &BezierPath::circle(0.25)?), (1.0, &diamond(0.45)?)];
    Ok(BezierSweep::along(&zigzag()?)
        .rounded(0.6)
        .capped()
        .blend(keys)?)
}

fn hull() -> Result<BezierPatchSet> {
    let rib = |(x, beam, keel): (f32, f32, f32)| {
        BezierCurve::new([
            vec3(x, 0.9, -beam),
            vec3(x, keel, -beam),
            vec3(x, keel, beam),
            vec3(x, 0.9, beam),
        ])
    };
    let ribs = [
        (-1.4, 0.0, 0.9),
        (-0.7, 0.55, -0.1),
        (0.6, 0.6, -0.2),
        (1.5, 0.0, 0.9),
    ];
    Ok(BezierPatchSet::loft(
        &ribs.map(rib).into_iter().collect::<Result<Vec<_>, _>>()?,
    )?)
}

fn diamond(radius: f32) -> Result<BezierPath> {
    Ok(BezierPath::polyline(
        &[Vec3::X, Vec3::Y, Vec3::NEG_X, Vec3::NEG_Y, Vec3::X].map(|corner| corner * radius),
    )?)
}

fn zigzag() -> Result<BezierPath> {
    Ok(BezierPath::polyline(&[
        vec3(-0.9, 1.2, -0.8),
        vec3(-0.9, 0.45, 0.4),
        vec3(0.8, 0.45, -0.4),
        vec3(0.8, 0.45, 1.0),
    ])?)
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
        (horn()?, vec3(5.0, 0.0, 6.4), YELLOW_200),
        (frame()?, vec3(-4.4, 0.0, 6.4), SLATE_400),
        (duct()?, vec3(-1.1, 0.0, 6.4), LIME_500),
        (hull()?, vec3(2.4, 0.0, 6.4), RED_500),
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
