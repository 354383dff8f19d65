//! A command queue that costs nothing while it is empty, where `Commands` needs a sync point.

use bevy::ecs::schedule::ScheduleConfigs;
use bevy::ecs::system::ScheduleSystem;
use bevy::ecs::world::CommandQueue;
use bevy::prelude::*;

#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct LateCommands(CommandQueue);

/// A system that applies [`LateCommands`], and is skipped if there is nothing to apply.
pub(crate) fn apply() -> ScheduleConfigs<ScheduleSystem> {
    let drain = |world: &mut World| {
        let mut queue = std::mem::take(&mut world.resource_mut::<LateCommands>().0);
        queue.apply(world);
    };
    drain.run_if(|deferred: Res<LateCommands>| !deferred.is_empty())
}
