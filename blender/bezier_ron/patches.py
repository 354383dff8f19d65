"""Takes a sheet from Blender's conventions to those of the file."""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .sheet import Point, Position, Sheet

Matrix = Sequence[Sequence[float]]
"""The rows of an affine map, each with four entries."""

Uv = tuple[float, float]

# The file's limit on a coordinate.
MAX_COORDINATE = 1e30

# Sums that differ only in their order agree in this many bits, with room to spare.
SOUND_BITS = 40


class OutOfRange(ValueError):
    """A point lies where the file cannot hold it."""


@dataclass(frozen=True)
class Patch:
    part: str
    rows: list[list[Point]]
    uv: tuple[Uv, Uv]
    """The texture coordinates at the first point and at the last."""


@dataclass(frozen=True)
class Piece:
    """A spline, or a modifier's copy of one, in its object's space."""

    sheet: Sheet
    """The shape."""
    part: str
    """The name of the part that its patches are in."""
    uv: tuple[Uv, Uv] = ((0, 0), (1, 1))
    """Blender's texture coordinates at the sheet's first point and at its last."""
    is_flipped: bool = False
    """Whether Blender's front is Su × Sv, as in a mirror image, and not Sv × Su."""


def single(value: float) -> float:
    """The nearest 32-bit number."""
    return float(struct.unpack("f", struct.pack("f", value))[0])


def placed(piece: Piece, matrix: Matrix) -> Iterator[Patch]:
    """The patches in the world, with Y up, Blender's front side, and images the right way up."""
    sheet = piece.sheet
    net = _rounded([[_in_world(point, matrix) for point in row] for row in sheet.rows])
    is_mirrored = (_determinant(matrix) < 0) != piece.is_flipped
    (first_u, first_v), (last_u, last_v) = piece.uv
    for down, *ends in sheet.v:
        bottom, top = (first_v + (last_v - first_v) * share for share in ends)
        for across, *sides in sheet.u:
            left, right = (first_u + (last_u - first_u) * share for share in sides)
            # Blender's front is Sv × Su and ours Su × Sv. Its images start at the bottom.
            rows = [row[across] for row in reversed(net[down])]
            if is_mirrored:
                rows = [row[::-1] for row in rows]
                left, right = right, left
            yield Patch(piece.part, rows, ((left, 1 - top), (right, 1 - bottom)))


def transformed(matrix: Matrix, position: Position) -> Position:
    """The image of a position under an affine map."""
    x, y, z = (
        math.fsum(a * b for a, b in zip(row, (*position, 1), strict=True)) for row in matrix[:3]
    )
    return x, y, z


def _in_world(point: Point, matrix: Matrix) -> Point:
    x, y, z = transformed(matrix, point.position)
    if not all(abs(value) < MAX_COORDINATE for value in (x, y, z)):
        raise OutOfRange
    return Point((x, z, -y), point.weight)


def _rounded(net: list[list[Point]]) -> list[list[Point]]:
    """To 32 bits in two steps, so that two splines with one border round its ties alike."""
    reach = max(abs(value) for row in net for point in row for value in point.position)
    step = math.ldexp(1, math.frexp(reach)[1] - SOUND_BITS)

    def position(point: Point) -> Position:
        x, y, z = (single(round(value / step) * step) for value in point.position)
        return x, y, z

    return [[Point(position(point), single(point.weight)) for point in row] for row in net]


def _determinant(matrix: Matrix) -> float:
    (a, b, c, _), (d, e, f, _), (g, h, i, _) = matrix[:3]
    return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
