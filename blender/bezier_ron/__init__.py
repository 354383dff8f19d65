"""Exports Blender's NURBS surfaces as `.bezier.ron` files for bevy_bezier_surface."""

from .interface import register, unregister

__all__ = ["register", "unregister"]

# For a copy in an `addons` folder. Installed as an extension, the manifest counts.
bl_info = {
    "name": "Bézier patches for Bevy",
    "description": "Export NURBS surfaces as exact .bezier.ron files",
    "location": "File > Export",
    "category": "Import-Export",
    "version": (0, 2, 0),
    "blender": (4, 2, 0),
}
