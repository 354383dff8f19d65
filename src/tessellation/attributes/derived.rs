//! Vertex data that a game derives from the surface.
//!
//! The game's functions run after the kernel, over the runs of patches that it has just written.
//! Two instances may share a mesh only if their attributes are equal, so functions have an
//! identity.

use std::any::TypeId;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use bevy::ecs::component::Component;
use bevy::math::{Vec2, Vec3};
use bevy::mesh::{
    Mesh, MeshVertexAttribute, MeshVertexAttributeId, VertexAttributeValues, VertexFormat,
};
use bevy::platform::collections::HashMap;

use crate::geometry::{BezierPatchSet, BezierShape};
use crate::tessellation::error::TessellationError;
use crate::tessellation::pattern::{PatchPlan, PatchRun};

/// A vertex of a surface's mesh, in the surface's own space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfaceVertex {
    /// The index of its patch in the shape that is meshed, or 0 for a lone patch. Each part of a
    /// model [in parts](crate::SpawnParts) is a shape of its own, and counts from 0.
    pub patch: usize,
    /// The index of its patch in the whole model, whether or not that is shown in parts.
    pub model_patch: usize,
    /// The index of its part in the whole model's
    /// [`part_names`](crate::BezierPatchSet::part_names), if its patch is in one.
    pub part: Option<usize>,
    /// The parameters (u, v) on that patch. They are not texture coordinates.
    pub uv: Vec2,
    /// Where it is now, with any deformation.
    pub position: Vec3,
    /// The unit normal toward the front.
    pub normal: Vec3,
}

/// Where the patches of one part lie in their whole model.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct PlaceInModel {
    /// The part's index among the model's part names. `None` for the patches that are in no part.
    pub part: Option<usize>,
    /// The model's index of each of the part's patches.
    pub patches: Vec<usize>,
}

/// Vertex attributes that functions of yours derive from each [`SurfaceVertex`]: colours, a second
/// set of UVs, splat weights. They are derived again whenever the vertices are written, so they
/// follow deformation and levels of detail.
///
/// Instances share a mesh if their functions capture nothing and are the same, or if this
/// component was cloned from one value. Scenes cannot store functions, so add it after loading.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// let snow = BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_COLOR, |vertex| {
///     let is_snowy = vertex.position.y > 3.0 && vertex.normal.y > 0.7;
///     if is_snowy { Vec4::ONE } else { vec4(0.2, 0.4, 0.1, 1.0) }
/// });
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Component)]
pub struct BezierVertexAttributes(Option<Arc<[DerivedAttribute]>>);

/// One attribute, with the game's function for it.
#[derive(Clone)]
struct DerivedAttribute {
    attribute: MeshVertexAttribute,
    /// Applies the game's function to each of some vertices.
    derive: Arc<dyn Fn(&mut SurfaceVertices) -> VertexAttributeValues + Send + Sync>,
    /// The format that `derive` gives.
    format: VertexFormat,
    identity: FunctionId,
}

// `Tessellator` has these traits in its public API, and `dyn Fn` would take them away. They hold,
// because a function that panics leaves no state of ours half changed.
impl std::panic::UnwindSafe for DerivedAttribute {}
impl std::panic::RefUnwindSafe for DerivedAttribute {}

type SurfaceVertices<'a> = dyn Iterator<Item = SurfaceVertex> + 'a;

/// Tells whether two functions are the same, since closures cannot be compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum FunctionId {
    /// A function that captures nothing is the only value of its type.
    Type(TypeId),
    /// A function that captures values is known by the allocation that its clones share.
    Address(usize),
}

