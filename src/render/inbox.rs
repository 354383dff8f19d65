//! The render world's side of the [`Outbox`].
//!
//! The outbox is emptied in every extraction, whether or not its contents can be used. Otherwise it
//! would grow for as long as nothing is rendered.

use std::ops::Range;

use bevy::prelude::*;
use bevy::render::MainWorld;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::ExtractedAssets;

use crate::plugin::Outbox;

/// This frame's changes to meshes that Bevy does not upload itself.
#[derive(Resource, Default)]
pub(super) struct Inbox {
    /// The runs of vertices to copy from their assets.
    pub written: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// The runs of patches to evaluate in the compute shader.
    pub packed: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// The new centre of each of those meshes, in its own space.
    pub centres: Vec<(AssetId<Mesh>, Vec3)>,
    /// Whether a frame has been rendered since the last extraction. Extraction goes on after a
    /// device is lost, and writes would then pile up unsubmitted.
    has_rendered: bool,
}

/// Runs at the end of each frame that is really rendered.
pub(super) fn note_frame(mut inbox: ResMut<Inbox>) {
    inbox.has_rendered = true;
}

/// Moves the contents of the outbox into the inbox.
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
    transfer(&mut outbox.written, &mut inbox.written, is_ours);
    transfer(&mut outbox.packed, &mut inbox.packed, is_ours);
    transfer(&mut outbox.centres, &mut inbox.centres, is_ours);

    // The asset of a mesh on the GPU route is out of date. If Bevy uploads it, all of its patches
    // must be evaluated again.
    let whole = |&id| Some((id, 0..outbox.nets.get(&id)?.patches.len()));
    let uploaded = extracted.added.iter();
    inbox.packed.extend(uploaded.filter_map(whole));
}

/// Empties `from`, and sets `to` to those of its entries whose mesh is wanted. Both keep their
/// memory.
fn transfer<K, V>(from: &mut Vec<(K, V)>, to: &mut Vec<(K, V)>, is_wanted: impl Fn(&K) -> bool) {
    to.clear();
    to.extend(from.drain(..).filter(|(mesh, _)| is_wanted(mesh)));
}
