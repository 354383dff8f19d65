//! Hands a model's deformation on to its parts.

use bevy::prelude::*;

use crate::plugin::components::live_shape::{Instance, same_bits};
use crate::plugin::components::outdated::{Change, Outdated, take_distinct};
use crate::plugin::components::part_links::{PartOf, Parts};
use crate::plugin::components::rig::Rig;

pub(super) fn follow_models(
    mut outdated: ResMut<Outdated>,
    mut instances: Query<&mut Instance>,
    models: Query<&Parts>,
    parts: Query<(&PartOf, Option<&Rig>)>,
) {
    let mut due = Vec::new();
    for surface in outdated.meshes.iter().map(|mesh| mesh.surface) {
        due.extend(
            models
                .get(surface)
                .iter()
                .flat_map(|all| &all.0)
                .map(|part| part.entity),
        );
        due.extend(parts.contains(surface).then_some(surface));
    }
    for entity in take_distinct(&mut due) {
        if let Ok((link, rig)) = parts.get(entity)
            && let Ok([model, part]) = instances.get_many_mut([link.model, entity])
            && follow(&model, part, &link.points, rig).is_some()
        {
            outdated.mesh(entity, Change::Deformed);
        }
    }
}

/// A part's own offsets count on top, and its own drivers win. `None` if nothing has moved.
fn follow(
    model: &Instance,
    mut part: Mut<Instance>,
    points: &[u32],
    rig: Option<&Rig>,
) -> Option<()> {
    (model.is_deformed() || part.is_deformed()).then_some(())?;
    let (whole, own) = (model.live()?.points(), part.live()?.points());
    // A game may have given it another asset.
    (own.len() == points.len()).then_some(())?;
    let links = rig.map_or(&[][..], |rig| &rig.links);
    let moves = Vec::from_iter((0..own.len()).filter_map(|index| {
        let to = part.with_offset(index, *whole.get(points[index] as usize)?);
        let is_free = || {
            links
                .binary_search_by_key(&index, |link| link.index as usize)
                .is_err()
        };
        (!same_bits(&[to], &[own[index]]) && is_free()).then_some((index, to))
    }));
    let &(first, _) = moves.first()?;
    let own = part.deform();
    moves.into_iter().for_each(|(index, to)| own[index] = to);
    part.settle(first);
    Some(())
}
