//! Extracts the patches that are to be evaluated.

use bevy::mesh::{MeshVertexAttributeId, VertexFormat};
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::{ExtractedAssets, RenderAssets};

use crate::plugin::Outbox;
use crate::render::inbox::Inbox;
use crate::tessellation::PackedPatch;

#[derive(Resource, Default)]
pub(in crate::render) struct PatchJobs {
    pub(super) patches: Vec<PatchJob>,
    /// What the patches' `words` refer to.
    pub(super) words: Vec<u32>,
}

pub(super) struct PatchJob {
    pub mesh: AssetId<Mesh>,
    pub layout: VertexLayout,
    pub patch: PackedPatch,
}

/// In words. The position and the normal come first.
#[derive(Clone, Copy)]
pub(super) struct VertexLayout {
    pub stride: u32,
    /// 0 if there is none.
    pub tangent: u32,
}

impl VertexLayout {
    fn of_asset(mesh: &Mesh) -> Option<Self> {
        Self::new(
            mesh.try_attributes()
                .ok()?
                .map(|(attribute, _)| (attribute.id, attribute.format)),
        )
    }

    /// Much quicker: meshes share their layouts, which so stay in the cache.
    fn of_resident(mesh: &RenderMesh) -> Option<Self> {
        let formats = mesh
            .layout
            .0
            .layout()
            .attributes
            .iter()
            .map(|one| one.format);
        Self::new(mesh.layout.0.attribute_ids().iter().copied().zip(formats))
    }

    /// `None` if a game has made the mesh into something that the shader would spoil.
    fn new(
        attributes: impl Iterator<Item = (MeshVertexAttributeId, VertexFormat)>,
    ) -> Option<Self> {
        let first = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL];
        let (mut bytes, mut tangent) = (0, 0);
        for (at, attribute) in attributes.enumerate() {
            first
                .get(at)
                .is_none_or(|due| attribute == (due.id, due.format))
                .then_some(())?;
            if attribute == (Mesh::ATTRIBUTE_TANGENT.id, VertexFormat::Float32x4) {
                tangent = bytes;
            }
            bytes += attribute.1.size() as u32;
        }
        (bytes >= 24 && bytes % 4 == 0 && tangent % 4 == 0).then_some(Self {
            stride: bytes / 4,
            tangent: tangent / 4,
        })
    }
}

pub(in crate::render) fn extract_tasks(
    tasks: ResMut<PatchJobs>,
    inbox: Res<Inbox>,
    outbox: Extract<Option<Res<Outbox>>>,
    meshes: Extract<Res<Assets<Mesh>>>,
    resident: Res<RenderAssets<RenderMesh>>,
    extracted: Res<ExtractedAssets<RenderMesh>>,
) {
    let PatchJobs { patches, words } = tasks.into_inner();
    patches.clear();
    words.clear();
    for (mesh, run) in &inbox.packed {
        let nets = outbox.as_ref().and_then(|outbox| outbox.nets.get(mesh));
        let layout = match resident.get(*mesh) {
            Some(resident) if !extracted.added.contains(mesh) => {
                VertexLayout::of_resident(resident)
            }
            _ => meshes.get(*mesh).and_then(VertexLayout::of_asset),
        };
        let Some((nets, layout)) = nets.zip(layout) else {
            continue;
        };
        for patch in nets.patches[run.clone()]
            .iter()
            .filter(|one| !one.vertices.is_empty())
        {
            let first = words.len();
            words.extend_from_slice(&nets.words[patch.words.clone()]);
            let patch = PackedPatch {
                words: first..words.len(),
                ..patch.clone()
            };
            patches.push(PatchJob {
                mesh: *mesh,
                layout,
                patch,
            });
        }
    }
}
