//! Welding borders that nearly meet.
//!
//! `BEZIER_WELDS=0..5000 cargo test solids_that` cuts and welds those seeds.

use std::f32::consts::{FRAC_PI_2, TAU};

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{ImportSettings, UnjoinedCause, WeldReport, prelude::*};
use fastrand::Rng;

use crate::support::{allocations, tile};
use crate::support::{assert_says, grid, mesh, orient, random, reference, reweighted};

fn triangles(set: &BezierPatchSet) -> Vec<[Vec3; 3]> {
    mesh::triangles(&set.tessellate(Tessellation::Tolerance(0.01)).unwrap())
}

fn shifted(patch: BezierPatch, by: Vec3) -> BezierPatch {
    patch.transformed(Affine3A::from_translation(by)).unwrap()
}

/// A flat rectangle from `min` to `max` in X and Y.
fn quad(min: Vec2, max: Vec2) -> BezierPatch {
    BezierPatch::bilinear([min.y, max.y].map(|y| [min.x, max.x].map(|x| vec3(x, y, 0.0))))
}

/// Welds a set, and asserts that its surface has moved by no more than the distance.
#[track_caller]
fn welded_once(before: &BezierPatchSet, distance: f32) -> (BezierPatchSet, WeldReport) {
    let mut after = before.clone();
    let report = after.weld(distance).unwrap();
    assert_eq!(after.len(), before.len() + report.added_patches);
    let reach = before
        .points()
        .iter()
        .map(|p| p.length())
        .fold(0.0, f32::max);
    let rounding = 8.0 * f32::EPSILON * reach;
    assert!(report.moved <= distance + rounding, "{report}");
    for (from, to) in [(before, &after), (&after, before)] {
        for patch in from.patches().step_by(1 + from.len() / 12) {
            for point in grid(3).map(|(u, v)| reference(&patch).point(u, v)) {
                let hit = to.closest_point(point, distance + rounding);
                assert!(hit.is_some(), "the surface has moved too far at {point}");
            }
        }
    }
    (after, report)
}

/// Welds a set as [`welded_once`] does, and asserts that a second weld finds nothing more to do.
#[track_caller]
fn welded(before: &BezierPatchSet, distance: f32) -> (BezierPatchSet, WeldReport) {
    let (after, report) = welded_once(before, distance);
    let mut again = after.clone();
    let second = again.weld(distance).unwrap();
    assert!(again == after, "after {report}, a second weld did {second}");
    assert_eq!(
        (second.joined, second.unjoined),
        (Vec::new(), report.unjoined.clone())
    );
    (after, report)
}

#[test]
fn neighbours_that_differ_by_a_float_step_a_degree_or_a_split_are_closed() {
    let mut nudged = tile(3.0);
    nudged.points_mut()[4].y = 2.0f32.next_up();
    let raised = tile(3.0).raised_degree(PatchAxis::V).unwrap();
    let halves = tile(3.0).split(PatchAxis::V, 0.3).unwrap();
    for (right, patches) in [(vec![nudged], 2), (vec![raised], 2), (halves.to_vec(), 4)] {
        for way in 0..8 {
            let right = right.iter().map(|patch| orient(patch.clone(), way));
            let set = BezierPatchSet::from_iter(right.chain([tile(0.0)]));
            let (set, report) = welded(&set, 1e-4);
            assert_eq!((set.len(), report.joined.len()), (patches, patches));
            assert_eq!(mesh::outlines(&triangles(&set)), 1);
        }
    }
}

