"""Applies the Mirror and Array modifiers to control points, which is exact: both make affine
copies. The maps are worked out from the settings as Blender does, and checked against its mesh."""

import math
from dataclasses import replace

import bpy
import mathutils

from . import weld
from .patches import Matrix, Piece, Uv, transformed
from .sheet import Point, Position, allowed_gap

# The map that changes nothing.
IDENTITY: Matrix = [[float(row == column) for column in range(4)] for row in range(4)]


def repeating(surface: bpy.types.Object) -> list[bpy.types.Modifier]:
    """The Mirror and Array modifiers that are on, in order."""
    kinds = {"MIRROR", "ARRAY"}
    return [one for one in surface.modifiers if one.type in kinds and one.show_viewport]


def caps(modifier: bpy.types.Modifier) -> list[bpy.types.Object]:
    """The objects that an Array puts at its ends, as meshes."""
    ends = [modifier.start_cap, modifier.end_cap] if modifier.type == "ARRAY" else []
    return [one for one in ends if one]


def keep_vertices(modifier: bpy.types.Modifier) -> None:
    """Makes a modifier put out whole copies of its input's vertices, in order, and no others."""
    if modifier.type == "MIRROR":
        modifier.use_mirror_merge = False
    else:
        modifier.use_merge_vertices = False
        modifier.start_cap = None
        modifier.end_cap = None


def apply(
    modifier: bpy.types.Modifier,
    shown: bpy.types.Object,
    pieces: list[Piece],
    before: list[Position],
    after: list[Position],
) -> list[Piece] | None:
    """The pieces and their copies, or `None` if such copies of `before` don't give `after`.

    `shown` is an evaluated object that has the modifier, changed by `keep_vertices`."""
    settings = shown.modifiers[modifier.name]
    if modifier.type == "MIRROR":
        distance = modifier.merge_threshold if modifier.use_mirror_merge else 0
        expected = before
        for matrix in _reflections(settings, shown):
            expected = expected + [transformed(matrix, one) for one in expected]
            pieces = _mirrored(pieces, matrix, settings, distance)
    else:
        distance = modifier.merge_threshold if modifier.use_merge_vertices else 0
        # The number of copies is Blender's, whether it fits a length or a curve or is given.
        matrices = _powers(_offset(settings, shown, before), len(after) // len(before))
        expected = [transformed(matrix, one) for matrix in matrices for one in before]
        pieces = _arrayed(pieces, matrices, settings, distance)
    if len(expected) != len(after):
        return None
    allowed = allowed_gap(after)
    return pieces if all(gap <= allowed for gap in map(math.dist, expected, after)) else None


def _reflections(mirror: bpy.types.MirrorModifier, shown: bpy.types.Object) -> list[Matrix]:
    space = mathutils.Matrix()
    if mirror.mirror_object:
        space = mirror.mirror_object.matrix_world.inverted_safe() @ shown.matrix_world
    flips = (mathutils.Matrix.Scale(-1, 4, axis) for axis in mathutils.Matrix.Identity(3))
    used = (flip for flip, is_used in zip(flips, mirror.use_axis, strict=True) if is_used)
    return [[tuple(row) for row in space.inverted_safe() @ flip @ space] for flip in used]


def _offset(
    array: bpy.types.ArrayModifier, shown: bpy.types.Object, vertices: list[Position]
) -> Matrix:
    """The map from each copy to the next."""
    rows = [[*row] for row in IDENTITY]
    for axis, values in enumerate(zip(*vertices, strict=True)):
        if array.use_constant_offset:
            rows[axis][3] += array.constant_offset_displace[axis]
        if array.use_relative_offset:
            rows[axis][3] += array.relative_offset_displace[axis] * (max(values) - min(values))
    if array.use_object_offset and array.offset_object:
        return _product(rows, shown.matrix_world.inverted_safe() @ array.offset_object.matrix_world)
    return rows


def _product(a: Matrix, b: Matrix) -> Matrix:
    return [[sum(row[k] * b[k][column] for k in range(4)) for column in range(4)] for row in a]


def _powers(matrix: Matrix, count: int) -> list[Matrix]:
    powers = [IDENTITY]
    while len(powers) < count:
        powers.append(_product(powers[-1], matrix))
    return powers


def _copy(piece: Piece, matrix: Matrix, uv: tuple[Uv, Uv], is_flipped: bool) -> Piece:
    rows = [
        [Point(transformed(matrix, position), weight) for position, weight in row]
        for row in piece.sheet.rows
    ]
    return Piece(replace(piece.sheet, rows=rows), piece.part, uv, is_flipped)


def _mirrored(
    pieces: list[Piece], matrix: Matrix, mirror: bpy.types.MirrorModifier, distance: float
) -> list[Piece]:
    def image(u: float, v: float) -> Uv:
        u = 1 - u + mirror.mirror_offset_u if mirror.use_mirror_u else u
        v = 1 - v + mirror.mirror_offset_v if mirror.use_mirror_v else v
        return u + mirror.offset_u, v + mirror.offset_v

    # Blender turns the faces of a mirror image, so that its front stays outside.
    copies = [
        _copy(one, matrix, (image(*one.uv[0]), image(*one.uv[1])), not one.is_flipped)
        for one in pieces
    ]
    for piece, copy in zip(pieces, copies, strict=True):
        weld.to_mirror_image(piece.sheet, copy.sheet, distance)
    return pieces + copies


def _arrayed(
    pieces: list[Piece], matrices: list[Matrix], array: bpy.types.ArrayModifier, distance: float
) -> list[Piece]:
    def shifted(piece: Piece, count: int) -> tuple[Uv, Uv]:
        start, end = ((u + count * array.offset_u, v + count * array.offset_v) for u, v in piece.uv)
        return start, end

    groups = [
        [_copy(piece, matrix, shifted(piece, count), piece.is_flipped) for piece in pieces]
        for count, matrix in enumerate(matrices)
    ]
    sheets = [[piece.sheet for piece in group] for group in groups]
    weld.in_a_row(sheets, distance)
    if len(sheets) > 2:
        weld.in_a_row([sheets[0], sheets[-1]], distance if array.use_merge_vertices_cap else 0)
    return [piece for group in groups for piece in group]
