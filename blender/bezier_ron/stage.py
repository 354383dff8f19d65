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
