//! Splitting, changing degree, and their effect on seams.

use bevy::math::{Affine2, Affine3A};
use bevy::prelude::*;
use bevy_bezier_surface::{Border, BridgeShape, ShapeError, prelude::*};
use fastrand::Rng;

use crate::support::{allocations, tile};
use crate::support::{assert_close, assert_near, assert_says, grid, mesh, random, reference};

#[test]
fn splitting_cutting_and_raising_keep_the_surface() {
    let mut rng = Rng::with_seed(15);
    for _ in 0..40 {
        let (patch, t) = (random::patch(&mut rng, 7), 0.05 + 0.9 * rng.f32());
        let exact = reference(&patch);
        let ([left, right], [low, high]) = (
            patch.split(PatchAxis::U, t).unwrap(),
            patch.split(PatchAxis::V, t).unwrap(),
        );
        let window = patch.section(0.2..0.7, t..1.0).unwrap();
        let raised = patch
            .raised_degree(PatchAxis::U)
            .unwrap()
            .raised_degree(PatchAxis::V)
            .unwrap();
        assert_eq!(raised.degree(PatchAxis::V), patch.degree(PatchAxis::V) + 1);
        assert_eq!(window.uv(), [vec2(0.2, t), vec2(0.7, 1.0)]);
        for (u, v) in grid(3) {
            assert_near(left.point(u, v), exact.point(u * t, v), 1e-6);
            assert_near(right.point(u, v), exact.point(t + u * (1.0 - t), v), 1e-6);
            assert_near(high.point(u, v), exact.point(u, t + v * (1.0 - t)), 1e-6);
            assert_near(
                window.point(u, v),
                exact.point(0.2 + 0.5 * u, t + v * (1.0 - t)),
                1e-6,
            );
            assert_near(raised.point(u, v), exact.point(u, v), 1e-6);
        }
        let seams = BezierPatchSet::from_iter([low, high]).seams();
        assert!(seams.len() == 1 && seams[0].is_smooth());
    }
}

#[test]
fn lowering_undoes_raising_keeps_corners_and_reports_its_error() {
    let mut rng = Rng::with_seed(16);
    for _ in 0..20 {
        let patch = random::patch(&mut rng, 6);
        assert!(
            patch
                .raised_degree(PatchAxis::V)
                .unwrap()
                .lowered_degree(PatchAxis::V)
                .unwrap()
                .1
                < 1e-5
        );
        let Ok((lowered, error)) = patch.lowered_degree(PatchAxis::U) else {
            continue;
        };
        assert!(grid(1).all(|(u, v)| lowered.point(u, v) == patch.point(u, v)));
        let gaps =
            grid(60).map(|(u, v)| lowered.point(u, v).distance(reference(&patch).point(u, v)));
        assert_close(error, gaps.fold(0.0, f32::max), 0.02 * error);
    }
}

#[test]
fn curves_split_change_degree_and_flatten() {
    let mut rng = Rng::with_seed(17);
    for _ in 0..20 {
        let (curve, t) = (random::patch(&mut rng, 8).border(Border::MinV), rng.f32());
        assert_near(
            curve.split(0.25).unwrap()[1].point(t),
            curve.point(0.25 + 0.75 * t),
            1e-6,
        );
        assert_near(
            curve.section(0.5..0.75).unwrap().reversed().point(t),
            curve.point(0.75 - 0.25 * t),
            1e-6,
        );
        let (back, error) = curve.raised_degree().unwrap().lowered_degree().unwrap();
        assert!(error < 1e-5 && back.degree() == curve.degree());
        let polyline = curve.to_polyline(1e-3).unwrap();
        for point in curve.samples(200).unwrap() {
            assert!(polyline.windows(2).any(|w| {
                Segment3d::new(w[0], w[1])
                    .closest_point(point)
                    .distance(point)
                    <= 1e-3
            }));
        }
        match curve.to_monomial() {
            Ok(terms) => assert_near(
                BezierCurve::from_monomial(&terms).unwrap().point(t),
                curve.point(t),
                1e-3,
            ),
            Err(error) => assert!(error == ShapeError::Rational && curve.weights().is_some()),
        }
    }
}

