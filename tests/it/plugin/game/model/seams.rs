//! Which borders the manual says are stitched, found by comparing each with every other.

use bevy::math::{DAffine3, DVec3};
use bevy::prelude::*;
use bevy_bezier_surface::{Border, prelude::*};

use super::check::{mesh_of, patch_number, vertices};

/// The player's borders meet to within rounding, or miss by far more than this.
const SLACK: f64 = 2e-5;

/// One border of one patch, in its parent's space.
pub struct Side {
    pub node: Entity,
    parent: Option<Entity>,
    transform: Transform,
    is_lone_patch: bool,
    /// Whether no other patch of its own shape has it.
    is_on_outline: bool,
    patch_middle: DVec3,
    points: Vec<DVec3>,
    /// `None` if the mesh is not that of the present shape.
    vertices: Option<Vec<DVec3>>,
    own_rate: Option<usize>,
}

impl Side {
    pub fn all(
        world: &World,
        node: Entity,
        shape: &BezierPatchSet,
        density: Option<Tessellation>,
    ) -> Vec<Self> {
        // The player leaves parts where they were spawned, so they lie as their model does.
        let parent = |one| world.get(one).map(ChildOf::parent);
        let placed = world
            .get::<BezierPart>(node)
            .and(parent(node))
            .unwrap_or(node);
        let transform = *world.get::<Transform>(placed).unwrap();
        let map = DAffine3::from_scale_rotation_translation(
            transform.scale.as_dvec3(),
            transform.rotation.as_dquat(),
            transform.translation.as_dvec3(),
        );
        let (place, free) = (
            |point: &Vec3| map.transform_point3(point.as_dvec3()),
            shape.free_borders(),
        );
        let side = |index: usize, border: Border| {
            let (along, across) = (border.axis() as usize, border.axis().other() as usize);
            let patch = shape.patch(index).unwrap();
            let on_border = |_| {
                let mut found = Vec::from_iter(vertices(mesh_of(world, node)));
                found.retain(|(number, uv, _)| {
                    *number == patch_number(&patch) && uv[across] == border.uv(0.0)[across]
                });
                let way = border.uv(1.0)[along] - border.uv(0.0)[along];
                found.sort_by(|a, b| (way * a.1[along]).total_cmp(&(way * b.1[along])));
                Vec::from_iter(found.iter().map(|vertex| place(&vertex.2)))
            };
            Self {
                node,
                parent: parent(placed),
                transform,
                is_lone_patch: world.get::<BezierPatch>(node).is_some(),
                is_on_outline: free
                    .iter()
                    .any(|at| (at.patch, at.border) == (index, border)),
                patch_middle: patch.points().iter().map(place).sum::<DVec3>()
                    / patch.points().len() as f64,
                points: patch.border(border).points().iter().map(place).collect(),
                vertices: density.map(on_border),
                own_rate: match density {
                    Some(Tessellation::Depth(depth)) => Some(1 << depth),
                    Some(Tessellation::Segments(u, v)) => Some([u, v][along] as usize),
                    _ => None,
                },
            }
        };
        Vec::from_iter(
            (0..shape.len()).flat_map(|index| Border::ALL.map(|border| side(index, border))),
        )
    }

    fn meets(&self, other: &Self) -> bool {
        let are_siblings = self.parent == other.parent && self.is_on_outline && other.is_on_outline;
        (are_siblings || self.node == other.node) && coincide(&self.points, &other.points, SLACK)
    }

    /// A seam has the same vertices on all sides, at the finest rate that any asks for.
    pub fn check(&self, all: &[Self]) {
        let Some(vertices) = &self.vertices else {
            return;
        };
        let mut seam = Vec::from_iter(all.iter().filter(|other| self.meets(other)));
        // A surface that cannot be meshed is still stitched along the borders that it shows.
        let is_known = all.iter().all(|side| side.vertices.is_some());
        seam.retain(|side| side.vertices.is_some());
        let is_copy = |other: &&Self| other.patch_middle.distance(self.patch_middle) <= SLACK;
        if seam.iter().all(is_copy) && seam.iter().filter(|side| side.is_lone_patch).count() < 2 {
            seam = vec![self];
        }
        for other in &seam {
            let is_exact =
                other.transform == self.transform && coincide(&self.points, &other.points, 0.0);
            let slack = if is_exact { 0.0 } else { SLACK };
            let theirs = other.vertices.as_ref().unwrap();
            assert!(
                coincide(vertices, theirs, slack),
                "a gap between {} and {}",
                self.node,
                other.node
            );
        }
        let rates: Option<Vec<usize>> = seam.iter().map(|side| side.own_rate).collect();
        if let Some(rates) = rates.filter(|_| is_known) {
            assert_eq!(
                rates.into_iter().max(),
                Some(vertices.len() - 1),
                "a border of {}, beside {:?}",
                self.node,
                Vec::from_iter(seam.iter().map(|side| side.node))
            );
        }
    }
}

fn coincide(a: &[DVec3], b: &[DVec3], slack: f64) -> bool {
    let is_near = |(p, q): (&DVec3, &DVec3)| p.distance(*q) <= slack;
    a.len() == b.len()
        && (a.iter().zip(b).all(is_near) || a.iter().zip(b.iter().rev()).all(is_near))
}
