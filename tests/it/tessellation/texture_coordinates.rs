//! Texture coordinates for each control point.

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{Tessellator, UvSpacing, prelude::*};
use fastrand::Rng;

use crate::format::ron::read;
use crate::support::app::{Probe, app};
use crate::support::reference::Reference;
use crate::support::{assert_near, assert_says, grid, mesh, orient, random};

const VERSION_2: &str = include_str!("../../files/version_2.bezier.ron");

/// A texture thrown onto the surface at a slant. Each position then says what its coordinates must be.
fn projection(at: Vec3) -> Vec2 {
    vec2(
        at.dot(vec3(0.61, 0.13, -0.37)) + 0.217,
        at.dot(vec3(0.29, -0.11, 0.83)) - 3.173,
    )
}

fn textured(patch: BezierPatch, mut uv: impl FnMut(Vec3) -> Vec2) -> BezierPatch {
    let rows = Vec::from_iter(
        patch
            .rows()
            .map(|row| Vec::from_iter(row.iter().map(|&at| uv(at)))),
    );
    patch.with_uvs(rows).unwrap()
}

pub fn projected(set: &BezierPatchSet) -> BezierPatchSet {
    set.patches()
        .map(|patch| textured(patch, projection))
        .collect()
}

#[track_caller]
fn assert_projected(mesh: &Mesh, tolerance: f32) {
    for (at, uv) in mesh::positions(mesh).into_iter().zip(mesh::uvs(mesh)) {
        assert_near(uv.extend(0.0), projection(at).extend(0.0), tolerance);
    }
}

fn with_tangents(density: Tessellation) -> Tessellator {
    Tessellator::new(density).with_options(BezierMeshOptions::default().with_tangents())
}

#[test]
fn uvs_and_tangents_follow_the_bernstein_form_at_every_vertex() {
    let mut rng = Rng::with_seed(1);
    for case in 0..60 {
        let mirror = vec2(if case % 2 == 0 { 3.0 } else { -3.0 }, 0.5);
        let patch = textured(random::patch(&mut rng, 6), |at| {
            (at.zx() + random::point(&mut rng).xy() * 0.03) * mirror + 20.0
        });
        let uvs = Vec::from_iter(patch.uvs().unwrap().iter().map(|uv| uv.extend(0.0)));
        let (surface, texture) = (
            crate::support::reference(&patch),
            Reference::new(&uvs, patch.weights(), patch.degree(PatchAxis::U) + 1),
        );
        let places =
            BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_UV_1, |vertex| vertex.uv);
        let density = [Tessellation::Segments(11, 3), Tessellation::Tolerance(0.01)][case % 3 / 2];
        let mut mesh = with_tangents(density)
            .with_attributes(places)
            .build(&patch)
            .unwrap();
        let (found, tangents) = (mesh::uvs(&mesh), mesh::tangents(&mesh));
        let places = mesh.remove_attribute(Mesh::ATTRIBUTE_UV_1).unwrap();
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, places);
        for ((at, uv), tangent) in mesh::uvs(&mesh).into_iter().zip(found).zip(tangents) {
            let ([_, su, sv], [expected, tu, tv]) = (
                surface.evaluate(at.as_dvec2()),
                texture.evaluate(at.as_dvec2()),
            );
            assert_near(uv.extend(0.0), expected.as_vec3(), 1e-5);
            assert_near(
                patch.texture_coordinates(at.x, at.y).extend(0.0),
                expected.as_vec3(),
                1e-5,
            );
            let area = tu.x * tv.y - tu.y * tv.x;
            assert_near(
                tangent.truncate(),
                ((su * tv.y - sv * tu.y) / area).normalize().as_vec3(),
                1e-3,
            );
            assert_eq!(tangent.w, -area.signum() as f32);
        }
    }
}

#[test]
fn tangents_match_mikktspace() {
    for mirror in [1.0, -1.0] {
        let hill = BezierPatch::from_heights(
            Rect::new(0.0, 0.0, 3.0, 3.0),
            [[0.0, 0.3, 0.0], [0.2, 1.0, 0.1], [0.0, 0.4, 0.3]],
        )
        .unwrap();
        let patch = textured(hill, |at| projection(at) * vec2(mirror, 1.0));
        let ours = with_tangents(Tessellation::Depth(5)).build(&patch).unwrap();
        let theirs = ours.clone().with_generated_tangents().unwrap();
        for (found, expected) in mesh::tangents(&ours)
            .into_iter()
            .zip(mesh::tangents(&theirs))
        {
            assert!(found.distance(expected) < 0.05, "{found} for {expected}");
        }
    }
}

