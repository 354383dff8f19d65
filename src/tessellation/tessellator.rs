//! Builds a mesh, and keeps it up with a changing shape.
//!
//! A rebuild has three steps: `choose_spacings`, `plan` and `write`. The plugin calls them one by one,
//! because neighbouring surfaces agree on their seams between the first two. Only the last touches
//! the mesh, and it cannot fail, so an error leaves the last good mesh as it was.

use bevy::asset::RenderAssetUsages;
use bevy::math::bounding::Aabb3d;
use bevy::mesh::PrimitiveTopology::TriangleList;
use bevy::mesh::{Mesh, MeshVertexAttribute, MeshVertexAttributeId, VertexAttributeValues};
use bevy::tasks::TaskPool;
use fearless_simd::Level;
use smallvec::SmallVec;

use super::attributes::{BezierVertexAttributes, UvSpacing, mesh_uvs};
use super::degenerate;
use super::error::TessellationError;
use super::evaluate::{NO_BOUNDS, PackedNets, VertexSlices, merge_bounds};
use super::moved_patches::MovedPatches;
use super::pattern::{BorderConstraint, PatchRun, Spacing, mesh_indices};
use super::planner::{Planner, Stale};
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
    /// How much of the last mesh is out of date.
    stale: Stale,
    /// The attributes that earlier settings put in the mesh, to be removed from it.
    obsolete: Vec<MeshVertexAttributeId>,
    /// The instruction set that the kernel runs on. Only tests choose any but the best.
    pub(super) simd_level: Level,
    planner: Planner,
    /// `None` unless [`track_moved_patches`](Self::track_moved_patches) was called for a set.
    moved: Option<Box<MovedPatches>>,
}

/// Whether a mesh still has the indices, UVs and attributes that it had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MeshLayout {
    Kept,
    New,
}

/// What [`Tessellator::write`] did.
pub(crate) struct Written {
    pub layout: MeshLayout,
    /// The box round the whole mesh, and not only round what was written.
    pub bounds: Aabb3d,
}