#[test]
fn turned_quarters_of_a_sphere_close() {
    let meridian = BezierPath::arc(Vec2::ONE, -FRAC_PI_2..FRAC_PI_2).unwrap();
    let quarter = BezierPatchSet::revolve(&meridian, Vec3::Y, FRAC_PI_2).unwrap();
    let mut ball = BezierPatchSet::default();
    for k in [0.0, 1.0, 2.0, 3.0] {
        ball.join(
            &quarter
                .clone()
                .transformed(Affine3A::from_rotation_y(k * FRAC_PI_2))
                .unwrap(),
        );
    }
    assert!(!ball.free_borders().is_empty());
    let (ball, _) = welded(&ball, 1e-5);
    assert_eq!((ball.len(), ball.free_borders().len()), (8, 0));
}

#[test]
fn tubes_that_are_turned_against_each_other_meet() {
    let tube = BezierPatchSet::extrude(&BezierPath::circle(1.0).unwrap(), Vec3::Z).unwrap();
    let onward = Affine3A::from_rotation_translation(Quat::from_rotation_z(0.5), Vec3::Z);
    let mut pipe = tube.clone().transformed(onward).unwrap();
    pipe.join(&tube);
    let (pipe, _) = welded(&pipe, 1e-4);
    assert_eq!((pipe.len(), mesh::outlines(&triangles(&pipe))), (16, 2));
}

#[test]
fn a_straight_border_with_other_inner_points_is_joined() {
    let sheet = |x: f32, stops: [f32; 4], bulge: f32| {
        let row = |k: usize| {
            let y = bulge * [0.0, 1.0, 1.0, 0.0][k];
            [(0.0, 0.0), (1.0, y), (2.0, y), (3.0, 0.0)].map(|(c, y)| vec3(x + c, y, -stops[k]))
        };
        BezierPatch::bicubic([0, 1, 2, 3].map(row))
    };
    for bulge in [0.0, 2.0] {
        let both = [
            sheet(0.0, [0.0, 1.0, 2.0, 3.0], bulge),
            sheet(3.0, [0.0, 0.2, 1.5, 3.0], bulge),
        ];
        let (set, report) = welded(&BezierPatchSet::from_iter(both), 1e-3);
        assert_eq!(mesh::outlines(&triangles(&set)), 1);
        assert_eq!(report.added_patches == 0, bulge == 0.0, "{report}");
    }
}

#[test]
fn gaps_close_up_to_the_distance_and_no_farther() {
    let floor = |gap: f32| {
        let corner = |k: u8| vec2(f32::from(k % 3), f32::from(k / 3));
        BezierPatchSet::from_iter((0..9).map(|k| quad(corner(k), corner(k) + 1.0 - gap)))
    };
    let (closed, report) = welded(&floor(0.009), 0.01);
    assert_eq!(
        (closed.len(), closed.seams().len(), report.joined.len()),
        (9, 12, 24)
    );
    assert_eq!(
        welded(&floor(0.011), 0.01),
        (floor(0.011), WeldReport::default())
    );
}

#[test]
fn a_thin_patch_is_joined_to_its_neighbours_and_never_collapsed() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..20 {
        let strips = [(0.0, 1.0), (1.0, 1.003), (1.003, 1.005), (1.005, 2.0)];
        let strips = strips.map(|(from, to)| quad(vec2(from, 0.0), vec2(to, 1.0)));
        let across = quad(vec2(0.0, 1.0), vec2(2.0, 2.0));
        let loose = strips
            .into_iter()
            .chain([across])
            .map(|one| shifted(one, random::point(&mut rng) * 1e-6));
        let (set, _) = welded(&loose.collect(), 0.01);
        assert_eq!(mesh::outlines(&triangles(&set)), 1);
        assert!(set.patches().all(|patch| patch.area() > 0.0019));
    }
    let alone = BezierPatchSet::from(quad(Vec2::ZERO, vec2(0.003, 1.0)));
    let (after, report) = welded(&alone, 0.01);
    assert_eq!(
        (after, report.unjoined[0].cause),
        (alone, UnjoinedCause::Thin)
    );
}

