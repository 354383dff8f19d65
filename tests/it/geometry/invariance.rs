//! A shape is the same wherever it is, however it is turned, and whatever its size.
//!
//! `BEZIER_PLACES=0..2000 cargo test whatever_is_made` checks those seeds.

use std::f32::consts::{PI, TAU};

use bevy::math::{DQuat, DVec3};
use bevy::prelude::*;
use bevy_bezier_surface::{Seam, ShapeError, prelude::*};
use fastrand::Rng;

use crate::support::{assert_close, assert_near, mesh, random};

/// A similarity, applied in `f64` so that it rounds once.
#[derive(Clone, Copy, Debug)]
struct Place {
    offset: DVec3,
    turn: DQuat,
    scale: f32,
}

impl Place {
    const HOME: Self = Self {
        offset: DVec3::ZERO,
        turn: DQuat::IDENTITY,
        scale: 1.0,
    };

    /// Up to 10 km out, but where `f32` still has a thousand steps to a unit of the shape.
    fn random(rng: &mut Rng) -> Self {
        let scale = [1.0, 1000f32.powf(2.0 * rng.f32() - 1.0)][rng.usize(..2)];
        let far = (1e4 * scale).min(1e4) * [0.0, 0.1, 1.0][rng.usize(..3)];
        let turn = DQuat::from_scaled_axis(random::point(rng).as_dvec3() * 3.0);
        Self {
            offset: (random::point(rng).normalize() * far).as_dvec3(),
            turn,
            scale,
        }
    }

    fn point(self, point: Vec3) -> Vec3 {
        (self.offset + self.turn * point.as_dvec3() * f64::from(self.scale)).as_vec3()
    }

    fn direction(self, direction: Vec3) -> Vec3 {
        (self.turn * direction.as_dvec3()).as_vec3()
    }

    fn curve(self, curve: &BezierCurve) -> BezierCurve {
        let moved = BezierCurve::new(Vec::from_iter(
            curve.points().iter().map(|&p| self.point(p)),
        ))
        .unwrap();
        curve
            .weights()
            .map_or(moved.clone(), |all| moved.with_weights(all).unwrap())
    }

    fn path(self, path: &BezierPath) -> BezierPath {
        BezierPath::new(path.pieces().iter().map(|piece| self.curve(piece))).unwrap()
    }

    fn set(self, mut set: BezierPatchSet) -> BezierPatchSet {
        set.points_mut()
            .iter_mut()
            .for_each(|p| *p = self.point(*p));
        set
    }

    /// A step of `f32` there, in the shape's own units.
    fn step(self) -> f32 {
        f32::EPSILON * (8.0 + self.offset.length() as f32 / self.scale)
    }

    fn only_scaled(self) -> Self {
        Self {
            scale: self.scale,
            ..Self::HOME
        }
    }
}

type Maker = fn(Place, &mut Rng) -> Result<BezierPatchSet, ShapeError>;
/// What of a place a constructor can take.
type Freedom = fn(Place) -> Place;

const FREE: Freedom = |place| place;
const SCALED: Freedom = Place::only_scaled;
const ALONG_Y: Freedom = |place| Place {
    offset: place.turn * DVec3::Y * place.offset.length(),
    ..place
};
const UNTURNED: Freedom = |place| Place {
    turn: DQuat::IDENTITY,
    ..place
};

fn rows<const C: usize, const R: usize>(at: Place, rng: &mut Rng) -> [[Vec3; C]; R] {
    random::rows(rng).map(|row| row.map(|point| at.point(point)))
}

fn ring(radius: f32, centre: Vec3, angle: f32) -> BezierPath {
    let arc = BezierPath::arc(Vec2::splat(radius), 0.0..angle).unwrap();
    Place {
        offset: centre.as_dvec3(),
        ..Place::HOME
    }
    .path(&arc)
}

