//! Seams between `BezierPatch` entities with the same parent, transform and border.

use std::hash::BuildHasher;

use bevy::ecs::entity::EntityHashMap;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::platform::hash::FixedHasher;
use bevy::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{BezierPatch, Border, BorderKey, proportional};
use crate::tessellation::{BorderDemand, BorderWeights};

/// Which borders of lone patches coincide, and the rate that each needs for itself.
#[derive(Resource, Default)]
pub(super) struct Seams {
    /// The one rate that every patch has had so far. While that holds and no patch has weights,
    /// the kernel closes seams unaided, and nothing is recorded here.
    common_rate: Option<u16>,
    active: bool,
    borders: EntityHashMap<[Option<Side>; 4]>,
    seams: HashMap<u64, Seam>,
    /// Seams whose needs have changed.
    disturbed: Vec<u64>,
}

/// One border of one patch.
#[derive(Clone, PartialEq)]
struct Side {
    seam: u64,
    reversed: bool,
    need: Need,
}

/// Any number of patches may lie in one place, but they differ in few ways.
#[derive(Default)]
struct Seam {
    sides: HashSet<(Entity, Border)>,
    /// Each distinct need, and how many sides have it.
    needs: SmallVec<[(Need, u32); 2]>,
}

#[derive(Clone, PartialEq)]
struct Need {
    segments: u16,
    /// In the seam's direction. `None` if they are all 1.
    weights: Option<Box<BorderWeights>>,
}

impl Need {
    fn meets(&self, other: &Self) -> bool {
        let ones = || std::iter::repeat(1.0);
        match (&self.weights, &other.weights) {
            (None, None) => true,
            (Some(a), Some(b)) => proportional(a.iter().copied(), b.iter().copied()),
            (Some(weights), None) | (None, Some(weights)) => {
                proportional(weights.iter().copied(), ones())
            }
        }
    }
}

/// A lone patch and where it is.
pub(super) struct Tile<'a> {
    pub entity: Entity,
    pub patch: &'a BezierPatch,
    pub parent: Option<Entity>,
    pub transform: &'a Transform,
    pub rates: [u16; 2],
}

impl Seams {
    pub fn is_active(&self) -> bool {
        self.active
    }

    /// Notes a patch's rates. Returns true when they first make seams worth recording, and every
    /// existing patch must be added.
    #[inline]
    pub fn activates(&mut self, patch: &BezierPatch, rates: [u16; 2]) -> bool {
        let is_plain =
            rates == [*self.common_rate.get_or_insert(rates[0]); 2] && patch.weights().is_none();
        !is_plain && !std::mem::replace(&mut self.active, true)
    }

    pub fn update(&mut self, tile: &Tile) {
        let (net, transform) = (tile.patch.net(), tile.transform);
        let placement = [
            transform.translation.extend(0.0),
            transform.rotation.into(),
            transform.scale.extend(0.0),
        ];
        let placement = placement.map(|part: Vec4| (part + 0.0).to_array().map(f32::to_bits));
        let family = FixedHasher.hash_one((tile.parent, placement));
        let side = |border: Border| {
            let key = BorderKey::new(net, 0, border)?;
            let rational = net.layout.weights.is_some() && key.weights(net).any(|w| w != 1.0);
            Some(Side {
                seam: key.hash ^ family,
                reversed: key.reversed,
                need: Need {
                    segments: tile.rates[border.axis() as usize],
                    weights: rational.then(|| Box::new(key.weights(net).collect())),
                },
            })
        };
        let new = Border::ALL.map(side);
        let old = self.borders.insert(tile.entity, new.clone());
        self.replace(tile.entity, old.unwrap_or_default(), new);
    }

    pub fn remove(&mut self, entity: Entity) {
        if let Some(old) = self.borders.remove(&entity) {
            self.replace(entity, old, default());
        }
    }

    fn replace(&mut self, entity: Entity, old: [Option<Side>; 4], new: [Option<Side>; 4]) {
        for (border, (old, new)) in Border::ALL.into_iter().zip(old.into_iter().zip(new)) {
            if old != new {
                old.into_iter()
                    .for_each(|old| self.leave(entity, border, old));
                new.into_iter()
                    .for_each(|new| self.join(entity, border, new));
            }
        }
    }

    fn join(&mut self, entity: Entity, border: Border, side: Side) {
        let seam = self.seams.entry(side.seam).or_default();
        seam.sides.insert((entity, border));
        match seam.needs.iter_mut().find(|(need, _)| *need == side.need) {
            Some((_, count)) => *count += 1,
            None => {
                seam.needs.push((side.need, 1));
                self.disturbed.push(side.seam);
            }
        }
    }

    fn leave(&mut self, entity: Entity, border: Border, side: Side) {
        let Some(seam) = self.seams.get_mut(&side.seam) else {
            return;
        };
        seam.sides.remove(&(entity, border));
        seam.needs.retain(|(need, count)| {
            *count -= u32::from(*need == side.need);
            self.disturbed.extend((*count == 0).then_some(side.seam));
            *count > 0
        });
        if seam.sides.is_empty() {
            self.seams.remove(&side.seam);
        }
    }

    /// The patches on the seams whose needs have changed.
    pub fn take_disturbed(&mut self) -> impl Iterator<Item = Entity> {
        self.disturbed.sort_unstable();
        self.disturbed.dedup();
        let seams = self
            .disturbed
            .drain(..)
            .filter_map(|seam| self.seams.get(&seam));
        seams.flat_map(|seam| seam.sides.iter().map(|&(entity, _)| entity))
    }

    /// What a patch's neighbours need of it beyond its own rates and weights.
    #[inline]
    pub fn demands(&self, entity: Entity) -> Option<Box<[BorderDemand; 4]>> {
        let demands = self.borders.get(&entity)?.each_ref().map(|side| {
            let demand = |side: &Side| self.seams.get(&side.seam)?.demand(side);
            side.as_ref().and_then(demand).unwrap_or_default()
        });
        (demands != <[BorderDemand; 4]>::default()).then(|| Box::new(demands))
    }
}

impl Seam {
    fn demand(
        &self,
        Side {
            need: own,
            reversed,
            ..
        }: &Side,
    ) -> Option<BorderDemand> {
        let needs = || self.needs.iter().map(|(need, _)| need);
        let met = || needs().filter(|need| need.meets(own));
        let finest = met().map(|need| need.segments).max()?;
        // All sides take the least weights by value, so the order of spawning does not matter.
        let bits = |weights: &BorderWeights| Vec::from_iter(weights.iter().map(|w| w.to_bits()));
        let leader = met().min_by_key(|need| need.weights.as_deref().map(bits))?;
        let weights = (leader.weights != own.weights).then(|| {
            let ones =
                || BorderWeights::from_elem(1.0, own.weights.as_ref().map_or(0, |all| all.len()));
            let mut weights = leader.weights.as_deref().cloned().unwrap_or_else(ones);
            if *reversed {
                weights.reverse();
            }
            weights
        });
        let segments = if finest > own.segments { finest } else { 0 };
        Some(BorderDemand { segments, weights })
    }
}
