"""A lower bound on the APs that a target takes, by *linear programming duality*, for floors too large to branch on.

The problem is *partial set cover*. It has a binary x[c] for each candidate, and a binary z[p] for missing point p:

    minimise    sum(x)
    subject to  sum(x[c] for each c that serves p) / demand[p] + z[p] >= 1    for each point p
                sum(z) <= allowed misses

Give each point a weight from 0 to 1, and add up its constraints with those weights. The *load* of a row is the sum of
weight / demand over its points. The loads of the chosen rows must then reach the weight that is *owed*: that of all
points but the heaviest that may be missed. So it takes at least as many APs as it takes of the heaviest rows.

Any weights give a true bound. The best are those of the dual of the linear relaxation. They single out a few hard
points in each room, so the bound of a floor is close to the sum of those of its rooms. They are found by *smoothing*:
the heaviest load is replaced by a p-norm of the loads, which L-BFGS can minimise, and p is raised from round to round.
Only a *pool* of heavy rows takes part. Each weight is the squared sine of an angle, which keeps it from 0 to 1.
"""

import math
from functools import partial

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.runs import Runs, weigh
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.lbfgs import minimised

# The p of the norm in each round. A higher one is nearer to the maximum, but harder to minimise from afar.
_POWERS = (10, 20, 40, 70, 100, 150, 200, 300, 400, 600, 800, 1000)
# Iterations of L-BFGS in one round.
_ITERATIONS = 25
# So many rounds run whatever the time limit, and the others only within this share of it.
_CERTAIN_ROUNDS = 3
_TIME_SHARE = 0.6
# The rounds also end when the bound would not rise even if the weights got better by this factor.
_ROOM_TO_IMPROVE = 1.02

# The most work, in nanoseconds of one core. It is reckoned from sizes, so that the bound is the same on every machine:
_EFFORT = 5e9
# for each word of the matrix in a round, and for each run of bits in the pool and each point in an iteration.
_WORD_COST = 8
_RUN_COST = 3
_POINT_COST = 60

# Rows in the first pool. A larger pool overlooks fewer heavy rows, and makes every iteration dearer.
_POOL = 4000
# Each later pool is the heaviest of the last, and rows drawn from the whole matrix, the heavier the likelier.
_KEPT_IN_POOL = 2000
_DRAWN_FOR_POOL = 3000
# The odds of that draw are a row's term in the norm, flattened by this root, and with a floor on their logarithm.
_FLATTENING = 3
_LEAST_LOG_ODDS = -6

# At first, this share of the points and half of the allowed misses count as hardest, and get this weight.
_HARDEST_SHARE = 0.02
_FIRST_WEIGHT = 0.8
# The squared sine has no slope at 0 and 1, where a weight would stick. Each round starts within these limits.
_LEAST_WEIGHT = 1e-5
_MOST_WEIGHT = 0.999

# In weight. It keeps rounding from lifting the bound past the truth.
_TOLERANCE = 1e-6
# Stands in for a load of 0, which has no logarithm.
_TINY = 1e-9
# A term of the norm is at least e to this power, so that it cannot underflow.
_LEAST_LOG_TERM = -30
# A row whose term is no more than this is left out of the gradient, which saves time.
_NEGLIGIBLE_TERM = 1e-6