/// A ring that is closed, or open by a hundredth of its radius.
fn nearly_a_ring(rng: &mut Rng, centre: Vec3) -> BezierPath {
    let ring = ring(2.0, centre, [TAU, TAU - 0.01][rng.usize(..2)]);
    if rng.bool() { ring.reversed() } else { ring }
}

fn flat_line(points: &[(f32, f32)]) -> BezierPath {
    BezierPath::polyline(&Vec::from_iter(
        points.iter().map(|&(x, y)| vec3(x, y, 0.0)),
    ))
    .unwrap()
}

fn circuit(at: Place, rng: &mut Rng) -> CubicCurve<Vec3> {
    let stop = |k: u8| {
        at.point(
            Quat::from_rotation_y(f32::from(k) * TAU / 6.0) * Vec3::X * 12.0 + random::point(rng),
        )
    };
    CubicBSpline::new(Vec::from_iter((0..6).map(stop)))
        .to_curve_cyclic()
        .unwrap()
}

fn ground(at: Place, rng: &mut Rng) -> (Rect, [[f32; 5]; 5]) {
    let area = Rect::from_corners(at.point(Vec3::ZERO).xz(), at.point(Vec3::splat(8.0)).xz());
    (
        area,
        [[(); 5]; 5].map(|row| row.map(|()| at.point(Vec3::Y * rng.f32()).y)),
    )
}

fn changed(
    at: Place,
    change: impl Fn(&mut BezierPatchSet) -> Result<(), ShapeError>,
) -> Result<BezierPatchSet, ShapeError> {
    let mut set = at.set(Capsule3d::new(3.0, 2.0).try_into()?);
    change(&mut set).map(|()| set)
}

