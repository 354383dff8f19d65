//! Whole frames without a renderer: an app with the plugin beside the same app with plain meshes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::Barrier;

use bevy::camera::CameraPlugin;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy::tasks::{ComputeTaskPool, TaskPoolBuilder};
use bevy_bezier_surface::{Tessellator, prelude::*};

use crate::Ratios;
use crate::scenes::{Moving, bob};
use crate::timing::{in_turn, time, warm};

/// Bevy's task pool is global, so two threads are timed in a second process.
pub const WORKER_FLAG: &str = "--two-threads";

pub fn use_threads(count: usize) {
    ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(count).build());
}

/// Whether an app has the plugin, or shows plain meshes in place of surfaces.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Bezier,
    Plain,
}

impl Kind {
    pub const BOTH: [Self; 2] = [Self::Bezier, Self::Plain];
}

pub fn new_app(kind: Kind) -> App {
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        AssetPlugin::default(),
        TransformPlugin,
        MeshPlugin,
        CameraPlugin,
    ));
    if kind == Kind::Bezier {
        app.add_plugins(BezierSurfacePlugin);
    }
    app.world_mut()
        .spawn((Camera3d::default(), Transform::from_xyz(0.0, 10.0, 0.0)));
    app
}

pub fn warmed_up(mut app: App) -> App {
    if ComputeTaskPool::get().thread_num() == 1 {
        for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
    }
    (0..30).for_each(|_| app.update());
    app
}

pub fn frame(app: &mut App) -> f64 {
    warm(9, || app.update())
}

fn spawn_patch(app: &mut App, kind: Kind, patch: BezierPatch, points: &[Entity]) -> Entity {
    let world = app.world_mut();
    match kind {
        Kind::Bezier => world
            .spawn((
                patch,
                ControlPoints::from_iter(points.iter().copied().enumerate()),
            ))
            .id(),
        Kind::Plain => {
            let mesh = world.add_asset(patch.tessellate(default()).unwrap());
            world.spawn(Mesh3d(mesh)).id()
        }
    }
}

/// Asserts that every patch follows its entities, and that its mesh is that of the patch.
pub fn check_patches(app: &mut App) {
    let mut surfaces = app
        .world_mut()
        .query::<(&BezierPatch, &ControlPoints, &Mesh3d)>();
    let world = app.world();
    assert!(surfaces.iter(world).len() >= 1000);
    for (patch, points, mesh) in surfaces.iter(world) {
        assert!(
            points.iter().all(|(at, point)| patch.points()[at]
                == world.get::<Transform>(point).unwrap().translation)
        );
        let (found, expected) = (
            world.resource::<Assets<Mesh>>().get(mesh).unwrap(),
            patch.tessellate(default()).unwrap(),
        );
        assert!(
            found.attribute(Mesh::ATTRIBUTE_POSITION)
                == expected.attribute(Mesh::ATTRIBUTE_POSITION)
        );
    }
}

pub fn hills(columns: usize, rows: usize) -> BezierPatchSet {
    let row = |z: usize| Vec::from_iter((0..=columns).map(|x| ((x * 7 + z * z) as f32).sin()));
    BezierPatchSet::height_field(
        Rect::new(0.0, 0.0, 4.0 * columns as f32, 4.0 * rows as f32),
        (0..=rows).map(row),
    )
    .unwrap()
}

/// 1,000 patches, each with 16 moving children.
pub fn add_sheets(app: &mut App, kind: Kind) -> Vec<Entity> {
    app.add_systems(Update, bob);
    let add = |patch: BezierPatch| {
        let spawn = |&at: &Vec3| {
            app.world_mut()
                .spawn((Moving, Transform::from_translation(at)))
                .id()
        };
        let points: Vec<Entity> = patch.points().iter().map(spawn).collect();
        let surface = spawn_patch(app, kind, patch, &points);
        app.world_mut()
            .entity_mut(surface)
            .add_children(&points)
            .id()
    };
    hills(40, 25).patches().map(add).collect()
}

fn sheets(kind: Kind) -> App {
    let mut app = new_app(kind);
    add_sheets(&mut app, kind);
    warmed_up(app)
}

/// Rewrites the same 1,000 patches as one set, with no app.
fn bare_kernel() -> impl FnMut() + Send {
    let (set, mut tessellator) = (hills(40, 25), Tessellator::default());
    let mut mesh = tessellator.build(&set).unwrap();
    move || _ = tessellator.rebuild(&set, &mut mesh).unwrap()
}

