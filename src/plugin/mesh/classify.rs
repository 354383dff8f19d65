//! Decides what each outdated surface needs, by comparing its inputs with its cached mesh.
//!
//! A surface shares a mesh, keeps its own as it is, has its own deferred while nothing sees it, or
//! gets a [`MeshRequest`]. Each shared mesh that is missing or stale gets one request, however many
//! instances want it.

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::cache::MeshCache;
use super::cached::MeshSource;
use super::display::{DisplayedSurface, DisplayedSurfaceItem, LastVisibility};
use super::request::{MeshQueue, MeshRequest, Owner};
use crate::geometry::{BezierShape, OwnedShape};
use crate::plugin::bevy_compat::mesh_bounds::padded;
use crate::plugin::components::{
    Change, MeshInputs, Outdated, OutdatedMesh, SeamConstraints, merge_by_surface,
};

pub(super) fn queue_outdated(mut outdated: ResMut<Outdated>, mut queue: ResMut<MeshQueue>) {
    merge_by_surface(&mut outdated.meshes);
    queue.due.append(&mut outdated.meshes);
}

pub(super) fn classify(
    queue: ResMut<MeshQueue>,
    mut outdated: ResMut<Outdated>,
    mut cache: MeshCache,
    mut surfaces: Query<(MeshInputs, DisplayedSurface)>,
    seams: Res<SeamConstraints>,
) {
    let queue = queue.into_inner();
    let mut missing_shared = HashMap::new();
    for OutdatedMesh {
        surface,
        mut change,
    } in queue.due.drain(..)
    {
        let Ok((inputs, mut displayed)) = surfaces.get_mut(surface) else {
            // The surface was disabled after `Bind`, which will hear of this when it wakes.
            if change > Change::SameShape {
                outdated.missed.insert(surface, change);
            }
            continue;
        };
        let Some(shape) = inputs.shape.drawn() else {
            queue.without_request.push(surface);
            continue;
        };
        displayed.state.has_new_shape |= change > Change::SameShape;

        let constraints = seams.of(surface);
        if let Some(key) = cache.shareable(&inputs, &displayed.state.source) {
            if let (BezierShape::Set(rest), []) = (shape, constraints) {
                cache.share(&mut displayed.state.source, key.clone());
                if !cache.has_shared(&key, rest) {
                    missing_shared.insert(key, rest.clone());
                }
                queue.without_request.push(surface);
                continue;
            }
            // `stitch` assumed freshly fitted spacings for this undeformed instance. Its tessellator
            // must forget its history, so that the mesh matches them.
            if change > Change::SameShape {
                change = Change::Replaced;
            }
        }

        let settings = inputs.settings();
        if (change == Change::SameShape || displayed.is_unseen())
            && let Some(own) = displayed.state.source.own()
            && !own.has_new_settings
            && *own.tessellator.settings() == settings
            && *own.constraints == *constraints
        {
            if change == Change::SameShape && cache.is_up_to_date(own, inputs.route()) {
                queue.without_request.push(surface);
                continue;
            }
            if displayed.is_unseen()
                && defer(&mut displayed, shape, change, &mut cache.assets).is_some()
            {
                continue;
            }
        }
        let mut cached = cache.take_own(&mut displayed.state.source, settings, change);
        cached.constraints = constraints.into();
        let route = cache.routes.choose(inputs.route());
        queue.requests.push(MeshRequest::new(
            Owner::Surface(surface),
            shape.into(),
            cached,
            route,
        ));
    }

    for (key, rest) in missing_shared {
        let mut cached = cache.shared.remove(&key).unwrap_or_default();
        cached.tessellator.configure(key.settings.clone());
        // Equal instances must look alike, whatever shape this mesh had before.
        cached.tessellator.forget_history();
        let route = cache.routes.choose(key.route);
        let owner = Owner::Shared(Box::new(key));
        queue.requests.push(MeshRequest::new(
            owner,
            OwnedShape::Set(rest),
            cached,
            route,
        ));
    }
}

/// Keeps an unseen surface's spacings and bounds up to date, and leaves its vertices for later.
/// `None` if it needs a request after all: something else shows the mesh, or there is an error to
/// report.
fn defer(
    displayed: &mut DisplayedSurfaceItem,
    shape: BezierShape,
    change: Change,
    assets: &mut Assets<Mesh>,
) -> Option<()> {
    let MeshSource::Own(own) = &mut displayed.state.source else {
        return None;
    };
    if own.error.is_some() || own.has_other_users() {
        return None;
    }
    let mesh = assets.get_mut_untracked(own.id()?)?;
    if change >= Change::Replaced {
        own.tessellator.forget_history();
    }
    own.choose_spacings(shape).ok()?;
    own.is_deferred = true;

    // Bevy must cull by the new shape, and not by the stale vertices.
    let bounds = shape.control_aabb();
    mesh.final_aabb = Some(padded(bounds));
    displayed.set_bounds(bounds);
    **displayed.last_visibility.as_mut()? = LastVisibility::Deferred;
    Some(())
}
