//! Surfaces as dynamic bodies.

use std::f32::consts::PI;

use bevy::math::Affine3A;

use super::*;
use crate::support::{assert_close, assert_near};

fn dynamic(app: &mut App, set: BezierPatchSet, place: Transform) -> Entity {
    let surface = app.add(set);
    app.spawn((
        surface,
        RigidBody::Dynamic,
        BezierCollider::default(),
        place,
    ))
}

#[test]
fn a_solid_has_the_mass_and_inertia_of_its_true_surface() {
    use BezierColliderKind::*;
    let (centre, scale, density) = (vec3(3.0, 0.0, -1.0), vec3(-2.0, 1.0, 0.5), 7.0);
    let sphere = BezierPatchSet::try_from(Sphere::new(1.0)).unwrap();
    let sphere = sphere
        .transformed(Affine3A::from_translation(centre))
        .unwrap();
    for (kind, set) in [
        (Auto, &sphere),
        (Trimesh, &sphere),
        (ConvexHull, &sphere.clone().flipped()),
    ] {
        let mut app = game();
        let body = dynamic(&mut app, set.clone(), Transform::from_scale(scale));
        let coarse = BezierCollider::default()
            .with_kind(kind)
            .with_tolerance(0.1);
        app.entity(body).insert((coarse, ColliderDensity(density)));
        app.update();

        let mass = density * 4.0 / 3.0 * PI * scale.element_product().abs();
        let squares = scale * scale;
        let inertia = mass / 5.0 * (squares.element_sum() - squares);
        let tensor = app.get::<ComputedAngularInertia>(body).tensor();
        assert_close(app.get::<ComputedMass>(body).value(), mass, 1e-4 * mass);
        assert_near(
            app.get::<ComputedCenterOfMass>(body).0,
            centre * scale,
            1e-4,
        );
        assert_near(
            vec3(tensor.m00, tensor.m11, tensor.m22),
            inertia,
            1e-3 * mass,
        );
    }
}

#[test]
fn a_ring_keeps_its_hole_and_comes_to_rest() {
    let mut app = game();
    app.spawn((floor(20.0), ground()));
    let torus = Torus {
        minor_radius: 0.25,
        major_radius: 1.0,
    };
    let ring = dynamic(
        &mut app,
        torus.try_into().unwrap(),
        Transform::from_xyz(0.0, 0.5, 0.0),
    );
    let marble = app.spawn(ball(0.2, Vec3::Y * 2.0));
    run(&mut app, 4);
    assert_close(app.get::<ComputedMass>(ring).value(), torus.volume(), 1e-4);
    assert_near(position(&app, ring), Vec3::Y * 0.25, 0.03);
    assert_close(position(&app, marble).y, 0.2, 0.005);
    assert!(app.entity(ring).contains::<Sleeping>());
}

#[test]
fn open_surfaces_land_too() {
    let small = Affine3A::from_scale(Vec3::splat(0.2));
    for set in [
        floor(1.0).into(),
        BezierPatchSet::teapot().transformed(small).unwrap(),
    ] {
        let mut app = game();
        app.spawn((floor(20.0), ground()));
        let body = dynamic(&mut app, set, Transform::from_xyz(0.0, 0.3, 0.0));
        run(&mut app, 2);
        assert!(app.get::<ComputedMass>(body).value() > 0.0);
        assert_near(position(&app, body), Vec3::ZERO, 0.03);
    }
}

#[test]
fn a_child_follows_the_kind_of_its_body() {
    let mut app = game();
    app.spawn((floor(20.0), ground()));
    let body = app.spawn((RigidBody::Kinematic, Transform::from_xyz(0.0, 2.0, 0.0)));
    let sphere = app.add(Sphere::new(0.5).try_into().unwrap());
    let child = app.spawn((sphere, BezierCollider::default(), ChildOf(body)));
    run(&mut app, 1);
    assert!(app.get::<Collider>(child).shape().as_trimesh().is_some());

    app.entity(body).insert(RigidBody::Dynamic);
    run(&mut app, 2);
    assert!(
        app.get::<Collider>(child)
            .shape()
            .as_convex_polyhedron()
            .is_some()
    );
    assert_close(app.get::<ComputedMass>(body).value(), PI / 6.0, 1e-4);
    assert_close(position(&app, body).y, 0.5, 0.01);
}
