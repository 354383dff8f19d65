//! Decides what each outdated surface needs, and hands back what was made.

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::builder::Builder;
use super::display::{Display, MeshSource};
use super::jobs::{Job, Owner};
use super::stock::Stock;
use crate::geometry::BezierPatchSet;
use crate::plugin::state::outdated::{Change, Outdated, OutdatedMesh};
use crate::plugin::state::recipe::{Inputs, Level};
use crate::plugin::state::shared::MeshKey;

pub(super) type Sources<'w, 's> = Query<'w, 's, (Inputs, Option<&'static Level>)>;

/// One frame's work.
pub(super) struct Work<'a, 'w, 's> {
    sources: &'a Sources<'w, 's>,
    pub jobs: Vec<Job<'a>>,
    /// Outdated entities that need no job of their own: they share a mesh, their mesh is current,
    /// or they show nothing new.
    pub without_job: Vec<Entity>,
    shared: HashMap<MeshKey, &'a Arc<BezierPatchSet>>,
}

impl<'a, 'w, 's> Work<'a, 'w, 's> {
    pub fn new(sources: &'a Sources<'w, 's>, surfaces: usize) -> Self {
        Self {
            sources,
            jobs: Vec::with_capacity(surfaces),
            without_job: Vec::new(),
            shared: HashMap::new(),
        }
    }

    pub fn add_outdated(
        &mut self,
        outdated: &mut Outdated,
        stock: &mut Stock,
        display: &mut Display,
    ) {
        for mesh in outdated.meshes.drain(..) {
            if let Some(job) = self.job_for(mesh, stock, display) {
                self.jobs.push(job);
                continue;
            }
            self.without_job.push(mesh.surface);
            if mesh.change > Change::Settings && !self.sources.contains(mesh.surface) {
                outdated.missed.insert(mesh.surface, mesh.change);
            }
        }
    }

    #[inline]
    fn job_for(
        &mut self,
        OutdatedMesh { surface, change }: OutdatedMesh,
        stock: &mut Stock,
        display: &mut Display,
    ) -> Option<Job<'a>> {
        let (inputs, level) = self.sources.get(surface).ok()?;
        let (shape, state) = (inputs.shape.get()?, display.state(surface)?);
        let level = level.and_then(|level| level.0);
        state.has_new_shape |= change > Change::Settings;

        let can_share = |key: &MeshKey| {
            let present = match &state.source {
                MeshSource::Shared(old) if old != key && old.has_vertices_of(key) => {
                    stock.builder(old)
                }
                other => other.own(),
            };
            present.is_none_or(|builder| !stock.would_lose_attributes(builder, key))
        };
        if let Some(key) = inputs.shared_mesh(level).filter(can_share) {
            let rest = inputs.shape.instance()?.rest()?;
            if !stock.is_current(&key, rest) {
                self.shared.insert(key.clone(), rest);
            }
            state.source.share(key, &mut stock.users);
            return None;
        }

        let recipe = inputs.recipe(level);
        let is_current = |own: &Builder| {
            change == Change::Settings
                && *own.tessellator.recipe() == recipe
                && own.is_done(&stock.meshes)
        };
        if state.source.own().is_some_and(is_current) {
            return None;
        }
        let mut builder = match std::mem::take(&mut state.source) {
            MeshSource::Own(builder) => builder,
            MeshSource::Shared(key) => {
                let copy = stock.copy_with_attributes(&key);
                stock.users.leave(key);
                copy.unwrap_or_default()
            }
            MeshSource::Nothing => default(),
        };
        builder.tessellator.configure(recipe);
        if change >= Change::Replaced {
            builder.tessellator.forget_history();
        }
        let owner = Owner::Surface(surface);
        Some(Job::new(owner, shape, builder, &mut stock.meshes))
    }

    /// Adds a job for each shared mesh that an instance found missing or outdated.
    pub fn add_shared_meshes(&mut self, stock: &mut Stock) {
        for (key, rest) in self.shared.drain() {
            let mut builder = stock.lend(&key, rest);
            builder.tessellator.configure(key.recipe.clone());
            builder.tessellator.forget_history();
            let (owner, shape) = (Owner::Shared(Box::new(key)), (&**rest).into());
            self.jobs
                .push(Job::new(owner, shape, builder, &mut stock.meshes));
        }
    }

    /// Adds a measured job for a surface whose neighbours need other borders of it.
    pub fn add_restitched(&mut self, surface: Entity, stock: &mut Stock, display: &mut Display) {
        let inputs = self.sources.get(surface).ok();
        if let Some(shape) = inputs.and_then(|(inputs, _)| inputs.shape.get())
            && let Some(state) = display.state(surface)
            && let Some(builder) = state.source.take_own()
        {
            let job = Job::new(Owner::Surface(surface), shape, builder, &mut stock.meshes);
            self.jobs.push_mut(job).measure();
        }
    }

    pub fn publish(self, stock: &mut Stock, display: &mut Display) {
        for job in self.jobs {
            match job.publish(&mut stock.meshes, &mut display.ledger) {
                (Owner::Surface(surface), builder) => display.show_own(surface, builder),
                (Owner::Shared(key), builder) => stock.take_back(&key, builder),
            }
        }
        for surface in self.without_job {
            display.show_current(surface, stock);
        }
    }
}
