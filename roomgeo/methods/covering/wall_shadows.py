"""What the walls of a floor plan hide from an AP, for kernels.

The edge of a shadow starts at a reflex corner, one that juts into the room, and runs straight away from the AP.
"""

import math

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner
from roomgeo.methods.covering.clipping import SHADOW, TINY, Corners, Line

# The edge of a shadow: the number of its AP, and the corner at which it starts.
SHADOW_EDGE = np.dtype([("ap", int), ("x", float), ("y", float)], align=True)
ShadowEdges = NDArray[np.void]


@inner
def list_shadow_edges(reflex: Floats, layout: Floats, cutoff: float, edges: ShadowEdges) -> int:
    """Write into `edges` each reflex corner, nearer than `cutoff`, that an AP looks past. Return how many there are."""
    count = 0
    for ap in range(len(layout)):
        for r in range(len(reflex)):
            x = reflex[r, 0, 0]
            y = reflex[r, 0, 1]
            ray_x = x - layout[ap, 0]
            ray_y = y - layout[ap, 1]

            # The ray grazes the corner, and goes on, if both walls that meet there lie on one side of it.
            side_before = ray_x * (reflex[r, 1, 1] - y) - ray_y * (reflex[r, 1, 0] - x)
            side_after = ray_x * (reflex[r, 2, 1] - y) - ray_y * (reflex[r, 2, 0] - x)
            if side_before * side_after >= -TINY and TINY < math.hypot(ray_x, ray_y) < cutoff:
                edge = edges[count]
                edge.ap = ap
                edge.x = x
                edge.y = y
                count += 1
    return count


@inner
def shadow_line(edges: ShadowEdges, index: int, layout: Floats) -> Line:
    """The line along one of the edges. Its normal points to the right, as the AP sees it."""
    edge = edges[index]
    nx = edge.y - layout[edge.ap, 1]
    ny = layout[edge.ap, 0] - edge.x
    return Line(nx, ny, edge.x, edge.y, SHADOW, edge.ap)


@inner
def may_cross(line: Line, polygon: Corners, size: int) -> bool:
    """Whether a polygon has corners on both sides of a shadow's line, and one beyond the start of that shadow."""
    has_left = False
    has_right = False
    has_beyond = False
    for k in range(size):
        dx = polygon[k].x - line.px
        dy = polygon[k].y - line.py
        rightwards = line.nx * dx + line.ny * dy
        has_left |= rightwards < -TINY
        has_right |= rightwards > TINY
        has_beyond |= line.nx * dy - line.ny * dx > 0
    return has_left & has_right & has_beyond


@inner
def is_hidden(walls: Floats, ap_x: float, ap_y: float, x: float, y: float) -> bool:
    """Whether a wall lies between an AP, which may be on one, and the spot (x, y) of the floor."""
    for w in range(len(walls)):
        x0 = walls[w, 0, 0]
        y0 = walls[w, 0, 1]
        x1 = walls[w, 1, 0]
        y1 = walls[w, 1, 1]

        # Only a wall that turns its back on the AP and its face to the spot is sure to be crossed between them.
        ap_is_behind = (x1 - x0) * (ap_y - y0) - (y1 - y0) * (ap_x - x0) < -TINY
        if ap_is_behind and (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) > 0:
            # It is crossed if its two ends lie on different sides of the link.
            side_of_start = (x - ap_x) * (y0 - ap_y) - (y - ap_y) * (x0 - ap_x)
            side_of_end = (x - ap_x) * (y1 - ap_y) - (y - ap_y) * (x1 - ap_x)
            if side_of_start * side_of_end <= 0:
                return True
    return False
