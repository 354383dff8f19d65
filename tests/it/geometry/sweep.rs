//! Sweeps, against the shapes that they must equal.

mod closing;
mod extremes;
mod large;
mod rounding;

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{PathFrames, Seam, ShapeError, prelude::*};
use fastrand::Rng;

use crate::support::{allocations, assert_close, assert_near, assert_says, grid, mesh, random};

fn circle(radius: f32) -> BezierPath {
    BezierPath::circle(radius).unwrap()
}

fn line(points: &[Vec3]) -> BezierPath {
    BezierPath::polyline(points).unwrap()
}

fn road() -> BezierPath {
    line(&[Vec3::NEG_X, Vec3::X])
}

fn ahead(length: f32) -> BezierSweep {
    BezierSweep::along(&line(&[Vec3::ZERO, Vec3::NEG_Z * length]))
}

fn polygon(corners: &[(f32, f32)]) -> BezierPath {
    line(&Vec::from_iter(
        corners
            .iter()
            .chain(&corners[..1])
            .map(|&(x, y)| vec3(x, y, 0.0)),
    ))
}

fn square() -> BezierPath {
    polygon(&[(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)])
}

/// Cubics with the ends and tangents of (3 cos t, t, 3 sin t).
fn helix(turns: u16) -> BezierPath {
    let step = TAU / 32.0;
    let at = |k: u16| {
        let t = f32::from(k) * step;
        (
            vec3(3.0 * t.cos(), t, 3.0 * t.sin()),
            vec3(-3.0 * t.sin(), 1.0, 3.0 * t.cos()) * step / 3.0,
        )
    };
    let piece = |k| {
        let [(a, leaving), (b, arriving)] = [k, k + 1].map(at);
        BezierCurve::new([a, a + leaving, b - arriving, b]).unwrap()
    };
    BezierPath::new((0..32 * turns).map(piece)).unwrap()
}

fn samples(set: &BezierPatchSet) -> impl Iterator<Item = Vec3> {
    set.patches()
        .flat_map(|patch| grid(5).map(move |(u, v)| patch.point(u, v)))
}

/// Asserts that a set is closed and wound one way.
#[track_caller]
fn volume(set: &BezierPatchSet) -> f32 {
    assert_eq!(set.free_borders(), []);
    let triangles = mesh::triangles(&set.tessellate(Tessellation::Depth(6)).unwrap());
    let edges = mesh::edges(&triangles);
    assert_eq!((edges.open.len(), edges.miswound), (0, 0));
    // There are too many for one sum in `f32`.
    triangles.chunks(1000).map(mesh::volume).sum()
}

fn frames_along(frames: &PathFrames, steps: u16) -> impl Iterator<Item = Transform> {
    (0..=steps).map(move |k| {
        Transform::from_isometry(frames.frame(frames.length() * f32::from(k) / f32::from(steps)))
    })
}

#[test]
fn a_circle_round_a_circle_is_a_torus() {
    let torus = BezierSweep::along(&circle(3.0))
        .tolerance(1e-4)
        .capped()
        .surface(&circle(1.0))
        .unwrap();
    samples(&torus)
        .for_each(|p| assert_close(vec2(p.xy().length() - 3.0, p.z).length(), 1.0, 1e-4));
    assert_close(volume(&torus), 6.0 * PI * PI, 0.02);
    assert!(torus.seams().iter().all(Seam::is_smooth));
}

#[test]
fn a_taper_to_a_point_is_a_cone() {
    let cone = ahead(4.0)
        .scale([(0.0, Vec2::splat(3.0)), (1.0, Vec2::ZERO)])
        .capped()
        .surface(&circle(1.0))
        .unwrap();
    assert_eq!((cone.len(), cone.part("caps").unwrap().len()), (8, 4));
    assert_close(cone.area(), 24.0 * PI, 1e-3);
    assert_close(volume(&cone), 12.0 * PI, 0.01);
    let hourglass = ahead(4.0)
        .scale([(0.0, Vec2::ONE), (0.3, Vec2::ZERO), (1.0, vec2(2.0, 1.0))])
        .capped();
    assert!(volume(&hourglass.surface(&circle(1.0)).unwrap()) > 0.0);
}

