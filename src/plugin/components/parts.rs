//! A model with an entity for each part.

use std::any::TypeId;
use std::collections::BTreeMap;

use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::part_links::{IfPresent, MaterialAppliers, PartEntity, Parts};
use crate::plugin::warning::Warning;

/// Shows this entity's [`BezierSurface`](crate::BezierSurface) as a [`BezierPart`] child for each
/// named part, and one for the patches that are in none. The entity itself gets no mesh.
/// [`PartMaterials`] brings this with it.
///
/// Seams between the parts stay closed. They follow the asset as it is reloaded, and this entity's
/// deformation. They take over its density, level of detail, mesh options, attributes, route and
/// render layers whenever those change. A part that a game despawns stays away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct SpawnParts;

/// On an entity that [`SpawnParts`] spawned: says which part it shows.
#[derive(Clone, Debug, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierPart {
    /// `None` for the patches that are in no part.
    pub name: Option<String>,
}

/// Shows a [`BezierSurface`](crate::BezierSurface) [in parts](SpawnParts), and says which material
/// each wears. `M` may be any component. To change them, insert this again.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     let paint = |colour: Srgba| MeshMaterial3d(assets.add(StandardMaterial::from_color(colour)));
///     let materials = PartMaterials::new(paint(Srgba::WHITE)).with("lid", paint(Srgba::RED));
///     commands.spawn((BezierSurface(assets.load("teapot.bezier.ron")), materials));
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Component, Reflect)]
#[component(immutable, on_insert = queue_materials::<M>)]
#[reflect(Component, Clone)]
#[type_path = "bevy_bezier_surface"]
#[require(SpawnParts)]
pub struct PartMaterials<M: Component + Clone> {
    /// The names of these fields are stored in scenes.
    others: M,
    named: BTreeMap<String, M>,
}

impl<M: Component + Clone> PartMaterials<M> {
    /// The material of every part that is given no other.
    pub fn new(others: M) -> Self {
        let named = BTreeMap::new();
        Self { others, named }
    }

    /// Gives one part another material. A name that the model lacks gives a warning.
    #[must_use]
    pub fn with(mut self, part: impl Into<String>, material: M) -> Self {
        self.named.insert(part.into(), material);
        self
    }

    /// The material of a part, or of the patches that are in none.
    pub fn get(&self, part: Option<&str>) -> &M {
        part.and_then(|name| self.named.get(name))
            .unwrap_or(&self.others)
    }
}

/// The hook for inserting [`PartMaterials`]. It applies them now, and registers how to do so for parts
/// that are spawned later.
fn queue_materials<M: Component + Clone>(
    mut world: DeferredWorld,
    HookContext { entity, .. }: HookContext,
) {
    world.commands().queue(move |world: &mut World| {
        let mut appliers = world.get_resource_or_init::<MaterialAppliers>();
        appliers.0.insert(TypeId::of::<M>(), apply_materials::<M>);
        apply_materials::<M>(world, entity, IfPresent::Replace);
    });
}

fn apply_materials<M: Component + Clone>(world: &mut World, model: Entity, present: IfPresent) {
    let (Some(materials), Some(Parts(parts))) =
        (world.get::<PartMaterials<M>>(model), world.get(model))
    else {
        return;
    };
    let mut names = Vec::from_iter(parts.iter().filter_map(|part| part.name.as_ref()));
    names.sort_unstable();
    let is_stray = |name: &&String| names.binary_search(name).is_err();
    if let Some(stray) = materials.named.keys().find(is_stray) {
        let problem =
            format_args!("`PartMaterials` names the part {stray:?}, but the model has {names:?}");
        Warning::default().give(model, world.get(model), problem);
    }
    let worn = |PartEntity { name, entity }: &PartEntity| {
        (*entity, materials.get(name.as_deref()).clone())
    };
    for (part, material) in Vec::from_iter(parts.iter().map(worn)) {
        match (world.get_entity_mut(part), present) {
            (Ok(mut part), IfPresent::Replace) => _ = part.insert(material),
            (Ok(mut part), IfPresent::Keep) => _ = part.insert_if_new(material),
            (Err(_), _) => {}
        }
    }
}
