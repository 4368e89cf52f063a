"""A smooth stand-in for the longest distance from an AP to a corner of its cell, and its gradient.

The true maximum has a kink wherever two corners tie, and at a good layout many do, so a descent on it stalls. The
log-sum-exp of the distances d, log(sum(exp(sharpness * d))) / sharpness, has no such kink, and nears the maximum as
the sharpness grows. Its gradient is the mean of the distances' gradients, each weighed by its term of the sum.

Terms are taken relative to the longest distance so far, so that none overflows. The sum does jump a little where a
cell gains or loses a corner, as rounding can make it do at the start of a shadow. Such jumps shrink with 1 / sharpness.
"""

import math
from typing import NamedTuple

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner
from roomgeo.methods.covering.clipping import BISECTOR, FIXED, TINY, Corners

# A term under exp(-this), which is 2e-9 of the largest, is not worth its gradient.
_NEGLIGIBLE = 20
# Two edges whose normals have a cross product under this are parallel, and their corner has no gradient to speak of.
_PARALLEL = 1e-9


class SoftMaximum(NamedTuple):
    """A log-sum-exp that is being added up.

    Attributes:
        sharpness: How near it is to the true maximum, in units of one over a length.
        longest: The longest distance so far.
        total: The sum of exp(sharpness * (distance - longest)) over the distances so far.
    """

    sharpness: float
    longest: float
    total: float


@inner
def add_cell(soft: SoftMaximum, cell: Corners, size: int, ap: int, layout: Floats, gradient: Floats) -> SoftMaximum:
    """The sum with the distances from an AP to its cell's corners added. Their weighed gradients go to `gradient`."""
    sharpness, longest, total = soft
    for k in range(size):
        distance = math.hypot(cell[k].x - layout[ap, 0], cell[k].y - layout[ap, 1])

        # A new longest distance makes all earlier terms smaller.
        if distance > longest:
            shrink = math.exp(sharpness * (longest - distance))
            longest = distance
            total *= shrink
            for other in range(len(layout)):
                gradient[other, 0] *= shrink
                gradient[other, 1] *= shrink

        if sharpness * (longest - distance) < _NEGLIGIBLE:
            weight = math.exp(sharpness * (distance - longest))
            total += weight
            before = k - 1 if k > 0 else size - 1
            _add_gradient(cell, k, before, ap, weight, layout, gradient)
    return SoftMaximum(sharpness, longest, total)


@inner
def finish(soft: SoftMaximum, gradient: Floats) -> float:
    """The value of the soft maximum; with no sharpness, the true one. The weighed sum in `gradient` becomes a mean."""
    # The longest distance has the term 1, so the total is less only if there was no distance at all.
    total = soft.total if soft.total > 1 else 1.0
    for ap in range(len(gradient)):
        gradient[ap, 0] /= total
        gradient[ap, 1] /= total
    if soft.sharpness == 0:
        return soft.longest
    return soft.longest + math.log(total) / soft.sharpness


@inner
def _add_gradient(cell: Corners, k: int, before: int, ap: int, weight: float, layout: Floats, gradient: Floats) -> None:
    """Add `weight` times the gradient of the distance from an AP to corner k of its cell, which follows `before`."""
    x = cell[k].x
    y = cell[k].y
    link_x = x - layout[ap, 0]
    link_y = y - layout[ap, 1]

    # The distance grows as the AP moves away from the corner.
    distance = math.hypot(link_x, link_y) + TINY
    outward_x = weight * link_x / distance
    outward_y = weight * link_y / distance
    gradient[ap, 0] -= outward_x
    gradient[ap, 1] -= outward_y

    # It also grows as the corner moves outward. When one of its two edges shifts, the corner slides along the other.
    for side in range(2):
        edge = cell[before if side == 0 else k]
        rail = cell[k if side == 0 else before]
        cross = edge.nx * rail.ny - edge.ny * rail.nx
        if edge.kind == FIXED or abs(cross) < _PARALLEL:
            continue
        growth_per_shift = (outward_x * rail.ny - outward_y * rail.nx) / cross

        other = edge.ap
        if edge.kind == BISECTOR:
            # A bisector gives way to the AP that nears the corner.
            gradient[ap, 0] += growth_per_shift * link_x
            gradient[ap, 1] += growth_per_shift * link_y
            gradient[other, 0] -= growth_per_shift * (x - layout[other, 0])
            gradient[other, 1] -= growth_per_shift * (y - layout[other, 1])
        else:
            # A shadow's edge turns about its start, like a lever. The cell may lie on either side of it.
            rightwards = edge.nx * (edge.py - layout[other, 1]) - edge.ny * (edge.px - layout[other, 0])
            if rightwards <= 0:
                growth_per_shift = -growth_per_shift
            gradient[other, 0] -= growth_per_shift * (y - edge.py)
            gradient[other, 1] += growth_per_shift * (x - edge.px)
