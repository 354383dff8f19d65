"""Which objects an export has, and that all others in sight are named."""

import bpy
from support import SceneTest, collect, named, patches_in


def scatter(surface: bpy.types.Object, as_instance: bool) -> bpy.types.Object:
    """An object whose Geometry Nodes put a surface on three points."""
    tree = bpy.data.node_groups.new("scatter", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    line, source, on_points = (
        tree.nodes.new(f"GeometryNode{kind}")
        for kind in ("MeshLine", "ObjectInfo", "InstanceOnPoints")
    )
    line.inputs["Count"].default_value = 3
    source.inputs["Object"].default_value = surface
    source.inputs["As Instance"].default_value = as_instance
    tree.links.new(line.outputs[0], on_points.inputs["Points"])
    tree.links.new(source.outputs["Geometry"], on_points.inputs["Instance"])
    tree.links.new(on_points.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.name = "field"
    bpy.context.object.modifiers.new("scatter", "NODES").node_group = tree
    return bpy.context.object


class Visible(SceneTest):
    def skipped(self) -> list[str]:
        return [line for line in self.file.read_text().splitlines() if "// Skipped" in line]

    def test_every_visible_shape_that_is_left_out_is_named_once(self) -> None:
        named("jug")
        bpy.ops.curve.primitive_bezier_curve_add()
        bpy.context.object.data.bevel_depth = 0.1
        bpy.context.object.name = "handle"
        bpy.ops.mesh.primitive_cube_add()
        bpy.ops.object.text_add()
        bpy.ops.object.metaball_add()
        bpy.ops.object.light_add()
        bpy.ops.object.camera_add()
        bpy.ops.object.empty_add()
        bpy.ops.mesh.primitive_cone_add()
        bpy.context.object.hide_set(True)
        self.export(export_on_save=True)
        names = [line.split('"')[1] for line in self.skipped()]
        self.assertEqual(names, ["Cube", "Mball", "Text", "handle"])
        self.assertIn('Skipped "handle"', self.save())
        self.assertEqual(len(self.skipped()), 4)

    def test_a_mesh_in_edit_mode_is_named(self) -> None:
        named("jug")
        bpy.ops.mesh.primitive_cube_add()
        bpy.ops.object.mode_set(mode="EDIT")
        self.export(export_on_save=True)
        self.assertEqual(self.skipped(), ['// Skipped "Cube": it is not a NURBS surface'])
        self.assertIn('Skipped "Cube"', self.save())

    def test_a_scatter_is_exported_as_instances_and_named_as_meshes(self) -> None:
        pebble = named("pebble")
        field = scatter(pebble, as_instance=False)
        self.export()
        self.assertRegex("".join(self.skipped()), 'instances of "field".*As Instance')
        bpy.data.objects.remove(field)
        scatter(pebble, as_instance=True)
        self.export()
        self.assertEqual(patches_in(self.file), {"pebble": 16})
        self.assertEqual(self.skipped(), [])

    def test_a_mesh_in_an_instanced_collection_is_named(self) -> None:
        lamp = named("lamp")
        bpy.ops.mesh.primitive_cube_add()
        collect("kit", lamp, bpy.context.object).exclude = True
        bpy.ops.object.collection_instance_add(collection="kit")
        self.export()
        self.assertEqual(self.skipped(), ['// Skipped "Cube": it is not a NURBS surface'])

    def test_a_spline_that_is_hidden_in_edit_mode_is_exported(self) -> None:
        named("pair")
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.curve.select_all(action="DESELECT")
        bpy.ops.surface.primitive_nurbs_surface_cylinder_add(location=(5, 0, 0))
        bpy.ops.curve.hide()
        for mode in "EDIT", "OBJECT":
            bpy.ops.object.mode_set(mode=mode)
            self.export()
            self.assertEqual(patches_in(self.file), {"pair": 8})
        self.assertEqual([one.hide for one in bpy.context.object.data.splines], [False, True])

    def test_what_is_in_a_collection_with_a_closed_eye_is_left_out(self) -> None:
        shown = named("shown")
        outer = collect("outer", named("draft"))
        inner = bpy.data.collections.new("inner")
        outer.collection.children.link(inner)
        instancer = bpy.data.objects.new("instancer", None)
        instancer.instance_type = "COLLECTION"
        instancer.instance_collection = collect("kit", shown).collection
        inner.objects.link(instancer)
        outer.hide_viewport = True
        self.export()
        self.assertEqual(patches_in(self.file), {"shown": 4})
        self.assertEqual(self.skipped(), [])
