"""Measuring points against the footprints of boxes, which are rectangles at any angle on the floor plan.

To test every point against every box would be slow. So the points are sorted by y, and each box looks only at the run
of them that is about level with it. This is called sweep and prune.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import inner


class Nearby(NamedTuple):
    """The points that may be near each box: those of box b are order[runs[b, 0] : runs[b, 1]].

    Attributes:
        points: Shape (m, 3): all points.
        order: Shape (m,): their indices, by y.
        runs: Shape (boxes, 2): where each box's run of `order` starts and stops.
    """

    points: Floats
    order: Ints
    runs: Ints


class Footprint(NamedTuple):
    """A rectangle: one corner (x, y), the two sides u and v from there, and their `length` and `width`."""

    x: float
    y: float
    ux: float
    uy: float
    vx: float
    vy: float
    length: float
    width: float


def nearby(points: Floats, corners: Floats, margin: float) -> Nearby:
    """For each footprint in `corners` (n, 4, 2), the points whose y is within `margin` metres of its own."""
    order = np.argsort(points[:, 1], kind="stable")
    y = corners[:, :, 1]
    limits = np.column_stack([y.min(axis=1) - margin, y.max(axis=1) + margin])
    # The points are copied, since a kernel would be compiled anew for an array that is read-only.
    return Nearby(np.array(points), order, np.searchsorted(points[order, 1], limits))


@inner
def footprint_at(corners: Floats, b: int) -> Footprint:
    """Footprint b of an array (n, 4, 2)."""
    x, y = corners[b, 0, 0], corners[b, 0, 1]
    ux, uy = corners[b, 1, 0] - x, corners[b, 1, 1] - y
    vx, vy = corners[b, 3, 0] - x, corners[b, 3, 1] - y
    return Footprint(x, y, ux, uy, vx, vy, math.hypot(ux, uy), math.hypot(vx, vy))
