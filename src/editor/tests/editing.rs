//! History, and edits on their way into the game.

use fastrand::Rng;

use super::*;
use crate::editor::model::selection::{Pivot, all_borders};
use crate::editor::model::symmetry::Symmetry;
use crate::geometry::StripChange;
use crate::{BridgeShape, ControlPoints, SpawnControlPoints};

fn random_choice(rng: &mut Rng, set: &BezierPatchSet) -> SelectionChange {
    let (free, count) = (set.free_borders(), rng.usize(1..4));
    let mut some = |pick: &dyn Fn(&mut Rng) -> Option<Pick>| {
        SelectionChange::Only((0..count).filter_map(|_| pick(rng)).collect())
    };
    let choices = [
        some(&|rng| rng.choice(0..set.points().len()).map(Pick::Point)),
        some(&|rng| rng.choice(0..set.len()).map(Pick::Patch)),
        some(&|rng| rng.choice(0..set.len()).map(Pick::Patch)),
        some(&|rng| rng.choice(&free).copied().map(Pick::Border)),
        some(&|rng| rng.choice(&free).copied().map(Pick::Border)),
        some(&|rng| {
            rng.choice(Vec::from_iter(all_borders(set)))
                .map(Pick::Border)
        }),
        SelectionChange::Toggle(Pick::Patch(0)),
        SelectionChange::Line(PatchAxis::V),
        SelectionChange::Connected,
        SelectionChange::All,
    ];
    rng.choice(choices).unwrap()
}

fn random_change(rng: &mut Rng) -> Command {
    let (axis, along, vector) = (
        rng.usize(..3),
        [PatchAxis::U, PatchAxis::V][rng.usize(..2)],
        vec3(rng.f32(), rng.f32(), rng.f32()),
    );
    let motions = [
        Motion::by(vector),
        Motion::Rotate {
            pivot: vector,
            axis: Vec3::AXES[axis],
            degrees: 200.0 * rng.f32(),
        },
        Motion::Scale {
            pivot: Vec3::ZERO,
            factors: (vector + 0.5) * if rng.bool() { 1.0 } else { -1.0 },
        },
    ];
    let edits = [
        Edit::Add(Primitive::ALL[rng.usize(..5)]),
        Edit::Delete,
        Edit::Duplicate,
        Edit::Detach,
        Edit::Weld(0.2 * rng.f32()),
        Edit::Extrude,
        Edit::Extend,
        Edit::FaceOutward,
        Edit::Bridge([BridgeShape::Straight, BridgeShape::Smooth][rng.usize(..2)]),
        Edit::Strips(
            along,
            [
                StripChange::Split(0.1 + 0.8 * rng.f32()),
                StripChange::Raise,
                StripChange::Lower,
            ][axis],
        ),
        Edit::Flip,
        Edit::Mirror(axis, Pivot::Middle),
        Edit::Symmetry((rng.u8(..4) > 0).then_some(Symmetry(axis))),
        Edit::NamePart(format!("part \"{axis}")),
        Edit::Weight(0.5 + rng.f32()),
        Edit::FitTexture,
        Edit::RepeatTexture(vector.xy() * 3.0),
        Edit::TurnTexture(30.0),
    ];
    rng.choice(Vec::from_iter(
        edits
            .map(Command::Edit)
            .into_iter()
            .chain(motions.map(Command::Move)),
    ))
    .unwrap()
}

/// How many borders hold on to another, or have shrunk to a point.
fn joined(set: &BezierPatchSet) -> usize {
    4 * set.len() - set.loose_borders().len()
}

/// The same, less those that are a point only because distinct points touch, and are free to part.
fn held(set: &BezierPatchSet) -> usize {
    let borders =
        (0..set.len()).flat_map(|patch| Border::ALL.map(|border| PatchBorder { patch, border }));
    let only_touches = |&at: &PatchBorder| {
        let line = set.line(at, 0);
        set.net(at.patch).is_collapsed(at.border, 0) && line.iter().any(|&index| index != line[0])
    };
    joined(set) - borders.filter(only_touches).count()
}

