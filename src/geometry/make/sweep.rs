//! Sweeps: the surfaces that profiles trace along a path.
//!
//! A sweep is made in four steps:
//!
//! 1. `arc_length` parameterises the path by arc length, and `fillets` rounds its corners.
//! 2. `frames` puts a rotation-minimising frame at each distance, and rolls it as the user asks.
//! 3. `exact` places the profile in those frames. That surface is not a Bézier surface in general.
//! 4. `fit` approximates it with cubics along the path, and `surface` adds caps and a texture.

mod arc_length;
mod caps;
mod closing;
mod exact;
mod fillets;
mod fit;
mod frames;
mod keys;
mod planar;
mod rotation_minimizing;
mod surface;
mod upright;

use std::ops::Range;

use bevy::math::{DVec3, Dir3, Vec2};

pub use frames::PathFrames;

use super::extrude_revolve::faces_inward;
use super::profiles::{Profiles, to_paths};
use crate::geometry::error::require;
use crate::geometry::math::rounding::ARITHMETIC_SHARE;
use crate::geometry::{BezierPatchSet, BezierPath, ShapeError, ToBezierPath};
use arc_length::ArcLengthPath;
use exact::ExactSweep;
use keys::{Blend, KeyCurve};
use surface::SweepOptions;

/// Makes roads, rails, pipes and tunnels by carrying profiles along a path.
///
/// Draw a profile in the XY plane as a traveller on the path sees it: +X to the right and +Y up. It
/// starts as near upright as the path allows, and does not twist unless it is asked to. Corners are
/// mitred, which is exact between straight pieces. In the surface, u runs along the profile and v along
/// the path. It faces outward. A nearly straight profile has no outside: drawn left to right, like a
/// road, it faces up.
///
/// What varies along the path is given by *keys*: pairs of a share of its length, rising from 0 to 1,
/// and a value. The change is smooth and never overshoots, and is even between keys at 0 and 1 alone.
/// Past the outer keys the value holds. Round a closed path, the last key leads to the first.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// let stops = [vec3(0.0, 0.0, 0.0), vec3(90.0, 6.0, 0.0), vec3(90.0, 0.0, 60.0), vec3(0.0, 3.0, 60.0)];
/// let circuit = BezierSweep::along(&CubicBSpline::new(stops).to_curve_cyclic()?)
///     .upright(Dir3::Y)
///     .bank([(0.1, 0.3), (0.6, 0.1)])
///     .repeat_texture(8.0);
/// let road = circuit.surface(&BezierCurve::new([vec3(-4.0, 0.0, 0.0), vec3(4.0, 0.0, 0.0)])?)?;
///
/// let wheel = circuit.frames()?.frame(50.0).transform_point(Vec3::X);
/// assert!(road.closest_point(wheel.into(), 0.01).is_some());
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct BezierSweep {
    path: Result<BezierPath, ShapeError>,
    up: Option<Dir3>,
    bank: Vec<(f32, f32)>,
    twist: f32,
    scale: Vec<(f32, Vec2)>,
    corner_radius: f32,
    options: SweepOptions,
}

impl BezierSweep {
    /// A sweep along an open or closed path. Any error is reported when something is made of it.
    pub fn along(path: &impl ToBezierPath) -> Self {
        Self {
            path: path.to_bezier_path(),
            up: None,
            bank: vec![(0.0, 0.0)],
            twist: 0.0,
            scale: vec![(0.0, Vec2::ONE)],
            corner_radius: 0.0,
            options: SweepOptions::default(),
        }
    }

    /// Keeps the profile's +Y as near to `up` as the path allows, as a road or a ramp needs.
    ///
    /// Where the path is within 15° of straight up or down, the profile rolls evenly from how it came in
    /// to how it goes out. It goes out upright, unless that would take more than a third of a turn: then,
    /// as in a loop, it goes on upside down until the next such stretch. A closed path always ends
    /// upright. At a corner on a slope, the two pieces each roll half the way to meet.
    pub fn upright(mut self, up: Dir3) -> Self {
        self.up = Some(up);
        self
    }

    /// Rolls the profile by keys of angles in radians. Above 0 it leans to the right, as in a right turn.
    pub fn bank(mut self, keys: impl IntoIterator<Item = (f32, f32)>) -> Self {
        self.bank = keys.into_iter().collect();
        self
    }

