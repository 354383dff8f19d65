"""The bookkeeping of Export on Save: which exports a scene has, and whether each may write.

Blender copies a scene's properties along with the scene and with the .blend, so an export stores
the path of its .blend and the identity of its scene, and a copy is told by the mismatch. The
exported file carries the export's id, which shows whether another export has taken it since.
Nothing here depends on the format of that file.
"""

import uuid
from pathlib import Path

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from . import members, paths, stamp
from .surface import PartNames

PART_NAMES = [
    (PartNames.MATERIAL.value, "Materials", "After materials, or the object where there is none"),
    (PartNames.OBJECT.value, "Objects", "After objects"),
]

# Names the time from one load of a .blend to the next. A `session_uid` is valid only that long.
_session = ""
# Whether the settings of version 0.1 in the open .blend are yet to be migrated.
_is_migration_due = False
# By id, where each export of an unsaved model was first saved. Undo can take that from the export.
_first_blends: dict[str, str] = {}


def _on_new_filepath(export: "Export", context: bpy.types.Context) -> None:
    """A path that is typed into a blank or copied export makes it this scene's own."""
    refresh()
    if export.filepath and not _is_own(export):
        scene = export.id_data
        _bind(export, uuid.uuid4().hex)
        members.record(export, _active_view_layer(scene), "HIDDEN")
        members.follow_names(export)


class Export(bpy.types.PropertyGroup):
    """One file that a scene writes on every save. The property names are stored in .blends. The
    first four, and the `filepath` that `register` adds, are those of version 0.1."""

    is_on: BoolProperty(name="Export on Save")
    part_names: EnumProperty(name="Name Parts After", items=PART_NAMES)
    use_selection: BoolProperty()
    selection: CollectionProperty(type=members.Member)

    export_id: StringProperty(description="Also in the exported file. Version 0.1 stored none")
    blend: StringProperty(description="The .blend that owns the export, once it has been saved")
    scene_name: StringProperty(description="The owning scene's name, or nothing in a copied scene")
    scene_uid: IntProperty(description="The owning scene's session_uid")
    session: StringProperty(description="The session in which the uids are valid")
    objects: CollectionProperty(type=members.Member, description="In the order of the file")
    view_layer: StringProperty(description="The view layer in which the export was set up")
    view_layer_index: IntProperty(min=0, description="That view layer's place in the scene")
    frame: FloatProperty(description="The frame at which the export was set up")


def register() -> None:
    """Gives scenes their exports."""
    bpy.utils.register_class(members.Member)
    bpy.utils.register_class(Export)
    # Blender 4.2 never frees the class. If that kept a callback, its `bpy` would crash at exit.
    Export.filepath = StringProperty(name="File", update=_on_new_filepath)
    bpy.types.Scene.bezier_ron = PointerProperty(type=Export)
    bpy.types.Scene.bezier_ron_others = CollectionProperty(type=Export)


def unregister() -> None:
    del bpy.types.Scene.bezier_ron_others
    del bpy.types.Scene.bezier_ron
    del Export.filepath
    bpy.utils.unregister_class(Export)
    bpy.utils.unregister_class(members.Member)


def of_scene(scene: bpy.types.Scene) -> list[Export]:
    """A scene's exports. The first is kept where version 0.1 kept its only one."""
    first = scene.bezier_ron
    others = [*scene.bezier_ron_others]
    return [first, *others] if first.filepath or first.is_on else others


def of_blend() -> list[Export]:
    """The exports of every local scene, those of the active scene first."""
    scenes = sorted(bpy.data.scenes, key=lambda scene: bool(scene != bpy.context.scene))
    return [export for scene in scenes if not scene.library for export in of_scene(scene)]


def target(export: Export) -> Path | None:
    """The file that an export writes, or `None` if its path is one of another system."""
    return paths.resolve(export.filepath, bpy.data.filepath)


def find(scene: bpy.types.Scene, path: Path) -> Export | None:
    """The scene's export to this file."""
    return next((one for one in of_scene(scene) if target(one) == path.resolve()), None)


def id_for(scene: bpy.types.Scene, path: Path) -> str:
    """The id with which to set up an export. One that is set up again keeps its own."""
    export = find(scene, path)
    return str(export.export_id) if export and _is_own(export) else uuid.uuid4().hex


def set_up(context: bpy.types.Context, path: Path, export_id: str) -> Export:
    """Makes the scene export what is visible now to this file, on every save."""
    scene = context.scene
    export = find(scene, path)
    if export is None:
        export = scene.bezier_ron_others.add() if scene.bezier_ron.filepath else scene.bezier_ron
    _bind(export, export_id)
    export.filepath = paths.relative(path, bpy.data.filepath)
    export.is_on = True
    members.record(export, context.view_layer, "HIDDEN")
    return export


