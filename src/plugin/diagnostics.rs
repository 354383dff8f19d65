//! Counts and timings as Bevy diagnostics.

use bevy::diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic};
use bevy::platform::time::Instant;
use bevy::prelude::*;

use super::mesh::{MeshState, SharedMeshes, WriteCount};
use super::systems::{BezierSurfaceSystems, RebuildSteps};

/// Reports what [`BezierSurfacePlugin`](crate::BezierSurfacePlugin) does to Bevy's
/// `DiagnosticsStore`, where `LogDiagnosticsPlugin` and overlays find it.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierDiagnosticsPlugin;

impl BezierDiagnosticsPlugin {
    /// The triangles of all surfaces, in view or not.
    pub const TRIANGLES: DiagnosticPath = DiagnosticPath::const_new("bezier/triangles");
    /// The mesh assets that all surfaces use.
    pub const MESHES: DiagnosticPath = DiagnosticPath::const_new("bezier/meshes");
    /// The meshes built or rewritten in a frame.
    pub const REBUILDS: DiagnosticPath = DiagnosticPath::const_new("bezier/rebuilds");
    /// The milliseconds that stitching and writing meshes took in a frame.
    pub const REBUILD_TIME: DiagnosticPath = DiagnosticPath::const_new("bezier/rebuild_time");
}

impl Plugin for BezierDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        let clock = (
            start_clock.before(RebuildSteps::Fit),
            stop_clock.after(RebuildSteps::Mesh),
        );
        app.register_diagnostic(Diagnostic::new(Self::TRIANGLES))
            .register_diagnostic(Diagnostic::new(Self::MESHES))
            .register_diagnostic(Diagnostic::new(Self::REBUILDS))
            .register_diagnostic(Diagnostic::new(Self::REBUILD_TIME).with_suffix("ms"))
            .insert_resource(RebuildStart(Instant::now()))
            .add_systems(
                PostUpdate,
                clock.chain().in_set(BezierSurfaceSystems::Rebuild),
            )
            .add_systems(Last, count);
    }
}

/// When [`BezierSurfaceSystems::Rebuild`] last started.
#[derive(Resource)]
struct RebuildStart(Instant);

fn start_clock(mut start: ResMut<RebuildStart>) {
    start.0 = Instant::now();
}

fn stop_clock(start: Res<RebuildStart>, mut diagnostics: Diagnostics) {
    let milliseconds = || start.0.elapsed().as_secs_f64() * 1e3;
    diagnostics.add_measurement(&BezierDiagnosticsPlugin::REBUILD_TIME, milliseconds);
}

fn count(
    mut diagnostics: Diagnostics,
    mut last_writes: Local<u64>,
    writes: Res<WriteCount>,
    shared: Res<SharedMeshes>,
    surfaces: Query<&MeshState>,
) {
    use BezierDiagnosticsPlugin as Paths;
    diagnostics.add_measurement(&Paths::TRIANGLES, || {
        surfaces.iter().map(MeshState::triangles).sum::<usize>() as f64
    });
    diagnostics.add_measurement(&Paths::MESHES, || {
        let own = surfaces.iter().filter(|state| state.has_own_mesh());
        (shared.mesh_count() + own.count()) as f64
    });
    diagnostics.add_measurement(&Paths::REBUILDS, || (writes.0 - *last_writes) as f64);
    *last_writes = writes.0;
}
