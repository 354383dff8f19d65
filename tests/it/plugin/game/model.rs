//! A seeded player makes random games, and after each frame every surface is compared with a
//! plain model of what the manual says.
//!
//! `BEZIER_GAMES=0..4000 cargo test random_games` plays those seeds, of 250 operations each.

mod check;
mod player;
mod seams;
mod surface;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::math::DAffine3;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use fastrand::Rng;

use super::disabled::Pooled;
use crate::support::app::{Probe, app};
use crate::support::random;
use surface::Surface;

const OPERATIONS: usize = 250;

#[test]
fn random_games_agree_with_a_plain_model() {
    for seed in random::seeds("BEZIER_GAMES", 0..40) {
        let mut game = Game::new(seed);
        if catch_unwind(AssertUnwindSafe(|| game.play())).is_err() {
            panic!("seed {seed} failed after:\n{}", game.steps.join("\n"));
        }
    }
}

struct Game {
    app: App,
    rng: Rng,
    steps: Vec<String>,
    /// Every entity that the player spawned. Any may have a shape, or be a parent or a pin.
    nodes: BTreeMap<Entity, Surface>,
    assets: Vec<Handle<BezierPatchSet>>,
    camera: Entity,
    /// Dense patches that deform beside the player's surfaces, so that their frames have enough work
    /// to be shared among threads. Games with an even seed have none.
    dense_patches: Vec<Entity>,
    /// Those that entities had after the last frame. Bevy frees a mesh a frame late.
    last_meshes: Vec<AssetId<Mesh>>,
    /// Whether the player did nothing since the last frame.
    is_quiet: bool,
}

impl Game {
    fn new(seed: u64) -> Self {
        let mut app = app();
        app.world_mut().register_disabling_component::<Pooled>();
        let mut dense_patches = Vec::new();
        if seed % 2 == 1 {
            let far_away = Transform::from_xyz(0.0, 1000.0, 0.0);
            let dense = (BezierPatch::default(), Tessellation::Depth(7), far_away);
            dense_patches.extend((0..3).map(|_| app.spawn(dense.clone())));
            app.update();
        } else {
            for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
                schedule.set_executor(SingleThreadedExecutor::new());
            }
        }
        let mut rng = Rng::with_seed(seed);
        let assets = (0..3).map(|_| app.add(player::set(&mut rng)).0).collect();
        Self {
            camera: app.spawn(Camera3d::default()),
            app,
            rng,
            steps: Vec::new(),
            nodes: BTreeMap::new(),
            assets,
            dense_patches,
            last_meshes: Vec::new(),
            is_quiet: false,
        }
    }

    fn play(&mut self) {
        for _ in 0..OPERATIONS {
            self.operate();
            while self.rng.u8(..3) == 0 {
                self.frame();
            }
        }
        self.frame();
        for &dense in &self.dense_patches {
            self.app.assert_current(dense);
        }
    }

    fn frame(&mut self) {
        self.steps.push("frame".into());
        if !self.is_quiet {
            for &dense in &self.dense_patches {
                let mut patch = self.app.world_mut().get_mut::<BezierPatch>(dense).unwrap();
                patch.points_mut()[5].y += 0.01;
            }
        }
        self.app.update();
        self.check();
        self.is_quiet = true;
    }
}

fn is_enabled(world: &World, entity: Entity) -> bool {
    let found = world.get_entity(entity);
    found.is_ok_and(|found| !found.contains::<Disabled>() && !found.contains::<Pooled>())
}

fn lineage(world: &World, entity: Entity) -> impl Iterator<Item = Entity> {
    std::iter::successors(Some(entity), |&one| world.get(one).map(ChildOf::parent))
}

/// Whether Bevy propagates transforms down to the entity.
fn is_awake(world: &World, entity: Entity) -> bool {
    lineage(world, entity).all(|one| is_enabled(world, one))
}

fn placement(world: &World, entity: Entity) -> DAffine3 {
    lineage(world, entity).fold(DAffine3::IDENTITY, |below, one| {
        let own = world.get::<Transform>(one).unwrap();
        let (scale, translation) = (own.scale.as_dvec3(), own.translation.as_dvec3());
        DAffine3::from_scale_rotation_translation(scale, own.rotation.as_dquat(), translation)
            * below
    })
}
