//! Keeps an entity for each part of a model.

mod settings;

use std::sync::{Arc, Weak};

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

pub(super) use settings::SettingEdits;

use crate::geometry::{BezierPatchSet, PatchBorder};
use crate::plugin::components::live_shape::LiveShape;
use crate::plugin::components::outdated::{Change, Outdated};
use crate::plugin::components::part_links::{
    IfPresent, MaterialAppliers, PartEntity, PartOf, Parts,
};
use crate::plugin::components::parts::{BezierPart, SpawnParts};
use crate::plugin::components::surface::BezierSurface;
use crate::tessellation::PlaceInModel;
use settings::Settings;

/// One value of an asset, in parts. All its instances share these, and so their meshes.
struct PartSplit {
    whole: Arc<BezierPatchSet>,
    has_outline: bool,
    parts: Vec<Part>,
}

struct Part {
    name: Option<String>,
    asset: Handle<BezierPatchSet>,
    points: Arc<[u32]>,
    in_model: Arc<PlaceInModel>,
    junctions: Arc<[PatchBorder]>,
}

/// By the address of the whole.
#[derive(Resource, Default)]
pub(super) struct PartSplits(HashMap<usize, Weak<PartSplit>>);

/// What a model's parts were last inherited. A clone's parts were inherited the same.
#[derive(Clone, Component)]
struct InheritedSettings {
    split: Arc<PartSplit>,
    settings: Settings,
}

/// Returns the parts that must be reconciled in their turn.
pub(super) fn follow_model(world: &mut World, model: Entity) -> Vec<Entity> {
    let Ok(found) = world.get_entity(model) else {
        return Vec::new();
    };
    let shape = found
        .contains::<SpawnParts>()
        .then(|| found.get_components::<LiveShape>().ok());
    let shape = shape.flatten().filter(|shape| shape.is_in_parts());
    let Some(instance) = shape.and_then(|shape| shape.instance()) else {
        if found.contains::<Parts>() {
            dissolve(world, model);
        }
        return Vec::new();
    };
    let Some(whole) = instance.rest().cloned() else {
        return Vec::new();
    };
    let (settings, inherited) = (Settings::of(found), found.get::<InheritedSettings>());
    let last_settings = inherited.map(|inherited| inherited.settings.clone());
    let split = inherited.map(|inherited| inherited.split.clone());
    let split = split.filter(|last| Arc::ptr_eq(&last.whole, &whole) && found.contains::<Parts>());
    if split.is_some() && last_settings.as_ref() == Some(&settings) {
        return Vec::new();
    }

    let split = split.unwrap_or_else(|| {
        let split = split_into_parts(world, whole);
        match_entities(world, model, &split, &settings);
        split
    });
    for (last, part) in last_settings.iter().cycle().zip(entities(world, model)) {
        if let Ok(part) = world.get_entity_mut(part) {
            settings.hand_down_changes(last, part);
        }
    }
    if let Ok(mut model) = world.get_entity_mut(model) {
        model.insert(InheritedSettings { split, settings });
    }
    entities(world, model)
}

/// Those of a model's parts that are still there.
fn entities(world: &World, model: Entity) -> Vec<Entity> {
    let parts = world.get::<Parts>(model).into_iter().flat_map(|all| &all.0);
    let entities = parts.map(|part| part.entity);
    entities
        .filter(|&part| world.get_entity(part).is_ok())
        .collect()
}

fn dissolve(world: &mut World, model: Entity) {
    let parts = entities(world, model);
    world
        .entity_mut(model)
        .remove::<(Parts, InheritedSettings)>();
    world.resource_mut::<Outdated>().mesh(model, Change::New);
    parts
        .into_iter()
        .rev()
        .for_each(|part| _ = world.try_despawn(part));
}

fn split_into_parts(world: &mut World, whole: Arc<BezierPatchSet>) -> Arc<PartSplit> {
    let address = Arc::as_ptr(&whole).addr();
    if let Some(known) = world
        .resource::<PartSplits>()
        .0
        .get(&address)
        .and_then(Weak::upgrade)
    {
        return known;
    }
    let mut sets = world.resource_mut::<Assets<BezierPatchSet>>();
    let mut patches = HashMap::<Option<&str>, Vec<usize>>::new();
    for patch in 0..whole.len() {
        patches.entry(whole.part_of(patch)).or_default().push(patch);
    }
    // Parts come in the order of `part_names`, with the unnamed one anywhere among them.
    let mut named_parts = 0..;
    let parts = Vec::from_iter(whole.parts().map(|part| Part {
        name: part.name.map(String::from),
        asset: sets.add(part.set),
        points: part.points.into(),
        in_model: Arc::new(PlaceInModel {
            part: part.name.and_then(|_| named_parts.next()),
            patches: patches.remove(&part.name).unwrap_or_default(),
        }),
        junctions: part.junctions.into(),
    }));
    drop(patches);
    let split = Arc::new(PartSplit {
        has_outline: !whole.free_borders().is_empty(),
        whole,
        parts,
    });
    let known = &mut world.resource_mut::<PartSplits>().into_inner().0;
    if known.len() == known.capacity() {
        known.retain(|_, split| split.strong_count() > 0);
    }
    known.insert(address, Arc::downgrade(&split));
    split
}

/// Gives each part an entity: the one that it had, one that came with a scene, or a new one.
fn match_entities(world: &mut World, model: Entity, split: &PartSplit, settings: &Settings) {
    let children = world.get::<Children>(model).into_iter().flatten();
    let saved =
        children.filter_map(|&child| Some((world.get::<BezierPart>(child)?.name.clone(), child)));
    let mut old: HashMap<Option<String>, Entity> = match world.get::<Parts>(model) {
        Some(Parts(parts)) => parts
            .iter()
            .map(|part| (part.name.clone(), part.entity))
            .collect(),
        None => saved.collect(),
    };
    let present = if world.get::<Parts>(model).is_some() {
        IfPresent::Keep
    } else {
        IfPresent::Replace
    };
    let mut parts = Vec::new();
    for Part {
        name,
        asset,
        points,
        in_model,
        junctions,
    } in &split.parts
    {
        let entity = old.remove(name).unwrap_or_else(|| {
            let label = Name::new(name.clone().unwrap_or("Unnamed part".into()));
            world
                .spawn((BezierPart { name: name.clone() }, label, ChildOf(model)))
                .id()
        });
        if let Ok(mut part) = world.get_entity_mut(entity) {
            if !part.contains::<PartOf>() {
                settings.fill_in(&mut part);
            }
            let link = PartOf {
                model,
                points: points.clone(),
                in_model: in_model.clone(),
                junctions: junctions.clone(),
                model_has_outline: split.has_outline,
            };
            let has_new_junctions = part
                .get::<PartOf>()
                .is_some_and(|old| old.junctions != link.junctions);
            part.insert((BezierSurface(asset.clone()), link));
            if has_new_junctions {
                world
                    .resource_mut::<Outdated>()
                    .mesh(entity, Change::Replaced);
            }
        }
        parts.push(PartEntity {
            name: name.clone(),
            entity,
        });
    }
    old.into_values()
        .for_each(|gone| _ = world.try_despawn(gone));
    if let Ok(mut model) = world.get_entity_mut(model) {
        model.insert(Parts(parts));
    }
    for apply_materials in Vec::from_iter(world.resource::<MaterialAppliers>().0.values().copied())
    {
        apply_materials(world, model, present);
    }
}