#[test]
fn a_capped_and_mitred_pipe_holds_its_section_times_its_length() {
    let mut rng = Rng::with_seed(1);
    for seed in 0..12 {
        let mut stops = vec![Vec3::ZERO];
        for axis in Vec3::AXES.into_iter().cycle().take(4) {
            stops.push(stops[stops.len() - 1] + 9.0 * axis + 3.0 * random::point(&mut rng));
        }
        let (path, (profile, area)) = (
            line(&stops),
            [(circle(1.0), PI), (square(), 4.0)][seed % 2].clone(),
        );
        let pipe = BezierSweep::along(&path)
            .capped()
            .surface(&profile)
            .unwrap();
        assert_eq!(pipe.len(), 4 * 4 + 8);
        assert_close(
            volume(&pipe),
            area * path.length(),
            2e-4 * area * path.length(),
        );
    }
    let frame = BezierSweep::along(&square())
        .scale([(0.0, Vec2::splat(0.25))])
        .surface(&square())
        .unwrap();
    assert_close(volume(&frame), 8.0 * 0.25, 1e-3);
}

#[test]
fn rounded_corners_are_arcs_of_the_radius() {
    let sweep = BezierSweep::along(&line(&[
        Vec3::ZERO,
        Vec3::X * 5.0,
        vec3(5.0, 0.0, 4.0),
        vec3(5.0, 2.0, 4.0),
    ]))
    .rounded(2.0);
    let (frames, length) = (sweep.frames().unwrap(), 3.0 + TAU);
    assert_close(frames.length(), length, 1e-5);
    assert_close(frames.point(4.0).distance(vec3(3.0, 0.0, 2.0)), 2.0, 1e-6);
    let pipe = sweep.capped().surface(&circle(0.5)).unwrap();
    assert_close(volume(&pipe), PI * 0.25 * length, 1e-2);
    assert_eq!(
        pipe.seams().iter().filter(|seam| !seam.is_smooth()).count(),
        8
    );

    // Its start lies in the middle of a side, of which nothing is left.
    let path = polygon(&[
        (1.0, 0.0),
        (1.0, 1.0),
        (-1.0, 1.0),
        (-1.0, -1.0),
        (1.0, -1.0),
    ]);
    for path in [path, square()] {
        let ring = BezierSweep::along(&path).rounded(1.0);
        frames_along(&ring.frames().unwrap(), 9)
            .for_each(|at| assert_close(at.translation.length(), 1.0, 1e-6));
        assert_close(
            volume(&ring.surface(&circle(0.25)).unwrap()),
            PI * TAU / 16.0,
            2e-3,
        );
    }
}

#[test]
fn a_stretch_of_a_path_is_swept_alone() {
    let bend = BezierSweep::along(&circle(3.0)).capped();
    for (shares, pieces) in [(0.25..0.75, 2), (0.1..0.2, 1), (0.0..0.6, 3)] {
        let pipe = bend
            .clone()
            .between(shares.clone())
            .tolerance(0.5)
            .surface(&circle(1.0))
            .unwrap();
        assert_eq!(pipe.len(), 4 * pieces + 8);
        let pipe = bend
            .clone()
            .between(shares.clone())
            .tolerance(1e-4)
            .surface(&circle(1.0))
            .unwrap();
        assert_close(
            volume(&pipe),
            6.0 * PI * PI * (shares.end - shares.start),
            0.02,
        );
    }
    assert_says(bend.between(0.5..0.5).surface(&road()), &["shares"]);
}

#[test]
fn a_helix_has_its_length_and_distances_lead_back() {
    let frames = BezierSweep::along(&helix(2)).frames().unwrap();
    assert_close(frames.length(), 2.0 * TAU * 10f32.sqrt(), 5e-4);
    for distance in [0.0, 0.1, 7.7, 23.0, 39.0] {
        let t = distance / 10f32.sqrt();
        assert_near(
            frames.point(distance),
            vec3(3.0 * t.cos(), t, 3.0 * t.sin()),
            5e-4,
        );
        let beside = frames.frame(distance).transform_point(vec3(0.7, -0.5, 0.0));
        assert_close(frames.closest_along(beside.into()), distance, 1e-4);
    }
    assert_eq!(
        [frames.point(-5.0), frames.point(f32::NAN)],
        [frames.point(0.0); 2]
    );
    assert_eq!(frames.closest_along(vec3(3.0, 90.0, 0.0)), frames.length());
    let lap = BezierSweep::along(&circle(2.0)).frames().unwrap();
    assert_near(lap.point(-PI), vec3(0.0, -2.0, 0.0), 1e-6);
    assert_near(lap.point(9.0 * PI), vec3(0.0, 2.0, 0.0), 1e-5);
}

