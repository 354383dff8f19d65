//! What must hold after every frame.

use std::collections::BTreeMap;

use bevy::camera::primitives::Aabb;
use bevy::ecs::system::SystemState;
use bevy::math::DVec3;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, prelude::*};

use super::player::{DISTANCES, PIXELS};
use super::seams::Side;
use super::surface::{Announced, Surface};
use super::{Game, is_awake, is_enabled, placement};
use crate::support::app::Frame;
use crate::support::{mesh, reference};

impl Game {
    pub fn check(&mut self) {
        let mut shapes = SystemState::<BezierSurfaces>::new(self.app.world_mut());
        let world = self.app.world();
        let (shapes, events) = (
            shapes.get(world).unwrap(),
            &world.resource::<Frame>().rebuilt,
        );
        let has_budget = world.resource::<BezierLodSettings>().vertices_per_frame > 0;
        assert!(events.iter().all(|event| is_enabled(world, event.entity)));
        // A level that waited for the budget may give a shape its first good mesh.
        let could_not_mesh = |node| world.get(node) == Some(&Tessellation::Tolerance(0.0));
        let is_overdue = |event: &BezierSurfaceRebuilt| {
            !has_budget && (!event.shape_changed || could_not_mesh(event.entity))
        };
        assert!(
            !self.is_quiet || events.iter().all(is_overdue),
            "{events:?} for nothing"
        );

        let mut sides = Vec::new();
        for (&node, surface) in self
            .nodes
            .iter_mut()
            .filter(|node| is_enabled(world, *node.0))
        {
            let found = shapes.shape(node).map(|shape| shape.to_set());
            surface.catch_up(world, node, found.as_ref().map_or(&[], |set| set.points()));
            assert_eq!(found.as_ref(), surface.live(), "the shape of {node}");
            check_spawned_points(world, node, surface);
            let is_model = world.get::<SpawnParts>(node).is_some() && surface.patch.is_none();
            let parts = check_parts(world, node, &shapes, found.as_ref().filter(|_| is_model));
            for (part, shape) in parts {
                let density = world
                    .get::<Tessellation>(part)
                    .filter(|asked| **asked != Tessellation::Tolerance(0.0));
                if density.is_some() {
                    check_vertices(world, part, &shape);
                }
                // Only the seams say which level a part has.
                let has_lod = world.get::<BezierLod>(part).is_some();
                let density = density.map(|&asked| {
                    if has_lod {
                        Tessellation::Tolerance(1.0)
                    } else {
                        asked
                    }
                });
                sides.extend(Side::all(world, part, &shape, density));
            }
            if is_model && found.is_some() {
                assert!(
                    world.get::<Mesh3d>(node).is_none(),
                    "{node} has parts and a mesh"
                );
                surface.announced = None;
                continue;
            }
            let Some(shape) = found else {
                let is_waiting = world.get::<BezierSurface>(node).is_some();
                assert!(
                    is_waiting || world.get::<Mesh3d>(node).is_none(),
                    "{node} has a mesh"
                );
                surface.announced.take_if(|_| !is_waiting);
                continue;
            };
            let events = Vec::from_iter(events.iter().filter(|event| event.entity == node));
            let asked = *world.get::<Tessellation>(node).unwrap();
            let has_lod = world.get::<BezierLod>(node).is_some();
            // It keeps its last good mesh, unless a camera gives it a level.
            if asked == Tessellation::Tolerance(0.0) && events.is_empty() {
                sides.extend(Side::all(world, node, &shape, None));
                continue;
            }
            let density = check_events(world, node, surface, &events);
            assert!(has_lod || density == asked, "{node} is at {density:?}");
            check_vertices(world, node, &shape);
            if has_lod && has_budget {
                check_level(world, node, self.camera, density);
            }
            sides.extend(Side::all(world, node, &shape, Some(density)));
        }
        // The parts of a model that is disabled or waiting go on as they were.
        let parts = world
            .iter_entities()
            .filter(|one| one.contains::<BezierPart>())
            .map(|one| one.id());
        for part in Vec::from_iter(parts.filter(|&part| sides.iter().all(|side| side.node != part)))
        {
            sides.extend(
                shapes
                    .shape(part)
                    .iter()
                    .flat_map(|shape| Side::all(world, part, &shape.to_set(), None)),
            );
        }
        sides.iter().for_each(|side| side.check(&sides));
        self.check_for_leaks();
    }

