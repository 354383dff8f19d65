//! What the editor shows: back faces, parts, and only the handles that nothing covers.

use bevy::camera::visibility::RenderLayers;
use bevy::input::ButtonState;
use bevy::input::keyboard::Key;
use bevy::render::render_resource::Face;
use bevy::world_serialization::DynamicWorldBuilder;
use bevy_egui::{EguiContext, egui};

use super::desktop::{Desktop, Labels};
use super::*;
use crate::editor::model::selection::Element;
use crate::editor::model::symmetry::Symmetry;
use crate::editor::session::parts::PartChange;
use crate::geometry::StripChange;
use crate::{BezierLod, SpawnParts};

/// A flat square that faces +Z, centred on the desktop camera's axis.
fn wall(size: f32, z: f32) -> BezierPatch {
    let mut wall = BezierPatch::plane(Vec2::splat(size));
    for point in wall.points_mut() {
        *point = vec3(point.x, 1.5 - point.z, z);
    }
    wall
}

fn named<const N: usize>(parts: [(&str, BezierPatch); N]) -> BezierPatchSet {
    let mut set = BezierPatchSet::from_iter(parts.iter().map(|(_, patch)| patch.clone()));
    for (patch, (name, _)) in parts.into_iter().enumerate() {
        set.set_part(patch, Some(name)).unwrap();
    }
    set
}

/// A wall with points 0 to 15, and a picture that it covers with points 16 to 31.
fn room() -> BezierPatchSet {
    named([("wall", wall(4.0, 1.0)), ("picture", wall(1.5, -1.0))])
}

fn desktop_on(set: BezierPatchSet) -> Desktop {
    let mut desktop = Desktop::new();
    let world = desktop.app.world_mut();
    world.resource_mut::<BezierEditor>().open_set(set);
    desktop.settle();
    set_tools(&mut desktop.app, |tools| *tools = default());
    desktop
}

/// Drags a box over the whole view, between the panels.
fn box_all(desktop: &mut Desktop) {
    send(&mut desktop.app, Command::Select(SelectionChange::NOTHING));
    desktop.drag(MouseButton::Left, vec2(300.0, 20.0), vec2(980.0, 700.0));
}

/// What a click in the middle of the view selects, when patches are picked.
fn clicked_patches(desktop: &mut Desktop) -> Vec<usize> {
    desktop.write("3");
    send(&mut desktop.app, Command::Select(SelectionChange::NOTHING));
    desktop.click(vec2(650.0, 350.0));
    model(&desktop.app).selection.patches().to_vec()
}

fn with_alt(desktop: &mut Desktop, key: &str) {
    desktop.key(KeyCode::AltLeft, Key::Alt, ButtonState::Pressed);
    desktop.write(key);
    desktop.key(KeyCode::AltLeft, Key::Alt, ButtonState::Released);
    desktop.settle();
}

fn hide(app: &mut App, part: &str) {
    send(app, Command::ChangeParts(PartChange::Hide(part.into())));
}

/// A game that edits a surface of its own, which wears no material that the editor knows.
fn game(set: BezierPatchSet, extras: impl Bundle) -> App {
    let mut app = app_with(default());
    app.init_asset::<Image>().init_asset::<StandardMaterial>();
    let surface = BezierSurface(app.world_mut().add_asset(set));
    let surface = (surface, Visibility::default(), extras);
    let surface = app.world_mut().spawn(surface).id();
    app.update();
    send(&mut app, Command::EditSurface(surface));
    app
}

/// The meshes that the renderer is given to draw the backs of, or else the others.
fn drawn(app: &mut App, backs: bool) -> Vec<(Entity, Mesh)> {
    let world = app.world_mut();
    let mut entities = world.query::<(Entity, &Mesh3d, &InheritedVisibility)>();
    let is_back = |entity| {
        let material = world.get::<MeshMaterial3d<StandardMaterial>>(entity);
        let material = material.and_then(|one| world.resource::<Assets<_>>().get(one));
        material.is_some_and(|one: &StandardMaterial| one.cull_mode == Some(Face::Front))
    };
    let meshes = world.resource::<Assets<Mesh>>();
    entities
        .iter(world)
        .filter(|&(entity, _, visibility)| visibility.get() && is_back(entity) == backs)
        .map(|(entity, mesh, _)| (entity, meshes.get(mesh).unwrap().clone()))
        .collect()
}

fn triangles(app: &mut App, backs: bool) -> Vec<Triangle3d> {
    let meshes = drawn(app, backs);
    let all = meshes.iter().flat_map(|(_, one)| one.triangles().unwrap());
    all.collect()
}