    /// Adds a roll that grows evenly from nothing to this angle at the end. Round a closed path, the
    /// surface closes if the twisted profile falls on itself. A circle does at any angle: its pieces and
    /// texture turn by the nearest angle at which its joints meet again.
    pub fn twist(mut self, angle: f32) -> Self {
        self.twist = angle;
        self
    }

    /// Scales the profile's X and Y about the path by keys. Zero draws it to a point.
    pub fn scale(mut self, keys: impl IntoIterator<Item = (f32, Vec2)>) -> Self {
        self.scale = keys.into_iter().collect();
        self
    }

    /// Replaces the path's corners with arcs of this radius. Distances and keys go by the rounded path.
    pub fn rounded(mut self, radius: f32) -> Self {
        self.corner_radius = radius;
        self
    }

    /// Makes surfaces only between two shares of the length, such as a tunnel over a part of a road.
    /// Frames and keys still go by the whole path.
    pub fn between(mut self, shares: Range<f32>) -> Self {
        self.options.shares = Some([shares.start, shares.end].map(keys::snapped));
        self
    }

    /// Closes open ends with flat caps, which are the part `caps`. The profile must be closed and flat,
    /// and must not cross itself.
    pub fn capped(mut self) -> Self {
        self.options.has_caps = true;
        self
    }

    /// Repeats the texture every `length` along the path, where it would else be stretched over all of it.
    /// Round a closed path, the length is adjusted to a whole number of repeats.
    pub fn repeat_texture(mut self, length: f32) -> Self {
        self.options.repeat_length = Some(length);
        self
    }

    /// How far the surface may be from the exact sweep. The default is a thousandth of the profile's
    /// size. One that is finer than `f32` can hold is raised.
    pub fn tolerance(mut self, tolerance: f32) -> Self {
        self.options.tolerance = Some(tolerance);
        self
    }

    /// The path by distance, with the frames of the surface.
    ///
    /// # Errors
    /// If a setting is out of range, or the path is invalid, has no length, doubles back or has no room
    /// for the radius of a corner.
    pub fn frames(&self) -> Result<PathFrames, ShapeError> {
        let has_radius = self.corner_radius.is_finite() && self.corner_radius >= 0.0;
        require(has_radius, "radius", "finite and 0 or more")?;
        require(self.twist.is_finite(), "twist", "finite")?;
        let path = ArcLengthPath::new(self.path.as_ref().map_err(Clone::clone)?)?;
        let path = fillets::rounded(path, self.corner_radius.into())?;
        let bank = KeyCurve::new("bank", self.bank.iter().copied(), path.is_closed)?;
        let up = self.up.map(|up| up.as_dvec3().normalize());
        Ok(PathFrames::new(path, up, bank, self.twist.into()))
    }

    /// The surface that a profile traces.
    ///
    /// # Errors
    /// As for [`frames`](Self::frames), and if the profile is invalid or cannot be capped, a piece of the
    /// path is too short for its mitres, or the surface would take over a million patches.
    pub fn surface(&self, profile: &impl ToBezierPath) -> Result<BezierPatchSet, ShapeError> {
        self.blend([(0.0, profile)])
    }

