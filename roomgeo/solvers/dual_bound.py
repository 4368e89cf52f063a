"""A lower bound on the APs that a target needs, for floors too large to branch over.

Give every point a weight. The APs must see all the weight but that of the points they may miss, and no AP sees more
than the heaviest row. Any weights give a true bound. The best are the dual of the linear relaxation: they single out a
few hard points in each room, so the bound of a floor is close to the sum of those of its rooms.

They are found by L-BFGS on a pool of heavy rows, with the heaviest row softened to a norm of ever higher power. A
weight is the square of a sine, which keeps it from 0 to 1 without constraints.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.runs import Runs, weigh
from roomgeo.solvers.clock import Clock

_POWERS = (10, 20, 40, 70, 100, 150, 200, 300, 400, 600, 800, 1000)
# So many rounds run whatever the time limit.
_ALWAYS = 3
_POOL, _ITERATIONS, _MEMORY = 4000, 25, 6
# In nanoseconds of one core, as reckoned from the size of the matrix.
_EFFORT = 5e9


def fewest_possible(matrix: BitMatrix, need: Ints, spare: int, known: int, clock: Clock) -> tuple[int, Floats]:
    """No fewer rows leave at most `spare` points short, which `known` rows do; and the weights that were last tried."""
    rng, scale = np.random.default_rng(0), (need > 0) / np.maximum(need, 1)
    if known <= 1 or np.count_nonzero(need) <= spare:
        return min(known, int(np.count_nonzero(need) > spare)), scale
    pool = np.sort(rng.permutation(len(matrix))[:_POOL])
    runs, bound, spent = Runs(matrix, pool), 0, 0.0
    ease = np.maximum(runs.tally(np.ones(len(pool))), 1) * scale + (need == 0)
    angles = np.arcsin(np.sqrt(0.8 * np.minimum(np.quantile(ease[need > 0], 0.02 + spare / len(need) / 2) / ease, 1)))
    for turn, power in enumerate(_POWERS, 1):
        angles = _minimised(partial(_softened, runs, scale, spare, power), angles * (need > 0))
        weights = np.sin(angles) ** 2
        seen, owed = weigh(matrix, weights * scale), np.sort(weights)[: len(need) - spare].sum()
        bound = max(bound, int(np.searchsorted(np.cumsum(np.sort(seen)[::-1]), owed - 1e-6)) + int(owed > 1e-6))
        heaviness = power * np.log(np.maximum(seen / max(seen.max(), 1e-9), 1e-9))
        # The mean row of the softened norm tells how far the bound could still rise.
        mean = np.average(seen[pool], weights=np.exp(heaviness[pool] - heaviness[pool].max()))
        spent += 8 * matrix.bits.size + _ITERATIONS * (3 * len(runs) + 60 * len(need))
        if bound >= known or (turn > 1 and 1.02 * owed < bound * mean) or spent > _EFFORT:
            break
        if turn >= _ALWAYS and clock.expired(0.6):
            break
        progress.report(f"Bounding: at least {bound} APs are needed", turn / len(_POWERS))
        stays = pool[np.argsort(-seen[pool], kind="stable")[: _POOL // 2]]
        appeal = np.maximum(heaviness / 3, -6) + rng.gumbel(size=len(seen))
        pool = np.union1d(stays, np.argsort(-appeal, kind="stable")[: _POOL * 3 // 4])
        runs, angles = Runs(matrix, pool), np.arcsin(np.sqrt(weights.clip(1e-5, 0.999)))
    return min(bound, known), weights


def _softened(runs: Runs, scale: Floats, spare: int, power: float, angles: Floats) -> tuple[float, Floats]:
    """The logarithm of the heaviest row over the weight that is owed, and its slope."""
    single = angles.astype(np.float32)  # whose sines are far faster
    weights = np.sin(single).astype(float) ** 2
    seen, owed = np.maximum(runs.weigh(weights * scale), 1e-9), weights.sum() - spare
    if owed <= 0:
        return math.inf, angles
    shares = np.exp(np.maximum(power * np.log(seen / seen.max()), -30))
    slope = runs.tally(np.where(shares > 1e-6, shares / seen / shares.sum(), 0)) * scale - 1 / owed
    return math.log(seen.max() / owed) + math.log(shares.sum()) / power, slope * np.sin(2 * single)


def _minimised(function: Callable[[Floats], tuple[float, Floats]], x: Floats) -> Floats:
    """A few iterations of L-BFGS. Scipy's would take longer than the function, and a third of a second to import."""
    (value, slope), history, step = function(x), list[tuple[Floats, Floats, float]](), 1.0
    for _ in range(_ITERATIONS):
        way, factors = slope.copy(), []
        for moved, turned, curvature in reversed(history):
            factors.append(_dot(moved, way) / curvature)
            way -= factors[-1] * turned
        way *= history[-1][2] / _dot(history[-1][1], history[-1][1]) if history else 0.1 / (np.abs(way).max() + 1e-30)
        for moved, turned, curvature in history:
            way += (factors.pop() - _dot(turned, way) / curvature) * moved
        new_value, new_slope = function(new := x - step * way)
        if not new_value < value:
            step /= 4
            continue
        if (curvature := _dot(moved := new - x, turned := new_slope - slope)) > 1e-18:
            history = [*history[1 - _MEMORY :], (moved, turned, curvature)]
        x, value, slope, step = new, new_value, new_slope, 1.0
    return x


def _dot(a: Floats, b: Floats) -> float:
    """Without BLAS, whose threads would change the rounding from one machine to the next."""
    return float(np.einsum("i,i", a, b))
