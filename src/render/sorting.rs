//! Keeps transparent surfaces in order as they deform.
//!
//! Bevy sorts them by the centre of their mesh. It notes that centre when the mesh is uploaded, and
//! copies it when an entity joins a sorted phase. Neither happens when vertices are written in
//! place, so both copies are updated here.

use bevy::core_pipeline::core_3d::{Transparent3d, TransparentSortingInfo3d};
use bevy::pbr::Transmissive3d;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_phase::ViewSortedRenderPhases;

use super::inbox::Inbox;

pub(super) fn move_centres(
    inbox: Res<Inbox>,
    mut meshes: ResMut<RenderAssets<RenderMesh>>,
    mut transparent: Option<ResMut<ViewSortedRenderPhases<Transparent3d>>>,
    mut transmissive: Option<ResMut<ViewSortedRenderPhases<Transmissive3d>>>,
    entities: Extract<Query<(&Mesh3d, &GlobalTransform)>>,
) {
    if inbox.centres.is_empty() {
        return;
    }
    for &(id, centre) in &inbox.centres {
        if let Some(mesh) = meshes.get_mut(id) {
            mesh.aabb_center = centre;
        }
    }
    let transparent = (transparent.iter_mut().flat_map(|views| views.values_mut()))
        .flat_map(|phase| phase.items.values_mut())
        .map(|item| (item.entity.1, &mut item.sorting_info));
    let transmissive = (transmissive.iter_mut().flat_map(|views| views.values_mut()))
        .flat_map(|phase| phase.items.values_mut())
        .map(|item| (item.entity.1, &mut item.sorting_info));

    // The map is made only if there is a sorted item, which many scenes lack.
    let mut centres = None;
    for (entity, sorting) in transparent.chain(transmissive) {
        let centres = centres
            .get_or_insert_with(|| HashMap::<_, _>::from_iter(inbox.centres.iter().copied()));
        if let TransparentSortingInfo3d::Sorted { mesh_center, .. } = sorting
            && let Ok((mesh, transform)) = entities.get(entity.id())
            && let Some(&centre) = centres.get(&mesh.id())
        {
            *mesh_center = transform.transform_point(centre);
        }
    }
}
