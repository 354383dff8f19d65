"""Remembers which objects an export has, so that later hiding and renaming change nothing.

An object is known by its `session_uid` while the .blend is open, and by its name in the saved file.
A pointer would be simpler, but counts as a user, and would keep deleted objects alive.
"""

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty

from .scope import (
    GEOMETRY,
    Scope,
    in_visible_collections,
    instanced_collections,
    objects_of,
    visible_objects,
)

# The `uid` of a member that must be looked up by its name.
UNRESOLVED = 0
# The `uid` of a selected object that was deleted. Another object of its name is not a member.
DELETED = -1

# Whether an object counts as visible. The order is stored in .blends.
STATES = [
    ("WAITING", "Waiting", "Not seen yet. It joins the export once it is visible"),
    ("SHOWN", "Shown", "Exported, even while it is hidden"),
    ("HIDDEN", "Hidden", "Hidden when the export was set up, and never exported"),
]


class Member(bpy.types.PropertyGroup):
    """What an export knows of an object. The names of these properties are stored in .blends."""

    uid: IntProperty(description="The object's session_uid")
    state: EnumProperty(items=STATES, description="Whether the object counts as visible")
    is_disabled: BoolProperty(description="Whether its collection's or parent's instances omit it")


def record(export: bpy.types.PropertyGroup, view_layer: bpy.types.ViewLayer, unseen: str) -> None:
    """Takes what is visible now as the export's objects. The others get the state `unseen`."""
    scene = export.id_data
    _set_view_layer(export, view_layer)
    export.frame = scene.frame_current + scene.frame_subframe
    export.objects.clear()
    _add_new_objects(export, set())
    visible = {one.session_uid for one in visible_objects(view_layer)}
    in_scene = {one.session_uid for one in objects_of(scene)}
    for member in export.objects:
        if member.uid in in_scene:
            member.state = "SHOWN" if member.uid in visible else unseen


def select(export: bpy.types.PropertyGroup, selection: set[bpy.types.Object] | None) -> None:
    """Limits the export to these objects, or lifts the limit."""
    export.use_selection = selection is not None
    export.selection.clear()
    for one in sorted(selection or (), key=lambda one: str(one.name_full)):
        _add(export.selection, one)


def forget_uids(export: bpy.types.PropertyGroup) -> None:
    """The uids in a file that was just read are those of another session."""
    for member in *export.objects, *export.selection:
        if member.uid != DELETED:
            member.uid = UNRESOLVED


def follow_names(export: bpy.types.PropertyGroup) -> None:
    """Follows the renaming of objects and of the view layer, and forgets deleted objects."""
    _set_view_layer(export, _view_layer(export))
    by_uid = _by_uid()
    # Version 0.1 stored a linked object's name without its library.
    by_name = {one.name: one for one in export.id_data.objects}
    by_name |= {one.name_full: one for one in bpy.data.objects}
    for member in *export.objects, *export.selection:
        found = by_name.get(member.name) if member.uid == UNRESOLVED else by_uid.get(member.uid)
        member.uid = found.session_uid if found else DELETED
        member.name = found.name_full if found else member.name
    for index in reversed(range(len(export.objects))):
        if export.objects[index].uid == DELETED:
            export.objects.remove(index)


def admit(export: bpy.types.PropertyGroup) -> None:
    """Lets in the objects that were added since the last save, unless their collection is hidden,
    and those that have waited and are visible now."""
    view_layer = _view_layer(export)
    scene = export.id_data
    known = {member.uid for member in export.objects}
    _add_new_objects(export, in_visible_collections(view_layer))
    # A background scene that is set later is there to be looked at while modelling.
    background = {one.session_uid for one in objects_of(scene) - {*scene.objects}} - known
    visible = {one.session_uid for one in visible_objects(view_layer)}
    for member in export.objects:
        if member.uid in background:
            member.state = "HIDDEN"
        elif member.state == "WAITING" and member.uid in visible:
            member.state = "SHOWN"


def scope(export: bpy.types.PropertyGroup) -> Scope:
    """What the export is about now."""
    by_uid = _by_uid()
    in_scene = objects_of(export.id_data)
    members = {by_uid[one.uid]: one for one in export.objects if one.uid in by_uid}
    shown = {one for one in in_scene & {*members} if members[one].state == "SHOWN"}
    if export.use_selection:
        selection = {by_uid[one.uid] for one in export.selection if one.uid in by_uid}
        shown |= selection & in_scene
        missing = [one.name for one in export.selection if by_uid.get(one.uid) not in in_scene]
        left_out = [(name, "it is no longer in the scene") for name in missing]
    else:
        selection = None
        why = "it was not visible when the export was set up. Export again to include it"
        left_out = [(one.name, why) for one in _visible_shapes(_view_layer(export)) - shown]
    disabled = {one for one, member in members.items() if member.is_disabled}
    ranks = {one: rank for rank, one in enumerate(members)}
    return Scope(export.id_data, shown, selection, export.frame, disabled, ranks, left_out)


def missed_in_view(export: bpy.types.PropertyGroup) -> list[str]:
    """Warnings of what only the active view layer shows. They don't go into the file, which must
    not depend on that layer."""
    if export.use_selection or export.id_data != bpy.context.scene:
        return []
    own = _view_layer(export)
    shown = {member.uid for member in export.objects if member.state == "SHOWN"}
    extra = _visible_shapes(bpy.context.view_layer) - visible_objects(own)
    names = sorted(one.name for one in extra if one.session_uid not in shown)
    return [f'Skipped "{name}": it is hidden in the view layer "{own.name}"' for name in names]


def _visible_shapes(view_layer: bpy.types.ViewLayer) -> set[bpy.types.Object]:
    visible = visible_objects(view_layer)
    return {one for one in visible if one.type in GEOMETRY or one.instance_type != "NONE"}


def _view_layer(export: bpy.types.PropertyGroup) -> bpy.types.ViewLayer:
    """A view layer has no uid, so one that was renamed is found by its place."""
    view_layers = export.id_data.view_layers
    in_place = view_layers[min(export.view_layer_index, len(view_layers) - 1)]
    return view_layers.get(export.view_layer, in_place)


def _set_view_layer(export: bpy.types.PropertyGroup, view_layer: bpy.types.ViewLayer) -> None:
    export.view_layer = view_layer.name
    export.view_layer_index = export.id_data.view_layers.find(view_layer.name)


def _by_uid() -> dict[int, bpy.types.Object]:
    return {one.session_uid: one for one in bpy.data.objects}


def _add(members: bpy.types.bpy_prop_collection, one: bpy.types.Object) -> Member:
    member: Member = members.add()
    member.name = one.name_full
    member.uid = one.session_uid
    return member


def _add_new_objects(export: bpy.types.PropertyGroup, shown: set[bpy.types.Object]) -> None:
    collections = instanced_collections()
    sources = {one for each in collections for one in each.objects}
    disabled = {one for each in collections if each.hide_viewport for one in each.all_objects}
    known = {member.uid for member in export.objects}
    for one in sorted(objects_of(export.id_data) | sources, key=lambda one: str(one.name_full)):
        if one.session_uid not in known:
            member = _add(export.objects, one)
            member.state = "SHOWN" if one in shown else "WAITING"
            member.is_disabled = one.hide_viewport or one in disabled
