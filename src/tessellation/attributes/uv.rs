//! The texture coordinates of a mesh.
//!
//! A patch spreads a rectangle of the texture over itself, evenly in its parameters or in arc
//! length, unless it has coordinates for each control point. Arc lengths are measured along the
//! polylines of a fixed grid, and interpolated bilinearly, so they do not depend on the mesh's
//! density.

use bevy::ecs::VariantDefaults;
use bevy::math::{DVec3, Vec2};
use bevy::reflect::{Reflect, std_traits::ReflectDefault};

use super::texture;
use crate::geometry::{BezierShape, HomogeneousNet, Net, Scale, Texture};
use crate::tessellation::pattern::PatchPlan;

/// Samples along each axis of a patch when measuring lengths. The 32 chords between them fall short
/// of a quarter circle by one part in 10,000.
const SAMPLES: usize = 33;
/// A line that is no longer than this share of its patch is a point, but for `f64`'s rounding.
const LEAST_SHARE: f64 = 1e-12;

/// How a rectangle of texture is spread between a patch's corners. It does not affect a patch with
/// [coordinates for each point](crate::BezierPatch::with_uvs).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect, VariantDefaults)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub enum UvSpacing {
    /// Evenly in (u, v). The texture stretches with the surface, like a print on cloth.
    #[default]
    Parameter,
    /// Evenly in length along each isocurve, so unevenly spaced control points do not distort
    /// the texture. Lengths are measured again only when the mesh's rates change.
    ArcLength,
}

/// The texture coordinates of every vertex of a shape, in order.
pub(crate) fn mesh_uvs(
    shape: BezierShape,
    plans: &[PatchPlan],
    spacing: UvSpacing,
) -> Vec<[f32; 2]> {
    let mut uvs = Vec::with_capacity(plans.iter().map(PatchPlan::vertices).sum());
    for (net, plan) in shape.nets().zip(plans) {
        let [start, end] = match &net.layout.texture {
            Texture::Rectangle(corners) => *corners,
            Texture::PerPoint(own) => {
                texture::evaluate(net, own, plan, &mut uvs);
                continue;
            }
        };
        let push = |at: Vec2| uvs.push((start * (1.0 - at) + end * at).to_array());
        match spacing {
            UvSpacing::Parameter => plan.parameters().for_each(push),
            UvSpacing::ArcLength => {
                let shares = LengthShares::new(net);
                plan.parameters().map(|at| shares.at(at)).for_each(push);
            }
        }
    }
    uvs
}

/// For each point of an even grid of parameters, row after row: the shares of the lengths of its
/// two isocurves that lie before it.
struct LengthShares(Vec<Vec2>);

impl LengthShares {
    fn new(net: Net) -> Self {
        let origin = net.point(0).as_dvec3();
        let grid = HomogeneousNet::mapped(net, |point| point - origin).sample_grid([SAMPLES; 2]);
        let least = LEAST_SHARE * Scale::of(grid.iter().copied()).size;
        let mut shares = vec![Vec2::ZERO; grid.len()];
        // `gap` leads from one line of the grid to the next, and `stride` along a line.
        for (axis, (gap, stride)) in [(SAMPLES, 1), (1, SAMPLES)].into_iter().enumerate() {
            let measure = |line: usize| shares_along(|k| grid[line * gap + k * stride], least);
            for line in 0..SAMPLES {
                // A collapsed border has no length of its own, and follows the line beside it.
                let inward = if line == 0 { 1 } else { line - 1 };
                let found = measure(line).or_else(|| measure(inward));
                for k in 0..SAMPLES {
                    let even = k as f32 / (SAMPLES - 1) as f32;
                    shares[line * gap + k * stride][axis] = found.map_or(even, |found| found[k]);
                }
            }
        }
        Self(shares)
    }

    /// The shares at any parameters, interpolated between the four nearest points of the grid.
    fn at(&self, uv: Vec2) -> Vec2 {
        let scaled = uv * (SAMPLES - 1) as f32;
        let cell = scaled.floor().min(Vec2::splat((SAMPLES - 2) as f32));
        let first = cell.y as usize * SAMPLES + cell.x as usize;
        let within = scaled - cell;
        let row = |at: usize| self.0[at].lerp(self.0[at + 1], within.x);
        row(first).lerp(row(first + SAMPLES), within.y)
    }
}

/// The share of a polyline's length that lies before each of its points. `None` if the polyline is
/// no longer than `least`.
fn shares_along(point: impl Fn(usize) -> DVec3, least: f64) -> Option<[f32; SAMPLES]> {
    let mut lengths = [0.0; SAMPLES];
    for k in 1..SAMPLES {
        lengths[k] = lengths[k - 1] + point(k).distance(point(k - 1));
    }
    let total = lengths[SAMPLES - 1];
    (total > least).then(|| lengths.map(|length| (length / total) as f32))
}
