//! The third stage: which density each surface needs, and which changes this frame can afford.

mod agenda;
mod budget;
mod extent;
mod ladder;
mod lens;
mod views;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::bevy_compat::hidden::Hidden;
use super::components::lod::{BezierLod, BezierLodSettings};
use super::components::mesh_inputs::{Inputs, Level};
use super::components::outdated::{Change, Outdated, OutdatedMesh};
use super::components::sharing::MeshUsers;
use super::systems::BezierSurfaceSystems;
use super::warning::Warning;
use crate::tessellation::{Tessellation, prefetch_value};
use agenda::{Agenda, NextLook};
use budget::{Budget, Request};
use extent::Extent;
use ladder::Ladder;
use views::{Cameras, Views};

pub(super) fn plugin(app: &mut App) {
    let choose_levels = choose_levels.run_if(any_with_component::<BezierLod>);
    app.init_resource::<BezierLodSettings>()
        .register_required_components::<Level, LodState>()
        .register_required_components::<Level, NextLook>()
        .register_required_components::<BezierLod, Level>()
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
    mut agenda: Agenda,
    mut subjects: Subjects,
    settings: Res<BezierLodSettings>,
    shared: Res<MeshUsers>,
    cameras: Cameras,
) {
    let change = views.update(&cameras, &settings);
    let mut requests = Vec::new();
    let due = agenda.due(&mut outdated, change, views.travel);
    due.iter().for_each(|due| subjects.prefetch(due.surface));
    for due in due {
        let Verdict { slack, wish } = subjects.judge(due, &views);
        agenda.schedule(due.surface, views.travel + f64::from(slack));
        match wish {
            Wish::Nothing => {}
            Wish::Free(level) => subjects.set_level(due.surface, level, &mut outdated),
            Wish::Costly(request) => requests.push(request),
        }
    }

    requests.sort_by(|a, b| b.urgency.total_cmp(&a.urgency));
    let mut budget = Budget::new(settings.vertices_per_frame, &shared);
    for request in requests {
        let inputs = subjects.inputs.get(request.surface);
        if inputs.is_ok_and(|inputs| budget.pays_for(&inputs, &request)) {
            subjects.set_level(request.surface, request.level, &mut outdated);
        } else {
            agenda.schedule(request.surface, 0.0);
        }
    }
}

struct Verdict {
    /// How far a camera can travel before another level is possible.
    slack: f32,
    wish: Wish,
}

enum Wish {
    Nothing,
    /// A level that adds nothing to this frame's work.
    Free(Tessellation),
    Costly(Request),
}

impl Verdict {
    /// For a surface that no move of a camera can affect.
    const fn settled(wish: Wish) -> Self {
        Self {
            slack: f32::INFINITY,
            wish,
        }
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Subject {
    lod: &'static BezierLod,
    level: &'static mut Level,
    state: &'static mut LodState,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    visibility: Option<&'static InheritedVisibility>,
}

#[derive(SystemParam)]
struct Subjects<'w, 's> {
    subjects: Query<'w, 's, Subject>,
    inputs: Query<'w, 's, Inputs>,
    hidden: Hidden<'w, 's>,
    names: Query<'w, 's, &'static Name>,
}

impl Subjects<'_, '_> {
    /// Those that are due lie far apart in their tables.
    fn prefetch(&self, surface: Entity) {
        if let Ok(subject) = self.subjects.get(surface) {
            prefetch_value(subject.lod);
            prefetch_value(subject.level);
            prefetch_value(subject.state);
            prefetch_value(subject.transform);
        }
    }

    fn judge(&mut self, OutdatedMesh { surface, change }: OutdatedMesh, views: &Views) -> Verdict {
        let Ok(SubjectItem {
            lod,
            level,
            mut state,
            transform,
            layers,
            visibility,
        }) = self.subjects.get_mut(surface)
        else {
            return Verdict::settled(Wish::Nothing);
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
            return Verdict::settled(Wish::Nothing);
        };

        let ladder = Ladder::new(*lod, extent, views.quality).inspect_err(|problem| {
            let name = self.names.get(surface).ok();
            state.bad_settings.give(surface, name, problem);
        });
        let sight = views
            .sight(extent, transform, layers)
            .filter(|_| visibility.is_some_and(|one| one.get()) || !self.hidden.contains(surface));
        let Some((ladder, sight)) = ladder.ok().zip(sight) else {
            let grown = level
                .0
                .and_then(|old| ladder::grown(old, state.size, extent.size()));
            return Verdict::settled(grown.map_or(Wish::Nothing, Wish::Free));
        };

        let choice = ladder.choose(sight, level.0);
        let wish = if level.0 == Some(choice.tessellation) {
            Wish::Nothing
        } else if change == Change::New || (change > Change::Settings && choice.is_coarser) {
            Wish::Free(choice.tessellation)
        } else {
            Wish::Costly(Request {
                surface,
                level: choice.tessellation,
                urgency: choice.urgency,
            })
        };
        Verdict {
            slack: choice.slack,
            wish,
        }
    }

    fn set_level(&mut self, surface: Entity, level: Tessellation, outdated: &mut Outdated) {
        if let Ok(mut subject) = self.subjects.get_mut(surface) {
            subject.level.0 = Some(level);
            subject.state.size = subject.state.extent.map_or(0.0, Extent::size);
            outdated.mesh(surface, Change::Settings);
        }
    }
}
