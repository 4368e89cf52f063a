"""Where to put APs that were asked for but are not needed: far from all others (farthest-first traversal)."""

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.methods.problem import no_room_for
from roomgeo.solvers.spacing import Spacing


def spread_out(spacing: Spacing, chosen: list[int], count: int, existing: Floats) -> list[int]:
    """`chosen`, and then again and again the candidate furthest from every AP so far, until there are `count`.

    The `existing` APs (k, 3) are kept away from too. If the spacing leaves no room beside `chosen`, it starts afresh
    with a tight packing.
    """
    chosen = list(chosen)
    if len(chosen) >= count:
        return chosen
    candidates = spacing.xyz

    # Metres from each candidate to its nearest AP.
    gaps = np.full(len(candidates), np.inf)
    for position in (*candidates[chosen], *existing):
        gaps = np.minimum(gaps, np.linalg.norm(candidates - position, axis=1))

    while len(chosen) < count:
        furthest = int(gaps.argmax())
        if gaps[furthest] ** 2 < spacing.squared:
            return _packed(spacing, count)
        chosen.append(furthest)
        gaps = np.minimum(gaps, np.linalg.norm(candidates - candidates[furthest], axis=1))
    return chosen


def _packed(spacing: Spacing, count: int) -> list[int]:
    """Any `count` candidates that keep the spacing; an error if none are found."""
    packed = spacing.pick(np.arange(len(spacing.xyz)), count)
    if not packed:
        raise no_room_for(count, spacing)
    return packed
