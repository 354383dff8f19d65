"""Which objects an export is about, and how to evaluate them whatever is hidden now."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import bpy

from .stage import hiding_curves, overridden, staged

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
    disabled: set[bpy.types.Object] = field(default_factory=set)
    """The objects that instances of their collections or parents don't show."""
    ranks: dict[bpy.types.Object, int] = field(default_factory=dict)
    """The order in the file. Objects without a rank follow, by name."""
    left_out: list[tuple[str, str]] = field(default_factory=list)
    """The name of each object that the artist may expect and will not get, and the reason."""
    live: bpy.types.Depsgraph | None = None
    """The viewport's dependency graph, if it is to be used. It has poses that have no key yet."""

    @classmethod
    def of_view(cls, context: bpy.types.Context, use_selection: bool) -> "Scope":
        """What the artist sees now."""
        shown = visible_objects(context.view_layer)
        selected = shown & {*context.view_layer.objects.selected}
        frame = context.scene.frame_current + context.scene.frame_subframe
        live = context.evaluated_depsgraph_get()
        return cls(context.scene, shown, selected if use_selection else None, frame, live=live)

    def order(self, one: bpy.types.Object) -> tuple[int, str]:
        """The key by which objects are sorted in the file."""
        return self.ranks.get(one, len(self.ranks)), one.name_full

    @contextmanager
    def evaluated(self) -> Iterator[bpy.types.Depsgraph]:
        """A dependency graph that has every object of the scope, and may have others."""
        edited = (one for one in self.scene.objects if one.mode == "EDIT")
        modifiers = [modifier for one in edited for modifier in one.modifiers]
        with overridden(modifiers, "show_in_editmode", True):
            if self.live:
                self.live.update()
                yield self.live
                return
            collections = [
                one for one in instanced_collections() if {*one.all_objects} - self.disabled
            ]
            sources = {one for collection in collections for one in collection.objects}
            needed = self._needed()
            enabled = ((sources | {*needed}) - self.disabled) | self.shown
            curves = [curve for one in enabled for curve in hiding_curves(one, self.frame)]
            with (
                overridden(curves, "mute", True),
                overridden([*collections, *enabled], "hide_viewport", False),
                staged(self.scene, needed, self.frame) as depsgraph,
            ):
                yield depsgraph

    def _needed(self) -> list[bpy.types.Object]:
        """The objects to evaluate. A parent can instance only those children that are there."""
        owners = {
            one
            for one in self.shown
            if self.selection is None or one in self.selection or _may_instance(one)
        }
        parents = {one for one in owners if one.instance_type in {"VERTS", "FACES"}}
        children = {one for one in objects_of(self.scene) if one.parent in parents}
        return sorted(owners | children, key=self.order)


def _may_instance(one: bpy.types.Object) -> bool:
    return one.instance_type != "NONE" or any(
        modifier.type in {"NODES", "PARTICLE_SYSTEM"} for modifier in one.modifiers
    )


def objects_of(scene: bpy.types.Scene) -> set[bpy.types.Object]:
    """The objects of a scene and of its background scenes."""
    behind = objects_of(scene.background_set) if scene.background_set else set()
    return {*scene.objects} | behind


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


def instanced_collections() -> set[bpy.types.Collection]:
    """The collections that an object, a node tree or particles refer to, and those inside them."""
    kinds = {"OBJECT", "NODETREE", "PARTICLE"}
    users = bpy.data.user_map(subset=bpy.data.collections, value_types=kinds)
    return {one for root in users if users[root] for one in (root, *root.children_recursive)}
