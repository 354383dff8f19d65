"""What an artist sees: the export operator, and exporting on every save."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty

from . import paths
from .scope import Scope
from .surface import PartNames
from .writer import SUFFIX, with_suffix, write

PART_NAMES = [
    (PartNames.MATERIAL.value, "Materials", "After materials, or the object where there is none"),
    (PartNames.OBJECT.value, "Objects", "After objects"),
]


class OnSave(bpy.types.PropertyGroup):
    """A scene's memory of what to export. The names of these properties are stored in .blends."""

    is_on: BoolProperty(name="Export on Save")
    filepath: StringProperty(name="File")
    part_names: EnumProperty(name="Name Parts After", items=PART_NAMES)
    use_selection: BoolProperty()
    selection: CollectionProperty(type=bpy.types.PropertyGroup)


class ExportBezierRon(bpy.types.Operator):
    """Export NURBS surfaces as exact Bézier patches for Bevy"""

    bl_idname = "export_scene.bezier_ron"
    bl_label = "Export Bézier Patches"

    filepath: StringProperty(name="File Path", subtype="FILE_PATH")
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.ron", options={"HIDDEN"})
    use_selection: BoolProperty(name="Selection Only", description="Export the selected objects")
    part_names: EnumProperty(name="Name Parts After", items=PART_NAMES)
    export_on_save: BoolProperty(
        name="Export on Save", description="Do the same again whenever this .blend is saved"
    )

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        on_save = context.scene.bezier_ron
        if on_save.is_on:
            self.filepath, self.export_on_save = bpy.path.abspath(on_save.filepath), True
            self.part_names, self.use_selection = on_save.part_names, on_save.use_selection
        self.filepath = self.filepath or with_suffix(bpy.data.filepath or "untitled")
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, _context: bpy.types.Context) -> bool:
        typed, self.filepath = str(self.filepath), with_suffix(self.filepath)
        return typed != str(self.filepath)

    def execute(self, context: bpy.types.Context) -> set[str]:
        path = Path(bpy.path.abspath(self.filepath)).absolute()
        selection = [one.name for one in context.view_layer.objects if one.select_get()]
        only = selection if self.use_selection else None
        outcome = write(
            path, Scope.of_view(context, self.use_selection), PartNames(self.part_names)
        )
        for warning in outcome.warnings:
            self.report({"WARNING"}, warning)
        if not outcome.is_written:
            self.report({"ERROR"}, ". ".join([outcome.summary, *outcome.warnings]))
            return {"CANCELLED"}
        self._remember(context.scene.bezier_ron, path, only)
        # The status bar shows only the last report.
        if outcome.warnings:
            self.report({"WARNING"}, f"{outcome.summary}. {outcome.warnings[0]}")
        else:
            self.report({"INFO"}, outcome.summary)
        return {"FINISHED"}

    def _remember(self, on_save: OnSave, path: Path, only: list[str] | None) -> None:
        if not self.export_on_save:
            on_save.is_on &= Path(bpy.path.abspath(on_save.filepath)).resolve() != path.resolve()
            return
        on_save.filepath = paths.relative(path, bpy.data.filepath)
        on_save.is_on, on_save.part_names = True, self.part_names
        on_save.use_selection = only is not None
        on_save.selection.clear()
        for name in only or ():
            on_save.selection.add().name = name


class OnSavePanel(bpy.types.Panel):
    bl_idname = "SCENE_PT_bezier_ron"
    bl_label = "Bézier Patches for Bevy"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "scene"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        for name in "is_on", "filepath", "part_names":
            self.layout.prop(context.scene.bezier_ron, name)


@bpy.app.handlers.persistent
def export_after_save(*_arguments: object) -> None:
    on_save = bpy.context.scene.bezier_ron
    if not on_save.is_on:
        return
    # The name comes from the .blend, which must not be able to overwrite just any file.
    if not on_save.filepath.lower().endswith(".ron"):
        show([f'Nothing was exported: "{on_save.filepath}" must end in {SUFFIX}'])
        return
    path = paths.resolve(on_save.filepath, bpy.data.filepath)
    if not path:
        show([f'Nothing was exported: "{on_save.filepath}" is a path of another operating system'])
        return
    scope = Scope.of_view(bpy.context, use_selection=False)
    if on_save.use_selection:
        scope.select_by_name(on_save.selection.keys())
    outcome = write(path, scope, PartNames(on_save.part_names))
    if outcome.warnings or not outcome.is_written:
        show([outcome.summary, *outcome.warnings])


def show(lines: list[str]) -> None:
    """A handler has no operator to report through."""

    def draw(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
        for line in lines:
            menu.layout.label(text=line)

    print(*lines, sep="\n")
    if bpy.context.window and not bpy.app.background:
        bpy.context.window_manager.popup_menu(draw, title=OnSavePanel.bl_label, icon="ERROR")


def add_to_menu(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.operator(ExportBezierRon.bl_idname, text=f"Bézier Patches ({SUFFIX})")


CLASSES = OnSave, ExportBezierRon, OnSavePanel


def register() -> None:
    for one in CLASSES:
        bpy.utils.register_class(one)
    bpy.types.Scene.bezier_ron = bpy.props.PointerProperty(type=OnSave)
    bpy.types.TOPBAR_MT_file_export.append(add_to_menu)
    bpy.app.handlers.save_post.append(export_after_save)


def unregister() -> None:
    bpy.app.handlers.save_post.remove(export_after_save)
    bpy.types.TOPBAR_MT_file_export.remove(add_to_menu)
    del bpy.types.Scene.bezier_ron
    for one in reversed(CLASSES):
        bpy.utils.unregister_class(one)
