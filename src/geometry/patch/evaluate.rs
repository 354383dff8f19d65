//! Points, derivatives, frames, curvature and curves on a patch.

use bevy::math::{DVec2, DVec3, DVec4, Vec3};

use crate::geometry::error::check_order;
use crate::geometry::math::casteljau::{Row, binomial};
use crate::geometry::math::homogeneous::at;
use crate::geometry::{BezierCurve, BezierPatch, Border, HomogeneousNet, PatchAxis, ShapeError};

/// At a pole, curvature is taken this share of the way to the patch's centre: near enough to stand
/// for the pole, and far enough to pass [`MIN_AREA_SHARE`].
const POLE_OFFSET: f64 = 4e-3;
/// Where Su × Sv is below this share of the control net's longest steps multiplied, dividing by it
/// would only magnify rounding.
const MIN_AREA_SHARE: f64 = 1e-5;

/// A right-handed orthonormal frame on a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TangentFrame {
    /// The point on the surface.
    pub position: Vec3,
    /// The direction in which u grows.
    pub tangent: Vec3,
    /// `normal × tangent`: on the side toward which v grows.
    pub bitangent: Vec3,
    /// The direction of the front.
    pub normal: Vec3,
}

/// How a surface bends at a point, in inverse units of length.
///
/// Bending away from the front is positive: a sphere of radius r that faces outward has
/// principal curvatures 1/r.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curvature {
    /// The product of the principal curvatures: above 0 on a dome, below 0 on a saddle.
    pub gaussian: f32,
    /// The mean of the principal curvatures.
    pub mean: f32,
    /// The least and the greatest curvature of any direction.
    pub principal: [f32; 2],
    /// The unit tangents along which the principal curvatures hold.
    pub directions: [Vec3; 2],
}

impl BezierPatch {
    /// The point at (u, v), by de Casteljau's algorithm. Outside 0 to 1 it extrapolates.
    pub fn point(&self, u: f32, v: f32) -> Vec3 {
        self.homogeneous().point(at(u, v)).as_vec3()
    }

    /// The first partial derivatives, `[Su, Sv]`.
    pub fn partials(&self, u: f32, v: f32) -> [Vec3; 2] {
        let [_, su, sv] = self.homogeneous().first_order(at(u, v));
        [su.as_vec3(), sv.as_vec3()]
    }

    /// The partial derivative taken `order[0]` times in u and `order[1]` times in v.
    pub fn derivative(&self, order: [u8; 2], u: f32, v: f32) -> Vec3 {
        let size = order.map(|order| usize::from(order) + 1);
        let series = self.homogeneous().surface_taylor(at(u, v), size);
        let factorials = order.into_iter().flat_map(|order| 1..=order);
        let scale = |term: DVec3, factor: u8| term * f64::from(factor);
        factorials.fold(series[series.len() - 1], scale).as_vec3()
    }

    /// The mixed partial derivative Suv.
    pub fn twist(&self, u: f32, v: f32) -> Vec3 {
        self.derivative([1, 1], u, v)
    }

    /// The unit normal, toward the front.
    ///
    /// Where a partial vanishes or the two are parallel, as at a pole or a cone's tip, it is the
    /// limit from inside the patch. A patch with no area gets some direction across itself.
    pub fn normal(&self, u: f32, v: f32) -> Vec3 {
        self.homogeneous().orientation(at(u, v)).normal.as_vec3()
    }

    /// The point with its tangent frame, using limits as [`normal`](Self::normal) does.
    pub fn frame(&self, u: f32, v: f32) -> TangentFrame {
        let net = self.homogeneous();
        let axes = net.orientation(at(u, v));
        TangentFrame {
            position: net.point(at(u, v)).as_vec3(),
            tangent: axes.tangent.as_vec3(),
            bitangent: axes.normal.cross(axes.tangent).as_vec3(),
            normal: axes.normal.as_vec3(),
        }
    }

    /// The curvatures. At a pole they are taken from just inside the patch, and where the patch
    /// has no area there are none.
    pub fn curvature(&self, u: f32, v: f32) -> Option<Curvature> {
        let net = self.homogeneous();
        let uv = at(u, v);
        let inside = || curvature(&net, uv.lerp(DVec2::splat(0.5), POLE_OFFSET));
        curvature(&net, uv).or_else(inside)
    }