def remove(export: Export) -> None:
    """Forgets an export, and leaves its file."""
    scene = export.id_data
    if export == scene.bezier_ron:
        scene.property_unset("bezier_ron")
    else:
        scene.bezier_ron_others.remove([*scene.bezier_ron_others].index(export))


def obstacle(export: Export) -> str | None:
    """Why an export must leave its file alone."""
    if export.id_data.library:
        return "its scene is linked from another .blend"
    if not _is_in_own_blend(export):
        return f"it was set up in {export.blend or 'another .blend'}"
    if not _is_in_own_scene(export):
        return "it was set up in another scene"
    path = target(export)
    if path is None:
        return "it is a path of another operating system"
    if stamp.read(path) not in {None, export.export_id}:
        return "another model or scene exports to it"
    return None


def start_session() -> None:
    """To be called when a .blend has been read, and when the add-on is enabled."""
    global _session, _is_migration_due
    _session = uuid.uuid4().hex
    _is_migration_due = True


def refresh() -> None:
    """Brings every export up to date with loading, renaming and copying."""
    global _is_migration_due
    if _is_migration_due:
        _is_migration_due = False
        _migrate()
    for export in of_blend():
        if export.session != _session:
            _resume(export)
        export.scene_name = export.id_data.name if _is_in_own_scene(export) else ""
        members.follow_names(export)


def before_save(blend: str) -> None:
    """Stores in the exports what the file that is about to be written must hold."""
    refresh()
    for export in filter(_is_own, of_blend()):
        members.admit(export)
        if not export.blend and blend and (path := target(export)):
            first = _first_blends.setdefault(export.export_id, blend)
            export.filepath = paths.relative(path, first)
            export.blend = first


def after_save(blend: str) -> None:
    """Takes back the exports of a model that still has no file: the save failed, or was a copy."""
    if bpy.data.filepath:
        return
    for export in of_blend():
        path = paths.resolve(export.filepath, blend)
        if blend and export.blend == blend and _is_in_own_scene(export) and path:
            # The copy on disk believes that it is the owner, so its id must become void.
            new_id = uuid.uuid4().hex
            stamp.change(path, export.export_id, new_id)
            _bind(export, new_id)
            export.filepath = str(path)


def _bind(export: Export, export_id: str) -> None:
    export.export_id = export_id
    export.blend = bpy.data.filepath
    export.session = _session
    export.scene_uid = export.id_data.session_uid
    export.scene_name = export.id_data.name


def _is_in_own_scene(export: Export) -> bool:
    return bool(export.session == _session and export.scene_uid == export.id_data.session_uid)


def _is_in_own_blend(export: Export) -> bool:
    return not export.blend or paths.is_same_blend(export.blend, bpy.data.filepath)


def _is_own(export: Export) -> bool:
    return _is_in_own_scene(export) and _is_in_own_blend(export)


def _active_view_layer(scene: bpy.types.Scene) -> bpy.types.ViewLayer:
    return bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]


def _resume(export: Export) -> None:
    """Takes up an export that was read from a file, by opening it or by appending its scene."""
    is_twin = any(one.export_id == export.export_id and _is_own(one) for one in of_blend())
    # An export without a .blend comes from the startup file, which every new model is a copy of.
    is_owner = export.blend and export.scene_name == export.id_data.name and not is_twin
    export.session = _session
    export.scene_uid = export.id_data.session_uid if is_owner else 0
    members.forget_uids(export)
    if is_owner and _has_moved(export):
        export.blend = bpy.data.filepath


def _has_moved(export: Export) -> bool:
    """Whether the .blend is in a moved or cloned project, and not a copy on its own."""
    path = target(export)
    if not path or not paths.have_moved_together(export.filepath, export.blend, bpy.data.filepath):
        return False
    if found := stamp.read(path):
        return bool(found == export.export_id)
    # A clone lacks the exported file if version control ignores it, but has its folder.
    has_own_folder = (
        path.parent.is_dir() and path.parent != Path(bpy.data.filepath).parent.resolve()
    )
    return (has_own_folder and not path.exists()) or not Path(export.blend).exists()


def _migrate() -> None:
    """Version 0.1 stored no owner, so its settings go to the .blend and scene that have them. Of
    scenes with one path, the active one gets it: that is the one which wrote the file last."""
    taken = set()
    for export in of_blend():
        path = target(export)
        # Settings with a session but no id were seen before, and found to be a copy.
        if export.session or path in taken or not bpy.data.filepath:
            continue
        taken.add(path)
        # The id is the same each time, so that a .blend from a backup still finds its own file.
        place = paths.relative(Path(bpy.data.filepath), str(path or ""))
        _bind(export, uuid.uuid5(uuid.NAMESPACE_URL, f"{place}#{export.id_data.name}").hex)
        members.record(export, _active_view_layer(export.id_data), "WAITING")
