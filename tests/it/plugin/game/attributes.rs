//! A game's own vertex data.

use bevy::mesh::{MeshVertexAttribute, VertexAttributeValues, VertexFormat};
use bevy::prelude::*;
use bevy_bezier_surface::gizmos::{BezierGizmos, BezierGizmosPlugin};
use bevy_bezier_surface::{SurfaceVertex, Tessellator, prelude::*};

use super::{replace_asset, steps, tile};
use crate::support::app::{Probe, app};
use crate::support::{assert_near, assert_says, logs, mesh, reference};

const PLACE: MeshVertexAttribute = MeshVertexAttribute::new("Place", 900, VertexFormat::Float32x3);
const SPLAT: MeshVertexAttribute = MeshVertexAttribute::new("Splat", 901, VertexFormat::Unorm8x4);

fn derived() -> BezierVertexAttributes {
    let splat = |vertex: SurfaceVertex| [(255.0 * vertex.normal.y.abs()) as u8; 4];
    BezierVertexAttributes::default()
        .with(PLACE, |vertex| vertex.uv.extend(vertex.patch as f32))
        .with(Mesh::ATTRIBUTE_UV_1, |vertex| vertex.position.xz())
        .with_format(SPLAT, VertexAttributeValues::Unorm8x4, splat)
}

#[track_caller]
fn assert_derived(mesh: &Mesh, set: &BezierPatchSet) {
    let (positions, normals) = (mesh::positions(mesh), mesh::normals(mesh));
    let places = mesh.attribute(PLACE).unwrap().as_float3().unwrap();
    assert_eq!(places.len(), positions.len());
    for (&[u, v, patch], &position) in places.iter().zip(&positions) {
        assert_near(
            position,
            reference(&set.patch(patch as usize).unwrap()).point(u, v),
            1e-4,
        );
    }
    let uvs = Vec::from_iter(positions.iter().map(|position| position.xz()));
    assert!(mesh.attribute(Mesh::ATTRIBUTE_UV_1) == Some(&uvs.into()));
    let splats = normals
        .iter()
        .map(|normal| [(255.0 * normal.y.abs()) as u8; 4]);
    assert!(mesh.attribute(SPLAT) == Some(&VertexAttributeValues::Unorm8x4(splats.collect())));
}

#[test]
fn derived_attributes_follow_deformation_and_levels_and_go_with_their_component() {
    let mut app = app();
    let (mut set, teapot) = (BezierPatchSet::teapot(), app.add(BezierPatchSet::teapot()));
    let camera = app.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 200.0)));
    let [bent, whole] =
        [(); 2].map(|()| app.spawn((teapot.clone(), BezierLod::Pixels(4.0), derived())));
    let plain = app.spawn((teapot, BezierLod::Pixels(4.0)));
    app.update();
    assert!(app.get::<Mesh3d>(bent) == app.get::<Mesh3d>(whole));
    assert!(!app.mesh(plain).contains_attribute(PLACE));
    for (lift, distance) in [(0.01, 200.0), (0.02, 200.0), (0.02, 20.0)] {
        app.entity(bent)
            .insert(BezierDeformation::from_iter([(40, Vec3::Y * lift)]));
        set.points_mut()[40] = BezierPatchSet::teapot().points()[40] + Vec3::Y * lift;
        app.transform(camera).translation.z = distance;
        app.update();
        assert_derived(app.mesh(bent), &set);
        assert_derived(app.mesh(whole), &BezierPatchSet::teapot());
    }
    app.entity(bent).remove::<BezierVertexAttributes>();
    app.update();
    assert_eq!(app.mesh(bent).attributes().count(), 3);
}

#[test]
fn functions_that_capture_different_values_get_different_meshes() {
    let mut app = app();
    let asset = app.add(tile(0.0).into());
    let coloured = |shade: f32| {
        BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_COLOR, move |_| [shade; 4])
    };
    let dark = coloured(0.25);
    let [a, b, c] =
        [dark.clone(), dark, coloured(1.0)].map(|colour| app.spawn((asset.clone(), colour)));
    app.update();
    assert!(app.get::<Mesh3d>(a) == app.get::<Mesh3d>(b));
    assert!(colours(&app, a) == Some(vec![[0.25; 4]; 289].into()));
    assert!(colours(&app, c) == Some(vec![[1.0; 4]; 289].into()));
}

