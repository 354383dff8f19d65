//! Seams between `BezierPatch` entities with the same parent, transform and border.

use std::hash::BuildHasher;

use bevy::ecs::entity::EntityHashMap;
use bevy::platform::collections::HashMap;
use bevy::platform::hash::FixedHasher;
use bevy::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{BezierPatch, Border, BorderKey, proportional};
use crate::tessellation::{BorderDemand, BorderWeights};

/// Which borders of lone patches coincide, and the rate that each needs for itself.
#[derive(Resource, Default)]
pub(crate) struct Siblings {
    /// The one rate that every patch has had so far. While that holds and no patch has weights,
    /// the kernel closes seams unaided, and nothing is recorded here.
    common_rate: Option<u16>,
    active: bool,
    borders: EntityHashMap<[Option<u64>; 4]>,
    seams: HashMap<u64, SmallVec<[Side; 2]>>,
    /// Patches with a seam whose sides have changed.
    disturbed: Vec<Entity>,
}

#[derive(Clone, PartialEq)]
struct Side {
    entity: Entity,
    border: Border,
    segments: u16,
    reversed: bool,
    /// In the seam's direction. `None` if they are all 1.
    weights: Option<Box<BorderWeights>>,
}

impl Side {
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
pub(crate) struct Tile<'a> {
    pub entity: Entity,
    pub patch: &'a BezierPatch,
    pub parent: Option<Entity>,
    pub transform: &'a Transform,
    pub rates: [u16; 2],
}

impl Siblings {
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
        let recorded = self.borders.get(&tile.entity).copied().unwrap_or_default();
        let mut seams = [None; 4];
        for border in Border::ALL {
            let found = BorderKey::new(net, 0, border).map(|key| {
                let rational = net.layout.weights.is_some() && key.weights(net).any(|w| w != 1.0);
                let side = Side {
                    entity: tile.entity,
                    border,
                    segments: tile.rates[border.axis() as usize],
                    reversed: key.reversed,
                    weights: rational.then(|| Box::new(key.weights(net).collect())),
                };
                (key.hash ^ family, side)
            });
            seams[border as usize] = found.as_ref().map(|(seam, _)| *seam);
            let old = recorded[border as usize];
            if found
                .as_ref()
                .is_some_and(|(seam, side)| old == Some(*seam) && self.seams[seam].contains(side))
            {
                continue;
            }
            self.leave(old, tile.entity, border);
            if let Some((seam, side)) = found {
                let sides = self.seams.entry(seam).or_default();
                sides.push(side);
                self.disturbed.extend(sides.iter().map(|side| side.entity));
            }
        }
        self.borders.insert(tile.entity, seams);
    }

    pub fn remove(&mut self, entity: Entity) {
        for (border, seam) in Border::ALL
            .into_iter()
            .zip(self.borders.remove(&entity).unwrap_or_default())
        {
            self.leave(seam, entity, border);
        }
    }

    fn leave(&mut self, seam: Option<u64>, entity: Entity, border: Border) {
        let Some((seam, sides)) = seam.and_then(|seam| Some((seam, self.seams.get_mut(&seam)?)))
        else {
            return;
        };
        sides.retain(|side| (side.entity, side.border) != (entity, border));
        self.disturbed.extend(sides.iter().map(|side| side.entity));
        if sides.is_empty() {
            self.seams.remove(&seam);
        }
    }

    pub fn take_disturbed(&mut self) -> Vec<Entity> {
        self.disturbed.sort_unstable();
        self.disturbed.dedup();
        std::mem::take(&mut self.disturbed)
    }

    /// What a patch's neighbours need of it beyond its own rates and weights.
    pub fn demands(&self, entity: Entity) -> Option<Box<[BorderDemand; 4]>> {
        let seams = self.borders.get(&entity)?;
        let demands = Border::ALL.map(|border| {
            let sides = seams[border as usize].and_then(|seam| self.seams.get(&seam));
            sides
                .and_then(|sides| demand(sides, entity, border))
                .unwrap_or_default()
        });
        (demands != <[BorderDemand; 4]>::default()).then(|| Box::new(demands))
    }
}

fn demand(sides: &[Side], entity: Entity, border: Border) -> Option<BorderDemand> {
    let own = sides
        .iter()
        .find(|side| (side.entity, side.border) == (entity, border))?;
    let met = || sides.iter().filter(|side| side.meets(own));
    let finest = met().map(|side| side.segments).max()?;
    // All sides take the weights of one, and polynomial ones come first.
    let leader = met().min_by_key(|side| (side.weights.is_some(), side.entity, side.border))?;
    let weights = (leader.weights != own.weights).then(|| {
        let ones =
            || BorderWeights::from_elem(1.0, own.weights.as_ref().map_or(0, |all| all.len()));
        let mut weights = leader.weights.as_deref().cloned().unwrap_or_else(ones);
        if own.reversed {
            weights.reverse();
        }
        weights
    });
    let segments = if finest > own.segments { finest } else { 0 };
    Some(BorderDemand { segments, weights })
}
