//! The random operations.

use std::f32::consts::FRAC_PI_2;

use bevy::ecs::entity::EntityHashMap;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, DistanceLod, WithoutBezierMeshes, prelude::*};
use fastrand::Rng;

use super::surface::Surface;
use super::{Game, Pooled, is_enabled, lineage};
use crate::support::app::Probe;
use crate::support::random;

const MOST_NODES: usize = 12;

pub const DISTANCES: DistanceLod = DistanceLod::new(4.0..32.0, 0..=3);
pub const PIXELS: f32 = 40.0;

/// A square of one rolling landscape, so that tiles often meet. Its texture coordinates say which
/// `patch` of a set a vertex is on, and where.
fn tile(rng: &mut Rng, [x, z]: [u8; 2], patch: u8) -> BezierPatch {
    let columns = if rng.u8(..5) == 0 { 3 } else { 4 };
    let point = |c: u8, r: u8| {
        let x = 3.0 * (f32::from(x) + f32::from(c) / f32::from(columns - 1));
        let z = f32::from(3 * z + r);
        // It repeats with each square, and is the same when mirrored or turned.
        let wave = |at: f32| if at % 3.0 == 0.0 { 0.5 } else { -0.25 };
        vec3(x, wave(x) + wave(z), -z)
    };
    let rows = (0..4).map(|r| Vec::from_iter((0..columns).map(|c| point(c, r))));
    let start = Vec2::X * f32::from(2 * patch);
    BezierPatch::new(rows)
        .unwrap()
        .with_uv(start, start + 1.0)
        .unwrap()
}

fn lone_tile(rng: &mut Rng) -> BezierPatch {
    let square = [rng.u8(..3), rng.u8(..2)];
    tile(rng, square, 0)
}

pub fn set(rng: &mut Rng) -> BezierPatchSet {
    let (x, z) = (rng.u8(..2), rng.u8(..2));
    let mut set: BezierPatchSet = (0..rng.u8(1..3))
        .map(|k| tile(rng, [x + k, z], k))
        .collect();
    for patch in 0..set.len() {
        set.set_part(patch, [None, Some("a"), Some("b")][rng.usize(..3)])
            .unwrap();
    }
    set
}

/// A scaled parent shears a turned child.
fn transform(rng: &mut Rng) -> Transform {
    let moved = Transform::from_translation(random::point(rng) * 9.0);
    let square = vec3(f32::from(rng.i8(-1..2)), 0.0, f32::from(rng.i8(-1..2)));
    let on_grid = Transform::from_translation(3.0 * square);
    match rng.u8(..10) {
        6 | 7 => on_grid,
        8 => on_grid.with_rotation(Quat::from_rotation_y(f32::from(rng.u8(1..4)) * FRAC_PI_2)),
        9 => on_grid.with_scale(vec3(-1.0, 1.0, 1.0)),
        0 => moved,
        1 => moved.with_rotation(Quat::from_scaled_axis(random::point(rng) * 3.0)),
        2 => moved.with_scale(random::point(rng).map(f32::exp2) * vec3(-1.0, 1.0, 1.0)),
        _ => Transform::IDENTITY,
    }
}

fn tessellation(rng: &mut Rng) -> Tessellation {
    match rng.u8(..12) {
        0 => Tessellation::Tolerance(0.0),
        1..4 => Tessellation::Tolerance(0.1),
        4..7 => Tessellation::Segments(rng.u32(1..6), rng.u32(1..6)),
        _ => Tessellation::Depth(rng.u8(..3)),
    }
}

