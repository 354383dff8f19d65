//! Where the manual says that one surface's control points are.

use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use super::{is_awake, is_enabled, placement};

#[derive(Clone, Default)]
pub struct Surface {
    /// The `BezierPatch`, as the player and drivers have left it.
    pub patch: Option<BezierPatchSet>,
    pub instance: Option<Instance>,
    pub pins: BTreeMap<usize, Entity>,
    /// Spawned points that were moved, and not yet seen.
    pub moved: Vec<(usize, Vec3)>,
    /// The shape or bindings were changed, and not yet seen. Which side wins when points move at
    /// the same time has tests of its own.
    pub is_edited: bool,
    /// What the last event was about.
    pub announced: Option<Announced>,
}

#[derive(Clone)]
pub struct Instance {
    asset: AssetId<BezierPatchSet>,
    rest: BezierPatchSet,
    /// The pose, or the points of `rest` without one.
    base: Vec<Vec3>,
    offsets: BezierDeformation,
    pub live: BezierPatchSet,
}

#[derive(Clone)]
pub struct Announced {
    pub shape: BezierPatchSet,
    pub tessellation: Tessellation,
    pub mesh: AssetId<Mesh>,
    pub positions: Vec<Vec3>,
}

impl Instance {
    pub fn given(&self, index: usize) -> Vec3 {
        self.base[index] + self.offsets.offset(index)
    }
}

impl Surface {
    pub fn live(&self) -> Option<&BezierPatchSet> {
        self.patch
            .as_ref()
            .or(self.instance.as_ref().map(|one| &one.live))
    }

    /// Takes in a frame in which the surface was enabled. Pins are compared with `found`, and
    /// then take its bits.
    pub fn catch_up(&mut self, world: &World, entity: Entity, found: &[Vec3]) {
        self.instance = self.next_instance(world, entity);
        self.is_edited = false;
        let live = self
            .patch
            .as_mut()
            .or(self.instance.as_mut().map(|one| &mut one.live));
        let Some(points) = live.map(BezierPatchSet::points_mut) else {
            return;
        };
        assert_eq!(points.len(), found.len(), "the points of {entity}");
        for (index, position) in self.moved.drain(..) {
            points[index] = position;
        }
        for (&index, &pin) in self.pins.range(..points.len()) {
            if !is_enabled(world, pin) {
                continue;
            }
            // A move of a disabled ancestor may go unseen until it wakes.
            if is_awake(world, pin) && is_awake(world, entity) {
                let (to_surface, at) = (placement(world, entity).inverse(), placement(world, pin));
                let expected = to_surface.transform_point3(at.translation);
                let miss = expected.distance(found[index].as_dvec3());
                assert!(
                    miss <= 1e-4 * (1.0 + expected.length()),
                    "pin {index} of {entity} is {miss} off"
                );
            }
            points[index] = found[index];
        }
    }

    fn next_instance(&self, world: &World, entity: Entity) -> Option<Instance> {
        let (sets, old) = (
            world.resource::<Assets<BezierPatchSet>>(),
            self.instance.as_ref(),
        );
        let wanted = world.get::<BezierSurface>(entity)?.id();
        let asset = if sets.contains(wanted) {
            wanted
        } else {
            old?.asset
        };
        let rest = sets.get(asset).or(old.map(|old| &old.rest))?.clone();
        let pose = world.get::<BezierPose>(entity);
        let pose = pose.filter(|pose| pose.len() == rest.points().len());
        let mut new = Instance {
            asset,
            base: pose.map_or(rest.points(), |pose| pose).to_vec(),
            offsets: world.get(entity).cloned().unwrap_or_default(),
            live: rest.clone(),
            rest,
        };
        let count = new.rest.points().len();
        let old = old.filter(|old| old.asset == asset && old.rest.points().len() == count);
        for index in 0..count {
            let is_left_alone = |old: &&Instance| {
                old.base[index] == new.base[index]
                    && old.offsets.offset(index) == new.offsets.offset(index)
            };
            let kept = old
                .filter(is_left_alone)
                .map(|old| old.live.points()[index]);
            new.live.points_mut()[index] = kept.unwrap_or(new.given(index));
        }
        Some(new)
    }
}
