//! Decides which of a map's patches its game uses, from their entities and materials.
//!
//! TrenchBroom stores layers and groups as entities that refer to each other by id. Everything that
//! an omitted layer holds is found by a depth-first search.

use bevy::platform::collections::HashMap;

/// Entities that are neither drawn nor solid, besides triggers.
const UNUSED_CLASSES: [&str; 3] = ["_decal", "func_aas_obstacle", "func_aas_portal"];

/// The folders in which games keep the materials for their tools.
const TOOL_FOLDERS: [&str; 3] = ["common", "editor", "system"];

/// Tool materials that are neither drawn nor solid. Clip and caulk are solid, so colliders need them.
const UNUSED_MATERIALS: [&str; 15] = [
    "antiportal",
    "areaportal",
    "clusterportal",
    "donotenter",
    "hint",
    "hintskip",
    "lightgrid",
    "nodraw",
    "nodrawnonsolid",
    "nodrop",
    "origin",
    "skip",
    "subtlehint",
    "trigger",
    "visportal",
];

/// A TrenchBroom layer or group, by its `_tb_id`. Older maps number the two kinds apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Container<'a> {
    /// The layer that `worldspawn` stands for.
    DefaultLayer,
    Layer(&'a str),
    Group(&'a str),
}

/// The keys of an entity that decide whether the game gets its patches.
#[derive(Default)]
pub(super) struct MapEntity<'a> {
    /// The value of `classname`.
    class: &'a str,
    /// The value of `_tb_type`, which marks a layer or a group.
    container_type: &'a str,
    /// The value of `_tb_id`, which a layer or a group has.
    id: &'a str,
    /// The layer or group that holds it, unless that is the default layer.
    parent: Option<Container<'a>>,
    /// Whether it is a layer that is marked "Omit from Export".
    is_omitted: bool,
}

impl<'a> MapEntity<'a> {
    /// Records a key and its value, if the key is one that matters.
    pub fn set(&mut self, key: &str, value: &'a str) {
        match key {
            "_tb_type" => self.container_type = value,
            "_tb_id" => self.id = value,
            "_tb_group" => self.parent = Some(Container::Group(value)),
            "_tb_layer" => _ = self.parent.get_or_insert(Container::Layer(value)),
            "_tb_layer_omit_from_export" => self.is_omitted = value == "1",
            _ if key.eq_ignore_ascii_case("classname") => self.class = value,
            _ => {}
        }
    }

    /// The layer or group that this entity stands for.
    fn container(&self) -> Option<Container<'a>> {
        match self.container_type {
            "_tb_layer" => Some(Container::Layer(self.id)),
            "_tb_group" => Some(Container::Group(self.id)),
            _ if self.class.eq_ignore_ascii_case("worldspawn") => Some(Container::DefaultLayer),
            _ => None,
        }
    }

    fn has_unused_class(&self) -> bool {
        let class = self.class.to_ascii_lowercase();
        class.starts_with("trigger_") || UNUSED_CLASSES.contains(&class.as_str())
    }
}

/// For each entity, whether its class or an omitted layer keeps its patches out of the game.
pub(super) fn unused_entities(entities: &[MapEntity]) -> Vec<bool> {
    let mut children = HashMap::<Container, Vec<usize>>::new();
    for (index, entity) in entities.iter().enumerate() {
        if matches!(entity.container(), None | Some(Container::Group(_))) {
            let parent = entity.parent.unwrap_or(Container::DefaultLayer);
            children.entry(parent).or_default().push(index);
        }
    }
    let mut unused = Vec::from_iter(entities.iter().map(MapEntity::has_unused_class));
    let mut omitted = Vec::from_iter((0..entities.len()).filter(|&at| entities[at].is_omitted));
    // Each list of children is taken once, so groups that hold each other end the walk too.
    while let Some(index) = omitted.pop() {
        unused[index] = true;
        let held = entities[index]
            .container()
            .and_then(|own| children.remove(&own));
        omitted.extend(held.into_iter().flatten());
    }
    unused
}

/// Whether a material only steers the compiler or the game's logic.
pub(super) fn is_unused_material(material: &str) -> bool {
    let material = material.to_ascii_lowercase();
    let bare = material.strip_prefix("textures/").unwrap_or(&material);
    bare.split_once('/').is_some_and(|(folder, name)| {
        TOOL_FOLDERS.contains(&folder) && UNUSED_MATERIALS.contains(&name)
    })
}
