//! A patch evaluated from Bernstein polynomials in `f64`. It shares no code with the crate.

use bevy::math::{DVec2, DVec3, DVec4, Vec3};

pub struct Reference {
    points: Vec<DVec4>,
    columns: usize,
}

/// C(n, k) tᵏ (1 − t)ⁿ⁻ᵏ for each k, with its derivative.
fn bernstein(degree: usize, t: f64) -> Vec<DVec2> {
    let power = |base: f64, exponent: i32| {
        if exponent < 0 {
            0.0
        } else {
            base.powi(exponent)
        }
    };
    let (n, mut choose) = (degree as i32, 1.0);
    let term = |k: i32| {
        let (up, down) = (power(t, k), power(1.0 - t, n - k));
        let slope = f64::from(k) * power(t, k - 1) * down
            - f64::from(n - k) * up * power(1.0 - t, n - k - 1);
        let term = DVec2::new(up * down, slope) * choose;
        choose *= f64::from(n - k) / f64::from(k + 1);
        term
    };
    (0..=n).map(term).collect()
}

impl Reference {
    pub fn new(points: &[Vec3], weights: Option<&[f32]>, columns: usize) -> Self {
        let weight = |at: usize| weights.map_or(1.0, |all| f64::from(all[at]));
        let lift = |(at, point): (usize, &Vec3)| point.as_dvec3().extend(1.0) * weight(at);
        Self {
            points: points.iter().enumerate().map(lift).collect(),
            columns,
        }
    }

    /// S, Su and Sv.
    pub fn evaluate(&self, uv: DVec2) -> [DVec3; 3] {
        let across = bernstein(self.columns - 1, uv.x);
        let down = bernstein(self.points.len() / self.columns - 1, uv.y);
        let [mut h, mut hu, mut hv] = [DVec4::ZERO; 3];
        for (row, b) in self.points.chunks(self.columns).zip(&down) {
            for (&point, a) in row.iter().zip(&across) {
                h += point * (a.x * b.x);
                hu += point * (a.y * b.x);
                hv += point * (a.x * b.y);
            }
        }
        let s = h.truncate() / h.w;
        [
            s,
            (hu.truncate() - s * hu.w) / h.w,
            (hv.truncate() - s * hv.w) / h.w,
        ]
    }

    pub fn point(&self, u: f32, v: f32) -> Vec3 {
        self.evaluate(DVec2::new(u.into(), v.into()))[0].as_vec3()
    }

    pub fn normal(&self, u: f64, v: f64) -> Vec3 {
        let [_, su, sv] = self.evaluate(DVec2::new(u, v));
        su.cross(sv).normalize().as_vec3()
    }
}