#[test]
fn the_end_of_a_thin_patch_is_joined_to_what_it_runs_into() {
    let strip = quad(vec2(1.0, 0.0), vec2(1.003, 1.0));
    let tip = BezierPatch::bilinear([
        [1.0, 1.003].map(|x| vec3(x, 1.001, 0.0)),
        [0.5, 1.5].map(|x| vec3(x, 2.0, 0.0)),
    ]);
    for beyond in [quad(vec2(0.0, 1.001), vec2(2.0, 2.0)), tip] {
        let (set, _) = welded(&BezierPatchSet::from_iter([strip.clone(), beyond]), 0.01);
        assert_eq!(mesh::outlines(&triangles(&set)), 1);
    }
}

#[test]
fn a_join_does_not_pull_a_corner_away_from_its_junction() {
    let set = [
        ((-1.0, 1.014), (0.0, 2.0)),
        ((0.0, 1.008), (1.0, 2.0)),
        ((-0.5, 0.0), (2.0, 1.0)),
    ];
    let (set, _) = welded(
        &set.map(|(min, max)| quad(min.into(), max.into()))
            .into_iter()
            .collect(),
        0.01,
    );
    assert_eq!(mesh::outlines(&triangles(&set)), 1);
}

#[test]
fn a_long_staircase_of_junctions_is_closed() {
    let row = |r: u8| {
        let r = f32::from(r);
        [
            quad(vec2(0.0, r), vec2(r + 1.0, r + 1.0)),
            quad(vec2(r + 1.0, r), vec2(41.0, r + 1.0)),
        ]
    };
    let (set, _) = welded(&(0..40).flat_map(row).collect(), 1e-3);
    assert_eq!(
        (set.len(), set.free_borders().len()),
        (40 * 41, 2 * (40 + 41))
    );
}

/// The allocations of a weld, which stand for its work.
fn work(set: &BezierPatchSet, distance: f32) -> usize {
    let mut set = set.clone();
    allocations::during(|| _ = set.weld(distance).unwrap())
}

/// A floor of `side` × `side` squares that are a unit wide, less the `gap` between them.
fn loose_floor(side: u16, gap: f32) -> BezierPatchSet {
    let corner = |k: u16| vec2(f32::from(k % side), f32::from(k / side));
    BezierPatchSet::from_iter((0..side * side).map(|k| quad(corner(k), corner(k) + 1.0 - gap)))
}

#[test]
fn a_distance_far_above_the_size_of_the_patches_costs_about_as_much_as_any_other() {
    for side in [5, 8, 20] {
        let floor = loose_floor(side, 0.001);
        let outline = 4 * usize::from(side);
        for distance in [30.0, 1e4, 1e30] {
            let (set, report) = welded(&floor, distance);
            assert_eq!(set.len(), floor.len());
            assert_eq!(set.free_borders().len(), outline);
            assert!(report.moved < 0.002, "{report}");
            assert!(
                (1..20 * outline).contains(&report.unjoined.len()),
                "{report}"
            );
            assert!(work(&floor, distance) < 6 * work(&floor, 0.01));
        }
    }
}

#[test]
fn the_work_on_small_patches_beside_a_large_one_grows_with_their_number() {
    let [few, many] = [8, 24].map(|side| {
        let mut set = loose_floor(side, 0.6);
        set.join(&quad(Vec2::splat(500.0), Vec2::splat(900.0)).into());
        work(&set, 50.0)
    });
    assert!(many < 14 * few, "{few} and {many}");
}

#[test]
fn a_junction_is_closed_by_a_distance_far_above_the_size_of_its_patches() {
    let floor = [
        quad(Vec2::ZERO, Vec2::splat(2.0)),
        quad(vec2(2.001, 0.0), vec2(3.0, 0.7)),
    ];
    let (set, _) = welded(&BezierPatchSet::from_iter(floor), 1e6);
    assert_eq!(mesh::outlines(&triangles(&set)), 1);
}

