"""Evaluates objects in a temporary scene, which has none of the artist's view settings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy


@contextmanager
def staged(
    scene: bpy.types.Scene, objects: Iterable[bpy.types.Object], frame: float
) -> Iterator[bpy.types.Depsgraph]:
    """A dependency graph of these objects at a frame, with the clock and camera of `scene`."""
    stage = bpy.data.scenes.new(".export")
    try:
        stage.render.fps = scene.render.fps
        stage.render.fps_base = scene.render.fps_base
        stage.camera = scene.camera
        for one in objects:
            stage.collection.objects.link(one)
        # Unlike `ViewLayer.update`, this does not write the frame's poses back to the originals.
        stage.frame_set(int(frame // 1), subframe=frame % 1)
        yield stage.view_layers[0].depsgraph
    finally:
        bpy.data.scenes.remove(stage)


def hiding_curves(one: bpy.types.Object, frame: float) -> list[bpy.types.FCurve]:
    """The keys and drivers that disable an object now or at a frame. The others should stay as
    they are, since muting a curve makes Blender discard the object's unkeyed pose."""
    animation = one.animation_data
    if not animation:
        return []
    keys = [each for each in _keys(animation.action) if each.data_path == "hide_viewport"]
    if not one.hide_viewport:
        return [each for each in keys if each.evaluate(frame)]
    return keys + [each for each in animation.drivers if each.data_path == "hide_viewport"]


def _keys(action: bpy.types.Action | None) -> list[bpy.types.FCurve]:
    if not action:
        return []
    # Blender 4.4 moved an action's curves into layers.
    if bpy.app.version < (4, 4):
        return [*action.fcurves]
    strips = (strip for layer in action.layers for strip in layer.strips)
    return [curve for strip in strips for bag in strip.channelbags for curve in bag.fcurves]


@contextmanager
def overridden(owners: Iterable[bpy.types.bpy_struct], flag: str, value: bool) -> Iterator[None]:
    """Gives a flag of each owner a value for a while."""
    changed = [one for one in owners if getattr(one, flag) != value]
    try:
        for one in changed:
            setattr(one, flag, value)
        yield
    finally:
        for one in changed:
            setattr(one, flag, not value)
