//! The components that tie control points to entities.

use std::collections::BTreeMap;

use bevy::ecs::entity::MapEntities;
use bevy::prelude::*;

/// Which entity drives which control point of the surface on this entity.
///
/// Points are counted as in [`BezierPatch::points`](crate::BezierPatch::points) or
/// [`BezierPatchSet::points`](crate::BezierPatchSet::points). Any entity with a [`Transform`] will
/// do, anywhere in the hierarchy, and it may drive points of many surfaces. A point that is not
/// bound, or whose entity is despawned, keeps its position.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// fn spawn_cape(commands: &mut Commands, left_shoulder: Entity, right_shoulder: Entity) {
///     let pins = ControlPoints::from_iter([(0, left_shoulder), (3, right_shoulder)]);
///     commands.spawn((BezierPatch::default(), pins));
/// }
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct ControlPoints {
    /// In order of index. The names of these fields are stored in scenes.
    #[entities]
    pub(crate) bindings: Vec<Binding>,
}

/// One handle, and the entity that drives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, MapEntities, Reflect)]
#[type_path = "bevy_bezier_surface"]
pub(crate) struct Binding {
    pub index: usize,
    #[entities]
    pub entity: Entity,
    /// Whether [`SpawnControlPoints`] made the binding. A clone of the surface spawns its own instead.
    #[reflect(default)]
    pub spawned: bool,
}

impl Binding {
    /// A binding that a game has made.
    fn new(index: usize, entity: Entity) -> Self {
        Self {
            index,
            entity,
            spawned: false,
        }
    }

    pub fn spawned(index: usize, entity: Entity) -> Self {
        let mut binding = Self::new(index, entity);
        binding.spawned = true;
        binding
    }
}

impl ControlPoints {
    /// Lets an entity drive a point, in place of any that did.
    pub fn bind(&mut self, index: usize, entity: Entity) {
        let binding = Binding::new(index, entity);
        match self.position(index) {
            Ok(at) => self.bindings[at] = binding,
            Err(at) => self.bindings.insert(at, binding),
        }
    }

    /// Frees a point, and returns the entity that drove it.
    pub fn unbind(&mut self, index: usize) -> Option<Entity> {
        let at = self.position(index).ok()?;
        Some(self.bindings.remove(at).entity)
    }

    /// The entity that drives a point.
    pub fn get(&self, index: usize) -> Option<Entity> {
        Some(self.bindings[self.position(index).ok()?].entity)
    }

    /// The bound points with their entities, in order of index.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, Entity)> {
        self.bindings
            .iter()
            .map(|binding| (binding.index, binding.entity))
    }

    fn position(&self, index: usize) -> Result<usize, usize> {
        self.bindings
            .binary_search_by_key(&index, |binding| binding.index)
    }
}

impl FromIterator<(usize, Entity)> for ControlPoints {
    fn from_iter<I: IntoIterator<Item = (usize, Entity)>>(bindings: I) -> Self {
        let by_index = BTreeMap::from_iter(bindings);
        let binding = |(index, entity)| Binding::new(index, entity);
        Self {
            bindings: by_index.into_iter().map(binding).collect(),
        }
    }
}

/// Spawns and binds a named [`ControlPoint`] child for each point that [`ControlPoints`] leaves
/// unbound, once the shape is there.
///
/// Move a child and the mesh follows. Change the shape, or save its file, and the children
/// follow. They are despawned with the surface, or when this marker is removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[require(ControlPoints)]
pub struct SpawnControlPoints;

/// On an entity that [`SpawnControlPoints`] spawned: says which point it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[require(Transform, ControlPointRest)]
#[non_exhaustive]
pub struct ControlPoint {
    /// The surface that it was spawned for.
    #[entities]
    pub surface: Entity,
    /// The index of its point, as [`ControlPoints`] counts them.
    pub index: usize,
}

/// Beside a [`ControlPoint`]: where the shape last put it. A scene that stores this can tell a point
/// that the game moved from one whose model has changed since.
#[derive(Clone, Copy, Debug, Default, PartialEq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct ControlPointRest(pub(crate) Option<RestPoint>);

/// Where a shape had a spawned point. The names of these fields are stored in scenes.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[type_path = "bevy_bezier_surface"]
pub(crate) struct RestPoint {
    pub position: Vec3,
    /// How many points that shape had.
    pub point_count: usize,
}
