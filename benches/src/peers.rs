//! The same patches in curvo and truck, each sampled by its fastest way to points and normals.

use bevy::math::{DVec3, DVec4};
use bevy_bezier_surface::prelude::*;
use curvo::prelude::NurbsSurface3D;
use truck_geometry::prelude::{
    BSplineSurface, KnotVec, NurbsSurface, ParametricSurface3D, Point3, Vector4,
};
use truck_polymesh::StructuredMesh;

/// A position and a normal.
pub type Vertex = [DVec3; 2];

/// Homogeneous control points, column by column.
fn columns<T>(patch: &BezierPatch, convert: impl Fn(DVec4) -> T) -> Vec<Vec<T>> {
    let width = patch.degree(PatchAxis::U) + 1;
    let point = |at: usize| {
        let weight = patch.weights().map_or(1.0, |all| f64::from(all[at]));
        convert(patch.points()[at].as_dvec3().extend(1.0) * weight)
    };
    let column = |first| {
        (first..patch.points().len())
            .step_by(width)
            .map(point)
            .collect()
    };
    (0..width).map(column).collect()
}

fn degrees(patch: &BezierPatch) -> [usize; 2] {
    [PatchAxis::U, PatchAxis::V].map(|axis| patch.degree(axis))
}

pub struct Curvo(Vec<NurbsSurface3D<f64>>);

impl Curvo {
    pub fn new(set: &BezierPatchSet) -> Self {
        let surface = |patch: BezierPatch| {
            let [m, n] = degrees(&patch);
            let [u, v] =
                [m, n].map(|degree| [vec![0.0; degree + 1], vec![1.0; degree + 1]].concat());
            NurbsSurface3D::new(
                m,
                n,
                u,
                v,
                columns(&patch, |p| nalgebra::Point4::from(p.to_array())),
            )
        };
        Self(set.patches().map(surface).collect())
    }

    /// Patch by patch, and in each with v running fastest.
    pub fn sample(&self, segments: usize, out: &mut Vec<Vertex>) {
        out.clear();
        for surface in &self.0 {
            for at in surface
                .regular_sample_rational_derivatives(segments, segments, 1)
                .iter()
                .flatten()
            {
                let normal = at[1][0].cross(&at[0][1]).normalize();
                out.push([at[0][0], normal].map(|v| DVec3::new(v.x, v.y, v.z)));
            }
        }
    }
}

pub enum Truck {
    Polynomial(Vec<BSplineSurface<Point3>>),
    Rational(Vec<NurbsSurface<Vector4>>),
}

impl Truck {
    pub fn new(set: &BezierPatchSet) -> Self {
        let knots = |patch: &BezierPatch| degrees(patch).map(KnotVec::bezier_knot).into();
        let plain = |patch| {
            BSplineSurface::new(
                knots(&patch),
                columns(&patch, |p| Point3::new(p.x, p.y, p.z)),
            )
        };
        let weighted = |patch| {
            BSplineSurface::new(
                knots(&patch),
                columns(&patch, |p| Vector4::from(p.to_array())),
            )
        };
        match set.patches().any(|patch| patch.weights().is_some()) {
            true => Self::Rational(set.patches().map(weighted).map(NurbsSurface::new).collect()),
            false => Self::Polynomial(set.patches().map(plain).collect()),
        }
    }

    /// In the same order as [`Curvo::sample`].
    pub fn sample(&self, segments: usize, out: &mut Vec<Vertex>) {
        fn sample(surfaces: &[impl ParametricSurface3D], segments: usize, out: &mut Vec<Vertex>) {
            let steps = || (0..=segments).map(|k| k as f64 / segments as f64);
            for surface in surfaces {
                for (u, v) in steps().flat_map(|u| steps().map(move |v| (u, v))) {
                    let (p, n) = (surface.subs(u, v), surface.normal(u, v));
                    out.push([DVec3::new(p.x, p.y, p.z), DVec3::new(n.x, n.y, n.z)]);
                }
            }
        }
        out.clear();
        match self {
            Self::Polynomial(surfaces) => sample(surfaces, segments, out),
            Self::Rational(surfaces) => sample(surfaces, segments, out),
        }
    }

    /// Meshes polynomial patches to a tolerance, and counts the triangles.
    pub fn mesh(&self, tolerance: f64) -> usize {
        let Self::Polynomial(surfaces) = self else {
            panic!("only the teapot is meshed")
        };
        let triangles = |surface| {
            let mesh = StructuredMesh::from_surface(surface, ((0.0, 1.0), (0.0, 1.0)), tolerance);
            2 * (mesh.positions().len() - 1) * (mesh.positions()[0].len() - 1)
        };
        surfaces.iter().map(triangles).sum()
    }
}
