"""Gives the borders of a modifier's copies equal control points, where the modifier merges them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from .sheet import Point, Position, Sheet

# Blender's offsets are 32-bit numbers, so borders that are meant to meet miss by up to this share
# of their distance from the origin. They are welded even if the modifier does not merge.
ROUNDING = 2e-6

Border = list[tuple[int, int]]
"""The row and column of each control point along one side of a sheet."""


def to_mirror_image(sheet: Sheet, image: Sheet, distance: float) -> None:
    """Moves each border that is within `distance` of its own image onto the mirror's plane."""
    for border in _borders(sheet):
        own = _line(sheet, border)
        mirrored = _line(image, border)
        if _meet(own, mirrored, _allowed(own, distance)):
            middle = [*map(_middle, own, mirrored)]
            _move(sheet, border, middle)
            _move(image, border, middle)


def in_a_row(groups: Sequence[Sequence[Sheet]], distance: float) -> None:
    """Moves the borders of each group onto those of the group before, if within `distance`."""
    for earlier, later in pairwise(groups):
        fixed = [_line(sheet, border) for sheet in earlier for border in _borders(sheet)]
        for sheet in later:
            for border in _borders(sheet):
                own = _line(sheet, border)
                allowed = _allowed(own, distance)
                lines = (line[::step] for line, step in product(fixed, (1, -1)))
                if target := next((line for line in lines if _meet(own, line, allowed)), None):
                    _move(sheet, border, target)


def _borders(sheet: Sheet) -> Iterator[Border]:
    rows = range(len(sheet.rows))
    columns = range(len(sheet.rows[0]))
    yield from ([(row, column) for column in columns] for row in (rows[0], rows[-1]))
    yield from ([(row, column) for row in rows] for column in (columns[0], columns[-1]))


def _line(sheet: Sheet, border: Border) -> list[Position]:
    return [sheet.rows[row][column].position for row, column in border]


def _allowed(line: list[Position], distance: float) -> float:
    return max(distance, ROUNDING * max(math.hypot(*position) for position in line))


def _meet(line: list[Position], other: list[Position], allowed: float) -> bool:
    return len(line) == len(other) and all(gap <= allowed for gap in map(math.dist, line, other))


def _middle(a: Position, b: Position) -> Position:
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2


def _move(sheet: Sheet, border: Border, positions: list[Position]) -> None:
    for (row, column), position in zip(border, positions, strict=True):
        sheet.rows[row][column] = Point(position, sheet.rows[row][column].weight)
