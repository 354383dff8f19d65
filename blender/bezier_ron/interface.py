"""What an artist sees: the export operator, and the panel that lists a scene's exports."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from . import exports, handlers, members, paths, stamp
from .exports import PART_NAMES, Export
from .scope import Scope
from .surface import PartNames
from .writer import SUFFIX, with_suffix, write


class ExportBezierRon(bpy.types.Operator):
    """Export NURBS surfaces as exact Bézier patches for Bevy"""

    bl_idname = "export_scene.bezier_ron"
    bl_label = "Export Bézier Patches"
    # Without an undo step of its own, a new export would go with the next Undo.
    bl_options = {"UNDO"}

    filepath: StringProperty(name="File Path", subtype="FILE_PATH")
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.ron", options={"HIDDEN"})
    use_selection: BoolProperty(name="Selection Only", description="Export the selected objects")
    part_names: EnumProperty(name="Name Parts After", items=PART_NAMES)
    export_on_save: BoolProperty(
        name="Export on Save", description="Do the same again whenever this .blend is saved"
    )

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        exports.refresh()
        if not self.properties.is_property_set("filepath", ghost=False):
            self._suggest(context.scene)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def _suggest(self, scene: bpy.types.Scene) -> None:
        """Offers the scene's own export, and never a file that another model or scene set up."""
        last = Path(self.filepath)
        own = [one for one in exports.of_scene(scene) if one.is_on and not exports.obstacle(one)]
        if own:
            export = next((one for one in own if exports.target(one) == last.resolve()), own[0])
            _fill_in(self, export)
        elif not self.filepath or exports.find(scene, last) or stamp.read(last):
            self.filepath = with_suffix(bpy.data.filepath or "untitled")

    def check(self, _context: bpy.types.Context) -> bool:
        typed, self.filepath = str(self.filepath), with_suffix(self.filepath)
        return typed != str(self.filepath)

    def execute(self, context: bpy.types.Context) -> set[str]:
        if self.export_on_save and context.scene.library:
            self.report({"ERROR"}, "A linked scene cannot keep an export. Untick Export on Save")
            return {"CANCELLED"}
        exports.refresh()
        path = Path(self.filepath).absolute()
        if self.filepath.startswith("//"):
            path = paths.resolve(self.filepath, bpy.data.filepath) or path
        own_id = exports.id_for(context.scene, path)
        is_taken = stamp.read(path) not in {None, own_id}
        scope = Scope.of_view(context, self.use_selection)
        outcome = write(
            path, scope, PartNames(self.part_names), own_id if self.export_on_save else None
        )
        for warning in outcome.warnings:
            self.report({"WARNING"}, warning)
        if not outcome.is_written:
            self.report({"ERROR"}, ". ".join([outcome.summary, *outcome.warnings]))
            return {"CANCELLED"}

        notes = ["It held the export of another model or scene"] if is_taken else []
        if self.export_on_save:
            export = exports.set_up(context, path, own_id)
            export.part_names = self.part_names
            members.select(export, scope.selection)
        elif (earlier := exports.find(context.scene, path)) and earlier.is_on:
            earlier.is_on = False
            notes.append("Export on Save is now off for it")
        # The status bar shows only the last report.
        notes += outcome.warnings[:1]
        if len(outcome.warnings) > 1:
            notes.append(f"The top of the file names {len(outcome.warnings) - 1} more")
        self.report({"WARNING" if notes else "INFO"}, ". ".join([outcome.summary, *notes]))
        return {"FINISHED"}


def _fill_in(options: bpy.types.OperatorProperties, export: Export) -> None:
    """Gives the export operator the settings of an export."""
    options.filepath = str(exports.target(export) or "")
    options.part_names = export.part_names
    options.use_selection = export.use_selection
    options.export_on_save = True


class RemoveExport(bpy.types.Operator):
    """Forget this export. Its file stays"""

    bl_idname = "scene.bezier_ron_remove"
    bl_label = "Remove Export"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(min=0, description="The export's place in the panel")

    def execute(self, context: bpy.types.Context) -> set[str]:
        listed = exports.of_scene(context.scene)
        if self.index >= len(listed):
            self.report({"ERROR"}, f"The scene has no export {self.index}")
            return {"CANCELLED"}
        exports.remove(listed[self.index])
        return {"FINISHED"}


class OnSavePanel(bpy.types.Panel):
    """Lists the scene's exports, with what stops each and what it left out."""

    bl_idname = "SCENE_PT_bezier_ron"
    bl_label = handlers.TITLE
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "scene"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        for index, export in enumerate(exports.of_scene(context.scene)):
            box = self.layout.box()
            row = box.row()
            row.prop(export, "is_on")
            _fill_in(row.operator(ExportBezierRon.bl_idname, text="Export Again"), export)
            row.operator(RemoveExport.bl_idname, text="", icon="X").index = index
            box.prop(export, "filepath")
            box.prop(export, "part_names")
            for line in handlers.status(export):
                box.label(text=line, icon="ERROR")
        new = self.layout.operator(ExportBezierRon.bl_idname, text="Add Export", icon="ADD")
        new.filepath = str(Path(bpy.data.filepath).parent.absolute() / f"untitled{SUFFIX}")
        new.export_on_save = True


def add_to_menu(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.operator(ExportBezierRon.bl_idname, text=f"Bézier Patches ({SUFFIX})")


CLASSES = ExportBezierRon, RemoveExport, OnSavePanel


def register() -> None:
    exports.register()
    for one in CLASSES:
        bpy.utils.register_class(one)
    bpy.types.TOPBAR_MT_file_export.append(add_to_menu)
    handlers.register()


def unregister() -> None:
    handlers.unregister()
    bpy.types.TOPBAR_MT_file_export.remove(add_to_menu)
    for one in reversed(CLASSES):
        bpy.utils.unregister_class(one)
    exports.unregister()
