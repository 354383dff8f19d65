use fastrand::Rng;

use super::*;
use crate::editor::document::Travel;
use crate::editor::edit::{Edit, Primitive};
use crate::editor::target::live_points;
use crate::{
    BezierPatch, BezierSurface, Border, ControlPoints, PatchAxis, PatchBorder, SpawnControlPoints,
};

fn random_edit(rng: &mut Rng, set: &BezierPatchSet) -> Edit {
    let (patch, axis) = (
        rng.usize(..set.len()),
        [PatchAxis::U, PatchAxis::V][rng.usize(..2)],
    );
    match rng.u8(..9) {
        0 => Edit::Add(Primitive::ALL[rng.usize(..5)]),
        1 => Edit::Split(patch, axis, rng.f32()),
        2 => Edit::RaiseDegree(patch, axis),
        3 => Edit::LowerDegree(patch, axis),
        4 => Edit::Flip(patch),
        5 => Edit::Extrude(rng.choice(set.free_borders()).unwrap_or(PatchBorder {
            patch,
            border: Border::MinU,
        })),
        6 => Edit::Delete(patch),
        7 => Edit::NamePart(vec![patch], format!("part {}", rng.u8(..3))),
        _ => Edit::ScaleWeights(vec![rng.usize(..set.points().len())], 0.5 + rng.f32()),
    }
}

#[test]
fn any_run_of_edits_undone_restores_the_set_exactly() {
    let mut rng = Rng::with_seed(24);
    for case in 0..12 {
        let mut app = app_editing(Primitive::ALL[case % 5].set().unwrap());
        if case >= 8 {
            let patch = app
                .world_mut()
                .spawn((BezierPatch::default(), SpawnControlPoints))
                .id();
            act(&mut app, |workspace, world| {
                workspace.select(world, Some(patch))
            });
        }
        let mut states = vec![edited(&app).to_ron().unwrap()];
        for _ in 0..25 {
            let (set, smooth) = (edited(&app), rng.bool());
            act(&mut app, |workspace, _| {
                workspace.tools.keep_smooth = smooth
            });
            match rng.u8(..4) {
                0 => drag(
                    &mut app,
                    rng.usize(..set.points().len()),
                    vec3(rng.f32(), rng.f32(), 0.1),
                ),
                _ => act(&mut app, |workspace, world| {
                    workspace.edit(world, random_edit(&mut rng, &set))
                }),
            }
            states.extend((edited(&app) != set).then(|| edited(&app).to_ron().unwrap()));
        }
        assert!(states.len() > 15);
        let entity = workspace(&app).selection.as_ref().unwrap().entity;
        let back = states
            .iter()
            .rev()
            .skip(1)
            .map(|state| (Travel::Undo, state));
        for (travel, state) in back.chain(states[1..].iter().map(|state| (Travel::Redo, state))) {
            act(&mut app, |workspace, world| workspace.travel(world, travel));
            assert!(edited(&app).to_ron().unwrap() == *state, "case {case}");
            assert_eq!(
                live_points(app.world_mut(), entity),
                edited(&app).points(),
                "case {case}"
            );
            assert_eq!(
                workspace(&app).first_unsaved().is_none(),
                *state == states[0]
            );
        }
    }
}

#[test]
fn cancelling_a_drag_leaves_no_trace() {
    let mut app = app_editing(BezierPatchSet::teapot());
    act(&mut app, |workspace, world| {
        workspace.select_all();
        workspace.move_points(world, |from| Some(from + 0.3));
    });
    assert_ne!(edited(&app), BezierPatchSet::teapot());
    act(&mut app, Workspace::cancel_move);
    assert!(edited(&app) == BezierPatchSet::teapot() && workspace(&app).first_unsaved().is_none());
}

#[test]
fn keep_smooth_keeps_seams_smooth_whichever_point_moves() {
    let smooth_seams =
        |set: &BezierPatchSet| set.seams().iter().filter(|seam| seam.is_smooth()).count();
    let heights = [
        [0.0, 0.3, 0.0, 0.2],
        [0.1, 1.0, 0.4, 0.0],
        [0.0, 0.2, 0.6, 0.0],
    ];
    let mut field = BezierPatchSet::height_field(Rect::new(0.0, 0.0, 6.0, 4.0), heights).unwrap();
    field.split(0, PatchAxis::U, 0.3).unwrap();
    let (mut app, seams) = (app_editing(field.clone()), field.seams().len());
    act(&mut app, |workspace, _| workspace.tools.keep_smooth = true);
    for point in 0..field.points().len() {
        drag(&mut app, point, vec3(0.02, 0.1, -0.03));
        assert_eq!(smooth_seams(&edited(&app)), seams, "point {point}");
    }
    act(&mut app, |workspace, _| workspace.tools.keep_smooth = false);
    drag(&mut app, 10, Vec3::Y);
    assert!(smooth_seams(&edited(&app)) < seams && edited(&app).seams().len() == seams);
}

