"""The paper's Eq. 10, solved by trying every combination of candidates, as it does for comparison in VII-C."""

import math

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.compute.bits import words
from roomgeo.methods.problem import Choice, Problem, no_room_for
from roomgeo.solvers.enumeration import best_combination

# Words of shadow, of 64 points each, that a slow core compares in a second.
_WORDS_PER_SECOND = 1e9
# Stepping to the next combination is counted as this many words.
_WORDS_PER_STEP = 4
# Seconds, about twelve days. Even with no time limit, a search that would take longer is refused.
_LONGEST_SEARCH = 1e6
# A number from here on is too long to read, and is given as a power of ten.
_TOO_MANY_DIGITS = 1e15


def brute_force(problem: Problem, count: int | None) -> Choice:
    """Eq. 10: the `count` candidates that leave least shadow; with no count, the fewest that meet the target.

    The paper lets an AP go anywhere on the ceiling. Here it goes on a candidate, so the optimum is that of the grid.
    """
    if count is None:
        return _fewest(problem)
    chosen = _least_shadow(problem, count)
    if chosen is None:
        raise no_room_for(count, problem.spacing)
    return Choice(chosen, optimal=True)


def _fewest(problem: Problem) -> Choice:
    """The best layout of 0, 1, 2, ... APs that first meets the target; if none does, the one that misses least."""

    def misses(layout: list[int]) -> int:
        return int(problem.unserved_by(layout).sum())

    best_layouts: list[list[int]] = [[]]
    while misses(best_layouts[-1]) > problem.allowed_misses:
        larger = _least_shadow(problem, len(best_layouts[-1]) + 1)
        if larger is None:
            # There is no room for another AP.
            return Choice(min(best_layouts, key=misses))
        best_layouts.append(larger)

    # Every smaller layout was tried, which is the proof.
    chosen = best_layouts[-1]
    return Choice(chosen, optimal=True, lower_bound=len(chosen))


def _least_shadow(problem: Problem, count: int) -> list[int] | None:
    """The `count` candidates that leave the fewest points unserved; None if no so many keep the spacing."""
    candidates = len(problem.links.candidates)
    if count == 0:
        return []
    if count > candidates:
        return None

    # Refuse at once what cannot be done in time.
    combinations = math.comb(candidates, count)
    work = combinations * (words(len(problem.demand)) + _WORDS_PER_STEP)
    if work > _WORDS_PER_SECOND * min(problem.clock.limit, _LONGEST_SEARCH):
        raise _too_slow(problem, count)

    def watch(tried: int) -> None:
        if problem.clock.expired():
            raise _too_slow(problem, count)
        progress.report(f"Trying {_readable(combinations)} layouts of {count} APs", tried / combinations)

    # A quick row can be wrong on a line that grazes an edge. If one of the winner's was, it is right now: try again.
    while True:
        rows = problem.matrix.dense(np.arange(candidates))
        best = best_combination(rows, problem.demand, count, problem.spacing, watch)
        if best is None or problem.matrix.confirm(best):
            return best


def _too_slow(problem: Problem, count: int) -> RoomgeoError:
    """The error for more combinations of `count` candidates than the time limit allows."""
    candidates = len(problem.links.candidates)
    ways = _readable(math.comb(candidates, count))
    return RoomgeoError(
        f"brute-force cannot try the {ways} ways to place {count} APs on {candidates:,} candidates within the time "
        f"limit of {problem.clock.limit:g} s. Use a coarser grid, fewer APs, a longer time_limit, "
        'or method "best".'
    )


def _readable(number: int) -> str:
    """A large number as text: "1,234,567", or "about 10^20"."""
    if number < _TOO_MANY_DIGITS:
        return f"{number:,}"
    return f"about 10^{math.log10(number):.0f}"