#[test]
fn a_ramp_stays_upright_and_a_cart_sits_on_it() {
    let ramp = BezierSweep::along(&helix(2))
        .upright(Dir3::Y)
        .tolerance(1e-4);
    let frames = ramp.frames().unwrap();
    assert!(frames_along(&frames, 50).all(|at| at.right().y.abs() < 1e-6 && at.up().y > 0.9));

    let banked = ramp.bank([(0.0, 0.0), (0.5, 0.4), (0.75, -0.2)]);
    let (frames, surface) = (banked.frames().unwrap(), banked.surface(&road()).unwrap());
    let dips =
        Vec::from_iter(frames_along(&frames, 40).map(|at| (-at.right().y / 0.9f32.sqrt()).asin()));
    [(0, 0.0), (20, 0.4), (30, -0.2), (40, -0.2)]
        .into_iter()
        .for_each(|(k, bank)| assert_close(dips[k], bank, 1e-4));
    assert!(dips[..=20].is_sorted() && dips.iter().all(|dip| (-0.2001..0.4001).contains(dip)));
    assert!(surface.seams().iter().all(Seam::is_smooth));
    for at in frames_along(&frames, 37) {
        assert!(
            surface
                .closest_point(at.transform_point(Vec3::X * 0.9), 1e-4)
                .is_some()
        );
        assert_near(
            surface.closest_point(at.translation, 1e-4).unwrap().normal,
            *at.up(),
            2e-3,
        );
    }
}

#[test]
fn a_vertical_stretch_rolls_to_come_out_upright_unless_it_is_a_loop() {
    let end_up = |last: Vec3| {
        let stops = [
            Vec3::Z * 9.0,
            Vec3::ZERO,
            Vec3::Y * 9.0,
            Vec3::Y * 9.0 + last * 9.0,
        ];
        [0.0, 2.0].map(|radius| {
            let sweep = BezierSweep::along(&line(&stops))
                .rounded(radius)
                .upright(Dir3::Y);
            let frames = Vec::from_iter(frames_along(&sweep.frames().unwrap(), 400));
            assert!(
                radius == 0.0
                    || frames
                        .windows(2)
                        .all(|pair| pair[0].up().dot(*pair[1].up()) > 0.99)
            );
            assert_close(
                volume(&sweep.capped().surface(&circle(0.5)).unwrap()),
                PI / 4.0 * (27.0 - radius * (4.0 - PI)),
                0.05,
            );
            frames[400].up().y.round()
        })
    };
    assert_eq!(
        [Vec3::NEG_Z, Vec3::X, Vec3::Z].map(end_up),
        [[1.0; 2], [1.0; 2], [-1.0; 2]]
    );

    let wheel = BezierSweep::along(&circle(5.0)).upright(Dir3::Y);
    assert!(frames_along(&wheel.frames().unwrap(), 30).all(|at| at.right().z.abs() > 0.9999));
    assert_eq!(
        volume(&wheel.surface(&square()).unwrap()).round(),
        (40.0 * PI).round()
    );
    let mast = BezierSweep::along(&line(&[Vec3::ZERO, Vec3::Y])).upright(Dir3::Y);
    assert_near(
        mast.frames().unwrap().frame(0.5).rotation * Vec3::Y,
        Vec3::Z,
        1e-6,
    );
}