const MAKERS: &[(&str, Freedom, Maker)] =
    &[
        ("ruled", FREE, |at, rng| {
            let [line] = rows::<4, 1>(at, rng);
            Ok(BezierPatch::ruled(
                &BezierCurve::new(line)?,
                &at.curve(&ring(4.0, Vec3::Z * 6.0, -1.0).pieces()[0]),
            )?
            .into())
        }),
        ("extrude", FREE, |at, rng| {
            BezierPatchSet::extrude(
                &at.path(&nearly_a_ring(rng, Vec3::ZERO)),
                at.direction(Vec3::Z) * 3.0 * at.scale,
            )
        }),
        ("revolved can", ALONG_Y, |at, rng| {
            let can = flat_line(&[(0.0, 2.0), (1.0, 2.0), (1.0, 0.0), (0.0, 0.0)]);
            BezierPatchSet::revolve(
                &at.path(&if rng.bool() { can.reversed() } else { can }),
                at.direction(Vec3::Y),
                TAU,
            )
        }),
        ("revolved washer", ALONG_Y, |at, _| {
            BezierPatchSet::revolve(
                &at.path(&flat_line(&[(0.05, 0.0), (3.0, 0.0)])),
                at.direction(Vec3::Y),
                TAU,
            )
        }),
        ("revolved ring", ALONG_Y, |at, rng| {
            BezierPatchSet::revolve(
                &at.path(&nearly_a_ring(rng, Vec3::X * 5.0)),
                at.direction(Vec3::Y),
                -4.0,
            )
        }),
        ("sweep", FREE, |at, rng| {
            BezierPatchSet::sweep(
                &BezierPath::circle(at.scale)?,
                &circuit(at, rng),
                1e-4 * at.scale,
            )
        }),
        ("banked road", FREE, |at, rng| {
            let sweep = BezierSweep::along(&circuit(at, rng))
                .upright(Dir3::new(at.direction(Vec3::Y)).unwrap());
            let profile = at
                .only_scaled()
                .path(&flat_line(&[(-1.0, 0.0), (1.0, 0.0)]));
            sweep
                .bank([(0.2, 0.4), (0.7, 0.0)])
                .repeat_texture(4.0 * at.scale)
                .tolerance(1e-4 * at.scale)
                .surface(&profile)
        }),
        ("capped pipe", FREE, |at, rng| {
            let path = at.path(&flat_line(&[
                (0.0, 0.0),
                (4.0, 3.0),
                (8.0, 6.0),
                (8.0, 14.0),
                (0.0, 14.0),
            ]));
            let sweep = BezierSweep::along(&path)
                .upright(Dir3::new(at.direction(Vec3::Z)).unwrap())
                .rounded([0.0, 3.0][rng.usize(..2)] * at.scale);
            let profiles = [
                ring(1.0, Vec3::ZERO, TAU),
                flat_line(&[(1.0, 0.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, 0.0)]),
            ]
            .map(|one| at.only_scaled().path(&one));
            sweep
                .capped()
                .tolerance(1e-4 * at.scale)
                .blend([(0.0, &profiles[0]), (1.0, &profiles[1])])
        }),
        ("loft", FREE, |at, rng| {
            BezierPatchSet::loft(
                &[0.0, 3.0, 7.0].map(|z| at.path(&ring(2.0 + rng.f32(), Vec3::Z * z, TAU))),
            )
        }),
        ("through_points", FREE, |at, rng| {
            BezierPatchSet::through_points(rows::<4, 3>(at, rng))
        }),
        ("closed through_points", FREE, |at, rng| {
            let turn = [TAU, TAU - 0.01][rng.usize(..2)];
            let row = |z: f32| {
                Vec::from_iter((0..=8u8).map(|k| {
                    at.point((Vec2::from_angle(f32::from(k) / 8.0 * turn) * 3.0).extend(z))
                }))
            };
            BezierPatchSet::through_points([0.0, 2.0].map(row))
        }),
        ("from_heights", UNTURNED, |at, rng| {
            let (area, heights) = ground(at, rng);
            Ok(BezierPatch::from_heights(area, heights)?.into())
        }),
        ("height_field", UNTURNED, |at, rng| {
            let (area, heights) = ground(at, rng);
            BezierPatchSet::height_field(area, heights)
        }),
        ("height_field_with_margin", UNTURNED, |at, rng| {
            let (area, heights) = ground(at, rng);
            BezierPatchSet::height_field_with_margin(area, heights)
        }),
        ("nurbs", FREE, |at, rng| {
            let weights = [[(); 5]; 3].map(|row| row.map(|()| 0.5 + rng.f32()));
            BezierPatchSet::from_nurbs_of_degree(
                [3, 2],
                rows::<5, 3>(at, rng),
                weights,
                &[0.0, 0.0, 0.0, 0.4, 1.0, 1.0, 1.0],
                &[0.0, 0.0, 1.0, 1.0],
            )
        }),
        ("periodic spline", FREE, |at, rng| {
            let turn = [TAU, TAU - 0.01][rng.usize(..2)];
            let row = |z: f32| {
                Vec::from_iter((0..8u8).map(|k| {
                    at.point((Vec2::from_angle(f32::from(k) / 5.0 * turn) * 4.0).extend(z))
                }))
            };
            BezierPatchSet::from_b_spline(
                [0.0, 2.0].map(row),
                &Vec::from_iter((0..12u8).map(|k| f32::from(k) / 7.0)),
                &[0.0, 0.0, 1.0, 1.0],
            )
        }),
        ("primitives", SCALED, |Place { scale, .. }, rng| {
            match rng.u8(..8) {
                0 => Sphere::new(scale).try_into(),
                1 => Torus::new(2.0 * scale, 3.0 * scale).try_into(),
                2 => Cylinder::new(scale, 3.0 * scale).try_into(),
                3 => Cone::new(scale, 2.0 * scale).try_into(),
                4 => Capsule3d::new(scale, scale).try_into(),
                5 => BezierPatchSet::paraboloid(2.0 * scale, scale),
                6 => BezierPatchSet::hyperboloid(scale, 2.0 * scale, 3.0 * scale),
                _ => Ok(BezierPatch::plane(Vec2::splat(scale)).into()),
            }
        }),
        ("split", FREE, |at, _| {
            changed(at, |set| set.split(1, PatchAxis::U, 0.4))
        }),
        ("raise_degree", FREE, |at, _| {
            changed(at, |set| set.raise_degree(1, PatchAxis::V))
        }),
        ("lower_degree", FREE, |at, _| {
            changed(at, |set| {
                set.raise_degree(5, PatchAxis::U)
                    .and_then(|()| set.lower_degree(5, PatchAxis::U))
                    .map(drop)
            })
        }),
        ("scale_weight", FREE, |at, _| {
            changed(at, |set| set.scale_weight(4, 2.0))
        }),
        ("oriented_outward", FREE, |at, _| {
            Ok(changed(at, |set| set.flip_patch(0))?
                .flipped()
                .oriented_outward())
        }),
        ("section", FREE, |at, rng| {
            Ok(BezierPatch::new(rows::<5, 4>(at, rng))?
                .section(0.1..0.8, 0.3..1.0)?
                .transposed()
                .into())
        }),
        ("weld", FREE, |at, _| {
            let mut patches = Vec::from_iter(changed(at, |_| Ok(()))?.patches());
            let halves = patches.remove(5).split(PatchAxis::V, 0.5)?;
            let mut set: BezierPatchSet = patches.into_iter().chain(halves).collect();
            set.weld(0.02 * at.scale).map(|_| set)
        }),
        ("saved", FREE, |at, _| {
            Ok(BezierPatchSet::from_bytes(
                changed(at, |_| Ok(()))?.to_ron().unwrap().as_bytes(),
                &default(),
            )
            .unwrap())
        }),
    ];

