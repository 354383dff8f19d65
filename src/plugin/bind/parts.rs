//! Keeps a child entity for each part of a model that has `SpawnParts`.
//!
//! Each part becomes an asset of its own, and its entity an ordinary instance of that. So parts share
//! meshes, take levels of detail and are stitched like any other siblings.

mod settings;
mod split;

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

pub(super) use settings::SettingEdits;
pub(super) use split::PartSplits;

use crate::plugin::components::{
    BezierPart, BezierSurface, Change, IfPresent, LiveShape, MaterialAppliers, Outdated,
    PartEntity, PartOf, Parts,
};
use settings::PartSettings;
use split::{PartAsset, PartSplit};

/// On a model: what its parts were last given. A clone keeps it, because its parts are cloned too.
#[derive(Clone, Component)]
struct InheritedSettings {
    split: Arc<PartSplit>,
    settings: PartSettings,
}

/// Brings an entity's parts up to date, and returns those that must be reconciled in their turn.
pub(super) fn follow_model(world: &mut World, model: Entity) -> Option<Vec<Entity>> {
    let found = world.get_entity(model).ok()?;
    let shape = found.get_components::<LiveShape>().ok()?;
    let has_parts = found.contains::<Parts>();
    if !shape.is_in_parts() {
        if has_parts {
            despawn_parts(world, model);
        }
        return None;
    }
    let whole = shape.instance()?.rest()?.clone();
    let settings = PartSettings::of(found);
    let last = found.get::<InheritedSettings>().cloned();
    let split = match &last {
        Some(last) if has_parts && Arc::ptr_eq(&last.split.whole, &whole) => {
            if last.settings == settings {
                return None;
            }
            last.split.clone()
        }
        _ => {
            let split = PartSplit::of(world, whole, last.as_ref().map(|last| &*last.split));
            match_entities(world, model, &split, &settings);
            split
        }
    };
    let parts = Vec::from_iter(world.get::<Parts>(model)?.entities());
    for &part in &parts {
        if let (Some(last), Ok(part)) = (&last, world.get_entity_mut(part)) {
            settings.hand_down_changes(&last.settings, part);
        }
    }
    world
        .get_entity_mut(model)
        .ok()?
        .insert(InheritedSettings { split, settings });
    Some(parts)
}

/// Makes a model show its own mesh again.
fn despawn_parts(world: &mut World, model: Entity) {
    let parts = world
        .entity_mut(model)
        .remove::<InheritedSettings>()
        .take::<Parts>();
    world.resource_mut::<Outdated>().mesh(model, Change::New);
    for part in parts.iter().flat_map(|parts| &parts.0).rev() {
        world.try_despawn(part.entity).ok();
    }
}

/// Gives each part an entity: the one that it had, one that came with a scene, or a new one. A game's
/// observers run meanwhile, and may despawn any of them.
fn match_entities(world: &mut World, model: Entity, split: &PartSplit, settings: &PartSettings) {
    let known = world.get::<Parts>(model);
    let materials = known.map_or(IfPresent::Replace, |_| IfPresent::Keep);
    let mut old: HashMap<Option<String>, Entity> = if let Some(Parts(parts)) = known {
        parts
            .iter()
            .map(|part| (part.name.clone(), part.entity))
            .collect()
    } else {
        let named = |&child| Some((world.get::<BezierPart>(child)?.name.clone(), child));
        world
            .get::<Children>(model)
            .into_iter()
            .flatten()
            .filter_map(named)
            .collect()
    };
    let mut parts = Vec::new();
    for PartAsset {
        name,
        asset,
        layout,
    } in &split.parts
    {
        let entity = old.remove(name).unwrap_or_else(|| {
            let label = Name::new(name.clone().unwrap_or("Unnamed part".into()));
            let part = BezierPart { name: name.clone() };
            world.spawn((part, label, ChildOf(model))).id()
        });
        let name = name.clone();
        parts.push(PartEntity { name, entity });
        let Ok(mut part) = world.get_entity_mut(entity) else {
            continue;
        };
        match part
            .get::<PartOf>()
            .map(|old| old.layout.junctions == layout.junctions)
        {
            None => settings.fill_in(&mut part),
            // The part's own shape may be the same, but its outline is not.
            Some(false) => part
                .resource_mut::<Outdated>()
                .mesh(entity, Change::Replaced),
            Some(true) => {}
        }
        let layout = layout.clone();
        part.insert((BezierSurface(asset.clone()), PartOf { model, layout }));
    }
    old.into_values()
        .for_each(|gone| _ = world.try_despawn(gone));
    if let Ok(mut model) = world.get_entity_mut(model) {
        model.insert(Parts(parts));
    }
    let appliers = world.resource::<MaterialAppliers>().0.clone();
    appliers
        .values()
        .for_each(|apply| apply(world, model, materials));
}
