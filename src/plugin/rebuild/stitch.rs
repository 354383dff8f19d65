//! Makes siblings that share a border agree on its rate.

use std::sync::Arc;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::fitting;
use super::places::Places;
use super::seams::{Berth, Outline, Outlines, Seams, Site};
use super::triage::Workshop;
use crate::geometry::{BezierShape, check_points};
use crate::plugin::components::mesh_inputs::MeshInputsItem;
use crate::plugin::components::outdated::{Change, Outdated, OutdatedMesh};

use crate::tessellation::{Spacing, Tessellation, even_rates};

/// Keeps the record of seams between siblings up to date.
#[derive(SystemParam)]
pub(super) struct Stitcher<'w, 's> {
    pub seams: ResMut<'w, Seams>,
    variety: Local<'s, Variety>,
    outlines: Local<'s, Outlines>,
    places: Places<'w, 's>,
}

/// While every surface has had one rate and no weights, the kernel closes seams unaided, and
/// nothing is recorded.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Variety {
    #[default]
    Unknown,
    OneRate(u16),
    Mixed,
}

impl Stitcher<'_, '_> {
    /// Records what has changed, and marks the surfaces whose seams that disturbs as outdated.
    pub fn stitch(&mut self, outdated: &mut Outdated, workshop: &mut Workshop) {
        let mut moved = Vec::new();
        if *self.variety != Variety::Mixed {
            // Only a rate below three depends on where the points are.
            let is_as_before =
                !outdated.has_more_than_moves && matches!(*self.variety, Variety::OneRate(3..));
            if is_as_before
                || !(outdated.meshes.iter()).any(|&mesh| self.brings_variety(mesh, workshop))
            {
                return;
            }
            moved.extend(self.places.all());
        }
        self.places.list_moved(&outdated.meshes, &mut moved);
        moved
            .into_iter()
            .for_each(|surface| outdated.mesh(surface, Change::Settings));
        outdated.merge_meshes();
        fitting::measure(&outdated.meshes, workshop);

        let mut to_moor = Vec::new();
        let lifted =
            |&mesh: &OutdatedMesh| Some((mesh.surface, self.lift(mesh, workshop, &mut to_moor)?));
        for (surface, site) in Vec::from_iter(outdated.meshes.iter().filter_map(lifted)) {
            let berth = self.seams.survey(surface, site, &mut to_moor);
            self.places.set_berth(surface, berth);
        }
        to_moor.sort_unstable();
        to_moor.dedup();
        for surface in to_moor {
            self.places.set_berth(surface, Berth::default());
            if self.moor(surface, workshop).is_none() {
                self.seams.remove(surface);
            }
            // It may have come to a seam whose agreement stands.
            outdated.mesh(surface, Change::Settings);
        }
        let mut affected = Vec::new();
        self.seams.settle(&mut affected);
        affected
            .into_iter()
            .for_each(|surface| outdated.mesh(surface, Change::Settings));
        outdated.merge_meshes();
    }

    #[inline]
    fn brings_variety(
        &mut self,
        OutdatedMesh { surface, change }: OutdatedMesh,
        workshop: &Workshop,
    ) -> bool {
        if let Some((_, shape, tessellation)) = inputs(surface, workshop) {
            let has_weights =
                change >= Change::Replaced && shape.nets().any(|net| net.layout.weights.is_some());
            *self.variety = match (
                *self.variety,
                one_rate(shape, tessellation).filter(|_| !has_weights),
            ) {
                (Variety::Unknown, Some(rate)) => Variety::OneRate(rate),
                (Variety::OneRate(common), Some(rate)) if rate == common => return false,
                _ => Variety::Mixed,
            };
        }
        *self.variety == Variety::Mixed
    }

