//! Change detection that reads whole columns of ticks, so that resting surfaces cost little.
//!
//! Bevy's `Changed<T>` tests each entity with a branch. Here a block of ticks is tested at once,
//! which the compiler vectorises, and which takes a tenth of the time when few have changed.
//!
//! This leans on how Bevy compares ticks, and on contiguous iteration, which is not available once
//! a game registers a sparse disabling component. Each caller then falls back to plain iteration.
//! The random games, which register one, and `only_what_changed_is_rebuilt_and_in_place` fail if
//! either changes.

use std::ops::Range;

use bevy::ecs::change_detection::{ContiguousRef, Tick};
use bevy::ecs::query::ArchetypeFilter;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// Rows are tested in blocks of this many, one for each bit of a mask.
const BLOCK: usize = u64::BITS as usize;

/// The entities whose `T` has changed since the system last ran, as with `Changed<T>`.
#[derive(SystemParam)]
pub(crate) struct Changes<'w, 's, T: Component, F: ArchetypeFilter + 'static = ()> {
    query: Query<'w, 's, (Entity, Ref<'static, T>), F>,
}

impl<T: Component, F: ArchetypeFilter> Changes<'_, '_, T, F> {
    /// Appends the entities to a list.
    pub fn list_in(&self, list: &mut Vec<Entity>) {
        self.for_each(|entity| list.push(entity));
    }

    pub fn for_each(&self, mut visit: impl FnMut(Entity)) {
        let Ok(tables) = self.query.contiguous_iter() else {
            let changed = self.query.iter().filter(|(_, value)| value.is_changed());
            return changed.for_each(|(entity, _)| visit(entity));
        };
        for (entities, values) in tables {
            for rows in changed_rows(&values) {
                entities[rows].iter().copied().for_each(&mut visit);
            }
        }
    }
}

/// The ranges of a table's rows in which a component has changed since the system last ran.
pub(crate) fn changed_rows<T>(values: &ContiguousRef<T>) -> impl Iterator<Item = Range<usize>> {
    let now = values.this_run_tick();
    let window = age(values.last_run_tick(), now);
    matching_rows(values.changed_ticks_slice(), move |&tick| {
        age(tick, now) < window
    })
}

/// How many ticks ago something happened. Ticks wrap round.
pub(crate) fn age(tick: Tick, now: Tick) -> u32 {
    now.get().wrapping_sub(tick.get())
}

/// The ranges of rows that pass a test, which should have no branch.
pub(crate) fn matching_rows<T>(
    rows: &[T],
    test: impl Fn(&T) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let blocks = rows.chunks(BLOCK).zip((0..).step_by(BLOCK));
    blocks.flat_map(move |(block, first)| set_ranges(first, mask(block, &test)))
}

/// One bit for each row of a block that passes a test.
fn mask<T>(block: &[T], test: impl Fn(&T) -> bool) -> u64 {
    // Counting is fastest, and nearly always finds that no row passes, or that all do.
    match block.iter().map(|row| u32::from(test(row))).sum::<u32>() as usize {
        0 => 0,
        count if count == block.len() => u64::MAX >> (BLOCK - count),
        _ => block
            .iter()
            .rev()
            .fold(0, |bits, row| bits << 1 | u64::from(test(row))),
    }
}

/// The ranges of set bits in a mask, counted from `first`.
fn set_ranges(first: usize, mut bits: u64) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = (bits != 0).then(|| bits.trailing_zeros())?;
        let end = start + (bits >> start).trailing_ones();
        bits &= u64::MAX.unbounded_shl(end);
        Some(first + start as usize..first + end as usize)
    })
}
