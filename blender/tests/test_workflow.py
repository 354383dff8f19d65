"""Names, the selection, what is skipped, saving, and installing."""

import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import bpy
from support import SceneTest, grid, primitive

import bezier_ron


class Workflow(SceneTest):
    def test_parts_are_named_after_materials_or_objects(self) -> None:
        primitive("sphere").name = "bare"
        painted = primitive("torus")
        painted.name = "painted"
        painted.data.materials.append(bpy.data.materials.new("brass"))
        self.export()
        self.assertEqual(self.parts(), {'"bare"', '"brass"'})
        self.export(part_names="OBJECT")
        self.assertEqual(self.parts(), {'"bare"', '"painted"'})

    def test_any_name_stays_text_in_parts_and_in_warnings(self) -> None:
        primitive("sphere").name = '"),\\ /* 蓋\n(part: "x'
        skipped = primitive("torus")
        skipped.name = "a\r\n)"
        skipped.data.splines[0].points[0].co.w = 0
        self.export()
        self.assertEqual(self.parts(), {r'"\"),\\ /* 蓋\n(part: \"x"'})

    def test_only_the_selection_and_nothing_hidden_is_exported(self) -> None:
        primitive("cylinder").hide_set(True)
        primitive("sphere").name = "other"
        primitive("torus").name = "chosen"
        self.export(use_selection=True)
        self.assertEqual(self.parts(), {'"chosen"'})
        self.export()
        self.assertEqual(self.parts(), {'"chosen"', '"other"'})

    def test_what_cannot_be_matched_is_left_out_and_named(self) -> None:
        primitive("sphere").name = "sound"
        primitive("sphere").modifiers.new("idle", "MIRROR").show_viewport = False
        bpy.context.object.name = "also sound"
        primitive("torus").modifiers.new("doubled", "SOLIDIFY")
        primitive("torus").modifiers.new("twisted", "SIMPLE_DEFORM")
        primitive("circle")
        grid(4, 4).data.splines[0].points[5].co.w = -1
        keyed = grid(4, 4)
        keyed.shape_key_add()
        key = keyed.shape_key_add()
        key.data[5].co.z, key.value = 9, 1
        self.export()
        self.assertEqual(self.parts(), {'"sound"', '"also sound"'})
        for cause in "doubled", "twisted", "a curve", "point 5 has the weight -1", "shape keys":
            self.assertRegex(self.file.read_text(), f"// Skipped .*{cause}")

    def test_a_failure_says_why_and_leaves_the_file(self) -> None:
        self.file.write_text("earlier")
        self.assertRaisesRegex(RuntimeError, "no NURBS surface", self.export)
        self.assertEqual(self.file.read_text(), "earlier")
        primitive("sphere")
        self.file = self.folder / "missing" / "out.bezier.ron"
        self.assertRaisesRegex(RuntimeError, "Could not write .*missing", self.export)

    def test_the_file_is_replaced_in_one_step(self) -> None:
        primitive("sphere")
        self.export()
        self.file.chmod(0o640)
        before = self.file.read_bytes()
        with self.file.open("rb") as reader:
            primitive("torus")
            self.export()
            self.assertEqual(reader.read(), before)
        self.assertEqual(self.file.stat().st_mode & 0o777, 0o640)
        self.assertEqual([*self.folder.iterdir()], [self.file])

    def test_a_reader_that_blocks_the_rename_is_waited_for_but_not_for_ever(self) -> None:
        primitive("sphere")
        self.file.write_text("earlier")
        denied = PermissionError(13, "Access is denied")
        rename = Path.replace
        with mock.patch("time.sleep"), mock.patch.object(Path, "replace", autospec=True) as replace:
            replace.side_effect = denied
            self.assertRaisesRegex(RuntimeError, "Access is denied", self.export)
            self.assertEqual(self.file.read_text(), "earlier")

            def succeed_at_the_third_try(draft: Path, path: Path) -> Path:
                if replace.call_count < 3:
                    raise denied
                return rename(draft, path)

            replace.reset_mock()
            replace.side_effect = succeed_at_the_third_try
            self.export()
        self.assertIn("patches", self.file.read_text())
        self.assertEqual([*self.folder.iterdir()], [self.file])

    def test_every_save_exports_again_also_after_the_project_has_moved(self) -> None:
        project = self.folder / "project"
        project.mkdir()
        self.file = project / "out.bezier.ron"
        primitive("sphere").name = "ball"
        bpy.ops.wm.save_as_mainfile(filepath=str(project / "model.blend"))
        self.export(export_on_save=True, use_selection=True)
        bpy.ops.wm.save_mainfile()

        project = project.rename(self.folder / "moved")
        self.file = project / "out.bezier.ron"
        bpy.ops.wm.open_mainfile(filepath=str(project / "model.blend"))
        bpy.data.objects["ball"].location.z = 10
        primitive("torus")
        bpy.ops.wm.save_mainfile()
        self.assertGreater(min(vertex.position.y for vertex in self.mesh(2)[0]), 8.9)

        self.export()
        self.file.unlink()
        bpy.ops.wm.save_mainfile()
        self.assertFalse(self.file.exists())

    def test_backslashes_in_a_stored_path_separate_folders(self) -> None:
        primitive("sphere")
        (self.folder / "assets").mkdir()
        self.save("art/model.blend")
        bpy.context.scene.bezier_ron.is_on = True
        bpy.context.scene.bezier_ron.filepath = "//..\\assets\\m.bezier.ron"
        self.save()
        self.assertEqual([*self.folder.rglob("*.ron")], [self.folder / "assets/m.bezier.ron"])

    def test_a_save_writes_only_to_a_patch_file(self) -> None:
        primitive("sphere")
        notes = self.folder / "notes.txt"
        notes.write_text("mine")
        bpy.context.scene.bezier_ron.is_on = True
        bpy.context.scene.bezier_ron.filepath = str(notes)
        bpy.ops.wm.save_as_mainfile(filepath=str(self.folder / "model.blend"))
        self.assertEqual(notes.read_text(), "mine")

    def test_the_zip_installs_as_an_extension(self) -> None:
        source = Path(bezier_ron.__file__).parent
        archive = shutil.make_archive(str(self.folder / "addon"), "zip", source.parent, source.name)
        script = f"""
import bpy
bpy.ops.extensions.package_install_files(filepath={archive!r}, repo="user_default")
bpy.ops.surface.primitive_nurbs_surface_torus_add()
bpy.ops.export_scene.bezier_ron(filepath={str(self.file)!r})
"""
        environment = {"HOME": str(self.folder), "BLENDER_USER_RESOURCES": str(self.folder)}
        subprocess.run([sys.executable, "-c", script], check=True, env=environment, cwd=self.folder)
        self.assertEqual(self.parts(), {'"SurfTorus"'})
