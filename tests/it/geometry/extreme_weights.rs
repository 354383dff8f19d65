//! Normals, areas and lengths hold when weights differ by many orders of magnitude.

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use fastrand::Rng;

use crate::support::{assert_close, assert_near, grid, mesh, random, reference};

fn with_weights(patch: BezierPatch, weight: impl FnMut(usize) -> f32) -> BezierPatch {
    let (weights, columns) = (
        Vec::from_iter((0..patch.points().len()).map(weight)),
        patch.degree(PatchAxis::U) + 1,
    );
    patch.with_weights(weights.chunks(columns)).unwrap()
}

#[test]
fn normals_are_right_for_any_weights_in_any_place() {
    let mut rng = Rng::with_seed(7);
    for case in 0..200 {
        let sheet = BezierPatch::bicubic(random::rows(&mut rng));
        let patch = match case {
            ..16 => with_weights(sheet, |at| if at == case { 100.0 } else { 0.01 }),
            _ => with_weights(sheet, |_| 1000f32.powf(2.0 * rng.f32() - 1.0)),
        };
        let moved = patch
            .transformed(Affine3A::from_translation(Vec3::splat(
                [0.0, 100.0, 3000.0][case % 3],
            )))
            .unwrap();
        let (exact, built) = (
            reference(&moved),
            moved.tessellate(Tessellation::Depth(3)).unwrap(),
        );
        for (u, v) in grid(8) {
            assert_near(moved.normal(u, v), exact.normal(u.into(), v.into()), 1e-3);
        }
        for (normal, uv) in mesh::normals(&built).into_iter().zip(mesh::uvs(&built)) {
            assert_near(normal, exact.normal(uv.x.into(), uv.y.into()), 2e-2);
        }
    }
}

#[test]
fn areas_and_lengths_are_right_for_any_weights() {
    let square = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, Vec3::X + Vec3::Y]]);
    assert_close(
        with_weights(square.clone(), |at| [0.01, 100.0][at % 2]).area(),
        1.0,
        1e-5,
    );
    let mut rng = Rng::with_seed(9);
    for orders in [1.0, 2.0, 4.0, 8.0, 16.0].repeat(6) {
        let mut wild = |_| 10f32.powf(orders * (rng.f32() - 0.5));
        // Weights leave the outline of a flat, even net as it is, and fold nothing.
        for flat in [square.clone(), BezierPatch::plane(Vec2::ONE)] {
            assert_close(with_weights(flat, &mut wild).area(), 1.0, 1e-4);
        }
        let line = BezierCurve::new([0.0, 1.0, 2.0, 3.0].map(|x| Vec3::X * x)).unwrap();
        assert_close(
            line.with_weights([0; 4].map(&mut wild)).unwrap().length(),
            3.0,
            1e-5,
        );
    }
}
