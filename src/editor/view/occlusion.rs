//! Tests whether anything lies between a point and the camera.
//!
//! A segment from the point to the near plane is tested against triangles, in a two-level bounding
//! volume hierarchy (BVH): one for each mesh and one over the meshes. The edited surface is sampled
//! coarsely, because a ray cast at its true patches is too slow for every handle in every frame.

use std::sync::Arc;

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::RenderLayers;
use bevy::math::Affine3A;
use bevy::math::bounding::{Aabb3d, BoundingVolume, IntersectsVolume};
use bevy::mesh::PrimitiveTopology;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::camera::View;
use crate::BezierPatchSet;
use crate::editor::session::shading::culls_back_faces;
use crate::editor::session::target::{Material, with_parts};
use crate::editor::session::workspace::Workspace;
use crate::geometry::{Bvh, HomogeneousNet, box_along_ray};

/// The edited surface is sampled in about this many grid cells, so that a change takes milliseconds.
const CELLS: usize = 1 << 14;
/// A game's mesh with more triangles than this would stall a frame, and hides nothing.
const MAX_TRIANGLES: usize = 200_000;
/// A patch is sampled in at least this many cells a side, so that even in a large set it can bulge.
const MIN_STEPS: usize = 2;
/// A patch is sampled in at most this many cells a side. The limit is empirical: more cells follow
/// the surface more closely, and take longer to rebuild after an edit.
const MAX_STEPS: usize = 12;
/// A point within this share of a triangle's size from its plane lies on it. The value is
/// empirical: with less a surface may hide its own points, and with more a point just behind it
/// shows.
const SIZE_TOLERANCE: f32 = 1e-4;
/// The share of a triangle's greatest coordinate that is allowed for rounding: about 8 ulps of
/// `f32`.
const POSITION_TOLERANCE: f32 = 1e-6;
/// A triangle reaches past each side by this share of the side's length. The value is empirical: it
/// must cover rounding, and more would widen silhouettes.
const EDGE_OVERLAP: f32 = 1e-3;
/// On a quadratic surface, the error inside a triangle is up to 4/3 of that at the middles of its
/// sides. This rounds 4/3 up, as a margin for terms of higher order.
const CHORD_ERROR_FACTOR: f32 = 1.5;

/// A triangle that can hide a point.
struct Triangle {
    /// The corners, in the mesh's local space.
    corners: [Vec3; 3],
    /// How far a point may be from the triangle's plane and still count as on the surface that it
    /// approximates.
    tolerance: f32,
    /// The patch that the triangle approximates, if it belongs to the edited surface.
    patch: Option<usize>,
}

impl Triangle {
    fn new(corners: [Vec3; 3], chord_error: f32, patch: Option<usize>) -> Self {
        let [a, b, c] = corners;
        let rounding = SIZE_TOLERANCE * a.distance(b).max(a.distance(c))
            + POSITION_TOLERANCE * a.abs().max_element();
        Self {
            corners,
            tolerance: chord_error + rounding,
            patch,
        }
    }

    /// Whether the segment from `point` to `eye` crosses the triangle. A one-sided triangle blocks
    /// nothing when seen from behind.
    fn blocks(&self, point: Vec3, eye: Vec3, is_one_sided: bool) -> bool {
        let [a, b, c] = self.corners;
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let heights = [point, eye].map(|end| normal.dot(end - a));
        let is_culled = is_one_sided && heights[1] < 0.0;
        if is_culled || heights[0].abs() <= self.tolerance || heights[0] * heights[1] >= 0.0 {
            return false;
        }
        let crossing = point + (eye - point) * (heights[0] / (heights[0] - heights[1]));
        // Triangles overlap a little, so that no segment slips between two.
        let is_inside = |[from, to]: [Vec3; 2]| {
            let side = to - from;
            normal.dot(side.cross(crossing - from)) >= -EDGE_OVERLAP * side.length_squared()
        };
        [[a, b], [b, c], [c, a]].into_iter().all(is_inside)
    }
}

/// The triangles of one mesh, with their bounding volume hierarchy.
struct TriangleMesh {
    /// The triangles, which the leaves of `bvh` index.
    all: Vec<Triangle>,
    /// The BVH over the triangles' boxes.
    bvh: Bvh,
}

impl TriangleMesh {
    fn new(all: Vec<Triangle>) -> Arc<Self> {
        let bounds = |face: &Triangle| {
            let [a, b, c] = face.corners;
            [
                a.min(b).min(c) - face.tolerance,
                a.max(b).max(c) + face.tolerance,
            ]
        };
        let bvh = Bvh::new(all.iter().map(bounds));
        Arc::new(Self { all, bvh })
    }

