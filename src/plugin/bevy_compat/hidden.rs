//! Tells whether a game has hidden an entity, also in an app that never propagates visibility.
//!
//! There `InheritedVisibility` stays false for every entity, so a false value counts only if an ancestor
//! is `Visibility::Hidden`. The random games, which hide surfaces, fail if Bevy changes that default.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// The set of hidden entities.
#[derive(SystemParam)]
pub(crate) struct Hidden<'w, 's> {
    visibilities: Query<'w, 's, (&'static Visibility, &'static InheritedVisibility)>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Hidden<'_, '_> {
    pub fn contains(&self, entity: Entity) -> bool {
        let lineage = std::iter::once(entity).chain(self.parents.iter_ancestors(entity));
        let mut lineage = lineage.map_while(|one| self.visibilities.get(one).ok());
        let decisive =
            lineage.find(|(own, inherited)| inherited.get() || **own != Visibility::Inherited);
        decisive.is_some_and(|(own, inherited)| *own == Visibility::Hidden && !inherited.get())
    }
}
