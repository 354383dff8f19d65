//! Modelling with a set: copies, extensions, bridges and textures.

use std::f32::consts::{FRAC_PI_2, PI};

use bevy::math::{Affine2, Affine3A};
use bevy::prelude::*;
use bevy_bezier_surface::{Border, BridgeShape, PatchBorder, prelude::*};
use fastrand::Rng;

use crate::support::{assert_close, assert_near, assert_says, grid, mesh, random};

fn tube(z: f32) -> BezierPatchSet {
    let tube = BezierPatchSet::extrude(&BezierPath::circle(1.0).unwrap(), Vec3::Z).unwrap();
    tube.transformed(Affine3A::from_translation(Vec3::Z * z))
        .unwrap()
}

fn middle(set: &BezierPatchSet, at: PatchBorder) -> Vec3 {
    set.patch(at.patch).unwrap().border(at.border).point(0.5)
}

fn borders_at(set: &BezierPatchSet, z: f32) -> Vec<PatchBorder> {
    Vec::from_iter(
        set.free_borders()
            .into_iter()
            .filter(|&at| (middle(set, at).z - z).abs() < 1e-4),
    )
}

fn assert_is_a_tube(set: &BezierPatchSet, length: f32) {
    let triangles = mesh::triangles(&set.tessellate(Tessellation::Depth(2)).unwrap());
    assert_eq!(
        (mesh::outlines(&triangles), mesh::edges(&triangles).miswound),
        (2, 0)
    );
    assert_close(set.area(), 2.0 * PI * length, 1e-3);
    assert!(set.seams().iter().all(|seam| seam.is_smooth()));
}

#[test]
fn a_tube_is_extended_again_and_again_however_its_patches_lie() {
    for seed in 0..8 {
        let mut set = random::shuffled(&mut Rng::with_seed(seed), tube(0.0).patches().collect())
            .oriented_outward();
        let mut far = borders_at(&set, 1.0);
        for _ in 0..3 {
            far = set.extend_borders(&far).unwrap();
        }
        assert_eq!(far, borders_at(&set, 4.0));
        assert_is_a_tube(&set, 4.0);
        let (before, seam) = (set.clone(), set.seams()[0].borders[0]);
        assert_says(set.extend_borders(&[far[0], seam]), &["free"]);
        assert!(set == before);
    }
}

#[test]
fn a_shared_border_that_runs_out_and_back_is_not_free() {
    let text = "(
        points: [(0, 0, 0), (0, 1, 0), (0, 1, 0), (1, 0, 0), (1, 0, 1), (-1, 0, 0), (-1, 0, 1)],
        patches: [(indices: [[0, 1, 2, 0], [3, 3, 4, 4]]), (indices: [[0, 2, 1, 0], [6, 6, 5, 5]])],
    )";
    let mut set = BezierPatchSet::from_bytes(text.as_bytes(), &default()).unwrap();
    let shared = set.seams()[0].borders[0];
    assert_eq!(shared.border, Border::MinV);
    assert_says(set.extend_borders(&[shared]), &["free"]);
}

#[test]
fn an_extension_carries_either_kind_of_texture_on() {
    let plane = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, vec3(1.0, 1.0, 0.0)]]);
    let per_point = plane
        .clone()
        .with_uvs([[Vec2::ZERO, Vec2::X], [Vec2::Y, Vec2::ONE]])
        .unwrap();
    for mut set in [plane, per_point].map(BezierPatchSet::from) {
        set.extend_borders(&Border::ALL.map(|border| PatchBorder { patch: 0, border }))
            .unwrap();
        for (patch, (u, v)) in set
            .patches()
            .flat_map(|patch| grid(2).map(move |at| (patch.clone(), at)))
        {
            assert_near(
                patch.texture_coordinates(u, v).extend(0.0),
                patch.point(u, v),
                1e-6,
            );
        }
    }
}

#[test]
fn a_bridge_between_two_tubes_makes_one() {
    for (seed, shape) in (0..8).zip(
        [BridgeShape::Straight, BridgeShape::Smooth]
            .into_iter()
            .cycle(),
    ) {
        let patches = tube(0.0).patches().chain(tube(3.0).patches()).collect();
        let mut set = random::shuffled(&mut Rng::with_seed(seed), patches).oriented_outward();
        let opposite = |near: PatchBorder| {
            let is_opposite =
                |far: &PatchBorder| middle(&set, *far).xy().distance(middle(&set, near).xy()) < 0.1;
            [
                near,
                borders_at(&set, 3.0).into_iter().find(is_opposite).unwrap(),
            ]
        };
        let pairs = Vec::from_iter(borders_at(&set, 1.0).into_iter().map(opposite));
        assert_eq!(set.bridge(&pairs, shape).unwrap(), 8..12);
        assert_eq!(set.free_borders().len(), 8);
        assert_close(set.area(), 8.0 * PI, 1e-3);
        assert_eq!(
            mesh::edges(&mesh::triangles(&set.tessellate(default()).unwrap())).miswound,
            0
        );
    }
}

