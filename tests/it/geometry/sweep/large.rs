//! Constructors with many things, and past the limit of patches.

use super::*;

/// A polygon through `count` points, each made from its index.
fn outline(count: u16, point: impl Fn(f32) -> (f32, f32)) -> BezierPath {
    polygon(&Vec::from_iter((0..count).map(f32::from).map(point)))
}

fn round(count: u16, radius: f32) -> BezierPath {
    outline(count, |k| {
        (Vec2::from_angle(k / f32::from(count) * TAU) * radius).into()
    })
}

fn zigzag(pieces: u32) -> BezierPath {
    let point = |k: u32| vec3(k as f32 * 0.01, (k % 2) as f32 * 0.001 + 1.0, 0.0);
    line(&Vec::from_iter((0..=pieces).map(point)))
}

/// Allocations stand in for time, which a test cannot measure.
#[track_caller]
fn assert_linear(work: impl Fn(u16)) {
    let [few, many] = [200, 2000].map(|count| allocations::during(|| work(count)));
    assert!(many < 15 * few, "{few} allocations became {many}");
}

/// The million patches would take over 200 MB.
#[track_caller]
fn assert_refused(make: impl FnOnce() -> Result<BezierPatchSet, ShapeError>) {
    let peak = allocations::most_bytes(|| {
        assert_eq!(make().map(|set| set.len()), Err(ShapeError::TooManyPatches));
    });
    assert!(peak < 40 << 20, "{peak} bytes");
}

#[test]
fn a_blend_takes_memory_in_proportion_to_its_keys() {
    let profiles = [circle(1.0), circle(1.5), circle(1.2)];
    let [few, many] = [200u16, 2000].map(|count| {
        let key = |k: u16| {
            (
                f32::from(k) / f32::from(count),
                &profiles[usize::from(k % 3)],
            )
        };
        allocations::most_bytes(|| {
            let pipe = ahead(count.into()).blend((0..=count).map(key)).unwrap();
            assert_eq!(pipe.len(), 4 * usize::from(count));
            assert!(pipe.closest_point(vec3(1.5, 0.0, -100.0), 1e-3).is_some());
        })
    });
    assert!(many < 20 * few, "{few} bytes became {many}");
}

/// Profiles of about `count` pieces that no point sees all of, and two that one does.
fn intricate_profiles(count: u16) -> [BezierPath; 7] {
    let size = f32::from(count);
    let on_base = |top: &dyn Fn(f32) -> (f32, f32)| {
        let mut corners = Vec::from_iter((0..count).map(f32::from).map(top));
        corners.extend([(corners[corners.len() - 1].0, 0.0), (0.0, 0.0)]);
        polygon(&corners)
    };
    let spiral = |k: f32| {
        let is_back = k >= size / 2.0;
        let angle = 40.0 * k.min(size - 1.0 - k) / size;
        (Vec2::from_angle(angle) * (5.0 + angle + 3.0 * f32::from(is_back))).into()
    };
    let scallop = |k: u16| {
        let at = |step: f32, radius: f32| {
            (Vec2::from_angle((f32::from(k) + step) / size * TAU) * vec2(4.0, 1.0) * radius)
                .extend(0.0)
        };
        BezierCurve::new([at(0.0, size), at(0.5, size - 1.0), at(1.0, size)]).unwrap()
    };
    [
        on_base(&|k| {
            (
                ((k + 1.0) / 2.0).floor(),
                if k % 4.0 < 2.0 { 9.0 } else { 1.0 },
            )
        }),
        on_base(&|k| (100.0 * k / size, 6.0 + 5.0 * (60.0 * k / size).sin())),
        on_base(&|k| (k, 2.0 + (k * k).sin() + k * (size - k) / size)),
        outline(count, spiral),
        BezierPath::new((0..count).map(scallop)).unwrap(),
        outline(count, |k| {
            (Vec2::from_angle(k / size * TAU) * (2.0 + k % 2.0)).into()
        }),
        round(count, 1.0),
    ]
}

/// Asserts that the caps of a beam close it, face outward and have the area of its profile.
#[track_caller]
fn assert_capped(profile: &BezierPath) {
    let beam = ahead(2.0).capped().surface(profile).unwrap();
    assert_eq!(beam.free_borders(), []);
    let wedges = |piece: &BezierCurve| {
        // Green's theorem, by Simpson's rule, which is exact up to quadratic pieces.
        let rate = |t: f32| {
            piece
                .point(t)
                .as_dvec3()
                .cross(piece.derivative(1, t).as_dvec3())
                .z
        };
        (rate(0.0) + 4.0 * rate(0.5) + rate(1.0)) / 12.0
    };
    let area = profile.pieces().iter().map(wedges).sum::<f64>().abs() as f32;
    let caps = beam.part("caps").unwrap();
    assert_close(caps.area(), 2.0 * area, 2e-4 * area);
    for patch in caps.patches() {
        assert!(patch.normal(0.3, 0.6).z * (1.0 + patch.point(0.3, 0.6).z) > 0.99);
    }
}

