//! The unit normal, including its limit where the partials vanish or are parallel.

use bevy::math::{DVec2, DVec3, DVec4};

use super::HomogeneousNet;
use super::casteljau::{Row, project};

/// Series lengths to try in turn. The first settles every regular point.
const SERIES_LENGTHS: [usize; 3] = [1, 3, 12];

/// The unit tangent along u and the unit normal.
pub(crate) struct Orientation {
    pub tangent: DVec3,
    pub normal: DVec3,
}

impl HomogeneousNet {
    pub fn orientation(&self, uv: DVec2) -> Orientation {
        let noise = self.partial_noise();
        // A zero of very high order is stepped away from instead.
        let attempts = [uv, uv.lerp(DVec2::new(0.48, 0.53), 0.5)];
        let mut limits = attempts.into_iter().flat_map(|uv| {
            let series = move |terms| self.limit_orientation(uv, terms, noise);
            SERIES_LENGTHS.into_iter().filter_map(series)
        });
        limits.next().unwrap_or_else(|| self.across_curve(uv))
    }

    /// How long a partial can be and still be only the rounding of `f32` control points.
    fn partial_noise(&self) -> DVec2 {
        let reach = self.positions().map(DVec3::length).fold(0.0, f64::max);
        let steps = self.longest_steps();
        let rounding = DVec2::splat(4.0 * f64::from(f32::EPSILON) * reach);
        let degree = DVec2::new(self.size[0] as f64, self.size[1] as f64) - 1.0;
        rounding.max(steps * 1e-6).min(steps * 1e-4) * degree
    }

    /// Expands Su × Sv in a series along a line into the patch. The first term that stands out
    /// from the noise is the direction of the limit.
    fn limit_orientation(&self, uv: DVec2, terms: usize, noise: DVec2) -> Option<Orientation> {
        let inward = DVec2::select(uv.cmple(DVec2::splat(0.5)), DVec2::ONE, DVec2::NEG_ONE);
        // Unequal steps keep the line off any diagonal that the patch is symmetric about.
        let [su, sv] = self.partial_series(uv, inward * DVec2::new(1.0, 0.9), terms);
        let mut doubt = 0.0;
        for order in 0..terms {
            doubt += noise.x * sv[order].length() + noise.y * su[order].length();
            let term: DVec3 = (0..=order).map(|k| su[k].cross(sv[order - k])).sum();
            if term.length() > doubt {
                let normal = term.try_normalize()?;
                let leading = su.iter().find(|term| term.length() > noise.x)?;
                let tangent = leading.reject_from_normalized(normal).try_normalize();
                let tangent = tangent.unwrap_or_else(|| normal.any_orthonormal_vector());
                return Some(Orientation { tangent, normal });
            }
        }
        None
    }

    /// Series in t of positive multiples of Su and Sv at `uv + t * direction`.
    fn partial_series(&self, uv: DVec2, direction: DVec2, terms: usize) -> [[DVec3; 12]; 2] {
        let size = self.size.map(|order| order.min(terms + 1));
        let taylor = self.taylor(uv, size).points;
        let (origin, weight) = (project(taylor[0]), taylor[0].w);
        let [mut value, mut du, mut dv] = [(); 3].map(|()| Row::from_elem(DVec4::ZERO, terms));
        for (at, term) in taylor.iter().enumerate() {
            let (i, j) = (at % size[0], at / size[0]);
            let term = (*term - (origin * term.w).extend(0.0)) / weight
                * (direction.x.powi(i as i32) * direction.y.powi(j as i32));
            if i + j < terms {
                value[i + j] += term;
            }
            if (1..=terms).contains(&(i + j)) {
                du[i + j - 1] += term * (i as f64 / direction.x);
                dv[i + j - 1] += term * (j as f64 / direction.y);
            }
        }
        // The numerator of the quotient rule.
        [du, dv].map(|slope| {
            let mut series = [DVec3::ZERO; 12];
            for order in 0..terms {
                for k in 0..=order {
                    let (slope, value) = (slope[k], value[order - k]);
                    series[order] += slope.truncate() * value.w - value.truncate() * slope.w;
                }
            }
            series
        })
    }

    /// For a patch without area: the best that the raw partials offer, or any direction across it.
    fn across_curve(&self, uv: DVec2) -> Orientation {
        let [_, su, sv] = self.first_order(uv);
        let along = su.try_normalize().or(sv.try_normalize());
        let tangent = along.unwrap_or(DVec3::X);
        let normal = su.cross(sv).try_normalize();
        let normal = normal.unwrap_or_else(|| tangent.any_orthonormal_vector());
        Orientation { tangent, normal }
    }
}