/// The patches that a rebuild has written. Mostly that is one run of all.
pub(crate) type PatchRuns = SmallVec<[PatchRun; 1]>;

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
            simd_level: Level::new(),
            planner: Planner::default(),
            moved: None,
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
    /// attributes that were added to it. At a tolerance, a mesh from which triangles without area
    /// had to be taken gets new indices each time.
    ///
    /// # Errors
    /// As for [`build`](Self::build). The mesh is then left as it was.
    pub fn rebuild<'a>(
        &mut self,
        shape: impl Into<BezierShape<'a>>,
        mesh: &mut Mesh,
    ) -> Result<Aabb3d, TessellationError> {
        let shape = shape.into();
        self.choose_spacings(shape)?;
        self.plan(shape, &[])?;
        Ok(self.write(shape, mesh, &mut PatchRuns::new(), None).bounds)
    }

    /// Whether the last mesh may not keep its [tolerance](Tessellation::Tolerance): it reached
    /// [`MAX_SEGMENTS`](crate::MAX_SEGMENTS) or [`MAX_VERTICES`](crate::MAX_VERTICES), or `f32`
    /// cannot resolve the tolerance or the weights.
    pub fn is_limited(&self) -> bool {
        self.planner.is_limited
    }

    pub(crate) fn empty_mesh() -> Mesh {
        Mesh::new(TriangleList, RenderAssetUsages::default())
    }

    #[inline]
    pub(crate) fn settings(&self) -> &MeshSettings {
        &self.settings
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.planner.vertex_count
    }

    /// Changes the settings, and notes what that outdates in the mesh.
    #[inline]
    pub(crate) fn configure(&mut self, settings: MeshSettings) {
        if settings == self.settings {
            return;
        }
        self.rewrite_all();
        let old = std::mem::replace(&mut self.settings, settings);
        if old.tessellation != self.settings.tessellation {
            self.planner.forget_density();
        }
        if old.options != self.settings.options || old.attributes != self.settings.attributes {
            self.stale = self.stale.max(Stale::Attributes);
            self.obsolete.extend(old.optional_attributes());
        }
    }

    /// Makes the next mesh the one that a new tessellator would build. A deforming surface
    /// otherwise keeps its spacings while they pass, and its arc lengths while its spacings stay.
    pub(crate) fn forget_history(&mut self) {
        if let Some(fit) = &mut self.planner.fit {
            fit.forget_history();
        }
        if self.settings.options.uv_spacing == UvSpacing::ArcLength {
            self.stale = self.stale.max(Stale::Attributes);
        }
    }

    /// The attributes that something other than this tessellator put in its mesh.
    pub(crate) fn added_attributes<'a>(
        &self,
        mesh: &'a Mesh,
    ) -> impl Iterator<Item = (&'a MeshVertexAttribute, &'a VertexAttributeValues)> {
        let is_ours = |id| {
            [Mesh::ATTRIBUTE_POSITION.id, Mesh::ATTRIBUTE_NORMAL.id].contains(&id)
                || id == Mesh::ATTRIBUTE_UV_0.id
                || self.settings.optional_attributes().any(|ours| ours == id)
        };
        let all = mesh.try_attributes().into_iter().flatten();
        all.filter(move |(attribute, _)| !is_ours(attribute.id))
    }

    /// Makes later rebuilds skip the patches of a set that have not moved. They must then get the
    /// same mesh each time, and [`rewrite_all`](Self::rewrite_all) must follow any other change to
    /// it.
    #[inline]
    pub(crate) fn track_moved_patches(&mut self, shape: BezierShape) {
        if shape.patch_count() <= 1 {
            self.moved = None;
        } else if self.moved.is_none() {
            let moved = self.moved.insert(Box::default());
            moved.lay_out(self.planner.plans());
        }
    }

    /// Makes the next rebuild write every patch, moved or not.
    pub(crate) fn rewrite_all(&mut self) {
        self.moved.iter_mut().for_each(|moved| moved.mark_all());
    }

    /// The first step of a rebuild: checks the input, and finds each patch's own spacings.
    #[inline]
    pub(crate) fn choose_spacings(&mut self, shape: BezierShape) -> Result<(), TessellationError> {
        if let (Some(moved), BezierShape::Set(set)) = (&mut self.moved, shape) {
            moved.update(set);
        }
        let moved = self.moved.as_ref().and_then(|moved| moved.pending());
        // Where the moved patches are known, their points were checked as they were found.
        if moved.is_none() {
            check_points(shape.points())?;
        }
        self.settings.attributes.check()?;
        let density = self.settings.tessellation.density()?;
        self.planner.choose_spacings(shape, density, moved);
        Ok(())
    }

    /// The spacings that were chosen for a patch along u and v, before seams.
    #[inline]
    pub(crate) fn own_spacings(&self, patch: usize) -> Option<[Spacing; 2]> {
        self.planner.own_spacings(patch)
    }

    /// The second step of a rebuild: plans each patch, under the `constraints` of the shape's
    /// neighbours, which are sorted by place.
    #[inline]
    pub(crate) fn plan(
        &mut self,
        shape: BezierShape,
        constraints: &[BorderConstraint],
    ) -> Result<MeshLayout, TessellationError> {
        let moved = self.moved.as_ref().and_then(|moved| moved.pending());
        if !(constraints.is_empty() && self.planner.is_current(shape, moved)) {
            let may_coarsen = self.settings.may_coarsen;
            match self.planner.replan(shape, constraints, may_coarsen)? {
                Stale::Positions => self.rewrite_all(),
                stale => self.stale = self.stale.max(stale),
            }
        }
        Ok(match self.stale {
            Stale::Nothing => MeshLayout::Kept,
            _ => MeshLayout::New,
        })
    }

    /// The last step of a rebuild: makes the mesh fit the plans, writes the vertices that are out
    /// of date, and lists those in `runs`.
    #[inline]
    pub(crate) fn write(
        &mut self,
        shape: BezierShape,
        mesh: &mut Mesh,
        runs: &mut PatchRuns,
        pool: Option<&TaskPool>,
    ) -> Written {
        let count = self.vertex_count();
        let needs_tangents = self.settings.options.tangents;
        // A game may have changed the mesh, so a plan that holds is not enough to keep it.
        let (layout, mut out) = match VertexSlices::of_mesh(mesh, count, needs_tangents) {
            Some(out) if self.stale == Stale::Nothing => (MeshLayout::Kept, out),
            _ => (MeshLayout::New, self.lay_out(shape, mesh)),
        };
        self.take_runs(runs);
        let planned = self.planner.planned(shape, self.simd_level);
        let patch_bounds = match &mut self.moved {
            Some(moved) => &mut moved.bounds[..],
            None => &mut [],
        };
        let mut bounds = NO_BOUNDS;
        let mut passed = 0;
        for run in runs.iter() {
            // The vertices between two runs stay as they are.
            out.take(run.vertices.start - passed);
            let out = out.take(run.vertices.len());
            bounds = planned.write(run.patches.clone(), out, patch_bounds, pool);
            passed = run.vertices.end;
        }
        // Without bounds for each patch, there was one run of all.
        if !patch_bounds.is_empty() {
            bounds = merge_bounds(patch_bounds);
        }
        self.stale = Stale::Nothing;
        // Which triangles lack area depends on the points, so such indices last for one rebuild.
        let is_new_fit = layout == MeshLayout::New && self.planner.fit.is_some();
        if is_new_fit && degenerate::remove_triangles(shape, planned.plans, mesh) {
            self.stale = Stale::Attributes;
        }
        let in_model = self.settings.in_model.as_deref();
        let attributes = &self.settings.attributes;
        attributes.write(shape, in_model, planned.plans, runs, mesh);
        Written { layout, bounds }
    }

    /// Takes the place of [`write`](Self::write) if the layout was kept, and leaves the vertices to
    /// the compute shader.
    pub(crate) fn pack(&mut self, shape: BezierShape, nets: &mut PackedNets, runs: &mut PatchRuns) {
        self.take_runs(runs);
        let planned = self.planner.planned(shape, self.simd_level);
        runs.iter().for_each(|run| nets.update(&planned, run));
    }

    pub(crate) fn most_vertices_of_a_patch(&self) -> usize {
        self.planner.most_vertices
    }

    /// Sets `runs` to the patches that must be written, which then count as up to date.
    #[inline]
    fn take_runs(&mut self, runs: &mut PatchRuns) {
        runs.clear();
        let moved = self.moved.as_mut();
        if !moved.is_some_and(|moved| moved.take_runs(runs)) {
            runs.push(PatchRun {
                patches: 0..self.planner.plans().len(),
                vertices: 0..self.vertex_count(),
            });
        }
    }

    /// Gives the mesh its indices and UVs, and returns room for the rest of its vertices.
    fn lay_out<'a>(&mut self, shape: BezierShape, mesh: &'a mut Mesh) -> VertexSlices<'a> {
        let count = self.vertex_count();
        let plans = self.planner.plans();
        let options = self.settings.options;
        if self.stale == Stale::Everything || VertexSlices::of_mesh(mesh, count, false).is_none() {
            *mesh = Mesh::new(TriangleList, mesh.asset_usage)
                .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![[0.0f32; 3]; count])
                .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0.0f32; 3]; count]);
        }
        for id in self.obsolete.drain(..) {
            mesh.try_remove_attribute(id).ok();
        }
        let uvs = mesh_uvs(shape, plans, options.uv_spacing);
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, uvs);
        mesh.insert_indices(mesh_indices(plans, count));
        if options.tangents {
            mesh.insert_attribute(Mesh::ATTRIBUTE_TANGENT, vec![[0.0f32; 4]; count]);
        }
        self.moved.iter_mut().for_each(|moved| moved.lay_out(plans));
        VertexSlices::of_mesh(mesh, count, options.tangents).expect("the mesh was just laid out")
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
