"""Convex polygons for kernels, cut by one line at a time (Sutherland-Hodgman clipping).

A polygon is an array of `CORNER` records, anticlockwise. Each corner also remembers the line that made the edge which
starts there. That tells how the corner moves when an AP does, and so gives the gradient of the covering radius.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner

# On a floor whose diagonal is 1, a length or an area under this is only rounding.
TINY = 1e-11

# The kinds of line. An edge of a piece of the floor never moves.
FIXED = 0
# The line midway between two APs moves with both.
BISECTOR = 1
# The edge of a shadow turns about the corner that casts it, as its AP moves.
SHADOW = 2


class Line(NamedTuple):
    """A line on the floor plan, and what made it.

    Attributes:
        nx: The x of a normal, of any length. Clipping cuts off the side to which it points.
        ny: The y of that normal.
        px: The x of a point on the line. For a shadow's edge, this is the corner about which it turns.
        py: The y of that point.
        kind: FIXED, BISECTOR or SHADOW.
        ap: The number of the AP on the far side of a bisector, or of the AP whose shadow it is.
    """

    nx: float
    ny: float
    px: float
    py: float
    kind: int
    ap: int


# A corner's x and y, and the fields of the `Line` along the edge that starts there.
CORNER = np.dtype([("x", float), ("y", float), *Line.__annotations__.items()], align=True)
Corners = NDArray[np.void]


@inner
def load(points: Floats, start: int, size: int, polygon: Corners) -> None:
    """Write into `polygon` the fixed polygon whose corners are `size` of the points (n, 2), from `start` on."""
    for k in range(size):
        here = start + k
        after = start + (k + 1) % size
        corner = polygon[k]
        corner.x = points[here, 0]
        corner.y = points[here, 1]
        corner.nx = points[after, 1] - points[here, 1]
        corner.ny = points[here, 0] - points[after, 0]
        corner.kind = FIXED


@inner
def clip(polygon: Corners, size: int, line: Line, result: Corners) -> int:
    """Write into `result` what a line leaves of a polygon of `size` corners, and return how many corners that has."""
    count = 0
    for k in range(size):
        corner = polygon[k]
        after = polygon[k + 1 if k + 1 < size else 0]
        # How far each end of this edge lies beyond the line, in units of the normal's length.
        here = line.nx * (corner.x - line.px) + line.ny * (corner.y - line.py)
        there = line.nx * (after.x - line.px) + line.ny * (after.y - line.py)

        is_kept = here <= 0
        if is_kept and count < len(result):
            result[count] = corner
            count += 1

        # An edge that crosses the line gets a new corner there.
        if is_kept != (there <= 0) and count < len(result):
            result[count] = corner
            crossing = result[count]
            count += 1
            crossing.x += (after.x - corner.x) * here / (here - there)
            crossing.y += (after.y - corner.y) * here / (here - there)
            if is_kept:
                # On the way out, the next edge runs along the line. On the way in, it is the rest of the old one.
                crossing.nx = line.nx
                crossing.ny = line.ny
                crossing.px = line.px
                crossing.py = line.py
                crossing.kind = line.kind
                crossing.ap = line.ap
    return count


@inner
def area_and_middle(polygon: Corners, size: int) -> tuple[float, float, float]:
    """The area of a polygon of `size` corners, by the shoelace formula, and the mean x and y of those corners."""
    twice_area = 0.0
    sum_x = 0.0
    sum_y = 0.0
    for k in range(size):
        corner = polygon[k]
        after = polygon[k + 1 if k + 1 < size else 0]
        twice_area += corner.x * after.y - after.x * corner.y
        sum_x += corner.x
        sum_y += corner.y
    return twice_area / 2, sum_x / size, sum_y / size
