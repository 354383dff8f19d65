"""A NURBS surface as a grid of Bézier patches, in one net so that neighbours share borders."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .knots import Axis

Position = tuple[float, float, float]

# Blender's own tools leave points that are meant to be one this share of the size apart.
ROUNDING = 1e-6

# Blender evaluates in 32 bits. It errs by less than these shares of a shape's size and of its
# distance from its object's origin.
SIZE_SHARE = 2e-4
REACH_SHARE = 2e-6


class Point(NamedTuple):
    position: Position
    weight: float


@dataclass(frozen=True)
class Spans:
    """How an axis of a sheet is divided into patches."""

    degree: int
    breaks: list[float]
    """Shares of the range of the parameter, from 0 to 1."""

    def __iter__(self) -> Iterator[tuple[slice, float, float]]:
        """Each patch's places in the net, and its start and end."""
        for index in range(len(self.breaks) - 1):
            yield self._places(index), self.breaks[index], self.breaks[index + 1]

    def evaluate(self, line: Sequence[Point], share: float) -> Point:
        index = min(bisect_right(self.breaks, share), len(self.breaks) - 1) - 1
        start, end = self.breaks[index : index + 2]
        level, within = line[self._places(index)], (share - start) / (end - start)
        while len(level) > 1:
            level = [blend(a, b, within) for a, b in zip(level, level[1:], strict=False)]
        return level[0]

    def _places(self, index: int) -> slice:
        return slice(index * self.degree, (index + 1) * self.degree + 1)


@dataclass(frozen=True)
class Sheet:
    rows: list[list[Point]]
    """u runs along a row."""
    u: Spans
    v: Spans

    def sample(self, us: Sequence[float], vs: Sequence[float]) -> Iterator[Position]:
        """The points at these shares of u and v, with v changing fastest."""
        for u in us:
            column = [self.u.evaluate(row, u) for row in self.rows]
            yield from (self.v.evaluate(column, v).position for v in vs)


def blend(a: Point, b: Point, share: float) -> Point:
    """Interpolates as in homogeneous coordinates, but leaves equal positions exactly equal."""
    if share == 1:
        return b
    weight = a.weight + (b.weight - a.weight) * share
    pull = share * b.weight / weight
    (ax, ay, az), (bx, by, bz) = a.position, b.position
    return Point((ax + (bx - ax) * pull, ay + (by - ay) * pull, az + (bz - az) * pull), weight)


def size_of(positions: Sequence[Position]) -> float:
    """The diagonal of the box round the points."""
    axes = zip(*positions, strict=True)
    return math.hypot(*(max(axis) - min(axis) for axis in axes))


def allowed_gap(positions: Sequence[Position]) -> float:
    """How far Blender's vertices may be from the true ones, for a shape with these points."""
    reach = max(math.hypot(*position) for position in positions)
    return SIZE_SHARE * size_of(positions) + REACH_SHARE * reach


def from_nurbs(points: Sequence[Point], u: Axis, v: Axis) -> Sheet:
    """Converts a net in which u changes fastest. Its weights must be above 0."""
    slack = ROUNDING * size_of([point.position for point in points])
    rows = [points[start : start + u.points] for start in range(0, len(points), u.points)]
    columns = _closed(_transposed([_bezier_line(row, u) for row in rows]), slack)
    net = _closed(_transposed([_bezier_line(column, v) for column in columns]), slack)
    return Sheet(net, _spans(u), _spans(v))


def _transposed(lines: list[list[Point]]) -> list[list[Point]]:
    return [list(line) for line in zip(*lines, strict=True)]


def _closed(lines: list[list[Point]], slack: float) -> list[list[Point]]:
    """Makes exact an outer line that is nearly a point, and outer lines that nearly meet."""

    def snap(line: list[Point], targets: list[Point]) -> None:
        pairs = list(zip(line, targets, strict=True))
        if all(math.dist(own.position, target.position) <= slack for own, target in pairs):
            line[:] = [Point(target.position, own.weight) for own, target in pairs]

    for line in lines[0], lines[-1]:
        snap(line, [line[0]] * len(line))
    snap(lines[-1], lines[0])
    return lines


def _span_starts(axis: Axis, knots: list[int]) -> list[int]:
    """The indices of the knots at which a span with length starts."""
    return [k for k in range(axis.degree, len(knots) - axis.order) if knots[k] < knots[k + 1]]


def _spans(axis: Axis) -> Spans:
    knots = axis.knots()
    starts = _span_starts(axis, knots)
    breaks = [knots[k] for k in starts] + [knots[starts[-1] + 1]]
    return Spans(axis.degree, [(knot - breaks[0]) / (breaks[-1] - breaks[0]) for knot in breaks])


def _bezier_line(points: Sequence[Point], axis: Axis) -> list[Point]:
    """The control points of each span in turn, with each joint once."""
    knots, degree = axis.knots(), axis.degree
    wrapped = [*points, *points[:degree]] if axis.is_cyclic else points

    def blossom(span: int, ends: int) -> Point:
        """De Boor's algorithm, with the span's end in `ends` levels and its start in the rest."""
        level = list(wrapped[span - degree : span + 1])
        for depth in range(degree):
            at = knots[span + 1] if depth < ends else knots[span]
            for k in range(degree - depth):
                low, high = knots[span - degree + depth + k + 1], knots[span + k + 1]
                level[k] = blend(level[k], level[k + 1], (at - low) / (high - low))
        return level[0]

    starts = _span_starts(axis, knots)
    line = [blossom(span, ends) for span in starts for ends in range(degree)]
    return [*line, line[0] if axis.is_cyclic else blossom(starts[-1], degree)]