/// The number of outlines of a set's mesh, and whether it has creases.
fn topology(set: &BezierPatchSet) -> (usize, bool) {
    let triangles = mesh::triangles(&set.tessellate(Tessellation::Depth(2)).unwrap());
    (
        mesh::outlines(&triangles),
        set.seams().iter().all(Seam::is_smooth),
    )
}

/// Sweeps may be cut into other patches, so the two are compared through queries.
fn assert_same(home: &BezierPatchSet, there: &BezierPatchSet, at: Place, rng: &mut Rng) {
    let slack = 32.0 * at.step() + 3e-4;
    assert_eq!(topology(there), topology(home));
    assert_close(
        there.area() / at.scale.powi(2),
        home.area(),
        slack * home.area(),
    );
    let [found, expected] = [there, &at.set(home.clone())].map(|set| set.bounds().unwrap());
    assert!(
        (found.min - expected.min)
            .abs()
            .max((found.max - expected.max).abs())
            .max_element()
            <= slack * at.scale
    );
    for _ in 0..6 {
        let (patch, [u, v]) = (
            home.patch(rng.usize(..home.len())).unwrap(),
            [(); 2].map(|()| 0.3 + 0.4 * rng.f32()),
        );
        let (point, normal) = (patch.point(u, v), patch.normal(u, v));
        let nearest = there
            .closest_point(at.point(point), slack * at.scale)
            .unwrap();
        assert!(nearest.normal.dot(at.direction(normal)) > 0.99 - 4.0 * slack);
        let ray = Ray3d::new(
            at.point(point + 0.1 * normal),
            Dir3::new(at.direction(-normal)).unwrap(),
        );
        assert_close(
            there.ray_cast(ray, at.scale).unwrap().distance / at.scale,
            0.1,
            slack,
        );
    }
}

#[test]
fn whatever_is_made_or_changed_is_the_same_in_any_place() {
    for seed in random::seeds("BEZIER_PLACES", 0..12) {
        let mut rng = Rng::with_seed(seed);
        for (name, freedom, make) in MAKERS {
            let (at, shape) = (freedom(Place::random(&mut rng)), rng.u64(..));
            println!("seed {seed}: {name} at {at:?}");
            let [home, there] =
                [Place::HOME, at].map(|place| make(place, &mut Rng::with_seed(shape)).unwrap());
            assert_same(&home, &there, at, &mut rng);
        }
    }
}

