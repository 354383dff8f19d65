"""Which objects an export is about."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import bpy

# The types of object that have a shape. Lights, cameras and the like are not missed in a model.
GEOMETRY = {
    *("SURFACE", "MESH", "CURVE", "CURVES", "FONT", "META"),
    *("POINTCLOUD", "VOLUME", "GPENCIL", "GREASEPENCIL"),
}


@dataclass
class Scope:
    """The input of an export, in any format."""

    scene: bpy.types.Scene
    shown: set[bpy.types.Object]
    """The objects of the scene that count as visible."""
    selection: set[bpy.types.Object] | None
    """If given, only these objects count, with what they instance and instances of them."""
    frame: float
    """The frame at which animation is evaluated."""
    live: bpy.types.Depsgraph
    """The viewport's dependency graph."""
    left_out: list[tuple[str, str]] = field(default_factory=list)
    """The name of each object that the artist may expect and will not get, and the reason."""

    @classmethod
    def of_view(cls, context: bpy.types.Context, use_selection: bool) -> "Scope":
        """What the artist sees now."""
        shown = visible_objects(context.view_layer)
        selected = shown & {*context.view_layer.objects.selected}
        frame = context.scene.frame_current + context.scene.frame_subframe
        live = context.evaluated_depsgraph_get()
        return cls(context.scene, shown, selected if use_selection else None, frame, live=live)

    def select_by_name(self, names: list[str]) -> None:
        """Limits the scope to the objects of these names."""
        objects = self.scene.objects
        self.selection = {objects[name] for name in names if name in objects}
        why = "it is no longer in the scene"
        self.left_out += [(name, why) for name in names if name not in objects]


def in_visible_collections(view_layer: bpy.types.ViewLayer) -> set[bpy.types.Object]:
    """The objects of the collections that are included, enabled and have their eye open."""

    def walk(layer: bpy.types.LayerCollection) -> Iterator[bpy.types.Object]:
        if layer.hide_viewport or layer.collection.hide_viewport:
            return
        if not layer.exclude:
            yield from layer.collection.objects
        for child in layer.children:
            yield from walk(child)

    return {*walk(view_layer.layer_collection)}


def visible_objects(view_layer: bpy.types.ViewLayer) -> set[bpy.types.Object]:
    """What the Outliner has as visible, and the same of the background scenes.
    `Object.visible_get` would also depend on local view."""
    background = view_layer.id_data.background_set
    behind = visible_objects(background.view_layers[0]) if background else set()
    return behind | {
        one
        for one in in_visible_collections(view_layer)
        if not one.hide_viewport and not one.hide_get(view_layer=view_layer)
    }