#[test]
fn only_a_smooth_bridge_has_no_crease() {
    let mut rng = Rng::with_seed(3);
    let hill = |rng: &mut Rng, x: f32| {
        let heights: [[f32; 4]; 4] = std::array::from_fn(|_| std::array::from_fn(|_| rng.f32()));
        BezierPatch::from_heights(Rect::new(x, 0.0, x + 3.0, 3.0), heights).unwrap()
    };
    for shape in [BridgeShape::Straight, BridgeShape::Smooth] {
        let mut set = BezierPatchSet::from_iter([hill(&mut rng, 0.0), hill(&mut rng, 5.0)]);
        let pair = [(0, Border::MaxU), (1, Border::MinU)]
            .map(|(patch, border)| PatchBorder { patch, border });
        let mut uneven = set.clone();
        uneven.raise_degree(0, PatchAxis::V).unwrap();
        assert_says(uneven.bridge(&[pair], shape), &["equal degrees"]);
        set.bridge(&[pair], shape).unwrap();
        assert_eq!(
            Vec::from_iter(set.seams().iter().map(|seam| seam.is_smooth())),
            [shape == BridgeShape::Smooth; 2]
        );
    }
}

#[test]
fn copies_and_detached_patches_touch_the_rest_but_move_alone() {
    let mut set = tube(0.0);
    assert_eq!(set.duplicate(&[0, 1]).unwrap(), 4..6);
    set.detach(&[2]).unwrap();
    assert_eq!(
        [0, 2, 5].map(|patch| set.connected_to(&[patch])),
        [vec![0, 1, 3], vec![2], vec![4, 5]]
    );
    assert!(
        set.patches()
            .eq(tube(0.0).patches().chain(tube(0.0).patches().take(2)))
    );
    assert_says(set.detach(&[6]), &["patch index 6"]);
}

#[test]
fn a_fitted_texture_is_a_flat_map_of_the_patches_however_they_lie() {
    let tile =
        |x: [f32; 2], y: [f32; 2]| BezierPatch::bilinear(y.map(|y| x.map(|x| vec3(x, y, 0.0))));
    let tiles = [[0.0, 1.0], [1.0, 4.0]].map(|x| [[0.0, 0.5], [0.5, 2.0]].map(|y| tile(x, y)));
    for seed in 0..16 {
        let others = random::shuffled(
            &mut Rng::with_seed(seed),
            tiles.as_flattened()[1..].to_vec(),
        );
        let mut set =
            BezierPatchSet::from_iter([tiles[0][0].clone()].into_iter().chain(others.patches()));
        let turn = Affine2::from_scale_angle_translation(
            vec2(2.0, 3.0),
            FRAC_PI_2 * seed as f32 / 3.0,
            Vec2::X,
        );
        set.fit_texture(&[0, 1, 2, 3]).unwrap();
        set.transform_texture(&[0, 1, 2, 3], turn).unwrap();
        let mesh = set.tessellate(Tessellation::Depth(1)).unwrap();
        for (at, uv) in mesh::positions(&mesh).into_iter().zip(mesh::uvs(&mesh)) {
            assert_near(
                uv.extend(0.0),
                turn.transform_point2(vec2(at.x / 4.0, 1.0 - at.y / 2.0))
                    .extend(0.0),
                1e-5,
            );
        }
    }
}

fn miswound_edges(set: &BezierPatchSet) -> usize {
    mesh::edges(&mesh::triangles(&set.tessellate(default()).unwrap())).miswound
}

#[test]
fn a_bridge_turns_the_far_piece_like_the_first_and_leaves_its_other_rim_to_be_bridged() {
    for seed in 0..8 {
        let wider = Affine3A::from_scale(vec3(2.0, 2.0, 1.0));
        let [mut set, inner] = [tube(0.0).transformed(wider).unwrap(), tube(0.0)].map(|shell| {
            random::shuffled(&mut Rng::with_seed(seed), shell.patches().collect())
                .oriented_outward()
        });
        let outer = set.clone();
        set.join(&inner);
        let rims = [0.0, 1.0].map(|z| {
            let rim = borders_at(&set, z);
            let way = |at: PatchBorder| middle(&set, at).xy().normalize();
            let pair = |&near: &PatchBorder| {
                let far = rim[4..].iter().find(|&&far| way(far).dot(way(near)) > 0.9);
                [near, *far.unwrap()]
            };
            Vec::from_iter(rim[..4].iter().map(pair))
        });
        for pairs in rims {
            set.bridge(&pairs, BridgeShape::Straight).unwrap();
            assert_eq!(miswound_edges(&set), 0);
        }
        assert!(set.free_borders().is_empty() && set.patches().take(4).eq(outer.patches()));
        let triangles = mesh::triangles(&set.tessellate(default()).unwrap());
        assert_close(mesh::volume(&triangles), 3.0 * PI, 0.1);
    }
}

#[test]
fn a_copy_that_lies_on_its_original_is_turned_outward_as_a_whole() {
    let face = |side: usize| {
        let [x, y, z] = [0, 1, 2].map(|step| Vec3::AXES[(side + step) % 3]);
        let out = if side < 3 { z } else { -z };
        BezierPatch::bilinear([-y, y].map(|y| [-x, x].map(|x| x + y + out)))
    };
    let mut set = BezierPatchSet::from_iter((0..6).map(face));
    set.duplicate(&[0, 1, 2, 3, 4, 5]).unwrap();
    for patch in set.oriented_outward().patches() {
        assert_near(patch.normal(0.5, 0.5), patch.point(0.5, 0.5), 1e-5);
    }
}