    /// Takes a surface off the record, and returns its new site, if it must be surveyed again.
    fn lift(
        &mut self,
        OutdatedMesh { surface, change }: OutdatedMesh,
        workshop: &Workshop,
        to_moor: &mut Vec<Entity>,
    ) -> Option<Site> {
        let Some((place, (inputs, shape, tessellation))) =
            self.places.of(surface).zip(inputs(surface, workshop))
        else {
            self.seams.remove(surface);
            self.places.set_berth(surface, Berth::default());
            return None;
        };
        let (transform, berth, old) = (
            place.transform,
            self.places.berth(surface),
            self.seams.site(surface),
        );
        if berth == Berth::ANYWHERE && change < Change::Replaced {
            return None;
        }
        let instance = inputs.shape.instance().filter(|one| one.is_like_others());
        let before = old
            .filter(|old| change < Change::Replaced && !old.is_in_doubt)
            .map(|old| &old.outline);
        let outline = match (instance.and_then(|one| one.rest()), before) {
            (_, Some(outline)) if change == Change::Settings => Some(outline.clone()),
            (Some(rest), _) => self.outlines.at_rest(rest, self.places.junctions(surface)),
            (None, _) => (check_points(shape.points()).ok()).map(|()| {
                Arc::new(Outline::new(
                    shape,
                    self.places.junctions(surface),
                    before.map(Arc::as_ref),
                ))
            }),
        };
        // A surface that cannot be meshed still shows its old borders.
        let Some(outline) = outline.filter(|_| tessellation.is_valid()) else {
            self.seams.doubt(surface);
            self.places.set_berth(surface, Berth::default());
            return None;
        };
        if outline.borders.is_empty() {
            self.seams.remove(surface);
            self.places.set_berth(
                surface,
                if outline.is_closed() {
                    Berth::ANYWHERE
                } else {
                    default()
                },
            );
            return None;
        }

        let site = Site::new(place, outline, one_rate(shape, tessellation));
        let is_moored = self.seams.is_moored(surface);
        let stays = |old: &Site| {
            if is_moored {
                old.transform == transform
            } else {
                berth.holds(&transform)
            }
        };
        if old.is_some_and(|old| old.is_like(&site) && stays(old)) {
            self.seams.renew(surface, site.outline);
            to_moor.extend(is_moored.then_some(surface));
            return None;
        }
        self.seams.lift(surface);
        Some(site)
    }

    /// `None` if the surface has no rates to agree on.
    fn moor(&mut self, surface: Entity, workshop: &mut Workshop) -> Option<()> {
        let Workshop {
            sources,
            stock,
            display,
        } = workshop;
        let (inputs, level) = sources.get(surface).ok()?;
        let (shape, level) = (inputs.shape.drawn()?, level.and_then(|level| level.0));
        let outline = &self
            .seams
            .site(surface)
            .filter(|site| !site.is_in_doubt)?
            .outline;
        let (tolerance, spacings) = match inputs.tessellation(level) {
            Tessellation::Tolerance(tolerance) => {
                let source = &display.state(surface)?.source;
                let spacings = match inputs
                    .shared_mesh(level)
                    .is_some_and(|key| stock.can_share(source, &key))
                {
                    true => outline.fresh_spacings(shape, tolerance),
                    false => {
                        outline.spacings(|patch| source.own()?.tessellator.own_spacings(patch))
                    }
                };
                (tolerance, spacings)
            }
            even => {
                let rates = even_rates(shape, even);
                (
                    f32::INFINITY,
                    outline.spacings(|_| Some(rates?.map(Spacing::Even))),
                )
            }
        };
        self.seams.moor(
            surface,
            self.places.of(surface)?.transform,
            tolerance,
            &spacings?,
        );
        Some(())
    }
}

#[inline]
fn inputs<'a, 's>(
    surface: Entity,
    workshop: &'a Workshop<'_, 's>,
) -> Option<(MeshInputsItem<'a, 's>, BezierShape<'a>, Tessellation)> {
    let (inputs, level) = workshop.sources.get(surface).ok()?;
    let (shape, tessellation) = (
        inputs.shape.drawn()?,
        inputs.tessellation(level.and_then(|level| level.0)),
    );
    Some((inputs, shape, tessellation))
}

#[inline]
fn one_rate(shape: BezierShape, tessellation: Tessellation) -> Option<u16> {
    even_rates(shape, tessellation).and_then(|[u, v]| (u == v).then_some(u))
}
