//! Runs this frame's requests, stores their meshes in the assets, and tells the renderer.
//!
//! Each request is lent its asset's vertices, so that it can rewrite them in place. They are back
//! before this one system returns, so no other sees an empty asset.

use bevy::ecs::system::SystemParam;
use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::prelude::*;

use super::cached::{MeshVersion, WrittenMesh};
use super::parallel;
use super::request::{GpuFallback, MeshQueue, MeshRequest};
use super::write_log::MeshWriteLog;
use crate::plugin::bevy_compat::mesh_bounds::padded;
use crate::plugin::components::{BezierRoute, Outbox, Routes};
use crate::tessellation::Tessellator;

/// How many requests have run since the app started.
#[derive(Resource, Default)]
pub(crate) struct WriteCount(pub u64);

/// The reasons for leaving the GPU's route that the game has been warned of.
#[derive(Resource, Default)]
pub(super) struct ReportedFallbacks(Vec<GpuFallback>);

pub(super) fn write_meshes(
    mut queue: ResMut<MeshQueue>,
    mut publisher: MeshPublisher,
    mut count: ResMut<WriteCount>,
    routes: Res<Routes>,
) {
    let mut cost = 0usize;
    for request in &mut queue.requests {
        publisher.lend_asset(request);
        cost = cost.saturating_add(request.cost());
    }
    parallel::for_each(&mut queue.requests, cost, |request| request.run(routes.gpu));
    for request in &mut queue.requests {
        match request.bounds {
            Some(bounds) => publisher.publish(request, bounds),
            None => publisher.restore_asset(request),
        }
    }
    count.0 += queue.requests.len() as u64;
}

/// Everything that hears of a written mesh, but for the entities that show it.
#[derive(SystemParam)]
pub(super) struct MeshPublisher<'w> {
    assets: ResMut<'w, Assets<Mesh>>,
    log: ResMut<'w, MeshWriteLog>,
    outbox: ResMut<'w, Outbox>,
    reported: ResMut<'w, ReportedFallbacks>,
}

impl MeshPublisher<'_> {
    fn lend_asset(&mut self, request: &mut MeshRequest) {
        if let Some(id) = request.cached.id()
            && let Some(asset) = self.assets.get_mut_untracked(id)
        {
            std::mem::swap(asset, &mut request.mesh);
            request.is_incremental = !self.log.is_edited(id);
            request.cached.was_edited |= !request.is_incremental;
        }
    }

    /// Gives the asset of a failed request its last good mesh back.
    fn restore_asset(&mut self, request: &mut MeshRequest) {
        let cached = &request.cached;
        if let Some(asset) = cached.id().and_then(|id| self.assets.get_mut_untracked(id)) {
            std::mem::swap(asset, &mut request.mesh);
            // A deferred mesh had the bounds of a shape that it will not get now.
            let stale = cached.written.filter(|_| cached.is_on_gpu());
            asset.final_aabb = stale.map(|last| padded(last.bounds));
        }
    }

    fn publish(&mut self, request: &mut MeshRequest, bounds: Aabb3d) {
        let triangles = request.mesh.try_indices().map_or(0, |all| all.len() / 3) as u32;
        // Bevy must not take its bounds from vertices that a shader has replaced.
        request.mesh.final_aabb = (request.route == BezierRoute::Gpu).then(|| padded(bounds));
        let id = self.store(request);
        self.log.forget_edits(id);
        self.tell_renderer(request, id, bounds);
        if let Some(fallback) = request.fallback
            && !self.reported.0.contains(&fallback)
        {
            self.reported.0.push(fallback);
            warn!("`BezierRoute::Gpu` falls back to the CPU: {fallback}");
        }

        let cached = &mut request.cached;
        let writes = cached
            .written
            .map_or(0, |last| last.version.writes.wrapping_add(1));
        cached.is_deferred = false;
        cached.written = Some(WrittenMesh {
            version: MeshVersion {
                id,
                writes,
                triangles,
            },
            bounds,
            route: request.route,
        });
    }

    /// Moves the mesh into its asset, or into a new one. Only the asset route sends an event.
    fn store(&mut self, request: &mut MeshRequest) -> AssetId<Mesh> {
        if let Some(id) = request.cached.id()
            && let Some(mut asset) = self.assets.get_mut(id)
        {
            std::mem::swap(asset.bypass_change_detection(), &mut request.mesh);
            if request.route == BezierRoute::Asset {
                asset.into_inner();
                self.log.own_writes.push(id);
            }
            return id;
        }
        let mesh = std::mem::replace(&mut request.mesh, Tessellator::empty_mesh());
        request.cached.handle.insert(self.assets.add(mesh)).id()
    }

    fn tell_renderer(&mut self, request: &mut MeshRequest, id: AssetId<Mesh>, bounds: Aabb3d) {
        let outbox = &mut *self.outbox;
        if request.route != BezierRoute::Gpu && request.cached.is_on_gpu() {
            outbox.nets.remove(&id);
        }
        match request.route {
            BezierRoute::Asset => return,
            BezierRoute::Direct => {
                let vertices = request.runs.iter().map(|run| (id, run.vertices.clone()));
                outbox.written.extend(vertices);
            }
            BezierRoute::Gpu => {
                let nets = outbox.nets.entry(id).or_default();
                request
                    .cached
                    .tessellator
                    .pack(request.shape.as_shape(), nets, &mut request.runs);
                let patches = request.runs.iter().map(|run| (id, run.patches.clone()));
                outbox.packed.extend(patches);
            }
        }
        outbox.centres.push((id, bounds.center().into()));
        if request.cached.has_other_users() {
            self.log.silent_bounds.insert(id, bounds);
        }
    }
}
