"""The one test of whether a link is short enough."""

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.compute.kernels import inner
from roomgeo.sight.vectors import Vector, dot, minus

# Metres: a link of exactly the longest range is in range, however its length rounds.
RANGE_SLACK = 1e-9


def squared_limit(reach: float) -> float:
    """The greatest squared length, in m², of a link within `reach` metres. Kernels compare with this."""
    return (reach + RANGE_SLACK) ** 2


def within_reach(a: Floats, b: Floats, reach: float) -> Bools:
    """Whether the points `a` and `b`, of shapes (..., 3) that broadcast, are at most `reach` metres apart."""
    return np.square(a - b).sum(axis=-1) <= squared_limit(reach)


@inner
def link_within(a: Vector, b: Vector, squared_reach: float) -> bool:
    """For kernels: `within_reach` of one link. `squared_reach` is the `squared_limit` of the reach."""
    step = minus(a, b)
    return dot(step, step) <= squared_reach
