//! Builds a mesh and keeps it up with a changing shape.

use std::cell::RefCell;

use bevy::asset::RenderAssetUsages;
use bevy::math::bounding::Aabb3d;
use bevy::mesh::{
    Mesh, MeshVertexAttribute, MeshVertexAttributeId, PrimitiveTopology, VertexAttributeValues,
};
use bevy::tasks::TaskPool;
use fearless_simd::Level;
use smallvec::SmallVec;

use super::plan::{PatchPlan, agree_on_seams};
use super::settings::Density;
use super::tolerance::{ToleranceFit, estimate_rates};
use super::vertices::{self, Planned};
use super::{
    BezierMeshOptions, BezierVertexAttributes, BorderDemand, BorderWeights, MAX_VERTICES, Recipe,
    Tessellation, TessellationError, UvSpacing, slivers, triangles, uv,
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
    recipe: Recipe,
    /// Whether a limit made the plan coarser than was asked.
    limited: bool,
    stale: Stale,
    /// Attributes that an earlier recipe put in the mesh.
    obsolete: Vec<MeshVertexAttributeId>,
    /// What fixed rates are raised to if they would leave no triangle.
    least_rate: u16,
    vertices: usize,
    pub(super) level: Level,
    plans: SmallVec<[PatchPlan; 1]>,
    border_weights: Vec<(PatchBorder, BorderWeights)>,
    fit: Option<Box<ToleranceFit>>,
}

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
            recipe: Recipe {
                tessellation,
                ..Recipe::default()
            },
            limited: false,
            stale: Stale::Everything,
            obsolete: Vec::new(),
            least_rate: 1,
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
        self.configure(Recipe {
            options,
            ..self.recipe.clone()
        });
        self
    }

    /// Sets the vertex data of a game's own that the mesh holds.
    #[must_use]
    pub fn with_attributes(mut self, attributes: BezierVertexAttributes) -> Self {
        self.configure(Recipe {
            attributes,
            ..self.recipe.clone()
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
    /// attributes that were added to it. At a tolerance, a set in which a patch is only a straight
    /// line gets new indices each time.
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

    #[inline]
    pub(crate) fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertices
    }

    #[inline]
    pub(crate) fn configure(&mut self, recipe: Recipe) {
        if recipe.tessellation != self.recipe.tessellation {
            self.fit = None;
        }
        if (recipe.options, &recipe.attributes) != (self.recipe.options, &self.recipe.attributes) {
            self.stale = self.stale.max(Stale::Attributes);
            let optional = Vec::from_iter(self.optional_attributes());
            self.obsolete.extend(optional);
        }
        self.recipe = recipe;
    }

    /// Makes the next mesh the one that a new tessellator would build.
    pub(crate) fn forget_history(&mut self) {
        if let Some(fit) = &mut self.fit {
            fit.forget_history();
        }
        if self.recipe.options.uv_spacing == UvSpacing::ArcLength {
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
            .recipe
            .options
            .tangents
            .then_some(Mesh::ATTRIBUTE_TANGENT.id);
        tangents.into_iter().chain(self.recipe.attributes.ids())
    }

    /// The first half of a rebuild: checks the input and finds each patch's own rates.
    pub(crate) fn measure(&mut self, shape: BezierShape) -> Result<(), TessellationError> {
        check_points(shape.points())?;
        self.recipe.attributes.check()?;
        match self.recipe.tessellation.density()? {
            Density::Within(tolerance) => {
                let fit = self
                    .fit
                    .get_or_insert_with(|| Box::new(ToleranceFit::new(tolerance)));
                fit.update(shape, self.level);
            }
            Density::Fixed(rates) => {
                // One segment leaves nothing between two poles or of a tube, and two nothing of a drop.
                let has_triangles = |&least: &u16| {
                    shape.nets().any(|net| {
                        let mut plan = PatchPlan::new(net, rates.map(|rate| rate.max(least)));
                        plan.settle(net);
                        plan.has_triangles()
                    })
                };
                self.least_rate = match rates[0].min(rates[1]) {
                    3.. => 1,
                    _ => (1..3).find(has_triangles).unwrap_or(3),
                };
            }
        }
        Ok(())
    }

    /// The segments that a measured patch needs along u and v, before seams.
    #[inline]
    pub(crate) fn own_rates(&self, patch: usize) -> [u16; 2] {
        match (&self.fit, self.recipe.tessellation.density()) {
            (Some(fit), _) => fit.rates(patch),
            (None, Ok(Density::Fixed(rates))) => rates.map(|rate| rate.max(self.least_rate)),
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
        let (count, tangents) = (self.vertices, self.recipe.options.tangents);
        if self.stale != Stale::Nothing || vertices::of_mesh(mesh, count, tangents).is_none() {
            self.lay_out(shape, mesh);
        }
        let planned = Planned {
            shape,
            plans: &self.plans,
            border_weights: &self.border_weights,
            level: self.level,
        };
        let out = vertices::of_mesh(mesh, count, tangents).expect("the mesh was laid out");
        let bounds = planned.write(out, pool);
        let may_have_slivers = self.stale != Stale::Nothing && self.fit.is_some();
        self.stale = match may_have_slivers && slivers::dissolve(shape, &self.plans, mesh) {
            true => Stale::Attributes,
            false => Stale::Nothing,
        };
        self.recipe.attributes.write(&self.plans, mesh);
        Ok(bounds)
    }

    /// Gives the mesh what depends on the plan alone, and room for the rest.
    fn lay_out(&mut self, shape: BezierShape, mesh: &mut Mesh) {
        let count = self.vertices;
        if self.stale == Stale::Everything || vertices::of_mesh(mesh, count, false).is_none() {
            *mesh = Mesh::new(PrimitiveTopology::TriangleList, mesh.asset_usage)
                .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![[0.0f32; 3]; count])
                .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0.0f32; 3]; count]);
        }
        for id in self.obsolete.drain(..) {
            mesh.try_remove_attribute(id).ok();
        }
        let uvs = uv::uvs(shape, &self.plans, self.recipe.options.uv_spacing);
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, uvs);
        mesh.insert_indices(triangles::indices(&self.plans, count));
        if self.recipe.options.tangents {
            mesh.insert_attribute(Mesh::ATTRIBUTE_TANGENT, vec![[0.0f32; 4]; count]);
        }
        self.stale = Stale::Everything;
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
            if !(self.recipe.may_coarsen || self.fit.is_some()) || scale < 1e-3 {
                return Err(TessellationError::TooManyVertices(vertices));
            }
            scale *= 0.98 * (MAX_VERTICES as f32 / vertices as f32).sqrt();
        };
        self.limited = scale < 1.0 || self.fit.as_ref().is_some_and(|fit| fit.is_limited());
        if draft[..] != self.plans[..] || draft.is_empty() {
            if !draft.iter().any(PatchPlan::has_triangles) {
                return Err(TessellationError::Empty);
            }
            let places = |plan: &PatchPlan| (plan.inner, plan.borders);
            let keeps_vertices = draft.iter().map(places).eq(self.plans.iter().map(places));
            self.stale = match keeps_vertices {
                true => self.stale.max(Stale::Attributes),
                false => Stale::Everything,
            };
            self.plans.clear();
            self.plans.extend_from_slice(draft);
            self.vertices = vertices;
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

/// About how many vertices a shape's mesh has. Counting stops once that is above `enough`.
pub(crate) fn estimate_vertices(shape: BezierShape, density: Tessellation, enough: usize) -> usize {
    let mut vertices = 0;
    for net in shape.nets() {
        let [u, v] = match density.density() {
            Ok(Density::Fixed(rates)) => rates,
            Ok(Density::Within(tolerance)) => estimate_rates(net, tolerance, Level::new()),
            Err(_) => break,
        };
        vertices += (usize::from(u) + 1) * (usize::from(v) + 1);
        if vertices > enough {
            break;
        }
    }
    vertices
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