#[test]
fn a_fan_of_many_loose_triangles_is_closed() {
    const COUNT: u16 = 300;
    let round =
        |k: u16| Vec2::from_angle(TAU * f32::from(k % COUNT) / f32::from(COUNT)).extend(0.0);
    let triangle = |k: u16| {
        BezierPatch::bilinear([[round(k) * 1e-3; 2], [k, k + 1].map(|k| round(k) * 100.0)])
    };
    let (set, _) = welded(&(0..COUNT).map(triangle).collect(), 0.01);
    assert_eq!(set.points().len(), usize::from(COUNT) + 1);
    assert_eq!(set.seams().len(), usize::from(COUNT));
}

#[test]
fn the_work_on_a_wall_of_bricks_grows_with_its_pieces_and_not_with_its_rows_too() {
    // In a staircase of joints, no cut meets a seam that would carry it on.
    for is_staircase in [true, false] {
        let [low, high] = [15u8, 60].map(|rows| {
            let mut rng = Rng::with_seed(7);
            let mut joints = Vec::from_iter(1..=rows);
            if !is_staircase {
                rng.shuffle(&mut joints);
            }
            let mut bricks = Vec::new();
            for (y, joint) in (0..rows).map(f32::from).zip(joints) {
                for [from, to] in [[0, joint], [joint, rows + 1]].map(|ends| ends.map(f32::from)) {
                    let brick = orient(quad(vec2(from, y), vec2(to, y + 1.0)), rng.u8(..8));
                    bricks.push(shifted(brick, random::point(&mut rng) * 1e-4));
                }
            }
            let wall = BezierPatchSet::from_iter(bricks);
            let (set, _) = welded(&wall, 0.01);
            let rows = usize::from(rows);
            assert_eq!(set.len(), rows * (rows + 1));
            assert_eq!(set.free_borders().len(), 4 * rows + 2);
            work(&wall, 0.01) / set.len()
        });
        assert!(2 * high < 3 * low, "{low} and {high} for each piece");
    }
}

#[test]
fn cuts_that_would_leave_over_a_million_patches_are_reported_and_not_made() {
    // The squares along two borders would cut the large patch into 999 × 1,000.
    let square = |x: u16, y: u16| {
        let corner = vec2(x.into(), y.into());
        quad(corner, corner + 1.0)
    };
    let top = (0..999).map(|x| square(x, 1000));
    let side = (0..1000).map(|y| square(999, y));
    let apart = (0..2000).map(|k| square(2000 + k % 40, k / 40));
    let large = quad(Vec2::ZERO, vec2(999.0, 1000.0));
    let mut set = BezierPatchSet::from_iter(top.chain(side).chain(apart).chain([large]));
    let report = set.weld(0.01).unwrap();
    assert_eq!((set.len(), report.unjoined.len()), (4000, 1999));
    assert_eq!(report.unjoined[0].cause, UnjoinedCause::EndlessCut);
}

#[test]
fn parts_and_texture_coordinates_are_kept() {
    let wall = quad(Vec2::ZERO, vec2(4.0, 1.0)).with_uv(vec2(2.0, 0.0), vec2(10.0, 1.0));
    let mut set = BezierPatchSet::from_iter([wall.unwrap(), quad(vec2(1.0, 1.0), vec2(2.0, 2.0))]);
    set.set_part(0, Some("wall")).unwrap();
    let (set, _) = welded(&set, 1e-3);
    let parts = Vec::from_iter((0..4).map(|patch| set.part_of(patch)));
    assert_eq!(parts, [Some("wall"), Some("wall"), Some("wall"), None]);
    let starts = Vec::from_iter(set.patches().map(|patch| patch.uv()[0].x));
    assert_eq!(starts, [2.0, 4.0, 6.0, 0.0]);
}

