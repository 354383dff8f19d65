"""Mirror and Array, as the crate reads them, against Blender's own meshes."""

import math

import bpy

# isort: split
from mathutils.kdtree import KDTree
from support import SceneTest, blenders_corners, grid, named, patches_in


def modify(surface: bpy.types.Object, kind: str, **settings: object) -> None:
    modifier = surface.modifiers.new(kind.lower(), kind)
    for key, value in settings.items():
        setattr(modifier, key, value)


def empty(**placement: tuple[float, float, float]) -> bpy.types.Object:
    one = bpy.data.objects.new("empty", None)
    bpy.context.collection.objects.link(one)
    for key, value in placement.items():
        setattr(one, key, value)
    return one


def panel() -> bpy.types.Object:
    """One patch from x = 0 to 3, whose borders at both ends have one shape."""
    surface = grid(4, 4)
    spline = surface.data.splines[0]
    spline.use_endpoint_u = spline.use_endpoint_v = True
    spline.order_u = spline.order_v = 4
    spline.resolution_u = spline.resolution_v = 2
    for point in spline.points:
        point.co.z = math.sin(point.co.y) + 0.3 * (0 < point.co.x < 3)
    return surface


class Modifiers(SceneTest):
    def assert_same_mesh(self, surface: bpy.types.Object) -> None:
        """The crate has each of Blender's vertices, with its UV and its front, and no others."""
        ours, _ = self.mesh(7)
        corners = blenders_corners(surface)
        for these, those in (ours, corners), (corners, ours):
            tree = KDTree(len(those))
            for index, vertex in enumerate(those):
                tree.insert(vertex.position, index)
            tree.balance()
            for vertex in these:
                near = [those[index] for _, index, _ in tree.find_range(vertex.position, 1e-4)]
                alike = [one for one in near if (one.uv - vertex.uv).length < 1e-4]
                self.assertTrue(any(one.normal.dot(vertex.normal) > 0.5 for one in alike), vertex)

    def test_copies_have_blenders_positions_uvs_and_front(self) -> None:
        turned = empty(location=(1, 2, 3), rotation_euler=(0.2, 0.4, 0.6), scale=(1.1, 0.9, 1))
        flipped = empty(location=(0, 9, 0), scale=(1, 1, -1))
        mirror_uvs = {"use_mirror_u": True, "mirror_offset_u": 0.25, "offset_v": 0.5}
        constant = {"use_constant_offset": True, "constant_offset_displace": (0.5, 1, 0)}
        stacks = [
            [("MIRROR", {"use_axis": (True, True, True), **mirror_uvs})],
            [("MIRROR", {"mirror_object": turned, "use_mirror_v": True})],
            [("MIRROR", {"use_bisect_axis": (True, False, False)})],
            [("ARRAY", {"count": 3, "offset_u": 0.5, **constant})],
            [("ARRAY", {"fit_type": "FIT_LENGTH", "fit_length": 7})],
            [("ARRAY", {"count": 3, "use_object_offset": True, "offset_object": turned})],
            [("ARRAY", {"use_object_offset": True, "offset_object": flipped})],
            [("ARRAY", {"count": 1}), ("MIRROR", {}), ("ARRAY", {}), ("MIRROR", mirror_uvs)],
        ]
        for stack in stacks:
            with self.subTest(stack=stack):
                bpy.data.batch_remove([one for one in bpy.data.objects if one.data])
                surface = panel()
                surface.location = (0.5, -1, 2)
                surface.rotation_euler = (0.3, 0.5, 0.7)
                for point in surface.data.splines[0].points:
                    point.co.x += 0.5
                    point.co.y += 0.5
                for kind, settings in stack:
                    modify(surface, kind, **settings)
                self.export()
                self.assertNotIn("Skipped", self.file.read_text())
                self.assert_same_mesh(surface)

    def test_borders_that_a_modifier_merges_are_shared(self) -> None:
        surface = panel()
        surface.rotation_euler = (0.3, 0.5, 0.7)
        for point in surface.data.splines[0].points:
            point.co.x = point.co.x * 0.37 + 0.0003
        modify(surface, "MIRROR")
        modify(surface, "ARRAY", count=3)
        self.export()
        # Six patches in a row, of three segments a side.
        self.assertEqual(self.open_edges(), (6 + 6 + 2) * 3)

    def test_a_ring_of_copies_closes(self) -> None:
        surface = panel()
        for point in surface.data.splines[0].points:
            angle = point.co.x / 3 * math.tau / 5
            point.co = (2 * math.cos(angle), 2 * math.sin(angle), point.co.y, 1)
        step = empty(rotation_euler=(0, 0, math.tau / 5 + 1e-4))
        merge = {"use_merge_vertices": True, "use_merge_vertices_cap": True}
        around = {"use_relative_offset": False, "use_object_offset": True, "offset_object": step}
        modify(surface, "ARRAY", count=5, **merge, **around)
        self.export()
        self.assertEqual(self.open_edges(), 2 * 5 * 3)

    def test_a_cut_by_bisect_and_the_caps_of_an_array_are_named(self) -> None:
        cut = named("cut")
        modify(cut, "ARRAY")
        modify(cut, "MIRROR", use_bisect_axis=(True, False, False))
        bpy.ops.mesh.primitive_cube_add()
        cap = bpy.context.object
        cap.hide_set(True)
        modify(named("pipe"), "ARRAY", end_cap=cap)
        self.export()
        self.assertEqual(patches_in(self.file), {"pipe": 8})
        self.assertIn('"cut": its modifiers change its shape ("mirror")', self.file.read_text())
        self.assertIn('the cap "Cube" of "pipe"', self.file.read_text())
