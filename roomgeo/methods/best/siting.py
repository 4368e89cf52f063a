"""Getting APs out of awkward spots when that takes moving several at once. `tie_breaking` moves one at a time."""

import numpy as np

from roomgeo.base import progress
from roomgeo.methods.problem import Problem
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.max_coverage import Layout, SwapSearch
from roomgeo.solvers.set_cover import SetCover
from roomgeo.solvers.spacing import Spacing

# How many awkward APs get a try of their own, and the metres within which the others may shift meanwhile.
_MOST, _SHIFT = 6, 0.6


def sited_cover(problem: Problem, search: SetCover, chosen: list[int], size: int | None = None) -> list[int]:
    """A cover of at most `size` that is less awkward, if a short search finds one."""
    awkwardness, xyz = problem.awkwardness, problem.links.candidates

    def attempt(limit: float, staying: list[int]) -> list[int] | None:
        progress.report("Moving APs clear of walls")
        allowed = awkwardness <= limit
        for other in staying:
            allowed |= Spacing(xyz, _SHIFT).around(xyz[other]) & (awkwardness <= awkwardness[other])
        found = search.find(chosen, size or len(chosen), bursts=2, allowed=allowed)
        return found if found and awkwardness[found].sum() < awkwardness[chosen].sum() else None

    if awkwardness[chosen].any():
        chosen = attempt(0, []) or chosen
    tried = np.zeros(len(xyz), bool)
    for _ in range(_MOST):
        awkward = [row for row in chosen if awkwardness[row]]
        if not (waiting := [row for row in awkward if not tried[row]]):
            break
        worst = max(waiting, key=lambda row: awkwardness[row])
        tried |= Spacing(xyz, _SHIFT).around(xyz[worst])
        staying = [row for row in awkward if row != worst]
        chosen = (staying and attempt(0, staying)) or attempt(awkwardness[worst] / 2, staying) or chosen
    return chosen


def sited_for_target(problem: Problem, matrix: Matrix, met: Layout) -> Layout:
    """As many rows that are less awkward and still meet the target. They may cover less than before."""
    awkwardness = problem.awkwardness[matrix.pool]
    awkward = sorted((row for row in met.rows if awkwardness[row]), key=lambda row: -awkwardness[row])
    for moving in ([awkward] if len(awkward) > 1 else []) + [[row] for row in awkward[:_MOST]]:
        if len(staying := [row for row in met.rows if row not in moving]) == len(met.rows):
            continue
        allowed = (awkwardness == 0) | np.isin(np.arange(len(matrix)), staying)
        swaps = SwapSearch(matrix, problem.demand, problem.clock, problem.rng(), problem.spacing.least, allowed)
        trial = swaps.search(swaps.grow(swaps.layout(staying), len(met.rows)), problem.allowed_misses, effort=0.05)
        if (trial := settled(matrix, swaps, swaps.climb(trial))).missed <= problem.allowed_misses:
            met = trial
    return met


def settled(matrix: Matrix, swaps: SwapSearch, layout: Layout) -> Layout:
    """The layout as embree sees it."""
    while not matrix.confirm(layout.rows):
        layout = swaps.climb(swaps.layout(layout.rows))
    return layout