#[test]
fn a_cut_that_would_wind_on_for_ever_is_reported_and_spoils_nothing_else() {
    // A ring whose far rim comes back to its near one, turned by an angle that never repeats.
    let circle = BezierPath::circle(1.0).unwrap();
    let rim = |radius: f32, z: f32, turn: f32| {
        let place = Affine3A::from_scale_rotation_translation(
            Vec3::splat(radius),
            Quat::from_rotation_z(turn),
            Vec3::Z * z,
        );
        Vec::from_iter(
            circle
                .pieces()
                .iter()
                .map(|arc| arc.clone().transformed(place).unwrap()),
        )
    };
    let rims = [
        rim(1.0, 0.0, 0.0),
        rim(2.0, 0.0, 0.0),
        rim(2.0, 1.0, 0.0),
        rim(1.0, 0.0, 0.618),
    ];
    let bands = rims
        .windows(2)
        .flat_map(|pair| pair[0].iter().zip(&pair[1]));
    let ring = bands.map(|(from, to)| BezierPatch::ruled(from, to).unwrap());
    let apart = [
        quad(vec2(5.0, 0.0), vec2(7.0, 1.0)),
        quad(vec2(5.0, 1.0), vec2(6.0, 2.0)),
    ];
    let (set, report) = welded(&ring.chain(apart).collect(), 1e-5);
    assert_eq!((set.len(), report.joined.len()), (12 + 3, 2));
    assert!(!report.unjoined.is_empty());
    assert!(
        report
            .unjoined
            .iter()
            .all(|pair| pair.cause == UnjoinedCause::EndlessCut)
    );
}

#[test]
fn a_bad_distance_or_point_is_an_error_that_changes_nothing() {
    let before = BezierPatchSet::from_iter([tile(0.0), tile(3.0001)]);
    let mut set = before.clone();
    for distance in [-1e-3, f32::NAN, f32::INFINITY] {
        assert_says(set.weld(distance), &["distance", "finite"]);
        assert_eq!(set, before);
    }
    set.points_mut()[3].x = f32::NAN;
    assert_says(set.weld(0.1), &["point 3"]);
    assert_eq!(
        BezierPatchSet::default().weld(1.0),
        Ok(WeldReport::default())
    );
    assert_eq!(welded(&before, 1e30).0.len(), 2);
}

#[test]
fn a_file_is_welded_after_it_is_scaled() {
    let file = BezierPatchSet::from_iter([tile(0.0), tile(3.01)])
        .to_ron()
        .unwrap();
    let seams = |scale: f32, weld: f32| {
        let mut settings = ImportSettings::default();
        (settings.scale, settings.weld) = (scale, weld);
        BezierPatchSet::from_bytes(file.as_bytes(), &settings).map(|set| set.seams().len())
    };
    assert_eq!(
        [seams(1.0, 0.002).unwrap(), seams(0.1, 0.002).unwrap()],
        [0, 1]
    );
    assert_says(seams(1.0, -1.0), &["distance"]);
}

fn solid(rng: &mut Rng) -> BezierPatchSet {
    let vase = [(0.0, 0.0), (2.0, 0.0), (1.0, 1.5), (0.0, 2.0)].map(|(x, y)| vec3(x, y, 0.0));
    let corner = |k: usize| vec3((k & 1) as f32, (k >> 1 & 1) as f32, (k >> 2) as f32);
    let faces = [
        [0, 2, 1, 3],
        [4, 5, 6, 7],
        [0, 1, 4, 5],
        [2, 6, 3, 7],
        [0, 4, 2, 6],
        [1, 3, 5, 7],
    ];
    let face = |[a, b, c, d]: [usize; 4]| {
        BezierPatch::bilinear([[a, b], [c, d]].map(|row| row.map(corner)))
    };
    match rng.u8(..6) {
        0 => Sphere::new(1.0).try_into(),
        1 => Torus::new(0.5, 1.5).try_into(),
        2 => Cylinder::new(0.7, 2.0).try_into(),
        3 => Cone::default().try_into(),
        4 => BezierPatchSet::revolve(&BezierCurve::new(vase).unwrap(), Vec3::Y, TAU),
        _ => Ok(faces.into_iter().map(face).collect()),
    }
    .unwrap()
}

