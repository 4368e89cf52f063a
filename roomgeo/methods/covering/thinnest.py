"""The method `covering`: the better of the paper's layout and the numerical one."""

import math
from functools import lru_cache

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats
from roomgeo.geometry.sections import Section, sections, skew_wall
from roomgeo.methods.covering.closed_forms import closed_form, is_linear
from roomgeo.methods.covering.numerical import search
from roomgeo.methods.covering.radius import Ground
from roomgeo.solvers.clock import Clock

MAX_APS = 200
_MOST_CORNERS = 60


def thinnest(floor: Region, count: int, clock: Clock, seed: int) -> Floats:
    """Positions (count, 2) in metres that bring the worst spot nearest to an AP that no wall hides from it."""
    if count > MAX_APS:
        raise RoomgeoError(
            f'"covering" places up to {MAX_APS} APs, not {count}. Plan the floor in parts, or use "best".'
        )
    floor = _plain(floor)
    ground, rectangles = Ground(floor), sections(floor) if skew_wall(floor) is None else []
    known = [ground.inwards(layout) for layout in _by_section(rectangles, count)]
    if len(rectangles) == 1 and (count <= 2 or is_linear(*rectangles[0].sides, count)):
        return ground.outwards(known[0])

    def rank(layout: Floats) -> tuple[float, float]:
        radius, hidden = ground.measure(layout)
        return round(hidden, 9), round(radius, 7)

    return ground.outwards(min([*known, search(ground, count, known, clock, seed)], key=rank))


@lru_cache(256)
def in_section(sides: tuple[float, float], count: int) -> Floats:
    """The paper's layout for a rectangle at the origin, or the numerical one where it has none."""
    if count <= 6 or is_linear(*sides, count):
        return closed_form(*sides, count).positions
    return thinnest(shapely.box(0, 0, *sides), count, Clock(math.inf), 0)


def _by_section(rectangles: list[Section], count: int) -> list[Floats]:
    """The paper's layouts with each further AP given to the section that is worst off, if they reach that far."""
    if not 0 < len(rectangles) <= count:
        return []
    shares = [1] * len(rectangles)
    try:
        for _ in range(count - len(rectangles) if len(rectangles) > 1 else 0):
            radii = [
                closed_form(*section.sides, share).radius for section, share in zip(rectangles, shares, strict=True)
            ]
            shares[int(np.argmax(radii))] += 1
        shares[0] += count - sum(shares)
        parts = [
            section.carry(closed_form(*section.sides, n).positions)
            for section, n in zip(rectangles, shares, strict=True)
        ]
    except RoomgeoError:
        return []
    return [np.concatenate(parts)]


def _plain(floor: Region) -> Region:
    """A scanned outline has hundreds of corners, each with a nook behind it. Keep its main ones."""
    plain, tolerance = floor, 0.02
    while shapely.get_num_coordinates(plain) > _MOST_CORNERS and tolerance < 0.5:
        plain, tolerance = floor.simplify(tolerance), 2 * tolerance
    return plain
