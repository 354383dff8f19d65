//! Seams between sibling surfaces.
//!
//! A surface that may touch another is *moored*: the borders of its outline, as they lie in its
//! parent's space, are in the index that finds seams. Any other is *adrift*: only a ball round it
//! is recorded, within which it can move at next to no cost.

mod grid;
mod index;
mod outline;
mod placed;
mod site;

use std::ops::ControlFlow;
use std::sync::Arc;

use bevy::ecs::entity::EntityHashMap;
use bevy::prelude::*;

pub(super) use outline::{Outline, Outlines};
pub(super) use site::{Berth, Place, Site};

use crate::tessellation::{BorderConstraint, Spacing};
use grid::Grid;
use index::{EdgeIndex, Mooring, User};

/// A surface with more neighbours than this is moored without a look at them, so that a heap of
/// surfaces takes linear time.
const MAX_NEIGHBOURS: usize = 128;
const MAX_RECENT_SITES: usize = 16;

#[derive(Resource, Default)]
pub(super) struct Seams {
    sites: EntityHashMap<Arc<Site>>,
    /// The last few of surfaces that are adrift, which a crowd shares.
    recent_sites: Vec<Arc<Site>>,
    adrift: Grid,
    moored: Grid,
    moorings: EntityHashMap<Vec<Mooring>>,
    index: EdgeIndex,
}

impl Seams {
    pub fn site(&self, surface: Entity) -> Option<&Site> {
        self.sites.get(&surface).map(Arc::as_ref)
    }

    pub fn is_moored(&self, surface: Entity) -> bool {
        self.moorings.contains_key(&surface)
    }

    /// Keeps a surface's last good borders, which it still shows.
    pub fn doubt(&mut self, surface: Entity) {
        self.sites
            .get_mut(&surface)
            .into_iter()
            .for_each(|site| Arc::make_mut(site).is_in_doubt = true);
    }

    /// Takes an outline that has the same borders as the last.
    pub fn renew(&mut self, surface: Entity, outline: Arc<Outline>) {
        let differs =
            |site: &&mut Arc<Site>| site.is_in_doubt || !Arc::ptr_eq(&site.outline, &outline);
        if let Some(site) = self
            .sites
            .get_mut(&surface)
            .filter(differs)
            .map(Arc::make_mut)
        {
            (site.outline, site.is_in_doubt) = (outline, false);
        }
    }

    pub fn remove(&mut self, surface: Entity) {
        self.lift(surface);
        self.unmoor(surface);
    }

    /// Forgets where a surface is, before it is surveyed again.
    pub fn lift(&mut self, surface: Entity) {
        if self.sites.remove(&surface).is_some() {
            self.adrift.remove(surface);
            self.moored.remove(surface);
        }
    }

    fn unmoor(&mut self, surface: Entity) {
        for mooring in self.moorings.remove(&surface).into_iter().flatten() {
            self.index.leave(surface, &mooring);
        }
    }

    /// Records a surface that was lifted. If it may touch others, it and those of them that are
    /// adrift are listed `to_moor`.
    pub fn survey(&mut self, surface: Entity, site: Site, to_moor: &mut Vec<Entity>) -> Berth {
        let (ball, mut leeway) = (site.ball(0.0), site.most_leeway());
        let (reach, mut neighbours) = (site.ball(2.0 * leeway), 0);
        let mut clears = |other: Entity, centre, radius| {
            let gap = ball.centre.distance(centre) - ball.radius - radius;
            if gap < 2.0 * leeway.max(0.0) && site.may_meet(&self.sites[&other]) {
                leeway = leeway.min(gap / 2.0);
                return gap >= 0.0;
            }
            true
        };
        self.adrift.visit_near(reach, |other, centre, radius| {
            neighbours += 1;
            to_moor.extend((!clears(other, centre, radius)).then_some(other));
            ControlFlow::Continue(())
        });
        self.moored.visit_near(reach, |other, centre, radius| {
            neighbours += 1;
            match neighbours <= MAX_NEIGHBOURS && clears(other, centre, radius) {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        let (berth, site) = if leeway >= 0.0 && neighbours <= MAX_NEIGHBOURS {
            self.unmoor(surface);
            self.adrift.insert(surface, site.ball(leeway));
            (site.berth(leeway), self.shared(site))
        } else {
            to_moor.push(surface);
            self.moored.insert(surface, ball);
            (Berth::default(), Arc::new(site))
        };
        self.sites.insert(surface, site);
        berth
    }

    fn shared(&mut self, site: Site) -> Arc<Site> {
        if let Some(known) = self.recent_sites.iter().find(|known| site.can_share(known)) {
            return known.clone();
        }
        self.recent_sites.truncate(MAX_RECENT_SITES - 1);
        self.recent_sites.insert(0, Arc::new(site));
        self.recent_sites[0].clone()
    }

    /// Puts a surface's borders in the index. Each needs one of the `spacings` for itself, to keep a
    /// `tolerance` that may be infinite.
    pub fn moor(
        &mut self,
        surface: Entity,
        transform: Transform,
        tolerance: f32,
        spacings: &[Spacing],
    ) {
        let Some(site) = self.sites.get_mut(&surface) else {
            return;
        };
        if self.adrift.remove(surface) {
            Arc::make_mut(site).transform = transform;
            self.moored.insert(surface, site.ball(0.0));
        }
        let old = self.moorings.entry(surface).or_default();
        let tolerance = tolerance * site.transform.scale.abs().max_element();
        let user = |((side, border), spacing): (_, &Spacing)| {
            (
                border,
                User {
                    side,
                    tolerance,
                    spacing: spacing.clone(),
                },
            )
        };
        self.index
            .replace(surface, old, site.placed_borders().zip(spacings).map(user));
    }

    /// Agrees on the seams that have changed, and lists the surfaces that this may affect.
    pub fn settle(&mut self, affected: &mut Vec<Entity>) {
        self.index.settle(affected);
    }

    /// What a surface's neighbours need of it beyond its own rates and weights.
    #[inline]
    pub fn constraints(&self, surface: Entity) -> Box<[BorderConstraint]> {
        if self.moorings.is_empty() {
            return default();
        }
        let moorings = self.moorings.get(&surface).into_iter().flatten();
        moorings
            .filter_map(|one| self.index.constraint(one))
            .collect()
    }
}