/// Splits, raises, reverses and turns each patch on its own, and disturbs it by rounding.
fn cut_apart(rng: &mut Rng, solid: &BezierPatchSet) -> BezierPatchSet {
    let offset = random::point(rng) * [0.0, 1.0, 10.0][rng.usize(..3)];
    let place = Affine3A::from_rotation_translation(
        Quat::from_scaled_axis(random::point(rng) * 3.0),
        offset,
    );
    let (mut pending, mut pieces) = (Vec::from_iter(solid.patches()), Vec::new());
    while let Some(mut patch) = pending.pop() {
        let axis = [PatchAxis::U, PatchAxis::V][rng.usize(..2)];
        match rng.u8(..8) {
            0 | 1 => pending.extend(patch.split(axis, 0.2 + 0.6 * rng.f32()).unwrap()),
            2 if patch.degree(axis) < 5 => pending.push(patch.raised_degree(axis).unwrap()),
            3 if patch.weights().is_some() => pending.push(reweighted(patch, 0.5 + rng.f32())),
            _ => {
                patch = orient(patch, rng.u8(..8)).transformed(place).unwrap();
                let step = 2.0 * f32::EPSILON * (2.0 + offset.length());
                patch
                    .points_mut()
                    .iter_mut()
                    .for_each(|point| *point += random::point(rng) * step);
                pieces.push(patch);
            }
        }
    }
    rng.shuffle(&mut pieces);
    pieces.into_iter().collect()
}

#[test]
fn solids_that_were_cut_apart_are_welded_shut() {
    for seed in random::seeds("BEZIER_WELDS", 0..40) {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let solid = solid(&mut rng);
        let (set, report) = welded(&cut_apart(&mut rng, &solid), [1e-4, 1e-3][rng.usize(..2)]);
        assert_eq!((set.free_borders(), report.unjoined), default());
        assert_eq!(mesh::edges(&triangles(&set)).open.len(), 0);
    }
}

/// The pieces of a solid, scattered so widely that a weld by 0.001 may not close all their gaps.
fn scattered_solid(seed: u64) -> BezierPatchSet {
    let mut rng = Rng::with_seed(seed);
    let solid = solid(&mut rng);
    let pieces = cut_apart(&mut rng, &solid);
    let noise = 1e-3 * (0.2 + rng.f32());
    let scattered = |patch| shifted(patch, random::point(&mut rng) * noise);
    pieces.patches().map(scattered).collect()
}

#[test]
fn a_second_weld_goes_further_only_if_the_first_left_borders_apart() {
    let mut complete = 0;
    let mut went_further = 0;
    for seed in random::seeds("BEZIER_WELDS", 0..12) {
        let (once, first) = welded_once(&scattered_solid(seed), 1e-3);
        let (twice, second) = welded_once(&once, 1e-3);
        if first.unjoined.is_empty() {
            assert!(twice == once, "seed {seed}: {second}");
            assert_eq!(second, WeldReport::default(), "seed {seed}");
            complete += 1;
        }
        went_further += usize::from(second.moved > 1e-4);
    }
    assert!(
        complete > 0 && went_further > 0,
        "{complete} and {went_further}"
    );
}

#[test]
fn a_set_that_is_read_from_its_own_text_welds_like_the_original() {
    for seed in [0, 4, 9, 16] {
        let mut set = scattered_solid(seed);
        // The second time, the original has been welded before and the copy has not.
        for _ in 0..2 {
            let text = set.to_ron().unwrap();
            let mut copy = BezierPatchSet::from_bytes(text.as_bytes(), &default()).unwrap();
            assert_eq!(copy.weld(1e-3), set.weld(1e-3), "seed {seed}");
            assert!(copy == set, "seed {seed}");
        }
    }
}
