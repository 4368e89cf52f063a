"""A floor plan made ready for the kernels that measure a covering radius."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from roomgeo.base.polygons import Region, edges, rings
from roomgeo.base.values import Floats, Ints

# In the ground's scale, a corner this near the line between its neighbours is only rounding, and is dropped.
_STRAIGHT = 1e-12
# A floor is convex if its hull has no more than this much extra area, in the ground's scale.
_FLOOR_DENT = 1e-12
# The same for two pieces that are joined. It is less, since a piece may be the result of many joins.
_PIECE_DENT = 1e-13


class Outline(NamedTuple):
    """A floor as the arrays that kernels read.

    Attributes:
        corners: Shape (n, 2): the corners of the floor's convex pieces, anticlockwise, one piece after another.
        starts: Shape (pieces + 1,): where each piece starts in `corners`, and where the last one ends.
        walls: Shape (w, 2, 2): the start and end of each wall, with the room to its left. A convex floor lists none,
            since its walls hide nothing.
        reflex: Shape (r, 3, 2): each corner that juts into the room, then the corners before and after it.
    """

    corners: Floats
    starts: Ints
    walls: Floats
    reflex: Floats


class Ground:
    """A floor, moved to the origin and scaled to a diagonal of 1, so that one set of tolerances suits all floors.

    Attributes:
        origin: Shape (2,): the lower left corner of the floor's bounding box, in metres.
        size: The diagonal of that box in metres: the unit of length of the ground's scale.
        floor: The floor plan, in the ground's scale.
        outline: The same for kernels.
    """

    def __init__(self, floor: Region) -> None:
        x0, y0, x1, y1 = floor.bounds
        self.origin = np.array([x0, y0])
        self.size = math.hypot(x1 - x0, y1 - y0)
        scaled = shapely.transform(floor, self.from_metres)
        self.floor = shapely.orient_polygons(scaled.simplify(_STRAIGHT))
        self.outline = _outline_of(self.floor)

    def from_metres(self, points: Floats) -> Floats:
        """Points (n, 2) that are given in metres, in the ground's scale."""
        return (points - self.origin) / self.size

    def to_metres(self, points: Floats) -> Floats:
        """Points (n, 2) that are given in the ground's scale, in metres."""
        return points * self.size + self.origin

    def onto_floor(self, layout: Floats) -> Floats:
        """Each AP (n, 2) moved to the nearest spot of the floor. If that is convex, no link gets longer."""
        shortest_lines = shapely.shortest_line(self.floor, shapely.points(layout))
        # Each line has two ends, of which the first is on the floor.
        return shapely.get_coordinates(shortest_lines)[::2]


def _outline_of(floor: Region) -> Outline:
    """The arrays that describe a floor whose outer ring runs anticlockwise."""
    walls = edges(floor)
    if floor.convex_hull.area - floor.area < _FLOOR_DENT:
        pieces = [floor.convex_hull]
        walls = walls[:0]
    else:
        pieces = _convex_pieces(floor)

    # A ring repeats its first corner at the end, which the kernels do not want.
    corners = [rings(shapely.orient_polygons(piece))[0][:-1] for piece in pieces]
    starts = np.cumsum([0, *map(len, corners)])
    reflex = [_reflex_corners(ring[:-1]) for ring in rings(floor)]
    return Outline(np.concatenate(corners), starts, walls, np.concatenate(reflex))


def _reflex_corners(corners: Floats) -> Floats:
    """Shape (r, 3, 2): each corner of a ring where it turns right, then the corners before and after that one."""
    before = np.roll(corners, 1, axis=0)
    after = np.roll(corners, -1, axis=0)
    in_x, in_y = (corners - before).T
    out_x, out_y = (after - corners).T
    turns_right = in_x * out_y - in_y * out_x < 0
    return np.stack([corners, before, after], axis=1)[turns_right]


def _convex_pieces(floor: Region) -> list[shapely.Polygon]:
    """Convex polygons that tile the floor: triangles, joined while they stay convex, after Hertel and Mehlhorn."""
    waiting = list(shapely.get_parts(shapely.constrained_delaunay_triangles(floor)))
    finished = []
    while waiting:
        piece = waiting.pop()
        if not _join_a_neighbour(piece, waiting):
            finished.append(piece)
    return finished


def _join_a_neighbour(piece: shapely.Polygon, others: list[shapely.Polygon]) -> bool:
    """Add a piece, in place, to the first of the `others` that stays convex with it. Return whether one did."""
    for index in np.flatnonzero(shapely.intersects(piece, others)):
        hull = shapely.GeometryCollection([piece, others[index]]).convex_hull
        if hull.area - piece.area - others[index].area < _PIECE_DENT:
            others[index] = hull
            return True
    return False
