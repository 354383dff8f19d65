"""Converts surface objects, and checks them against Blender's own meshes.

Blender is asked for the meshes of temporary copies, in which no spline is hidden and nothing is in
edit mode.
"""

import math
from collections.abc import Collection, Sequence
from enum import Enum

import bpy

from .knots import Axis
from .patches import Piece
from .scope import Scope
from .sheet import Point, Position, Sheet, from_nurbs, size_of
from .stage import staged

# Blender evaluates in 32 bits. It errs by less than these shares of a spline's size and of its
# distance from its object's origin.
SIZE_SHARE = 2e-4
REACH_SHARE = 2e-6


class PartNames(Enum):
    """What the parts of a file are named after."""

    MATERIAL = "MATERIAL"
    OBJECT = "OBJECT"


class Mismatch(ValueError):
    """Why a spline cannot be exported as Blender shows it."""


def convert(
    scope: Scope,
    surfaces: Collection[bpy.types.Object],
    names: PartNames,
    skipped: list[tuple[str, str]],
) -> dict[bpy.types.Object, list[Piece]]:
    """Each surface in its own space. What is left out is added to `skipped`, with the reason."""
    temporary: list[bpy.types.ID] = []
    try:
        copies = {one: _copy(one, temporary) for one in surfaces}
        with staged(scope.scene, copies.values(), scope.frame) as depsgraph:
            return {
                one: _splines(one, copy.evaluated_get(depsgraph), names, skipped)
                for one, copy in copies.items()
            }
    finally:
        bpy.data.batch_remove(temporary)


def _copy(surface: bpy.types.Object, temporary: list[bpy.types.ID]) -> bpy.types.Object:
    surface.update_from_editmode()
    data = surface.data.copy()
    temporary.append(data)
    for spline in data.splines:
        spline.hide = False
    copy = surface.copy()
    temporary.append(copy)
    copy.data = data
    copy.hide_viewport = False
    return copy


def _splines(
    surface: bpy.types.Object,
    shown: bpy.types.Object,
    names: PartNames,
    skipped: list[tuple[str, str]],
) -> list[Piece]:
    drawn = []
    for index, spline in enumerate(shown.data.splines):
        is_alone = len(shown.data.splines) == 1
        label = f'"{surface.name}"' if is_alone else f'spline {index} of "{surface.name}"'
        u = _axis(spline, "u")
        v = _axis(spline, "v")
        if problem := v.problem() or u.problem():
            skipped.append((label, problem))
        else:
            drawn.append((label, spline, u, v))

    vertices = _vertices_of_faces(shown)
    counts = [len(u.samples()) * len(v.samples()) for _, _, u, v in drawn]
    if sum(counts) != len(vertices):
        skipped.append((f'"{surface.name}"', _cause_of_mismatch(shown)))
        return []

    pieces = []
    for (label, spline, u, v), count in zip(drawn, counts, strict=True):
        try:
            sheet = _checked(shown, spline, u, v, vertices[:count])
            pieces.append(Piece(sheet, _part(surface, spline, names)))
        except Mismatch as mismatch:
            skipped.append((label, str(mismatch)))
        vertices = vertices[count:]
    return pieces


def _axis(spline: bpy.types.Spline, axis: str) -> Axis:
    return Axis(
        points=getattr(spline, f"point_count_{axis}"),
        order=getattr(spline, f"order_{axis}"),
        resolution=getattr(spline, f"resolution_{axis}"),
        has_endpoint=getattr(spline, f"use_endpoint_{axis}"),
        is_bezier=getattr(spline, f"use_bezier_{axis}"),
        is_cyclic=getattr(spline, f"use_cyclic_{axis}"),
    )


def _vertices_of_faces(surface: bpy.types.Object) -> list[Position]:
    """Those of each drawn spline in turn. Curves in the object add others, which have no faces."""
    mesh = surface.to_mesh()
    try:
        used = sorted({loop.vertex_index for loop in mesh.loops}) if mesh else []
        return [tuple(mesh.vertices[index].co) for index in used]
    finally:
        surface.to_mesh_clear()


def _checked(
    shown: bpy.types.Object,
    spline: bpy.types.Spline,
    u: Axis,
    v: Axis,
    vertices: Sequence[Position],
) -> Sheet:
    points = [Point(tuple(point.co[:3]), point.co[3]) for point in spline.points]
    for index, (position, weight) in enumerate(points):
        if not 0 < weight < math.inf:
            raise Mismatch(f"point {index} has the weight {weight:g}, which must be above 0")
        if not all(map(math.isfinite, position)):
            raise Mismatch(f"point {index} is not finite")
    sheet = from_nurbs(points, u, v)
    reach = max(math.hypot(*point.position) for point in points)
    allowed = SIZE_SHARE * size_of(points) + REACH_SHARE * reach
    gaps = map(math.dist, sheet.sample(u.samples(), v.samples()), vertices)
    if not all(gap <= allowed for gap in gaps):
        raise Mismatch(_cause_of_mismatch(shown))
    return sheet


def _cause_of_mismatch(surface: bpy.types.Object) -> str:
    if modifiers := [f'"{one.name}"' for one in surface.modifiers if one.show_viewport]:
        return f"its modifiers change its shape ({', '.join(modifiers)})"
    if surface.original.data.shape_keys:
        return "its shape keys change its shape"
    return "Blender draws another shape than its points give, as with custom knots"


def _part(surface: bpy.types.Object, spline: bpy.types.Spline, names: PartNames) -> str:
    slots = surface.material_slots
    material = slots[min(spline.material_index, len(slots) - 1)].material if slots else None
    return str((material if material and names is PartNames.MATERIAL else surface).name)