#[test]
fn an_attribute_that_cannot_be_derived_says_why() {
    let none = BezierVertexAttributes::default;
    let build = |attributes| {
        Tessellator::default()
            .with_attributes(attributes)
            .build(&tile(0.0))
    };
    let flat = none().with(Mesh::ATTRIBUTE_COLOR, |vertex| vertex.uv);
    assert_says(
        build(flat.clone()),
        &["Vertex_Color", "Float32x4", "Float32x2"],
    );
    assert_says(
        build(none().with(Mesh::ATTRIBUTE_NORMAL, |_| Vec3::Y)),
        &["Vertex_Normal", "cannot"],
    );
    let mut app = app();
    app.spawn((tile(0.0), flat, Name::new("flat colours")));
    steps(&mut app, 2);
    logs::assert_one_warning("flat colours", "Float32x4");
}

fn colours(app: &App, surface: Entity) -> Option<VertexAttributeValues> {
    app.mesh(surface).attribute(Mesh::ATTRIBUTE_COLOR).cloned()
}

fn paint(app: &mut App, surface: Entity, shade: f32) -> Option<VertexAttributeValues> {
    let (id, count) = (
        app.get::<Mesh3d>(surface).id(),
        app.mesh(surface).count_vertices(),
    );
    let mut meshes = app.world_mut().resource_mut::<Assets<Mesh>>();
    meshes
        .get_mut(id)
        .unwrap()
        .insert_attribute(Mesh::ATTRIBUTE_COLOR, vec![[shade; 4]; count]);
    colours(app, surface)
}

#[test]
fn added_attributes_last_as_long_as_the_vertices_that_they_were_made_for() {
    let mut app = app();
    let asset = app.add(tile(0.0).into());
    let surface = app.spawn(asset.clone());
    app.update();
    let painted = paint(&mut app, surface, 0.5);
    let changes: [&dyn Fn(&mut App); 5] = [
        &|app| replace_asset(app, &asset, tile(1.0)),
        &|app| _ = app.entity(surface).insert(derived()),
        &|app| {
            _ = app
                .entity(surface)
                .insert(BezierDeformation::from_iter([(5, Vec3::Y)]))
        },
        &|app| {
            _ = app
                .entity(surface)
                .insert(BezierMeshOptions::default().with_tangents())
        },
        &|app| {
            _ = app
                .entity(surface)
                .remove::<(BezierDeformation, BezierMeshOptions)>()
        },
    ];
    for change in changes {
        change(&mut app);
        app.update();
        assert!(colours(&app, surface) == painted);
        app.assert_current(surface);
    }
    assert!(
        !app.mesh(surface)
            .contains_attribute(Mesh::ATTRIBUTE_TANGENT)
    );
}

#[test]
fn the_curvature_tint_gives_the_games_colours_back() {
    let mut app = app();
    app.add_plugins((bevy::gizmos::GizmoPlugin, BezierGizmosPlugin));
    let mut tint = BezierGizmos::NONE;
    tint.curvature = true;
    let asset = app.add(tile(0.0).into());
    let [tinted, other] = [(); 2].map(|()| app.spawn(asset.clone()));
    app.update();
    let painted = paint(&mut app, tinted, 0.5);
    app.entity(tinted).insert(tint);
    steps(&mut app, 2);
    assert!(colours(&app, tinted) != painted && app.step().written == 0);
    for surface in [other, tinted] {
        app.entity(surface)
            .insert(BezierDeformation::from_iter([(5, Vec3::Y)]));
        app.update();
        assert!(colours(&app, other) == painted && colours(&app, tinted) != painted);
    }
    app.entity(tinted).remove::<BezierGizmos>();
    assert_eq!(app.step().written, 1);
    assert!(colours(&app, tinted) == painted);
}

#[test]
fn tangents_at_a_weighted_pole_are_those_of_the_surface_beside_it() {
    for patch in BezierPatchSet::try_from(Sphere::new(1.5))
        .unwrap()
        .patches()
    {
        let patch = patch.with_uv(Vec2::ZERO, Vec2::ONE).unwrap();
        let options = BezierMeshOptions::default().with_tangents();
        let built = Tessellator::new(Tessellation::Depth(3))
            .with_options(options)
            .build(&patch)
            .unwrap();
        for (uv, tangent) in mesh::uvs(&built).into_iter().zip(mesh::tangents(&built)) {
            let [_, su, _] = reference(&patch).evaluate(
                uv.as_dvec2()
                    .with_y(f64::from(uv.y).clamp(1e-5, 1.0 - 1e-5)),
            );
            assert_near(tangent.truncate(), su.normalize().as_vec3(), 1e-3);
        }
    }
}
