"""A rectilinear floor as rectangles: the paper's separation step (VI).

This is a *slab decomposition*. The floor is cut at every corner by lines along one axis, and the pieces of
neighbouring slabs that have the same width are joined again.
"""

import math
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Floats, point_text

# Corners are snapped to this many decimals, so that walls which rounding has skewed are square again.
_DECIMALS = 6
# The axes are rounded to so many decimals, which makes them exact for a floor that lies along x and y.
_AXIS_DECIMALS = 15


@dataclass(frozen=True)
class Section:
    """One rectangle of a floor.

    Attributes:
        corners: Shape (4, 2), anticlockwise.
        joints: Its joint regions: the strips of it that face a narrower neighbour. A section with any is a master.
    """

    corners: Floats
    joints: tuple[Polygon, ...]

    @property
    def shape(self) -> Polygon:
        """The rectangle as a shapely polygon."""
        return Polygon(self.corners)

    @property
    def sides(self) -> tuple[float, float]:
        """Metres from the first corner to the second, and to the last."""
        first, second, _, last = self.corners
        return math.dist(first, second), math.dist(first, last)

    def carry(self, points: Floats) -> Floats:
        """Points (n, 2) of a rectangle with these sides at the origin, moved onto this one."""
        origin = self.corners[0]
        side_vectors = self.corners[[1, 3]] - origin
        return origin + (points / self.sides) @ side_vectors


class _Rectangle(NamedTuple):
    """A rectangle in the floor's own axes, in metres."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        """Metres along the cuts, from its bottom to its top."""
        return self.top - self.bottom

    def corners(self, axes: Floats) -> Floats:
        """Its corners (4, 2) in the room's coordinates, anticlockwise."""
        left, bottom, right, top = self
        return np.array([(left, bottom), (right, bottom), (right, top), (left, top)]) @ axes


def skew_wall(floor: Region) -> Floats | None:
    """The ends (2, 2) of the wall that is furthest from square to the longest; None if all are square."""
    walls = edges(floor)
    along_axes = (walls[:, 1] - walls[:, 0]) @ _axes(floor).T
    skews = np.abs(along_axes).min(axis=1)
    return walls[skews.argmax()] if skews.max() > 10.0**-_DECIMALS else None


def sections(floor: Region) -> list[Section]:
    """The floor, cut along one axis or the other: whichever gives fewer rectangles, and then more masters."""
    wall = skew_wall(floor)
    if wall is not None:
        raise RoomgeoError(
            f"the floor cannot be split into rectangles: the wall from {point_text(wall[0])} to "
            f'{point_text(wall[1])} is not square to the others. Use method "best" or "ses".'
        )
    along, across = _axes(floor)
    splits = [_split(floor, np.array([along, across])), _split(floor, np.array([across, -along]))]
    return min(splits, key=lambda split: (len(split), -_count_masters(split)))


def _count_masters(split: list[Section]) -> int:
    return sum(1 for section in split if section.joints)


def _axes(floor: Region) -> Floats:
    """Two unit vectors (2, 2), square to the longest wall; the first is the nearer to x."""
    walls = edges(floor)
    dx, dy = max(walls[:, 1] - walls[:, 0], key=lambda step: math.hypot(*step))
    # Quarter turns bring the wall's angle to within an eighth of a turn of x.
    angle = (math.atan2(dy, dx) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]).round(_AXIS_DECIMALS)


def _split(floor: Region, axes: Floats) -> list[Section]:
    """The sections of a floor that is cut along the second of these axes."""
    aligned = shapely.transform(floor, lambda points: (points @ axes.T).round(_DECIMALS))
    rectangles = _rectangles(aligned)

    joints: dict[_Rectangle, list[Polygon]] = {rectangle: [] for rectangle in rectangles}
    for master, neighbour in permutations(rectangles, 2):
        bottom = max(master.bottom, neighbour.bottom)
        top = min(master.top, neighbour.top)
        touch = (master.right == neighbour.left or master.left == neighbour.right) and bottom < top
        # Of two that are equally wide, the one further along is the master.
        is_wider = (master.width, master) > (neighbour.width, neighbour)
        if touch and is_wider:
            strip = master._replace(bottom=bottom, top=top)
            joints[master].append(Polygon(strip.corners(axes)))
    return [Section(rectangle.corners(axes), tuple(joints[rectangle])) for rectangle in rectangles]


def _rectangles(aligned: Region) -> list[_Rectangle]:
    """The rectangles, from left to right, of a floor whose walls lie along x and y."""
    _, least_y, _, greatest_y = aligned.bounds
    found: list[_Rectangle] = []
    for left, right in pairwise(np.unique(shapely.get_coordinates(aligned)[:, 0])):
        middle = (left + right) / 2
        through_slab = shapely.LineString([(middle, least_y), (middle, greatest_y)])
        for part in shapely.get_parts(aligned.intersection(through_slab)):
            if part.length:
                _, bottom, _, top = part.bounds
                _add(found, _Rectangle(left, bottom, right, top))
    return sorted(found)


def _add(found: list[_Rectangle], new: _Rectangle) -> None:
    """Add a rectangle to those found; or if it continues one of them, make that one longer."""
    for index, earlier in enumerate(found):
        if (earlier.right, earlier.bottom, earlier.top) == (new.left, new.bottom, new.top):
            found[index] = earlier._replace(right=new.right)
            return
    found.append(new)