#[test]
fn a_twist_makes_a_helicoid_and_a_mobius_band() {
    let helicoid = ahead(10.0)
        .twist(3.0 * TAU)
        .tolerance(1e-4)
        .surface(&road())
        .unwrap();
    samples(&helicoid).for_each(|p| {
        assert_close(
            Vec2::from_angle(p.z * 0.3 * TAU).perp_dot(p.xy()),
            0.0,
            2e-4,
        )
    });
    let outlines = |twist: f32| {
        let band = BezierSweep::along(&circle(5.0))
            .twist(twist)
            .surface(&road())
            .unwrap();
        // With no vertex in the middle, where ends that do not fall on each other cross.
        let triangles = mesh::triangles(&band.tessellate(Tessellation::Segments(3, 3)).unwrap());
        (
            mesh::outlines(&triangles),
            mesh::edges(&triangles).miswound > 0,
        )
    };
    assert_eq!(
        [0.0, PI, 1.0].map(outlines),
        [(2, false), (1, true), (1, false)]
    );
    let ring = BezierSweep::along(&circle(5.0))
        .twist(FRAC_PI_2)
        .surface(&square())
        .unwrap();
    assert_close(volume(&ring), 40.0 * PI, 0.2);
}

#[test]
fn a_blend_passes_through_its_profiles() {
    let (diamond, triangle) = (
        polygon(&[(2.0, 0.0), (0.0, -2.0), (-2.0, 0.0), (0.0, 2.0)]),
        polygon(&[(1.0, 0.0), (-1.0, 1.0), (-1.0, -1.0)]),
    );
    let keys = [(0.0, &circle(1.0)), (0.4, &diamond), (1.0, &triangle)];
    let duct = ahead(10.0).capped().blend(keys).unwrap();
    assert!(volume(&duct) > 30.0);
    for (share, profile) in keys {
        for point in profile.samples(31).unwrap() {
            assert!(
                duct.closest_point(point.with_z(-10.0 * share), 1e-5)
                    .is_some()
            );
        }
    }
    assert_close(duct.part("caps").unwrap().area(), PI + 2.0, 1e-4);
    let frustum = ahead(3.0)
        .capped()
        .blend([(0.0, &circle(1.0)), (1.0, &circle(2.0))])
        .unwrap();
    assert_close(volume(&frustum), 7.0 * PI, 0.01);
}

#[test]
fn a_texture_repeats_by_distance() {
    let lazy =
        BezierCurve::new([Vec3::ZERO, Vec3::ZERO, Vec3::X * 3.0, vec3(40.0, 0.0, 9.0)]).unwrap();
    let sweep = BezierSweep::along(&lazy).repeat_texture(2.0);
    let (frames, built) = (
        sweep.frames().unwrap(),
        sweep
            .surface(&road())
            .unwrap()
            .tessellate(Tessellation::Segments(2, 7))
            .unwrap(),
    );
    for (position, uv) in mesh::positions(&built)
        .into_iter()
        .zip(mesh::uvs(&built))
        .filter(|(_, uv)| uv.x == 0.5)
    {
        assert_close(1.0 - uv.y, frames.closest_along(position) / 2.0, 0.011);
    }
    let lap = BezierSweep::along(&circle(5.0))
        .repeat_texture(3.0)
        .surface(&road())
        .unwrap();
    assert_eq!(lap.patches().last().unwrap().uv()[1].y, -9.0);
}

#[test]
fn an_image_lies_flat_on_a_cap() {
    let caps = ahead(2.0)
        .capped()
        .surface(&circle(1.0))
        .unwrap()
        .part("caps")
        .unwrap();
    let built = caps.tessellate(Tessellation::Depth(2)).unwrap();
    for (at, uv) in mesh::positions(&built).into_iter().zip(mesh::uvs(&built)) {
        assert_close((uv - 0.5).length(), at.xy().length() / 2.0, 1e-5);
        assert_close(uv.x - 0.5, at.x / 2.0, 1e-5);
    }
}