def fewest_possible(
    matrix: BitMatrix, demand: Ints, allowed_misses: int, known: int, clock: Clock
) -> tuple[int, Floats]:
    """Bound from below the number of rows that miss no more than the allowed points.

    Args:
        matrix: The points that each row serves.
        demand: Shape (points,): how many rows must serve each point.
        allowed_misses: How many points may stay unmet.
        known: A number of rows that is known to be enough. The work ends if the bound gets there.
        clock: The time limit.

    Returns:
        The lower bound; and, of shape (points,), the weights that were last tried, which are high for hard points.
    """
    wanted = demand > 0
    per_ap = wanted / np.maximum(demand, 1)
    if np.count_nonzero(wanted) <= allowed_misses:
        return 0, per_ap
    if known <= 1:
        return known, per_ap

    rng = np.random.default_rng(0)
    pool: Ints = np.sort(rng.permutation(len(matrix))[:_POOL])
    runs = Runs(matrix, pool)
    weights = _first_weights(runs.tally(np.ones(len(pool))), per_ap, allowed_misses)
    bound = 0
    work = 0.0
    for round_number, power in enumerate(_POWERS, 1):
        # Improve the weights against the pool.
        objective = partial(_smoothed_objective, runs, per_ap, allowed_misses, power)
        angles = minimised(objective, np.arcsin(np.sqrt(weights)) * wanted, _ITERATIONS)
        weights = np.sin(angles) ** 2

        # Work out the bound that they give against all rows.
        loads = weigh(matrix, weights * per_ap)
        owed = np.sort(weights)[: len(weights) - allowed_misses].sum()
        bound = max(bound, _rows_to_carry(loads, owed))

        # The mean load, by the terms of the norm, tells how low the heaviest could still get.
        log_terms = power * np.log(np.maximum(loads / max(loads.max(), _TINY), _TINY))
        mean_load = np.average(loads[pool], weights=np.exp(log_terms[pool] - log_terms[pool].max()))
        has_stalled = round_number > 1 and _ROOM_TO_IMPROVE * owed < bound * mean_load
        work += _WORD_COST * matrix.bits.size + _ITERATIONS * (_RUN_COST * len(runs) + _POINT_COST * len(weights))
        if bound >= known or has_stalled or work > _EFFORT:
            break
        if round_number >= _CERTAIN_ROUNDS and clock.expired(_TIME_SHARE):
            break
        progress.report(f"Bounding: at least {bound} APs are needed", round_number / len(_POWERS))

        # Prepare the next round.
        if round_number < len(_POWERS):
            pool = _next_pool(pool, loads, log_terms, rng)
            runs = Runs(matrix, pool)
            weights = weights.clip(_LEAST_WEIGHT, _MOST_WEIGHT)
    return min(bound, known), weights


def _first_weights(serving: Floats, per_ap: Floats, allowed_misses: int) -> Floats:
    """Shape (points,): weights that fall with the ease of a point, which is the rows `serving` it over its demand.

    `per_ap` is 1 / demand, or 0 for a point with no demand.
    """
    wanted = per_ap > 0
    ease = np.where(wanted, np.maximum(serving, 1) * per_ap, 1)
    ease_of_hardest = np.quantile(ease[wanted], _HARDEST_SHARE + allowed_misses / len(ease) / 2)
    return _FIRST_WEIGHT * np.minimum(ease_of_hardest / ease, 1)


def _rows_to_carry(loads: Floats, owed: float) -> int:
    """How many of the heaviest rows it takes for their loads to add up to what is owed."""
    if owed <= _TOLERANCE:
        return 0
    carried = np.cumsum(np.sort(loads)[::-1])
    return int(np.searchsorted(carried, owed - _TOLERANCE)) + 1


def _next_pool(pool: Ints, loads: Floats, log_terms: Floats, rng: np.random.Generator) -> Ints:
    """The rows for the next round, in order. `loads` and `log_terms` have shape (all rows,)."""
    kept = pool[np.argsort(-loads[pool], kind="stable")[:_KEPT_IN_POOL]]
    # Taking the highest after adding Gumbel noise is a weighted draw without replacement.
    log_odds = np.maximum(log_terms / _FLATTENING, _LEAST_LOG_ODDS)
    scores = log_odds + rng.gumbel(size=len(loads))
    drawn = np.argsort(-scores, kind="stable")[:_DRAWN_FOR_POOL]
    return np.union1d(kept, drawn)


def _smoothed_objective(
    pool: Runs, per_ap: Floats, allowed_misses: int, power: float, angles: Floats
) -> tuple[float, Floats]:
    """log(norm of the pool's loads / weight owed), and its gradient by the angles, of shape (points,).

    The lower it is, the higher the bound. To keep it smooth, each allowed miss is taken to weigh a full 1.
    """
    # Sines are far faster in single precision.
    single = angles.astype(np.float32)
    weights = np.sin(single).astype(float) ** 2
    owed = weights.sum() - allowed_misses
    if owed <= 0:
        return math.inf, angles

    # The terms of the norm are taken relative to the heaviest load, so that no power overflows.
    loads = np.maximum(pool.weigh(weights * per_ap), _TINY)
    heaviest = loads.max()
    terms = np.exp(np.maximum(power * np.log(loads / heaviest), _LEAST_LOG_TERM))
    value = math.log(heaviest / owed) + math.log(terms.sum()) / power

    # The chain rule: by the loads, then by the weights, then by the angles.
    by_loads = np.where(terms > _NEGLIGIBLE_TERM, terms / loads / terms.sum(), 0)
    by_weights = pool.tally(by_loads) * per_ap - 1 / owed
    return value, by_weights * np.sin(2 * single)
