//! Takes the surfaces that have changed or moved through the broad and the narrow phase.

use std::sync::Arc;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::broad_phase::BroadPhase;
use super::census::RateCensus;
use super::edge_index::{EdgeIndex, EdgeUser};
use super::outline::{Outline, OutlineCache, exposed_borders};
use super::placement::Placements;
use super::proxy::{EnlargedBounds, SeamProxy};
use crate::plugin::components::{
    Change, FittedSpacings, MeshInputs, Outdated, OutdatedMesh, SeamConstraints, merge_by_surface,
    take_distinct,
};
use crate::tessellation::{Spacing, Tessellation, even_rates};

pub(super) fn update_seams(
    mut stitcher: Stitcher,
    mut outdated: ResMut<Outdated>,
    mut constraints: ResMut<SeamConstraints>,
) {
    let mut due = Vec::from_iter(stitcher.census.take_changes());
    due.extend(
        stitcher
            .placements
            .moved()
            .into_iter()
            .map(OutdatedMesh::same_shape),
    );
    merge_by_surface(&mut due);

    // All old proxies leave first, so that none is tested against where a sibling used to be.
    let mut to_index = Vec::new();
    let mut proxies = Vec::new();
    for mesh in due {
        proxies.extend(
            stitcher
                .refresh(mesh, &mut to_index)
                .map(|proxy| (mesh.surface, proxy)),
        );
    }
    for (surface, proxy) in proxies {
        if let Some(bounds) = stitcher.broad_phase.insert(surface, proxy, &mut to_index) {
            stitcher.placements.set_bounds(surface, bounds);
            stitcher.edges.remove(surface);
        }
    }
    for surface in take_distinct(&mut to_index) {
        stitcher
            .placements
            .set_bounds(surface, EnlargedBounds::NOWHERE);
        if stitcher.index_borders(surface).is_none() {
            stitcher.remove(surface, EnlargedBounds::NOWHERE);
        }
    }

    for surface in stitcher.edges.agree_on_changed_seams() {
        let new = stitcher.edges.constraints(surface);
        if constraints.of(surface) != &*new {
            outdated.mesh(surface, Change::SameShape);
            constraints.set(surface, new);
        }
    }
}

/// The stage's state, and what it reads of surfaces.
#[derive(SystemParam)]
pub(super) struct Stitcher<'w, 's> {
    census: ResMut<'w, RateCensus>,
    broad_phase: ResMut<'w, BroadPhase>,
    edges: ResMut<'w, EdgeIndex>,
    outlines: Local<'s, OutlineCache>,
    placements: Placements<'w, 's>,
    surfaces: Query<'w, 's, MeshInputs>,
    fitted: Res<'w, FittedSpacings>,
}

impl Stitcher<'_, '_> {
    /// Returns a surface's new proxy if it must enter the broad phase again, and takes its old one
    /// out. A surface whose proxy stays, but whose spacings may have changed, is listed `to_index`.
    fn refresh(&mut self, mesh: OutdatedMesh, to_index: &mut Vec<Entity>) -> Option<SeamProxy> {
        let surface = mesh.surface;
        let bounds = self.placements.bounds(surface);
        if bounds == EnlargedBounds::ANYWHERE && mesh.change < Change::Replaced {
            return None;
        }
        let Some(placement) = self.placements.of(surface) else {
            self.remove(surface, EnlargedBounds::NOWHERE);
            return None;
        };
        let outline = self.outline(mesh)?;
        let proxy = SeamProxy::new(placement, outline, self.census.rate(surface));

        let is_indexed = self.edges.contains(surface);
        let stays = self.broad_phase.proxy(surface).is_some_and(|old| {
            let is_in_place = old.placement.transform == placement.transform;
            old.is_like(&proxy)
                && ((is_indexed && is_in_place) || bounds.contains(&placement.transform))
        });
        if stays {
            self.broad_phase.set_outline(surface, proxy.outline);
            to_index.extend(is_indexed.then_some(surface));
            return None;
        }
        self.broad_phase.remove(surface);
        Some(proxy)
    }

    /// A surface's present outline. If it has none, this deals with the surface and returns `None`.
    fn outline(&mut self, OutdatedMesh { surface, change }: OutdatedMesh) -> Option<Arc<Outline>> {
        let inputs = self.surfaces.get(surface).ok()?;
        let shape = inputs.shape.drawn()?;
        let junctions = self.placements.junctions(surface);
        let at_rest = inputs
            .shape
            .instance()
            .filter(|instance| instance.is_at_rest());
        let old = self.broad_phase.proxy(surface).filter(|old| !old.is_stale);
        let outline = match (old, at_rest.and_then(|instance| instance.rest())) {
            (Some(old), _) if change == Change::SameShape => Some(old.outline.clone()),
            _ if exposed_borders(shape, junctions).next().is_none() => {
                self.remove(surface, EnlargedBounds::ANYWHERE);
                return None;
            }
            (_, Some(rest)) => self.outlines.at_rest(rest, junctions),
            (_, None) => Outline::new(shape, junctions).map(Arc::new),
        };
        // A surface that cannot be meshed still shows its old borders, so those stay indexed.
        let Some(outline) = outline.filter(|_| inputs.tessellation().is_valid()) else {
            self.broad_phase.mark_stale(surface);
            self.placements.set_bounds(surface, EnlargedBounds::NOWHERE);
            return None;
        };
        if outline.borders.is_empty() {
            self.remove(surface, EnlargedBounds::NOWHERE);
            return None;
        }
        Some(outline)
    }

    /// Puts a surface's borders in the edge index. `None` if it has no spacings to agree on.
    fn index_borders(&mut self, surface: Entity) -> Option<()> {
        let inputs = self.surfaces.get(surface).ok()?;
        let shape = inputs.shape.drawn()?;
        let proxy = self
            .broad_phase
            .mark_touching(surface, self.placements.of(surface)?)?;
        let outline = &proxy.outline;
        let (tolerance, spacings) = match (inputs.tessellation(), self.fitted.get(&surface)) {
            (Tessellation::Tolerance(tolerance), Some(fitted)) => (
                tolerance,
                outline.spacings(|patch| fitted.get(patch).cloned())?,
            ),
            (Tessellation::Tolerance(tolerance), None) => {
                (tolerance, outline.fresh_spacings(shape, tolerance)?)
            }
            (even, _) => {
                let spacings = even_rates(shape, even)?.map(Spacing::Even);
                (f32::INFINITY, outline.spacings(|_| Some(spacings.clone()))?)
            }
        };
        let tolerance = tolerance * proxy.stretch() as f32;
        let borders = proxy.placed_borders().zip(spacings.iter().cloned());
        let users = borders.map(|((side, border), spacing)| {
            (
                border,
                EdgeUser {
                    side,
                    tolerance,
                    spacing,
                },
            )
        });
        self.edges.insert(surface, users);
        Some(())
    }

    /// Takes a surface out of both phases until it changes, or leaves these `bounds`.
    fn remove(&mut self, surface: Entity, bounds: EnlargedBounds) {
        self.broad_phase.remove(surface);
        self.edges.remove(surface);
        self.placements.set_bounds(surface, bounds);
    }
}
