"""Which objects an export has, and that all others in sight are named."""

from collections.abc import Callable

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


class Steady(SceneTest):
    """A save after something that is not modelling writes the same bytes."""

    def build(self, use_selection: bool) -> None:
        self.seat = named("seat")
        self.leg = named("leg")
        self.leg.modifiers.new("twin", "MIRROR").show_in_editmode = False
        self.leg.keyframe_insert("location", frame=9)
        self.leg.location.z = 2
        self.leg.keyframe_insert("location", frame=1)
        self.knob = named("knob")
        for one in self.seat, self.leg, self.knob:
            one.data.materials.append(bpy.data.materials.new(one.name))
        self.legs = collect("legs", self.leg)
        self.kit = collect("kit", self.knob)
        self.kit.exclude = True
        named("draft").hide_set(True)
        bpy.ops.object.collection_instance_add(collection="kit", location=(0, 3, 0))
        self.instancer = bpy.context.object
        bpy.ops.object.select_all(action="SELECT")
        self.export(export_on_save=True, use_selection=use_selection)
        self.assertEqual(patches_in(self.file), {"seat": 4, "leg": 8, "knob": 4})

    def edit_leg(self) -> None:
        bpy.context.view_layer.objects.active = self.leg
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.curve.select_all(action="SELECT")
        bpy.ops.curve.hide()

    def use_another_view_layer(self) -> None:
        bpy.context.window.view_layer = bpy.context.scene.view_layers.new("other")
        bpy.context.view_layer.layer_collection.children["legs"].exclude = True
        bpy.data.objects["draft"].hide_set(True)

    def key_the_hiding(self) -> None:
        self.leg.hide_viewport = True
        self.leg.keyframe_insert("hide_viewport")
        self.knob.driver_add("hide_viewport").driver.expression = "1"

    def pin_a_shape_key(self) -> None:
        self.seat.shape_key_add()
        key = self.seat.shape_key_add()
        key.data[0].co.z = 4
        key.value = 0
        self.seat.active_shape_key_index = 1
        self.seat.show_only_shape_key = True

    def test_an_object_that_is_hidden_later_stays_in_the_file(self) -> None:
        named("seat")
        leg = named("leg")
        self.export(export_on_save=True)
        leg.hide_set(True)
        self.file.unlink()
        self.save()
        self.assertEqual(patches_in(self.file), {"seat": 4, "leg": 4})

    def test_hiding_renaming_and_switching_change_nothing(self) -> None:
        def setting(owner: Callable[[], object], key: str, value: object) -> Callable[[], None]:
            return lambda: setattr(owner(), key, value)

        actions = {
            "hide": lambda: self.seat.hide_set(True),
            "hide an instancer": lambda: self.instancer.hide_set(True),
            "close an eye": setting(lambda: self.legs, "hide_viewport", True),
            "disable": setting(lambda: self.seat, "hide_viewport", True),
            "disable a collection": setting(lambda: self.legs.collection, "hide_viewport", True),
            "disable a source": setting(lambda: self.knob, "hide_viewport", True),
            "disable an instanced one": setting(lambda: self.kit.collection, "hide_viewport", True),
            "key the hiding": self.key_the_hiding,
            "pin a shape key": self.pin_a_shape_key,
            "exclude": setting(lambda: self.legs, "exclude", True),
            "deselect": lambda: bpy.ops.object.select_all(action="DESELECT"),
            "rename": setting(lambda: self.seat, "name", "a seat"),
            "rename the scene": setting(lambda: bpy.context.scene, "name", "Main"),
            "rename the view layer": setting(lambda: bpy.context.view_layer, "name", "Main"),
            "scrub": lambda: bpy.context.scene.frame_set(5),
            "edit": self.edit_leg,
            "switch the view layer": self.use_another_view_layer,
            "switch the scene": lambda: bpy.ops.scene.new(type="NEW"),
        }
        for use_selection in False, True:
            bpy.ops.wm.read_homefile(use_empty=True)
            self.build(use_selection)
            expected = self.file.read_text()
            self.save("start.blend")
            # The actions pile up, except for those that would make a later one impossible.
            for name in sorted(actions, key=lambda name: name not in {"deselect", "edit"}):
                with self.subTest(name, use_selection=use_selection):
                    actions[name]()
                    self.file.unlink(missing_ok=True)
                    self.assertEqual(self.save(), "")
                    self.assertEqual(self.file.read_text(), expected)
                    if name == "edit":
                        bpy.ops.object.mode_set(mode="OBJECT")
            self.open("start.blend")
            self.file.unlink()
            self.save()
            self.assertEqual(self.file.read_text(), expected)

    def test_hiding_an_instancer_or_its_source_changes_nothing(self) -> None:
        def on_vertices(surface: bpy.types.Object) -> bpy.types.Object:
            bpy.ops.mesh.primitive_plane_add()
            surface.parent = bpy.context.object
            surface.parent.instance_type = "VERTS"
            surface.parent.show_instancer_for_viewport = False
            return surface.parent

        for instance, count in (on_vertices, 4), (lambda one: scatter(one, as_instance=True), 3):
            bpy.ops.wm.read_homefile(use_empty=True)
            pebble = named("pebble")
            instancer = instance(pebble)
            pebble.hide_set(True)
            self.export(export_on_save=True)
            for hidden in pebble, instancer:
                hidden.hide_viewport = True
                self.assertEqual(self.save(), "")
                self.assertEqual(patches_in(self.file), {"pebble": 4 * count})

    def test_what_only_another_view_layer_shows_stays_out_and_is_named(self) -> None:
        first = bpy.context.view_layer
        own = bpy.context.scene.view_layers.new("game")
        bpy.context.window.view_layer = own
        named("seat")
        self.export(export_on_save=True)
        expected = self.file.read_text()
        collect("backups", named("backup")).exclude = True
        own.name = "renamed"
        bpy.context.window.view_layer = first
        self.assertIn('"backup": it is hidden in the view layer "renamed"', self.save())
        self.assertEqual(self.file.read_text(), expected)

    def test_a_background_scene_counts_only_if_it_was_there_at_the_start(self) -> None:
        named("seat")
        scene = bpy.context.scene
        self.export(export_on_save=True)
        bpy.ops.scene.new(type="NEW")
        named("hall")
        scene.background_set = bpy.context.scene
        bpy.context.window.scene = scene
        self.assertIn('"hall": it was not visible', self.save())
        self.assertEqual(patches_in(self.file), {"seat": 4})
        self.export(export_on_save=True)
        self.assertEqual(patches_in(self.file), {"seat": 4, "hall": 4})
        self.assertEqual(self.save(), "")
        self.assertEqual(patches_in(self.file), {"seat": 4, "hall": 4})

    def test_what_a_driver_hides_only_at_the_frame_of_the_export_is_named(self) -> None:
        named("seat")
        leg = named("leg")
        self.export(export_on_save=True)
        leg.driver_add("hide_viewport").driver.expression = "frame < 3"
        bpy.context.scene.frame_set(5)
        self.assertIn('"leg": its animation hides it', self.save())

    def test_local_view_changes_nothing(self) -> None:
        named("seat")
        named("leg")
        area = next(one for one in bpy.context.screen.areas if one.type == "VIEW_3D")
        with bpy.context.temp_override(area=area, region=area.regions[-1]):
            bpy.ops.view3d.localview(frame_selected=False)
            self.assertFalse(bpy.data.objects["seat"].visible_get())
            self.export(export_on_save=True)
            self.save()
        self.assertEqual(patches_in(self.file), {"seat": 4, "leg": 4})

    def test_a_save_leaves_the_scene_as_it_was(self) -> None:
        def state() -> object:
            objects = [
                (one.name, one.users, one.hide_viewport, one.select_get(), one.matrix_world.copy())
                for one in bpy.data.objects
            ]
            return objects, sorted(one.name for one in bpy.data.user_map())

        self.build(use_selection=False)
        self.seat.shape_key_add()
        self.seat.hide_viewport = True
        self.leg.keyframe_insert("hide_viewport")
        bpy.context.scene.frame_set(5)
        # This pose has no key, and would be lost if the animation were evaluated again.
        self.leg.location.z = 7
        bpy.context.view_layer.update()
        before = state()
        self.save()
        bpy.context.view_layer.update()
        self.assertEqual(state(), before)

    def test_what_is_revealed_later_stays_out_and_is_named_until_exported_again(self) -> None:
        self.build(use_selection=False)
        bpy.data.objects["draft"].hide_set(False)
        self.assertIn('"draft": it was not visible', self.save())
        self.assertIn('"draft": it was not visible', self.file.read_text())
        self.assertNotIn("draft", patches_in(self.file))
        self.export(export_on_save=True)
        self.assertEqual(self.save(), "")
        self.assertIn("draft", patches_in(self.file))

    def test_a_source_that_was_disabled_stays_out_of_its_instances(self) -> None:
        helper = named("helper")
        collect("kit", named("knob"), helper).exclude = True
        helper.hide_viewport = True
        bpy.ops.object.collection_instance_add(collection="kit")
        self.export(export_on_save=True)
        self.assertEqual(self.save(), "")
        helper.hide_viewport = False
        self.assertIn('"helper": it was disabled', self.save())
        self.assertEqual(patches_in(self.file), {"knob": 4})

    def test_new_objects_join_the_whole_scene_and_deleted_ones_leave(self) -> None:
        old = named("old")
        self.export(export_on_save=True)
        named("new").hide_set(True)
        backups = collect("backups", named("backup"))
        backups.exclude = True
        bpy.data.objects.remove(old)
        self.assertEqual(self.save(), "")
        self.assertEqual(patches_in(self.file), {"new": 4})
        backups.exclude = False
        self.save()
        self.assertEqual(patches_in(self.file), {"new": 4, "backup": 4})

    def test_a_deleted_part_of_a_selection_is_named_and_not_replaced_by_a_namesake(self) -> None:
        gone = named("gone")
        named("kept")
        gone.select_set(True)
        self.export(export_on_save=True, use_selection=True)
        bpy.data.objects.remove(gone)
        named("gone")
        self.assertIn('"gone": it is no longer in the scene', self.save())
        self.assertEqual(patches_in(self.file), {"kept": 4})
