//! `BezierCollider` in real Avian, judged by where bodies end up.

mod following;
mod mass;
mod sliding;

use std::time::Duration;

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_bezier_surface::prelude::*;

use crate::support::app::{Probe, app};

const STEPS_A_SECOND: usize = 64;

/// Every frame has one step.
fn with_physics(mut app: App, physics: PhysicsPlugins) -> App {
    let step = Duration::from_secs(1) / STEPS_A_SECOND as u32;
    app.add_plugins(physics)
        .insert_resource(TimeUpdateStrategy::ManualDuration(step));
    app.finish();
    app.update();
    app
}

fn game() -> App {
    with_physics(app(), PhysicsPlugins::default())
}

fn ground() -> impl Bundle {
    (RigidBody::Static, BezierCollider::default())
}

fn floor(side: f32) -> BezierPatch {
    BezierPatch::plane(Vec2::splat(side))
}

fn ball(radius: f32, at: Vec3) -> impl Bundle {
    let place = Transform::from_translation(at);
    (RigidBody::Dynamic, Collider::sphere(radius), place)
}

fn run(app: &mut App, seconds: usize) {
    (0..seconds * STEPS_A_SECOND).for_each(|_| app.update());
}

fn position(app: &App, body: Entity) -> Vec3 {
    app.get::<Position>(body).0
}
