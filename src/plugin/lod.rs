//! Levels of detail: which density each surface needs, and which changes this frame can afford.

mod ladder;
mod views;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

pub use crate::plugin::components::lod::{
    BezierLod, BezierLodCamera, BezierLodSettings, DistanceLod,
};

use crate::plugin::bind::Pending;
use crate::plugin::bind::instances::{Sources, live_shape};
use crate::plugin::components::surface::{SurfaceState, warn_once};
use crate::plugin::rebuild::Inputs;
use crate::plugin::support::changes::Changes;
use crate::tessellation::Tessellation;
use ladder::{Choice, Ladder};
use views::{Cameras, Extent, Views};

/// What handing an instance a mesh that exists costs, and the least that building one does, in
/// vertices of the budget.
const SWAP_COST: usize = 16;
const BUILD_COST: usize = 256;

#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
#[require(NextLook)]
pub(crate) struct LodState {
    level: Option<Tessellation>,
    extent: Option<Extent>,
    warned: bool,
}

impl LodState {
    pub fn tessellation(&self) -> Option<Tessellation> {
        self.level
    }
}

/// How far the cameras must have travelled in all before the level can need to change.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct NextLook(f64);

pub(crate) fn forget_level(mut entity: EntityWorldMut) {
    if !entity.contains::<BezierLod>() {
        entity.remove::<(LodState, NextLook)>();
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Subject {
    lod: &'static BezierLod,
    state: &'static mut LodState,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    surface: &'static SurfaceState,
}

/// Finds the surfaces whose level is worth a look.
#[derive(SystemParam)]
pub(crate) struct Agenda<'w, 's> {
    looks: Query<'w, 's, (Entity, &'static mut NextLook)>,
    moved: Changes<'w, 's, GlobalTransform, With<BezierLod>>,
    edited: Changes<'w, 's, BezierLod>,
    relayered: Changes<'w, 's, RenderLayers, With<BezierLod>>,
    unlayered: RemovedComponents<'w, 's, RenderLayers>,
}

impl Agenda<'_, '_> {
    fn schedule(&mut self, entity: Entity, travel: f64) {
        if let Ok((_, mut look)) = self.looks.get_mut(entity) {
            look.0 = travel;
        }
    }

    fn due(&mut self, travel: f64, all: bool, due: &mut Vec<Entity>) {
        due.extend(self.unlayered.read());
        self.moved.for_each(|entity| due.push(entity));
        self.edited.for_each(|entity| due.push(entity));
        self.relayered.for_each(|entity| due.push(entity));
        for entity in due.drain(..) {
            self.schedule(entity, 0.0);
        }
        self.looks.iter().for_each(|(entity, look)| {
            if all || look.0 <= travel {
                due.push(entity);
            }
        });
    }
}

/// A wish for another level.
struct Request {
    entity: Entity,
    choice: Choice,
    vertices: usize,
}

pub(crate) fn choose_levels(
    mut pending: ResMut<Pending>,
    mut views: Local<Views>,
    mut due: Local<Vec<Entity>>,
    mut agenda: Agenda,
    mut subjects: Query<Subject>,
    settings: Res<BezierLodSettings>,
    sources: Res<Sources>,
    cameras: Cameras,
    inputs: Query<Inputs>,
    names: Query<&Name>,
) {
    let all = views.update(&cameras, &settings);
    for &(entity, reshaped) in &pending.rebuild {
        if let Ok(mut subject) = subjects.get_mut(entity) {
            subject.state.extent.take_if(|_| reshaped);
            agenda.schedule(entity, 0.0);
        }
    }
    agenda.due(views.travel, all, &mut due);

    let mut requests = Vec::new();
    for entity in due.drain(..) {
        agenda.schedule(entity, f64::INFINITY);
        let Ok(mut subject) = subjects.get_mut(entity) else {
            continue;
        };
        let state = &mut *subject.state;
        state.extent = state.extent.or_else(|| {
            let input = inputs.get(entity).ok()?;
            Extent::of(live_shape(input.patch, input.instance)?.points())
        });
        let Some(extent) = state.extent else { continue };
        let ladder = match Ladder::new(*subject.lod, extent, views.quality) {
            Ok(ladder) => ladder,
            Err(problem) => {
                warn_once(&mut state.warned, entity, names.get(entity).ok(), problem);
                continue;
            }
        };
        let Some(sight) = views.sight(extent, subject.transform, subject.layers) else {
            continue;
        };
        let choice = ladder.choose(sight, state.level);
        agenda.schedule(entity, views.travel + f64::from(choice.slack));
        match subject.surface.shown {
            _ if state.level == Some(choice.tessellation) => {}
            Some(shown) => requests.push(Request {
                entity,
                vertices: (shown.vertices as f32 * choice.growth) as usize,
                choice,
            }),
            None => {
                state.level = Some(choice.tessellation);
                pending.rebuild.push((entity, false));
            }
        }
    }

    requests.sort_unstable_by(|a, b| b.choice.urgency.total_cmp(&a.choice.urgency));
    let (mut spent, mut promised) = (0usize, Vec::new());
    for Request {
        entity,
        choice,
        vertices,
    } in requests
    {
        let Ok(input) = inputs.get(entity) else {
            continue;
        };
        let shared = input
            .shared_asset()
            .map(|asset| (asset, input.recipe(Some(choice.tessellation))));
        let exists =
            shared.is_some_and(|mesh| sources.has_mesh(mesh.0, mesh.1) || promised.contains(&mesh));
        let cost = if exists {
            SWAP_COST
        } else {
            vertices.max(BUILD_COST)
        };
        // The most urgent always goes ahead, or a large mesh would wait for ever.
        if spent > 0 && spent.saturating_add(cost) > settings.vertices_per_frame {
            spent = usize::MAX;
            agenda.schedule(entity, 0.0);
        } else if let Ok(mut subject) = subjects.get_mut(entity) {
            spent = spent.saturating_add(cost);
            promised.extend(shared.filter(|_| !exists));
            subject.state.level = Some(choice.tessellation);
            pending.rebuild.push((entity, false));
        }
    }
}
