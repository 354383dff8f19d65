//! Catches up with surfaces that were put off, once Bevy knows what its views see.
//!
//! Their rates and seams were kept current, so no neighbour can be affected this late.

use bevy::prelude::*;

use super::batches;
use super::builder::has_other_users;
use super::display::Sighting;
use super::seams::Seams;
use super::triage::{Work, Workshop};
use crate::plugin::components::outdated::{Change, Outdated, OutdatedMesh};
use crate::plugin::components::route::RebuildWhenSeen;

#[derive(Resource, Default)]
pub(super) struct SeenAgain(pub Vec<Entity>);

pub(super) fn note_sightings(
    mut surfaces: Query<(Entity, &ViewVisibility, &Mesh3d, &mut Sighting), With<RebuildWhenSeen>>,
    mut seen_again: ResMut<SeenAgain>,
) {
    for (surface, visibility, mesh, mut sighting) in &mut surfaces {
        let is_seen = visibility.get() || (*sighting == Sighting::PutOff && has_other_users(mesh));
        if !is_seen && *sighting == Sighting::Seen {
            *sighting = Sighting::Unseen;
        } else if is_seen && std::mem::take(&mut *sighting) == Sighting::PutOff {
            seen_again.0.push(surface);
        }
    }
}

pub(super) fn catch_up(
    mut seen_again: ResMut<SeenAgain>,
    mut events: MessageWriter<AssetEvent<Mesh>>,
    mut outdated: ResMut<Outdated>,
    mut workshop: Workshop,
    seams: Res<Seams>,
) {
    let is_put_off = |&surface: &Entity| {
        let state = workshop.display.state(surface);
        state
            .and_then(|state| state.source.own())
            .is_some_and(|own| own.is_put_off)
    };
    let change = Change::Settings;
    let due = seen_again.0.drain(..).filter(is_put_off);
    let due = Vec::from_iter(due.map(|surface| OutdatedMesh { surface, change }));
    let earlier = workshop.stock.delivery.ledger.rewritten.len();
    batches::run(Work::new(&mut workshop, &seams, &due, &mut outdated.missed));
    let stock = &mut workshop.stock;
    // Bevy has sent this frame's events, and will send these only in the next.
    let rewritten = &mut stock.delivery.ledger.rewritten;
    events.write_batch(
        rewritten[earlier..]
            .iter()
            .map(|&id| AssetEvent::Modified { id }),
    );
    rewritten.extend_from_within(earlier..);
    // Bevy has calculated its bounds already, from the control points.
    stock.delivery.ledger.bounds.clear();
}