#[test]
fn poles_and_textures_without_area_have_sound_tangents() {
    let cone = BezierPatch::new([
        [Vec3::ZERO; 3],
        [
            vec3(1.0, 0.0, 0.0),
            vec3(1.0, 0.0, 1.0),
            vec3(0.0, 0.0, 1.0),
        ],
    ])
    .unwrap();
    let planar = with_tangents(Tessellation::Depth(2))
        .build(&textured(cone.clone(), |at| at.zx()))
        .unwrap();
    mesh::tangents(&planar)
        .into_iter()
        .for_each(|tangent| assert_near(tangent.truncate(), Vec3::Z, 1e-5));

    for uv in [
        |_| Vec2::ONE,
        |at: Vec3| Vec2::splat(at.x),
        |at: Vec3| at.xz() * f32::MAX,
    ] {
        let mesh = with_tangents(Tessellation::Depth(2))
            .build(&textured(cone.clone(), uv))
            .unwrap();
        let is_sound = |tangent: &Vec4| {
            tangent.truncate().is_normalized() && tangent.y == 0.0 && tangent.w.abs() == 1.0
        };
        assert!(
            mesh::tangents(&mesh).iter().all(is_sound)
                && mesh::uvs(&mesh).iter().all(|uv| uv.is_finite())
        );
    }
}

#[test]
fn every_change_leaves_the_texture_where_it_is() {
    let mut rng = Rng::with_seed(2);
    for case in 0..40 {
        let sheet = random::sheet(&mut rng, 2, 3, 0.3, case % 2 == 0)
            .into_iter()
            .map(|patch| textured(patch, projection));
        let mut set = random::shuffled(&mut rng, sheet.collect());
        let (axis, patch) = (
            [PatchAxis::U, PatchAxis::V][rng.usize(..2)],
            set.patch(0).unwrap(),
        );
        let raised = patch.raised_degree(axis).unwrap();
        let [before, after] = patch.split(axis, 0.3).unwrap();
        let changed = [
            before,
            after,
            patch.section(0.1..0.5, 0.7..0.9).unwrap(),
            raised.lowered_degree(axis).unwrap().0,
            raised,
            orient(patch, rng.u8(..8)),
        ];
        set.raise_degree(1, axis).unwrap();
        set.lower_degree(1, axis).unwrap();
        set.split(2, axis, 0.6).unwrap();
        set.flip_patch(3).unwrap();
        set.join(&changed.into_iter().collect());
        assert_projected(
            &set.oriented_outward()
                .tessellate(Tessellation::Segments(3, 4))
                .unwrap(),
            1e-5,
        );
    }
}

#[test]
fn a_weld_keeps_the_texture_through_cuts_raises_and_sliding_points() {
    let strip = |x: f32, zs: &[f32]| {
        BezierPatch::new(zs.iter().map(|&z| [vec3(x, 0.0, z), vec3(x + 1.0, 0.0, z)])).unwrap()
    };
    let strips = [
        strip(0.0, &[0.0, 0.6, 2.0]),
        strip(1.0, &[0.0, 1.3, 2.0]),
        strip(2.0, &[0.0, 0.7]),
        strip(-1.0001, &[2.0, 1.0, 0.5, 0.0]),
    ];
    let mut set = projected(&strips.into_iter().collect());
    let report = set.weld(0.001).unwrap();
    assert!(
        report.unjoined.is_empty() && report.added_patches > 0 && report.joined.len() >= 6,
        "{report}"
    );
    assert_projected(&set.tessellate(Tessellation::Depth(3)).unwrap(), 2e-4);
}

#[test]
fn a_mesh_follows_new_coordinates_and_new_weights_and_keeps_them_while_it_deforms() {
    for density in [
        Tessellation::Depth(2),
        Tessellation::Tolerance(10.0),
        Tessellation::Tolerance(0.01),
    ] {
        let mut app = app();
        let mut patch = textured(
            random::sheet(&mut Rng::with_seed(3), 1, 3, 0.0, false).remove(0),
            |at| at.xy(),
        );
        let surface = app.spawn((
            patch.clone(),
            density,
            BezierMeshOptions::default().with_uv_spacing(UvSpacing::ArcLength),
        ));
        app.update();
        patch = textured(patch, projection);
        for weight in [1.0, 1.5, 3.0] {
            let weights = Vec::from_iter(patch.rows().map(|row| {
                Vec::from_iter((0..row.len()).map(|k| if k == 1 { weight } else { 1.0 }))
            }));
            app.entity(surface)
                .insert(patch.clone().with_weights(weights).unwrap());
            app.update();
            assert_projected(app.mesh(surface), 1e-5);
        }
        let before = mesh::uvs(app.mesh(surface));
        let moved = app
            .get::<BezierPatch>(surface)
            .clone()
            .transformed(Affine3A::from_translation(Vec3::X / 8.0))
            .unwrap();
        app.entity(surface).insert(moved);
        app.update();
        assert_eq!(mesh::uvs(app.mesh(surface)), before);
    }
}

