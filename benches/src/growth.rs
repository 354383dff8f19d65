//! How the time of each constructor and change grows: 2,000 of a thing that it takes against 200.
//!
//! A ratio of 10 is linear, and one of 100 quadratic.

use std::f32::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use bevy::math::{Affine2, Affine3A};
use bevy::prelude::*;
use bevy_bezier_surface::{Border, BridgeShape, PatchBorder, ShapeError, ToBezierPath, prelude::*};

use crate::Ratios;
use crate::frames::hills;
use crate::loading::loosened;
use crate::timing::time;

/// The usual number of things in a job. The large job has ten times as many.
const USUAL: usize = 200;
/// A line is timed at least twice, and then again until it has taken this many seconds.
const SECONDS_PER_LINE: f64 = 0.25;

/// The name of a ratio, and the seconds that its job takes with so many things.
type Line = (&'static str, fn(usize) -> f64);

type Set = BezierPatchSet;

#[rustfmt::skip]
const LINES: &[Line] = &[
    ("make_path_growth", |n| run(wave(n).pieces().to_vec(), |pieces| BezierPath::new(pieces.drain(..)))),
    ("make_polyline_growth", |n| run(stops(n), |stops| BezierPath::polyline(stops))),
    ("make_path_from_spline_growth", |n| run(spline(n), |spline| spline.to_bezier_path())),
    ("make_path_b_spline_growth", |n| run(stops(n), |stops| BezierPath::from_b_spline(stops, &knots(n)))),
    ("make_path_nurbs_growth", |n| run(stops(n), |stops| BezierPath::from_nurbs_of_degree(3, stops, &weights(n), &knots(n)))),
    ("make_b_spline_columns_growth", |n| run(grid(n, 4), |rows| Set::from_b_spline(&*rows, &knots(n), &knots(4)))),
    ("make_nurbs_rows_growth", |n| run(grid(4, n), |rows| Set::from_nurbs_of_degree([3, 3], &*rows, vec![weights(4); n], &knots(4), &knots(n)))),
    ("make_through_columns_growth", |n| run(grid(n, 3), |rows| Set::through_points(&*rows))),
    ("make_through_rows_growth", |n| run(grid(3, n), |rows| Set::through_points(&*rows))),
    ("make_height_field_growth", |n| run(vec![weights(n / 10 + 1); 11], |rows| Set::height_field(AREA, &*rows))),
    ("make_height_chunk_growth", |n| run(vec![weights(13); n / 10 + 3], |rows| Set::height_field_with_margin(AREA, &*rows))),
    ("make_collect_growth", |n| run(Vec::from_iter(ground(n).patches()), |patches| Ok(Set::from_iter(patches.drain(..))))),
    ("make_extrude_growth", |n| run(ring(n, 0.0), |ring| Set::extrude(ring, Vec3::Z))),
    ("make_revolve_growth", |n| run(wave(n), |wave| Set::revolve(wave, Vec3::X, TAU))),
    ("make_loft_profiles_growth", |n| run(Vec::from_iter((0..n).map(|k| ring(4, k as f32))), |rings| Set::loft(rings))),
    ("make_loft_pieces_growth", |n| run([ring(n, 0.0), ring(n, 1.0)], |rings| Set::loft(rings))),
    ("make_loft_unequal_pieces_growth", |n| run([ring(n, 0.0), ring(n + 1, 1.0)], |rings| Set::loft(rings))),
    ("make_sweep_growth", |n| run(wave(n), |path| Set::sweep(&ring(4, 0.0), path, 0.01))),
    ("make_sweep_upright_growth", |n| sweep(BezierSweep::along(&wave(n)).upright(Dir3::Y), 4)),
    ("make_sweep_closed_growth", |n| sweep(BezierSweep::along(&circuit(n)).repeat_texture(8.0), 4)),
    ("make_sweep_closed_twist_growth", |n| sweep(BezierSweep::along(&circuit(8)).twist(1.0), n)),
    ("make_sweep_mitres_growth", |n| sweep(BezierSweep::along(&corners(n)), 4)),
    ("make_sweep_rounded_growth", |n| sweep(BezierSweep::along(&corners(n)).rounded(2.0), 4)),
    ("make_sweep_profile_growth", |n| sweep(straight(1), n)),
    ("make_sweep_caps_growth", |n| sweep(straight(1).capped(), n)),
    ("make_sweep_concave_caps_growth", |n| run(gear(n), |gear| straight(1).capped().surface(gear))),
    ("make_sweep_twist_growth", |n| sweep(straight(n).twist(n as f32), 4)),
    ("make_sweep_bank_keys_growth", |n| sweep(straight(n).bank(keys(n)), 4)),
    ("make_sweep_scale_keys_growth", |n| sweep(straight(n).scale(keys(n).map(|(at, size)| (at, Vec2::splat(size)))), 4)),
    ("make_sweep_blend_keys_growth", blend),
    ("make_frames_growth", |n| run(BezierSweep::along(&wave(n)).upright(Dir3::Y).bank(keys(n)), |sweep| sweep.frames())),
    ("change_path_growth", |n| run(wave(n), |path| Ok(path.clone().reversed().transformed(mirror())?.length()))),
    ("change_mirror_growth", |n| run(ground(n), |set| set.clone().transformed(mirror()).map(|half| set.join(&half.flipped())))),
    ("change_join_each_growth", |n| run(Vec::from_iter(ground(n).patches().map(Set::from)), |sets| Ok(joined(sets)))),
    ("change_orient_growth", |n| run(ground(n), |set| Ok(std::mem::take(set).oriented_outward()))),
    ("change_flip_each_growth", |n| run(ground(n), |set| (0..n).try_for_each(|patch| set.flip_patch(patch)))),
    ("change_split_growth", |n| run(ground(n), |set| set.split(0, PatchAxis::V, 0.3))),
    ("change_raise_degree_growth", |n| run(ground(n), |set| set.raise_degree(0, PatchAxis::V))),
    ("change_lower_degree_growth", |n| run(ground(n), |set| set.lower_degree(0, PatchAxis::V))),
    ("change_scale_weight_growth", |n| run(ground(n), |set| set.scale_weight(5, 2.0))),
    ("change_remove_growth", |n| run(ground(n), |set| set.remove_patch(0))),
    ("change_duplicate_growth", |n| run(ground(n), |set| set.duplicate(&every(1, n)))),
    ("change_detach_growth", |n| run(ground(n), |set| set.detach(&every(3, n)))),
    ("change_connected_growth", |n| run(ground(n), |set| Ok(set.connected_to(&every(3, n))))),
    ("change_extend_growth", |n| run(tube(n, 0.0), |set| set.extend_borders(&set.free_borders()))),
    ("change_bridge_growth", bridge),
    ("change_name_parts_growth", |n| run(ground(n), name_each)),
    ("change_take_part_growth", |n| run(named(n), |set| Ok(set.part("all").unwrap()))),
    ("change_fit_texture_growth", |n| run(ground(n), |set| set.fit_texture(&every(1, n)))),
    ("change_turn_texture_growth", |n| run(ground(n), |set| set.transform_texture(&every(1, n), Affine2::from_angle(1.0)))),
    ("change_seams_growth", |n| run(ground(n), |set| Ok((set.seams(), set.free_borders())))),
    ("change_measure_growth", |n| run(ground(n), |set| Ok((set.area(), set.bounds())))),
    ("change_weld_growth", |n| weld(loosened(&ground(n), n / 10), 0.01)),
    ("change_weld_far_growth", |n| weld(loosened(&ground(n), n / 10), 1e5)),
    ("change_weld_junctions_growth", |n| weld(comb(n), 0.01)),
    ("change_weld_planks_growth", |n| weld(planks(n), 0.01)),
    ("change_weld_fan_growth", |n| weld(fan(n), 0.01)),
    ("change_weld_stairs_growth", |n| weld(stairs(n.isqrt()), 0.01)),
];

const AREA: Rect = Rect {
    min: Vec2::ZERO,
    max: Vec2::splat(100.0),
};

/// The ratios of the lines that are wanted, each from the best times of several.
pub fn ratios(is_wanted: impl Fn(&str) -> bool) -> Ratios {
    let ratio = |&(name, job): &Line| {
        let start = Instant::now();
        let mut usual = f64::MAX;
        let mut large = f64::MAX;
        for round in 1.. {
            // Ten usual jobs last as long as a large one, and so meet as much of the machine's noise.
            usual = usual.min((0..10).map(|_| job(USUAL)).sum::<f64>() / 10.0);
            large = large.min(job(10 * USUAL));
            if round > 1 && start.elapsed().as_secs_f64() > SECONDS_PER_LINE {
                break;
            }
        }
        println!("{name}, ms: {:.3} and {:.3}", usual * 1e3, large * 1e3);
        (name, large / usual)
    };
    let wanted = LINES.iter().filter(|(name, _)| is_wanted(name));
    wanted.map(ratio).collect()
}

/// The seconds of a job that must succeed, without those of making its input or dropping its result.
fn run<I, R>(mut input: I, job: impl FnOnce(&mut I) -> Result<R, ShapeError>) -> f64 {
    let mut result = None;
    let seconds = time(|| result = Some(job(black_box(&mut input)).unwrap()));
    black_box((input, result));
    seconds
}

fn sweep(sweep: BezierSweep, profile_pieces: usize) -> f64 {
    let sweep = sweep.tolerance(0.01);
    run(ring(profile_pieces, 0.0), |ring| sweep.surface(ring))
}

fn blend(count: usize) -> f64 {
    let profile = |(share, radius)| (share, BezierPath::circle(radius).unwrap());
    run(Vec::from_iter(keys(count).map(profile)), |profiles| {
        straight(count).blend(profiles.iter().map(|(share, profile)| (*share, profile)))
    })
}

fn bridge(count: usize) -> f64 {
    let tubes = joined(&[tube(count, 0.0), tube(count, 3.0)]);
    let pair = |at: usize| {
        [(at, Border::MaxV), (count + at, Border::MinV)]
            .map(|(patch, border)| PatchBorder { patch, border })
    };
    let pairs = Vec::from_iter((0..count).map(pair));
    run(tubes, |set| set.bridge(&pairs, BridgeShape::Smooth))
}

fn weld(patches: Vec<BezierPatch>, distance: f32) -> f64 {
    run(Set::from_iter(patches), |set| {
        let report = set.weld(distance)?;
        assert!(!report.joined.is_empty());
        Ok(report)
    })
}

fn joined(sets: &[Set]) -> Set {
    let mut all = Set::default();
    sets.iter().for_each(|set| all.join(set));
    all
}

/// Gives each patch a part of its own, and counts the names.
fn name_each(set: &mut Set) -> Result<usize, ShapeError> {
    (0..set.len()).try_for_each(|patch| set.set_part(patch, Some(&patch.to_string())))?;
    Ok(set.part_names().count())
}

/// Ground that is all in the part `all`.
fn named(patches: usize) -> Set {
    let mut set = ground(patches);
    (0..patches).for_each(|patch| set.set_part(patch, Some("all")).unwrap());
    set
}

fn mirror() -> Affine3A {
    Affine3A::from_scale(vec3(-1.0, 1.0, 1.0))
}

fn ground(patches: usize) -> Set {
    hills(patches / 10, 10)
}

fn tube(patches: usize, z: f32) -> Set {
    Set::extrude(&ring(patches, z), Vec3::Z).unwrap()
}

fn every(step: usize, count: usize) -> Vec<usize> {
    (0..count).step_by(step).collect()
}

/// Points that wind along +X, clear of the axis.
fn stops(count: usize) -> Vec<Vec3> {
    let stop = |k: f32| vec3(10.0 * k, 3.0 + k.sin(), 3.0 * (2.0 * k).cos());
    (0..count).map(|k| stop(k as f32)).collect()
}

fn grid(columns: usize, rows: usize) -> Vec<Vec<Vec3>> {
    let stops = stops(columns);
    let row = |k: usize| Vec::from_iter(stops.iter().map(|&stop| stop + Vec3::Z * k as f32));
    (0..rows).map(row).collect()
}

fn spline(count: usize) -> CubicCurve<Vec3> {
    CubicBSpline::new(stops(count + 3)).to_curve().unwrap()
}

fn wave(pieces: usize) -> BezierPath {
    spline(pieces).to_bezier_path().unwrap()
}

fn corners(count: usize) -> BezierPath {
    BezierPath::polyline(&stops(count)).unwrap()
}

/// The point of a unit circle in the XY plane that is `k` of `count` steps round.
fn round(k: usize, count: usize) -> Vec3 {
    Vec2::from_angle(TAU * (k % count) as f32 / count as f32).extend(0.0)
}

fn ring(pieces: usize, z: f32) -> BezierPath {
    let points = (0..=pieces).map(|k| round(k, pieces).with_z(z));
    BezierPath::polyline(&Vec::from_iter(points)).unwrap()
}

/// A ring with every other corner drawn in.
fn gear(pieces: usize) -> BezierPath {
    let points = (0..=pieces).map(|k| round(k, pieces) * [1.0, 0.9][k % 2]);
    BezierPath::polyline(&Vec::from_iter(points)).unwrap()
}

/// A closed path whose pieces have the same length at every count.
fn circuit(pieces: usize) -> CubicCurve<Vec3> {
    let stop = |k: usize| (round(k, pieces) * pieces as f32).xzy() + Vec3::Y * (k % 2) as f32;
    let spline = CubicBSpline::new((0..pieces).map(stop));
    spline.to_curve_cyclic().unwrap()
}

fn straight(length: usize) -> BezierSweep {
    BezierSweep::along(&BezierCurve::new([Vec3::ZERO, Vec3::NEG_Z * length as f32]).unwrap())
}

/// Even knots for a cubic with so many points.
fn knots(points: usize) -> Vec<f32> {
    (0..points + 4).map(|k| k as f32).collect()
}

fn weights(count: usize) -> Vec<f32> {
    keys(count).map(|(_, value)| value).collect()
}

/// Even shares, with values near 1.
fn keys(count: usize) -> impl Iterator<Item = (f32, f32)> {
    (0..count).map(move |k| (k as f32 / count as f32, 1.0 + 0.2 * (k as f32).sin()))
}

fn quad([left, right]: [usize; 2], row: usize) -> BezierPatch {
    BezierPatch::bilinear(
        [row, row + 1].map(|y| [left, right].map(|x| vec3(x as f32, y as f32, 0.0))),
    )
}

/// Small patches along one border of a long one.
fn comb(teeth: usize) -> Vec<BezierPatch> {
    let small = (0..teeth).map(|k| quad([k, k + 1], 1));
    small.chain([quad([0, teeth], 0)]).collect()
}

/// Long patches side by side, of which every other is twice as long.
fn planks(count: usize) -> Vec<BezierPatch> {
    (0..count)
        .map(|k| quad([0, 10_000 * (1 + k % 2)], k))
        .collect()
}

/// Rows of two patches, each with its junction farther on. Welded, they are about `rows`² patches.
fn stairs(rows: usize) -> Vec<BezierPatch> {
    let row = |k: usize| [quad([0, k + 1], k), quad([k + 1, rows + 1], k)];
    (0..rows).flat_map(row).collect()
}

/// Triangles whose tips nearly meet.
fn fan(count: usize) -> Vec<BezierPatch> {
    let triangle = |k: usize| {
        let rim = [k, k + 1].map(|k| round(k, count) * count as f32);
        BezierPatch::bilinear([[round(k, count) * 1e-3; 2], rim])
    };
    (0..count).map(triangle).collect()
}
