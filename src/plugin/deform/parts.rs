//! Hands a model's deformed handles on to its parts.

use bevy::prelude::*;

use crate::plugin::components::{Change, Instance, Outdated, PartOf, Parts, Rig, take_distinct};

pub(super) fn follow_models(
    mut outdated: ResMut<Outdated>,
    mut instances: Query<&mut Instance>,
    models: Query<&Parts>,
    parts: Query<(&PartOf, Has<Rig>)>,
) {
    let mut due = Vec::new();
    for surface in outdated.meshes.iter().map(|mesh| mesh.surface) {
        due.extend(models.get(surface).into_iter().flat_map(Parts::entities));
        due.extend(parts.contains(surface).then_some(surface));
    }
    for entity in take_distinct(&mut due) {
        if let Ok((link, has_drivers)) = parts.get(entity)
            && let Ok([model, mut part]) = instances.get_many_mut([link.model, entity])
            && part
                .bypass_change_detection()
                .follow_model(&model, &link.layout.points)
                == Change::Deformed
        {
            part.set_changed();
            outdated.mesh(entity, Change::Deformed);
            outdated.rigs.extend(has_drivers.then_some(entity));
        }
    }
}
