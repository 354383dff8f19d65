"""The settings that version 0.1 of the add-on stored in .blend files."""

import shutil
from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from support import SceneTest, named, patches_in

import bezier_ron


class Name(bpy.types.PropertyGroup):
    """Stored like the bare `PropertyGroup` of version 0.1, which Blender 5.3 cannot name."""


class OnSave(bpy.types.PropertyGroup):
    """The properties of version 0.1."""

    is_on: BoolProperty()
    filepath: StringProperty()
    part_names: EnumProperty(items=[("MATERIAL", "", ""), ("OBJECT", "", "")])
    use_selection: BoolProperty()
    selection: CollectionProperty(type=Name)


class Migration(SceneTest):
    def setUp(self) -> None:
        super().setUp()
        for name in "art", "assets":
            (self.folder / name).mkdir()
        self.file = self.folder / "assets/m.bezier.ron"

    def save_as_version_0_1(self, filepath: str, is_on: bool = True, scenes: int = 1) -> None:
        """Saves `art/m.blend` with an export of the whole scene, and opens it."""
        bezier_ron.unregister()
        for one in Name, OnSave:
            bpy.utils.register_class(one)
        bpy.types.Scene.bezier_ron = bpy.props.PointerProperty(type=OnSave)
        settings = bpy.context.scene.bezier_ron
        settings.filepath = filepath
        settings.is_on = is_on
        settings.part_names = "MATERIAL"
        settings.use_selection = False
        for _ in range(scenes - 1):
            bpy.ops.scene.new(type="EMPTY")
            named("stranger")
            bpy.context.window.scene = settings.id_data
        self.save("art/m.blend")
        del bpy.types.Scene.bezier_ron
        for one in OnSave, Name:
            bpy.utils.unregister_class(one)
        bezier_ron.register()
        self.open("art/m.blend")

    def test_a_blend_that_version_0_1_saved_goes_on_exporting_its_selection(self) -> None:
        # Blender 4.2 saved it, after an export of "seat" and "leg" but not "floor", by objects.
        saved = Path(__file__).with_name("version_0_1.blend")
        for _ in range(2):
            shutil.copy(saved, self.folder / "art/m.blend")
            self.open("art/m.blend")
            bpy.data.objects["leg"].hide_set(True)
            seat = bpy.data.objects["seat"]
            seat.name = f"seat {self.file.exists()}"
            self.assertEqual(self.save(), "")
            self.assertEqual(patches_in(self.file), {seat.name: 4, "leg": 4})
        self.assertIn("alone", self.save("art/table.blend"))

    def test_a_path_that_was_stored_on_windows_means_the_same_file(self) -> None:
        named("seat")
        self.save_as_version_0_1("//..\\assets\\m.bezier.ron")
        self.save()
        self.assertEqual([*self.folder.rglob("*.ron")], [self.file])

    def test_a_path_of_another_system_is_refused(self) -> None:
        named("seat")
        self.save_as_version_0_1("//m.bezier.ron")
        is_windows = bool(self.folder.drive)
        for path in ["/game/m.ron"] if is_windows else ["C:\\game\\m.ron", "\\\\host\\game\\m.ron"]:
            bpy.context.scene.bezier_ron.filepath = path
            self.assertIn("another operating system", self.save())
        self.assertEqual([*self.folder.rglob("*.ron")], [])

    def test_what_was_hidden_joins_once_it_is_shown_and_then_stays(self) -> None:
        named("seat")
        named("leg").hide_set(True)
        self.save_as_version_0_1(str(self.file))
        for is_hidden, parts in (True, {"seat"}), (False, {"seat", "leg"}), (True, {"seat", "leg"}):
            bpy.data.objects["leg"].hide_set(is_hidden)
            self.save()
            self.assertEqual({*patches_in(self.file)}, parts)

    def test_an_export_that_was_off_stays_off_until_it_is_turned_on(self) -> None:
        named("seat")
        self.save_as_version_0_1(str(self.file), is_on=False)
        self.save()
        self.assertFalse(self.file.exists())
        bpy.context.scene.bezier_ron.is_on = True
        self.save()
        self.assertEqual(patches_in(self.file), {"seat": 4})

    def test_of_scenes_with_one_path_the_active_one_keeps_it(self) -> None:
        named("seat")
        self.save_as_version_0_1(str(self.file), scenes=2)
        self.assertIn("another scene", self.save())
        self.assertEqual(patches_in(self.file), {"seat": 4})

    def test_neither_save_as_nor_appending_inherits_the_old_settings(self) -> None:
        named("seat")
        self.save_as_version_0_1(str(self.file))
        self.assertIn("alone", self.save("art/table.blend"))
        bpy.ops.wm.read_homefile(use_empty=True)
        with bpy.data.libraries.load(str(self.folder / "art/m.blend")) as (_, wanted):
            wanted.scenes = ["Scene"]
        self.assertIn("alone", self.save("art/room.blend"))
        self.open("art/room.blend")
        self.assertIn("alone", self.save())
        self.assertFalse(self.file.exists())
