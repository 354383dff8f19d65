//! Extracts the patches that are to be evaluated.
//!
//! Their words are copied, because the main world goes on to its next frame while this one is
//! rendered.

use bevy::mesh::{MeshVertexAttributeId, VertexFormat};
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::{ExtractedAssets, RenderAssets};

use crate::plugin::Outbox;
use crate::render::inbox::Inbox;
use crate::tessellation::PackedPatch;

/// The patches to evaluate in this frame.
#[derive(Resource, Default)]
pub(in crate::render) struct PatchJobs {
    pub(super) patches: Vec<PatchJob>,
    /// The packed nets, into which each patch's `words` point.
    pub(super) words: Vec<u32>,
}

/// One patch to evaluate, and the mesh that its vertices go to.
pub(super) struct PatchJob {
    pub mesh: AssetId<Mesh>,
    pub layout: VertexLayout,
    pub patch: PackedPatch,
}

/// Where the shader writes within a vertex, in words. The position and the normal come first.
#[derive(Clone, Copy)]
pub(super) struct VertexLayout {
    pub stride: u32,
    /// The offset of the tangent, or 0 if there is none.
    pub tangent: u32,
}

impl VertexLayout {
    /// The layout that a mesh will have once Bevy has uploaded it.
    fn of_asset(mesh: &Mesh) -> Option<Self> {
        let attributes = mesh.try_attributes().ok()?;
        Self::new(attributes.map(|(attribute, _)| (attribute.id, attribute.format)))
    }

    /// The layout that a mesh has in its buffer.
    fn of_resident(mesh: &RenderMesh) -> Option<Self> {
        let layout = &mesh.layout.0;
        let formats = layout.layout().attributes.iter().map(|one| one.format);
        Self::new(layout.attribute_ids().iter().copied().zip(formats))
    }

    /// `None` if a game has made the mesh into something that the shader would spoil.
    fn new(mut all: impl Iterator<Item = (MeshVertexAttributeId, VertexFormat)>) -> Option<Self> {
        let mut bytes = 0;
        for due in [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL] {
            let (_, format) = all.next().filter(|&found| found == (due.id, due.format))?;
            bytes += format.size() as u32;
        }
        let mut tangent = 0;
        for (id, format) in all {
            if id == Mesh::ATTRIBUTE_TANGENT.id && format == VertexFormat::Float32x4 {
                tangent = bytes;
            }
            bytes += format.size() as u32;
        }
        // The shader writes whole words.
        (bytes % 4 == 0 && tangent % 4 == 0).then_some(Self {
            stride: bytes / 4,
            tangent: tangent / 4,
        })
    }
}

/// Makes a job of each patch that the inbox lists.
pub(in crate::render) fn extract_jobs(
    jobs: ResMut<PatchJobs>,
    inbox: Res<Inbox>,
    outbox: Extract<Option<Res<Outbox>>>,
    meshes: Extract<Res<Assets<Mesh>>>,
    resident: Res<RenderAssets<RenderMesh>>,
    extracted: Res<ExtractedAssets<RenderMesh>>,
) {
    let PatchJobs { patches, words } = jobs.into_inner();
    patches.clear();
    words.clear();
    for &(mesh, ref run) in &inbox.packed {
        let nets = outbox.as_ref().and_then(|outbox| outbox.nets.get(&mesh));
        // What is resident is out of date if Bevy uploads the mesh again in this frame.
        let layout = match resident.get(mesh) {
            Some(old) if !extracted.added.contains(&mesh) => VertexLayout::of_resident(old),
            _ => meshes.get(mesh).and_then(VertexLayout::of_asset),
        };
        let Some((nets, layout)) = nets.zip(layout) else {
            continue;
        };
        let moved = nets.patches[run.clone()].iter();
        for mut patch in moved.filter(|one| !one.vertices.is_empty()).cloned() {
            let first = words.len();
            words.extend_from_slice(&nets.words[patch.words]);
            patch.words = first..words.len();
            patches.push(PatchJob {
                mesh,
                layout,
                patch,
            });
        }
    }
}
