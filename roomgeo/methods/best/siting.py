"""Getting APs out of awkward spots when that takes moving several at once. `tie_breaking` moves one at a time.

The awkward candidates are forbidden, and the problem is solved again from the plan at hand, with a short search. If
that fails, the same is tried for one awkward AP after another, while the other awkward ones may stay.
"""

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools
from roomgeo.methods.problem import Problem
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.max_coverage import Layout, SwapSearch
from roomgeo.solvers.set_cover import SetCover
from roomgeo.solvers.spacing import Spacing

# So many awkward APs, the worst, get a search of their own. More would take longer for ever smaller gains.
_MOST_SINGLED_OUT = 6
# Metres that the other awkward APs may shift meanwhile, to make up for the one that leaves.
_SHIFT = 0.6
# Each search is short, since it often cannot succeed: so many bursts for a cover, or this effort for a target.
_BURSTS = 2
_EFFORT = 0.05


def sited_cover(problem: Problem, search: SetCover, chosen: list[int], size: int | None = None) -> list[int]:
    """A cover that is less awkward than `chosen`, if a short search finds one; else `chosen`.

    It has at most `size` candidates, or with None no more than `chosen` has.
    """
    awkwardness = problem.awkwardness

    def attempt(cover: list[int], most_awkward: float, staying: list[int]) -> list[int] | None:
        """A less awkward cover, from candidates up to this awkwardness and those round the APs that are staying."""
        progress.report("Moving APs clear of walls")
        allowed = awkwardness <= most_awkward
        for candidate in staying:
            allowed |= _within_shift(problem, candidate) & (awkwardness <= awkwardness[candidate])
        found = search.find(cover, size or len(cover), bursts=_BURSTS, allowed=allowed)
        if found and awkwardness[found].sum() < awkwardness[cover].sum():
            return found
        return None

    # First try to do without any awkward spot.
    if awkwardness[chosen].any():
        found = attempt(chosen, 0, [])
        if found is not None:
            chosen = found

    # Then single out the worst AP whose surroundings have not had their turn.
    tried = np.zeros(len(awkwardness), bool)
    for _ in range(_MOST_SINGLED_OUT):
        awkward = [candidate for candidate in chosen if awkwardness[candidate] > 0]
        waiting = [candidate for candidate in awkward if not tried[candidate]]
        if not waiting:
            break
        worst = max(waiting, key=lambda candidate: awkwardness[candidate])
        tried |= _within_shift(problem, worst)
        staying = [candidate for candidate in awkward if candidate != worst]

        # Seek it a good spot, unless that is the first try over again; failing that, one half as awkward.
        found = attempt(chosen, 0, staying) if staying else None
        if found is None:
            found = attempt(chosen, awkwardness[worst] / 2, staying)
        if found is not None:
            chosen = found
    return chosen


def sited_for_target(problem: Problem, matrix: Matrix, layout: Layout) -> Layout:
    """A layout that meets the target as this one does, and is less awkward if a short search can make it so.

    It has no more rows, and may cover less than before.
    """
    awkwardness = problem.awkwardness[matrix.pool]
    awkward = [row for row in layout.rows if awkwardness[row] > 0]
    awkward.sort(key=lambda row: -awkwardness[row])

    # Move all awkward APs at once, and then each of the worst by itself.
    groups = [[row] for row in awkward[:_MOST_SINGLED_OUT]]
    if len(awkward) > 1:
        groups.insert(0, awkward)

    for moving in groups:
        staying = [row for row in layout.rows if row not in moving]
        if len(staying) == len(layout.rows):
            # An earlier search has moved them already.
            continue
        allowed = awkwardness == 0
        allowed[staying] = True
        swaps = SwapSearch(matrix, problem.demand, problem.clock, problem.rng(), problem.spacing.least, allowed)

        trial = swaps.grow(swaps.layout(staying), len(layout.rows))
        trial = swaps.search(trial, problem.allowed_misses, effort=_EFFORT)
        trial = confirmed(matrix, swaps, swaps.climb(trial))
        if trial.missed <= problem.allowed_misses:
            layout = trial
    return layout


def confirmed(matrix: Matrix, swaps: SwapSearch, layout: Layout) -> Layout:
    """The layout with its quick rows confirmed by exact ones. If any was wrong, the search climbs on from there."""
    while not matrix.confirm(layout.rows):
        layout = swaps.climb(swaps.layout(layout.rows))
    return layout


def _within_shift(problem: Problem, candidate: int) -> Bools:
    """Shape (candidates,): whether each is near enough for an AP to shift there from this one."""
    positions = problem.links.candidates
    return Spacing(positions, _SHIFT).around(positions[candidate])
