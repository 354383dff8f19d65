//! Entities that a game has hidden.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

#[derive(SystemParam)]
pub(crate) struct Hidden<'w, 's> {
    visibilities: Query<'w, 's, (&'static Visibility, &'static InheritedVisibility)>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Hidden<'_, '_> {
    /// `InheritedVisibility` alone will not do: it is false in an app that never computes it.
    pub fn contains(&self, entity: Entity) -> bool {
        let lineage = std::iter::once(entity).chain(self.parents.iter_ancestors(entity));
        let mut lineage = lineage.map_while(|one| self.visibilities.get(one).ok());
        let decisive =
            lineage.find(|(own, inherited)| inherited.get() || **own != Visibility::Inherited);
        decisive.is_some_and(|(own, inherited)| *own == Visibility::Hidden && !inherited.get())
    }
}