    fn check_for_leaks(&mut self) {
        let world = self.app.world();
        let shown = (world.iter_entities()).filter_map(|entity| Some(entity.get::<Mesh3d>()?.id()));
        let shown = Vec::from_iter(shown);
        for id in world.resource::<Assets<Mesh>>().ids() {
            assert!(
                shown.contains(&id) || self.last_meshes.contains(&id),
                "{id} is leaked"
            );
        }
        self.last_meshes = shown;
        for entity in world
            .iter_entities()
            .filter(|one| one.contains::<Transform>())
        {
            let model = entity
                .get::<BezierPart>()
                .and(entity.get().map(ChildOf::parent));
            let surface = entity.get::<ControlPoint>().map(|point| point.surface);
            let owner = surface.or(model).unwrap_or(entity.id());
            assert!(
                self.nodes.contains_key(&owner)
                    || owner == self.camera
                    || self.dense_patches.contains(&owner),
                "{} is leaked",
                entity.id()
            );
        }
    }
}

pub fn mesh_of(world: &World, node: Entity) -> &Mesh {
    world
        .resource::<Assets<Mesh>>()
        .get(world.get::<Mesh3d>(node).unwrap())
        .unwrap()
}

/// A patch's place in its asset, which it keeps in a part.
pub fn patch_number(patch: &BezierPatch) -> usize {
    patch.uv()[0].x as usize / 2
}

/// Each vertex with its patch and (u, v).
pub fn vertices(mesh: &Mesh) -> impl Iterator<Item = (usize, Vec2, Vec3)> {
    let vertex = |(uv, position): (Vec2, Vec3)| {
        let patch = (uv.x / 2.0).floor();
        (patch as usize, uv - Vec2::X * 2.0 * patch, position)
    };
    mesh::uvs(mesh)
        .into_iter()
        .zip(mesh::positions(mesh))
        .map(vertex)
}

/// A model has an entity for each part, which shows its present patches. Returns those that are
/// enabled.
fn check_parts(
    world: &World,
    node: Entity,
    shapes: &BezierSurfaces,
    model: Option<&BezierPatchSet>,
) -> Vec<(Entity, BezierPatchSet)> {
    let mut expected = BTreeMap::<Option<&str>, Vec<BezierPatch>>::new();
    for set in model.iter() {
        for (at, patch) in set.patches().enumerate() {
            expected.entry(set.part_of(at)).or_default().push(patch);
        }
    }
    let mut parts = Vec::new();
    for &child in world.get::<Children>(node).into_iter().flatten() {
        let Some(BezierPart { name, .. }) = world.get(child) else {
            continue;
        };
        // Saved parts wait for their model's asset.
        if model.is_none()
            && world.get::<SpawnParts>(node).is_some()
            && shapes.shape(node).is_none()
        {
            continue;
        }
        let patches = expected
            .remove(&name.as_deref())
            .unwrap_or_else(|| panic!("{node} has the part {name:?}"));
        assert_eq!(
            world.get::<Tessellation>(child),
            world.get::<Tessellation>(node)
        );
        if is_enabled(world, child) {
            let shape = shapes.shape(child).unwrap().to_set();
            assert_eq!(
                Vec::from_iter(shape.patches()),
                patches,
                "the part {name:?} of {node}"
            );
            parts.push((child, shape));
        }
    }
    assert!(expected.is_empty(), "{node} lacks parts");
    parts
}

fn check_spawned_points(world: &World, node: Entity, surface: &Surface) {
    let children = world.get::<Children>(node).into_iter().flatten();
    let mut found = Vec::from_iter(children.filter_map(|&child| {
        Some((
            world.get::<ControlPoint>(child)?.index,
            world.get::<Transform>(child)?.translation,
        ))
    }));
    found.sort_by_key(|&(index, _)| index);
    let spawns = world.get::<SpawnControlPoints>(node).is_some();
    if surface.live().is_some() || !spawns || world.get::<BezierSurface>(node).is_none() {
        let points = surface
            .live()
            .filter(|_| spawns)
            .map_or(&[][..], |live| live.points());
        let unpinned = points
            .iter()
            .copied()
            .enumerate()
            .filter(|(at, _)| !surface.pins.contains_key(at));
        assert_eq!(
            found,
            Vec::from_iter(unpinned),
            "the spawned points of {node}"
        );
    }
}

