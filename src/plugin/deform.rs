//! Copies the positions of control-point entities into the shapes that they drive.

pub(crate) mod spaces;

use bevy::ecs::query::QueryData;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::prelude::*;

use crate::geometry::{BezierPatch, is_valid_point};
use crate::plugin::bind::Pending;
use crate::plugin::bind::instances::{Instance, live_shape};
use crate::plugin::bind::rig::{Drives, Rig};
use crate::plugin::components::surface::warn_once;
use crate::plugin::deform::spaces::{Hierarchy, Space};
use crate::plugin::support::changes::{Changes, changed_in_run, runs, spans};

/// The position of an entity that drives one point.
struct Reading {
    index: usize,
    translation: Vec3,
    parent: Option<Entity>,
}

impl Reading {
    #[inline]
    fn new(index: u32, transform: &Transform, parent: Option<&ChildOf>) -> Self {
        Self {
            index: index as usize,
            translation: transform.translation,
            parent: parent.map(ChildOf::parent),
        }
    }
}

type Driver = (
    Ref<'static, Transform>,
    Ref<'static, GlobalTransform>,
    &'static Drives,
    Option<&'static ChildOf>,
);

pub(crate) fn follow_control_points(
    mut follower: Follower,
    drivers: Query<Driver>,
    moved_locally: Changes<Transform, With<Rig>>,
    moved_globally: Changes<GlobalTransform, With<Rig>>,
) {
    let mut reread = std::mem::take(&mut follower.pending.reread);
    let mut reread_if_pinned = |surface| {
        let found = follower.surfaces.get(surface);
        if found.is_ok_and(|found| found.rig.has_outsiders) {
            reread.push(surface);
        }
    };
    moved_locally.for_each(&mut reread_if_pinned);
    moved_globally.for_each(&mut reread_if_pinned);
    reread.sort_unstable();
    reread.dedup();

    follow_moved(&mut follower, &drivers);
    for surface in reread {
        let links = follower
            .surfaces
            .get(surface)
            .map(|found| &found.rig.links[..]);
        let read = |&(index, point): &(u32, Entity)| {
            let (transform, parent) = follower.hierarchy.nodes.get(point).ok()?;
            Some(Reading::new(index, &transform, parent))
        };
        let readings = Vec::from_iter(links.unwrap_or_default().iter().filter_map(read));
        follower.follow(surface, readings.into_iter());
    }
    follower.pending.last_read = follower.ticks.this_run();
}

/// Far from the origin a small move leaves `GlobalTransform` as it was, so both are watched.
fn follow_moved(follower: &mut Follower, drivers: &Query<Driver>) {
    let Ok(tables) = drivers.contiguous_iter() else {
        for (local, global, drives, parent) in drivers {
            if local.is_changed() || global.is_changed() {
                for &(surface, index) in &drives.0 {
                    follower.follow(surface, [Reading::new(index, &local, parent)].into_iter());
                }
            }
        }
        return;
    };
    for (locals, globals, drives, parents) in tables {
        let moved = |first| {
            spans(
                first,
                changed_in_run(&locals, first) | changed_in_run(&globals, first),
            )
        };
        for rows in runs(drives.len()).flat_map(moved) {
            let mut first = rows.start;
            // A surface's points mostly lie side by side, so it is looked up once for them all.
            for group in drives[rows].chunk_by(Drives::has_surfaces_of) {
                for (slot, surface) in group[0].surfaces().enumerate() {
                    let read = |(drives, row): (&Drives, usize)| {
                        Reading::new(drives.0[slot].1, &locals[row], parents.map(|all| &all[row]))
                    };
                    follower.follow(surface, group.iter().zip(first..).map(read));
                }
                first += group.len();
            }
        }
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Rigged {
    rig: &'static mut Rig,
    patch: Option<&'static mut BezierPatch>,
    instance: Option<&'static mut Instance>,
}

#[derive(SystemParam)]
pub(crate) struct Follower<'w, 's> {
    pending: ResMut<'w, Pending>,
    surfaces: Query<'w, 's, Rigged>,
    hierarchy: Hierarchy<'w, 's>,
    names: Query<'w, 's, &'static Name>,
    ticks: SystemChangeTick,
}

impl Follower<'_, '_> {
    /// Leaves the shape untouched, and so unchanged to Bevy, unless a point has moved.
    #[inline]
    fn follow(&mut self, surface: Entity, mut readings: impl Iterator<Item = Reading>) {
        let Ok(RiggedItem {
            rig,
            mut patch,
            mut instance,
        }) = self.surfaces.get_mut(surface)
        else {
            return;
        };
        let mut locator = Locator {
            surface,
            rig: rig.into_inner(),
            parent: Some(surface),
            space: Space::Same,
            hierarchy: &self.hierarchy,
            names: &self.names,
        };
        let points = live_shape(patch.as_deref(), instance.as_deref())
            .map_or(&[][..], |shape| shape.points());
        let Some((first, to)) = readings.find_map(|reading| locator.moved(reading, points)) else {
            return;
        };
        let points = match (&mut patch, &mut instance) {
            (Some(patch), _) => patch.points_mut(),
            (None, Some(instance)) => instance.deform(),
            (None, None) => return,
        };
        points[first] = to;
        for reading in readings {
            if let Some((index, to)) = locator.moved(reading, points) {
                points[index] = to;
            }
        }
        if let Some(instance) = &mut instance {
            instance.settle(first);
        }
        locator.rig.wrote_at = Some(self.ticks.this_run());
        self.pending.rebuild.push((surface, true));
    }
}

/// Places readings in one surface's space.
struct Locator<'a, 'w, 's> {
    surface: Entity,
    rig: &'a mut Rig,
    /// The parent of the last reading, and its space.
    parent: Option<Entity>,
    space: Space,
    hierarchy: &'a Hierarchy<'w, 's>,
    names: &'a Query<'w, 's, &'static Name>,
}

impl Locator<'_, '_, '_> {
    /// The index and new position of the reading's point, if that is not where `points` has it.
    #[inline(always)]
    fn moved(&mut self, reading: Reading, points: &[Vec3]) -> Option<(usize, Vec3)> {
        let old = *points.get(reading.index)?;
        if reading.parent != self.parent {
            self.parent = reading.parent;
            self.space = self.hierarchy.space(self.surface, reading.parent);
            self.rig.has_outsiders = true;
        }
        let new = self.space.locate(reading.translation, old);
        if !is_valid_point(new) {
            self.refuse(reading.index);
            return None;
        }
        self.rig
            .refused
            .take_if(|refused| *refused == reading.index);
        (new != old).then_some((reading.index, new))
    }

    #[cold]
    fn refuse(&mut self, index: usize) {
        let name = self.names.get(self.surface).ok();
        let problem = format_args!(
            "control point {index} stays where it was, because a transform is not finite or has a scale of zero"
        );
        warn_once(&mut self.rig.refused.is_some(), self.surface, name, problem);
        self.rig.refused.get_or_insert(index);
    }
}