#[test]
fn curvature_lengths_and_frames_are_the_same_in_any_place() {
    for seed in random::seeds("BEZIER_PLACES", 0..60) {
        let mut rng = Rng::with_seed(seed);
        let (at, shape) = (Place::random(&mut rng), rng.u64(..));
        let slack = 32.0 * at.step();
        let patch = |set: Result<BezierPatchSet, _>| at.set(set.unwrap()).patch(4).unwrap();
        let (ball, cone) = (
            patch(Sphere::new(4.0).try_into()),
            patch(Cone::new(4.0, 6.0).try_into()),
        );
        assert_close(
            ball.curvature(0.4, 0.3).unwrap().mean * at.scale,
            0.25,
            slack,
        );
        assert_near(ball.normal(0.4, 1.0), at.direction(Vec3::Y), slack);
        assert!(
            cone.is_developable(1e-3) && !ball.is_developable(1e-3),
            "{at:?}"
        );
        assert_close(
            at.path(&ring(2.0, Vec3::ZERO, TAU)).length() / at.scale,
            4.0 * PI,
            slack,
        );

        let [home, there] = [Place::HOME, at].map(|place| {
            let sweep = BezierSweep::along(&circuit(place, &mut Rng::with_seed(shape)));
            sweep
                .upright(Dir3::new(place.direction(Vec3::Y)).unwrap())
                .frames()
                .unwrap()
        });
        let corner = home.frame(20.0).transform_point(Vec3::ONE).into();
        let found = there
            .frame(20.0 * at.scale)
            .transform_point(Vec3::splat(at.scale));
        assert_near(found.into(), at.point(corner), slack * at.scale);
        assert_close(
            there.closest_along(at.point(corner)) / at.scale,
            home.closest_along(corner),
            slack,
        );
    }
}

#[test]
fn a_can_faces_outward_at_any_height() {
    for y in [10.0, 20.0, 9000.0] {
        let profile = flat_line(&[(0.0, y + 0.2), (0.1, y + 0.2), (0.1, y), (0.0, y)]);
        let can = BezierPatchSet::revolve(&profile, Vec3::Y, TAU).unwrap();
        let hit = can
            .ray_cast(Ray3d::new(vec3(5.0, y + 0.1, 0.0), Dir3::NEG_X), 9.0)
            .unwrap();
        assert_near(hit.normal, Vec3::X, 1e-5);
    }
}

#[test]
fn a_capsule_without_length_is_a_sphere() {
    assert_eq!(
        BezierPatchSet::try_from(Capsule3d::new(0.5, 0.0)),
        Sphere::new(0.5).try_into()
    );
}

#[test]
fn a_corner_with_parallel_tangents_has_its_normal_in_any_place() {
    let on_rim = |x: f32, y: f32| vec3(x, y, 0.0);
    let disc = BezierPatch::new([
        [on_rim(-2.0, -2.0), on_rim(0.0, -4.0), on_rim(2.0, -2.0)],
        [on_rim(-4.0, 0.0), on_rim(0.0, 0.0), on_rim(4.0, 0.0)],
        [on_rim(-2.0, 2.0), on_rim(0.0, 4.0), on_rim(2.0, 2.0)],
    ]);
    let (disc, mut rng) = (BezierPatchSet::from(disc.unwrap()), Rng::with_seed(8));
    for at in (0..200).map(|_| Place::random(&mut rng)) {
        let moved = at.set(disc.clone()).patch(0).unwrap();
        let drawn = mesh::normals(&moved.tessellate(Tessellation::Depth(2)).unwrap());
        for normal in drawn.into_iter().chain([moved.normal(0.0, 0.0)]) {
            assert_near(normal, at.direction(Vec3::Z), 32.0 * at.step());
        }
    }
}
