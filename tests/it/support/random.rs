//! Seeded random shapes.

use std::ops::Range;

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use fastrand::Rng;

use super::{orient, reweighted};

/// Values at the ends of the range of `f32`, of coordinates and of parameters.
pub const EXTREMES: [f32; 12] = [
    0.0,
    1e-45,
    1e-38,
    1e-20,
    0.999_999_94,
    -1.0,
    1e20,
    9e29,
    f32::MAX,
    f32::MIN,
    f32::INFINITY,
    f32::NAN,
];

/// The seeds that an environment variable names, such as `0..4000`, or else the `usual` ones.
pub fn seeds(variable: &str, usual: Range<u64>) -> Range<u64> {
    std::env::var(variable).map_or(usual, |range| {
        let (first, end) = range.split_once("..").expect("a range such as 0..40");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

/// A point in the cube from −1 to 1.
pub fn point(rng: &mut Rng) -> Vec3 {
    vec3(rng.f32(), rng.f32(), rng.f32()) * 2.0 - 1.0
}

/// A bumpy net whose points are about two units apart.
pub fn rows<const C: usize, const R: usize>(rng: &mut Rng) -> [[Vec3; C]; R] {
    std::array::from_fn(|j| {
        std::array::from_fn(|i| vec3(2.0 * i as f32, 2.0 * j as f32, 0.0) + 0.5 * point(rng))
    })
}

/// A bumpy sheet of `tiles` × `tiles` patches, each about a unit wide, of mixed degrees.
pub fn sheet(
    rng: &mut Rng,
    tiles: usize,
    most_degree: usize,
    bump: f32,
    rational: bool,
) -> Vec<BezierPatch> {
    let mut axis = || {
        let degrees: Vec<usize> = (0..tiles).map(|_| rng.usize(1..=most_degree)).collect();
        let steps = |(tile, &n): (usize, &usize)| {
            (0..n).map(move |k| (tile as f32 + k as f32 / n as f32, n))
        };
        let mut stops: Vec<(f32, usize)> = degrees.iter().enumerate().flat_map(steps).collect();
        stops.push((tiles as f32, degrees[tiles - 1]));
        (degrees, stops)
    };
    let ((across, xs), (down, zs)) = (axis(), axis());
    let mut node = |&(x, m): &(f32, usize), &(z, n): &(f32, usize)| {
        let jitter = point(rng) * vec3(0.2 / m as f32, bump, 0.2 / n as f32);
        (vec3(x, 0.0, -z) + jitter, point(rng).x.exp2())
    };
    let nodes: Vec<Vec<(Vec3, f32)>> = zs
        .iter()
        .map(|z| xs.iter().map(|x| node(x, z)).collect())
        .collect();
    let span = |degrees: &[usize], tile: usize| {
        degrees[..tile].iter().sum::<usize>()..=degrees[..=tile].iter().sum()
    };
    let tile = |at: usize| {
        let rows = || {
            nodes[span(&down, at / tiles)]
                .iter()
                .map(|row| &row[span(&across, at % tiles)])
        };
        let patch =
            BezierPatch::new(rows().map(|row| Vec::from_iter(row.iter().map(|node| node.0))))
                .unwrap();
        match rational {
            true => patch
                .with_weights(rows().map(|row| Vec::from_iter(row.iter().map(|node| node.1))))
                .unwrap(),
            false => patch,
        }
    };
    (0..tiles * tiles).map(tile).collect()
}

pub fn patch(rng: &mut Rng, most_degree: usize) -> BezierPatch {
    let rational = rng.bool();
    sheet(rng, 1, most_degree, 0.4, rational).remove(0)
}

/// The same surfaces in random orientations, and with their weights scaled.
pub fn shuffled(rng: &mut Rng, patches: Vec<BezierPatch>) -> BezierPatchSet {
    let shuffle = |patch: BezierPatch| {
        let patch = orient(patch, rng.u8(..8));
        if patch.weights().is_some() {
            reweighted(patch, 0.3 + 3.0 * rng.f32())
        } else {
            patch
        }
    };
    patches.into_iter().map(shuffle).collect()
}
