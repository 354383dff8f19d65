"""The knots that Blender derives from a spline's flags, and does not expose."""

from dataclasses import dataclass
from itertools import count, islice


@dataclass(frozen=True)
class Axis:
    """One direction of a spline."""

    points: int
    order: int
    resolution: int
    has_endpoint: bool
    is_bezier: bool
    is_cyclic: bool

    @property
    def degree(self) -> int:
        return self.order - 1

    def problem(self) -> str | None:
        """Why Blender draws nothing."""
        if self.points == 1:
            return "it is a curve, not a surface"
        if self.points < self.order:
            return f"it has {self.points} points for order {self.order}"
        if self.is_bezier and self.is_cyclic and self.points % self.degree:
            return f"cyclic Bézier of order {self.order} needs a multiple of {self.degree} points"
        is_loose = self.is_bezier and not self.is_cyclic and not self.has_endpoint
        if is_loose and self.points == self.order:
            return f"Bézier without Endpoint needs more than {self.order} points"
        return None

    def knots(self) -> list[int]:
        """For the points, and on a cyclic axis for the first `degree` of them once more."""
        repeats = self.degree if self.is_bezier else 1
        if not self.has_endpoint:
            head = [0] * min(2, repeats)
        elif self.is_cyclic:
            head = [0] + [1] * self.degree
        else:
            head = [0] * self.order
        tail = (knot for knot in count(head[-1] + 1) for _ in range(repeats))
        sequence = head + list(islice(tail, self.points + self.order))

        knots, following = sequence[: self.points], sequence[self.points]
        if self.is_cyclic:
            for index in range(self.order + self.degree):
                knots.append(following + knots[index])
            return knots
        if self.has_endpoint:
            return knots + [following] * self.order
        return sequence[: self.points + self.order]

    def samples(self) -> list[float]:
        """Where Blender's mesh has vertices, as shares of the range of the parameter."""
        total = self.points * self.resolution
        return [step / (total if self.is_cyclic else total - 1) for step in range(total)]
