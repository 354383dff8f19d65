//! Vertex data that a game derives from the surface.

use std::any::TypeId;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bevy::ecs::component::Component;
use bevy::math::{Vec2, Vec3};
use bevy::mesh::{
    Mesh, MeshVertexAttribute, MeshVertexAttributeId, VertexAttributeValues, VertexFormat,
};

use super::TessellationError;
use super::plan::PatchPlan;

/// A vertex of a surface's mesh, in the surface's own space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfaceVertex {
    /// The index of its patch in the set, or 0 for a lone patch.
    pub patch: usize,
    /// The parameters (u, v) on that patch. They are not texture coordinates.
    pub uv: Vec2,
    /// Where it is now, with any deformation.
    pub position: Vec3,
    /// The unit normal toward the front.
    pub normal: Vec3,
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
pub struct BezierVertexAttributes(Option<Arc<[Derived]>>);

#[derive(Clone)]
struct Derived {
    attribute: MeshVertexAttribute,
    derive: Arc<dyn Fn(&mut Vertices) -> VertexAttributeValues + Send + Sync>,
    /// The format that `derive` gives.
    format: VertexFormat,
    identity: Identity,
}

type Vertices<'a> = dyn Iterator<Item = SurfaceVertex> + 'a;

/// Tells functions apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    /// A function that captures nothing is the only value of its type.
    Type(TypeId),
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
        let derive = Arc::new(move |all: &mut Vertices| format(all.map(&derive).collect()));
        let added = Derived {
            attribute,
            format: (&format(Vec::new())).into(),
            identity: match size_of::<F>() {
                0 => Identity::Type(TypeId::of::<F>()),
                _ => Identity::Address(Arc::as_ptr(&derive).addr()),
            },
            derive,
        };
        let others = self
            .all()
            .iter()
            .filter(|old| old.attribute.id != attribute.id);
        Self(Some(others.cloned().chain([added]).collect()))
    }

    #[inline]
    fn all(&self) -> &[Derived] {
        self.0.as_deref().unwrap_or_default()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = MeshVertexAttributeId> {
        self.all().iter().map(|derived| derived.attribute.id)
    }

    #[inline]
    pub(super) fn check(&self) -> Result<(), TessellationError> {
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

    /// Derives every attribute from the mesh's positions and normals.
    #[inline]
    pub(super) fn write(&self, plans: &[PatchPlan], mesh: &mut Mesh) {
        for derived in self.all() {
            let values = (derived.derive)(&mut vertices(plans, mesh));
            mesh.insert_attribute(derived.attribute, values);
        }
    }
}

fn vertices(plans: &[PatchPlan], mesh: &Mesh) -> impl Iterator<Item = SurfaceVertex> {
    let [positions, normals] =
        [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL].map(|attribute| {
            let values = mesh.attribute(attribute);
            values.and_then(|all| all.as_float3()).unwrap_or_default()
        });
    let places = (plans.iter().enumerate())
        .flat_map(|(patch, plan)| plan.parameters().map(move |uv| (patch, uv)));
    let vertex = |((patch, uv), (&position, &normal)): (_, (&[f32; 3], &[f32; 3]))| SurfaceVertex {
        patch,
        uv,
        position: position.into(),
        normal: normal.into(),
    };
    places.zip(positions.iter().zip(normals)).map(vertex)
}

impl Derived {
    fn key(&self) -> (MeshVertexAttributeId, [VertexFormat; 2], Identity) {
        let formats = [self.attribute.format, self.format];
        (self.attribute.id, formats, self.identity)
    }
}

impl PartialEq for Derived {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Derived {}

impl Hash for Derived {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Debug for Derived {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.attribute.name)
    }
}