#[test]
fn caps_cover_any_simple_profile_once() {
    let comb = [
        (0.0, 0.0),
        (5.0, 0.0),
        (5.0, 3.0),
        (4.0, 3.0),
        (4.0, 1.0),
        (3.0, 1.0),
        (3.0, 3.0),
        (2.0, 3.0),
        (2.0, 1.0),
        (1.0, 1.0),
        (1.0, 3.0),
        (0.0, 3.0),
    ];
    let [outer, inner] = [(3.0, -2.5..2.5), (2.8, 2.5..-2.5)]
        .map(|(radius, angles)| BezierPath::arc(Vec2::splat(radius), angles).unwrap());
    let bridge = |from: &BezierPath, to: &BezierPath| {
        [BezierCurve::new([from.sample_clamped(9.0), to.sample_clamped(0.0)]).unwrap()]
    };
    let arch = BezierPath::new(
        [
            outer.pieces(),
            &bridge(&outer, &inner),
            inner.pieces(),
            &bridge(&inner, &outer),
        ]
        .concat(),
    )
    .unwrap();
    let drop = BezierPath::new([BezierCurve::new([
        Vec3::ZERO,
        vec3(3.0, 3.0, 0.0),
        vec3(-3.0, 3.0, 0.0),
        Vec3::ZERO,
    ])
    .unwrap()])
    .unwrap();
    let mut cases = vec![
        (polygon(&comb), 11.0),
        (arch, 2.5 * (9.0 - 2.8 * 2.8)),
        (drop, 2.7),
    ];
    let mut rng = Rng::with_seed(2);
    for _ in 0..20 {
        // A band that winds along a line, and that no point sees all of.
        let middles = Vec::from_iter((0..rng.u8(3..12)).map(|x| (f32::from(x), 4.0 * rng.f32())));
        let back = middles.iter().rev().map(|&(x, y)| (x, y + 0.5));
        cases.push((
            polygon(&Vec::from_iter(middles.iter().copied().chain(back))),
            0.5 * (middles.len() - 1) as f32,
        ));
    }
    for (profile, area) in cases {
        let beam = ahead(2.0).capped().surface(&profile).unwrap();
        let caps = beam.part("caps").unwrap();
        assert_close(caps.area(), 2.0 * area, 1e-3);
        assert_close(volume(&beam), 2.0 * area, 0.01);
        for patch in caps.patches() {
            assert_near(
                patch.normal(0.3, 0.6),
                Vec3::Z * (1.0 + patch.point(0.3, 0.6).z),
                1e-5,
            );
        }
    }
}

#[test]
fn a_profile_that_cannot_be_capped_says_why() {
    let warped = line(&[Vec3::ZERO, Vec3::X, Vec3::ONE, Vec3::Y, Vec3::ZERO]);
    for (profile, reason) in [
        (road(), "is open"),
        (warped, "is not flat"),
        (polygon(&[(0.0, 0.0), (1.0, 0.0)]), "has no area"),
        (
            polygon(&[(0.0, 0.0), (1.0, 1.0), (1.0, 0.0), (0.0, 1.0)]),
            "crosses",
        ),
    ] {
        assert_says(
            ahead(1.0).capped().surface(&profile),
            &["cannot be capped", reason],
        );
    }
}

#[test]
fn an_error_names_the_cause_and_the_place() {
    let place = |sweep: BezierSweep| match sweep.surface(&circle(1.0)) {
        Err(ShapeError::CannotSweep {
            piece,
            distance,
            position,
            fault,
        }) => (fault, piece, distance.round(), position.round()),
        other => panic!("{other:?}"),
    };
    let turn =
        |last: Vec3| BezierSweep::along(&line(&[Vec3::ZERO, Vec3::ZERO, Vec3::X * 7.0, last]));
    assert_eq!(
        place(turn(Vec3::X)),
        ("doubles back", 2, 7.0, Vec3::X * 7.0)
    );
    assert_eq!(
        place(turn(vec3(7.0, 0.5, 0.0))),
        ("is too short for its mitre", 2, 7.0, Vec3::X * 7.0)
    );
    assert_eq!(
        place(turn(vec3(7.0, 2.0, 0.0)).rounded(3.0)),
        (
            "has a corner with no room for the radius",
            2,
            7.0,
            Vec3::X * 7.0
        )
    );
    let cusp = BezierCurve::new([
        Vec3::ZERO,
        vec3(8.0, 8.0, 0.0),
        Vec3::Y * 8.0,
        Vec3::X * 8.0,
    ])
    .unwrap();
    for far in [Vec3::ZERO, vec3(3000.3, 0.7, 0.0)] {
        let moved = cusp
            .clone()
            .transformed(Affine3A::from_translation(far) * Affine3A::from_rotation_x(FRAC_PI_4))
            .unwrap();
        assert_says(
            BezierSweep::along(&moved).frames(),
            &["doubles back", "piece 0, 7.31"],
        );
    }
    assert_eq!(
        place(ahead(1.0).twist(1e9)).0,
        "rolls or changes its profile too quickly"
    );
    for (sweep, name) in [
        (ahead(1.0).bank([]), "bank"),
        (ahead(1.0).bank([(0.5, 0.0), (0.5, 1.0)]), "bank"),
        (ahead(1.0).scale([(2.0, Vec2::ONE)]), "scale"),
        (ahead(1.0).scale([(0.0, Vec2::NEG_ONE)]), "scale"),
        (ahead(1.0).twist(f32::NAN), "twist"),
        (ahead(1.0).rounded(-1.0), "radius"),
        (ahead(1.0).repeat_texture(0.0), "length"),
        (ahead(1.0).tolerance(f32::NAN), "tolerance"),
    ] {
        assert_says(sweep.surface(&road()), &[name]);
    }
    assert_says(ahead(1.0).blend::<BezierPath>([]), &["keys"]);
}

