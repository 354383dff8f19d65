//! Tessellation at fixed rates, without an app.

use bevy::math::Affine3A;
use bevy::mesh::Indices;
use bevy::prelude::*;
use bevy_bezier_surface::{TessellationError, Tessellator, UvSpacing, WeldedMesh, prelude::*};
use fastrand::Rng;

use crate::geometry::evaluation::{limit_normal, singular_patches};
use crate::support::mesh::*;
use crate::support::{allocations, assert_close, assert_near, orient, random, reweighted};

fn with_tangents(patch: &BezierPatch, density: Tessellation) -> Mesh {
    Tessellator::new(density)
        .with_options(BezierMeshOptions::default().with_tangents())
        .build(patch)
        .unwrap()
}

#[test]
fn teapot_has_no_cracks_no_slivers_and_faces_outward() {
    for n in [3, 5, 8, 16, 33] {
        let mesh = BezierPatchSet::teapot()
            .tessellate(Tessellation::Segments(n, n))
            .unwrap();
        let triangles = triangles(&mesh);
        assert_eq!(triangles.len() as u32, 64 * n * n - 8 * n);
        assert_eq!(
            (outlines(&triangles), edges(&triangles).miswound),
            (TEAPOT_OUTLINES, 0)
        );
        assert!(volume(&triangles) > 20.0);
        if n >= 8 {
            assert_well_shaded(&mesh);
        }
    }
}

#[test]
fn mesh_normals_at_singular_points_are_the_limits() {
    for (patch, way) in singular_patches()
        .into_iter()
        .flat_map(|patch| (0..8).map(move |way| (orient(patch.clone(), way), way)))
    {
        let scale = [1e-4, 1.0, 1e4, 1e-12, 1e12][usize::from(way) % 5];
        let scaled = patch
            .clone()
            .transformed(Affine3A::from_scale(Vec3::splat(scale)))
            .unwrap();
        let mesh = with_tangents(&scaled, Tessellation::Segments(9, 6));
        for ((uv, normal), tangent) in uvs(&mesh)
            .into_iter()
            .zip(normals(&mesh))
            .zip(tangents(&mesh))
        {
            let [start, end] = patch.uv();
            assert_near(
                normal,
                limit_normal(&patch, (uv - start) / (end - start)),
                2e-3,
            );
            assert!(
                tangent.truncate().is_normalized() && tangent.truncate().dot(normal).abs() < 2e-3
            );
        }
        assert_well_shaded(&mesh);
    }
}

#[test]
fn seams_are_stitched_bit_for_bit_in_all_eight_orientations() {
    let mut rng = Rng::with_seed(7);
    for way in (0..8).cycle().take(96) {
        let rational = rng.bool();
        let sheet = random::sheet(&mut rng, 2, 5, 0.3, rational);
        let second = if rational {
            reweighted(sheet[1].clone(), 3.0)
        } else {
            sheet[1].clone()
        };
        let pair = BezierPatchSet::from_iter([sheet[0].clone(), orient(second, way)]);
        for density in [
            Tessellation::Depth(rng.u8(..5)),
            Tessellation::Segments(rng.u32(1..4), rng.u32(1..14)),
        ] {
            let triangles = triangles(&pair.tessellate(density).unwrap());
            assert_eq!(outlines(&triangles), 1);
            assert!(
                triangles
                    .iter()
                    .all(|&triangle| facing(triangle) != Vec3::ZERO)
            );
        }
    }
}

#[test]
fn stitched_triangles_tile_the_patch_without_overlap() {
    let flat = |x: f32| {
        BezierPatch::bilinear([0.0, 1.0].map(|y| [vec3(x, y, 0.0), vec3(x + 1.0, y, 0.0)]))
    };
    let pair = BezierPatchSet::from_iter([flat(0.0), flat(1.0).transposed().flipped()]);
    for (u, v) in (1..6).flat_map(|u| (1..12).map(move |v| (u, v))) {
        let areas = triangles(&pair.tessellate(Tessellation::Segments(u, v)).unwrap())
            .into_iter()
            .map(|t| facing(t).z / 2.0);
        assert!(areas.clone().all(|area| area > 1e-4));
        assert_close(areas.sum(), 2.0, 1e-5);
    }
}

