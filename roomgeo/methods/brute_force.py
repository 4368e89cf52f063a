"""The paper's Eq. 10, solved by trying every combination of candidates."""

import math

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.compute.bits import words
from roomgeo.methods.problem import Choice, Problem, no_room_for
from roomgeo.solvers.enumeration import best_combination

# Words of shadow that a slow core compares in a second.
_RATE = 1e9


def brute_force(problem: Problem, count: int | None) -> Choice:
    """The `count` candidates that leave least shadow; with no count, the fewest that meet the target."""
    if count is not None:
        if (found := _least_shadow(problem, count)) is None:
            raise no_room_for(count, problem.spacing)
        return Choice(found, optimal=True)
    options: list[list[int]] = [[]]
    while problem.unserved_by(options[-1]).sum() > problem.allowed_misses:
        if (found := _least_shadow(problem, len(options))) is None:
            return Choice(min(options, key=lambda option: problem.unserved_by(option).sum()))
        options.append(found)
    return Choice(options[-1], optimal=True, lower_bound=len(options[-1]))


def _least_shadow(problem: Problem, count: int) -> list[int] | None:
    total, width = len(problem.links.candidates), words(len(problem.demand)) + 4
    combinations = math.comb(total, count)
    size = f"{combinations:,}" if combinations < 1e15 else f"about 10^{math.log10(combinations):.0f}"
    refusal = RoomgeoError(
        f"brute-force cannot try the {size} ways to place {count} APs on {total:,} candidates within the time limit "
        f'of {problem.clock.limit:g} s. Use a coarser grid, fewer APs, a longer time_limit, or method "best".'
    )
    if combinations * width > _RATE * min(problem.clock.limit, 1e6):
        raise refusal
    if not count or count > total:
        return None if count else []

    def watch(tried: int) -> None:
        if problem.clock.expired():
            raise refusal
        progress.report(f"Trying {size} layouts of {count} APs", tried / combinations)

    while True:
        best = best_combination(problem.matrix.dense(np.arange(total)), problem.demand, count, problem.spacing, watch)
        if best is None or problem.matrix.confirm(best):
            return best
