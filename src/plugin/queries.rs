//! Geometric queries on surface entities, in world space.

mod index;

use bevy::ecs::query::QueryFilter;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::math::DAffine3;
use bevy::prelude::*;

use super::components::live_shape::{LiveShape, ShapeSource};
use super::components::part_links::{PartOf, Parts};
use crate::geometry::{BezierShape, SurfaceHit, box_along_ray, box_from_point};
use index::{Index, Member};

type Surface = (
    Entity,
    &'static GlobalTransform,
    LiveShape,
    Option<&'static Parts>,
);

/// Casts rays at surface entities and finds closest points on them: in world space, on the true
/// surface whatever is drawn of it, and with its live deformation.
///
/// The filter `F` picks the entities. Hidden ones count. Like [`GlobalTransform`], deformation by
/// entities is that of the last [`PostUpdate`]. A surface that is newer than that is found where it
/// was spawned. A model [in parts](crate::SpawnParts) is found as those, unless the filter leaves
/// them all out.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// #[derive(Component)]
/// struct Ground;
///
/// fn stand(ground: BezierSurfaces<With<Ground>>, mut player: Single<&mut Transform, With<Name>>) {
///     let down = Ray3d::new(player.translation + Vec3::Y, Dir3::NEG_Y);
///     if let Some((_, hit)) = ground.ray_cast(down, 10.0) {
///         player.translation = hit.position;
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct BezierSurfaces<'w, 's, F: QueryFilter + 'static = ()> {
    surfaces: Query<'w, 's, Surface, (With<ShapeSource>, F)>,
    parts: Query<'w, 's, (), With<PartOf>>,
    index: Local<'s, Index>,
    ticks: SystemChangeTick,
}

impl<F: QueryFilter> BezierSurfaces<'_, '_, F> {
    /// An entity's live shape in its own space, once it has loaded.
    pub fn shape(&self, entity: Entity) -> Option<BezierShape<'_>> {
        self.surfaces.get(entity).ok()?.2.get()
    }

    /// The first surface that a ray meets within `max_distance`, from either side.
    pub fn ray_cast(&self, ray: Ray3d, max_distance: f32) -> Option<(Entity, SurfaceHit)> {
        self.nearest(
            max_distance,
            box_along_ray(ray),
            |shape, placement, limit| shape.ray_cast(placement, ray, limit),
        )
    }

    /// The nearest point of any surface within `max_distance`.
    pub fn closest_point(&self, point: Vec3, max_distance: f32) -> Option<(Entity, SurfaceHit)> {
        self.nearest(
            max_distance,
            box_from_point(point),
            |shape, placement, limit| shape.closest_point(placement, point, limit),
        )
    }

    /// [`ray_cast`](Self::ray_cast) on one entity.
    pub fn ray_cast_on(&self, entity: Entity, ray: Ray3d, max_distance: f32) -> Option<SurfaceHit> {
        self.shape(entity)?.ray_cast(
            placement(self.surfaces.get(entity).ok()?.1),
            ray,
            max_distance,
        )
    }

    /// [`closest_point`](Self::closest_point) on one entity.
    pub fn closest_point_on(
        &self,
        entity: Entity,
        point: Vec3,
        max_distance: f32,
    ) -> Option<SurfaceHit> {
        self.shape(entity)?.closest_point(
            placement(self.surfaces.get(entity).ok()?.1),
            point,
            max_distance,
        )
    }

    fn are_filtered_out(&self, Parts(parts): &Parts) -> bool {
        let mut entities = parts.iter().map(|part| part.entity);
        entities.clone().any(|part| self.parts.contains(part))
            && !entities.any(|part| self.surfaces.contains(part))
    }

    fn nearest(
        &self,
        max_distance: f32,
        distance_to: impl Fn([Vec3; 2]) -> f64,
        query: impl Fn(BezierShape, DAffine3, f32) -> Option<SurfaceHit>,
    ) -> Option<(Entity, SurfaceHit)> {
        let mut best = None;
        let visit = |entity, limit: f64| {
            let (_, transform, shape, parts) = self.surfaces.get(entity).ok()?;
            parts
                .is_none_or(|parts| self.are_filtered_out(parts))
                .then_some(())?;
            let hit = query(shape.get()?, placement(transform), limit as f32)?;
            best = Some((entity, hit));
            Some(hit.distance.into())
        };
        // The lens drops the filter's type, which may be one that tables cannot be read under.
        let mut members = self.surfaces.as_readonly().transmute_lens_inner::<Member>();
        let (now, limit) = (self.ticks.this_run(), f64::from(max_distance.min(f32::MAX)));
        if max_distance >= 0.0 {
            self.index
                .visit(&members.query(), now, limit, distance_to, visit);
        }
        best
    }
}

fn placement(transform: &GlobalTransform) -> DAffine3 {
    transform.affine().as_daffine3()
}