/// Nothing changes without an event that says so. Returns the density in use.
fn check_events(
    world: &World,
    node: Entity,
    surface: &mut Surface,
    events: &[&BezierSurfaceRebuilt],
) -> Tessellation {
    let (shape, found) = (surface.live().unwrap().clone(), mesh_of(world, node));
    let (mesh, positions) = (
        world.get::<Mesh3d>(node).unwrap().id(),
        mesh::positions(found),
    );
    let is_same_shape = surface
        .announced
        .as_ref()
        .is_some_and(|last| last.shape == shape);
    let tessellation = match (events, &surface.announced) {
        ([event], _) => {
            assert!(
                event.shape_changed || is_same_shape,
                "{node} has a new shape"
            );
            assert_eq!(event.triangles, mesh::faces(found).len());
            event.tessellation
        }
        ([], Some(last)) if is_same_shape && (last.mesh, &last.positions) == (mesh, &positions) => {
            last.tessellation
        }
        _ => panic!("{node} has changed, with the events {events:?}"),
    };
    surface.announced = Some(Announced {
        shape,
        tessellation,
        mesh,
        positions,
    });
    tessellation
}

fn check_vertices(world: &World, node: Entity, shape: &BezierPatchSet) {
    let (found, bounds) = (mesh_of(world, node), world.get::<Aabb>(node).unwrap());
    let patches = BTreeMap::from_iter(
        shape
            .patches()
            .map(|patch| (patch_number(&patch), reference(&patch))),
    );
    let size = shape
        .points()
        .iter()
        .map(|point| point.length())
        .fold(1.0, f32::max);
    let [mut min, mut max] = [Vec3::MAX, Vec3::MIN];
    for ((patch, uv, position), normal) in vertices(found).zip(mesh::normals(found)) {
        let miss = position.distance(patches[&patch].point(uv.x, uv.y));
        assert!(
            miss <= 1e-5 * size,
            "{node} is {miss} off at {uv} of patch {patch}"
        );
        // Pins can fold a patch, where rounding in the partials decides the normal's direction.
        let [_, su, sv] = patches[&patch].evaluate(uv.as_dvec2());
        let rounding = 1e-5 * f64::from(size) * (su.length() + sv.length());
        let cross = su.cross(sv);
        let miss = (normal.as_dvec3() * cross.length()).distance(cross);
        assert!(
            normal.is_normalized() && miss <= 1e-4 * cross.length() + rounding,
            "{node} has the normal {normal} for {cross} at {uv} of patch {patch}"
        );
        [min, max] = [min.min(position), max.max(position)];
    }
    assert!(bounds.min().cmple(min.into()).all() && bounds.max().cmpge(max.into()).all());
    // They may reach past the vertices to the surface, which lies within its control points.
    let grow = |[min, max]: [Vec3; 2], &point| [min.min(point), max.max(point)];
    let [min, max] = shape
        .points()
        .iter()
        .fold([min, max], grow)
        .map(Vec3A::from);
    assert!((min - bounds.min()).max(bounds.max() - max).max_element() <= 1e-5 * size);
    let tangents = world.get::<BezierMeshOptions>(node).is_some();
    assert_eq!(found.contains_attribute(Mesh::ATTRIBUTE_TANGENT), tangents);
}

/// A surface that is drawn is never too coarse for its nearest vertex.
fn check_level(world: &World, node: Entity, camera: Entity, level: Tessellation) {
    let is_drawn = world.get::<InheritedVisibility>(node).unwrap().get();
    if !(is_drawn && is_awake(world, node) && world.get::<Camera>(camera).unwrap().is_active) {
        return;
    }
    let (place, eye) = (placement(world, node), placement(world, camera).translation);
    let distance = (mesh::positions(mesh_of(world, node)).iter())
        .map(|vertex| place.transform_point3(vertex.as_dvec3()).distance(eye) as f32)
        .fold(f32::MAX, f32::min);
    match (
        world.get::<BezierLod>(node).unwrap(),
        level,
        world.get(camera).unwrap(),
    ) {
        (BezierLod::Distance(_), Tessellation::Depth(depth), _) => {
            let halvings = (1.001 * distance / DISTANCES.near).log2().floor().max(0.0);
            assert!(
                f32::from(depth) >= f32::from(DISTANCES.max_depth) - halvings,
                "{node} is too coarse"
            );
        }
        (
            BezierLod::Pixels(_),
            Tessellation::Tolerance(tolerance),
            Projection::Perspective(lens),
        ) => {
            let iterate =
                |along: DVec3, _| (place.matrix3.transpose() * place.matrix3 * along).normalize();
            let stretch = (place.matrix3 * (0..20).fold(DVec3::ONE, iterate)).length() as f32;
            let pixel = 2.0 * distance.max(lens.near) * (lens.fov / 2.0).tan() / 1080.0;
            assert!(
                tolerance * stretch <= 1.001 * PIXELS * pixel,
                "{node} is too coarse"
            );
        }
        other => panic!("{node}: {other:?}"),
    }
}