#[test]
fn back_faces_are_drawn_where_the_surface_is_until_the_editor_is_off() {
    let place = Transform::from_xyz(1e4, 2.0, 3.0).with_scale(vec3(-1.0, 2.0, 1.0));
    let mut app = game(room(), (place, RenderLayers::layer(3)));
    let surface = entity(&app);
    drag(&mut app, 5, Vec3::Z);
    assert_eq!(triangles(&mut app, true), triangles(&mut app, false));
    let back = drawn(&mut app, true)[0].0;
    assert_eq!(app.world().get(back), Some(&GlobalTransform::from(place)));
    assert_eq!(app.world().get(back), Some(&RenderLayers::layer(3)));

    hide(&mut app, "wall");
    app.world_mut().resource_mut::<BezierEditor>().enabled = false;
    app.update();
    assert!(drawn(&mut app, true).is_empty());
    assert!(matches!(drawn(&mut app, false)[..], [(only, _)] if only == surface));
}

#[test]
fn each_part_has_a_colour_of_its_own_in_a_file_that_the_editor_opened() {
    let mut app = game(default(), ());
    let world = app.world_mut();
    world.resource_mut::<BezierEditor>().open_set(room());
    app.update();
    let (_, mesh) = drawn(&mut app, false).pop().unwrap();
    let [places, colours] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_COLOR]
        .map(|attribute| mesh.attribute(attribute).unwrap().get_bytes());
    let is_on_wall = |place: &[u8]| bytemuck::pod_read_unaligned::<Vec3>(place).z > 0.0;
    let mut pairs = Vec::from_iter(places.chunks(12).map(is_on_wall).zip(colours.chunks(16)));
    pairs.dedup();
    assert!(matches!(pairs[..], [(true, a), (false, b)] if a != b));
}

#[test]
fn a_hidden_part_is_not_drawn_however_the_game_shows_the_model() {
    for mut app in [
        game(room(), ()),
        game(room(), SpawnParts),
        game(room(), BezierLod::default()),
    ] {
        let all = triangles(&mut app, false).len();
        hide(&mut app, "wall");
        for backs in [false, true] {
            let shown = triangles(&mut app, backs);
            assert!(shown.iter().all(|one| one.centroid().z < 0.0));
            assert_eq!(2 * shown.len(), all);
        }
        hide(&mut app, "picture");
        assert!(drawn(&mut app, false).is_empty());
        send(&mut app, Command::ChangeParts(PartChange::ShowAll));
        assert_eq!(triangles(&mut app, false).len(), all);
    }
}

#[test]
fn a_scene_that_the_game_saves_has_nothing_of_the_editors_look() {
    /// The scene's components, as of the last `Update`.
    #[derive(Default, Resource)]
    struct Saved(Vec<String>);

    let mut app = game(room(), MeshMaterial3d::<StandardMaterial>::default());
    let save = |world: &mut World| {
        let mut placed = world.query_filtered::<Entity, With<Transform>>();
        let registry = world.resource::<AppTypeRegistry>().clone();
        let scene = DynamicWorldBuilder::from_world(world, &registry.read())
            .extract_entities(placed.iter(world))
            .build();
        let components = scene.entities.iter().flat_map(|one| &one.components);
        let mut texts = Vec::from_iter(components.map(|one| format!("{one:?}")));
        texts.sort();
        world.insert_resource(Saved(texts));
    };
    app.register_type::<MeshMaterial3d<StandardMaterial>>()
        .add_systems(Update, save);
    let saved_with = |app: &mut App, enabled: bool| {
        app.world_mut().resource_mut::<BezierEditor>().enabled = enabled;
        (0..2).for_each(|_| app.update());
        app.world().resource::<Saved>().0.clone()
    };
    hide(&mut app, "wall");
    set_tools(&mut app, |tools| tools.shows_checker = true);
    let editing = saved_with(&mut app, true);
    assert!(editing.iter().any(|one| one.contains("MeshMaterial3d")));
    assert_eq!(editing, saved_with(&mut app, false));
}

#[test]
fn a_hidden_part_is_neither_selected_nor_edited_and_is_still_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("room.bezier.ron");
    room().save(&path).unwrap();
    let mut app = app_with(default());
    open(&mut app, &path);
    hide(&mut app, "wall");
    assert!(!has_unsaved_work(&app));
    send(&mut app, Command::Select(SelectionChange::All));
    assert_eq!(model(&app).selection.patches(), [1]);
    send(&mut app, Command::Move(Motion::by(Vec3::NEG_Z)));
    send(&mut app, Command::Save);
    let saved = BezierPatchSet::load(&path, &default()).unwrap();
    assert!(saved == named([("wall", wall(4.0, 1.0)), ("picture", wall(1.5, -2.0))]));

    app.world_mut().resource_mut::<BezierEditor>().selected = None;
    app.update();
    let surface = workspace(&app).opened[0].entity;
    send(&mut app, Command::EditSurface(surface));
    select(&mut app, [Pick::Patch(0)]);
    assert!(model(&app).selection.is_empty());
}

