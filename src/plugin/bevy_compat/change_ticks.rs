//! Change detection that reads ticks in bulk, so that thousands of resting surfaces cost little.

use std::ops::Range;

use bevy::ecs::change_detection::{ContiguousRef, Tick};
use bevy::ecs::query::ArchetypeFilter;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// Ticks are tested in runs of this many, without branching.
const RUN: usize = 64;

/// The entities whose `T` has changed: `Changed<T>`, at a tenth of the cost when few have.
#[derive(SystemParam)]
pub(crate) struct Changes<'w, 's, T: Component, F: ArchetypeFilter + 'static = ()> {
    query: Query<'w, 's, (Entity, Ref<'static, T>), F>,
}

impl<T: Component, F: ArchetypeFilter> Changes<'_, '_, T, F> {
    pub fn list_in(&self, list: &mut Vec<Entity>) {
        self.for_each(|entity| list.push(entity));
    }

    pub fn for_each(&self, mut visit: impl FnMut(Entity)) {
        let Ok(tables) = self.query.contiguous_iter() else {
            // A game's sparse disabling component makes every query sparse.
            let changed = self.query.iter().filter(|(_, value)| value.is_changed());
            return changed.for_each(|(entity, _)| visit(entity));
        };
        for (entities, values) in tables {
            for first in runs(entities.len()) {
                for rows in spans(first, changed_in_run(&values, first)) {
                    entities[rows].iter().copied().for_each(&mut visit);
                }
            }
        }
    }
}

/// One bit for each changed row of the run that starts at `first`.
#[inline]
pub(crate) fn changed_in_run<T>(values: &ContiguousRef<T>, first: usize) -> u64 {
    let ticks = &values.changed_ticks_slice()[first..];
    let ticks = &ticks[..ticks.len().min(RUN)];
    let now = values.this_run_tick().get();
    let window = now.wrapping_sub(values.last_run_tick().get());
    let is_new = |tick: &Tick| now.wrapping_sub(tick.get()) < window;
    match ticks
        .iter()
        .map(|tick| u32::from(is_new(tick)))
        .sum::<u32>() as usize
    {
        0 => 0,
        count if count == ticks.len() => u64::MAX >> (RUN - count),
        _ => matches_in_run(ticks, 0, is_new),
    }
}

/// One bit for each row of the run that starts at `first` and passes a test.
#[inline]
pub(crate) fn matches_in_run<T>(rows: &[T], first: usize, test: impl Fn(&T) -> bool) -> u64 {
    let rows = &rows[first..rows.len().min(first + RUN)];
    let mut passes = [0u8; RUN];
    for (passes, row) in passes.iter_mut().zip(rows) {
        *passes = test(row).into();
    }
    // The product has the low bits of eight bytes side by side in its top byte.
    let packed =
        |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    passes
        .as_chunks()
        .0
        .iter()
        .rev()
        .fold(0, |bits, bytes| bits << 8 | packed(bytes))
}

/// The first rows of the runs that cover `len` rows.
pub(crate) fn runs(len: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by(RUN)
}

/// The stretches of rows whose bits are set, in the run that starts at `first`.
#[inline]
pub(crate) fn spans(first: usize, mut bits: u64) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = (bits != 0).then(|| bits.trailing_zeros())?;
        let end = start + (bits >> start).trailing_ones();
        bits &= u64::MAX.unbounded_shl(end);
        Some(first + start as usize..first + end as usize)
    })
}