    /// The surface that a profile traces as it changes by keys. Draw all of them from the same side: they
    /// are matched as for a [`loft`](BezierPatchSet::loft).
    ///
    /// # Errors
    /// As for [`surface`](Self::surface).
    pub fn blend<'a, P: ToBezierPath + 'a>(
        &self,
        keys: impl IntoIterator<Item = (f32, &'a P)>,
    ) -> Result<BezierPatchSet, ShapeError> {
        self.options.check()?;
        let (shares, profiles): (Vec<f32>, Vec<&P>) = keys.into_iter().unzip();
        let spans = self.min_spans(&shares);
        let paths = facing_outward(to_paths(profiles, spans)?);
        let frames = self.frames()?;
        let is_closed = frames.path.is_closed;
        let mut keys = Vec::from_iter(shares.into_iter().zip(0..));
        for k in (1..keys.len()).filter(|&k| paths[k] == paths[k - 1]) {
            // Equal profiles get one index, so that a key that is given twice counts once.
            keys[k].1 = keys[k - 1].1;
        }
        let factors = || self.scale.iter().flat_map(|(_, scale)| scale.to_array());
        let largest = factors().fold(0.0, f32::max);
        // A factor such as sin π is meant as 0.
        let is_noise = |factor: f32| factor.abs() < ARITHMETIC_SHARE as f32 * largest;
        let denoised = |factor: f32| if is_noise(factor) { 0.0 } else { factor };
        let scale_curve = |axis: usize| {
            let key = |&(share, scale): &(f32, Vec2)| (share, denoised(scale[axis]));
            KeyCurve::new("scale", self.scale.iter().map(key), is_closed)
        };
        let sweep = ExactSweep {
            frames,
            blend: Blend::new(&keys, is_closed)?,
            phase_shifts: vec![0.0; paths.len()],
            scale: [scale_curve(0)?, scale_curve(1)?],
            profiles: Profiles::new(&paths, spans)?,
        };
        let has_scale = largest > 0.0 && factors().all(|factor| denoised(factor) >= 0.0);
        require(has_scale, "scale", "0 or more, and somewhere above 0")?;
        surface::build(sweep, self.options, largest.into())
    }

    /// A lower bound on the rows of patches, with profiles at these shares. It needs no measuring
    /// of the path, so a sweep that is far too large is refused at once.
    fn min_spans(&self, shares: &[f32]) -> usize {
        let [start, end] = self.options.shares.unwrap_or([0.0, 1.0]);
        let inner_keys = shares.iter().filter(|&&share| start < share && share < end);
        let whole_path = self.path.as_ref().ok().filter(|_| end - start == 1.0);
        let segments = whole_path.map_or(0, |path| arc_length::pieces_with_length(path).count());
        segments.max(inner_keys.count() + 1)
    }
}

/// Reverses the profiles that would make the surface face inward. Each closed profile is judged by
/// itself. Open ones all follow the first open one, so that their ends still correspond.
fn facing_outward(paths: Vec<BezierPath>) -> Vec<BezierPath> {
    let mut reverses_open = None;
    let oriented = |path: BezierPath| {
        let mut reverses = faces_inward(&path, DVec3::NEG_Z);
        if !path.is_closed() {
            reverses = *reverses_open.get_or_insert(reverses);
        }
        if reverses { path.reversed() } else { path }
    };
    paths.into_iter().map(oriented).collect()
}

impl BezierPatchSet {
    /// Carries a profile along a smooth path without twisting it, staying within `tolerance` of
    /// the exact sweep. u runs along the profile and v along the path. There are no caps.
    /// [`BezierSweep`] can do much more.
    ///
    /// Draw the profile in the XY plane as a traveller on the path sees it: +X to the right and
    /// +Y up. Up starts as near +Y as the path allows. Round a closed path, the twist that is
    /// needed for the ends to meet is spread over its length.
    ///
    /// The surface faces outward. A nearly straight profile has no outside: drawn left to right,
    /// like a road, it faces up.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let stops = [Vec3::ZERO, vec3(4.0, 1.0, 0.0), vec3(4.0, 2.0, 4.0)];
    /// let path = CubicCardinalSpline::new_catmull_rom(stops).to_curve()?;
    /// let pipe = BezierPatchSet::sweep(&BezierPath::circle(0.2)?, &path, 1e-3)?;
    /// assert!(pipe.seams().iter().all(|seam| seam.is_smooth()));
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the tolerance is not finite and above 0, or the path has no length, has a corner or
    /// doubles back. A tolerance finer than `f32` can hold is raised.
    pub fn sweep(
        profile: &impl ToBezierPath,
        path: &impl ToBezierPath,
        tolerance: f32,
    ) -> Result<Self, ShapeError> {
        let mut sweep = BezierSweep::along(path).tolerance(tolerance);
        sweep.options.must_be_smooth = true;
        // This function reports a fault of the path as `InvalidPath`, and callers match on that.
        sweep.surface(profile).map_err(|error| match error {
            ShapeError::CannotSweep { piece, fault, .. } => {
                ShapeError::InvalidPath { piece, fault }
            }
            other => other,
        })
    }
}
