//! Copies the positions of control-point entities into the shapes that they drive.

use bevy::ecs::query::QueryData;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::math::{DAffine3, DVec3};
use bevy::prelude::*;
use smallvec::SmallVec;

use super::changes::{Changes, changed_in_run, for_each_bit, runs};
use super::instances::{Instance, live_shape};
use super::rig::{Drives, Rig};
use super::surface::warn_once;
use super::track::Pending;
use crate::geometry::{BezierPatch, is_valid_point};

/// The position of an entity that drives one point.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    surface: Entity,
    index: u32,
    translation: Vec3,
    parent: Option<Entity>,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Rigged {
    rig: &'static mut Rig,
    patch: Option<&'static mut BezierPatch>,
    instance: Option<&'static mut Instance>,
}

type Driver = (
    Ref<'static, Transform>,
    Ref<'static, GlobalTransform>,
    &'static Drives,
    Option<&'static ChildOf>,
);

pub(super) fn follow_control_points(
    mut pending: ResMut<Pending>,
    mut surfaces: Query<Rigged>,
    mut readings: Local<Vec<Reading>>,
    moved_surfaces: (
        Changes<Transform, With<Rig>>,
        Changes<GlobalTransform, With<Rig>>,
    ),
    drivers: Query<Driver>,
    hierarchy: Hierarchy,
    names: Query<&Name>,
    ticks: SystemChangeTick,
) {
    let pending = &mut *pending;
    pending.last_read = ticks.this_run();
    let mut reread_if_pinned = |surface| {
        if surfaces
            .get(surface)
            .is_ok_and(|found| found.rig.has_outsiders)
        {
            pending.reread.push(surface);
        }
    };
    moved_surfaces.0.for_each(&mut reread_if_pinned);
    moved_surfaces.1.for_each(&mut reread_if_pinned);
    pending.reread.sort_unstable();
    pending.reread.dedup();

    readings.clear();
    read_moved(&drivers, &mut readings);
    for surface in pending.reread.drain(..) {
        let links = surfaces.get(surface).map(|found| &found.rig.links[..]);
        for &(index, point) in links.unwrap_or_default() {
            if let Ok((transform, parent)) = hierarchy.nodes.get(point) {
                readings.push(Reading::new((surface, index), &transform, parent));
            }
        }
    }
    for group in readings.chunk_by(|a, b| a.surface == b.surface) {
        let surface = group[0].surface;
        if let Ok(mut found) = surfaces.get_mut(surface)
            && found.follow(group, &hierarchy, &names)
        {
            found.rig.wrote_at = Some(ticks.this_run());
            pending.rebuild.push((surface, true));
        }
    }
}

impl Reading {
    #[inline]
    fn new(
        (surface, index): (Entity, u32),
        transform: &Transform,
        parent: Option<&ChildOf>,
    ) -> Self {
        Self {
            surface,
            index,
            translation: transform.translation,
            parent: parent.map(ChildOf::parent),
        }
    }
}

/// Far from the origin a small move leaves `GlobalTransform` as it was, so both are watched.
fn read_moved(drivers: &Query<Driver>, readings: &mut Vec<Reading>) {
    let mut read = |transform: &Transform, drives: &Drives, parent: Option<&ChildOf>| {
        for &link in &drives.0 {
            readings.push(Reading::new(link, transform, parent));
        }
    };
    let Ok(tables) = drivers.contiguous_iter() else {
        let moved = drivers
            .iter()
            .filter(|(local, global, ..)| local.is_changed() || global.is_changed());
        return moved.for_each(|(local, _, drives, parent)| read(&local, drives, parent));
    };
    for (locals, globals, drives, parents) in tables {
        for first in runs(drives.len()) {
            let moved = changed_in_run(&locals, first) | changed_in_run(&globals, first);
            for_each_bit(moved, |row| {
                let row = first + row;
                read(&locals[row], &drives[row], parents.map(|all| &all[row]));
            });
        }
    }
}

impl RiggedItem<'_, '_> {
    /// Returns whether a point moved.
    fn follow(
        &mut self,
        readings: &[Reading],
        hierarchy: &Hierarchy,
        names: &Query<&Name>,
    ) -> bool {
        let surface = readings[0].surface;
        let Some(shape) = live_shape(self.patch.as_deref(), self.instance.as_deref()) else {
            return false;
        };
        let (rig, points) = (&mut *self.rig, shape.points());
        let mut space = (Some(surface), Space::Same);
        let mut moves = SmallVec::<[(u32, Vec3); 32]>::new();
        for reading in readings {
            let Some(&old) = points.get(reading.index as usize) else {
                continue;
            };
            if reading.parent != space.0 {
                space = (reading.parent, hierarchy.space(surface, reading.parent));
                rig.has_outsiders = true;
            }
            let new = space.1.locate(reading.translation, old);
            if !is_valid_point(new) {
                let problem = format!(
                    "control point {} stays where it was, because a transform is not finite or has a scale of zero",
                    reading.index
                );
                warn_once(
                    &mut rig.refused.is_some(),
                    surface,
                    names.get(surface).ok(),
                    problem,
                );
                rig.refused.get_or_insert(reading.index);
                continue;
            }
            rig.refused.take_if(|refused| *refused == reading.index);
            if new != old {
                moves.push((reading.index, new));
            }
        }
        if !moves.is_empty() {
            self.apply(&moves);
        }
        !moves.is_empty()
    }

