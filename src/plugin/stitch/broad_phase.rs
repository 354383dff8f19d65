//! The broad phase: sorts surfaces into those that may touch a sibling, and those that are apart.
//!
//! Each surface is a sphere in its parent's space. One that is apart gets a margin of half the gap to
//! its nearest neighbour, within which it moves without being looked at: these are the enlarged
//! bounds, or fat AABBs, of a physics engine. One that may touch has no margin, and goes on to the
//! narrow phase. No enlarged sphere overlaps the sphere of a sibling that it could share a seam with.

use std::ops::ControlFlow;
use std::sync::Arc;

use bevy::ecs::entity::EntityHashMap;
use bevy::math::DVec3;
use bevy::prelude::*;

use super::hash_grid::HashGrid;
use super::outline::Outline;
use super::proxy::{EnlargedBounds, Placement, SeamProxy};

/// A surface with more neighbours than this goes to the narrow phase without a look at the rest, so
/// that a heap of surfaces takes linear time.
const MAX_NEIGHBOURS: usize = 128;
/// How many kinds of instance can take turns in a crowd, and still share their proxies.
const MAX_RECENT_PROXIES: usize = 16;

/// The proxies of all surfaces that have free borders.
#[derive(Resource, Default)]
pub(super) struct BroadPhase {
    proxies: EntityHashMap<Arc<SeamProxy>>,
    /// The latest proxies of surfaces that are apart. A crowd shares them, which saves memory.
    recent: Vec<Arc<SeamProxy>>,
    /// The enlarged spheres of the surfaces that are apart.
    apart: HashGrid,
    /// The spheres of the surfaces that may touch a sibling.
    touching: HashGrid,
}

impl BroadPhase {
    pub fn proxy(&self, surface: Entity) -> Option<&SeamProxy> {
        self.proxies.get(&surface).map(Arc::as_ref)
    }

    /// Adds a surface, and returns its bounds if it is apart. Otherwise it is listed in `touching`,
    /// with the siblings that were apart until it came.
    pub fn insert(
        &mut self,
        surface: Entity,
        proxy: SeamProxy,
        touching: &mut Vec<Entity>,
    ) -> Option<EnlargedBounds> {
        let Some(margin) = self.find_margin(&proxy, touching) else {
            touching.push(surface);
            self.touching.insert(surface, proxy.sphere(0.0));
            self.proxies.insert(surface, Arc::new(proxy));
            return None;
        };
        let bounds = proxy.enlarged_bounds(margin);
        self.apart.insert(surface, proxy.sphere(margin));
        let proxy = self.share(proxy);
        self.proxies.insert(surface, proxy);
        Some(bounds)
    }

    /// How far a surface can move before it could touch a sibling. `None` if it may touch one now.
    fn find_margin(&self, proxy: &SeamProxy, touching: &mut Vec<Entity>) -> Option<f64> {
        let sphere = proxy.sphere(0.0);
        let mut margin = proxy.max_margin();
        let search = proxy.sphere(2.0 * margin);
        let mut is_clear_of = |other: Entity, centre: DVec3, radius: f64| {
            let gap = sphere.centre.distance(centre) - sphere.radius - radius;
            if gap < 2.0 * margin.max(0.0) && proxy.may_share_seam(&self.proxies[&other]) {
                margin = margin.min(gap / 2.0);
                return gap >= 0.0;
            }
            true
        };
        let mut neighbours = 0;
        self.apart.visit_overlaps(search, |other, centre, radius| {
            neighbours += 1;
            if !is_clear_of(other, centre, radius) {
                touching.push(other);
            }
            ControlFlow::Continue(())
        });
        self.touching
            .visit_overlaps(search, |other, centre, radius| {
                neighbours += 1;
                if neighbours > MAX_NEIGHBOURS || !is_clear_of(other, centre, radius) {
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            });
        (margin >= 0.0 && neighbours <= MAX_NEIGHBOURS).then_some(margin)
    }

    fn share(&mut self, proxy: SeamProxy) -> Arc<SeamProxy> {
        if let Some(known) = self.recent.iter().find(|known| proxy.can_share(known)) {
            return known.clone();
        }
        self.recent.truncate(MAX_RECENT_PROXIES - 1);
        self.recent.insert(0, Arc::new(proxy));
        self.recent[0].clone()
    }

    /// Takes away a surface's margin, and returns its proxy for the narrow phase, unless that is stale.
    pub fn mark_touching(&mut self, surface: Entity, placement: Placement) -> Option<&SeamProxy> {
        let proxy = self
            .proxies
            .get_mut(&surface)
            .filter(|proxy| !proxy.is_stale)?;
        if self.apart.remove(surface) {
            Arc::make_mut(proxy).placement.transform = placement.transform;
            self.touching.insert(surface, proxy.sphere(0.0));
        }
        Some(proxy)
    }

    /// Notes that a surface has changed into something that cannot be meshed.
    pub fn mark_stale(&mut self, surface: Entity) {
        if let Some(proxy) = self.proxies.get_mut(&surface) {
            Arc::make_mut(proxy).is_stale = true;
        }
    }

    /// Gives a proxy an outline that has the same borders as its last.
    pub fn set_outline(&mut self, surface: Entity, outline: Arc<Outline>) {
        if let Some(proxy) = self.proxies.get_mut(&surface)
            && (proxy.is_stale || !Arc::ptr_eq(&proxy.outline, &outline))
        {
            let proxy = Arc::make_mut(proxy);
            proxy.outline = outline;
            proxy.is_stale = false;
        }
    }

    pub fn remove(&mut self, surface: Entity) {
        if self.proxies.remove(&surface).is_some() {
            self.apart.remove(surface);
            self.touching.remove(surface);
        }
    }
}
