"""An export belongs to the .blend and scene that set it up."""

import contextlib
import shutil
from pathlib import Path
from unittest import mock

import bpy
from support import SceneTest, named, patches_in

from bezier_ron.interface import ExportBezierRon, OnSavePanel


class Ownership(SceneTest):
    def set_up_chair(self, blend: str = "art/chair.blend", file: str = "assets") -> None:
        self.file = self.folder / file / "chair.bezier.ron"
        self.file.parent.mkdir(parents=True, exist_ok=True)
        named("chair")
        self.save(blend)
        self.export(export_on_save=True)
        self.save()

    def assert_left_alone(self, name: str | None = None, copy: bool = False) -> None:
        """A save with one more object says that it does not write, and does not."""
        before = {one: one.read_bytes() for one in self.folder.rglob("*.ron")}
        named("table")
        self.assertRegex(self.save(name, copy), 'Left ".*chair.bezier.ron" alone')
        self.assertEqual({one: one.read_bytes() for one in self.folder.rglob("*.ron")}, before)

    def assert_exports(self, name: str | None = None) -> None:
        cushion = named("cushion")
        self.save(name)
        self.assertIn(cushion.name, patches_in(self.file))

    def test_save_as_leaves_the_file_to_the_first_model(self) -> None:
        self.set_up_chair()
        for copy in "art/table.blend", "other/chair.blend", "art/old/chair.blend":
            self.assert_left_alone(copy)
            self.open(copy)
            self.assert_left_alone()
        self.open("art/chair.blend")
        self.assert_exports()

    def test_save_copy_writes_nothing_and_the_original_goes_on(self) -> None:
        self.set_up_chair()
        self.assert_left_alone("art/table.blend", copy=True)
        self.assert_exports()
        self.open("art/table.blend")
        self.assert_left_alone()

    def test_a_copy_of_a_model_that_was_never_saved_owns_nothing(self) -> None:
        named("chair")
        self.file = self.folder / "chair.bezier.ron"
        self.export(export_on_save=True)
        self.save("copy.blend", copy=True)
        self.assert_exports("chair.blend")
        self.assert_left_alone("table.blend")
        self.open("copy.blend")
        self.assert_left_alone()

    def test_a_copied_blend_leaves_the_file_alone(self) -> None:
        self.set_up_chair(file="art")
        (self.folder / "other").mkdir()
        for copy in "art/table.blend", "other/chair.blend":
            shutil.copy(self.folder / "art/chair.blend", self.folder / copy)
            self.open(copy)
            self.assert_left_alone()

    def test_a_cloned_project_writes_its_own_file(self) -> None:
        self.set_up_chair("one/art/chair.blend", "one/assets")
        original = self.file
        shutil.copytree(self.folder / "one", self.folder / "two")
        self.file = self.folder / "two/assets/chair.bezier.ron"
        self.open("two/art/chair.blend")
        self.assert_exports()
        self.assertEqual(patches_in(original), {"chair": 4})

    def test_a_clone_without_the_exported_file_writes_it(self) -> None:
        self.set_up_chair("one/art/chair.blend", "one/assets")
        shutil.copytree(self.folder / "one", self.folder / "two")
        self.file = self.folder / "two/assets/chair.bezier.ron"
        self.file.unlink()
        self.open("two/art/chair.blend")
        self.assert_exports()

    def test_a_project_from_windows_goes_on_whatever_the_working_directory(self) -> None:
        self.set_up_chair()
        bpy.context.scene.bezier_ron.blend = "Q:\\game\\art\\chair.blend"
        self.save()
        with contextlib.chdir(self.folder / "art"):
            self.open("art/chair.blend")
            self.assert_exports()

    def test_a_linked_scene_leaves_the_file_alone_and_takes_no_export(self) -> None:
        self.set_up_chair()
        self.file.unlink()
        bpy.ops.wm.read_homefile(use_empty=True)
        with bpy.data.libraries.load(str(self.folder / "art/chair.blend"), link=True) as (
            _,
            wanted,
        ):
            wanted.scenes = ["Scene"]
        bpy.context.window.scene = wanted.scenes[0]
        self.save("art/room.blend")
        self.assertRaisesRegex(RuntimeError, "linked scene", self.export, export_on_save=True)
        self.assertFalse(self.file.exists())

    def test_a_copied_scene_leaves_the_file_alone_even_under_the_old_name(self) -> None:
        self.set_up_chair()
        original = bpy.context.scene
        for kind in "EMPTY", "LINK_COPY", "FULL_COPY":
            bpy.ops.scene.new(type=kind)
            self.assert_left_alone()
        original.name = "Old"
        bpy.context.scene.name = "Scene"
        self.assert_left_alone()
        self.open("art/chair.blend")
        self.assert_left_alone()
        bpy.data.scenes.remove(bpy.data.scenes["Old"])
        self.assert_left_alone()

    def test_an_appended_scene_leaves_the_file_alone(self) -> None:
        self.set_up_chair()
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.context.scene.name = "Room"
        with bpy.data.libraries.load(str(self.folder / "art/chair.blend")) as (_, wanted):
            wanted.scenes = ["Scene"]
        bpy.context.window.scene = wanted.scenes[0]
        self.assert_left_alone("art/room.blend")

    def test_a_scene_appended_from_a_backup_of_the_same_blend_leaves_the_file_alone(self) -> None:
        self.set_up_chair()
        backup = shutil.copy(bpy.data.filepath, self.folder / "backup.blend")
        self.open("art/chair.blend")
        bpy.context.scene.name = "Main"
        with bpy.data.libraries.load(str(backup)) as (_, wanted):
            wanted.scenes = ["Scene"]
        bpy.context.window.scene = wanted.scenes[0]
        self.assert_left_alone()

    def test_a_file_that_another_model_took_over_is_left_to_it(self) -> None:
        self.set_up_chair()
        self.save("art/table.blend")
        self.export(export_on_save=True)
        self.assert_exports()
        self.open("art/chair.blend")
        self.assert_left_alone()

    def test_a_copy_that_is_given_another_file_exports_to_that(self) -> None:
        self.set_up_chair()
        self.save("art/table.blend")
        bpy.context.scene.bezier_ron.filepath = "//../assets/table.bezier.ron"
        self.file = self.file.with_name("table.bezier.ron")
        self.assert_exports()
        bpy.context.scene.bezier_ron.filepath = "//../assets/chair.bezier.ron"
        self.assert_left_alone()

    def test_the_dialog_offers_the_models_own_file_and_never_anothers(self) -> None:
        def offered() -> Path:
            operator = mock.Mock(filepath=str(self.file))
            ExportBezierRon._suggest(operator, bpy.context.scene)
            return Path(operator.filepath)

        self.set_up_chair()
        self.assertEqual(offered(), self.file)
        self.save("art/table.blend")
        self.assertEqual(offered(), self.folder / "art/table.bezier.ron")

    def test_undoing_a_later_step_keeps_the_export(self) -> None:
        named("chair")
        bpy.ops.ed.undo_push()
        bpy.ops.export_scene.bezier_ron(
            "EXEC_DEFAULT", True, filepath=str(self.file), export_on_save=True
        )
        named("slip")
        bpy.ops.ed.undo_push()
        bpy.ops.ed.undo()
        self.assert_exports()
        self.assertNotIn("slip", patches_in(self.file))

    def test_several_exports_go_on_and_the_panel_lists_them(self) -> None:
        def listed() -> list[str]:
            panel = mock.Mock()
            OnSavePanel.draw(panel, bpy.context)
            calls = panel.layout.box().prop.call_args_list
            return [call.args[0].filepath for call in calls if call.args[1] == "filepath"]

        self.save()
        files = {name: self.folder / f"{name}.bezier.ron" for name in ("cup", "jug", "pot")}
        for name, self.file in files.items():
            named(name)
            self.export(export_on_save=True, use_selection=True)
            self.export(export_on_save=True, use_selection=True)
            self.file.unlink()
        self.assertEqual(listed(), [f"//{name}.bezier.ron" for name in files])
        self.save()
        for name, file in files.items():
            self.assertEqual(patches_in(file), {name: 4})
            file.unlink()
        bpy.ops.scene.bezier_ron_remove(index=0)
        bpy.ops.scene.bezier_ron_remove(index=1)
        self.assertEqual(listed(), ["//jug.bezier.ron"])
        self.save()
        self.assertEqual([*self.folder.glob("*.ron")], [files["jug"]])
