//! The unit normal, including its limit where the partials vanish or are parallel.
//!
//! Su × Sv is expanded in a Taylor series along a line that leads into the patch. The first term that
//! is longer than the rounding of the control points can explain gives the direction of the limit, as
//! in l'Hôpital's rule. At a regular point that is the constant term.

use std::borrow::Cow;

use bevy::math::{DVec2, DVec3, DVec4};

use super::casteljau::{Row, project};
use super::homogeneous::HomogeneousNet;
use super::rounding::ARITHMETIC_SHARE;

/// The most terms of a series. Where all of them vanish, the normal is taken from further inside.
const MAX_TERMS: usize = 12;
/// Series lengths to try in turn. The first settles every regular point.
const SERIES_LENGTHS: [usize; 3] = [1, 3, MAX_TERMS];
/// Rounding to `f32` changes the distance between two points by less than this many ulps.
const NOISE_ULPS: f64 = 1.5;
/// Weights within this ratio of each other change the noise so little that one bound serves the whole
/// net.
const MAX_EVEN_RATIO: f64 = 4.0;
/// Where no series settles the normal, it is taken halfway to this point. The values are arbitrary,
/// but avoid the centre and the diagonals, where symmetric patches often have a zero too.
const RETRY_TARGET: DVec2 = DVec2::new(0.48, 0.53);
/// The direction in (u, v) of the line along which the series runs, apart from its signs. The 0.9
/// is arbitrary: unequal components keep the line off any diagonal that the patch is symmetric
/// about.
const SERIES_DIRECTION: DVec2 = DVec2::new(1.0, 0.9);

/// The unit tangent along u and the unit normal.
pub(crate) struct Orientation {
    pub tangent: DVec3,
    pub normal: DVec3,
}

/// How long a term of a partial can be and still be only the rounding of `f32` control points.
enum Noise {
    /// One bound for every term of Su, and one for every term of Sv.
    Even(DVec2),
    /// Weights shrink a partial and its noise alike. So this has the rounding of a point, and a net
    /// with the same weights whose points are errors of about 1.
    Weighted(DVec2, Box<HomogeneousNet>),
}

impl Noise {
    /// The bound for each term of the series of Su and of Sv.
    fn series(&self, uv: DVec2, direction: DVec2, terms: usize) -> [[f64; MAX_TERMS]; 2] {
        match self {
            Self::Even(noise) => noise.to_array().map(|noise| [noise; MAX_TERMS]),
            Self::Weighted(rounding, errors) => {
                let series = errors.partial_series(uv, direction, terms);
                [0, 1].map(|axis| series[axis].map(|term| term.length() * rounding[axis]))
            }
        }
    }
}

/// A pseudo-random error of about unit length for each point. Neighbours that are equal were rounded
/// alike, and so get the same error.
fn unit_errors(positions: &[DVec3], columns: usize) -> Vec<DVec3> {
    let mut errors = Vec::<DVec3>::with_capacity(positions.len());
    for (at, position) in positions.iter().enumerate() {
        let mut before = [1, columns]
            .into_iter()
            .filter_map(|back| at.checked_sub(back));
        let equal = before.find(|&other| positions[other] == *position);
        // The three frequencies are arbitrary. They differ so that the errors point in many
        // directions, and a sine gives the same errors on every run.
        let scattered = || (DVec3::new(2.4, 1.3, 3.7) * at as f64 + DVec3::Y).map(f64::sin);
        errors.push(equal.map_or_else(scattered, |equal| errors[equal]));
    }
    errors
}

impl HomogeneousNet {
    /// The tangent and the normal at `uv`. They are unit vectors for any net, however degenerate.
    pub fn orientation(&self, uv: DVec2) -> Orientation {
        // Su × Sv can have a zero of higher order than the longest series, so the second attempt is
        // further inside the patch.
        let attempts = [uv, uv.lerp(RETRY_TARGET, 0.5)];
        let mut limits = attempts.into_iter().flat_map(|uv| {
            let (centred, noise) = self.with_noise(uv);
            let series = move |terms| centred.limit_orientation(uv, terms, &noise);
            SERIES_LENGTHS.into_iter().filter_map(series)
        });
        limits
            .next()
            .unwrap_or_else(|| self.fallback_orientation(uv))
    }