    /// Whether the patch unrolls flat without stretching: its Gaussian curvature, times the
    /// square of its size, is within `tolerance` of 0 everywhere, beside what rounding its points
    /// adds. 1e-3 suits most uses.
    pub fn is_developable(&self, tolerance: f32) -> bool {
        let [min, max] = self.net().control_aabb();
        let net = self.homogeneous();
        // The samples are the centres of cells, so that none lies on a pole. Three cells for each
        // control point along an axis is an empirical density: more would find narrower bulges, and
        // cost more.
        let [columns, rows] = self.layout.size.map(|n| 3 * n);
        let counts = DVec2::new(columns as f64, rows as f64);
        let cell =
            |k: usize| (DVec2::new((k % columns) as f64, (k / columns) as f64) + 0.5) / counts;
        let rounding = net.scale().rounding(1.0) * (self.points.len() as f64);
        let is_within = |uv: DVec2| {
            let [_, su, sv] = net.first_order(uv);
            // This estimates the curvature that rounding adds along a ruling. A second derivative
            // magnifies the error of a point by about the number of control points.
            let noise = rounding / su.length_squared().min(sv.length_squared());
            curvature(&net, uv).is_none_or(|found| {
                let sharpest = found.principal[0].abs().max(found.principal[1].abs());
                let gaussian = found.gaussian.abs() - sharpest * noise as f32;
                gaussian * min.distance_squared(max) <= tolerance
            })
        };
        (0..columns * rows).map(cell).all(is_within)
    }

    /// The curve that runs along `axis` where the other parameter equals `at`.
    pub fn isocurve(&self, axis: PatchAxis, at: f32) -> BezierCurve {
        let at = f64::from(at.clamp(0.0, 1.0));
        BezierCurve::from_row(&self.homogeneous().isocurve(axis, at))
    }

    /// A border, in the direction that [`Border`] gives it.
    pub fn border(&self, border: Border) -> BezierCurve {
        let places = border.places(self.layout.size, 0);
        let weights = self.weights();
        BezierCurve {
            points: places.clone().map(|at| self.points[at]).collect(),
            weights: weights.map(|all| places.map(|at| all[at]).collect()),
        }
    }

    /// The curve S(t, t), whose degree is the sum of the patch's.
    ///
    /// # Errors
    /// If that sum is above [`MAX_DEGREE`](crate::MAX_DEGREE).
    pub fn diagonal(&self) -> Result<BezierCurve, ShapeError> {
        let [m, n] = self.layout.size.map(|order| order - 1);
        check_order(m + n + 1)?;
        let mut points = Row::from_elem(DVec4::ZERO, m + n + 1);
        for (place, point) in self.homogeneous().points.iter().enumerate() {
            // The product of two Bernstein polynomials is a multiple of one of the summed degree.
            let i = place % (m + 1);
            let j = place / (m + 1);
            points[i + j] += *point * (binomial(m, i) * binomial(n, j) / binomial(m + n, i + j));
        }
        Ok(BezierCurve::from_row(&points))
    }
}

/// The curvatures at `uv`, or `None` where the partials span no area.
fn curvature(net: &HomogeneousNet, uv: DVec2) -> Option<Curvature> {
    let [_, su, sv, suu, suv, svv] = net.second_order(uv);
    let cross = su.cross(sv);
    let steps = net.longest_steps();
    let normal = cross.try_normalize()?;
    if cross.length() <= MIN_AREA_SHARE * steps.x * steps.y {
        return None;
    }
    // The second fundamental form in the orthonormal basis (x, y), given as steps in (u, v).
    let x = su.normalize();
    let y = normal.cross(x);
    let to_x = DVec2::new(1.0 / su.length(), 0.0);
    let to_y = DVec2::new(-sv.dot(x) / su.length(), 1.0) / sv.dot(y);
    let form = |a: DVec2, b: DVec2| {
        -normal.dot(suu * a.x * b.x + suv * (a.x * b.y + a.y * b.x) + svv * a.y * b.y)
    };
    let xx = form(to_x, to_x);
    let xy = form(to_x, to_y);
    let yy = form(to_y, to_y);
    // The principal curvatures and directions are the eigenvalues and eigenvectors of that matrix.
    let mean = (xx + yy) / 2.0;
    let spread = ((xx - yy) / 2.0).hypot(xy);
    let (sin, cos) = ((2.0 * xy).atan2(xx - yy) / 2.0).sin_cos();
    Some(Curvature {
        gaussian: (xx * yy - xy * xy) as f32,
        mean: mean as f32,
        principal: [(mean - spread) as f32, (mean + spread) as f32],
        directions: [y * cos - x * sin, x * cos + y * sin].map(|d| d.as_vec3()),
    })
}