#[test]
fn caps_take_work_in_proportion_to_their_profiles() {
    let profiles = [200, 2000].map(intricate_profiles);
    profiles.iter().flatten().for_each(assert_capped);
    for (few, many) in profiles[0].iter().zip(&profiles[1]) {
        assert_linear(|count| {
            let profile = if count == 200 { few } else { many };
            ahead(2.0).capped().surface(profile).unwrap();
        });
    }
}

#[test]
fn caps_cover_random_simple_polygons() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..150 {
        let count = rng.usize(4..40);
        let mut corners = Vec::from_iter((0..count).map(|_| random::point(&mut rng).xy()));
        // Reversing the stretch between two sides that cross shortens the border, until none do.
        let crosses = |corners: &[Vec2], [i, j]: [usize; 2]| {
            let [a, b, c, d] = [i, i + 1, j, (j + 1) % count].map(|at| corners[at]);
            let parts = |p: Vec2, q: Vec2, r: Vec2, s: Vec2| {
                (q - p).perp_dot(r - p) * (q - p).perp_dot(s - p) < 0.0
            };
            parts(a, b, c, d) && parts(c, d, a, b)
        };
        let pairs = (0..count).flat_map(|i| (i + 2..count).map(move |j| [i, j]));
        while let Some([i, j]) = pairs.clone().find(|&pair| crosses(&corners, pair)) {
            corners[i + 1..=j].reverse();
        }
        assert_capped(&polygon(&Vec::from_iter(
            corners.into_iter().map(Into::into),
        )));
    }
    let pentagram = outline(5, |k| Vec2::from_angle(0.4 * k * TAU).into());
    assert_says(ahead(1.0).capped().surface(&pentagram), &["crosses"]);
}

#[test]
fn a_sweep_past_the_limit_is_refused_before_it_is_made() {
    let long = BezierSweep::along(&helix(20));
    let wide = round(2000, 1.0);
    let keys = || (0..2000u16).map(|k| f32::from(k) / 2000.0);
    assert_refused(|| long.clone().twist(1e6).surface(&circle(1.0)));
    assert_refused(|| {
        long.clone()
            .bank([(0.5, 0.0), (1.0, 1e6)])
            .surface(&circle(1.0))
    });
    assert_refused(|| long.surface(&wide));
    assert_refused(|| long.between(0.0..0.9).surface(&wide));
    assert_refused(|| ahead(9.0).twist(1e3).surface(&wide));
    assert_refused(|| ahead(9.0).blend(keys().map(|share| (share, &wide))));
    assert_refused(|| {
        ahead(9.0)
            .bank(keys().map(|share| (share, share)))
            .surface(&wide)
    });
}

#[test]
fn a_loft_past_the_limit_is_refused_before_it_is_made() {
    let rib = |pieces: u32, z: u16| {
        let place = Affine3A::from_translation(Vec3::Z * f32::from(z));
        zigzag(pieces).transformed(place).unwrap()
    };
    let mut ribs = Vec::from_iter((0..1500).map(|z| rib(3, z)));
    ribs[700] = rib(1500, 700);
    assert_refused(|| BezierPatchSet::loft(&ribs));
    // Neither is too fine alone, but each is cut at the other's joints.
    ribs[700] = rib(660, 700);
    let start = [BezierCurve::new([vec3(-900.0, 1.0, 9.0), vec3(0.0, 1.0, 9.0)]).unwrap()];
    ribs[9] = BezierPath::new([&start, rib(600, 9).pieces()].concat()).unwrap();
    assert_refused(|| BezierPatchSet::loft(&ribs));
}

#[test]
fn grids_and_splines_past_the_limit_are_refused_before_they_are_made() {
    let area = Rect::new(0.0, 0.0, 1.0, 1.0);
    let heights = vec![0.0; 1002];
    let points = vec![Vec3::ZERO; 1002];
    let knots = Vec::from_iter((0..1004u16).map(f32::from));
    assert_refused(|| BezierPatchSet::height_field(area, std::iter::repeat(&heights)));
    assert_refused(|| BezierPatchSet::height_field_with_margin(area, std::iter::repeat(&heights)));
    assert_refused(|| BezierPatchSet::through_points(std::iter::repeat(&points)));
    assert_refused(|| BezierPatchSet::from_b_spline([&points; 1002], &knots, &knots));
    let stop = |k: u32| vec3(1.0 + (k % 2) as f32, k as f32, 0.0);
    let profile = line(&Vec::from_iter((0..=250_001).map(stop)));
    assert_refused(|| BezierPatchSet::revolve(&profile, Vec3::Y, TAU));
    let profile = line(&Vec::from_iter((0..=1_000_001).map(stop)));
    assert_says(
        BezierPatchSet::extrude(&profile, Vec3::Z),
        &["million patches"],
    );
}
