//! An app with no window or GPU, and shorthands for looking into it.

use std::path::Path;
use std::time::{Duration, Instant};

use bevy::camera::{CameraPlugin, primitives::Aabb};
use bevy::ecs::system::RunSystemOnce;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy::tasks::{ComputeTaskPool, TaskPoolBuilder};
use bevy::time::TimeUpdateStrategy;
use bevy_bezier_surface::prelude::*;

use super::{logs, mesh};

/// What happened in the last frame.
#[derive(Default, Resource)]
pub struct Frame {
    pub rebuilt: Vec<BezierSurfaceRebuilt>,
    /// Mesh assets added or modified.
    pub written: usize,
}

/// The size of the compute pool in every test. On two cores Bevy would make one thread, and the
/// threaded rebuild that players run would go untested.
pub const THREADS: usize = 4;

/// An app with no plugins. Tests use it in place of `App::new`, because the first app in a process
/// decides the size of the compute pool for all.
pub fn empty_app() -> App {
    let pool = ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(THREADS).build());
    assert_eq!(pool.thread_num(), THREADS, "a test used `App::new`");
    App::new()
}

pub fn app() -> App {
    app_in(Path::new("assets"), false)
}

pub fn app_in(folder: &Path, watch: bool) -> App {
    logs::start();
    let assets = AssetPlugin {
        file_path: folder.to_str().unwrap().into(),
        watch_for_changes_override: Some(watch),
        ..default()
    };
    let count = |mut events: MessageReader<AssetEvent<Mesh>>, mut frame: ResMut<Frame>| {
        let writes = |event: &&AssetEvent<Mesh>| {
            matches!(
                event,
                AssetEvent::Added { .. } | AssetEvent::Modified { .. }
            )
        };
        frame.written = events.read().filter(writes).count();
    };
    let mut app = empty_app();
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        MeshPlugin,
        CameraPlugin,
        BezierSurfacePlugin,
    ))
    .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(
        20,
    )))
    .init_resource::<Frame>()
    .add_systems(First, |mut frame: ResMut<Frame>| frame.rebuilt.clear())
    .add_systems(Last, count)
    .add_observer(
        |event: On<BezierSurfaceRebuilt>, mut frame: ResMut<Frame>| frame.rebuilt.push(*event),
    );
    app
}

pub trait Probe {
    fn spawn(&mut self, bundle: impl Bundle) -> Entity;
    fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_>;
    fn get<C: Component>(&self, entity: Entity) -> &C;
    fn transform(&mut self, entity: Entity) -> Mut<'_, Transform>;
    fn add(&mut self, set: BezierPatchSet) -> BezierSurface;
    fn load(&self, path: &str) -> BezierSurface;
    fn mesh(&self, entity: Entity) -> &Mesh;
    fn mesh_count(&self) -> usize;
    fn count<C: Component>(&mut self) -> usize;
    /// The entity that drives a point.
    fn driver(&self, surface: Entity, index: usize) -> Entity;
    fn live_points(&mut self, surface: Entity) -> Vec<Vec3>;
    /// How many outlines some surfaces have in the world, where vertices within `slack` are one.
    fn outlines(&self, surfaces: &[Entity], slack: f32) -> usize;
    /// Runs a frame and reports on it.
    fn step(&mut self) -> &Frame;
    fn run_until(&mut self, what: &str, done: impl FnMut(&mut App) -> bool);
    /// Asserts that the mesh is that of the live shape, and that the bounds hold it.
    fn assert_current(&mut self, surface: Entity);
}

impl Probe for App {
    fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.world_mut().entity_mut(entity)
    }

    #[track_caller]
    fn get<C: Component>(&self, entity: Entity) -> &C {
        self.world().get(entity).unwrap()
    }

    fn transform(&mut self, entity: Entity) -> Mut<'_, Transform> {
        self.world_mut().get_mut(entity).unwrap()
    }

    fn add(&mut self, set: BezierPatchSet) -> BezierSurface {
        BezierSurface(self.world_mut().add_asset(set))
    }

    fn load(&self, path: &str) -> BezierSurface {
        BezierSurface(self.world().load_asset(path.to_owned()))
    }

    #[track_caller]
    fn mesh(&self, entity: Entity) -> &Mesh {
        self.world()
            .resource::<Assets<Mesh>>()
            .get(self.get::<Mesh3d>(entity))
            .unwrap()
    }

    fn mesh_count(&self) -> usize {
        self.world().resource::<Assets<Mesh>>().len()
    }

    fn count<C: Component>(&mut self) -> usize {
        self.world_mut().query::<&C>().iter(self.world()).len()
    }

    #[track_caller]
    fn driver(&self, surface: Entity, index: usize) -> Entity {
        self.get::<ControlPoints>(surface).get(index).unwrap()
    }

    fn live_points(&mut self, surface: Entity) -> Vec<Vec3> {
        live_set(self, surface).points().to_vec()
    }

    #[track_caller]
    fn outlines(&self, surfaces: &[Entity], slack: f32) -> usize {
        let placed = |&surface: &Entity| {
            let place = *self.get::<GlobalTransform>(surface);
            let triangles = mesh::triangles(self.mesh(surface)).into_iter();
            triangles.map(move |corners| corners.map(|corner| place.transform_point(corner)))
        };
        mesh::outlines(&mesh::snapped(
            surfaces.iter().flat_map(placed).collect(),
            slack,
        ))
    }

    fn step(&mut self) -> &Frame {
        self.update();
        self.world().resource()
    }

    #[track_caller]
    fn run_until(&mut self, what: &str, mut done: impl FnMut(&mut App) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(
                start.elapsed() < Duration::from_secs(60),
                "gave up waiting for {what}"
            );
            self.update();
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[track_caller]
    fn assert_current(&mut self, surface: Entity) {
        let expected = live_set(self, surface)
            .tessellate(*self.get(surface))
            .unwrap();
        let (found, bounds) = (
            mesh::positions(self.mesh(surface)),
            self.get::<Aabb>(surface),
        );
        assert!(
            found == mesh::positions(&expected),
            "the mesh is not that of the live shape"
        );
        assert!(
            mesh::normals(self.mesh(surface)) == mesh::normals(&expected),
            "the normals are not those of the live shape"
        );
        let inside = |&point: &Vec3| {
            bounds.min().cmple(point.into()).all() && bounds.max().cmpge(point.into()).all()
        };
        assert!(found.iter().all(inside), "a vertex is outside {bounds:?}");
    }
}

fn live_set(app: &mut App, surface: Entity) -> BezierPatchSet {
    let read = move |surfaces: BezierSurfaces| surfaces.shape(surface).unwrap().to_set();
    app.world_mut().run_system_once(read).unwrap()
}
