//! A gesture is one motion of the selection, from its start until it is finished or cancelled.
//!
//! Every update is computed from the model at the start. Entities that drive the moved points, and
//! the coincident points of sibling patches, move too.

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use super::target::{drawn_points, swap_position};
use crate::editor::model::document::{ExternalPoint, Model};
use crate::editor::model::extrusion::Extrusion;
use crate::editor::model::motion::{Influence, InfluenceOptions, Motion};
use crate::editor::model::winding;
use crate::geometry::{is_valid_point, point_key};
use crate::{BezierPatch, ControlPoints};

/// A motion stops this factor short of the largest valid coordinate, which leaves room for later edits.
const HEADROOM: f32 = 1e3;

/// A motion in progress.
pub struct Gesture {
    /// The model at the start, which cancelling restores.
    pub before: Model,
    /// The motion that was last applied.
    pub motion: Motion,
    /// The control points at the start, with any deformation.
    start: Vec<Vec3>,
    /// The control points now, with any deformation.
    pub positions: Vec<Vec3>,
    influence: Influence,
    linked: Vec<LinkedPoint>,
    /// Whether a reflection may flip patches. Flipping renumbers a single patch's points, which
    /// linked points refer to by index.
    may_flip: bool,
    /// The strips whose far borders are moved. They are in the document only while they have a length.
    extrusion: Option<Extrusion>,
    has_moved: bool,
}

/// A position outside the set that moves with one of the set's points.
struct LinkedPoint {
    link: ExternalPoint,
    start: Vec3,
    /// The index of the point that it follows.
    point: usize,
    /// Converts an offset in the surface's space to the space of the external position.
    map: Mat3,
}

impl Gesture {
    /// Starts a motion of the selection. `tiles` are the points of sibling patches that the surface
    /// is joined to.
    pub fn start(
        world: &mut World,
        surface: Entity,
        model: &Model,
        tiles: &[(Entity, usize)],
        options: InfluenceOptions,
    ) -> Self {
        let start = drawn_points(world, surface, &model.set);
        let influence = Influence::new(model, &start, options);
        let moving = influence.points();
        let by_position: HashMap<_, usize> = moving
            .iter()
            .map(|&at| (point_key(start[at]), at))
            .collect();
        let sibling = |&(tile, index): &(Entity, usize)| {
            let start = *world.get::<BezierPatch>(tile)?.points().get(index)?;
            Some(LinkedPoint {
                link: ExternalPoint::Sibling(tile, index),
                start,
                point: *by_position.get(&point_key(start))?,
                map: Mat3::IDENTITY,
            })
        };
        let drivers = moving
            .iter()
            .filter_map(|&point| driver(world, surface, point));
        let mut seen = HashSet::new();
        let linked: Vec<LinkedPoint> = drivers
            .chain(tiles.iter().filter_map(sibling))
            .filter(|one| seen.insert(one.link))
            .collect();
        Self {
            before: model.clone(),
            motion: Motion::NONE,
            positions: start.clone(),
            start,
            influence,
            may_flip: linked.is_empty() || world.get::<BezierPatch>(surface).is_none(),
            linked,
            extrusion: None,
            has_moved: false,
        }
    }

    /// Starts to move the far borders of new strips, without soft selection, G1 constraints or
    /// linked points.
    pub fn extrude(before: Model, extrusion: Extrusion) -> Self {
        let start = extrusion.model.set.points().to_vec();
        Self {
            positions: before.set.points().to_vec(),
            before,
            motion: Motion::NONE,
            influence: Influence::new(&extrusion.model, &start, default()),
            start,
            linked: Vec::new(),
            may_flip: false,
            extrusion: Some(extrusion),
            has_moved: false,
        }
    }

    pub fn is_extrusion(&self) -> bool {
        self.extrusion.is_some()
    }

    /// The name of the gesture's undo step.
    pub fn label(&self) -> &'static str {
        if self.is_extrusion() {
            "extrude"
        } else {
            self.motion.label()
        }
    }

    /// Moves the linked points, and returns the model after `motion`. Returns `None` if a
    /// coordinate would grow too large.
    pub fn apply(&mut self, world: &mut World, motion: Motion) -> Option<Model> {
        let mut positions = self.influence.apply(motion, &self.start);
        let has_moved = positions != self.start;
        let extrusion = self.extrusion.as_ref().filter(|_| has_moved);
        let mut model = extrusion
            .map_or(&self.before, |strips| &strips.model)
            .clone();
        for at in (0..positions.len()).filter(|&at| positions[at] != self.start[at]) {
            if !is_valid_point(positions[at] * HEADROOM) {
                return None;
            }
            model.set.points_mut()[at] = positions[at];
        }
        match extrusion {
            Some(strips) => strips.fit_texture(&mut model.set).ok()?,
            None if self.is_extrusion() => positions = model.set.points().to_vec(),
            None => {}
        }
        if motion.is_reflection() && self.may_flip && has_moved {
            let carried = self.influence.carried_points();
            let mirrored = winding::whole_pieces(&model.set, |at| carried.contains(&at));
            model = winding::flipped(&model, &mirrored);
        }
        for linked in &self.linked {
            let from = self.start[linked.point];
            let mut position = positions[linked.point];
            // In the same space the position is copied, since adding an offset would round and open the seam.
            if linked.map != Mat3::IDENTITY || linked.start != from {
                position = linked.start + linked.map * (position - from);
            }
            swap_position(world, linked.link, position);
        }
        self.motion = motion;
        self.positions = positions;
        self.has_moved = has_moved;
        Some(model)
    }

    pub fn has_moved(&self) -> bool {
        self.has_moved
    }

    /// The linked points' positions at the start.
    pub fn links_before(&self) -> Vec<(ExternalPoint, Vec3)> {
        self.linked
            .iter()
            .map(|one| (one.link, one.start))
            .collect()
    }
}

/// The link to the entity that drives a point, if one does. That entity moves in its parent's
/// space.
fn driver(world: &World, surface: Entity, point: usize) -> Option<LinkedPoint> {
    let linear = |entity: Option<Entity>| {
        let transform = entity.and_then(|entity| world.get::<GlobalTransform>(entity));
        transform.map_or(Mat3::IDENTITY, |transform| {
            transform.affine().matrix3.into()
        })
    };
    let driver = world.get::<ControlPoints>(surface)?.get(point)?;
    let own = linear(Some(surface));
    let parents = linear(world.get::<ChildOf>(driver).map(ChildOf::parent));
    let map = if own == parents {
        Mat3::IDENTITY
    } else {
        parents.inverse() * own
    };
    let start = world.get::<Transform>(driver)?.translation;
    map.is_finite().then_some(LinkedPoint {
        link: ExternalPoint::Driver(driver),
        start,
        point,
        map,
    })
}

/// The points of sibling patches with the same transform that coincide with points of this
/// `BezierPatch`.
pub fn touching_tiles(world: &mut World, surface: Entity) -> Vec<(Entity, usize)> {
    let mut tiles = world.query::<(Entity, &BezierPatch, &Transform, Option<&ChildOf>)>();
    let Ok((_, own, transform, parent)) = tiles.get(world, surface) else {
        return Vec::new();
    };
    let positions: HashSet<_> = own.points().iter().copied().map(point_key).collect();
    let mut found = Vec::new();
    for (tile, patch, ..) in tiles
        .iter(world)
        .filter(|tile| tile.0 != surface && (tile.2, tile.3) == (transform, parent))
    {
        let shared = (0..patch.points().len())
            .filter(|&at| positions.contains(&point_key(patch.points()[at])));
        found.extend(shared.map(|at| (tile, at)));
    }
    found
}