#[test]
fn a_row_runs_round_the_teapot_and_extrusions_join_smoothly() {
    let mut app = app_editing(BezierPatchSet::teapot());
    act(&mut app, |workspace, _| {
        workspace.selection.as_mut().unwrap().set_points([5]);
        workspace.select_line(PatchAxis::U);
    });
    let (set, row) = (
        edited(&app),
        &workspace(&app).selection.as_ref().unwrap().points,
    );
    assert!(
        row.len() == 12
            && row
                .iter()
                .all(|&at| set.points()[at].y == set.points()[5].y)
    );
    for patch in [0, 1] {
        act(&mut app, |workspace, world| {
            workspace.edit(
                world,
                Edit::Extrude(PatchBorder {
                    patch,
                    border: Border::MinV,
                }),
            )
        });
    }
    let set = edited(&app);
    let joins: Vec<_> = set
        .seams()
        .into_iter()
        .filter(|seam| seam.borders[1].patch >= 32)
        .collect();
    assert!(joins.len() == 3 && joins.iter().all(|seam| seam.is_smooth()));
    assert!(
        set.patch(32)
            .unwrap()
            .normal(0.5, 0.0)
            .dot(set.patch(0).unwrap().normal(0.5, 0.0))
            > 0.999
    );
}

#[test]
fn a_driven_point_moves_its_entity_under_turned_and_scaled_parents() {
    let mut app = app_with(default());
    let world = app.world_mut();
    let skew = |angle| {
        Transform::from_rotation(Quat::from_euler(EulerRot::XYZ, angle, 1.0, 0.2))
            .with_scale(vec3(2.0, 0.5, 3.0))
    };
    let (arm, teapot) = (
        world.spawn(skew(0.7)).id(),
        BezierSurface(world.add_asset(BezierPatchSet::teapot())),
    );
    let pin = world
        .spawn((Transform::from_xyz(1.0, 2.0, 3.0), ChildOf(arm)))
        .id();
    let surface = world
        .spawn((teapot, skew(-1.1), ControlPoints::from_iter([(7, pin)])))
        .id();
    act(&mut app, |workspace, world| {
        workspace.select(world, Some(surface))
    });
    let start = live_points(app.world_mut(), surface)[7];
    drag(&mut app, 7, Vec3::Y);
    assert!(live_points(app.world_mut(), surface)[7].distance(start + Vec3::Y) < 1e-4);
    act(&mut app, |workspace, world| {
        workspace.edit(world, Edit::Delete(0))
    });
    assert!(
        matches!(&workspace(&app).status, Some(Err(problem)) if problem.contains("entities drive"))
    );
    act(&mut app, |workspace, world| {
        workspace.travel(world, Travel::Undo)
    });
    assert_eq!(
        app.world().get::<Transform>(pin).unwrap().translation,
        vec3(1.0, 2.0, 3.0)
    );
    assert_eq!(
        (live_points(app.world_mut(), surface)[7], edited(&app)),
        (start, BezierPatchSet::teapot())
    );
}

#[test]
fn a_tiles_border_point_takes_its_neighbours_along() {
    let mut app = app_with(default());
    let tiles = BezierPatch::default()
        .split(PatchAxis::U, 0.5)
        .unwrap()
        .map(|tile| app.world_mut().spawn(tile).id());
    act(&mut app, |workspace, world| {
        workspace.select(world, Some(tiles[0]))
    });
    drag(&mut app, 7, Vec3::Y);
    assert_eq!(
        live_points(app.world_mut(), tiles[1])[4],
        edited(&app).points()[7]
    );
    act(&mut app, |workspace, world| {
        workspace.travel(world, Travel::Undo)
    });
    assert_eq!(live_points(app.world_mut(), tiles[1])[4].y, 0.0);
}

#[test]
fn a_split_leaves_the_first_piece_of_its_patch_selected() {
    let teapot = BezierPatchSet::teapot();
    let mut app = app_editing(teapot.clone());
    act(&mut app, |workspace, world| {
        workspace.edit(world, Edit::Split(4, PatchAxis::U, 0.5));
    });
    let selected = workspace(&app).selection.as_ref().unwrap().patch;
    let found = edited(&app).patch(selected).unwrap().point(0.5, 0.5);
    assert!(found.abs_diff_eq(teapot.patch(4).unwrap().point(0.25, 0.5), 1e-5));
}
