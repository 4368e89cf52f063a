"""The four layouts from the literature with which the paper compares itself (VII-B).

The paper describes them for a rectangle; here they follow any floor. All take the same arguments, so that a caller
can treat them alike, and all return positions of shape (count, 2) in metres.
"""

import numpy as np
import shapely

from roomgeo.base.polygons import Region, rings, scattered
from roomgeo.base.values import Floats

# Metres between a wall and an AP that is placed along it, so that the AP is inside the room.
_WALL_GAP = 0.01
# A frame along the axes is kept unless it has this many times the area of the smallest one. Some floors have several
# smallest frames, and rounding should not choose a slanting one.
_FRAME_SLACK = 1.001
# Metres by which the floor is shrunk, so that a line which runs along a wall does not count as over it.
_HAIR = 1e-9
# Walls whose lengths in metres agree to this many decimals are equally long, whatever rounding did.
_LENGTH_DECIMALS = 9


def linear(floor: Region, count: int, _rng: np.random.Generator) -> Floats:
    """Positions evenly spaced along the room's long middle line, where that runs over the floor."""
    middle = _long_middle_line(floor)
    parts = shapely.get_parts(middle.intersection(floor.buffer(-_HAIR)))
    over_floor = [part for part in parts if part.length > 0]
    if not over_floor:
        over_floor = [middle]
    shares = (np.arange(count) + 0.5) / count
    return _along(over_floor, shares)


def random(floor: Region, count: int, rng: np.random.Generator) -> Floats:
    """Positions drawn at random, uniformly over the floor."""
    return scattered(floor, count, rng)


def edge(floor: Region, count: int, rng: np.random.Generator) -> Floats:
    """Positions drawn at random, uniformly along the outer walls."""
    return _along(_outer_walls(floor), rng.random(count))


def perimeter(floor: Region, count: int, _rng: np.random.Generator) -> Floats:
    """Positions evenly spaced along the outer walls. The paper names no start; here it is amid the longest wall."""
    outlines = _outer_walls(floor)

    # Find how far along the outline the middle of its longest wall is.
    corners = shapely.get_coordinates(outlines[0])
    wall_lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
    wall_middles = np.cumsum(wall_lengths) - wall_lengths / 2
    longest = wall_lengths.round(_LENGTH_DECIMALS).argmax()
    first_share = wall_middles[longest] / shapely.length(outlines).sum()

    shares = (first_share + np.arange(count) / count) % 1
    return _along(outlines, shares)


def _long_middle_line(floor: Region) -> shapely.LineString:
    """The longer of the two lines that halve the smallest rectangle round the floor."""
    frame = floor.oriented_envelope
    if floor.envelope.area < _FRAME_SLACK * frame.area:
        frame = floor.envelope
    a, b, c, d = shapely.get_coordinates(frame)[:4]
    one_way = shapely.LineString([(a + d) / 2, (b + c) / 2])
    other_way = shapely.LineString([(a + b) / 2, (d + c) / 2])
    return max(one_way, other_way, key=lambda line: line.length)


def _outer_walls(floor: Region) -> list[shapely.LineString]:
    """For each part of the floor, a closed line just inside its outer walls."""
    inset = floor.buffer(-_WALL_GAP, join_style="mitre")
    if inset.is_empty:
        inset = floor
    return [shapely.LineString(rings(part)[0]) for part in shapely.get_parts(inset)]


def _along(lines: list[shapely.LineString], shares: Floats) -> Floats:
    """Shape (shares, 2): the points at these shares, from 0 to 1, of the length of the lines laid end to end."""
    lengths = shapely.length(lines)
    ends = np.cumsum(lengths)
    starts = ends - lengths
    distances = shares * lengths.sum()

    which_line = np.searchsorted(ends, distances).clip(0, len(lines) - 1)
    points = shapely.line_interpolate_point(np.array(lines, object)[which_line], distances - starts[which_line])
    return shapely.get_coordinates(points)
