//! Makes the lines of each drawing aid, in a surface's own space.
//!
//! They are cached until the surface is rebuilt or its settings change, so a frame only transforms
//! them. The colours, lengths and numbers of segments here only set the look.

use bevy::camera::primitives::MeshAabb;
use bevy::color::palettes::tailwind::*;
use bevy::prelude::*;

use super::aids::{BezierGizmos, ConstructionGizmo};
use super::request::GizmoOverride;
use crate::geometry::{BezierCurve, BezierPatch, BezierPatchSet, HomogeneousNet, Net, PatchBorder};

/// The most normals that are drawn. More would only cover the picture and slow the frame.
const MAX_NORMALS: usize = 20_000;
/// The most triangles in a wireframe, for the same reason.
const MAX_TRIANGLES: usize = 300_000;
/// Past this many patches, curves get fewer segments and the net loses its faint copy.
const MANY_PATCHES: usize = 256;

/// A start, an end and a colour.
type Line = (Vec3, Vec3, LinearRgba);

/// The lines for a surface as it last was, and the settings that they were made for.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct LineCache(pub Option<(BezierGizmos, Lines)>);

/// All the lines for one surface.
#[derive(Default)]
pub(super) struct Lines {
    /// The lines that the scene can hide.
    pub scene: Vec<Line>,
    /// The lines that are drawn over everything.
    pub overlay: Vec<Line>,
}

impl Lines {
    pub fn new(
        aids: &BezierGizmos,
        set: &BezierPatchSet,
        mesh: Option<&Mesh>,
        editor: Option<&GizmoOverride>,
    ) -> Self {
        let is_shown = |patch: usize| editor.is_none_or(|one| one.hidden.get(patch) != Some(&true));
        let has_faint_net = editor.is_none_or(|one| one.is_x_ray) && set.len() <= MANY_PATCHES;
        let mut lines = Self::default();
        let segments = if set.len() > MANY_PATCHES { 4 } else { 24 };
        if let Some(mesh) = mesh.filter(|_| aids.wireframe) {
            lines.wireframe(mesh);
        }
        if let Some(mesh) = mesh.filter(|_| aids.normals) {
            lines.normals(mesh);
        }
        for patch in (0..set.len()).filter(|&patch| is_shown(patch)) {
            let net = set.net(patch);
            if aids.control_net {
                let points: Vec<Vec3> = net.points().collect();
                let columns = net.size()[0];
                grid(&mut lines.scene, &points, columns, 1, AMBER_300);
                if has_faint_net {
                    let faint = AMBER_300.with_alpha(0.1);
                    grid(&mut lines.overlay, &points, columns, 1, faint);
                }
            }
            if aids.isocurves {
                lines.isocurves(net, segments);
            }
        }
        if aids.seams {
            lines.seams(set, segments, is_shown);
        }
        if let Some(gizmo) = aids.construction
            && let Some(patch) = set.patch(gizmo.patch)
        {
            lines.construction(&patch, gizmo);
        }
        lines
    }

    fn wireframe(&mut self, mesh: &Mesh) {
        let [positions, _] = positions_and_normals(mesh);
        let indices = mesh.try_indices().into_iter().flat_map(|all| all.iter());
        let corners: Vec<usize> = indices.take(3 * MAX_TRIANGLES).collect();
        let sides = |&[a, b, c]: &[usize; 3]| [[a, b], [b, c], [c, a]];
        let mut edges: Vec<[usize; 2]> = (corners.as_chunks().0.iter().flat_map(sides))
            .map(|[a, b]| [a.min(b), a.max(b)])
            .collect();
        // Two triangles share most edges, and each is drawn once.
        edges.sort_unstable();
        edges.dedup();
        let line =
            |[a, b]: [usize; 2]| Some((*positions.get(a)?, *positions.get(b)?, SLATE_700.into()));
        self.scene.extend(edges.into_iter().filter_map(line));
    }

    fn normals(&mut self, mesh: &Mesh) {
        let [positions, normals] = positions_and_normals(mesh);
        let length = 0.02 * size_of_mesh(mesh);
        let stride = positions.len().div_ceil(MAX_NORMALS).max(1);
        let vertices = positions.iter().zip(normals).step_by(stride);
        self.scene
            .extend(vertices.map(|(&at, &normal)| (at, at + normal * length, SKY_400.into())));
    }

    fn isocurves(&mut self, net: Net, segments: usize) {
        let samples = HomogeneousNet::new(net).sample_grid([segments + 1; 2]);
        let points: Vec<Vec3> = samples.iter().map(|point| point.as_vec3()).collect();
        let stride = (segments / 4).max(2);
        grid(&mut self.scene, &points, segments + 1, stride, INDIGO_600);
    }

