//! Where surfaces lie among their siblings, and which have left their enlarged bounds.
//!
//! A surface's siblings are the other children of its parent, so its `Transform` alone places it. The
//! parts of a model also meet the model's siblings, and are placed through the model.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::proxy::{EnlargedBounds, Placement};
use crate::geometry::PatchBorder;
use crate::plugin::bevy_compat::change_ticks::{Changes, changed_rows};
use crate::plugin::components::{PartOf, Parts};

/// On a part: where its model last was. The part stays there while the model is disabled.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct ModelPlacement(Option<Placement>);

/// The transforms and parents of surfaces, with their [`EnlargedBounds`].
#[derive(SystemParam)]
pub(super) struct Placements<'w, 's> {
    surfaces: Query<'w, 's, (Entity, Ref<'static, Transform>, &'static mut EnlargedBounds)>,
    parents: Query<'w, 's, &'static ChildOf>,
    reparented: Changes<'w, 's, ChildOf, With<EnlargedBounds>>,
    models: Query<'w, 's, &'static Parts>,
    parts: Query<'w, 's, (&'static PartOf, &'static mut ModelPlacement)>,
    moved_models: Changes<'w, 's, Transform, With<Parts>>,
    moved_parts: Changes<'w, 's, Transform, With<PartOf>>,
}

impl Placements<'_, '_> {
    /// Where a surface lies. `None` if it is disabled, or its transform is not finite.
    pub fn of(&mut self, surface: Entity) -> Option<Placement> {
        let own = self.under_parent(surface)?;
        let link = self.parts.get(surface).ok().map(|(link, _)| link);
        let Some(link) =
            link.filter(|link| link.layout.model_has_outline && own.parent == Some(link.model))
        else {
            return Some(own);
        };
        let now = self.under_parent(link.model);
        let last = &mut self.parts.get_mut(surface).ok()?.1.into_inner().0;
        *last = now.or(*last);
        // A turned part in a stretched model is sheared, which no `Transform` can express.
        let is_unsheared = |model: &Placement| {
            let scale = model.transform.scale;
            own.transform.rotation == Quat::IDENTITY || scale == Vec3::splat(scale.x)
        };
        Some(last.filter(is_unsheared).map_or(own, |model| Placement {
            transform: model.transform * own.transform,
            ..model
        }))
    }

    fn under_parent(&self, surface: Entity) -> Option<Placement> {
        let transform = *self.surfaces.get(surface).ok()?.1;
        let parent = self.parents.get(surface).ok().map(ChildOf::parent);
        transform
            .is_finite()
            .then_some(Placement { parent, transform })
    }

    /// The borders at which a part meets other parts of its model, though they are not free.
    pub fn junctions(&self, surface: Entity) -> &[PatchBorder] {
        self.parts
            .get(surface)
            .map_or(&[], |(link, _)| &link.layout.junctions)
    }

    pub fn bounds(&self, surface: Entity) -> EnlargedBounds {
        self.surfaces
            .get(surface)
            .map_or(default(), |(.., bounds)| *bounds)
    }

    pub fn set_bounds(&mut self, surface: Entity, bounds: EnlargedBounds) {
        if let Ok((.., mut old)) = self.surfaces.get_mut(surface) {
            *old = bounds;
        }
    }

    /// The surfaces that have a new parent or have left their bounds since the system last ran.
    pub fn moved(&mut self) -> Vec<Entity> {
        let mut moved = Vec::new();
        self.reparented.list_in(&mut moved);
        let parts_of = |model| self.models.get(model).into_iter().flat_map(Parts::entities);
        moved.extend(Vec::from_iter(moved.iter().copied().flat_map(parts_of)));

        let mut parts = Vec::new();
        self.moved_models
            .for_each(|model| parts.extend(parts_of(model)));
        self.moved_parts.list_in(&mut parts);
        for part in parts {
            let bounds = self.bounds(part);
            if !self
                .of(part)
                .is_some_and(|placement| bounds.contains(&placement.transform))
            {
                moved.push(part);
            }
        }
        self.list_out_of_bounds(&mut moved);
        moved
    }

    fn list_out_of_bounds(&self, list: &mut Vec<Entity>) {
        let Ok(tables) = self.surfaces.contiguous_iter() else {
            let moved = self
                .surfaces
                .iter()
                .filter(|(_, at, bounds)| at.is_changed() && !bounds.contains(at));
            return list.extend(moved.map(|(surface, ..)| surface));
        };
        for (surfaces, transforms, bounds) in tables {
            for rows in changed_rows(&transforms) {
                let escaped = rows.filter(|&row| !bounds[row].contains(&transforms[row]));
                list.extend(escaped.map(|row| surfaces[row]));
            }
        }
    }
}
