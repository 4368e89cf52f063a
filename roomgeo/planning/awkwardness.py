"""How much an installer would dislike each candidate: one in a corner, or over a gap in a scanned ceiling."""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.rules.rules import Rules
from roomgeo.service.sites import Sites
from roomgeo.sight.gaps import gaps_round_aps, on_real_ceiling
from roomgeo.sight.mounts import on_ceiling

# Metres that an installer likes between an AP on the ceiling and a wall or a tall thing.
WALL_GAP = 0.5
# A gap in the ceiling overhead is as bad as falling this many metres short of that.
_NO_CEILING = 0.3


class Awkwardness(NamedTuple):
    """What is awkward about each candidate. One on a wall or at a mounting point is never awkward.

    Attributes:
        wall_gaps: Shape (n,): metres to the nearest wall or tall thing, up to `WALL_GAP`.
        score: Shape (n,): 0 for a good spot; else the metres that it is too near, and more if no ceiling is there.
    """

    wall_gaps: Floats
    score: Floats


def awkwardness_of(candidates: Sites, rules: Rules) -> Awkwardness:
    """How awkward each of the candidates is that these rules gave."""
    hanging = _hanging_from_ceiling(candidates, rules)
    positions = candidates.xyz[hanging]

    wall_gaps = np.full(len(candidates), WALL_GAP)
    wall_gaps[hanging] = gaps_round_aps(candidates.room, positions, WALL_GAP)
    score = WALL_GAP - wall_gaps
    score[hanging] += np.where(on_real_ceiling(candidates.room, positions), 0, _NO_CEILING)
    return Awkwardness(wall_gaps, score)


def _hanging_from_ceiling(candidates: Sites, rules: Rules) -> Bools:
    """Which candidates are spots of the ceiling's grid."""
    if rules.mounting_points or rules.mount == "walls":
        return np.zeros(len(candidates), bool)
    if rules.mount == "ceiling":
        return np.ones(len(candidates), bool)
    return (candidates.xyz == on_ceiling(candidates.room, candidates.xyz[:, :2])).all(axis=1)
