//! Constructors with values at the ends of the range of `f32`.

use super::*;
use crate::format::ron::read;
use crate::support::random::EXTREMES;

#[test]
fn a_texture_that_repeats_more_often_than_can_be_saved_is_an_error() {
    let thin = BezierSweep::along(&square()).scale([(0.0, Vec2::splat(0.1))]);
    for sweep in [ahead(9.0), thin] {
        let repeated = |length: f32| sweep.clone().repeat_texture(length).surface(&road());
        assert_says(repeated(1e-45), &["length"]);
        let set = repeated(1e-30).unwrap();
        assert_eq!(read(set.to_ron().unwrap()).unwrap(), set);
    }
}

#[test]
fn no_value_given_to_a_constructor_makes_a_set_that_does_not_load() {
    type Set = BezierPatchSet;
    type Constructor = fn(f32) -> Result<Set, ShapeError>;
    fn bend() -> BezierSweep {
        BezierSweep::along(&line(&[Vec3::ZERO, Vec3::Z * 9.0, vec3(9.0, 0.0, 9.0)])).capped()
    }
    fn arch(weight: f32) -> Result<BezierCurve, ShapeError> {
        BezierCurve::conic(Vec3::X, vec3(2.0, 1.0, 0.0), vec3(1.0, 2.0, 0.0), weight)
    }
    fn rows(y: f32) -> [[Vec3; 3]; 2] {
        [0.0, 1.0].map(|z| [vec3(0.0, 0.0, z), vec3(1.0, y, z), vec3(2.0, 0.0, z)])
    }
    const KNOTS: [f32; 4] = [0.0, 0.0, 1.0, 1.0];
    let constructors: [Constructor; _] = [
        |x| bend().repeat_texture(x).surface(&square()),
        |x| bend().rounded(x).surface(&square()),
        |x| bend().tolerance(x).surface(&square()),
        |x| bend().twist(x).surface(&square()),
        |x| bend().bank([(0.0, x)]).surface(&square()),
        |x| bend().between(0.0..x).surface(&square()),
        |x| bend().scale([(0.0, Vec2::splat(x))]).surface(&square()),
        |x| bend().scale([(0.0, vec2(x, 1.0))]).surface(&square()),
        |x| bend().blend([(0.0, &square()), (x, &circle(1.0))]),
        |x| bend().surface(&BezierPath::circle(x)?),
        |x| ahead(1.0).surface(&arch(x)?),
        |x| Set::sweep(&square(), &BezierPath::circle(x)?, 0.01),
        |x| Set::extrude(&square(), Vec3::Z * x),
        |x| Set::extrude(&arch(x)?, Vec3::Z),
        |x| Set::revolve(&arch(x)?, Vec3::Y, TAU),
        |x| Set::revolve(&arch(1.0)?, Vec3::Y * x, 1.0),
        |x| Set::revolve(&arch(1.0)?, Vec3::Y, x),
        |x| Set::loft(&[arch(x)?, BezierCurve::new(rows(1.0)[1])?]),
        |x| Set::through_points(rows(x)),
        |x| Set::height_field(Rect::new(0.0, 0.0, x, x), [[0.0, x], [x, 0.0]]),
        |x| Set::from_b_spline(rows(1.0), &[0.0, 0.0, x, 1.0, 1.0], &KNOTS),
        |x| Set::from_b_spline(rows(1.0), &[0.0, 0.0, 0.0, x, x, x], &KNOTS),
        |x| {
            let knots = [0.0, 0.0, 0.5, 1.0, 1.0];
            Set::from_nurbs(rows(1.0), [[1.0, x, 1.0]; 2], &knots, &KNOTS)
        },
        |x| Set::ellipsoid(vec3(x, 1.0, x)),
        |x| Set::paraboloid(x, x),
        |x| Set::hyperboloid(1.0, 2.0, x),
        |x| Set::try_from(Capsule3d::new(x, 1.0)),
        |x| Set::try_from(Cylinder::new(1.0, x)),
    ];
    for (index, make) in constructors.into_iter().enumerate() {
        let mut made = 0;
        for value in EXTREMES {
            if let Ok(set) = make(value) {
                let what = format!("constructor {index} with {value}");
                assert!(
                    read(set.to_ron().expect(&what)).expect(&what) == set,
                    "{what}"
                );
                made += 1;
            }
        }
        assert!(made > 0, "constructor {index}");
    }
}
