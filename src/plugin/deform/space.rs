//! Maps a pin's position into its surface's space.

use bevy::math::{DAffine3, DVec3};
use bevy::prelude::*;

use crate::plugin::hierarchy::{Lineage, lineage, placement};

/// A pin counts as far out if its coordinates are this many times those of its point.
const FAR: f64 = 64.0;

/// How the space of a pin's parent maps to a surface's.
pub(super) struct Space {
    /// `None` if they are the same.
    to_surface: Option<DAffine3>,
    /// The entities whose transforms decide that.
    pub between: Lineage,
}

impl Space {
    /// Relates the two through their nearest common ancestor. `GlobalTransform` would lose the
    /// digits that matter far from the origin.
    pub fn new(world: &World, surface: Entity, parent: Option<Entity>) -> Self {
        let (mut above_surface, mut above_pin) =
            (lineage(world, Some(surface)), lineage(world, parent));
        while above_surface.last().is_some() && above_surface.last() == above_pin.last() {
            above_surface.pop();
            above_pin.pop();
        }
        let (surface_side, pin_side) = (
            placement(world, &above_surface),
            placement(world, &above_pin),
        );
        above_surface.extend(above_pin);
        Self {
            to_surface: (surface_side != pin_side).then(|| surface_side.inverse() * pin_side),
            between: above_surface,
        }
    }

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
        // Far out, the last digits are only the rounding of the pin's own coordinates. Without
        // them a pin that is carried along with its surface holds still, with no memory of where
        // it was. The grid is more than twice that rounding, so a point on it rounds back to it.
        let spacing = translation.abs().map(|x| x.next_up() - x).as_dvec3();
        let grid = (map.matrix3.abs() * spacing).map(power_of_two_above);
        DVec3::select(
            grid.cmpgt(DVec3::ZERO),
            (point / grid).round() * grid,
            point,
        )
        .as_vec3()
    }
}

/// The least power of two above a number, which may fall short of one by rounding; 0 for 0.
fn power_of_two_above(x: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    2.0 * f64::from_bits((x * 1.001).to_bits() & EXPONENT)
}
