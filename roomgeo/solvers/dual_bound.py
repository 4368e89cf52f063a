"""A lower bound on the APs that a target needs, for rooms too large to branch over.

Give every point a weight. The APs must see all the weight but that of the points they may miss, and no AP sees more
than the heaviest row. Any weights give a true bound; good ones come from playing weights against layouts.
"""

import numpy as np

from roomgeo import progress
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pack
from roomgeo.solvers.clock import Clock
from roomgeo.values import Ints

_LEVELS = 4
# In words read.
_EFFORT = 1.5e10


def fewest_possible(matrix: BitMatrix, need: Ints, spare: int, known: int, clock: Clock) -> int:
    """No fewer rows leave at most `spare` points short. `known` rows are known to do it."""
    rng = np.random.default_rng(0)
    heaviness, appeal, bound = np.zeros(len(need)), np.zeros(len(matrix)), 0
    rounds = int(np.clip(_EFFORT / (_LEVELS * matrix.bits.size), 1, 80))
    for turn in range(rounds):
        # Weight past that of the points that may be missed is wasted.
        cap = np.sort(heaviness[need > 0])[-min(2 * spare + 1, int((need > 0).sum()))]
        heaviness = np.minimum(heaviness - cap, 0.5)
        weights = np.rint((2**_LEVELS - 1) * np.exp(np.minimum(heaviness, 0))).astype(np.int64) * (need > 0)
        seen = matrix.weigh(pack((weights >> np.arange(_LEVELS)[:, None]) & 1 == 1))
        owed = np.sort(weights * need)[: len(need) - spare].sum()
        bound = max(bound, int(np.searchsorted(np.cumsum(np.sort(seen)[::-1]), owed)) + int(owed > 0))
        if bound >= known or clock.expired():
            break
        progress.report(f"Bounding: at least {bound} APs are needed", turn / rounds)
        appeal = 0.8 * appeal + 8 * seen / max(seen.max(), 1)
        chances = np.exp(appeal - appeal.max())
        served = matrix.tally(rng.choice(len(matrix), 300 + 20 * known, p=chances / chances.sum())) / np.maximum(
            need, 1
        )
        heaviness -= 0.25 * np.clip(served / max(np.average(served, weights=weights), 1e-9) - 1, -1, 1)
    return min(bound, known)
