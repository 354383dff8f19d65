//! Extrude: a straight strip that a move draws out.

use super::winding::{archway, miswound_seams, volume};
use super::*;

fn extrude(app: &mut App, motion: Motion) {
    edit(app, Edit::Extrude);
    send(app, Command::Drag(motion));
    send(app, Command::FinishDrag);
}

#[test]
fn an_archways_feet_are_extruded_into_straight_legs_in_one_step() {
    let mut app = archway(1.4);
    let arch = edited(&app);
    select_where(&mut app, |point| point.y.abs() < 1e-5);
    // Neither may drag the arch along.
    set_tools(&mut app, |tools| {
        (tools.is_soft, tools.keeps_smooth) = (true, true)
    });
    extrude(&mut app, Motion::by(Vec3::NEG_Y));
    set_tools(&mut app, |tools| {
        (tools.is_soft, tools.keeps_smooth) = (false, false)
    });
    shift(&mut app, Vec3::NEG_Y);
    let set = edited(&app);
    assert!(set.len() == 16 && set.patches().take(8).eq(arch.patches()));
    for leg in set.patches().skip(8) {
        assert!(leg.normal(0.3, 0.6).y.abs() < 1e-5 && (leg.point(0.5, 0.5).y + 1.0).abs() < 1e-5);
    }

    for side in [-1.0, 1.0] {
        let is_long_edge = |at: &PatchBorder| {
            let middle = edited(&app)
                .patch(at.patch)
                .unwrap()
                .border(at.border)
                .point(0.5);
            middle.x * side > 0.0 && middle.z == -1.0
        };
        let sole = Vec::from_iter(edited(&app).free_borders().into_iter().filter(is_long_edge));
        select(&mut app, sole.into_iter().map(Pick::Border));
        edit(&mut app, Edit::Bridge(BridgeShape::Straight));
    }
    let solid = edited(&app);
    assert_eq!((solid.free_borders().len(), miswound_seams(&solid)), (0, 0));
    assert!((volume(&solid) - (0.96 * std::f32::consts::PI + 3.2)).abs() < 0.02);
    (0..4).for_each(|_| send(&mut app, Command::History(HistoryDirection::Undo)));
    assert!(edited(&app) == arch);
}

#[test]
fn an_extrusion_that_is_cancelled_or_has_no_length_leaves_nothing() {
    for (end, command) in [
        (Vec3::X, Command::CancelDrag),
        (Vec3::ZERO, Command::FinishDrag),
    ] {
        let plane = Primitive::Plane.set().unwrap();
        let mut app = app_editing(plane.clone());
        select(&mut app, [border(0, Border::MaxU)]);
        edit(&mut app, Edit::Extrude);
        for offset in [Vec3::Y, end] {
            send(&mut app, Command::Drag(Motion::by(offset)));
        }
        send(&mut app, command);
        assert!(edited(&app) == plane && !has_unsaved_work(&app));
        assert!(target(&app).read(app.world()) == Some(plane));
    }
}

#[test]
fn an_extrusion_carries_the_texture_on_at_the_same_density_in_both_halves() {
    let rectangle = BezierPatch::plane(Vec2::splat(2.0));
    let on_plane = |at: Vec3| at.xz() / 2.0 + 0.5;
    let uvs = Vec::from_iter(rectangle.points().iter().copied().map(on_plane));
    let per_point = rectangle.clone().with_uvs(uvs.chunks(4)).unwrap();
    for patch in [rectangle, per_point] {
        let mut app = app_editing(patch.into());
        edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
        select_where(&mut app, |point| point.x == -1.0);
        extrude(&mut app, Motion::by(Vec3::NEG_X * 3.0));
        select_where(&mut app, |point| point.z == 1.0);
        extrude(&mut app, Motion::by(Vec3::Z * 0.5));
        let set = edited(&app);
        assert!(set.len() == 8 && (set.area() - 20.0).abs() < 1e-3 && set.seams().len() == 10);
        for patch in set.patches() {
            let uv = patch.texture_coordinates(0.3, 0.8);
            assert!(
                uv.abs_diff_eq(on_plane(patch.point(0.3, 0.8)), 1e-4),
                "{uv}"
            );
        }
    }
}

#[test]
fn extruding_a_tiles_border_leaves_the_tile_beside_it() {
    let mut app = app_with(default());
    let [own, beside] = BezierPatch::default().split(PatchAxis::U, 0.5).unwrap();
    let tiles = [own, beside.clone()].map(|tile| app.world_mut().spawn(tile).id());
    send(&mut app, Command::EditSurface(tiles[0]));
    select(&mut app, [border(0, Border::MaxU)]);
    extrude(&mut app, Motion::by(Vec3::Y));
    assert_eq!(edited(&app).len(), 2);
    assert_eq!(app.world().get(tiles[1]), Some(&beside));
}
