//! The third stage: chooses the density of each surface that has a `BezierLod`.
//!
//! 1. [`views`] reads the cameras, and adds up how far they have travelled.
//! 2. [`schedule`] lists the surfaces that have changed, or whose level that travel may have changed.
//! 3. [`levels`] chooses a level for each from its size on screen, with hysteresis.
//! 4. [`budget`] grants the most urgent changes that this frame can afford. The others ask again.
//!
//! The result is each surface's [`LodLevel`], which the later stages use in place of its `Tessellation`.

mod budget;
mod extent;
mod levels;
mod pixel_scale;
mod schedule;
mod views;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::bevy_compat::hidden::Hidden;
use super::components::{
    BezierLod, BezierLodSettings, Change, LodLevel, MeshInputs, Outdated, OutdatedMesh,
};
use super::systems::BezierSurfaceSystems;
use super::warning::Warning;
use crate::tessellation::Tessellation;
use budget::Budget;
use extent::Extent;
use levels::LodLevels;
use schedule::{LodSchedule, NextCheck};
use views::{Cameras, Views};

pub(super) fn plugin(app: &mut App) {
    let system = choose_levels
        .pipe(apply_levels)
        .run_if(any_with_component::<BezierLod>);
    app.init_resource::<BezierLodSettings>()
        .register_required_components::<LodLevel, LodState>()
        .register_required_components::<LodLevel, NextCheck>()
        .register_required_components::<BezierLod, LodLevel>()
        .add_systems(PostUpdate, system.in_set(BezierSurfaceSystems::Lod));
}

/// What this stage keeps about a surface.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
struct LodState {
    /// `None` until the shape has loaded, and while it has a point that is not finite.
    extent: Option<Extent>,
    /// The surface's size when its level was last set.
    size: f32,
    bad_settings: Warning,
}

/// A surface's wish for another level.
struct LodRequest {
    surface: Entity,
    level: Tessellation,
    /// As [`levels::Choice::urgency`]. `None` if the change adds nothing to this frame's work, because
    /// the mesh must be written anyway.
    urgency: Option<f32>,
}

/// Returns the requests that are granted in this frame.
fn choose_levels(
    mut outdated: ResMut<Outdated>,
    mut views: Local<Views>,
    mut schedule: LodSchedule,
    mut surfaces: LodSurfaces,
    settings: Res<BezierLodSettings>,
    budget: Budget,
    cameras: Cameras,
) -> Vec<LodRequest> {
    let change = views.update(&cameras, &settings);
    let mut requests = Vec::new();
    for due in schedule.due(&mut outdated, change, views.travel) {
        let slack = surfaces
            .decide(due, &views, &mut requests)
            .unwrap_or(f32::INFINITY);
        schedule.check_at(due.surface, views.travel + f64::from(slack));
    }
    let mut costly = Vec::from_iter(requests.extract_if(.., |request| request.urgency.is_some()));
    let urgency = |request: &LodRequest| request.urgency.unwrap_or_default();
    costly.sort_by(|a, b| urgency(b).total_cmp(&urgency(a)));
    let wishes = costly
        .iter()
        .map(|request| (request.surface, request.level));
    let affordable = budget.count_affordable(wishes, settings.vertices_per_frame);
    for refused in costly.drain(affordable..) {
        schedule.check_at(refused.surface, 0.0);
    }
    requests.append(&mut costly);
    requests
}

/// Gives surfaces their new levels. [`choose_levels`] cannot, while it reads their [`MeshInputs`].
fn apply_levels(
    In(granted): In<Vec<LodRequest>>,
    mut outdated: ResMut<Outdated>,
    mut surfaces: Query<(&mut LodLevel, &mut LodState)>,
) {
    for request in granted {
        if let Ok((mut level, mut state)) = surfaces.get_mut(request.surface) {
            level.0 = Some(request.level);
            state.size = state.extent.map_or(0.0, Extent::size);
            outdated.mesh(request.surface, Change::SameShape);
        }
    }
}

/// What decides the level of a surface.
#[derive(SystemParam)]
struct LodSurfaces<'w, 's> {
    states: Query<'w, 's, (&'static BezierLod, &'static LodLevel, &'static mut LodState)>,
    placements: Query<'w, 's, (&'static GlobalTransform, Option<&'static RenderLayers>)>,
    inputs: Query<'w, 's, MeshInputs>,
    hidden: Hidden<'w, 's>,
    names: Query<'w, 's, &'static Name>,
}

impl LodSurfaces<'_, '_> {
    /// Adds a request if the surface needs another level. Returns how far the cameras can travel before
    /// it must be looked at again, or `None` if no move of theirs can affect it.
    fn decide(
        &mut self,
        due: OutdatedMesh,
        views: &Views,
        requests: &mut Vec<LodRequest>,
    ) -> Option<f32> {
        let OutdatedMesh { surface, change } = due;
        let (lod, &LodLevel(current), mut state) = self.states.get_mut(surface).ok()?;
        let (transform, layers) = self.placements.get(surface).ok()?;
        if change > Change::SameShape || state.extent.is_none() {
            state.extent = self
                .inputs
                .get(surface)
                .ok()?
                .shape
                .drawn()
                .and_then(Extent::of);
        }
        let extent = state.extent?;
        let mut request = |level, urgency| {
            requests.push(LodRequest {
                surface,
                level,
                urgency,
            })
        };

        let levels = LodLevels::new(*lod, extent, views.quality).inspect_err(|problem| {
            let name = self.names.get(surface).ok();
            state.bad_settings.give(surface, name, problem);
        });
        let metrics = views.metrics(extent, transform, layers);
        let (Ok(levels), Some(metrics), false) = (levels, metrics, self.hidden.contains(surface))
        else {
            request(levels::grown(current?, state.size, extent.size())?, None);
            return None;
        };
        let choice = levels.choose(metrics, current);
        if current != Some(choice.tessellation) {
            let is_free =
                change == Change::New || (change > Change::SameShape && choice.is_coarser);
            request(choice.tessellation, (!is_free).then_some(choice.urgency));
        }
        Some(choice.slack)
    }
}
