//! A move of the selected points, from its start until it is finished or cancelled.

use std::collections::{BTreeMap, BTreeSet};

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use super::document::Link;
use super::neighbours::{keep_smooth, with_twins};
use super::target::{live_points, swap_link};
use crate::geometry::{is_valid_point, point_key};
use crate::{BezierPatch, BezierPatchSet, ControlPoints};

pub(super) struct Gesture {
    pub before: BezierPatchSet,
    /// Each point that moves, where it started, and its share of the offset.
    points: Vec<(usize, Vec3, f32)>,
    /// What moves with them, where it started, and the map from the offset to its own.
    links: Vec<(Link, Vec3, Mat3)>,
    /// The point that is held: where it started, and where it is, in the surface's space.
    pub from: Vec3,
    pub to: Vec3,
}

impl Gesture {
    pub fn start(
        world: &mut World,
        surface: Entity,
        set: &BezierPatchSet,
        chosen: &BTreeSet<usize>,
        held: usize,
        smooth: bool,
    ) -> Option<Self> {
        let live =
            Some(live_points(world, surface)).filter(|live| live.len() == set.points().len())?;
        let mut shares: BTreeMap<usize, f32> = with_twins(&live, chosen)
            .into_iter()
            .map(|at| (at, 1.0))
            .collect();
        if smooth {
            keep_smooth(set, &mut shares);
        }
        let by_place: HashMap<_, f32> = shares
            .iter()
            .map(|(&at, &share)| (point_key(live[at]), share))
            .collect();
        let share_of = |point: Vec3| by_place.get(&point_key(point)).copied();
        let moving = live
            .iter()
            .enumerate()
            .filter_map(|(at, &point)| Some((at, point, share_of(point)?)));
        let points: Vec<(usize, Vec3, f32)> = moving.collect();
        let mut links = drivers(world, surface, &points);
        links.extend(siblings(world, surface, share_of));
        let from = *live.get(held)?;
        Some(Self {
            before: set.clone(),
            points,
            links,
            from,
            to: from,
        })
    }

    /// Takes the held point to `to`, and the rest with it.
    pub fn move_to(&mut self, world: &mut World, set: &mut BezierPatchSet, to: Vec3) {
        if !is_valid_point(to * 1e3) {
            return;
        }
        self.to = to;
        // The held point lands exactly on what was typed or snapped to.
        let place = |start: Vec3, offset: Vec3| {
            Vec3::select(
                start.cmpeq(self.from) & offset.cmpeq(to - self.from),
                to,
                start + offset,
            )
        };
        *set = self.before.clone();
        let points = set.points_mut();
        for &(index, start, share) in self.points.iter().filter(|_| to != self.from) {
            points[index] = place(start, (to - self.from) * share);
        }
        for &(link, start, map) in &self.links {
            swap_link(world, link, place(start, map * (to - self.from)));
        }
    }

    /// The points that are away from where they started.
    pub fn displaced(&self) -> impl Iterator<Item = usize> {
        let moving = self.points.iter().filter(|_| self.to != self.from);
        moving.map(|&(index, ..)| index)
    }

    pub fn links_before(&self) -> Vec<(Link, Vec3)> {
        self.links
            .iter()
            .map(|&(link, start, _)| (link, start))
            .collect()
    }
}

/// The entities that drive the moving points, each moved within its own parent's space.
fn drivers(
    world: &World,
    surface: Entity,
    points: &[(usize, Vec3, f32)],
) -> Vec<(Link, Vec3, Mat3)> {
    let linear = |entity: Option<Entity>| {
        let transform = entity.and_then(|entity| world.get::<GlobalTransform>(entity));
        transform.map_or(Mat3::IDENTITY, |transform| {
            transform.affine().matrix3.into()
        })
    };
    let link = |&(index, _, share): &(usize, Vec3, f32)| {
        let driver = world.get::<ControlPoints>(surface)?.get(index)?;
        let (own, parents) = (
            linear(Some(surface)),
            linear(world.get::<ChildOf>(driver).map(ChildOf::parent)),
        );
        let map = if own == parents {
            Mat3::IDENTITY
        } else {
            parents.inverse() * own
        };
        let start = world.get::<Transform>(driver)?.translation;
        map.is_finite()
            .then_some((Link::Driver(driver), start, map * share))
    };
    let mut links: Vec<_> = points.iter().filter_map(link).collect();
    let mut seen = HashSet::new();
    links.retain(|(link, ..)| seen.insert(*link));
    links
}

/// The same points in the lone patches that a lone patch can share seams with.
fn siblings(
    world: &mut World,
    surface: Entity,
    share_of: impl Fn(Vec3) -> Option<f32>,
) -> Vec<(Link, Vec3, Mat3)> {
    let mut tiles = world.query::<(Entity, &BezierPatch, &Transform, Option<&ChildOf>)>();
    let Ok((_, _, transform, parent)) = tiles.get(world, surface) else {
        return Vec::new();
    };
    let mut links = Vec::new();
    for (tile, patch, ..) in tiles
        .iter(world)
        .filter(|tile| tile.0 != surface && (tile.2, tile.3) == (transform, parent))
    {
        let shared = |(index, &point): (usize, &Vec3)| {
            Some((
                Link::Sibling(tile, index),
                point,
                Mat3::IDENTITY * share_of(point)?,
            ))
        };
        links.extend(patch.points().iter().enumerate().filter_map(shared));
    }
    links
}
