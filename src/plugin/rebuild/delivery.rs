//! Takes meshes out of their assets for jobs, and sends them on their routes afterwards.

use bevy::ecs::system::SystemParam;
use bevy::math::bounding::BoundingVolume;
use bevy::prelude::*;

use super::bounds::padded;
use super::builder::{Builder, Built, MeshSummary};
use super::job::{Job, Owner, Refusal, Slot};
use super::ledger::Ledger;
use crate::geometry::BezierShape;
use crate::plugin::components::outbox::{Outbox, Routes};
use crate::plugin::components::route::BezierRoute;
use crate::tessellation::Tessellator;

/// Those that the game has been warned of.
#[derive(Resource, Default, Deref, DerefMut)]
pub(super) struct Refusals(Vec<Refusal>);

#[derive(SystemParam)]
pub(super) struct Delivery<'w> {
    pub meshes: ResMut<'w, Assets<Mesh>>,
    pub ledger: ResMut<'w, Ledger>,
    pub routes: Res<'w, Routes>,
    outbox: ResMut<'w, Outbox>,
    warned_of: ResMut<'w, Refusals>,
}

impl Delivery<'_> {
    /// Puts the job's mesh in an empty slot, if it has one yet.
    #[inline]
    pub fn start<'a>(
        &mut self,
        owner: Owner,
        shape: BezierShape<'a>,
        mut builder: Box<Builder>,
        wish: Option<BezierRoute>,
        slot: &mut Slot,
    ) -> Job<'a> {
        builder.has_new_settings = false;
        let mut is_intact = false;
        if let Some(id) = builder.mesh_id()
            && let Some(asset) = self.meshes.get_mut_untracked(id)
        {
            std::mem::swap(asset, &mut slot.mesh);
            is_intact = !self.ledger.is_edited(id);
            builder.was_edited |= !is_intact;
        }
        if !is_intact {
            builder.tessellator.rewrite_all();
        }
        Job {
            owner,
            shape,
            builder,
            route: self.routes.choose(wish),
            is_intact,
            refusal: None,
        }
    }

    /// Puts the mesh back in its asset, or in a new one, and leaves its slot empty. A failed job
    /// leaves no trace there.
    #[inline]
    pub fn finish(&mut self, job: Job, slot: &mut Slot) -> (Owner, Box<Builder>) {
        let (mut builder, mesh, runs) = (job.builder, &mut slot.mesh, &mut slot.runs);
        let own = builder.mesh_id();
        let Some(bounds) = slot.bounds.take() else {
            if let Some(asset) = own.and_then(|id| self.meshes.get_mut_untracked(id)) {
                std::mem::swap(asset, mesh);
                // While it was put off, it had the bounds of a shape that it will not get now.
                asset.final_aabb = builder
                    .built
                    .filter(|_| builder.is_on_gpu())
                    .map(|last| padded(last.bounds));
            }
            return (job.owner, builder);
        };
        builder.is_put_off = false;

        let triangles = mesh.try_indices().map_or(0, |indices| indices.len() / 3) as u32;
        // Bevy must not take its bounds from stale vertices.
        mesh.final_aabb = (job.route == BezierRoute::Gpu).then(|| padded(bounds));
        let id = match own.and_then(|id| Some((id, self.meshes.get_mut(id)?))) {
            Some((id, mut asset)) if job.route == BezierRoute::Asset => {
                std::mem::swap(&mut *asset, mesh);
                self.ledger.rewritten.push(id);
                id
            }
            Some((id, mut asset)) => {
                std::mem::swap(asset.bypass_change_detection(), mesh);
                id
            }
            absent @ None => {
                drop(absent);
                let mesh = std::mem::replace(mesh, Tessellator::empty_mesh());
                builder.handle.insert(self.meshes.add(mesh)).id()
            }
        };

        let outbox = &mut *self.outbox;
        match job.route {
            BezierRoute::Asset => {}
            BezierRoute::Direct => {
                (outbox.written).extend(runs.iter().map(|run| (id, run.vertices.clone())))
            }
            BezierRoute::Gpu => {
                let nets = outbox.nets.entry(id).or_default();
                builder.tessellator.pack(job.shape, nets, runs);
                (outbox.packed).extend(runs.iter().map(|run| (id, run.patches.clone())));
            }
        }
        if job.route != BezierRoute::Asset {
            outbox.centres.push((id, bounds.center().into()));
            if builder.has_other_users() {
                self.ledger.shown_elsewhere.insert(id, bounds);
            }
        }
        if job.route != BezierRoute::Gpu && builder.is_on_gpu() {
            outbox.nets.remove(&id);
        }
        self.ledger.forget_edits(id);
        job.refusal
            .into_iter()
            .for_each(|refusal| self.warn_of(refusal));

        let writes = builder
            .built
            .map_or(0, |last| last.summary.writes.wrapping_add(1));
        builder.built = Some(Built {
            summary: MeshSummary {
                id,
                writes,
                triangles,
            },
            bounds,
            route: job.route,
        });
        (job.owner, builder)
    }

    fn warn_of(&mut self, refusal: Refusal) {
        if !self.warned_of.contains(&refusal) {
            self.warned_of.push(refusal);
            warn!(
                "`BezierRoute::Gpu` falls back to the CPU: {}",
                refusal.reason()
            );
        }
    }
}