type Operation = (&'static str, fn(&mut Game, Entity));

const OPERATIONS: &[Operation] = &[
    ("spawn", |game, _| game.spawn()),
    ("spawn", |game, _| game.spawn()),
    ("despawn", |game, node| game.app.entity(node).despawn()),
    ("clone", Game::clone_node),
    ("disable", Game::disable),
    ("enable", Game::enable),
    ("enable", Game::enable),
    ("hide or show", |game, node| {
        let all = [
            Visibility::Hidden,
            Visibility::Inherited,
            Visibility::Inherited,
        ];
        game.app.entity(node).insert(all[game.rng.usize(..3)]);
    }),
    ("reparent", Game::reparent),
    ("orphan", |game, node| {
        _ = game.app.entity(node).remove::<ChildOf>()
    }),
    ("place", |game, node| {
        *game.app.transform(node) = transform(&mut game.rng)
    }),
    ("insert a patch", Game::insert_patch),
    ("edit the patch", Game::edit_patch),
    ("remove the patch", |game, node| {
        if let Some(surface) = game.edit(node) {
            surface.patch = None;
            game.app.entity(node).remove::<BezierPatch>();
        }
    }),
    ("insert an instance", Game::insert_instance),
    ("remove the instance", |game, node| {
        if game.edit(node).is_some() {
            game.app.entity(node).remove::<BezierSurface>();
        }
    }),
    ("change the offsets", Game::change_offsets),
    ("change the pose", Game::change_pose),
    ("change an asset", |game, _| game.change_asset()),
    ("bind or unbind", Game::bind),
    ("spawn or remove points", |game, node| {
        if game.edit(node).is_some() {
            game.insert_or_remove(node, SpawnControlPoints);
        }
    }),
    ("spawn or remove parts", |game, node| {
        game.insert_or_remove(node, SpawnParts)
    }),
    ("move a spawned point", Game::move_spawned_point),
    ("change the density", |game, node| {
        _ = game.app.entity(node).insert(tessellation(&mut game.rng))
    }),
    ("change the LOD", |game, node| {
        let lod = [BezierLod::Distance(DISTANCES), BezierLod::Pixels(PIXELS)][game.rng.usize(..2)];
        game.insert_or_remove(node, lod);
    }),
    ("change the options", |game, node| {
        game.insert_or_remove(node, BezierMeshOptions::default().with_tangents());
    }),
    ("change the camera", |game, _| game.change_camera()),
    ("save and load", |game, _| game.save_and_load()),
];

impl Game {
    pub fn operate(&mut self) {
        if self.nodes.is_empty() {
            self.spawn();
        }
        let (node, (name, operate)) = (
            self.any_node(),
            OPERATIONS[self.rng.usize(..OPERATIONS.len())],
        );
        self.steps.push(format!("{name}: {node}"));
        self.is_quiet = false;
        operate(self, node);
        let world = self.app.world();
        self.nodes.retain(|&node, _| world.get_entity(node).is_ok());
    }

    fn any_node(&mut self) -> Entity {
        *self.rng.choice(self.nodes.keys()).unwrap()
    }

    fn edit(&mut self, node: Entity) -> Option<&mut Surface> {
        let surface = self
            .nodes
            .get_mut(&node)
            .filter(|one| one.moved.is_empty())?;
        surface.is_edited = true;
        Some(surface)
    }

    fn insert_or_remove<C: Component>(&mut self, node: Entity, component: C) {
        match self.rng.u8(..3) {
            0 => _ = self.app.entity(node).remove::<C>(),
            _ => _ = self.app.entity(node).insert(component),
        }
    }

    fn spawn(&mut self) {
        if self.nodes.len() < MOST_NODES {
            let (place, density) = (transform(&mut self.rng), tessellation(&mut self.rng));
            let node = self.app.spawn((place, density, Visibility::default()));
            self.steps.push(format!("  {node} with {density:?}"));
            self.nodes.insert(node, default());
            match self.rng.u8(..5) {
                0 => {}
                1 | 2 => self.insert_instance(node),
                _ => self.insert_patch(node),
            }
        }
    }

    fn clone_node(&mut self, node: Entity) {
        if self.nodes.len() < MOST_NODES && self.nodes[&node].moved.is_empty() {
            let clone = self.app.entity(node).clone_and_spawn();
            let mut surface = Surface {
                announced: None,
                is_edited: true,
                ..self.nodes[&node].clone()
            };
            let own_pins = surface.pins.values_mut().filter(|pin| **pin == node);
            own_pins.for_each(|pin| *pin = clone);
            self.steps.push(format!("  as {clone}"));
            self.nodes.insert(clone, surface);
        }
    }

    fn disable(&mut self, node: Entity) {
        let mut entity = self.app.entity(node);
        match self.rng.u8(..3) {
            0 => entity.insert(Disabled),
            1 => entity.insert(Pooled),
            _ => entity.insert_recursive::<Children>(Disabled),
        };
    }

    fn enable(&mut self, node: Entity) {
        self.app
            .entity(node)
            .remove_recursive::<Children, (Disabled, Pooled)>();
    }

    fn reparent(&mut self, node: Entity) {
        let parent = self.any_node();
        if lineage(self.app.world(), parent).all(|above| above != node) {
            self.steps.push(format!("  under {parent}"));
            self.app.entity(node).insert(ChildOf(parent));
        }
    }

    fn insert_patch(&mut self, node: Entity) {
        let patch = lone_tile(&mut self.rng);
        if let Some(surface) = self.edit(node) {
            surface.patch = Some(patch.clone().into());
            self.app.entity(node).insert(patch);
        }
    }

    fn edit_patch(&mut self, node: Entity) {
        let index = self.rng.usize(..12);
        // A lift near the rounding of `f32` would leave it open whether two patches are copies.
        let lift = 0.01 + self.rng.f32();
        if let Some(Surface {
            patch: Some(model), ..
        }) = self.edit(node)
        {
            model.points_mut()[index].y += lift;
            self.app
                .entity(node)
                .get_mut::<BezierPatch>()
                .unwrap()
                .points_mut()[index]
                .y += lift;
        }
    }

    fn insert_instance(&mut self, node: Entity) {
        let number = self.rng.usize(..self.assets.len());
        let asset = self.assets[number].clone();
        if self.edit(node).is_some() {
            self.steps.push(format!("  of asset {number}"));
            self.app.entity(node).insert(BezierSurface(asset));
        }
    }

    fn change_offsets(&mut self, node: Entity) {
        let mut offsets: BezierDeformation =
            self.app.world().get(node).cloned().unwrap_or_default();
        *offsets.offset_mut(self.rng.usize(..12)) = random::point(&mut self.rng) * 0.3;
        if self.edit(node).is_some() {
            self.insert_or_remove(node, offsets);
        }
    }

    /// The pose is made for any of the assets, so it does not always fit the node's.
    fn change_pose(&mut self, node: Entity) {
        let sets = self.app.world().resource::<Assets<BezierPatchSet>>();
        let set = sets.get(self.rng.choice(&self.assets).unwrap());
        let mut points = set.map_or(Vec::new(), |set| set.points().to_vec());
        for point in points.iter_mut().skip(self.rng.usize(..5)).step_by(5) {
            *point += random::point(&mut self.rng) * 0.3;
        }
        if self.edit(node).is_some() {
            self.insert_or_remove(node, BezierPose(points));
        }
    }

    fn change_asset(&mut self) {
        if self.nodes.values().any(|surface| !surface.moved.is_empty()) {
            return;
        }
        self.nodes
            .values_mut()
            .for_each(|surface| surface.is_edited = true);
        let asset = self.rng.choice(&self.assets).unwrap().id();
        let mut sets = self
            .app
            .world_mut()
            .resource_mut::<Assets<BezierPatchSet>>();
        match self.rng.u8(..6) {
            0 => _ = sets.remove(asset),
            1..4 if sets.contains(asset) => {
                sets.get_mut(asset).unwrap().points_mut()[self.rng.usize(..12)].y += 0.5;
            }
            _ => sets.insert(asset, set(&mut self.rng)).unwrap(),
        }
    }

    fn bind(&mut self, node: Entity) {
        let (index, pin, unbinds) = (
            self.rng.usize(..3) * 5,
            self.any_node(),
            self.rng.u8(..3) == 0,
        );
        let Some(surface) = self.edit(node) else {
            return;
        };
        let was_pinned = surface.pins.remove(&index).is_some();
        surface.pins.extend((!unbinds).then_some((index, pin)));
        self.steps.push(format!(
            "  point {index} to {:?}",
            (!unbinds).then_some(pin)
        ));
        let mut entity = self.app.entity(node);
        let mut points = entity.entry::<ControlPoints>().or_default().into_mut();
        if !unbinds {
            points.bind(index, pin);
        } else if was_pinned {
            points.unbind(index);
        }
    }

    fn move_spawned_point(&mut self, node: Entity) {
        let (index, surface) = (self.rng.usize(..12), self.nodes.get_mut(&node).unwrap());
        let world = self.app.world_mut();
        let point = world
            .get::<ControlPoints>(node)
            .and_then(|all| all.get(index));
        let is_spawned = |&point: &Entity| world.get::<ControlPoint>(point).is_some();
        if let Some(point) = point.filter(is_spawned)
            && !surface.is_edited
            && surface.live().is_some()
        {
            let mut transform = world.get_mut::<Transform>(point).unwrap();
            transform.translation += random::point(&mut self.rng) * 0.3;
            surface.moved.push((index, transform.translation));
        }
    }

    fn change_camera(&mut self) {
        let (rng, mut camera) = (&mut self.rng, self.app.entity(self.camera));
        match rng.u8(..8) {
            0 => camera.get_mut::<Camera>().unwrap().is_active = rng.bool(),
            1 => {
                let mut settings = camera.resource_mut::<BezierLodSettings>();
                settings.vertices_per_frame = [0, usize::MAX, usize::MAX][rng.usize(..3)];
            }
            2 => {
                _ = camera.insert(Projection::from(PerspectiveProjection {
                    fov: 0.4 + rng.f32(),
                    ..default()
                }))
            }
            _ => {
                _ = camera.insert(Transform::from_translation(
                    random::point(rng) * 40.0 * rng.f32(),
                ))
            }
        }
    }

    /// Replaces every node by its copy from a scene.
    fn save_and_load(&mut self) {
        let sets = self.app.world().resource::<Assets<BezierPatchSet>>();
        if self.rng.bool() || !self.assets.iter().all(|asset| sets.contains(asset)) {
            return;
        }
        let nodes = Vec::from_iter(self.nodes.keys().copied());
        nodes.iter().for_each(|&node| self.enable(node));
        self.frame();

        let world = self.app.world_mut();
        let mut placed = world.query_filtered::<Entity, (With<Transform>, Without<Camera>)>();
        let registry = world.resource::<AppTypeRegistry>().clone();
        let scene = DynamicWorldBuilder::from_world(world, &registry.read())
            .extract_entities(
                placed
                    .iter(world)
                    .filter(|one| !self.dense_patches.contains(one)),
            )
            .build()
            .without_bezier_meshes();
        nodes.iter().for_each(|&node| _ = world.try_despawn(node));
        let mut copies = EntityHashMap::new();
        scene.write_to_world(world, &mut copies).unwrap();

        for (node, mut surface) in std::mem::take(&mut self.nodes) {
            let copy = copies[&node];
            self.steps.push(format!("  {node} is now {copy}"));
            for pin in surface.pins.values_mut() {
                *pin = copies.get(pin).copied().unwrap_or(Entity::PLACEHOLDER);
            }
            // An instance's deformation is stored in its offsets and its entities alone.
            let spawns = world.get::<SpawnControlPoints>(copy).is_some() && surface.patch.is_none();
            if let Some(instance) = &mut surface.instance {
                for index in 0..instance.live.points().len() {
                    if !spawns
                        || surface
                            .pins
                            .get(&index)
                            .is_some_and(|&pin| !is_enabled(world, pin))
                    {
                        instance.live.points_mut()[index] = instance.given(index);
                    }
                }
            }
            self.nodes.insert(
                copy,
                Surface {
                    announced: None,
                    ..surface
                },
            );
        }
        self.is_quiet = false;
        self.frame();
    }
}