    /// Samples the patches that are not hidden on a uniform grid.
    fn of_set(set: &BezierPatchSet, hidden: &[bool]) -> Arc<Self> {
        let steps = (CELLS / set.len().max(1))
            .isqrt()
            .clamp(MIN_STEPS, MAX_STEPS);
        // Every other sample is a corner, and those between measure the chord error.
        let side = 2 * steps + 1;
        let mut all = Vec::new();
        for patch in (0..set.len()).filter(|&patch| !hidden[patch]) {
            let samples = HomogeneousNet::new(set.net(patch)).sample_grid([side; 2]);
            for cell in 0..steps * steps {
                let a = 2 * (cell / steps * side + cell % steps);
                let [b, c, d] = [a + 2, a + 2 * side, a + 2 * side + 2];
                for triangle in [[a, b, c], [b, d, c]] {
                    let corners = triangle.map(|at| samples[at].as_vec3());
                    let errors = (0..3).map(|k| {
                        let [from, to] = [triangle[k], triangle[(k + 1) % 3]];
                        let chord = samples[to] - samples[from];
                        let offset = samples[from.midpoint(to)] - samples[from];
                        offset.reject_from(chord).length() as f32
                    });
                    let error = CHORD_ERROR_FACTOR * errors.fold(0.0, f32::max);
                    all.push(Triangle::new(corners, error, Some(patch)));
                }
            }
        }
        Self::new(all)
    }

    /// The triangles of a game's mesh, if it is a triangle list of at most [`MAX_TRIANGLES`].
    fn of_mesh(mesh: &Mesh) -> Option<Arc<Self>> {
        let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?;
        let positions = positions.as_float3()?;
        let indices: Vec<usize> = match mesh.try_indices() {
            Ok(indices) => indices.iter().collect(),
            Err(_) => (0..positions.len()).collect(),
        };
        let face = |triangle: &[usize; 3]| {
            let [a, b, c] = triangle.map(|at| positions.get(at).copied().map(Vec3::from));
            Some(Triangle::new([a?, b?, c?], 0.0, None))
        };
        let triangles = indices.as_chunks().0;
        let is_list = mesh.primitive_topology() == PrimitiveTopology::TriangleList;
        (is_list && triangles.len() <= MAX_TRIANGLES)
            .then(|| Self::new(triangles.iter().filter_map(face).collect()))
    }
}

/// Triangles that are kept from frame to frame.
#[derive(Default, Resource)]
pub struct OccluderCache {
    /// The edited surface's triangles, with the set and the hidden patches that they were made
    /// from.
    surface: Option<(BezierPatchSet, Vec<bool>, Arc<TriangleMesh>)>,
    /// The triangles of the game's meshes, with each mesh's bounds. Changed bounds are taken to
    /// mean a changed shape.
    meshes: HashMap<AssetId<Mesh>, (Aabb, Option<Arc<TriangleMesh>>)>,
}

/// All that can hide the edited surface's handles in one view. The default hides nothing.
#[derive(Default)]
pub struct Occluders {
    /// Each mesh, and the map from the world to its own space.
    instances: Vec<(Arc<TriangleMesh>, Affine3A)>,
    /// The BVH over the instances' world-space boxes.
    bvh: Bvh,
    /// Whether the back of the edited surface is not drawn, and so hides nothing.
    pub culls_back_faces: bool,
}

