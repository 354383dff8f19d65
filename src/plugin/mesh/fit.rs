//! Fits the surfaces that have a tolerance, so that `stitch` knows what their borders need.
//!
//! A deforming surface keeps its old spacings while they pass, so only its own tessellator can say
//! what they are. An instance at rest has those of a new mesh, which `stitch` computes itself.
//!
//! The request chooses spacings again, but skips the patches that are fitted already. Most triangles are
//! measured only then, once the seams are final.

use bevy::prelude::*;

use super::cache::MeshCache;
use super::cached::{CachedMesh, MeshSource};
use super::display::MeshState;
use super::parallel;
use crate::geometry::BezierShape;
use crate::plugin::components::{
    Change, FittedSpacings, MeshInputs, Outdated, OutdatedMesh, merge_by_surface,
};
use crate::tessellation::Tessellation;

/// Measured: fitting a patch takes about as long as writing this many vertices.
const PATCH_COST: usize = 4096;

/// One surface's mesh, out of its [`MeshState`] so that many can be fitted at once.
struct Fit<'a> {
    surface: Entity,
    shape: BezierShape<'a>,
    cached: Box<CachedMesh>,
    /// Whether the shape or the settings have changed since the last fit.
    is_needed: bool,
}

pub(super) fn fit_tolerances(
    mut outdated: ResMut<Outdated>,
    mut fitted: ResMut<FittedSpacings>,
    mut cache: MeshCache,
    mut states: Query<&mut MeshState>,
    surfaces: Query<MeshInputs>,
) {
    merge_by_surface(&mut outdated.meshes);
    let mut start = |OutdatedMesh { surface, change }| {
        let inputs = surfaces.get(surface).ok()?;
        let has_tolerance = matches!(inputs.tessellation(), Tessellation::Tolerance(_));
        let shape = inputs.shape.drawn().filter(|_| has_tolerance)?;
        let source = &mut states.get_mut(surface).ok()?.into_inner().source;
        if cache.shareable(&inputs, source).is_some() {
            return None;
        }
        let cached = cache.take_own(source, inputs.settings(), change);
        let is_needed = change > Change::SameShape || cached.has_new_settings;
        Some(Fit {
            surface,
            shape,
            cached,
            is_needed,
        })
    };
    let mut fits = Vec::new();
    for &mesh in &outdated.meshes {
        match start(mesh) {
            Some(fit) => fits.push(fit),
            None => _ = fitted.remove(&mesh.surface),
        }
    }

    let needed = fits.iter().filter(|fit| fit.is_needed);
    let cost = needed.map(|fit| PATCH_COST * fit.shape.patch_count()).sum();
    parallel::for_each(&mut fits, cost, |fit| {
        if fit.is_needed {
            fit.cached.error = fit.cached.choose_spacings(fit.shape).err();
        }
    });

    for fit in fits {
        let spacings = fitted.entry(fit.surface).or_default();
        let patches = 0..fit.shape.patch_count();
        spacings.clear();
        spacings.extend(patches.map_while(|patch| fit.cached.tessellator.own_spacings(patch)));
        if let Ok(mut state) = states.get_mut(fit.surface) {
            state.source = MeshSource::Own(fit.cached);
        }
    }
}