    fn apply(&mut self, moves: &[(u32, Vec3)]) {
        let write = |points: &mut [Vec3]| {
            moves
                .iter()
                .for_each(|&(index, to)| points[index as usize] = to)
        };
        if let Some(patch) = &mut self.patch {
            write(patch.points_mut());
        } else if let Some(Instance {
            rest: Some(rest),
            deformed,
            ..
        }) = self.instance.as_deref_mut()
        {
            write(
                deformed
                    .get_or_insert_with(|| Box::new((**rest).clone()))
                    .points_mut(),
            );
            // Back at rest, it can share a mesh again.
            deformed.take_if(|live| live.points() == rest.points());
        }
    }
}

/// How a point's parent's space maps to a surface's.
enum Space {
    Same,
    Other {
        to_surface: DAffine3,
        /// If the surface has just moved, how far rounding alone can shift a point near it.
        rounding: f32,
    },
}

impl Space {
    #[inline]
    fn locate(&self, translation: Vec3, old: Vec3) -> Vec3 {
        let Self::Other {
            to_surface,
            rounding,
        } = self
        else {
            return translation;
        };
        let new = to_surface
            .transform_point3(translation.as_dvec3())
            .as_vec3();
        let slack = rounding + 4.0 * f32::EPSILON * new.length();
        if *rounding > 0.0 && new.distance(old) <= slack && new.is_finite() {
            old
        } else {
            new
        }
    }
}

/// Relates spaces through their nearest common ancestor. `GlobalTransform` would lose the
/// digits that matter far from the origin.
#[derive(SystemParam)]
pub(super) struct Hierarchy<'w, 's> {
    nodes: Query<'w, 's, (Ref<'static, Transform>, Option<&'static ChildOf>)>,
}

impl Hierarchy<'_, '_> {
    fn space(&self, surface: Entity, parent: Option<Entity>) -> Space {
        let Ok((own, own_parent)) = self.nodes.get(surface) else {
            return Space::Same;
        };
        let (surface_side, moved, point_side) = if own_parent.map(ChildOf::parent) == parent {
            if *own == Transform::IDENTITY {
                return Space::Same;
            }
            (affine(&own), own.is_changed(), DAffine3::IDENTITY)
        } else {
            let (mut above_surface, mut above_point) =
                (self.lineage(Some(surface)), self.lineage(parent));
            while above_surface.last().is_some() && above_surface.last() == above_point.last() {
                above_surface.pop();
                above_point.pop();
            }
            let (surface_side, moved) = self.compose(&above_surface);
            (surface_side, moved, self.compose(&above_point).0)
        };
        if surface_side == point_side {
            return Space::Same;
        }
        let inverse = surface_side.inverse();
        let far = surface_side
            .translation
            .abs()
            .max(point_side.translation.abs())
            .max_element();
        let rounding = (inverse.matrix3.abs() * DVec3::splat(far)).length() as f32 * f32::EPSILON;
        Space::Other {
            to_surface: inverse * point_side,
            rounding: if moved {
                rounding.max(f32::MIN_POSITIVE)
            } else {
                0.0
            },
        }
    }

    /// An entity and its ancestors, up to the root.
    fn lineage(&self, entity: Option<Entity>) -> SmallVec<[Entity; 8]> {
        let parent = |&entity: &Entity| Some(self.nodes.get(entity).ok()?.1?.parent());
        // The bound only stops a hierarchy that loops.
        std::iter::successors(entity, parent).take(4096).collect()
    }

    /// The combined transform of a lineage, and whether any of it has just changed.
    fn compose(&self, lineage: &[Entity]) -> (DAffine3, bool) {
        let nodes = self.nodes.iter_many(lineage);
        nodes.fold(
            (DAffine3::IDENTITY, false),
            |(below, moved), (transform, _)| {
                (affine(&transform) * below, moved || transform.is_changed())
            },
        )
    }
}

fn affine(transform: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        transform.scale.as_dvec3(),
        transform.rotation.as_dquat(),
        transform.translation.as_dvec3(),
    )
}
