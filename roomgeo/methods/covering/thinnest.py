"""The method `covering`: the better of the paper's layout and the numerical one.

It solves Eq. 6: bring the worst spot as near to an AP as can be. That is the continuous p-centre problem.
"""

import math
from functools import lru_cache

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats
from roomgeo.geometry.sections import Section, sections, skew_wall
from roomgeo.methods.covering.closed_forms import closed_form, has_closed_form, is_linear
from roomgeo.methods.covering.ground import Ground
from roomgeo.methods.covering.numerical import search
from roomgeo.methods.covering.radius import measure
from roomgeo.solvers.clock import Clock

# The time of a descent grows with the square of the number of APs.
MAX_APS = 200
# An outline with more corners is simplified, since every corner may cast a shadow for every AP.
_MOST_CORNERS = 60
# Metres by which a simplified wall may stray. They are tried in turn, until few enough corners are left.
_TOLERANCES = (0.02, 0.04, 0.08, 0.16, 0.32)
# Layouts tie if their hidden areas and radii, in the ground's scale, agree to so many decimals. The paper's then wins.
_AREA_DECIMALS = 9
_RADIUS_DECIMALS = 7


def thinnest(floor: Region, count: int, clock: Clock, seed: int) -> Floats:
    """Positions (count, 2) in metres that bring the worst spot nearest to an AP that no wall hides from it."""
    if count > MAX_APS:
        raise RoomgeoError(
            f'"covering" places up to {MAX_APS} APs, not {count}. Plan the floor in parts, or use "best".'
        )
    floor = _simplified(floor)
    ground = Ground(floor)

    # Start with the paper's layout, if the floor is made of rectangles and the paper has one.
    rectangles = sections(floor) if skew_wall(floor) is None else []
    printed = _printed_layout(rectangles, count)
    known = [] if printed is None else [ground.from_metres(printed)]

    # In one rectangle, a line of one or two APs is the thinnest covering, and so is any that Theorem 1 allows.
    if len(rectangles) == 1 and (count <= 2 or is_linear(*rectangles[0].sides, count)):
        return ground.to_metres(known[0])

    def rank(layout: Floats) -> tuple[float, float]:
        found = measure(ground, layout)
        return round(found.hidden_area, _AREA_DECIMALS), round(found.radius, _RADIUS_DECIMALS)

    searched = search(ground, count, known, clock, seed)
    return ground.to_metres(min([*known, searched], key=rank))


@lru_cache(256)
def in_section(sides: tuple[float, float], count: int) -> Floats:
    """Positions (count, 2) in a rectangle at the origin: the paper's, or the numerical ones where it has none."""
    if has_closed_form(*sides, count):
        return closed_form(*sides, count).positions
    return thinnest(shapely.box(0, 0, *sides), count, Clock(math.inf), seed=0)


def _printed_layout(rectangles: list[Section], count: int) -> Floats | None:
    """Positions (count, 2) in metres: the paper's layout in each section. None if it has none for some section."""
    if not 0 < len(rectangles) <= count:
        return None
    shares = _shares(rectangles, count)
    if shares is None:
        return None
    layouts = []
    for section, share in zip(rectangles, shares, strict=True):
        layouts.append(section.carry(closed_form(*section.sides, share).positions))
    return np.concatenate(layouts)


def _shares(rectangles: list[Section], count: int) -> list[int] | None:
    """How many of `count` APs each section gets; None if one of them gets more than the paper has a layout for."""
    if len(rectangles) == 1:
        return [count] if has_closed_form(*rectangles[0].sides, count) else None

    # Each gets one, and every further AP goes to the section whose radius is largest.
    shares = [1] * len(rectangles)
    radii = [closed_form(*section.sides, 1).radius for section in rectangles]
    while sum(shares) < count:
        worst = int(np.argmax(radii))
        sides = rectangles[worst].sides
        shares[worst] += 1
        if not has_closed_form(*sides, shares[worst]):
            return None
        radii[worst] = closed_form(*sides, shares[worst]).radius
    return shares


def _simplified(floor: Region) -> Region:
    """The floor with only its main corners. A scanned outline has hundreds, each with a nook behind it."""
    simple = floor
    for tolerance in _TOLERANCES:
        if shapely.get_num_coordinates(simple) <= _MOST_CORNERS:
            break
        simple = floor.simplify(tolerance)
    return simple