#[test]
fn a_patch_that_closes_on_itself_and_three_at_one_border_have_no_cracks() {
    let ring = |z: f32| {
        [(0.0, 0.0), (3.0, 2.0), (-3.0, 2.0), (0.0, 0.0)].map(|(x, y)| vec3(x, y * (1.0 + z), z))
    };
    let tube = BezierPatch::new([ring(0.0), ring(0.7), ring(1.1)]).unwrap();
    let fin = |out: Vec3| {
        BezierPatch::new([
            [Vec3::ZERO, vec3(0.3, 1.0, 0.1), Vec3::Y * 2.0],
            [out, out + Vec3::Y, out + Vec3::Y * 2.0],
        ])
        .unwrap()
    };
    let fins = BezierPatchSet::from_iter([
        fin(Vec3::X),
        orient(fin(Vec3::Z), 5),
        orient(fin(-Vec3::ONE), 1),
    ]);
    for density in [Tessellation::Segments(7, 3), Tessellation::Tolerance(0.003)] {
        assert_eq!(outlines(&triangles(&tube.tessellate(density).unwrap())), 2);
        let near_spine = |edge: &[Vec3; 2]| {
            edge.iter().all(|point| {
                point.xz().length() < 0.17
                    && point.y > 0.0
                    && point.y < 2.0
                    && point.x > 0.0
                    && point.z > 0.0
            })
        };
        assert!(
            !edges(&triangles(&fins.tessellate(density).unwrap()))
                .open
                .iter()
                .any(near_spine)
        );
    }
}

#[test]
fn rational_cylinder_is_round_away_from_the_origin_whatever_the_scale_of_its_weights() {
    let centre = vec3(40.0, -25.0, 0.0);
    let arc = |z: f32| {
        [vec3(2.0, 0.0, z), vec3(2.0, 2.0, z), vec3(0.0, 2.0, z)].map(|point| point + centre)
    };
    let patch = BezierPatch::new([arc(0.0), arc(3.0)])
        .unwrap()
        .with_weights([[1.0, 0.5f32.sqrt(), 1.0]; 2])
        .unwrap();
    let plain = positions(&patch.tessellate(Tessellation::Depth(4)).unwrap());
    for factor in [1.0, 1e-20, 7.0, 1e20] {
        let mesh = reweighted(patch.clone(), factor)
            .tessellate(Tessellation::Depth(4))
            .unwrap();
        for ((point, normal), expected) in
            positions(&mesh).into_iter().zip(normals(&mesh)).zip(&plain)
        {
            assert_close((point - centre).xy().length(), 2.0, 1e-5);
            assert_near(normal, (point - centre).with_z(0.0) / 2.0, 1e-5);
            assert_near(point, *expected, 1e-5);
        }
    }
}

#[test]
fn tangents_match_mikktspace_also_when_mirrored() {
    let patch = BezierPatchSet::teapot().patch(5).unwrap();
    let mirrored = patch
        .clone()
        .transformed(Affine3A::from_scale(vec3(-1.0, 1.0, 1.0)))
        .unwrap()
        .flipped();
    let retextured = |start, end| patch.clone().with_uv(start, end).unwrap();
    let cases = [
        (retextured(Vec2::X, Vec2::Y), 1.0),
        (retextured(Vec2::Y, Vec2::X), 1.0),
        (retextured(Vec2::ONE, Vec2::ZERO), -1.0),
        (mirrored, 1.0),
        (patch, -1.0),
    ];
    for (patch, handedness) in cases {
        let mesh = with_tangents(&patch, Tessellation::Depth(5));
        assert_well_shaded(&mesh);
        assert!(
            positions(&mesh)
                .iter()
                .zip(normals(&mesh))
                .all(|(point, normal)| point.xz().dot(normal.xz()) > 0.0)
        );
        for (ours, theirs) in tangents(&mesh)
            .into_iter()
            .zip(tangents(&mesh.with_generated_tangents().unwrap()))
        {
            assert_near(ours.truncate(), theirs.truncate(), 0.05);
            assert_eq!((ours.w, theirs.w), (handedness, handedness));
        }
    }
}

#[test]
fn indices_are_16_bit_while_they_fit() {
    let indices = |n| {
        BezierPatch::default()
            .tessellate(Tessellation::Segments(254, n))
            .unwrap()
            .indices()
            .cloned()
    };
    assert!(matches!(indices(256), Some(Indices::U16(all)) if all.iter().max() == Some(&65_534)));
    assert!(matches!(indices(257), Some(Indices::U32(_))));
}

