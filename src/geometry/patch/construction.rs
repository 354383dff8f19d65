//! The intermediate points of de Casteljau's algorithm, for drawing.

use bevy::math::Vec3;

use crate::geometry::math::casteljau::{self, Row, project};
use crate::geometry::{BezierCurve, BezierPatch, PatchAxis};

/// Every polyline of de Casteljau's construction of one point of a patch.
///
/// A pyramid is a list of levels: the control polygon first, then polylines one point shorter
/// each, down to a single point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Construction {
    /// The pyramid of each row, or of each column.
    pub first_stage: Vec<Vec<Vec<Vec3>>>,
    /// The isocurve that the tips of those pyramids control.
    pub curve: BezierCurve,
    /// The pyramid of that curve.
    pub second_stage: Vec<Vec<Vec3>>,
    /// Its tip: the point on the surface.
    pub point: Vec3,
}

impl BezierPatch {
    /// The construction of the point at (u, v), clamped to the patch. [`PatchAxis::U`] reduces
    /// the rows first and [`PatchAxis::V`] the columns; both end at the same point.
    pub fn construction(&self, first: PatchAxis, u: f32, v: f32) -> Construction {
        let uv = [u, v].map(|t| t.clamp(0.0, 1.0));
        let [early, late] = [first, first.other()].map(|axis| uv[axis as usize]);
        let curve = self.isocurve(first.other(), early);
        let net = self.homogeneous();
        Construction {
            first_stage: net.lines(first).map(|line| pyramid(line, early)).collect(),
            second_stage: curve.construction(late),
            point: curve.point(late),
            curve,
        }
    }
}

impl BezierCurve {
    /// The levels of de Casteljau's construction at `t`, from the control polygon to the point.
    pub fn construction(&self, t: f32) -> Vec<Vec<Vec3>> {
        pyramid(self.row(), t)
    }
}

/// The levels of de Casteljau's algorithm at `t`, from the control polygon down to one point.
fn pyramid(mut line: Row, t: f32) -> Vec<Vec<Vec3>> {
    let count = line.len();
    let level = |len: usize| {
        let points = line[..len].iter().map(|&p| project(p).as_vec3()).collect();
        casteljau::step(&mut line[..len], f64::from(t));
        points
    };
    (1..=count).rev().map(level).collect()
}