    /// Draws each seam and free border once, unless all its patches are hidden.
    fn seams(&mut self, set: &BezierPatchSet, segments: usize, is_shown: impl Fn(usize) -> bool) {
        let mut trace = |sides: &[PatchBorder], colour| {
            let Some(at) = sides.iter().find(|side| is_shown(side.patch)) else {
                return;
            };
            let border = BezierPatch::from_net(set.net(at.patch)).border(at.border);
            curve(&mut self.overlay, &border, segments, colour);
        };
        let smooth = GREEN_500.with_alpha(0.5);
        for seam in set.seams() {
            let colour = if seam.is_smooth() { smooth } else { ORANGE_500 };
            trace(&seam.borders, colour);
        }
        for border in set.free_borders() {
            trace(&[border], RED_600);
        }
    }

    /// Draws each level of de Casteljau's algorithm, and the tangents and the normal at its result.
    fn construction(&mut self, patch: &BezierPatch, gizmo: ConstructionGizmo) {
        let uv = gizmo.uv.clamp(Vec2::ZERO, Vec2::ONE);
        let lines = &mut self.overlay;
        let steps = patch.construction(gizmo.first, uv.x, uv.y);
        let mut pyramid = |levels: &[Vec<Vec3>], from: Srgba, to: Srgba| {
            for (depth, level) in levels.iter().enumerate() {
                let colour = from.mix(&to, depth as f32 / (levels.len() - 1) as f32);
                polyline(lines, level.iter().copied(), colour);
            }
        };
        for levels in &steps.first_stage {
            pyramid(levels, BLUE_600, CYAN_200);
        }
        pyramid(&steps.second_stage, FUCHSIA_600, PINK_200);
        curve(lines, &steps.curve, 48, YELLOW_300);
        let [min, max] = patch.net().control_aabb();
        let [su, sv] = patch.partials(uv.x, uv.y).map(Vec3::normalize_or_zero);
        let normal = patch.normal(uv.x, uv.y);
        let length = 0.25 * min.distance(max);
        for (direction, colour) in [(su, RED_500), (sv, GREEN_500), (normal, Srgba::WHITE)] {
            arrow(lines, steps.point, direction * length, colour);
        }
    }
}

/// The diagonal of the mesh's bounds.
pub(super) fn size_of_mesh(mesh: &Mesh) -> f32 {
    let bounds = mesh.compute_aabb();
    bounds.map_or(0.0, |bounds| 2.0 * bounds.half_extents.length())
}

/// A mesh's positions and normals. Either is empty if the mesh lacks it.
pub(super) fn positions_and_normals(mesh: &Mesh) -> [&[Vec3]; 2] {
    [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL].map(|attribute| {
        let attribute = mesh.try_attribute(attribute).ok();
        let values = attribute.and_then(|all| all.as_float3());
        bytemuck::cast_slice(values.unwrap_or_default())
    })
}

fn polyline(lines: &mut Vec<Line>, points: impl Iterator<Item = Vec3> + Clone, colour: Srgba) {
    let colour = colour.into();
    let segments = points.clone().zip(points.skip(1));
    lines.extend(segments.map(|(start, end)| (start, end, colour)));
}

/// Draws every `stride`-th row and column of a grid of points.
fn grid(lines: &mut Vec<Line>, points: &[Vec3], columns: usize, stride: usize, colour: Srgba) {
    for row in points.chunks(columns).step_by(stride) {
        polyline(lines, row.iter().copied(), colour);
    }
    for column in (0..columns).step_by(stride) {
        let column = points[column..].iter().step_by(columns);
        polyline(lines, column.copied(), colour);
    }
}

fn curve(lines: &mut Vec<Line>, curve: &BezierCurve, segments: usize, colour: Srgba) {
    let points = (0..=segments).map(|k| curve.point(k as f32 / segments as f32));
    polyline(lines, points, colour);
}

/// Draws an arrow with four barbs, or nothing if `offset` has no direction.
fn arrow(lines: &mut Vec<Line>, start: Vec3, offset: Vec3, colour: Srgba) {
    let Some(direction) = offset.try_normalize() else {
        return;
    };
    let tip = start + offset;
    let (x, y) = direction.any_orthonormal_pair();
    let barbs = [x, y, -x, -y].map(|side| tip - offset * 0.15 + side * 0.06 * offset.length());
    let ends = barbs.into_iter().chain([start]);
    lines.extend(ends.map(|end| (tip, end, colour.into())));
}