    /// The net as it is best expanded at `uv`, and what the rounding of its points does there.
    fn with_noise(&self, uv: DVec2) -> (Cow<'_, Self>, Noise) {
        let scale = self.scale();
        let steps = self.longest_steps();
        let rounding = steps.map(|step| scale.with_size(step).slack(ARITHMETIC_SHARE, NOISE_ULPS));
        if self.weight_ratio() <= MAX_EVEN_RATIO {
            // A partial is the degree times a blend of differences of points, so its noise is the
            // degree times theirs.
            let degree = DVec2::new(self.size[0] as f64, self.size[1] as f64) - 1.0;
            return (Cow::Borrowed(self), Noise::Even(rounding * degree));
        }
        // The net is centred on the point at `uv`, so that the control points of a pole become
        // exactly zero, whatever their weights.
        let origin = self.point(uv).as_vec3().as_dvec3();
        let positions = Vec::from_iter(self.positions().map(|p| p.as_vec3().as_dvec3() - origin));
        let placed = |positions: &[DVec3]| Self {
            size: self.size,
            points: (positions.iter().zip(&self.points))
                .map(|(p, old)| p.extend(1.0) * old.w)
                .collect(),
        };
        let errors = placed(&unit_errors(&positions, self.size[0]));
        (
            Cow::Owned(placed(&positions)),
            Noise::Weighted(rounding, Box::new(errors)),
        )
    }

    /// Expands Su × Sv in a series along a line into the patch. The first term that stands out
    /// from the noise is the direction of the limit.
    fn limit_orientation(&self, uv: DVec2, terms: usize, noise: &Noise) -> Option<Orientation> {
        let inward = DVec2::select(uv.cmple(DVec2::splat(0.5)), DVec2::ONE, DVec2::NEG_ONE);
        let direction = inward * SERIES_DIRECTION;
        let [su, sv] = self.partial_series(uv, direction, terms);
        let [noise_u, noise_v] = noise.series(uv, direction, terms);
        for order in 0..terms {
            // To first order, the error of a cross product is the error of each factor times the
            // length of the other.
            let noise_bound = |k: usize| {
                noise_u[k] * sv[order - k].length() + noise_v[k] * su[order - k].length()
            };
            let noise_bound: f64 = (0..=order).map(noise_bound).sum();
            let term: DVec3 = (0..=order).map(|k| su[k].cross(sv[order - k])).sum();
            if term.length() > noise_bound {
                let normal = term.try_normalize()?;
                let (leading, _) = su
                    .iter()
                    .zip(noise_u)
                    .find(|(term, noise)| term.length() > *noise)?;
                let tangent = leading.reject_from_normalized(normal).try_normalize();
                let tangent = tangent.unwrap_or_else(|| normal.any_orthonormal_vector());
                return Some(Orientation { tangent, normal });
            }
        }
        None
    }

    /// Series in t of positive multiples of Su and Sv at `uv + t * direction`.
    fn partial_series(&self, uv: DVec2, direction: DVec2, terms: usize) -> [[DVec3; MAX_TERMS]; 2] {
        let size = self.size.map(|order| order.min(terms + 1));
        let taylor = self.taylor(uv, size).points;
        let origin = project(taylor[0]);
        let weight = taylor[0].w;
        let [mut value, mut du, mut dv] = [(); 3].map(|()| Row::from_elem(DVec4::ZERO, terms));
        for (at, term) in taylor.iter().enumerate() {
            let i = at % size[0];
            let j = at / size[0];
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
        // Only the numerator of the quotient rule is needed. Its denominator, the squared weight,
        // is positive and changes no direction.
        [du, dv].map(|slope| {
            let mut series = [DVec3::ZERO; MAX_TERMS];
            for order in 0..terms {
                for k in 0..=order {
                    let value = value[order - k];
                    series[order] += slope[k].truncate() * value.w - value.truncate() * slope[k].w;
                }
            }
            series
        })
    }

    /// The orientation of a patch without area. It comes from the raw partials where they give one,
    /// and is otherwise arbitrary.
    fn fallback_orientation(&self, uv: DVec2) -> Orientation {
        let [_, su, sv] = self.first_order(uv);
        let along = su.try_normalize().or(sv.try_normalize());
        let tangent = along.unwrap_or(DVec3::X);
        let normal = su.cross(sv).try_normalize();
        let normal = normal.unwrap_or_else(|| tangent.any_orthonormal_vector());
        Orientation { tangent, normal }
    }
}
