//! The third stage: which density each surface needs, and which changes this frame can afford.

mod budget;
mod extent;
mod levels;
mod pixel_scale;
mod schedule;
mod views;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::bevy_compat::hidden::Hidden;
use super::components::lod::{BezierLod, BezierLodSettings};
use super::components::mesh_inputs::{LodLevel, MeshInputs};
use super::components::outdated::{Change, Outdated, OutdatedMesh};
use super::components::seams::SeamConstraints;
use super::components::sharing::MeshUsers;
use super::systems::BezierSurfaceSystems;
use super::warning::Warning;
use crate::tessellation::Tessellation;
use budget::{Budget, LevelChange};
use extent::Extent;
use levels::LodLevels;
use schedule::{LodSchedule, NextCheck};
use views::{Cameras, Views};

pub(super) fn plugin(app: &mut App) {
    let choose_levels = choose_levels
        .pipe(apply_levels)
        .run_if(any_with_component::<BezierLod>);
    app.init_resource::<BezierLodSettings>()
        .register_required_components::<LodLevel, LodState>()
        .register_required_components::<LodLevel, NextCheck>()
        .register_required_components::<BezierLod, LodLevel>()
        .add_systems(PostUpdate, choose_levels.in_set(BezierSurfaceSystems::Lod));
}

#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
struct LodState {
    /// Measured when it is first needed after a change.
    extent: Option<Extent>,
    /// The surface's size when its level was chosen.
    size: f32,
    bad_settings: Warning,
}

fn choose_levels(
    mut outdated: ResMut<Outdated>,
    mut views: Local<Views>,
    mut schedule: LodSchedule,
    mut surfaces: LodSurfaces,
    settings: Res<BezierLodSettings>,
    shared: Res<MeshUsers>,
    seams: Res<SeamConstraints>,
    cameras: Cameras,
) -> Vec<(Entity, Tessellation)> {
    let change = views.update(&cameras, &settings);
    let mut granted = Vec::new();
    let mut requests = Vec::new();
    let due = schedule.due(&mut outdated, change, views.travel);
    for due in due {
        let LodDecision { slack, request } = surfaces.decide(due, &views);
        schedule.schedule(due.surface, views.travel + f64::from(slack));
        match request {
            LodRequest::Nothing => {}
            LodRequest::Free(level) => granted.push((due.surface, level)),
            LodRequest::Costly(request) => requests.push(request),
        }
    }

    requests.sort_by(|a, b| b.urgency.total_cmp(&a.urgency));
    let mut budget = Budget::new(settings.vertices_per_frame, &shared, &seams);
    for request in requests {
        let inputs = surfaces.inputs.get(request.surface);
        if inputs.is_ok_and(|inputs| budget.pays_for(&inputs, &request)) {
            granted.push((request.surface, request.level));
        } else {
            schedule.schedule(request.surface, 0.0);
        }
    }
    granted
}

struct LodDecision {
    /// How far a camera can travel before another level is possible.
    slack: f32,
    request: LodRequest,
}

enum LodRequest {
    Nothing,
    /// A level that adds nothing to this frame's work.
    Free(Tessellation),
    Costly(LevelChange),
}

impl LodDecision {
    /// For a surface that no move of a camera can affect.
    const fn settled(request: LodRequest) -> Self {
        Self {
            slack: f32::INFINITY,
            request,
        }
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
struct LodSurface {
    lod: &'static BezierLod,
    level: &'static LodLevel,
    state: &'static mut LodState,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    visibility: Option<&'static InheritedVisibility>,
}

#[derive(SystemParam)]
struct LodSurfaces<'w, 's> {
    surfaces: Query<'w, 's, LodSurface>,
    inputs: Query<'w, 's, MeshInputs>,
    hidden: Hidden<'w, 's>,
    names: Query<'w, 's, &'static Name>,
}

impl LodSurfaces<'_, '_> {
    fn decide(
        &mut self,
        OutdatedMesh { surface, change }: OutdatedMesh,
        views: &Views,
    ) -> LodDecision {
        let Ok(LodSurfaceItem {
            lod,
            level,
            mut state,
            transform,
            layers,
            visibility,
        }) = self.surfaces.get_mut(surface)
        else {
            return LodDecision::settled(LodRequest::Nothing);
        };
        if change > Change::Settings || state.extent.is_none() {
            let shape = self
                .inputs
                .get(surface)
                .ok()
                .and_then(|all| all.shape.drawn());
            state.extent = shape.and_then(Extent::of);
        }
        let Some(extent) = state.extent else {
            return LodDecision::settled(LodRequest::Nothing);
        };

        let levels = LodLevels::new(*lod, extent, views.quality).inspect_err(|problem| {
            let name = self.names.get(surface).ok();
            state.bad_settings.give(surface, name, problem);
        });
        let metrics = views
            .metrics(extent, transform, layers)
            .filter(|_| visibility.is_some_and(|one| one.get()) || !self.hidden.contains(surface));
        let Some((levels, metrics)) = levels.ok().zip(metrics) else {
            let grown = level
                .0
                .and_then(|old| levels::grown(old, state.size, extent.size()));
            return LodDecision::settled(grown.map_or(LodRequest::Nothing, LodRequest::Free));
        };

        let choice = levels.choose(metrics, level.0);
        let request = if level.0 == Some(choice.tessellation) {
            LodRequest::Nothing
        } else if change == Change::New || (change > Change::Settings && choice.is_coarser) {
            LodRequest::Free(choice.tessellation)
        } else {
            LodRequest::Costly(LevelChange {
                surface,
                level: choice.tessellation,
                urgency: choice.urgency,
            })
        };
        LodDecision {
            slack: choice.slack,
            request,
        }
    }
}

/// Gives surfaces their new levels. [`choose_levels`] cannot, while it reads their [`MeshInputs`].
fn apply_levels(
    In(levels): In<Vec<(Entity, Tessellation)>>,
    mut outdated: ResMut<Outdated>,
    mut surfaces: Query<(&mut LodLevel, &mut LodState)>,
) {
    for (surface, tessellation) in levels {
        if let Ok((mut level, mut state)) = surfaces.get_mut(surface) {
            level.0 = Some(tessellation);
            state.size = state.extent.map_or(0.0, Extent::size);
            outdated.mesh(surface, Change::Settings);
        }
    }
}