impl BezierVertexAttributes {
    /// Derives an attribute of 32-bit numbers from a function that gives a number, an array or a
    /// vector.
    ///
    /// It replaces an earlier function for that attribute, and the mesh's own UVs or tangents.
    /// Meshing fails if the values are not of the attribute's format, or if the attribute is the
    /// position or the normal.
    #[must_use]
    pub fn with<T: 'static>(
        self,
        attribute: MeshVertexAttribute,
        derive: impl Fn(SurfaceVertex) -> T + Send + Sync + 'static,
    ) -> Self
    where
        Vec<T>: Into<VertexAttributeValues>,
    {
        self.with_format(attribute, Into::into, derive)
    }

    /// [`with`](Self::with) for any other format. `format` is a variant such as
    /// [`VertexAttributeValues::Unorm8x4`].
    #[must_use]
    pub fn with_format<T: 'static, F: Fn(SurfaceVertex) -> T + Send + Sync + 'static>(
        self,
        attribute: MeshVertexAttribute,
        format: fn(Vec<T>) -> VertexAttributeValues,
        derive: F,
    ) -> Self {
        let derive = Arc::new(move |all: &mut SurfaceVertices| format(all.map(&derive).collect()));
        let id = attribute.id;
        let added = DerivedAttribute {
            attribute,
            format: (&format(Vec::new())).into(),
            identity: match size_of::<F>() {
                0 => FunctionId::Type(TypeId::of::<F>()),
                _ => FunctionId::Address(Arc::as_ptr(&derive).addr()),
            },
            derive,
        };
        let others = self.all().iter().filter(|old| old.attribute.id != id);
        Self(Some(others.cloned().chain([added]).collect()))
    }

    #[inline]
    fn all(&self) -> &[DerivedAttribute] {
        self.0.as_deref().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.all().is_empty()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = MeshVertexAttributeId> {
        self.all().iter().map(|derived| derived.attribute.id)
    }

    /// Fails if an attribute is reserved, or if its function gives values of another format.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), TessellationError> {
        for derived in self.all() {
            let MeshVertexAttribute { name, id, format } = derived.attribute;
            if [Mesh::ATTRIBUTE_POSITION.id, Mesh::ATTRIBUTE_NORMAL.id].contains(&id) {
                return Err(TessellationError::ReservedAttribute(name));
            }
            if format != derived.format {
                return Err(TessellationError::AttributeFormat {
                    name,
                    expected: format,
                    found: derived.format,
                });
            }
        }
        Ok(())
    }

    /// Derives every attribute for some runs of vertices, from their positions and normals. The
    /// mesh must have the attributes already, unless one run is the whole of it.
    #[inline]
    pub(crate) fn write(
        &self,
        shape: BezierShape,
        in_model: Option<&PlaceInModel>,
        plans: &[PatchPlan],
        runs: &[PatchRun],
        mesh: &mut Mesh,
    ) {
        if self.is_empty() {
            return;
        }
        // A game may have given a part's entity another asset, which is then a model of its own.
        let in_model = in_model.filter(|place| place.patches.len() == plans.len());
        let own_parts = match shape {
            BezierShape::Set(set) => part_indices(set),
            BezierShape::Patch(_) => vec![None],
        };
        let locate = |patch: usize| match in_model {
            Some(place) => (place.patches[patch], place.part),
            None => (patch, own_parts[patch]),
        };
        for derived in self.all() {
            for run in runs {
                let values = (derived.derive)(&mut vertices(plans, run, mesh, &locate));
                let is_partial = run.patches.len() < plans.len();
                match mesh.attribute_mut(derived.attribute) {
                    Some(all) if is_partial => splice(all, &run.vertices, &values),
                    _ => mesh.insert_attribute(derived.attribute, values),
                }
            }
        }
    }
}

/// Each patch's part, as an index among the set's part names.
fn part_indices(set: &BezierPatchSet) -> Vec<Option<usize>> {
    let indices: HashMap<&str, usize> = set.part_names().zip(0..).collect();
    let index = |patch| Some(indices[set.part_of(patch)?]);
    (0..set.len()).map(index).collect()
}

/// Overwrites a `range` of `all` with `part`, if the formats match. Bevy has no mutable view of the
/// bytes of an attribute, so every format is listed.
fn splice(all: &mut VertexAttributeValues, range: &Range<usize>, part: &VertexAttributeValues) {
    macro_rules! for_formats {
        ($($format:ident)*) => {
            match all {$(
                VertexAttributeValues::$format(all) => {
                    if let (Some(all), VertexAttributeValues::$format(part)) =
                        (all.get_mut(range.clone()), part)
                    {
                        all.copy_from_slice(part);
                    }
                }
            )*}
        };
    }
    for_formats! {
        Uint8 Uint8x2 Uint8x4 Sint8 Sint8x2 Sint8x4 Unorm8 Unorm8x2 Unorm8x4 Snorm8 Snorm8x2
        Snorm8x4 Uint16 Uint16x2 Uint16x4 Sint16 Sint16x2 Sint16x4 Unorm16 Unorm16x2 Unorm16x4
        Snorm16 Snorm16x2 Snorm16x4 Float16 Float16x2 Float16x4 Float32 Float32x2 Float32x3
        Float32x4 Uint32 Uint32x2 Uint32x3 Uint32x4 Sint32 Sint32x2 Sint32x3 Sint32x4 Float64
        Float64x2 Float64x3 Float64x4 Unorm10_10_10_2 Unorm8x4Bgra
    }
}

/// The vertices of a run. `locate` gives a patch's index and part in the whole model.
fn vertices(
    plans: &[PatchPlan],
    run: &PatchRun,
    mesh: &Mesh,
    locate: &impl Fn(usize) -> (usize, Option<usize>),
) -> impl Iterator<Item = SurfaceVertex> {
    let values = |attribute| mesh.attribute(attribute).and_then(|all| all.as_float3());
    let positions = &values(Mesh::ATTRIBUTE_POSITION).unwrap_or_default()[run.vertices.clone()];
    let normals = &values(Mesh::ATTRIBUTE_NORMAL).unwrap_or_default()[run.vertices.clone()];
    let places = (run.patches.clone())
        .flat_map(|patch| plans[patch].parameters().map(move |uv| (patch, uv)));
    places.enumerate().map(move |(at, (patch, uv))| {
        let (model_patch, part) = locate(patch);
        SurfaceVertex {
            patch,
            model_patch,
            part,
            uv,
            position: positions[at].into(),
            normal: normals[at].into(),
        }
    })
}

impl DerivedAttribute {
    /// What equality and hashing compare.
    fn key(&self) -> (MeshVertexAttributeId, [VertexFormat; 2], FunctionId) {
        let formats = [self.attribute.format, self.format];
        (self.attribute.id, formats, self.identity)
    }
}

impl PartialEq for DerivedAttribute {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for DerivedAttribute {}

impl Hash for DerivedAttribute {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Debug for DerivedAttribute {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.attribute.name)
    }
}
