"""The four layouts from the literature with which the paper compares itself (VII-B). Each gives (count, 2) metres."""

import numpy as np
import shapely

from roomgeo.base.polygons import Region, rings, scattered
from roomgeo.base.values import Floats

# Metres between a wall and an AP that is placed along it.
_WALL_GAP = 0.01


def linear(floor: Region, count: int, _rng: np.random.Generator) -> Floats:
    """Evenly along the room's long middle line, where that runs over the floor."""
    frame = floor.envelope if floor.envelope.area < 1.001 * floor.oriented_envelope.area else floor.oriented_envelope
    a, b, c, d = shapely.get_coordinates(frame)[:4]
    lines = [shapely.linestrings([(a + d) / 2, (b + c) / 2]), shapely.linestrings([(a + b) / 2, (d + c) / 2])]
    middle = max(lines, key=lambda line: line.length)
    over = shapely.get_parts(middle.intersection(floor.buffer(-1e-9)))
    return _along([part for part in over if part.length] or [middle], (np.arange(count) + 0.5) / count)


def random(floor: Region, count: int, rng: np.random.Generator) -> Floats:
    """Anywhere over the floor."""
    return scattered(floor, count, rng)


def edge(floor: Region, count: int, rng: np.random.Generator) -> Floats:
    """At random along the outer walls."""
    return _along(_outer_walls(floor), rng.random(count))


def perimeter(floor: Region, count: int, _rng: np.random.Generator) -> Floats:
    """Evenly along the outer walls, starting from the middle of the longest."""
    walls = _outer_walls(floor)
    sides = np.linalg.norm(np.diff(shapely.get_coordinates(walls[0]), axis=0), axis=1)
    start = (np.cumsum(sides) - sides / 2)[sides.round(9).argmax()] / shapely.length(walls).sum()
    return _along(walls, (start + np.arange(count) / count) % 1)


def _outer_walls(floor: Region) -> list[shapely.LineString]:
    parts = shapely.get_parts(floor.buffer(-_WALL_GAP, join_style="mitre") or floor)
    return [shapely.LineString(rings(part)[0]) for part in parts]


def _along(lines: list[shapely.LineString], shares: Floats) -> Floats:
    """The points at these shares of the lines' joint length."""
    sizes = shapely.length(lines)
    distances = shares * sizes.sum()
    which = np.searchsorted(np.cumsum(sizes), distances).clip(0, len(lines) - 1)
    offsets = distances - (np.cumsum(sizes) - sizes)[which]
    return shapely.get_coordinates(shapely.line_interpolate_point(np.array(lines, object)[which], offsets))
