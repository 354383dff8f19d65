//! What the guide says its code does. The doctests only show that the code compiles.

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use crate::support::app::{Probe, app};

/// The system of "Dig a crater" in `docs/guide/deform.md`.
fn dig(
    In(ray): In<Ray3d>,
    surfaces: BezierSurfaces<With<BezierDeformation>>,
    mut grounds: Query<(&mut BezierDeformation, &GlobalTransform)>,
) -> Option<()> {
    let (ground, hit) = surfaces.ray_cast(ray, 100.0)?;
    let (mut deformation, place) = grounds.get_mut(ground).ok()?;
    for (index, &point) in surfaces.shape(ground)?.points().iter().enumerate() {
        let depth = 1.0 - (*place * point).distance_squared(hit.position) / 16.0;
        if depth > 0.0 {
            deformation.offset_mut(index).y -= 2.0 * depth * depth;
        }
    }
    Some(())
}

#[test]
fn a_crater_is_two_units_deep_and_opens_no_seam() {
    let mut app = app();
    let flat = BezierPatchSet::height_field(Rect::new(-8.0, -8.0, 8.0, 8.0), [[0.0; 9]; 9]);
    let flat = app.add(flat.unwrap());
    let ground = app.spawn((flat, BezierDeformation::default()));
    let down = Ray3d::new(Vec3::Y, Dir3::NEG_Y);
    let hit: Option<()> = app.world_mut().run_system_cached_with(dig, down).unwrap();
    assert!(hit.is_some());
    app.update();

    let read = |In(ground), all: BezierSurfaces| all.shape(ground).unwrap().to_set();
    let dug: BezierPatchSet = app
        .world_mut()
        .run_system_cached_with(read, ground)
        .unwrap();
    assert!((dug.bounds().unwrap().min.y + 2.0).abs() < 1e-3);
    assert_eq!(dug.free_borders().len(), 32);
}
