//! Builds a mesh and keeps it up with a changing shape.

use bevy::asset::RenderAssetUsages;
use bevy::math::bounding::Aabb3d;
use bevy::mesh::{
    Mesh, MeshVertexAttribute, MeshVertexAttributeId, PrimitiveTopology, VertexAttributeValues,
};
use bevy::tasks::TaskPool;
use fearless_simd::Level;
use smallvec::SmallVec;

use super::attributes::{BezierVertexAttributes, UvSpacing, mesh_uvs};
use super::degenerate;
use super::error::TessellationError;
use super::evaluate::{NO_BOUNDS, PackedNets, merge_bounds, vertex_slices};
use super::moved_patches::MovedPatches;
use super::pattern::{BorderConstraint, PatchRun, Spacing, mesh_indices};
use super::planner::{Planner, Replanned};
use super::settings::{BezierMeshOptions, MeshSettings, Tessellation};
use crate::geometry::{BezierPatch, BezierPatchSet, BezierShape, check_points};

/// Meshes a shape without an `App`, and rewrites that mesh in place as the shape deforms.
///
/// The mesh has positions, analytic normals and UVs, and 16-bit indices where they fit. Both
/// sides of a seam have the same positions, bit for bit, and each patch keeps its own normals.
/// For a single mesh, [`BezierPatchSet::tessellate`] is shorter.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::{Tessellator, prelude::*};
/// let mut patch = BezierPatch::default();
/// let mut tessellator = Tessellator::new(Tessellation::Depth(3));
/// let mut mesh = tessellator.build(&patch)?;
///
/// patch.points_mut()[5].y = 1.0;
/// let bounds = tessellator.rebuild(&patch, &mut mesh)?;
/// assert!(bounds.max.y > 0.1);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tessellator {
    settings: MeshSettings,
    stale: Stale,
    /// Attributes that an earlier settings put in the mesh.
    obsolete: Vec<MeshVertexAttributeId>,
    pub(super) level: Level,
    planner: Planner,
    moves: Option<Box<MovedPatches>>,
}

/// Whether a mesh still has the indices, UVs and attributes that it had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MeshLayout {
    Kept,
    New,
}

pub(crate) struct Written {
    pub layout: MeshLayout,
    /// Of the whole mesh.
    pub bounds: Aabb3d,
}

pub(crate) type PatchRuns = SmallVec<[PatchRun; 1]>;

/// How much of the last mesh is out of date, beside what deformation changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stale {
    Nothing,
    /// Its indices, or attributes of ours. Its vertices stand for the same (u, v).
    Attributes,
    Everything,
}

impl Default for Tessellator {
    fn default() -> Self {
        Self::new(Tessellation::default())
    }
}

impl Tessellator {
    /// A tessellator for this density.
    pub fn new(tessellation: Tessellation) -> Self {
        Self {
            settings: MeshSettings {
                tessellation,
                ..MeshSettings::default()
            },

            stale: Stale::Everything,
            obsolete: Vec::new(),
            level: Level::new(),
            planner: Planner::default(),
            moves: None,
        }
    }

    /// Sets what the mesh holds beside positions and normals.
    #[must_use]
    pub fn with_options(mut self, options: BezierMeshOptions) -> Self {
        self.configure(MeshSettings {
            options,
            ..self.settings.clone()
        });
        self
    }

    /// Sets the vertex data of a game's own that the mesh holds.
    #[must_use]
    pub fn with_attributes(mut self, attributes: BezierVertexAttributes) -> Self {
        self.configure(MeshSettings {
            attributes,
            ..self.settings.clone()
        });
        self
    }