/// Answers each line of input with the time that the plugin adds to a frame.
pub fn serve_on_two_threads() {
    use_threads(2);
    let (mut ours, mut plain) = (sheets(Kind::Bezier), sheets(Kind::Plain));
    for _ in std::io::stdin().lines() {
        println!("{}", frame(&mut ours) - frame(&mut plain));
    }
    check_patches(&mut ours);
}

pub fn deforming() -> Ratios {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let mut worker = command
        .arg(WORKER_FLAG)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut ask, mut answers) = (
        worker.stdin.take().unwrap(),
        BufReader::new(worker.stdout.take().unwrap()).lines(),
    );
    let (mut ours, mut plain) = (sheets(Kind::Bezier), sheets(Kind::Plain));
    let (mut kernel, mut pair, together) = (
        bare_kernel(),
        [bare_kernel(), bare_kernel()],
        Barrier::new(2),
    );
    let [one, two, alone, side_by_side] = in_turn(
        101,
        [
            &mut || frame(&mut ours) - frame(&mut plain),
            &mut || {
                writeln!(ask).unwrap();
                answers.next().unwrap().unwrap().parse().unwrap()
            },
            &mut || warm(9, &mut kernel),
            &mut || {
                std::thread::scope(|scope| {
                    let runs = pair
                        .each_mut()
                        .map(|kernel| scope.spawn(|| (together.wait(), warm(9, kernel)).1));
                    runs.map(|run| run.join().unwrap()).iter().sum::<f64>() / 2.0
                })
            },
        ],
    );
    drop(ask);
    assert!(worker.wait().unwrap().success());
    check_patches(&mut ours);
    let machine_gain = 2.0 * alone / side_by_side;
    println!(
        "1,000 deforming patches, ms: kernel {:.3}, added on one thread {:.3}, on two {:.3}; two kernels gain {machine_gain:.2}",
        alone * 1e3,
        one * 1e3,
        two * 1e3,
    );
    vec![
        ("frame_vs_kernel", one / alone),
        ("threads_gain", one / two / machine_gain),
    ]
}

/// Spawns the k-th teapot of a field, 100 to a row.
pub fn teapot_spawner<B: Bundle + Clone>(
    app: &mut App,
    kind: Kind,
    extra: B,
) -> impl Fn(&mut App, u16) + use<B> {
    let teapot = BezierPatchSet::teapot();
    let mut mesh = teapot.tessellate(default()).unwrap();
    // Spares Bevy a scan of the vertices for each new entity.
    mesh.final_aabb = teapot.bounds();
    let surface = (kind == Kind::Bezier).then(|| BezierSurface(app.world_mut().add_asset(teapot)));
    let mesh = (kind == Kind::Plain).then(|| Mesh3d(app.world_mut().add_asset(mesh)));
    move |app, k| {
        let place = Transform::from_xyz(
            f32::from(k % 100) * 8.0 - 400.0,
            0.0,
            f32::from(k / 100) * 8.0 - 400.0,
        );
        surface.iter().for_each(|surface| {
            _ = app
                .world_mut()
                .spawn((surface.clone(), extra.clone(), place))
        });
        mesh.iter()
            .for_each(|mesh| _ = app.world_mut().spawn((mesh.clone(), place)));
    }
}

/// Circles at half a unit a frame, which is five teapots a second.
fn fly(mut camera: Single<&mut Transform, With<Camera3d>>) {
    camera.rotate_y(0.003);
    let step = camera.forward() * 0.5;
    camera.translation += step;
}

