"""A rectilinear floor as rectangles: the paper's separation step (VI)."""

import math
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np
import shapely
from shapely import Polygon

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Floats, point_text

# Corners are snapped to this many decimals, so that walls which rounding has skewed are square again.
_DECIMALS = 6
_Bounds = tuple[float, float, float, float]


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
        """The rectangle."""
        return Polygon(self.corners)

    @property
    def sides(self) -> tuple[float, float]:
        """Metres from the first corner to the second, and to the last."""
        first, second, _, last = self.corners
        return math.dist(first, second), math.dist(first, last)

    def carry(self, points: Floats) -> Floats:
        """Points of a rectangle with these sides at the origin, moved onto this one."""
        return self.corners[0] + (points / self.sides) @ (self.corners[[1, 3]] - self.corners[0])


def skew_wall(floor: Region) -> Floats | None:
    """A wall that is not square to the longest, if there is one."""
    walls = edges(floor)
    steps = np.abs((walls[:, 1] - walls[:, 0]) @ _axes(floor).T).min(axis=1)
    return walls[steps.argmax()] if steps.max() > 10.0**-_DECIMALS else None


def sections(floor: Region) -> list[Section]:
    """Cut the floor along one axis or the other: whichever gives fewer rectangles, then more masters."""
    if (wall := skew_wall(floor)) is not None:
        raise RoomgeoError(
            f"the floor cannot be split into rectangles: the wall from {point_text(wall[0])} to "
            f'{point_text(wall[1])} is not square to the others. Use method "best" or "ses".'
        )
    (along, across) = _axes(floor)
    splits = [_split(floor, axes) for axes in (np.array([along, across]), np.array([across, -along]))]
    return min(splits, key=lambda split: (len(split), -sum(bool(section.joints) for section in split)))


def _axes(floor: Region) -> Floats:
    """Two unit vectors, square to the longest wall; the first is the nearer to x."""
    walls = edges(floor)
    dx, dy = max(walls[:, 1] - walls[:, 0], key=lambda step: math.hypot(*step))
    angle = (math.atan2(dy, dx) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]).round(15)


def _split(floor: Region, axes: Floats) -> list[Section]:
    square = shapely.transform(floor, lambda points: (points @ axes.T).round(_DECIMALS))
    _, bottom, _, top = square.bounds
    found: list[_Bounds] = []
    for left, right in pairwise(np.unique(shapely.get_coordinates(square)[:, 0])):
        middle = (left + right) / 2
        for part in shapely.get_parts(square.intersection(shapely.LineString([(middle, bottom), (middle, top)]))):
            if part.length:
                _, low, _, high = part.bounds
                before = next((box for box in found if box[1:] == (low, left, high)), None)
                if before:
                    found.remove(before)
                found.append((before[0] if before else left, low, right, high))
    found.sort()
    joints: dict[_Bounds, list[Polygon]] = {box: [] for box in found}
    for a, b in permutations(found, 2):
        low, high = max(a[1], b[1]), min(a[3], b[3])
        if (a[2] == b[0] or a[0] == b[2]) and low < high and (a[3] - a[1], a) > (b[3] - b[1], b):
            joints[a].append(Polygon(_corners((a[0], low, a[2], high)) @ axes))
    return [Section(_corners(box) @ axes, tuple(joints[box])) for box in found]


def _corners(box: _Bounds) -> Floats:
    x0, y0, x1, y1 = box
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