#[test]
fn changes_to_a_set_carry_across_seams() {
    let mut rng = Rng::with_seed(18);
    for case in 0..30 {
        let sheet = random::sheet(&mut rng, 3, 4, 0.3, case % 2 == 0);
        let mut set = random::shuffled(&mut rng, sheet);
        let (area, axis) = (set.area(), [PatchAxis::U, PatchAxis::V][case / 2 % 2]);
        set.set_part(4, Some("middle")).unwrap();
        set.raise_degree(rng.usize(..9), axis).unwrap();
        assert_eq!((set.len(), set.seams().len()), (9, 12));
        set.split(4, axis, 0.3).unwrap();
        assert_eq!(
            (
                set.len(),
                set.seams().len(),
                set.part("middle").unwrap().len()
            ),
            (12, 17, 2)
        );
        assert_close(set.area(), area, 1e-4 * area);
        set.raise_degree(0, axis).unwrap();
        assert!(set.lower_degree(0, axis).unwrap() < 1e-5);
        set.scale_weight(rng.usize(..set.points().len()), 2.5)
            .unwrap();
        assert_eq!(
            mesh::outlines(&mesh::triangles(
                &set.tessellate(Tessellation::Segments(3, 4)).unwrap()
            )),
            1
        );
    }
}

#[test]
fn a_cut_round_a_moebius_band_comes_back_on_the_other_side() {
    let rung = |k: u8| {
        let turn = Quat::from_rotation_y(f32::from(k) * 2.1) * Quat::from_rotation_z(f32::from(k));
        [-0.3, 0.3]
            .map(|y| Quat::from_rotation_y(f32::from(k) * 2.1) * Vec3::X * 2.0 + turn * Vec3::Y * y)
    };
    let nets = [
        [rung(0), rung(1)],
        [rung(1), rung(2)],
        [rung(2), [rung(0)[1], rung(0)[0]]],
    ];
    let mut band = BezierPatchSet::from_iter(nets.map(BezierPatch::bilinear));
    let mut halved = band.clone();
    band.split(0, PatchAxis::U, 0.25).unwrap();
    assert_eq!((band.len(), band.free_borders().len()), (9, 6));

    // It comes back to itself but for rounding, which leaves no sliver.
    halved.split(0, PatchAxis::U, 0.5f32.next_up()).unwrap();
    assert_eq!((halved.len(), halved.free_borders().len()), (6, 6));
}

#[test]
fn a_split_next_to_a_border_keeps_a_neighbour_that_runs_the_other_way() {
    for t in [1e-45, 1e-20, 1e-8] {
        let mut set = BezierPatchSet::from_iter([tile(0.0), tile(3.0).reversed(PatchAxis::V)]);
        let area = set.area();
        set.split(0, PatchAxis::V, t).unwrap();
        assert_eq!(set.len(), 4);
        assert_close(set.area(), area, 1e-4 * area);
    }
}

#[test]
fn joined_sets_share_points_and_report_creases() {
    let wall = |far: Vec3| {
        BezierPatchSet::from(BezierPatch::bilinear([
            [Vec3::ZERO, Vec3::X],
            [far, far + Vec3::X],
        ]))
    };
    for (far, angle) in [
        (Vec3::NEG_Z, 0.0),
        (Vec3::Y, 90.0),
        (vec3(0.0, 1.0, 1.0), 135.0),
    ] {
        let mut set = wall(Vec3::Z);
        set.join(&wall(far));
        let seam = &set.seams()[0];
        assert_close(seam.crease_angle.to_degrees(), angle, 1e-3);
        assert_eq!((set.points().len(), seam.is_smooth()), (6, angle == 0.0));
    }
}

