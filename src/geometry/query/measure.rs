//! Tight bounds by subdivision, and area by adaptive Gauss–Legendre quadrature.

use std::collections::VecDeque;

use bevy::math::bounding::Aabb3d;
use bevy::math::{DVec2, DVec3};

use super::piece::Piece;
use crate::geometry::math::aabb::aabb_of_f64;
use crate::geometry::math::casteljau::{GAUSS_NODES, Row};
use crate::geometry::{BezierShape, HomogeneousNet, Net, PatchAxis};

/// Bounds are at most this share of a patch's size too large, as their documentation promises.
const BOUNDS_PRECISION: f64 = 1e-5;
/// Bounds the work on patches with extreme weights, which then get a looser box.
const MAX_PIECES: usize = 50_000;
/// A square of parameters is not refined once that changes its area by less than this share of the
/// patch's.
const AREA_PRECISION: f64 = 1e-6;
/// Weights that differ by more than this can sweep most of a piece past its samples.
const MAX_WEIGHT_RATIO: f64 = 8.0;
/// Bounds the work of evening out extreme weights.
const MAX_EVEN_PIECES: usize = 2_048;
/// Quadrature stops at squares of this side, since along a fold it converges only slowly.
const MIN_SIDE: f64 = 1.0 / 64.0;

/// The box round a surface. A piece is subdivided while the box of its control points reaches past
/// the points known to be on the surface.
pub(super) fn bounds(shape: BezierShape) -> Aabb3d {
    let grow = |[min, max]: [DVec3; 2], point: DVec3| [min.min(point), max.max(point)];
    let whole = |net| Piece::whole(HomogeneousNet::new(net));
    let corners = shape.nets().flat_map(|net| whole(net).corners());
    // The true box lies between `inner`, round points of the surface, and `outer`, round control
    // points.
    let mut inner = aabb_of_f64(corners);
    let mut outer = inner;
    for patch in shape.nets().map(whole) {
        let slack = BOUNDS_PRECISION * patch.size();
        let mut pending = vec![patch];
        let mut budget = MAX_PIECES;
        while let Some(piece) = pending.pop() {
            inner = piece.corners().into_iter().fold(inner, grow);
            let [min, max] = piece.control_aabb();
            if budget > 0 && (inner[0] - min).max(max - inner[1]).max_element() > slack {
                budget -= 1;
                pending.extend(piece.halves());
            } else {
                outer = grow(grow(outer, min), max);
            }
        }
    }
    Aabb3d {
        min: outer[0].as_vec3a(),
        max: outer[1].as_vec3a(),
    }
}

pub(super) fn area(net: Net) -> f64 {
    // Area does not depend on position, so the net is moved to the origin, where it keeps more
    // digits.
    let origin = net.point(0).as_dvec3();
    let pieces = evenly_weighted(HomogeneousNet::mapped(net, |point| point - origin));
    let estimate = |piece| quadrature(piece, DVec2::ZERO, 1.0);
    let rough = Vec::from_iter(pieces.iter().map(estimate));
    let slack = AREA_PRECISION * rough.iter().sum::<f64>();
    let refined = |(piece, rough)| refine(piece, DVec2::ZERO, 1.0, rough, slack);
    pieces.iter().zip(rough).map(refined).sum()
}

/// The same surface in pieces whose weights are much alike.
pub(super) fn evenly_weighted(net: HomogeneousNet) -> Vec<HomogeneousNet> {
    let mut pending = VecDeque::from([net]);
    let mut pieces = Vec::new();
    while let Some(mut net) = pending.pop_front() {
        let [along_u, along_v] = [PatchAxis::U, PatchAxis::V].map(|axis| balance(&mut net, axis));
        if net.weight_ratio() <= MAX_WEIGHT_RATIO || pending.len() + pieces.len() >= MAX_EVEN_PIECES
        {
            pieces.push(net);
        } else if along_u > along_v {
            pending.extend(net.halve(PatchAxis::U));
        } else {
            pending.extend(net.halve(PatchAxis::V));
        }
    }
    pieces
}

/// Reparameterises an axis by a Möbius map, which keeps the shape, so that the heaviest weights at its
/// two ends are equal. Returns the greatest ratio that is left between neighbouring weights along it.
fn balance(net: &mut HomogeneousNet, axis: PatchAxis) -> f64 {
    let last = net.size[axis as usize] - 1;
    let heaviest = |k: usize| net.lines(axis).map(|line| line[k].w).fold(0.0, f64::max);
    let first = heaviest(0);
    let rate = (first / heaviest(last)).powf(1.0 / last as f64);
    *net = net.map_lines(axis, |line| {
        (0..)
            .zip(line)
            .map(|(k, &point)| point * (rate.powi(k) / first))
            .collect()
    });
    let steepest = |line: Row| {
        line.windows(2)
            .map(|pair| (pair[0].w / pair[1].w).max(pair[1].w / pair[0].w))
            .fold(0.0, f64::max)
    };
    net.lines(axis).map(steepest).fold(0.0, f64::max)
}

/// Quarters a square of parameters until that no longer changes its area.
fn refine(net: &HomogeneousNet, corner: DVec2, side: f64, rough: f64, slack: f64) -> f64 {
    let half = side / 2.0;
    let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|at| corner + at * half);
    let quarters = corners.map(|corner| quadrature(net, corner, half));
    let fine: f64 = quarters.iter().sum();
    if (fine - rough).abs() > slack && side > MIN_SIDE {
        (0..4)
            .map(|k| refine(net, corners[k], half, quarters[k], slack))
            .sum()
    } else {
        fine
    }
}

/// The 4 × 4 Gauss–Legendre rule.
fn quadrature(net: &HomogeneousNet, corner: DVec2, side: f64) -> f64 {
    let term = |at: usize| {
        let (u, u_weight) = GAUSS_NODES[at % 4];
        let (v, v_weight) = GAUSS_NODES[at / 4];
        let [_, su, sv] = net.first_order(corner + DVec2::new(u, v) * side);
        su.cross(sv).length() * u_weight * v_weight
    };
    (0..16).map(term).sum::<f64>() * side * side
}
