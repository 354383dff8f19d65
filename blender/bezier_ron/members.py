"""Remembers which objects an export has."""

import bpy

from .scope import Scope, visible_objects


class Member(bpy.types.PropertyGroup):
    """An object's name. Blender 5.3 cannot name a bare `PropertyGroup`."""


def select(export: bpy.types.PropertyGroup, selection: set[bpy.types.Object] | None) -> None:
    """Limits the export to these objects, or lifts the limit."""
    export.use_selection = selection is not None
    export.selection.clear()
    for one in selection or ():
        export.selection.add().name = one.name


def scope(export: bpy.types.PropertyGroup) -> Scope:
    """What the export is about now."""
    scene = export.id_data
    view_layer = bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]
    with bpy.context.temp_override(scene=scene, view_layer=view_layer):
        live = bpy.context.evaluated_depsgraph_get()
    found = Scope(scene, visible_objects(view_layer), None, scene.frame_current_final, live)
    if export.use_selection:
        found.select_by_name(export.selection.keys())
    return found