/// Two parts that share a seam.
fn halves() -> BezierPatchSet {
    let [left, right] = wall(4.0, 0.0).split(PatchAxis::U, 0.5).unwrap();
    named([("left", left), ("right", right)])
}

#[test]
fn the_keys_of_a_refused_move_are_not_taken_for_commands() {
    let mut desktop = desktop_on(halves());
    hide(&mut desktop.app, "left");
    select(&mut desktop.app, [Pick::Patch(1)]);
    desktop.write("gy2\n");
    desktop.settle();
    assert_complains(&desktop.app, "hidden part");
    assert!(edited(&desktop.app) == halves());
}

#[test]
fn the_keys_of_a_refused_extrusion_are_not_taken_for_commands() {
    let sphere = Primitive::Sphere.set().unwrap();
    let mut desktop = desktop_on(sphere.clone());
    select(&mut desktop.app, [Pick::Patch(0)]);
    desktop.write("ey2\n");
    desktop.settle();
    assert_complains(&desktop.app, "select a free border");
    assert!(edited(&desktop.app) == sphere);
    assert_eq!(workspace(&desktop.app).tools.element, Element::Point);

    // Enter has ended the refused extrusion, so Y detaches again.
    desktop.write("y");
    desktop.settle();
    assert!(edited(&desktop.app).points().len() > sphere.points().len());
}

#[test]
fn an_edit_that_would_spread_into_a_hidden_part_is_refused() {
    let set = halves();
    let mut app = app_editing(set.clone());
    hide(&mut app, "left");
    for command in [
        Command::Move(Motion::by(Vec3::Z)),
        Command::Edit(Edit::Strips(PatchAxis::V, StripChange::Split(0.5))),
        Command::Edit(Edit::NamePart("left".into())),
    ] {
        select(&mut app, [Pick::Patch(1)]);
        app.world_mut().resource_mut::<Workspace>().status = None;
        send(&mut app, command);
        assert_complains(&app, "hidden part \"left\"");
        assert!(edited(&app) == set);
    }
    edit(&mut app, Edit::Detach);
    send(&mut app, Command::Move(Motion::by(Vec3::Z)));
    assert_eq!(edited(&app).patch(0), set.patch(0));
    assert_ne!(edited(&app).patch(1), set.patch(1));
}

#[test]
fn an_undo_that_changes_a_hidden_part_shows_it() {
    let mut app = game(room(), ());
    drag(&mut app, 0, Vec3::X);
    drag(&mut app, 16, Vec3::X);
    hide(&mut app, "wall");
    let picture = triangles(&mut app, false).len();
    for parts in [1, 2] {
        send(&mut app, Command::History(HistoryDirection::Undo));
        assert_eq!(triangles(&mut app, false).len(), parts * picture);
    }
}

#[test]
fn nothing_is_picked_through_a_wall_but_with_x_ray() {
    for element in [Element::Point, Element::Border, Element::Patch] {
        let mut desktop = desktop_on(room());
        set_tools(&mut desktop.app, |tools| tools.element = element);
        box_all(&mut desktop);
        assert!(!desktop.selected().is_empty());
        assert!(desktop.selected().iter().all(|&point| point < 16));
        let behind = desktop.point(17);
        send(&mut desktop.app, Command::Select(SelectionChange::NOTHING));
        desktop.click(behind);
        assert!(!desktop.selected().contains(&17), "{element:?}");

        with_alt(&mut desktop, "z");
        box_all(&mut desktop);
        assert!(desktop.selected().contains(&17), "{element:?}");
    }
}

#[test]
fn a_back_face_covers_handles_and_takes_clicks_only_while_it_is_drawn() {
    let mut set = room();
    set.flip_patch(0).unwrap();
    let mut desktop = desktop_on(set);
    for (is_drawn, points, patch) in [(true, 16, 0), (false, 32, 1)] {
        set_tools(&mut desktop.app, |tools| tools.tints_back_faces = is_drawn);
        desktop.write("1");
        box_all(&mut desktop);
        assert_eq!(desktop.selected().len(), points);
        assert_eq!(clicked_patches(&mut desktop), [patch]);
    }
}

#[test]
fn an_error_shows_the_hidden_patch_that_it_names() {
    let mut app = app_editing(named([
        ("wall", wall(4.0, 0.0)),
        ("picture", wall(1.5, 1.0)),
    ]));
    hide(&mut app, "wall");
    edit(&mut app, Edit::Symmetry(Some(Symmetry(2))));
    assert_complains(&app, "patch 0 lies in the plane");
    assert_eq!(model(&app).selection.patches(), [0]);
}

