//! Decides what each outdated surface needs, and hands back what was made.

use std::sync::Arc;

use bevy::ecs::entity::EntityHashMap;
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::bounds::padded;
use super::display::{Display, ShownItem, Sighting};
use super::job::{Job, Owner, Slot};
use super::seams::Seams;
use super::source::MeshSource;
use super::stock::Stock;
use crate::geometry::{BezierPatchSet, BezierShape};
use crate::plugin::components::mesh_inputs::{LodLevel, MeshInputs};
use crate::plugin::components::outbox::GpuLimits;
use crate::plugin::components::outdated::{Change, OutdatedMesh};
use crate::plugin::components::sharing::MeshKey;

pub(super) type Sources<'w, 's> = Query<'w, 's, (MeshInputs, Option<&'static LodLevel>)>;

/// What the stage works with.
#[derive(SystemParam)]
pub(super) struct Workshop<'w, 's> {
    pub sources: Sources<'w, 's>,
    pub stock: Stock<'w>,
    pub display: Display<'w, 's>,
}

/// One frame's work.
pub(super) struct Work<'a, 'w, 's> {
    sources: &'a Sources<'w, 's>,
    stock: &'a mut Stock<'w>,
    display: &'a mut Display<'w, 's>,
    seams: &'a Seams,
    outdated: std::slice::Iter<'a, OutdatedMesh>,
    missed: &'a mut EntityHashMap<Change>,
    /// Shared meshes that an instance found missing or outdated.
    wanted: HashMap<MeshKey, &'a Arc<BezierPatchSet>>,
    /// The same, once every instance has been heard.
    shared: Vec<(MeshKey, &'a Arc<BezierPatchSet>)>,
    /// Surfaces that need no job of their own: they share a mesh, or theirs is current.
    without_job: Vec<Entity>,
    jobs: usize,
}

impl<'a, 'w, 's> Work<'a, 'w, 's> {
    pub fn new(
        workshop: &'a mut Workshop<'w, 's>,
        seams: &'a Seams,
        outdated: &'a [OutdatedMesh],
        missed: &'a mut EntityHashMap<Change>,
    ) -> Self {
        Self {
            sources: &workshop.sources,
            stock: &mut workshop.stock,
            display: &mut workshop.display,
            seams,
            outdated: outdated.iter(),
            missed,
            wanted: HashMap::new(),
            shared: Vec::new(),
            without_job: Vec::new(),
            jobs: 0,
        }
    }

    pub fn gpu_limits(&self) -> Option<GpuLimits> {
        self.stock.delivery.routes.gpu
    }

    /// The most jobs that can follow.
    pub fn remaining(&self) -> usize {
        self.outdated.len() + self.wanted.len() + self.shared.len()
    }

    /// The job keeps the slot until it is published.
    #[inline]
    pub fn next_job(&mut self, slot: &mut Slot) -> Option<Job<'a>> {
        while let Some(&mesh) = self.outdated.next() {
            if let Some(job) = self.own_job(mesh, slot) {
                return Some(job);
            }
        }
        self.shared.extend(std::mem::take(&mut self.wanted));
        let (key, rest) = self.shared.pop()?;
        let mut builder = self.stock.lend(&key, rest);
        builder.tessellator.configure(key.settings.clone());
        builder.tessellator.forget_history();
        let (route, owner) = (key.route, Owner::Shared(Box::new(key)));
        Some((self.stock.delivery).start(owner, (&**rest).into(), builder, route, slot))
    }

    /// The surface's job, if it needs one of its own now.
    #[inline]
    fn own_job(
        &mut self,
        OutdatedMesh { surface, change }: OutdatedMesh,
        slot: &mut Slot,
    ) -> Option<Job<'a>> {
        let Ok((inputs, level)) = self.sources.get(surface) else {
            self.missed
                .extend((change > Change::Settings).then_some((surface, change)));
            return None;
        };
        if inputs.shape.is_in_parts() {
            self.display.take_away(surface, &mut self.stock.users);
            return None;
        }
        let mut shown = self.display.surfaces.get_mut(surface).ok()?;
        let Some(shape) = inputs.shape.get() else {
            self.without_job.push(surface);
            return None;
        };
        let (stock, state) = (&mut *self.stock, &mut *shown.state);
        let level = level.and_then(|level| level.0);
        state.has_new_shape |= change > Change::Settings;

        let constraints = self.seams.constraints(surface);
        let key = (inputs.shared_mesh(level)).filter(|key| stock.can_share(&state.source, key));
        let is_at_rest = key.is_some();
        if is_at_rest && !constraints.is_empty() {
            stock.users.stitched.insert(surface);
        } else if !stock.users.stitched.is_empty() {
            stock.users.stitched.remove(&surface);
        }
        if let Some(key) = key.filter(|_| constraints.is_empty()) {
            let rest = inputs.shape.instance()?.rest()?;
            if let Some(own) = state.source.take_own() {
                stock.offer(&key, own);
            }
            if !stock.is_current(&key, rest) {
                self.wanted.insert(key.clone(), rest);
            }
            state.source.share(key, &mut stock.users);
            self.without_job.push(surface);
            return None;
        }

        let settings = inputs.settings(level);
        // Its neighbours were told of the rates that a new instance would have.
        let change = match is_at_rest && change > Change::Settings {
            true => Change::Replaced,
            false => change,
        };
        if (change == Change::Settings || shown.is_unseen())
            && let MeshSource::Own(own) = &shown.state.source
            && !own.has_new_settings
            && *own.tessellator.settings() == settings
            && own.constraints == constraints
        {
            if change == Change::Settings && stock.is_done(own, inputs.route()) {
                self.without_job.push(surface);
                return None;
            }
            if shown.is_unseen() && put_off(&mut shown, shape, change, stock).is_some() {
                return None;
            }
        }
        let mut builder = stock.own_builder(&mut shown.state.source, &settings, change);
        builder.follower.prefetch();
        builder.constraints = constraints;
        let owner = Owner::Surface(surface);
        Some((stock.delivery).start(owner, shape, builder, inputs.route(), slot))
    }

    #[inline]
    pub fn publish(&mut self, job: Job, slot: &mut Slot) {
        self.jobs += 1;
        match self.stock.delivery.finish(job, slot) {
            (Owner::Surface(surface), builder) => {
                (self.display).show_own(surface, builder, &mut self.stock.delivery.ledger)
            }
            (Owner::Shared(key), builder) => self.stock.take_back(&key, builder),
        }
    }

    /// Once every job is published. Returns how many there were.
    pub fn finish(self) -> usize {
        for surface in self.without_job {
            self.display.show_current(surface, self.stock);
        }
        self.display.announce();
        self.jobs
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
    own.measure(shape).ok()?;
    own.is_put_off = true;

    let hull = shape.hull();
    mesh.final_aabb = Some(padded(hull));
    shown.set_bounds(hull);
    **shown.sighting.as_mut()? = Sighting::PutOff;
    Some(())
}
