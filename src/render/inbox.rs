//! The render world's side of the [`Outbox`].

use std::ops::Range;

use bevy::prelude::*;
use bevy::render::MainWorld;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::ExtractedAssets;

use crate::plugin::Outbox;

/// This frame's changes to meshes that Bevy does not upload itself.
#[derive(Resource, Default)]
pub(super) struct Inbox {
    /// Runs of vertices to copy.
    pub written: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// Runs of patches to evaluate.
    pub packed: Vec<(AssetId<Mesh>, Range<usize>)>,
    pub centres: Vec<(AssetId<Mesh>, Vec3)>,
    /// Extraction goes on after a device is lost, and writes would pile up unsubmitted.
    has_rendered: bool,
}

pub(super) fn note_frame(mut inbox: ResMut<Inbox>) {
    inbox.has_rendered = true;
}

pub(super) fn collect(
    mut main_world: ResMut<MainWorld>,
    inbox: ResMut<Inbox>,
    extracted: Res<ExtractedAssets<RenderMesh>>,
) {
    let Some(mut outbox) = main_world.get_resource_mut::<Outbox>() else {
        return;
    };
    let inbox = inbox.into_inner();
    let has_rendered = std::mem::take(&mut inbox.has_rendered);
    // The layout in Bevy's buffer may be about to change, as when an attribute was added.
    let is_ours = |id: &AssetId<Mesh>| has_rendered && !extracted.added.contains(id);
    fn take<T>(
        from: &mut Vec<(AssetId<Mesh>, T)>,
        to: &mut Vec<(AssetId<Mesh>, T)>,
        is_ours: impl Fn(&AssetId<Mesh>) -> bool,
    ) {
        to.clear();
        to.extend(from.drain(..).filter(|(id, _)| is_ours(id)));
    }
    take(&mut outbox.written, &mut inbox.written, is_ours);
    take(&mut outbox.packed, &mut inbox.packed, is_ours);
    take(&mut outbox.centres, &mut inbox.centres, is_ours);

    // What Bevy uploads of these is stale.
    let whole = |&id| Some((id, 0..outbox.nets.get(&id)?.patches.len()));
    inbox
        .packed
        .extend(extracted.added.iter().filter_map(whole));
}
