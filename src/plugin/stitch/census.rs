//! Counts all the world's surfaces by their rate, to tell when no seam can need stitching.
//!
//! If all surfaces have the same number of equal segments on every border and no weights, the kernel
//! closes their seams unaided. The rest of the stage is then skipped, and the census keeps a list of
//! what has changed, for the frame in which the rates differ again.

use bevy::ecs::entity::EntityHashMap;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::broad_phase::BroadPhase;
use super::edge_index::EdgeIndex;
use crate::geometry::BezierShape;
use crate::plugin::components::{Change, MeshInputs, Outdated, OutdatedMesh, Parts};
use crate::tessellation::{Tessellation, even_rates};

/// The rate of every surface that is enabled and has a mesh of its own or a shared one.
#[derive(Resource, Default)]
pub(super) struct RateCensus {
    entries: EntityHashMap<Entry>,
    /// How many surfaces have each [`Entry::rate`]. No count is 0.
    counts: HashMap<Option<u16>, usize>,
    /// The surfaces that have an [`Entry::pending`] change, and some that have left since.
    changed: Vec<Entity>,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The segments on each border. `None` if borders differ, are uneven or have weights.
    rate: Option<u16>,
    has_weights: bool,
    /// The most that has happened to the surface since its seams were last updated.
    pending: Option<Change>,
}

pub(super) fn take_census(
    mut census: ResMut<RateCensus>,
    mut broad_phase: ResMut<BroadPhase>,
    mut edges: ResMut<EdgeIndex>,
    outdated: Res<Outdated>,
    surfaces: Query<MeshInputs>,
    models: Query<&Parts>,
) {
    for &mesh in &outdated.meshes {
        let inputs = surfaces.get(mesh.surface).ok();
        if let Some(inputs) = inputs
            && let Some(shape) = inputs.shape.drawn()
        {
            census.count(mesh, shape, inputs.tessellation());
            continue;
        }
        census.remove(mesh.surface);
        broad_phase.remove(mesh.surface);
        edges.remove(mesh.surface);
        // A model that woke or got another parent has taken its parts along.
        for part in models
            .get(mesh.surface)
            .into_iter()
            .flat_map(Parts::entities)
        {
            census.mark(OutdatedMesh::same_shape(part));
        }
    }
}

impl RateCensus {
    /// Whether all surfaces close their seams unaided.
    pub fn is_uniform(&self) -> bool {
        self.counts.len() <= 1 && !self.counts.contains_key(&None)
    }

    /// The segments on each of a surface's borders, if they are the same, even and unweighted.
    pub fn rate(&self, surface: Entity) -> Option<u16> {
        self.entries.get(&surface)?.rate
    }

    /// Takes the surfaces that have changed since this was last called.
    pub fn take_changes(&mut self) -> impl Iterator<Item = OutdatedMesh> {
        self.changed.drain(..).filter_map(|surface| {
            let change = self.entries.get_mut(&surface)?.pending.take()?;
            Some(OutdatedMesh { surface, change })
        })
    }

    fn count(&mut self, mut mesh: OutdatedMesh, shape: BezierShape, tessellation: Tessellation) {
        let old = self.entries.get(&mesh.surface).copied();
        let has_weights = match old {
            Some(old) if mesh.change < Change::Replaced => old.has_weights,
            _ => shape.nets().any(|net| net.layout.weights.is_some()),
        };
        let rates = even_rates(shape, tessellation).filter(|[u, v]| u == v && !has_weights);
        let rate = rates.map(|[u, _]| u);
        if old.is_none_or(|old| old.rate != rate || old.has_weights != has_weights) {
            self.remove(mesh.surface);
            let pending = old.and_then(|old| old.pending);
            self.entries.insert(
                mesh.surface,
                Entry {
                    rate,
                    has_weights,
                    pending,
                },
            );
            *self.counts.entry(rate).or_default() += 1;
        }
        if old.is_none() {
            mesh.change = Change::New;
        }
        self.mark(mesh);
    }

    fn mark(&mut self, OutdatedMesh { surface, change }: OutdatedMesh) {
        let Some(entry) = self.entries.get_mut(&surface) else {
            return;
        };
        let is_listed = entry.pending.is_some();
        entry.pending = entry.pending.max(Some(change));
        if is_listed {
            return;
        }
        // Nothing empties the list while rates are uniform, so it is pruned as surfaces come and go.
        if self.changed.len() > 2 * self.entries.len() {
            self.changed.clear();
            self.changed.extend(self.entries.keys());
        }
        self.changed.push(surface);
    }

    fn remove(&mut self, surface: Entity) {
        if let Some(old) = self.entries.remove(&surface) {
            self.counts.entry(old.rate).and_modify(|count| *count -= 1);
            self.counts.retain(|_, count| *count > 0);
        }
    }
}
