//! Catches up with surfaces that were put off, once Bevy knows what its views see.
//!
//! Their rates and seams were kept current, so no neighbour can be affected this late.

use bevy::prelude::*;

use super::batches;
use super::delivery::Timing;
use super::display::{Display, Sighting};
use super::stock::Stock;
use super::triage::{Sources, Work};
use crate::plugin::components::route::RebuildWhenSeen;

#[derive(Resource, Default)]
pub(super) struct SeenAgain(pub Vec<Entity>);

pub(super) fn note_sightings(
    mut surfaces: Query<(Entity, &ViewVisibility, &mut Sighting), With<RebuildWhenSeen>>,
    mut seen_again: ResMut<SeenAgain>,
) {
    for (surface, visibility, mut sighting) in &mut surfaces {
        if !visibility.get() && *sighting == Sighting::Seen {
            *sighting = Sighting::Unseen;
        } else if visibility.get() && std::mem::take(&mut *sighting) == Sighting::PutOff {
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
    work.publish(&mut stock, &mut display, Timing::Late);
    let rewritten = &stock.delivery.ledger.rewritten[earlier..];
    events.write_batch(rewritten.iter().map(|&id| AssetEvent::Modified { id }));
    // Bevy has calculated its bounds already, from the control points.
    stock.delivery.ledger.bounds.clear();
    display.announce();
}