#[test]
fn smooth_roads_are_made_anywhere() {
    let wide = line(&[Vec3::NEG_X * 5.0, Vec3::X * 5.0]);
    let mut roads = vec![vec![
        vec3(1500.0, 0.0, 0.0),
        vec3(1500.3, 0.0, 4.0),
        vec3(1500.9, 0.0, 8.0),
    ]];
    let mut rng = Rng::with_seed(5);
    for far in [1e3, 1e4].repeat(50) {
        let start = random::point(&mut rng) * far;
        roads.push(
            (0..6u8)
                .map(|k| start + Vec3::Z * 12.0 * f32::from(k) + random::point(&mut rng))
                .collect(),
        );
    }
    for stops in roads {
        let path = CubicCardinalSpline::new_catmull_rom(stops.clone())
            .to_curve()
            .unwrap();
        let set = BezierPatchSet::sweep(&wide, &path, 1e-3).unwrap();
        assert!(set.len() < 10 * stops.len() && set.seams().len() == set.len() - 1);
        assert!(stops.iter().all(|&stop| {
            set.closest_point(stop, 2e-6 * stop.length() + 1e-3)
                .is_some_and(|hit| hit.normal.y > 0.9)
        }));
    }
}

#[test]
fn handles_of_no_length_just_work() {
    let mut rng = Rng::with_seed(6);
    let scattered = (0..50)
        .map(|_| random::point(&mut rng) * 300.0)
        .map(|a| [a, a + vec3(0.3, 0.0, 0.4)]);
    for [a, b] in scattered.chain([[vec3(70.1, 0.0, 0.0), vec3(70.6, 0.0, 0.0)]]) {
        for points in [[a, a, b, b], [a, a, a, b], [a, b, b, b], [a, b, a, b]] {
            let pipe = BezierPatchSet::sweep(
                &circle(0.1),
                &CubicBezier::new([points]).to_curve().unwrap(),
                1e-3,
            )
            .unwrap();
            assert_eq!(pipe.len(), 4);
            assert_close(pipe.area(), 0.1 * PI, 1e-3);
        }
        let hook = CubicBezier::new([[a, a, a + Vec3::X * 9.0, b + vec3(9.0, 5.0, 0.0)]])
            .to_curve()
            .unwrap();
        assert!(
            BezierPatchSet::sweep(&circle(0.1), &hook, 1e-3)
                .unwrap()
                .len()
                <= 40
        );
    }
}

#[test]
fn a_long_sweep_takes_memory_in_proportion_to_its_result() {
    let stops = (0..=5000u16)
        .map(f32::from)
        .map(|k| vec3(2.0 * k - 5000.0, 0.0, (0.1 * k).sin()));
    let path = CubicCardinalSpline::new_catmull_rom(stops)
        .to_curve()
        .unwrap();
    let mut patches = 0;
    let peak = allocations::most_bytes(|| {
        patches = BezierPatchSet::sweep(&road(), &path, 1e-2).unwrap().len()
    });
    assert!(
        patches == 5000 && peak < 3000 * patches as isize,
        "{peak} bytes for {patches} patches"
    );
}