fn assert_halves_alike(set: &BezierPatchSet, symmetry: Symmetry) {
    for (own, mut image) in set.patches().zip(set.patches().skip(set.len() / 2)) {
        image
            .points_mut()
            .iter_mut()
            .for_each(|point| *point = symmetry.mirror(*point));
        let image = image.flipped();
        assert_eq!(image.points(), own.points());
        assert_eq!(image.net().layout.weights, own.net().layout.weights);
    }
}

/// `BEZIER_EDITS=500` plays that many.
#[test]
fn random_commands_keep_seams_and_symmetry_save_and_load_and_undo_bit_for_bit() {
    let (cases, mut kinds) = (
        std::env::var("BEZIER_EDITS").map_or(24, |count| count.parse().unwrap()),
        std::collections::HashSet::new(),
    );
    for case in 0..cases {
        let (mut rng, start) = (
            Rng::with_seed(case as u64),
            Primitive::ALL[case % 6].set().unwrap(),
        );
        let mut app = app_editing(start.clone());
        if case % 4 == 3 {
            let lone = app
                .world_mut()
                .spawn((start.patch(0).unwrap(), SpawnControlPoints))
                .id();
            send(&mut app, Command::EditSurface(lone));
        }
        let mut states = vec![edited(&app).to_ron().unwrap()];
        for step in 0..40 {
            let before = model(&app).clone();
            set_tools(&mut app, |tools| {
                (tools.keeps_smooth, tools.is_soft) = (rng.bool(), rng.bool())
            });
            send(
                &mut app,
                Command::Select(random_choice(&mut rng, &before.set)),
            );
            let command = if step == 0 && case % 5 < 2 {
                Command::Edit(Edit::Symmetry(Some(Symmetry(0))))
            } else {
                random_change(&mut rng)
            };
            println!(
                "case {case}: {command:?} on {:?}",
                model(&app).selection.picks()
            );
            send(&mut app, command.clone());
            if workspace(&app).is_extruding() {
                let offset = vec3(rng.f32(), rng.f32(), rng.f32());
                send(&mut app, Command::Drag(Motion::by(offset)));
                send(&mut app, Command::FinishDrag);
            }

            let Model { set, symmetry, .. } = model(&app);
            symmetry
                .iter()
                .for_each(|&symmetry| assert_halves_alike(set, symmetry));
            let may_part = matches!(
                command,
                Command::Edit(Edit::Delete | Edit::Detach | Edit::Weld(_) | Edit::Symmetry(_))
            );
            assert!(
                may_part || joined(set) >= held(&before.set),
                "a seam opened"
            );
            if *set != before.set || *symmetry != before.symmetry {
                let text = set.to_ron().unwrap();
                assert!(BezierPatchSet::from_bytes(text.as_bytes(), &default()).unwrap() == *set);
                states.push(text);
                kinds.extend(
                    workspace(&app)
                        .current()
                        .unwrap()
                        .1
                        .document
                        .next_label(HistoryDirection::Undo),
                );
            }
        }
        let (entity, back) = (
            entity(&app),
            states
                .iter()
                .rev()
                .skip(1)
                .map(|state| (HistoryDirection::Undo, state)),
        );
        for (direction, state) in back.chain(
            states[1..]
                .iter()
                .map(|state| (HistoryDirection::Redo, state)),
        ) {
            send(&mut app, Command::History(direction));
            assert!(edited(&app).to_ron().unwrap() == *state, "case {case}");
            assert_eq!(
                live_points(app.world_mut(), entity),
                edited(&app).points(),
                "case {case}"
            );
            assert!(has_unsaved_work(&app) || *state == states[0]);
        }
    }
    assert_eq!(kinds.len(), 23, "{kinds:?}");
}

