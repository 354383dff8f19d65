"""Converts surface objects, and checks each step against Blender's own mesh.

Blender is asked for the meshes of temporary copies, in which no spline is hidden, no shape key is
pinned and nothing is in edit mode. One copy has no Mirror or Array modifier, and each further copy
has one more of them.
"""

import math
from collections.abc import Collection, Sequence
from enum import Enum

import bpy

from . import modifiers
from .knots import Axis
from .patches import Piece
from .scope import Scope
from .sheet import Point, Position, Sheet, allowed_gap, from_nurbs
from .stage import staged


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
        steps = {one: _copies(one, temporary) for one in surfaces}
        copies = [copy for each in steps.values() for copy in each]
        with staged(scope.scene, copies, scope.frame) as depsgraph:
            return {
                one: _pieces(one, [copy.evaluated_get(depsgraph) for copy in each], names, skipped)
                for one, each in steps.items()
            }
    finally:
        bpy.data.batch_remove(temporary)


def _copies(surface: bpy.types.Object, temporary: list[bpy.types.ID]) -> list[bpy.types.Object]:
    """The surface with none, one and so on of its Mirror and Array modifiers."""
    surface.update_from_editmode()
    data = surface.data.copy()
    temporary.append(data)
    for spline in data.splines:
        spline.hide = False
    stack = modifiers.repeating(surface)
    copies = []
    for count in range(len(stack) + 1):
        copy = surface.copy()
        temporary.append(copy)
        copies.append(copy)
        copy.data = data
        copy.hide_viewport = False
        copy.show_only_shape_key = False
        for modifier in stack[:count]:
            modifiers.keep_vertices(copy.modifiers[modifier.name])
        for modifier in stack[count:]:
            copy.modifiers.remove(copy.modifiers[modifier.name])
    return copies


def _pieces(
    surface: bpy.types.Object,
    steps: list[bpy.types.Object],
    names: PartNames,
    skipped: list[tuple[str, str]],
) -> list[Piece]:
    before, drawn = _vertices(steps[0])
    pieces = _splines(surface, steps[0], drawn, names, skipped)
    for modifier, step in zip(modifiers.repeating(surface), steps[1:], strict=True):
        if not pieces:
            break
        after, _ = _vertices(step)
        repeated = modifiers.apply(modifier, step, pieces, before, after)
        if repeated is None:
            skipped.append((f'"{surface.name}"', _cause_of_mismatch(step, modifier.name)))
            return []
        skipped += [
            (f'the cap "{cap.name}" of "{surface.name}"', "it is not a NURBS surface")
            for cap in modifiers.caps(modifier)
        ]
        pieces = repeated
        before = after
    return pieces


def _splines(
    surface: bpy.types.Object,
    shown: bpy.types.Object,
    vertices: list[Position],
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


def _vertices(shown: bpy.types.Object) -> tuple[list[Position], list[Position]]:
    """All of the mesh's vertices, and those of its faces. Curves in the object have no faces."""
    mesh = shown.to_mesh()
    try:
        if not mesh:
            return [], []
        vertices = [tuple(vertex.co) for vertex in mesh.vertices]
        corners = [0] * len(mesh.loops)
        mesh.loops.foreach_get("vertex_index", corners)
        return vertices, [vertices[index] for index in sorted({*corners})]
    finally:
        shown.to_mesh_clear()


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
    allowed = allowed_gap([point.position for point in points])
    gaps = map(math.dist, sheet.sample(u.samples(), v.samples()), vertices)
    if not all(gap <= allowed for gap in gaps):
        raise Mismatch(_cause_of_mismatch(shown))
    return sheet


def _cause_of_mismatch(shown: bpy.types.Object, suspect: str | None = None) -> str:
    """`suspect` names the Mirror or Array modifier after which the meshes differ."""
    innocent = {one.name for one in modifiers.repeating(shown)} - {suspect}
    active = [one.name for one in shown.modifiers if one.show_viewport]
    if listed := ", ".join(f'"{name}"' for name in active if name not in innocent):
        return f"its modifiers change its shape ({listed})"
    if shown.original.data.shape_keys:
        return "its shape keys change its shape"
    return "Blender draws another shape than its points give, as with custom knots"


def _part(surface: bpy.types.Object, spline: bpy.types.Spline, names: PartNames) -> str:
    slots = surface.material_slots
    material = slots[min(spline.material_index, len(slots) - 1)].material if slots else None
    return str((material if material and names is PartNames.MATERIAL else surface).name)
