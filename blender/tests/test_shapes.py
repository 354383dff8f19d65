"""Exported shapes, as the crate reads them, against Blender's own meshes."""

import itertools

import bpy
from support import SceneTest, blenders_corners, grid, primitive

FLAGS = list(itertools.product([False, True], repeat=3))


class Shapes(SceneTest):
    def test_every_order_and_flag_matches_or_is_refused_where_blender_draws_nothing(self) -> None:
        matched = 0
        for seed, (order, flags, extra) in enumerate(
            itertools.product(range(2, 7), FLAGS, range(3))
        ):
            with self.subTest(order=order, flags=flags, extra=extra):
                bpy.data.batch_remove(bpy.data.objects)
                count = max(3, [order, order + 1, 2 * (order - 1)][extra])
                surface = grid(count, count, seed, weighted=True)
                spline = surface.data.splines[0]
                other = (not flags[0], False, flags[2])
                for axis, own in zip("uv" if seed % 2 else "vu", (flags, other), strict=True):
                    for flag, value in zip(("endpoint", "bezier", "cyclic"), own, strict=True):
                        setattr(spline, f"use_{flag}_{axis}", value)
                    setattr(spline, f"order_{axis}", order if own is flags else 2 + seed % 2)
                    setattr(spline, f"resolution_{axis}", 2)
                if blenders_corners(surface):
                    self.export()
                    self.assert_matches_blender(surface)
                    matched += 1
                else:
                    self.assertRaisesRegex(RuntimeError, "needs", self.export)
        self.assertGreater(matched, 90)

    def test_primitives_keep_their_front_when_moved_turned_and_mirrored(self) -> None:
        for name, mirror in itertools.product(["surface", "cylinder", "sphere", "torus"], [1, -1]):
            with self.subTest(name=name, mirror=mirror):
                bpy.data.batch_remove(bpy.data.objects)
                surface = primitive(name, location=(3, -4, 5))
                surface.rotation_euler, surface.scale = (0.3, 0.5, 0.7), (2 * mirror, 1, 0.5)
                surface.data.resolution_u = surface.data.resolution_v = 2
                self.export()
                self.assertGreater(self.assert_matches_blender(surface), 0.5)

    def test_closed_primitives_have_no_open_edge(self) -> None:
        primitive("sphere", location=(0.1, 0.2, 0.3)).rotation_euler = (0.3, 0.5, 0.7)
        primitive("sphere")
        primitive("torus", location=(1000, 0, 0)).rotation_euler = (1, 2, 3)
        self.export()
        self.assertEqual(self.open_edges(), 0)

    def test_two_objects_with_one_border_share_it_in_either_direction(self) -> None:
        for seed in range(20):
            bpy.data.batch_remove(bpy.data.objects)
            first, second = (grid(7, 7, seed).data.splines[0] for _ in range(2))
            for index, point in enumerate(second.points):
                x, y, z, _ = first.points[index // 7 * 7 + 6 - index % 7].co
                point.co = (x, y, z + (index >= 7), 1)
            first.use_endpoint_v = second.use_endpoint_v = True
            for spline in first, second:
                spline.order_u = spline.order_v = 4
            self.export()
            # Each has 4 × 4 patches of 3 segments, and one of its four sides is closed.
            self.assertEqual(self.open_edges(), 2 * 3 * 4 * 3)

    def test_instances_of_a_collection_are_each_placed(self) -> None:
        pieces = bpy.data.collections.new("pieces")
        sphere = primitive("sphere")
        bpy.context.collection.objects.unlink(sphere)
        pieces.objects.link(sphere)
        for x in 10, 20:
            bpy.ops.object.collection_instance_add(collection="pieces", location=(x, 0, 0))
        self.export()
        vertices, _ = self.mesh(2)
        self.assertEqual({round(vertex.position.x / 10) for vertex in vertices}, {1, 2})

    def test_changes_made_in_edit_mode_are_exported(self) -> None:
        primitive("sphere")
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.curve.select_all(action="SELECT")
        bpy.ops.transform.translate(value=(0, 0, 10))
        self.export()
        self.assertGreater(min(vertex.position.y for vertex in self.mesh(2)[0]), 8.9)
