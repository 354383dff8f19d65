//! Catches up with surfaces that were put off, once Bevy knows what its views see.
//!
//! Their rates and seams were kept current, so no neighbour can be affected this late.

use bevy::prelude::*;

use super::batches;
use super::builder::has_other_users;
use super::display::{Display, Sighting};
use super::stock::Stock;
use super::triage::{Sources, Work};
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
    mut stock: Stock,
    mut display: Display,
    sources: Sources,
) {
    let mut work = Work::new(&sources, seen_again.0.len());
    for surface in seen_again.0.drain(..) {
        let own = display.state(surface).and_then(|state| state.source.own());
        if own.is_some_and(|own| own.is_put_off) {
            work.add_again(surface, &mut stock, &mut display);
        }
    }
    batches::write_all(&mut work.jobs, stock.delivery.routes.gpu);
    let earlier = stock.delivery.ledger.rewritten.len();
    work.publish(&mut stock, &mut display);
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
    display.announce();
}
