//! Builds a mesh and keeps it up with a changing shape.

use std::cell::RefCell;

use bevy::asset::RenderAssetUsages;
use bevy::math::bounding::Aabb3d;
use bevy::mesh::{Mesh, PrimitiveTopology};
use bevy::tasks::TaskPool;
use fearless_simd::Level;
use smallvec::SmallVec;

use super::plan::{PatchPlan, agree_on_seams};
use super::settings::Density;
use super::tolerance::ToleranceFit;
use super::vertices::{self, Planned};
use super::{
    BezierMeshOptions, BorderDemand, BorderWeights, MAX_VERTICES, Tessellation, TessellationError,
    slivers, triangles, uv,
};
use crate::geometry::{
    BezierPatch, BezierPatchSet, BezierShape, Border, PatchBorder, SeamFinder, check_points,
};

thread_local! {
    static SEAM_FINDER: RefCell<SeamFinder> = RefCell::default();
    static DRAFT: RefCell<Vec<PatchPlan>> = RefCell::default();
}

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
    tessellation: Tessellation,
    options: BezierMeshOptions,
    /// Whether fixed rates give way at the vertex limit, as a tolerance always does.
    may_coarsen: bool,
    /// Whether a limit made the plan coarser than was asked.
    limited: bool,
    /// Whether the mesh's indices and UVs are other than the plan's.
    stale: bool,
    vertices: usize,
    pub(super) level: Level,
    plans: SmallVec<[PatchPlan; 1]>,
    border_weights: Vec<(PatchBorder, BorderWeights)>,
    fit: Option<Box<ToleranceFit>>,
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
            tessellation,
            options: BezierMeshOptions::default(),
            may_coarsen: false,
            limited: false,
            stale: true,
            vertices: 0,
            level: Level::new(),
            plans: SmallVec::new(),
            border_weights: Vec::new(),
            fit: None,
        }
    }

    /// Sets what the mesh holds beside positions and normals.
    #[must_use]
    pub fn with_options(mut self, options: BezierMeshOptions) -> Self {
        self.configure(self.tessellation, options, false);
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
    /// While the rates hold, only positions, normals and tangents are rewritten, and nothing is
    /// allocated. Otherwise the mesh is replaced, and loses attributes that were added to it.
    /// At a tolerance, so is the mesh of a set in which a patch is only a straight line.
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
        self.write(shape, None, mesh, None)
    }

    /// Whether the last mesh is coarser than its tolerance asks, because it reached
    /// [`MAX_SEGMENTS`](crate::MAX_SEGMENTS) or [`MAX_VERTICES`].
    pub fn is_limited(&self) -> bool {
        self.limited
    }

    pub(crate) fn empty_mesh() -> Mesh {
        Mesh::new(
            PrimitiveTopology::TriangleList,
            RenderAssetUsages::default(),
        )
    }

    pub(crate) fn tessellation(&self) -> Tessellation {
        self.tessellation
    }

    pub(crate) fn is_configured(
        &self,
        tessellation: Tessellation,
        options: BezierMeshOptions,
    ) -> bool {
        (self.tessellation, self.options) == (tessellation, options)
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertices
    }

    #[inline]
    pub(crate) fn configure(
        &mut self,
        tessellation: Tessellation,
        options: BezierMeshOptions,
        may_coarsen: bool,
    ) {
        if tessellation != self.tessellation {
            self.fit = None;
        }
        self.stale |= options != self.options;
        (self.tessellation, self.options, self.may_coarsen) = (tessellation, options, may_coarsen);
    }

    /// The first half of a rebuild: checks the input and finds each patch's own rates.
    pub(crate) fn measure(&mut self, shape: BezierShape) -> Result<(), TessellationError> {
        check_points(shape.points())?;
        if let Density::Within(tolerance) = self.tessellation.density()? {
            let fit = self
                .fit
                .get_or_insert_with(|| Box::new(ToleranceFit::new(tolerance)));
            fit.update(shape, self.level);
        }
        Ok(())
    }

    /// The segments that a measured patch needs along u and v, before seams.
    #[inline]
    pub(crate) fn own_rates(&self, patch: usize) -> [u16; 2] {
        match (&self.fit, self.tessellation.density()) {
            (Some(fit), _) => fit.rates(patch),
            (None, Ok(Density::Fixed(rates))) => rates,
            (None, _) => [1, 1],
        }
    }

    /// The second half: settles the plan, with the `demands` of a lone patch's neighbours, and
    /// writes the mesh.
    pub(crate) fn write(
        &mut self,
        shape: BezierShape,
        demands: Option<&[BorderDemand; 4]>,
        mesh: &mut Mesh,
        pool: Option<&TaskPool>,
    ) -> Result<Aabb3d, TessellationError> {
        DRAFT.with_borrow_mut(|draft| self.replan(shape, demands, draft))?;
        let planned = Planned {
            shape,
            plans: &self.plans,
            border_weights: &self.border_weights,
            level: self.level,
        };
        let (count, tangents) = (self.vertices, self.options.tangents);
        if let Some(out) = vertices::of_mesh(mesh, count, tangents).filter(|_| !self.stale) {
            return Ok(planned.write(out, pool));
        }
        *mesh = Mesh::new(PrimitiveTopology::TriangleList, mesh.asset_usage)
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![[0.0f32; 3]; count])
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0.0f32; 3]; count])
            .with_inserted_attribute(
                Mesh::ATTRIBUTE_UV_0,
                uv::uvs(shape, &self.plans, self.options.uv_spacing),
            )
            .with_inserted_indices(triangles::indices(&self.plans, count));
        if tangents {
            mesh.insert_attribute(Mesh::ATTRIBUTE_TANGENT, vec![[0.0f32; 4]; count]);
        }
        let out = vertices::of_mesh(mesh, count, tangents).expect("the attributes were just added");
        let bounds = planned.write(out, pool);
        self.stale = self.fit.is_some() && slivers::dissolve(shape, &self.plans, mesh);
        Ok(bounds)
    }

    fn replan(
        &mut self,
        shape: BezierShape,
        demands: Option<&[BorderDemand; 4]>,
        draft: &mut Vec<PatchPlan>,
    ) -> Result<(), TessellationError> {
        let mut scale = 1.0;
        let vertices = loop {
            self.draft(shape, demands, scale, draft);
            let vertices: u64 = draft.iter().map(|plan| plan.vertices() as u64).sum();
            if vertices <= MAX_VERTICES as u64 {
                break vertices as usize;
            }
            if !(self.may_coarsen || self.fit.is_some()) || scale < 1e-3 {
                return Err(TessellationError::TooManyVertices(vertices));
            }
            scale *= 0.98 * (MAX_VERTICES as f32 / vertices as f32).sqrt();
        };
        self.limited = scale < 1.0 || self.fit.as_ref().is_some_and(|fit| fit.is_limited());
        if draft[..] != self.plans[..] || draft.is_empty() {
            if !draft.iter().any(PatchPlan::has_triangles) {
                return Err(TessellationError::Empty);
            }
            self.plans.clear();
            self.plans.extend_from_slice(draft);
            (self.vertices, self.stale) = (vertices, true);
        }
        Ok(())
    }

    /// Plans the shape at `scale` times its own rates.
    fn draft(
        &mut self,
        shape: BezierShape,
        demands: Option<&[BorderDemand; 4]>,
        scale: f32,
        draft: &mut Vec<PatchPlan>,
    ) {
        draft.clear();
        self.border_weights.clear();
        // With one rate and no weights, the kernel closes seams without knowing of them.
        let (mut one_rate, mut seams_matter) = (None, false);
        for (patch, net) in shape.nets().enumerate() {
            let mut rates = self.own_rates(patch);
            if scale < 1.0 {
                rates = rates.map(|rate| ((f32::from(rate) * scale) as u16).max(1));
            }
            seams_matter |=
                rates != [*one_rate.get_or_insert(rates[0]); 2] || net.layout.weights.is_some();
            draft.push(PatchPlan::new(net, rates));
        }
        if seams_matter {
            SEAM_FINDER.with_borrow_mut(|finder| {
                agree_on_seams(shape, finder, draft, &mut self.border_weights)
            });
        }
        for (border, demand) in Border::ALL.into_iter().zip(demands.into_iter().flatten()) {
            draft[0].demand(border, demand.segments);
            let place = PatchBorder { patch: 0, border };
            self.border_weights
                .extend(demand.weights.clone().map(|weights| (place, weights)));
        }
        for (patch, (net, plan)) in shape.nets().zip(draft).enumerate() {
            plan.settle(net);
            if let Some(fit) = self.fit.as_mut().filter(|_| scale == 1.0) {
                fit.refine_stitched(patch, net, plan, self.level);
            }
        }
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