    /// Builds a new mesh.
    ///
    /// # Errors
    /// If the density is out of range, a point is not finite, or there would be no triangles.
    pub fn build<'a>(
        &mut self,
        shape: impl Into<BezierShape<'a>>,
    ) -> Result<Mesh, TessellationError> {
        let mut mesh = Self::empty_mesh();
        self.rebuild(shape, &mut mesh)?;
        Ok(mesh)
    }

    /// Brings the mesh that this tessellator last built up to date, and returns its bounds.
    ///
    /// While the rates hold, only positions, normals, tangents and derived attributes are
    /// rewritten, and only the last of these allocate. Otherwise the mesh is replaced, and loses
    /// attributes that were added to it. At a tolerance, a mesh from which triangles without area had to
    /// be taken gets new indices each time.
    ///
    /// # Errors
    /// As for [`build`](Self::build). The mesh is then left as it was.
    pub fn rebuild<'a>(
        &mut self,
        shape: impl Into<BezierShape<'a>>,
        mesh: &mut Mesh,
    ) -> Result<Aabb3d, TessellationError> {
        let shape = shape.into();
        self.measure(shape)?;
        self.plan(shape, &[])?;
        Ok(self.write(shape, mesh, &mut PatchRuns::new(), None).bounds)
    }

    /// Whether the last mesh may not keep its [tolerance](Tessellation::Tolerance): it reached
    /// [`MAX_SEGMENTS`](crate::MAX_SEGMENTS) or [`MAX_VERTICES`](crate::MAX_VERTICES), or `f32`
    /// cannot resolve the tolerance or the weights.
    pub fn is_limited(&self) -> bool {
        self.planner.is_limited()
    }

    pub(crate) fn empty_mesh() -> Mesh {
        Mesh::new(
            PrimitiveTopology::TriangleList,
            RenderAssetUsages::default(),
        )
    }

    #[inline]
    pub(crate) fn settings(&self) -> &MeshSettings {
        &self.settings
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.planner.vertex_count()
    }

    #[inline]
    pub(crate) fn configure(&mut self, settings: MeshSettings) {
        if settings == self.settings {
            return;
        }
        self.rewrite_all();
        if settings.tessellation != self.settings.tessellation {
            self.planner.forget_fit();
        }
        if (settings.options, &settings.attributes)
            != (self.settings.options, &self.settings.attributes)
        {
            self.stale = self.stale.max(Stale::Attributes);
            let optional = Vec::from_iter(self.optional_attributes());
            self.obsolete.extend(optional);
        }
        self.settings = settings;
    }

    /// Makes the next mesh the one that a new tessellator would build.
    pub(crate) fn forget_history(&mut self) {
        self.planner.forget_history();
        if self.settings.options.uv_spacing == UvSpacing::ArcLength {
            self.stale = self.stale.max(Stale::Attributes);
        }
    }

    /// The attributes that something other than this tessellator put in its mesh.
    pub(crate) fn added_attributes<'a>(
        &self,
        mesh: &'a Mesh,
    ) -> impl Iterator<Item = (&'a MeshVertexAttribute, &'a VertexAttributeValues)> {
        let always = [
            Mesh::ATTRIBUTE_POSITION,
            Mesh::ATTRIBUTE_NORMAL,
            Mesh::ATTRIBUTE_UV_0,
        ];
        let all = mesh.try_attributes().into_iter().flatten();
        all.filter(move |(attribute, _)| {
            let mut ours = always
                .iter()
                .map(|one| one.id)
                .chain(self.optional_attributes());
            !ours.any(|id| id == attribute.id)
        })
    }

    fn optional_attributes(&self) -> impl Iterator<Item = MeshVertexAttributeId> {
        let tangents = self
            .settings
            .options
            .tangents
            .then_some(Mesh::ATTRIBUTE_TANGENT.id);
        tangents.into_iter().chain(self.settings.attributes.ids())
    }

    /// Has later rebuilds leave the patches of a set alone that have not moved. The mesh must then
    /// be the same each time, and [`rewrite_all`](Self::rewrite_all) follow any other change to it.
    #[inline]
    pub(crate) fn track_moved_patches(&mut self, shape: BezierShape) {
        match (shape.patch_count(), &self.moves) {
            (0 | 1, _) => self.moves = None,
            (_, Some(_)) => {}
            (_, None) => self
                .moves
                .insert(Box::default())
                .lay_out(self.planner.plans()),
        }
    }

    pub(crate) fn rewrite_all(&mut self) {
        self.moves.iter_mut().for_each(|moves| moves.move_all());
    }

    /// The first step of a rebuild: checks the input and finds each patch's own rates.
    #[inline]
    pub(crate) fn measure(&mut self, shape: BezierShape) -> Result<(), TessellationError> {
        if let (Some(moves), BezierShape::Set(set)) = (&mut self.moves, shape) {
            moves.look_at(set);
        }
        let moved = self.moves.as_ref().and_then(|moves| moves.pending());
        if moved.is_none() {
            check_points(shape.points())?;
        }
        self.settings.attributes.check()?;
        let density = self.settings.tessellation.density()?;
        self.planner.measure(shape, density, moved, self.level);
        Ok(())
    }

    /// What a measured patch needs along u and v, before seams.
    #[inline]
    pub(crate) fn own_spacings(&self, patch: usize) -> Option<[Spacing; 2]> {
        self.planner.own_spacings(patch)
    }

    /// The second: settles the plan, with the `constraints` of the shape's neighbours.
    #[inline]
    pub(crate) fn plan(
        &mut self,
        shape: BezierShape,
        constraints: &[BorderConstraint],
    ) -> Result<MeshLayout, TessellationError> {
        let moved = self.moves.as_ref().and_then(|moves| moves.pending());
        if moved
            .is_none_or(|moved| !constraints.is_empty() || !self.planner.holds_for(shape, moved))
        {
            match self
                .planner
                .replan(shape, constraints, self.settings.may_coarsen, self.level)?
            {
                Replanned::Nothing => {}
                Replanned::BorderWeights => self.rewrite_all(),
                Replanned::Triangles => self.stale = self.stale.max(Stale::Attributes),
                Replanned::Vertices => self.stale = Stale::Everything,
            }
        }
        Ok(match self.stale {
            Stale::Nothing => MeshLayout::Kept,
            _ => MeshLayout::New,
        })
    }

    /// The last: makes the mesh fit the plan, and writes the vertices that are out of date. It
    /// lists those in `runs`.
    #[inline]
    pub(crate) fn write(
        &mut self,
        shape: BezierShape,
        mesh: &mut Mesh,
        runs: &mut PatchRuns,
        pool: Option<&TaskPool>,
    ) -> Written {
        let (count, tangents) = (self.vertex_count(), self.settings.options.tangents);
        let (layout, mut out) = match vertex_slices(mesh, count, tangents) {
            Some(out) if self.stale == Stale::Nothing => (MeshLayout::Kept, out),
            _ => {
                self.lay_out(shape, mesh);
                (
                    MeshLayout::New,
                    vertex_slices(mesh, count, tangents).expect("the mesh was laid out"),
                )
            }
        };
        self.take_runs(runs);
        let planned = self.planner.planned(shape, self.level);
        let each = self
            .moves
            .as_mut()
            .map_or(&mut [][..], |moves| &mut moves.bounds);
        let (mut bounds, mut passed) = (NO_BOUNDS, 0);
        for run in runs.iter() {
            out.take(run.vertices.start - passed);
            bounds = planned.write(
                run.patches.clone(),
                out.take(run.vertices.len()),
                each,
                pool,
            );
            passed = run.vertices.end;
        }
        if !each.is_empty() {
            bounds = merge_bounds(each);
        }
        let may_have_slivers = self.stale != Stale::Nothing && self.planner.is_fitted();
        self.stale =
            match may_have_slivers && degenerate::remove_triangles(shape, planned.plans, mesh) {
                true => Stale::Attributes,
                false => Stale::Nothing,
            };
        let in_model = self.settings.in_model.as_deref();
        self.settings
            .attributes
            .write(shape, in_model, planned.plans, runs, mesh);
        Written { layout, bounds }
    }

    /// In place of [`write`](Self::write), if the layout was kept: leaves the vertices to a shader.
    pub(crate) fn pack(&mut self, shape: BezierShape, nets: &mut PackedNets, runs: &mut PatchRuns) {
        self.take_runs(runs);
        let planned = self.planner.planned(shape, self.level);
        runs.iter().for_each(|run| nets.update(&planned, run));
    }

    pub(crate) fn most_vertices_of_a_patch(&self) -> usize {
        self.planner.most_vertices_of_a_patch()
    }

    #[inline]
    fn take_runs(&mut self, runs: &mut PatchRuns) {
        runs.clear();
        match self.moves.as_mut().and_then(|moves| moves.take_runs()) {
            Some(moved) => runs.extend(moved),
            None => runs.push(PatchRun {
                patches: 0..self.planner.plans().len(),
                vertices: 0..self.vertex_count(),
            }),
        }
    }

    /// Gives the mesh what depends on the plan alone, and room for the rest.
    fn lay_out(&mut self, shape: BezierShape, mesh: &mut Mesh) {
        let (count, plans) = (self.vertex_count(), self.planner.plans());
        if self.stale == Stale::Everything || vertex_slices(mesh, count, false).is_none() {
            *mesh = Mesh::new(PrimitiveTopology::TriangleList, mesh.asset_usage)
                .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![[0.0f32; 3]; count])
                .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0.0f32; 3]; count]);
        }
        for id in self.obsolete.drain(..) {
            mesh.try_remove_attribute(id).ok();
        }
        let uvs = mesh_uvs(shape, plans, self.settings.options.uv_spacing);
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, uvs);
        mesh.insert_indices(mesh_indices(plans, count));
        if self.settings.options.tangents {
            mesh.insert_attribute(Mesh::ATTRIBUTE_TANGENT, vec![[0.0f32; 4]; count]);
        }
        self.moves.iter_mut().for_each(|moves| moves.lay_out(plans));
        self.stale = Stale::Everything;
    }
}

impl BezierPatch {
    /// Meshes the patch. [`Tessellator`] has more options.
    ///
    /// # Errors
    /// As for [`Tessellator::build`].
    pub fn tessellate(&self, tessellation: Tessellation) -> Result<Mesh, TessellationError> {
        Tessellator::new(tessellation).build(self)
    }
}

impl BezierPatchSet {
    /// Meshes the set. [`Tessellator`] has more options.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let mesh = BezierPatchSet::teapot().tessellate(Tessellation::Depth(4))?;
    /// assert_eq!(mesh.triangles()?.count(), 16_256);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Tessellator::build`].
    pub fn tessellate(&self, tessellation: Tessellation) -> Result<Mesh, TessellationError> {
        Tessellator::new(tessellation).build(self)
    }
}