pub fn crowds() -> Ratios {
    fn crowd(kind: Kind, flying: bool, extra: impl Bundle + Clone) -> App {
        let mut app = new_app(kind);
        let spawn = teapot_spawner(&mut app, kind, extra);
        (0..10_000).for_each(|k| spawn(&mut app, k));
        app.add_systems(Update, fly.run_if(move || flying));
        warmed_up(app)
    }
    let (mut idle, mut idle_plain) = (
        crowd(Kind::Bezier, false, ()),
        crowd(Kind::Plain, false, ()),
    );
    let (mut lod, mut lod_plain) = (
        crowd(Kind::Bezier, true, BezierLod::default()),
        crowd(Kind::Plain, true, ()),
    );
    let times = in_turn(
        401,
        [
            &mut || frame(&mut idle),
            &mut || frame(&mut idle_plain),
            &mut || frame(&mut lod),
            &mut || frame(&mut lod_plain),
        ],
    );
    for (app, meshes) in [(&mut idle, 1..=1), (&mut lod, 4..=32)] {
        assert_eq!(
            app.world_mut().query::<&Mesh3d>().iter(app.world()).len(),
            10_000
        );
        assert!(meshes.contains(&app.world().resource::<Assets<Mesh>>().len()));
    }
    let [idle, idle_plain, lod, lod_plain] = times.map(|seconds| seconds * 1e3);
    println!(
        "10,000 teapots, ms a frame: resting {idle:.3} (plain {idle_plain:.3}), with LOD {lod:.3} (plain {lod_plain:.3})"
    );
    vec![
        ("idle_vs_plain", idle / idle_plain),
        ("lod_vs_plain", lod / lod_plain),
    ]
}

/// Each walks in a circle of its own, at 3 units a second.
fn stroll(mut teapots: Query<&mut Transform, With<Mesh3d>>) {
    let turn = Quat::from_rotation_y(0.03);
    for mut teapot in &mut teapots {
        teapot.rotation = (turn * teapot.rotation).normalize();
        let step = teapot.rotation * Vec3::X * 0.05;
        teapot.translation += step;
    }
}

/// In the mixed crowd, neighbours differ in depth, so any two might need stitching.
pub fn moving_crowds() -> Ratios {
    let crowd = |kind: Kind, depths: [u8; 2]| {
        let mut app = new_app(kind);
        let spawners =
            depths.map(|depth| teapot_spawner(&mut app, kind, Tessellation::Depth(depth)));
        (0..10_000).for_each(|k| spawners[usize::from(k % 2)](&mut app, k));
        app.add_systems(Update, stroll);
        warmed_up(app)
    };
    let mut apps = [
        crowd(Kind::Bezier, [4, 4]),
        crowd(Kind::Bezier, [4, 3]),
        crowd(Kind::Plain, [4, 4]),
    ];
    // The mean over a whole circle, since a teapot is looked at only now and then.
    let [a, b, c] = &mut apps
        .each_mut()
        .map(|app| || time(|| (0..210).for_each(|_| app.update())) / 210.0);
    let [even, mixed, plain] = in_turn(9, [a, b, c]).map(|seconds| seconds * 1e3);
    for app in &apps {
        assert_eq!(app.world().resource::<Assets<Mesh>>().len(), 2);
    }
    println!(
        "10,000 moving teapots, ms a frame: {even:.3}, at two depths {mixed:.3} (plain {plain:.3})"
    );
    vec![
        ("moving_crowd_vs_plain", even / plain),
        ("mixed_crowd_vs_plain", mixed / plain),
    ]
}

pub fn terrain() -> Ratios {
    let field = |kind: Kind, all_move: bool| {
        let (mut app, ground) = (new_app(kind), hills(64, 64));
        let spawn = |&at: &Vec3| app.world_mut().spawn(Transform::from_translation(at)).id();
        let points: Vec<Entity> = ground.points().iter().map(spawn).collect();
        for (tile, patch) in ground.patches().enumerate() {
            let own: Vec<Entity> = ground
                .point_indices(tile)
                .unwrap()
                .iter()
                .map(|&at| points[at as usize])
                .collect();
            spawn_patch(&mut app, kind, patch, &own);
        }
        let corner_of_four = [points[ground.point_indices(2080).unwrap()[0] as usize]];
        for &point in if all_move {
            &points[..]
        } else {
            &corner_of_four
        } {
            app.world_mut().entity_mut(point).insert(Moving);
        }
        app.add_systems(Update, bob);
        warmed_up(app)
    };
    let [mut one, mut all] =
        [false, true].map(|all_move| Kind::BOTH.map(|kind| field(kind, all_move)));
    let added = |[ours, plain]: &mut [App; 2]| (frame(ours) - frame(plain)) * 1e3;
    let [edit, rebuild] = in_turn(41, [&mut || added(&mut one), &mut || added(&mut all)]);
    check_patches(&mut one[0]);
    check_patches(&mut all[0]);
    println!("64 × 64 tiles, ms added: one point {edit:.3}, all points {rebuild:.3}");
    vec![("edit_vs_rebuild", edit / rebuild)]
}