#[test]
fn handles_are_drawn_only_where_they_can_be_seen() {
    /// How many handles the last frame had.
    #[derive(Default, Resource)]
    struct Counts(usize);

    let count_handles = |mut context: Single<&mut EguiContext>, mut counts: ResMut<Counts>| {
        counts.0 = context.get_mut().graphics(|graphics| {
            let layer = graphics.get(egui::LayerId::background());
            let shapes = layer.into_iter().flat_map(|list| list.all_entries());
            let circles = shapes.filter(|one| matches!(one.shape, egui::Shape::Circle(_)));
            circles.count()
        });
    };
    let mut desktop = desktop_on(room());
    desktop.app.init_resource::<Counts>().add_systems(
        bevy_egui::EguiPrimaryContextPass,
        count_handles.after(crate::editor::show),
    );
    desktop.settle();
    let counts = |desktop: &Desktop| desktop.app.world().resource::<Counts>().0;
    assert_eq!(counts(&desktop), 16);
    with_alt(&mut desktop, "z");
    assert_eq!(counts(&desktop), 32);
    hide(&mut desktop.app, "wall");
    assert_eq!(counts(&desktop), 16);
}

#[test]
fn the_games_opaque_meshes_cover_handles_too_at_any_size_and_place() {
    for (scale, offset) in [(1.0, 0.0), (500.0, 20_000.0), (0.05, 0.0)] {
        let mut desktop = desktop_on(wall(1.5, -1.0).into());
        desktop.app.init_asset::<StandardMaterial>();
        let surface = entity(&desktop.app);
        let world = desktop.app.world_mut();
        let place = Transform::from_xyz(offset, 0.0, 0.0).with_scale(Vec3::splat(scale));
        world.entity_mut(surface).insert(place);
        let mut cameras = world.query_filtered::<&mut Transform, With<Camera>>();
        let eye = &mut cameras.single_mut(world).unwrap().translation;
        *eye = place * *eye;
        // It covers the right half.
        let material = world.add_asset(StandardMaterial::default());
        let pillar = (
            Mesh3d(world.add_asset(Cuboid::new(2.0, 4.0, 1.0))),
            MeshMaterial3d::<StandardMaterial>(material.clone()),
            place * Transform::from_xyz(1.0, 1.5, 1.0),
        );
        world.spawn(pillar);
        desktop.settle();
        box_all(&mut desktop);
        assert_eq!(desktop.selected(), [0, 1, 4, 5, 8, 9, 12, 13], "{scale}");

        let world = desktop.app.world_mut();
        let mut materials = world.resource_mut::<Assets<StandardMaterial>>();
        materials.get_mut(&material).unwrap().alpha_mode = AlphaMode::Blend;
        box_all(&mut desktop);
        assert_eq!(desktop.selected().len(), 16);
    }
}

#[test]
fn a_surface_does_not_cover_the_points_on_its_near_side_or_one_pushed_below_it() {
    let mut desktop = desktop_on(wall(4.0, 0.0).into());
    drag(&mut desktop.app, 5, Vec3::NEG_Z);
    box_all(&mut desktop);
    assert_eq!(desktop.selected().len(), 16);

    let mut desktop = desktop_on(Sphere::new(1.5).try_into().unwrap());
    box_all(&mut desktop);
    let eye = vec3(0.0, 1.5, 10.0);
    for (index, &point) in edited(&desktop.app).points().iter().enumerate() {
        let is_selected = desktop.selected().contains(&index);
        let facing = point.normalize().dot((eye - point).normalize());
        assert!(facing < 0.0 || is_selected, "{point}");
        assert!(
            facing > -0.9 || !is_selected || point.length() > 1.51,
            "{point}"
        );
    }
}

#[test]
fn parts_are_selected_hidden_and_isolated_by_the_list_and_by_keys() {
    let mut desktop = desktop_on(room());
    let label = |desktop: &Desktop, wanted: &str| {
        let labels = &desktop.app.world().resource::<Labels>().0;
        labels.iter().find(|(text, _)| text == wanted).unwrap().1
    };
    desktop.click(label(&desktop, "picture"));
    assert_eq!(model(&desktop.app).selection.patches(), [1]);
    assert_eq!(clicked_patches(&mut desktop), [0]);
    desktop.write("h");
    desktop.settle();
    assert_eq!(clicked_patches(&mut desktop), [1]);
    with_alt(&mut desktop, "h");
    assert_eq!(clicked_patches(&mut desktop), [0]);

    let only = label(&desktop, "Only").with_y(label(&desktop, "picture").y);
    desktop.click(only);
    assert!(model(&desktop.app).selection.is_empty());
    assert_eq!(clicked_patches(&mut desktop), [1]);
}
