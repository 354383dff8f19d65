//! Finds the rates of surfaces at a tolerance, which their neighbours need before any is written.

use std::sync::Mutex;

use bevy::prelude::*;

use super::batches::{self, THREAD_WORK};
use super::builder::Builder;
use super::source::MeshSource;
use super::triage::Workshop;
use crate::geometry::BezierShape;
use crate::plugin::components::outdated::{Change, OutdatedMesh};
use crate::tessellation::Tessellation;

/// Measuring a patch takes about as long as writing this many vertices.
const PATCH_WORK: usize = 4096;

struct Fitting<'a> {
    surface: Entity,
    shape: BezierShape<'a>,
    builder: Box<Builder>,
}

/// Measures the outdated surfaces that have a tolerance and will have a mesh of their own.
pub(super) fn measure(outdated: &[OutdatedMesh], workshop: &mut Workshop) {
    let Workshop {
        sources,
        stock,
        display,
    } = workshop;
    let start = |&OutdatedMesh { surface, change }: &OutdatedMesh| {
        let (inputs, level) = sources.get(surface).ok()?;
        let level = level.and_then(|level| level.0);
        matches!(inputs.tessellation(level), Tessellation::Tolerance(_)).then_some(())?;
        let (shape, settings) = (inputs.shape.drawn()?, inputs.settings(level));
        let source = &mut display.state(surface)?.source;
        let is_as_before = |own: &Builder| *own.tessellator.settings() == settings;
        let will_share =
            (inputs.shared_mesh(level)).is_some_and(|key| stock.can_share(source, &key));
        if will_share || (change == Change::Settings && source.own().is_some_and(is_as_before)) {
            return None;
        }
        Some(Fitting {
            surface,
            shape,
            builder: stock.own_builder(source, &settings, change),
        })
    };
    let mut fittings: Vec<Fitting> = outdated.iter().filter_map(start).collect();
    measure_in_parallel(&mut fittings);
    for Fitting {
        surface, builder, ..
    } in fittings
    {
        if let Some(state) = display.state(surface) {
            state.source = MeshSource::Own(builder);
        }
    }
}

fn measure_in_parallel(fittings: &mut [Fitting]) {
    let patches: usize = fittings.iter().map(|one| one.shape.patch_count()).sum();
    let threads = fittings.len().min(patches * PATCH_WORK / THREAD_WORK);
    let queue = Mutex::new(fittings.iter_mut());
    let work_through = || {
        for Fitting { shape, builder, .. } in std::iter::from_fn(|| queue.lock().ok()?.next()) {
            builder.error = builder.measure(*shape).err();
        }
    };
    let Some(pool) = batches::pool().filter(|_| threads > 1) else {
        return work_through();
    };
    pool.scope(|scope| {
        for _ in 1..threads.min(pool.thread_num()) {
            scope.spawn(async { work_through() });
        }
        work_through();
    });
}
