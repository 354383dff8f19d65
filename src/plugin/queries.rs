//! Ray casts and closest points on surface entities, in world space.
//!
//! A BVH of the surfaces ([`index`]) orders them by distance, and each is then queried in its own space.

mod index;

use bevy::ecs::query::QueryFilter;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::math::DAffine3;
use bevy::prelude::*;

use super::components::{LiveShape, PartOf, Parts, ShapeSource};
use crate::geometry::{BezierShape, SurfaceHit, box_along_ray, box_from_point};
use index::{IndexedSurface, SurfaceIndex};

/// What a query reads of a surface.
type QueriedSurface = (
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
    surfaces: Query<'w, 's, QueriedSurface, (With<ShapeSource>, F)>,
    parts: Query<'w, 's, (), With<PartOf>>,
    index: Local<'s, SurfaceIndex>,
    ticks: SystemChangeTick,
}

impl<F: QueryFilter> BezierSurfaces<'_, '_, F> {
    /// An entity's live shape in its own space, once it has loaded.
    pub fn shape(&self, entity: Entity) -> Option<BezierShape<'_>> {
        self.surfaces.get(entity).ok()?.2.get()
    }

    /// The first surface that a ray meets within `max_distance`, from either side.
    pub fn ray_cast(&self, ray: Ray3d, max_distance: f32) -> Option<(Entity, SurfaceHit)> {
        let cast = |shape: BezierShape, placement, limit| shape.ray_cast(placement, ray, limit);
        self.nearest(max_distance, box_along_ray(ray), cast)
    }

    /// The nearest point of any surface within `max_distance`.
    pub fn closest_point(&self, point: Vec3, max_distance: f32) -> Option<(Entity, SurfaceHit)> {
        let project = |shape: BezierShape, map, limit| shape.closest_point(map, point, limit);
        self.nearest(max_distance, box_from_point(point), project)
    }

    /// [`ray_cast`](Self::ray_cast) on one entity.
    pub fn ray_cast_on(&self, entity: Entity, ray: Ray3d, max_distance: f32) -> Option<SurfaceHit> {
        let (shape, placement) = self.placed_shape(entity)?;
        shape.ray_cast(placement, ray, max_distance)
    }

    /// [`closest_point`](Self::closest_point) on one entity.
    pub fn closest_point_on(
        &self,
        entity: Entity,
        point: Vec3,
        max_distance: f32,
    ) -> Option<SurfaceHit> {
        let (shape, placement) = self.placed_shape(entity)?;
        shape.closest_point(placement, point, max_distance)
    }

    /// An entity's shape, and the map from its space to the world.
    fn placed_shape(&self, entity: Entity) -> Option<(BezierShape<'_>, DAffine3)> {
        let (_, transform, shape, _) = self.surfaces.get(entity).ok()?;
        Some((shape.get()?, transform.affine().as_daffine3()))
    }

    /// Whether a model has enabled parts, and the filter leaves them all out.
    fn are_filtered_out(&self, parts: &Parts) -> bool {
        parts.entities().any(|part| self.parts.contains(part))
            && !parts.entities().any(|part| self.surfaces.contains(part))
    }

    /// The nearest hit of a `query`, for which `distance_to` bounds the distance of a hit in a box.
    fn nearest(
        &self,
        max_distance: f32,
        distance_to: impl Fn([Vec3; 2]) -> f64,
        query: impl Fn(BezierShape, DAffine3, f32) -> Option<SurfaceHit>,
    ) -> Option<(Entity, SurfaceHit)> {
        let mut best = None;
        let visit = |entity, limit: f64| {
            let (_, transform, shape, parts) = self.surfaces.get(entity).ok()?;
            let shape = shape
                .get()
                .filter(|_| parts.is_none_or(|parts| self.are_filtered_out(parts)))?;
            let hit = query(shape, transform.affine().as_daffine3(), limit as f32)?;
            best = Some((entity, hit));
            Some(hit.distance.into())
        };
        // The lens drops the filter's type, because contiguous iteration allows only some filters.
        let mut lens = self
            .surfaces
            .as_readonly()
            .transmute_lens_inner::<IndexedSurface>();
        let now = self.ticks.this_run();
        let limit = f64::from(max_distance.min(f32::MAX));
        if max_distance >= 0.0 {
            self.index
                .visit(&lens.query(), now, limit, distance_to, visit);
        }
        best
    }
}