#[test]
fn impossible_changes_are_errors_that_leave_the_set_alone() {
    let mut cone = BezierPatchSet::try_from(Cone::default()).unwrap();
    let before = cone.clone();
    assert_says(cone.split(0, PatchAxis::U, 1.0), &["between 0 and 1"]);
    assert_says(cone.split(99, PatchAxis::U, 0.5), &["patch index 99"]);
    assert_says(cone.lower_degree(0, PatchAxis::V), &["degree"]);
    assert_says(cone.scale_weight(0, -1.0), &["weight"]);
    assert_eq!(cone, before);
    assert_eq!(
        cone.patch(0).unwrap().to_monomial(),
        Err(ShapeError::Rational)
    );
    assert_says(
        BezierPatch::new([[Vec3::ZERO; 32]; 2])
            .unwrap()
            .raised_degree(PatchAxis::U),
        &["33"],
    );
    assert_says(
        BezierPatch::default().section(0.5..f32::NAN, 0.0..1.0),
        &["range"],
    );
}

#[test]
fn a_change_that_would_pass_a_million_patches_is_refused_before_it_makes_any() {
    let square = |k: u32| {
        BezierPatch::bilinear([k, k + 1].map(|y| [0.0, 1.0].map(|x| vec3(x, y as f32, 0.0))))
    };
    let before = BezierPatchSet::from_iter((0..500_001).map(square));
    let mut strip = before.clone();
    let work = allocations::during(|| {
        assert_says(strip.split(0, PatchAxis::U, 0.5), &["million"]);
    });
    assert!(work < 1000, "{work} allocations");
    assert!(strip == before);
}

#[test]
fn no_value_given_to_a_change_leaves_a_set_that_is_saved_but_does_not_load() {
    let mut rng = Rng::with_seed(19);
    let mut changes = 0;
    for case in 0..150 {
        let mut set = BezierPatchSet::from_iter(random::sheet(&mut rng, 2, 3, 0.3, case % 2 == 0));
        for _ in 0..8 {
            let value = random::EXTREMES[rng.usize(..random::EXTREMES.len())];
            let patch = rng.usize(..set.len());
            let axis = [PatchAxis::U, PatchAxis::V][rng.usize(..2)];
            let all = Vec::from_iter(0..set.len());
            let mut free = set.free_borders();
            rng.shuffle(&mut free);
            free.truncate(2);
            let before = set.clone();
            let kind = rng.u8(..10);
            let result = match kind {
                0 => (set.clone())
                    .transformed(Affine3A::from_scale(vec3(value, 1.0, value)))
                    .map(|moved| set = moved),
                1 => {
                    let turn = rng.u8(..2).into();
                    let map =
                        Affine2::from_scale_angle_translation(Vec2::splat(value), turn, Vec2::ONE);
                    set.transform_texture(&all, map)
                }
                2 => set.scale_weight(rng.usize(..set.points().len()), value),
                3 => set.split(patch, axis, value),
                4 => set.raise_degree(patch, axis),
                5 => set.lower_degree(patch, axis).map(drop),
                6 => set.extend_borders(&free).map(drop),
                7 => set
                    .bridge(free.as_chunks().0, BridgeShape::Smooth)
                    .map(drop),
                8 => set.fit_texture(&all),
                _ => set.weld(value).map(drop),
            };
            let what = format!("change {kind} by {value} in case {case}");
            if result.is_ok() {
                let file = set.to_ron().expect(&what);
                assert!(
                    crate::format::ron::read(&file).expect(&what) == set,
                    "{what}"
                );
                changes += 1;
            } else {
                assert!(set == before, "{what}");
            }
        }
    }
    assert!(changes > 600, "{changes}");
}

#[test]
fn removing_a_patch_or_scaling_a_weight_copies_no_other_patch() {
    let mut set = BezierPatchSet::from_iter((0..300u16).map(|k| tile(3.0 * f32::from(k))));
    let mut rest = Vec::from_iter(set.patches());
    rest.remove(7);
    let removal = allocations::during(|| set.remove_patch(7).unwrap());
    assert!(set.patches().eq(rest));
    assert_eq!(set.points().len(), 4 * (3 * 300 + 1) - 8);
    let scaling = allocations::during(|| set.scale_weight(3, 2.0).unwrap());
    assert_eq!(
        set.patches().filter(|one| one.weights().is_some()).count(),
        2
    );
    assert!(removal + scaling < 20, "{removal} and {scaling}");
}
