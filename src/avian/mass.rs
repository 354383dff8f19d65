//! Gives a body the mass properties of the solid inside its true surface, in place of its collider's.

use avian3d::dynamics::rigid_body::mass_properties::bevy_heavy::{
    AngularInertiaTensor, MassProperties3d,
};
use avian3d::prelude::{Collider, ColliderDensity, ColliderMassProperties, Sensor};
use bevy::math::DMat3;
use bevy::prelude::*;

use super::cache::AppliedCollider;
use super::shapes::MassSource;
use crate::geometry::Moments;

pub(super) fn correct(
    mut colliders: Query<
        (
            &AppliedCollider,
            &Collider,
            &ColliderDensity,
            &mut ColliderMassProperties,
        ),
        (Changed<ColliderMassProperties>, Without<Sensor>),
    >,
) {
    for (applied, collider, density, mut mass) in &mut colliders {
        match &applied.cached.mass {
            MassSource::Solid(solid) => *mass = weigh(solid, collider.scale(), density.0).into(),
            MassSource::Massless => *mass = ColliderMassProperties::ZERO,
            MassSource::OfCollider => {}
        }
    }
}

/// The mass properties of a scaled solid. Its inertia tensor is m (tr(C) I − C), for its covariance C.
fn weigh(solid: &Moments, scale: Vec3, density: f32) -> MassProperties3d {
    let scale = scale.as_dvec3();
    let stretch = DMat3::from_diagonal(scale);
    let mass = solid.volume * scale.element_product().abs() * f64::from(density);
    let covariance = stretch * solid.covariance * stretch;
    let trace = covariance.x_axis.x + covariance.y_axis.y + covariance.z_axis.z;
    let inertia = (DMat3::IDENTITY * trace - covariance) * mass;
    MassProperties3d::new_with_angular_inertia_tensor(
        mass as f32,
        AngularInertiaTensor::from_mat3_unchecked(inertia.as_mat3()),
        (solid.centroid * scale).as_vec3(),
    )
}
