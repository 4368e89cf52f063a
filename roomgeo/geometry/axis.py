"""A wall's own coordinates on the floor plan: along its centre line, and across it.

These are plain floats, since numpy is slow over one point at a time and a floor may have thousands of walls.
"""

from collections.abc import Sequence
from typing import NamedTuple

from roomgeo.geometry.wall import Wall, length_of

Point = tuple[float, float]
# The four corners of a rectangle, anticlockwise. The first side runs along its wall.
Rectangle = tuple[Point, Point, Point, Point]

# Metres by which walls may miss each other and still meet. Ends that are typed to the millimetre miss by less, and no
# gap that anyone means to leave is so narrow.
MISS = 5e-3
# The sine of 5 degrees. Walls at a smaller angle run the same way.
PARALLEL = 0.087


class Axis(NamedTuple):
    """A directed centre line. All lengths are in metres.

    Attributes:
        origin: The point from which `along` counts.
        direction: A unit vector. `across` counts to its left.
        length: That of the wall.
        half: Half the wall's thickness.
    """

    origin: Point
    direction: Point
    length: float
    half: float

    @classmethod
    def of(cls, wall: Wall) -> "Axis":
        """The axis from a wall's start to its end."""
        x0, y0 = wall.start
        x1, y1 = wall.end
        length = length_of(wall)
        return cls((x0, y0), ((x1 - x0) / length, (y1 - y0) / length), length, wall.thickness / 2)

    def along(self, point: Sequence[float]) -> float:
        """How far a point lies ahead of the origin."""
        dx, dy = self.direction
        return (point[0] - self.origin[0]) * dx + (point[1] - self.origin[1]) * dy

    def across(self, point: Sequence[float]) -> float:
        """How far a point lies to the left of the centre line."""
        dx, dy = self.direction
        return (point[1] - self.origin[1]) * dx - (point[0] - self.origin[0]) * dy

    def point(self, along: float, across: float = 0.0) -> Point:
        """The (x, y) that has these coordinates."""
        x, y = self.origin
        dx, dy = self.direction
        return x + along * dx - across * dy, y + along * dy + across * dx

    def rectangle(self, start: float, stop: float, right: float, left: float) -> Rectangle:
        """The rectangle from `start` to `stop` along the axis, and from `right` to `left` across it."""
        return self.point(start, right), self.point(stop, right), self.point(stop, left), self.point(start, left)

    def stretch(self, start: float, stop: float) -> Rectangle:
        """The footprint of the wall from `start` to `stop`."""
        return self.rectangle(start, stop, -self.half, self.half)

    def cosine(self, other: "Axis") -> float:
        """The cosine of the angle from this direction to the other."""
        return self.direction[0] * other.direction[0] + self.direction[1] * other.direction[1]

    def sine(self, other: "Axis") -> float:
        """The sine of the angle from this direction to the other; positive if that turns left."""
        return self.direction[0] * other.direction[1] - self.direction[1] * other.direction[0]
