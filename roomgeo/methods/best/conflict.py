"""Giving up the least, when the spacing keeps every layout that was tried from serving enough.

The aim is then to serve the most points, and to do that with the fewest APs. Moving one AP at a time is of little use,
since the place where it is needed is barred by another. So an unserved point gets its APs by force, those in their way
are thrown out, and the layout is mended greedily. That is an iterated local search by *ruin and recreate*.
"""

from dataclasses import replace

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Ints
from roomgeo.methods.best.row_search import LOW_TEMPERATURE, SEARCH_SHARE, RowSearch, better_of
from roomgeo.methods.best.small_problem import solved_exactly
from roomgeo.methods.problem import Choice, Problem
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import Layout
from roomgeo.solvers.spacing import Spacing

# The share of the time limit that one core may spend on rows, after the set cover has had its turn.
_ROWS_SHARE = 0.1
# Rounds of ruin and recreate: as many as read about so many words of the matrix, between the fewest and the most.
_WORDS = 2e9
_FEWEST_ROUNDS = 10
_MOST_ROUNDS = 150
# The effort of each swap search, as a share of a full one. More would seldom serve more, and there are several.
_EFFORT = 0.3
# Branch and bound tries every layout of up to so many APs, which is quick.
_FEW_APS = 2
# Packings are swept in so many directions, and the search starts again from so many of the fullest.
_SWEEPS = 24
_RESTARTS = 2
# With room for more APs than this beyond the incumbent's, it is not for lack of room that points are missed.
_MOST_EXTRA = 3


def give_up_least(problem: Problem, layouts: list[list[int]], lower_bound: int) -> Choice:
    """The best layout found that keeps the spacing, after the set cover found none that serves all.

    Args:
        problem: A problem that allows no misses.
        layouts: Those of the set cover, which serve all but the points that it waived.
        lower_bound: No fewer candidates serve every point.
    """
    exact = solved_exactly(problem, None)
    if exact:
        return exact
    incumbent = _least_loss(problem, layouts)
    if problem.clock.expired():
        return Choice(incumbent)

    # The set cover may have used most of the time, so this search shares out what is left by a clock of its own.
    matrix = problem.thinned_matrix(problem.affordable_rows(_ROWS_SHARE * problem.clock.limit), incumbent)
    clock = Clock(problem.clock.left())
    search = RowSearch.among(replace(problem, clock=clock), matrix)
    found = search.candidates_of(serving_most(search, search.layout_of(incumbent)))
    problem.clock.cut_short |= clock.cut_short

    chosen = _least_loss(problem, [incumbent, found])
    if not problem.whole_floor and not loss(problem, chosen):
        return Choice.bounded(chosen, lower_bound)
    return Choice(chosen)


def loss(problem: Problem, chosen: list[int]) -> float:
    """What these candidates leave unserved: a number of points, or with `exact=True` the true shadow in m²."""
    if not problem.floor_shadows:
        return int(problem.unserved_by(chosen).sum())
    positions = np.concatenate([problem.existing, problem.links.candidates[chosen]])
    area = sum(region.area for region, _ in problem.floor_shadows.left_by(positions))
    # The same shadow can come out a hair larger when it is drawn from other APs.
    return round(area, 6)


def _least_loss(problem: Problem, layouts: list[list[int]]) -> list[int]:
    """The layout of candidates with the least `loss`; of equals, the first of those with fewest APs."""
    return min(layouts, key=lambda layout: (loss(problem, layout), len(layout)))


def serving_most(search: RowSearch, layout: Layout) -> Layout:
    """A layout that meets the target; or else one that misses as few points as can be found, with few APs for that."""
    incumbent = better_of(layout, _improved(search, layout))
    if not search.meets_target(incumbent):
        for packing in tight_packings(search.swaps.spacing, len(incumbent.rows)):
            incumbent = better_of(incumbent, _improved(search, search.swaps.layout(packing)))

    # If there is room for only a few APs, every layout can be tried.
    for count in range(1, _FEW_APS + 1):
        rows, _ = search.branch_and_bound(count, incumbent.missed)
        if rows:
            incumbent = better_of(incumbent, search.confirmed(search.swaps.layout(rows)))
    if search.meets_target(incumbent):
        return incumbent
    return _without_needless_aps(search, incumbent)