impl Occluders {
    /// Collects the shown patches of `set`, which `surface` draws, and the game's opaque meshes in
    /// front of it. During a motion, the triangles from its start are reused.
    pub fn new(
        world: &mut World,
        view: &View,
        workspace: &Workspace,
        surface: Entity,
        set: &BezierPatchSet,
        hidden: &[bool],
    ) -> Self {
        let is_moving = workspace.gesture.is_some();
        let mut cache = std::mem::take(&mut *world.get_resource_or_init::<OccluderCache>());
        cache.surface.take_if(|(last, mask, _)| {
            let is_current = set.is_identical_to(last) || is_moving && set.has_patches_of(last);
            !is_current || mask != hidden
        });
        let sample = || {
            (
                set.clone(),
                hidden.to_vec(),
                TriangleMesh::of_set(set, hidden),
            )
        };
        let own = cache.surface.get_or_insert_with(sample).2.clone();
        let to_world = world.get::<GlobalTransform>(surface);
        let mut placed = vec![(own, to_world.copied().unwrap_or_default().affine())];

        // Only a mesh that meets the box round all the lines of sight can hide a handle, so the
        // others are never turned into triangles.
        let points = set.points().iter();
        let points = points.map(|&at| placed[0].1.transform_point3(at));
        let ends = points
            .filter(|&point| view.project(point).is_some())
            .flat_map(|point| [point, view.on_near_plane(point)])
            .chain([view.eye.translation()]);
        let sight = Aabb3d::from_point_cloud(Isometry3d::IDENTITY, ends);
        // The cache is refilled from the meshes that are still needed, which drops the others.
        let last = std::mem::take(&mut cache.meshes);
        for (id, bounds, to_world) in opaque_meshes(world, view, surface) {
            if !placed_bounds([bounds.min(), bounds.max()], to_world).intersects(&sight) {
                continue;
            }
            let (_, triangles) = cache.meshes.entry(id).or_insert_with(|| {
                let kept = last.get(&id).filter(|(old, _)| *old == bounds).cloned();
                let mesh = world.resource::<Assets<Mesh>>().get(id);
                kept.unwrap_or_else(|| (bounds, mesh.and_then(TriangleMesh::of_mesh)))
            });
            placed.extend(triangles.clone().map(|triangles| (triangles, to_world)));
        }
        world.insert_resource(cache);

        let boxes = placed.iter().map(|(triangles, to_world)| {
            let aabb = triangles.bvh.aabb().unwrap_or_default();
            let bounds = placed_bounds(aabb.map(Vec3A::from), *to_world);
            [bounds.min.into(), bounds.max.into()]
        });
        Self {
            bvh: Bvh::new(boxes),
            culls_back_faces: culls_back_faces(workspace, world),
            instances: Vec::from_iter(placed.into_iter().map(|(all, map)| (all, map.inverse()))),
        }
    }

    /// Whether anything lies between two world points. Of the edited surface, only the patches that
    /// `counts` accepts are tested.
    pub fn is_blocked(&self, point: Vec3, eye: Vec3, counts: impl Fn(usize) -> bool) -> bool {
        any_along(&self.bvh, point, eye, |instance| {
            let (triangles, to_local) = &self.instances[instance];
            let [point, eye] = [point, eye].map(|end| to_local.transform_point3(end));
            any_along(&triangles.bvh, point, eye, |face| {
                let face = &triangles.all[face];
                let is_one_sided = self.culls_back_faces && face.patch.is_some();
                face.blocks(point, eye, is_one_sided) && face.patch.is_none_or(&counts)
            })
        })
    }
}

/// Whether `test` holds for any leaf whose box the segment meets.
fn any_along(bvh: &Bvh, from: Vec3, to: Vec3, test: impl Fn(usize) -> bool) -> bool {
    let Ok((direction, length)) = Dir3::new_and_length(to - from) else {
        return false;
    };
    let mut is_found = false;
    let entry = box_along_ray(Ray3d::new(from, direction));
    bvh.visit(length.into(), entry, |leaf, _| {
        is_found = is_found || test(leaf);
        // No box is within a limit below zero, which ends the search.
        is_found.then_some(-1.0)
    });
    is_found
}

/// The opaque meshes that the camera drew, other than the surface's own.
fn opaque_meshes(
    world: &mut World,
    view: &View,
    surface: Entity,
) -> Vec<(AssetId<Mesh>, Aabb, Affine3A)> {
    let own = with_parts(world, surface);
    let mut meshes = world.query::<(Entity, &Mesh3d, &Aabb, &GlobalTransform, &ViewVisibility)>();
    let is_see_through = |entity: Entity| {
        let materials = world.get_resource::<Assets<StandardMaterial>>();
        let material = materials.zip(world.get::<Material>(entity));
        let material = material.and_then(|(all, handle)| all.get(handle));
        material.is_some_and(|one| one.alpha_mode != AlphaMode::Opaque)
    };
    let is_in_view = |entity: Entity| {
        let layers = world.get::<RenderLayers>(entity).unwrap_or_default();
        layers.intersects(&view.layers)
    };
    meshes
        .iter(world)
        .filter(|&(entity, .., seen)| seen.get() && is_in_view(entity))
        .filter(|&(entity, ..)| !own.contains(&entity) && !is_see_through(entity))
        .map(|(_, mesh, &bounds, to_world, _)| (mesh.id(), bounds, to_world.affine()))
        .collect()
}

/// The axis-aligned box round a transformed box.
fn placed_bounds([min, max]: [Vec3A; 2], map: Affine3A) -> Aabb3d {
    let local = Aabb3d { min, max };
    Aabb3d::new(
        map.transform_point3a(local.center()),
        map.matrix3.abs() * local.half_size(),
    )
}