#[test]
fn version_2_opens_whole() {
    let set = read(VERSION_2).unwrap();
    let [roof, wall, plain] = [0, 1, 2].map(|at| set.patch(at).unwrap());
    assert_eq!((set.len(), set.part_of(0)), (3, Some("base/roof")));
    assert_eq!(
        roof.uvs(),
        Some(
            &[
                vec2(0.0, 1.0),
                vec2(1.0, 2.0),
                vec2(1.0, 0.0),
                vec2(2.0, -1.5)
            ][..]
        )
    );
    for (u, v) in grid(4) {
        assert_near(
            wall.texture_coordinates(u, v).extend(0.0),
            wall.point(u, v).with_z(0.0) * (1.0 + 2.0 * v),
            1e-5,
        );
    }
    assert_eq!(
        (plain.uvs(), plain.uv()),
        (None, [Vec2::ZERO, vec2(0.25, 1.0)])
    );
}

#[test]
fn only_a_set_with_uvs_is_written_as_version_2() {
    let mut set = read(VERSION_2).unwrap();
    let text = set.to_ron().unwrap();
    assert!(text.contains("version: 2,") && read(&text).unwrap() == set);
    set.remove_patch(0).unwrap();
    let plain = BezierPatchSet::from_iter(
        set.patches()
            .map(|patch| patch.with_uv(Vec2::ZERO, Vec2::ONE).unwrap()),
    );
    assert!(plain.to_ron().unwrap().contains("version: 1,"));
}

#[test]
fn bad_coordinates_say_what_is_wrong() {
    let quad = || BezierPatch::bilinear([[Vec3::ZERO; 2]; 2]);
    assert_says(
        quad().with_uvs([[Vec2::ZERO; 3]; 2]),
        &["2 × 3 uvs", "2 × 2"],
    );
    assert_says(quad().with_uvs([[Vec2::NAN; 2]; 2]), &["uvs", "finite"]);
    assert_says(
        read(VERSION_2.replacen("uvs:", "uv: ((0, 0), (1, 1)), uvs:", 1)),
        &["patch 0", "`uv`", "`uvs`"],
    );
    assert_says(
        read(VERSION_2.replacen(", (2, -1.5)", "", 1)),
        &["patch 0", "row 1 has 1"],
    );
}

#[test]
fn scenes_hold_them_in_text_and_in_binary_and_other_patches_are_stored_as_released() {
    for patch in read(VERSION_2).unwrap().patches() {
        let (text, bytes) = (
            ron::to_string(&patch).unwrap(),
            postcard::to_allocvec(&patch).unwrap(),
        );
        assert_eq!(ron::from_str::<BezierPatch>(&text).unwrap(), patch);
        assert_eq!(postcard::from_bytes::<BezierPatch>(&bytes).unwrap(), patch);
        if patch.uvs().is_none() {
            let released = (
                Vec::from_iter(patch.rows()),
                Vec::<Vec<f32>>::new(),
                patch.uv(),
            );
            assert!(!text.contains("uvs") && bytes == postcard::to_allocvec(&released).unwrap());
        }
    }
}

#[test]
fn geomviews_corner_coordinates_need_not_form_a_rectangle() {
    let net = "0 0 0  1 0 1  2 0 0\n0 1 0  1 1 1  2 1 0\n";
    let mut settings = bevy_bezier_surface::ImportSettings::default();
    settings.winding = bevy_bezier_surface::Winding::Keep;
    let file = format!("BEZ213_ST\n{net}0 0  0 2  1 0  3 4");
    let patch = BezierPatchSet::from_bytes(file.as_bytes(), &settings)
        .unwrap()
        .patch(0)
        .unwrap();
    for (u, v) in grid(4) {
        let expected = vec2(0.0, 2.0 * u).lerp(vec2(1.0 + 2.0 * u, 4.0 * u), v);
        assert_near(
            patch.texture_coordinates(u, v).extend(0.0),
            expected.extend(0.0),
            1e-6,
        );
    }
}
