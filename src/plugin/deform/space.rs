//! Maps a pin's position into its surface's space.
//!
//! The two are related through their nearest common ancestor, in `f64`. `GlobalTransform` would lose
//! the digits that matter far from the origin.

use bevy::math::{DAffine3, DVec3};
use bevy::prelude::*;

use crate::plugin::hierarchy::{Lineage, lineage, placement};

/// A pin counts as far out if its coordinates are this many times those of its handle. Then the
/// handle's last six bits are only the rounding of the pin's translation.
const FAR: f64 = 64.0;

/// How the space of a pin's parent maps to a surface's.
pub(super) struct RelativeSpace {
    /// `None` if the two spaces are the same.
    to_surface: Option<DAffine3>,
    /// The entities whose transforms make up that map.
    pub between: Lineage,
}

impl RelativeSpace {
    pub fn new(world: &World, surface: Entity, parent: Option<Entity>) -> Self {
        let mut above_surface = lineage(world, Some(surface));
        let mut above_pin = lineage(world, parent);
        while above_surface.last().is_some() && above_surface.last() == above_pin.last() {
            above_surface.pop();
            above_pin.pop();
        }
        let surface_side = placement(world, &above_surface);
        let pin_side = placement(world, &above_pin);
        above_surface.extend(above_pin);
        Self {
            to_surface: (surface_side != pin_side).then(|| surface_side.inverse() * pin_side),
            between: above_surface,
        }
    }

    /// A pin's translation in the surface's space.
    #[inline]
    pub fn locate(&self, translation: Vec3) -> Vec3 {
        let Some(map) = self.to_surface else {
            return translation;
        };
        let point = map.transform_point3(translation.as_dvec3());
        let reach = map.matrix3.abs() * translation.as_dvec3().abs();
        if reach.max_element() <= FAR * point.abs().max_element() {
            return point.as_vec3();
        }
        // A far pin that travels along with its surface would make the handle jitter by the rounding
        // of its own coordinates. Snapping to a grid of over twice that rounding holds the handle
        // still, and needs no memory of where it was.
        let ulps = translation.abs().map(|x| x.next_up() - x).as_dvec3();
        let grid = (map.matrix3.abs() * ulps).map(power_of_two_above);
        let snapped = (point / grid).round() * grid;
        DVec3::select(grid.cmpgt(DVec3::ZERO), snapped, point).as_vec3()
    }
}

/// The least power of two above a number, or 0 for 0. A number within 0.1% below a power of two counts
/// as that power, which it is but for the rounding of a rotation.
fn power_of_two_above(x: f64) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    2.0 * f64::from_bits((x * 1.001).to_bits() & EXPONENT_BITS)
}