#[test]
fn cancelling_a_drag_leaves_no_trace() {
    let mut app = app_editing(BezierPatchSet::teapot());
    send(&mut app, Command::Select(SelectionChange::All));
    send(&mut app, Command::Drag(Motion::by(Vec3::splat(0.3))));
    assert_ne!(edited(&app), BezierPatchSet::teapot());
    send(&mut app, Command::CancelDrag);
    assert!(edited(&app) == BezierPatchSet::teapot() && !has_unsaved_work(&app));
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
    set_tools(&mut app, |tools| tools.keeps_smooth = true);
    for point in 0..field.points().len() {
        drag(&mut app, point, vec3(0.02, 0.1, -0.03));
        assert_eq!(smooth_seams(&edited(&app)), seams, "point {point}");
    }
    set_tools(&mut app, |tools| tools.keeps_smooth = false);
    drag(&mut app, 10, Vec3::Y);
    assert!(smooth_seams(&edited(&app)) < seams && edited(&app).seams().len() == seams);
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
    send(&mut app, Command::EditSurface(surface));
    let start = live_points(app.world_mut(), surface)[7];

    drag(&mut app, 7, Vec3::Y);
    assert!(live_points(app.world_mut(), surface)[7].distance(start + Vec3::Y) < 1e-4);
    select(&mut app, [Pick::Patch(0)]);
    edit(&mut app, Edit::Delete);
    assert_complains(&app, "entities drive");
    send(&mut app, Command::History(HistoryDirection::Undo));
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
fn a_tiles_border_point_takes_its_neighbours_along_but_not_what_it_comes_to_touch() {
    let mut app = app_with(default());
    let tiles = BezierPatch::default()
        .split(PatchAxis::U, 0.5)
        .unwrap()
        .map(|tile| app.world_mut().spawn(tile).id());
    let above = BezierPatch::default()
        .transformed(bevy::math::Affine3A::from_translation(Vec3::Y))
        .unwrap();
    let stranger = app.world_mut().spawn(above.clone()).id();
    send(&mut app, Command::EditSurface(tiles[0]));
    drag(&mut app, 7, Vec3::Y);
    assert_eq!(
        live_points(app.world_mut(), tiles[1])[4],
        edited(&app).points()[7]
    );
    send(&mut app, Command::History(HistoryDirection::Undo));
    assert_eq!(live_points(app.world_mut(), tiles[1])[4].y, 0.0);

    drag(&mut app, 0, Vec3::Y);
    assert_eq!(edited(&app).points()[0], above.points()[0]);
    send(&mut app, Command::EditSurface(stranger));
    drag(&mut app, 0, Vec3::X);
    assert_eq!(live_points(app.world_mut(), tiles[0])[0], above.points()[0]);
}

#[test]
fn the_pole_of_a_lone_patch_stays_a_point_also_once_it_is_split() {
    let mut app = app_with(default());
    let cone = app
        .world_mut()
        .spawn(BezierPatch::bilinear([[Vec3::X, Vec3::Z], [Vec3::Y; 2]]))
        .id();
    send(&mut app, Command::EditSurface(cone));
    drag(&mut app, 2, Vec3::Y);
    select(&mut app, [Pick::Patch(0)]);
    edit(
        &mut app,
        Edit::Strips(PatchAxis::U, StripChange::Split(0.5)),
    );
    assert_eq!(
        edited(&app)
            .points()
            .iter()
            .filter(|point| point.y == 2.0)
            .count(),
        1
    );
    assert_eq!(edited(&app).points().len(), 4);
}

#[test]
fn the_checker_and_the_aids_are_only_lent() {
    let mut app = app_with(default());
    app.init_asset::<Image>().init_asset::<StandardMaterial>();
    let own = MeshMaterial3d::<StandardMaterial>(app.world_mut().add_asset(Color::WHITE));
    let surface = app
        .world_mut()
        .spawn((BezierPatch::default(), own.clone()))
        .id();
    send(&mut app, Command::EditSurface(surface));
    set_tools(&mut app, |tools| tools.shows_checker = true);
    assert_ne!(app.world().get(surface), Some(&own));
    app.world_mut().resource_mut::<BezierEditor>().enabled = false;
    app.update();
    assert_eq!(
        (
            app.world().get(surface),
            app.world().get::<crate::gizmos::BezierGizmos>(surface)
        ),
        (Some(&own), None)
    );
}
