//! Closes the cracks between sibling surfaces, by making both sides of a seam agree on its vertices.
//!
//! The kernel gives two borders the same vertices if they have the same control points, weights and
//! spacing. So this stage only has to find the borders that coincide, and choose one spacing and one
//! set of weights for each seam. It works like the collision detection of a physics engine:
//!
//! 1. The [`census`] skips the rest while all surfaces have the same rate and no weights.
//! 2. The [`broad_phase`] finds the surfaces that are near enough to touch a sibling.
//! 3. The [`edge_index`] is the narrow phase. It matches those surfaces' borders in their parent's
//!    space, and agrees on each seam.
//!
//! [`update`] runs steps 2 and 3 for the surfaces that have changed or moved. The result is
//! [`SeamConstraints`], and an entry in [`Outdated`](super::components::Outdated) for each
//! surface whose constraints have changed. It depends on present values alone, and not on the order
//! in which surfaces were spawned or moved.

mod broad_phase;
mod census;
mod edge_index;
mod hash_grid;
mod outline;
mod placed_border;
mod placement;
mod proxy;
mod update;

use bevy::prelude::*;

use super::components::{FittedSpacings, PartOf, SeamConstraints, ShapeSource};
use super::systems::RebuildSteps;
use census::RateCensus;

pub(super) fn plugin(app: &mut App) {
    // Once rates are uniform, one more update lifts the constraints that are left.
    let is_needed = |census: Res<RateCensus>, constraints: Res<SeamConstraints>| {
        !census.is_uniform() || !constraints.is_empty()
    };
    let systems = (census::take_census, update::update_seams.run_if(is_needed));
    app.register_required_components::<ShapeSource, proxy::EnlargedBounds>()
        .register_required_components::<PartOf, placement::ModelPlacement>()
        .init_resource::<FittedSpacings>()
        .init_resource::<SeamConstraints>()
        .init_resource::<RateCensus>()
        .init_resource::<broad_phase::BroadPhase>()
        .init_resource::<edge_index::EdgeIndex>()
        .add_systems(PostUpdate, systems.chain().in_set(RebuildSteps::Stitch));
}
