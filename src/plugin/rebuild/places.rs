//! Where surfaces lie among their siblings, and which have moved too far to be left alone.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::seams::{Berth, Place};
use crate::geometry::PatchBorder;
use crate::plugin::bevy_compat::change_ticks::{Changes, changed_in_run, runs, spans};
use crate::plugin::components::outdated::OutdatedMesh;
use crate::plugin::components::part_links::{PartOf, Parts};

/// On a part: where its model last was. It stays there while the model is disabled.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct ModelPlace(Option<Place>);

#[derive(SystemParam)]
pub(super) struct Places<'w, 's> {
    berths: Query<'w, 's, (Entity, Ref<'static, Transform>, &'static mut Berth)>,
    parents: Query<'w, 's, &'static ChildOf>,
    adopted: Changes<'w, 's, ChildOf, With<Berth>>,
    models: Query<'w, 's, &'static Parts>,
    parts: Query<'w, 's, (&'static PartOf, &'static mut ModelPlace)>,
    moved_models: Changes<'w, 's, Transform, With<Parts>>,
    moved_parts: Changes<'w, 's, Transform, With<PartOf>>,
}

impl Places<'_, '_> {
    pub fn all(&self) -> impl Iterator<Item = Entity> {
        self.berths.iter().map(|(surface, ..)| surface)
    }

    /// The parts of a model that has an outline lie among the model's siblings.
    pub fn of(&mut self, surface: Entity) -> Option<Place> {
        let own = self.under_parent(surface)?;
        let is_in_model =
            |(link, _): &(&PartOf, _)| link.model_has_outline && own.family == Some(link.model);
        let Some((link, _)) = self.parts.get(surface).ok().filter(is_in_model) else {
            return Some(own);
        };
        let now = self.under_parent(link.model);
        let last = &mut self.parts.get_mut(surface).ok()?.1.into_inner().0;
        *last = now.or(*last);
        // A turned part in a stretched model is sheared, which no `Transform` can say.
        let is_unsheared = |model: &Place| {
            let scale = model.transform.scale;
            own.transform.rotation == Quat::IDENTITY || scale == Vec3::splat(scale.x)
        };
        Some(last.filter(is_unsheared).map_or(own, |model| Place {
            transform: model.transform * own.transform,
            ..model
        }))
    }

    fn under_parent(&self, surface: Entity) -> Option<Place> {
        let transform = *self.berths.get(surface).ok()?.1;
        let family = self.parents.get(surface).ok().map(ChildOf::parent);
        transform.is_finite().then_some(Place { family, transform })
    }

    pub fn junctions(&self, surface: Entity) -> &[PatchBorder] {
        self.parts
            .get(surface)
            .map_or(&[], |(link, _)| &link.junctions)
    }

    pub fn berth(&self, surface: Entity) -> Berth {
        self.berths
            .get(surface)
            .map_or(default(), |(.., berth)| *berth)
    }

    pub fn set_berth(&mut self, surface: Entity, berth: Berth) {
        if let Ok((.., mut old)) = self.berths.get_mut(surface) {
            *old = berth;
        }
    }

    /// Lists the surfaces that have left their berths or their families, or whose models may have.
    pub fn list_moved(&mut self, outdated: &[OutdatedMesh], list: &mut Vec<Entity>) {
        let (mut carried, first) = (Vec::new(), list.len());
        self.adopted.list_in(list);
        if !self.models.is_empty() {
            let parts_of = |model| {
                self.models
                    .get(model)
                    .into_iter()
                    .flat_map(|all| &all.0)
                    .map(|part| part.entity)
            };
            let models = outdated
                .iter()
                .map(|mesh| mesh.surface)
                .chain(list[first..].to_vec());
            list.extend(models.flat_map(parts_of));
            self.moved_models
                .for_each(|model| carried.extend(parts_of(model)));
            self.moved_parts.list_in(&mut carried);
        }
        for part in carried {
            let stays = self
                .of(part)
                .is_some_and(|place| self.berth(part).holds(&place.transform));
            list.extend((!stays).then_some(part));
        }
        self.list_out_of_berth(list);
    }

    fn list_out_of_berth(&self, list: &mut Vec<Entity>) {
        let Ok(tables) = self.berths.contiguous_iter() else {
            // A game's sparse disabling component makes every query sparse.
            let rows = self
                .berths
                .iter()
                .filter(|(_, at, berth)| at.is_changed() && !berth.holds(at));
            return list.extend(rows.map(|(surface, ..)| surface));
        };
        for (surfaces, transforms, berths) in tables {
            for first in runs(surfaces.len()) {
                for rows in spans(first, changed_in_run(&transforms, first)) {
                    let placed = transforms[rows.clone()]
                        .iter()
                        .zip(&berths[rows.clone()])
                        .zip(&surfaces[rows]);
                    list.extend(
                        placed
                            .filter(|((at, berth), _)| !berth.holds(at))
                            .map(|(_, surface)| surface),
                    );
                }
            }
        }
    }
}