#[test]
fn out_of_range_requests_are_errors() {
    let (patch, teapot) = (BezierPatch::default(), BezierPatchSet::teapot());
    assert_eq!(
        patch.tessellate(Tessellation::Depth(11)).err(),
        Some(TessellationError::Depth(11))
    );
    for count in [0, 1025, u32::MAX] {
        assert_eq!(
            patch.tessellate(Tessellation::Segments(4, count)).err(),
            Some(TessellationError::Segments(count))
        );
    }
    assert_eq!(
        teapot.tessellate(Tessellation::Depth(10)).err(),
        Some(TessellationError::TooManyVertices(32 * 1025 * 1025))
    );
    for empty in [
        BezierPatchSet::default(),
        BezierPatch::bicubic([[Vec3::ONE; 4]; 4]).into(),
    ] {
        assert_eq!(
            empty.tessellate(default()).err(),
            Some(TessellationError::Empty)
        );
    }
}

#[test]
fn rebuilding_matches_a_fresh_mesh_also_when_a_pole_opens() {
    let mut set = BezierPatchSet::from(BezierPatchSet::teapot().patch(20).unwrap());
    let mut tessellator = Tessellator::new(Tessellation::Depth(3));
    let mut mesh = tessellator.build(&set).unwrap();
    for (point, triangles) in [(9, 120), (1, 128)] {
        set.points_mut()[point].x += 0.2;
        tessellator.rebuild(&set, &mut mesh).unwrap();
        assert!(
            mesh == set.tessellate(Tessellation::Depth(3)).unwrap()
                && faces(&mesh).len() == triangles
        );
    }
    let good = mesh.clone();
    set.points_mut()[3].y = f32::NAN;
    assert!(tessellator.rebuild(&set, &mut mesh).is_err() && mesh == good);
}

#[test]
fn a_warm_rebuild_allocates_nothing() {
    let torus = BezierPatchSet::try_from(Torus::default()).unwrap();
    for mut set in [BezierPatchSet::teapot(), torus] {
        for density in [
            Tessellation::Depth(4),
            Tessellation::Segments(5, 9),
            Tessellation::Tolerance(0.01),
        ] {
            let mut tessellator = Tessellator::new(density)
                .with_options(BezierMeshOptions::default().with_tangents());
            let mut mesh = tessellator.build(&set).unwrap();
            set.points_mut()[5].y += 1e-6;
            assert_eq!(
                allocations::during(|| _ = tessellator.rebuild(&set, &mut mesh).unwrap()),
                0,
                "{density:?}"
            );
            assert!(allocations::during(|| drop(tessellator.build(&set))) > 0);
        }
    }
}

#[test]
fn arc_length_spacing_evens_out_texel_density() {
    let row = |z: f32, width: f32| [0.0, 0.01, 0.02, 1.0].map(|x| vec3(x * width, 0.0, z));
    let options = BezierMeshOptions::default().with_uv_spacing(UvSpacing::ArcLength);
    for far_width in [1.0, 0.0] {
        let patch = BezierPatch::new([row(0.0, 1.0), row(-1.0, far_width)]).unwrap();
        let worst_stretch = |options| {
            let mesh = Tessellator::new(Tessellation::Segments(20, 6))
                .with_options(options)
                .build(&patch)
                .unwrap();
            let error = |(point, uv): (Vec3, Vec2)| {
                assert!(uv.is_finite());
                let width = 1.0 + point.z * (1.0 - far_width);
                (uv.x * width - point.x).abs().max((uv.y + point.z).abs())
            };
            positions(&mesh)
                .into_iter()
                .zip(uvs(&mesh))
                .map(error)
                .fold(0.0, f32::max)
        };
        assert!(worst_stretch(options) < 1e-3 && worst_stretch(default()) > 0.3);
    }
}

#[test]
fn welded_mesh_of_a_closed_surface_has_two_faces_at_every_edge() {
    for solid in [
        BezierPatchSet::try_from(Sphere::new(1.0)).unwrap(),
        Cone::new(1.0, 2.0).try_into().unwrap(),
    ] {
        let welded = WeldedMesh::new(&solid, 0.01).unwrap();
        let triangles: Vec<[Vec3; 3]> = welded
            .indices
            .iter()
            .map(|face| face.map(|at| welded.vertices[at as usize]))
            .collect();
        assert!(
            edges(&triangles).open.is_empty()
                && triangles.iter().all(|&t| facing(t).length() > 1e-7)
        );
        // Euler's formula holds only if no vertex is doubled.
        assert_eq!(2 * welded.vertices.len(), welded.indices.len() + 4);
    }
}
