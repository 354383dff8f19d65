//! Decides what each outdated surface needs, and hands back what was made.

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::bounds::padded;

use super::display::{Display, MeshSource, ShownItem, Sighting};
use super::job::{Job, Owner};
use super::stock::Stock;
use crate::geometry::{BezierPatchSet, BezierShape};
use crate::plugin::state::outdated::{Change, Outdated, OutdatedMesh};
use crate::plugin::state::recipe::{Inputs, Level};
use crate::plugin::state::shared::MeshKey;
use crate::tessellation::prefetch_value;

pub(super) type Sources<'w, 's> = Query<'w, 's, (Inputs, Option<&'static Level>)>;

enum Need {
    Job,
    /// It would, but no view sees it.
    Patience,
}

/// One frame's work.
pub(super) struct Work<'a, 'w, 's> {
    sources: &'a Sources<'w, 's>,
    pub jobs: Vec<Job<'a>>,
    /// Outdated entities that need no job of their own: they share a mesh, their mesh is current,
    /// or they show nothing new.
    pub without_job: Vec<Entity>,
    /// Unseen surfaces that were measured, but are not to be written yet.
    pub put_off: Vec<Entity>,
    shared: HashMap<MeshKey, &'a Arc<BezierPatchSet>>,
}

impl<'a, 'w, 's> Work<'a, 'w, 's> {
    pub fn new(sources: &'a Sources<'w, 's>, surfaces: usize) -> Self {
        Self {
            sources,
            jobs: Vec::with_capacity(surfaces),
            without_job: Vec::new(),
            put_off: Vec::new(),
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
            match self.need_of(mesh, stock, display) {
                Some(Need::Job) => {}
                Some(Need::Patience) => self.put_off.push(mesh.surface),
                None => {
                    self.without_job.push(mesh.surface);
                    if mesh.change > Change::Settings && !self.sources.contains(mesh.surface) {
                        outdated.missed.insert(mesh.surface, mesh.change);
                    }
                }
            }
        }
    }

    /// Adds a job if the surface needs one of its own.
    #[inline]
    fn need_of(
        &mut self,
        OutdatedMesh { surface, change }: OutdatedMesh,
        stock: &mut Stock,
        display: &mut Display,
    ) -> Option<Need> {
        let (inputs, level) = self.sources.get(surface).ok()?;
        let (shape, mut shown) = (inputs.shape.get()?, display.surfaces.get_mut(surface).ok()?);
        let state = &mut *shown.state;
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
            if let Some(own) = state.source.take_own() {
                stock.offer(&key, own);
            }
            if !stock.is_current(&key, rest) {
                self.shared.insert(key.clone(), rest);
            }
            state.source.share(key, &mut stock.users);
            return None;
        }

        let recipe = inputs.recipe(level);
        if let MeshSource::Own(own) = &mut state.source
            && *own.tessellator.recipe() == recipe
        {
            if change == Change::Settings && stock.is_done(own, inputs.route()) {
                return None;
            }
            if shown.is_unseen() && put_off(&mut shown, shape, change, stock).is_some() {
                return Some(Need::Patience);
            }
        }
        let mut builder = match std::mem::take(&mut shown.state.source) {
            MeshSource::Own(builder) => builder,
            MeshSource::Shared(key) => stock.leave(key),
            MeshSource::Nothing => default(),
        };
        builder.tessellator.configure(recipe);
        if change >= Change::Replaced {
            builder.tessellator.forget_history();
        }
        let owner = Owner::Surface(surface);
        self.jobs
            .push(stock.delivery.start(owner, shape, builder, inputs.route()));
        Some(Need::Job)
    }

    /// Adds a job for each shared mesh that an instance found missing or outdated.
    pub fn add_shared_meshes(&mut self, stock: &mut Stock) {
        for (key, rest) in self.shared.drain() {
            let mut builder = stock.lend(&key, rest);
            builder.tessellator.configure(key.recipe.clone());
            builder.tessellator.forget_history();
            let (route, owner) = (key.route, Owner::Shared(Box::new(key)));
            self.jobs.push(
                stock
                    .delivery
                    .start(owner, (&**rest).into(), builder, route),
            );
        }
    }

    /// Adds a measured job for a surface whose recipe is as it was.
    pub fn add_again(&mut self, surface: Entity, stock: &mut Stock, display: &mut Display) {
        if let Ok((inputs, _)) = self.sources.get(surface)
            && let Some(shape) = inputs.shape.get()
            && let Some(state) = display.state(surface)
            && let Some(builder) = state.source.take_own()
        {
            let job = stock
                .delivery
                .start(Owner::Surface(surface), shape, builder, inputs.route());
            self.jobs.push_mut(job).measure();
        }
    }

    pub fn publish(self, stock: &mut Stock, display: &mut Display) {
        let mut jobs = self.jobs.into_iter();
        while let Some(job) = jobs.next() {
            // Writing the vertices has pushed the builders out of the cache.
            if let Some(later) = jobs.as_slice().get(3) {
                prefetch_value(&*later.builder);
            }

            match stock.delivery.finish(job) {
                (Owner::Surface(surface), builder) => {
                    display.show_own(surface, builder, &mut stock.delivery.ledger)
                }
                (Owner::Shared(key), builder) => stock.take_back(&key, builder),
            }
        }
        for surface in self.without_job {
            display.show_current(surface, stock);
        }
    }
}

/// Keeps an unseen surface's rates and bounds current, and leaves its vertices for later. `None` if
/// something else shows the mesh, or there is anything amiss for a job to report.
#[inline]
fn put_off(
    shown: &mut ShownItem,
    shape: BezierShape,
    change: Change,
    stock: &mut Stock,
) -> Option<()> {
    let MeshSource::Own(own) = &mut shown.state.source else {
        return None;
    };
    let handle = (own.handle.as_ref()).filter(|_| own.error.is_none() && !own.has_other_users())?;
    let mesh = stock.delivery.meshes.get_mut_untracked(handle)?;
    if change >= Change::Replaced {
        own.tessellator.forget_history();
    }
    own.tessellator.watch_moves(shape);
    own.tessellator.measure(shape).ok()?;
    own.is_put_off = true;

    let hull = shape.hull();
    mesh.final_aabb = Some(padded(hull));
    shown.set_bounds(hull);
    **shown.sighting.as_mut()? = Sighting::PutOff;
    Some(())
}
