//! Counts and timings as Bevy diagnostics.

use bevy::diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic};
use bevy::prelude::*;

use super::rebuild::{MeshState, RebuildStats, SharedMeshes};

/// Reports what [`BezierSurfacePlugin`](crate::BezierSurfacePlugin) does to Bevy's
/// `DiagnosticsStore`, where `LogDiagnosticsPlugin` and overlays find it.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierDiagnosticsPlugin;

impl BezierDiagnosticsPlugin {
    /// The triangles of all surfaces, in view or not.
    pub const TRIANGLES: DiagnosticPath = DiagnosticPath::const_new("bezier/triangles");
    /// The mesh assets that they use.
    pub const MESHES: DiagnosticPath = DiagnosticPath::const_new("bezier/meshes");
    /// The meshes built or rewritten in a frame.
    pub const REBUILDS: DiagnosticPath = DiagnosticPath::const_new("bezier/rebuilds");
    /// The milliseconds that took.
    pub const REBUILD_TIME: DiagnosticPath = DiagnosticPath::const_new("bezier/rebuild_time");
}

impl Plugin for BezierDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        app.register_diagnostic(Diagnostic::new(Self::TRIANGLES))
            .register_diagnostic(Diagnostic::new(Self::MESHES))
            .register_diagnostic(Diagnostic::new(Self::REBUILDS))
            .register_diagnostic(Diagnostic::new(Self::REBUILD_TIME).with_suffix("ms"))
            .add_systems(Last, measure);
    }
}

fn measure(
    mut diagnostics: Diagnostics,
    stats: Res<RebuildStats>,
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
    diagnostics.add_measurement(&Paths::REBUILDS, || stats.rebuilds as f64);
    diagnostics.add_measurement(&Paths::REBUILD_TIME, || stats.time.as_secs_f64() * 1e3);
}