def forced_in(spacing: Spacing, layout: list[int], serving: Ints, demand: int, rng: np.random.Generator) -> list[int]:
    """`demand` random rows of those `serving` a point, followed by the rows of the layout that leave them room."""
    forced = spacing.packed(rng.permutation(serving), demand)
    if len(forced) < demand:
        forced = spacing.pick(serving, demand) or forced
    barred = spacing.barred_by(forced)
    return forced + [row for row in layout if not barred[row]]


def tight_packings(spacing: Spacing, aps: int) -> list[list[int]]:
    """Other layouts to start from, if there is room for a few more than so many APs, but only just.

    A search seldom finds that room, since every AP must first be pushed aside. Sweeping across the floor does.
    """
    packings = []
    for angle in np.linspace(0, 2 * np.pi, _SWEEPS, endpoint=False):
        progress.report()
        order = np.argsort(spacing.xyz[:, :2] @ (np.cos(angle), np.sin(angle)), kind="stable")
        packing = spacing.packed(order, aps + _MOST_EXTRA + 1)
        if len(packing) > aps + _MOST_EXTRA:
            return []
        if len(packing) > aps:
            packings.append(packing)
    return sorted(packings, key=len, reverse=True)[:_RESTARTS]


def _improved(search: RowSearch, layout: Layout) -> Layout:
    """The layout after swaps, then ruin and recreate, then swaps again; by its exact rows."""
    layout = _annealed_and_filled(search, layout)
    layout = _ruined_and_recreated(search, layout)
    return search.confirmed(_annealed_and_filled(search, layout))


def _annealed_and_filled(search: RowSearch, layout: Layout) -> Layout:
    """The layout after swaps and greedy additions in turn, until the target is met or no AP can be added."""
    allowed_misses = search.problem.allowed_misses
    while True:
        layout = search.swaps.search(layout, allowed_misses, _EFFORT)
        filled = search.swaps.grow(layout, None, allowed_misses)
        if len(filled.rows) == len(layout.rows):
            return layout
        layout = filled


def _ruined_and_recreated(search: RowSearch, incumbent: Layout) -> Layout:
    """The best layout found by forcing APs in for one unserved point after another."""
    problem = search.problem
    matrix = search.matrix
    swaps = search.swaps
    rng = problem.rng()
    words_in_a_round = matrix.bits.size * (len(incumbent.rows) + 1)
    rounds = int(np.clip(_WORDS / words_in_a_round, _FEWEST_ROUNDS, _MOST_ROUNDS))

    for _ in range(rounds):
        if search.meets_target(incumbent) or problem.clock.expired(SEARCH_SHARE):
            break
        progress.report("Seeking the layout that gives up least")

        # Ruin: a random unserved point gets all the APs that it needs.
        point = rng.choice(np.flatnonzero(_deficits(search, incumbent) > 0))
        serving = np.flatnonzero(matrix.count(np.arange(matrix.points) == point))
        trial = swaps.layout(forced_in(swaps.spacing, incumbent.rows, serving, int(problem.demand[point]), rng))

        # Recreate: fill the gaps, let the APs settle, and fill any room that this made.
        trial = swaps.climb(swaps.grow(trial, None))
        trial = swaps.grow(trial, None)

        # Taking a layout that is only as good lets the search drift across a plateau.
        incumbent = better_of(trial, incumbent)
    return incumbent


def _deficits(search: RowSearch, layout: Layout) -> Ints:
    """Shape (points,): how many more APs each point needs."""
    return search.problem.demand - search.matrix.tally(np.array(layout.rows, int))


def _without_needless_aps(search: RowSearch, incumbent: Layout) -> Layout:
    """Take APs away for as long as swaps can keep the points that are missed as few."""
    swaps = search.swaps
    while incumbent.rows:
        fewer = swaps.search(swaps.drop(incumbent), incumbent.missed, _EFFORT, LOW_TEMPERATURE)
        fewer = search.confirmed(swaps.search(fewer, incumbent.missed, _EFFORT))
        if fewer.missed > incumbent.missed:
            break
        incumbent = fewer
    return incumbent
