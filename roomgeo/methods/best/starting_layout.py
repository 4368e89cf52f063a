"""The rows that a search reads, and the layout that it starts from.

The start is the greedy plan of `ses`, so the search can only do better. A very large problem is first solved on a
coarser grid, where each step is cheaper, and that plan is carried over: a multilevel search.
"""

import numpy as np

from roomgeo.methods.best.dear_rows import must_refine, refined_matrix
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.row_search import LOW_TEMPERATURE, SEARCH_SHARE, RowSearch
from roomgeo.methods.best.spreading import spread_out
from roomgeo.methods.problem import Problem
from roomgeo.methods.ses import eliminate
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import Layout

# The share of the time limit that one core may spend on rows. More would leave too little for the search.
_ROWS_SHARE = 0.7
# Seconds that go on rows however short the limit, so that a small problem always has them all.
_LEAST_SECONDS = 2.0
# Branch and bound tries every layout of up to so many APs, whatever the start.
ALWAYS_PROVED = 2
# The share of the time left that the coarser grid gets.
_COARSE_SHARE = 0.6
# Efforts of the swap search, as shares of a full one: on the coarser grid, and after each AP that the finer one adds.
_COARSE_EFFORT = 0.5
_REFINING_EFFORT = 0.2


def start(problem: Problem, count: int | None) -> tuple[RowSearch, Layout]:
    """A search, and its first layout: of up to `count` APs, or else of as many as the target takes.

    Under a spacing there are exactly `count`, and the target may not be met.
    """
    if must_refine(problem):
        matrix, chosen = refined_matrix(problem, count)
        search = RowSearch.among(problem, matrix)
        layout = search.layout_of(chosen)
    else:
        search = RowSearch.among(problem, _affordable_matrix(problem, count))
        layout = _greedy_or_coarse(search, count)

    layout = _completed(search, layout, count)
    if problem.spacing and count:
        rows = spread_out(problem.spacing.among(search.matrix.pool), layout.rows, count, problem.existing)
        layout = search.swaps.layout(rows)
    elif problem.spacing and not search.meets_target(layout):
        layout = _cover_if_better(search, layout)
    return search, layout


def _affordable_matrix(problem: Problem, count: int | None) -> Matrix:
    """The rows of all candidates if there is time for them, and otherwise of an even share."""
    affordable = problem.affordable_rows(max(_ROWS_SHARE * problem.clock.limit, _LEAST_SECONDS))
    cover = None
    if count is None and affordable < len(problem.links.candidates):
        # A share of the candidates may miss some points. With a cover among them, any target can be met.
        cover = set_cover(problem).find([], None)
    return problem.thinned_matrix(affordable, cover or [])


def _greedy_or_coarse(search: RowSearch, count: int | None) -> Layout:
    """The plan of `ses`, which is empty if the matrix is thinned; or that of a coarser grid, if it is better."""
    problem = search.problem
    allowed_misses = problem.allowed_misses
    rows = eliminate(problem, problem.demand, count, allowed_misses=allowed_misses) if search.matrix.whole else []
    greedy = search.swaps.layout(rows)
    if not problem.coarser or (count is not None and count <= ALWAYS_PROVED):
        return greedy

    coarse = problem.coarser(Clock(_COARSE_SHARE * problem.clock.left()))
    carried_over = search.swaps.grow(_from_coarser_grid(search, coarse, count), count, allowed_misses)
    return min(greedy, carried_over, key=lambda layout: (max(layout.missed, allowed_misses), len(layout.rows)))


def _completed(search: RowSearch, layout: Layout, count: int | None) -> Layout:
    """The layout with APs added greedily, until it has `count` or meets the target by its exact rows."""
    while True:
        layout = search.swaps.grow(layout, count, search.problem.allowed_misses)
        if search.matrix.confirm(layout.rows):
            return layout
        layout = search.swaps.layout(layout.rows)


def _cover_if_better(search: RowSearch, layout: Layout) -> Layout:
    """The set cover's first plan, if that misses fewer points. Greed can put an AP where it bars another's place."""
    cover = set_cover(search.problem).find([], None)
    if not cover or not np.isin(cover, search.matrix.pool).all():
        return layout
    if search.problem.unserved_by(cover).sum() >= layout.missed:
        return layout
    return search.layout_of(cover)


def _from_coarser_grid(search: RowSearch, coarse: Problem, count: int | None) -> Layout:
    """The plan of the `coarse` problem on this grid, with only as many more APs as the finer cells call for."""
    problem = search.problem
    swaps = search.swaps
    if np.count_nonzero(coarse.demand) <= coarse.allowed_misses:
        return swaps.layout([])

    # Solve the coarse problem, which may itself start on a coarser grid still.
    coarse_search, coarse_layout = start(coarse, count)
    if count:
        coarse_layout = coarse_search.swaps.search(coarse_layout, effort=_COARSE_EFFORT)
    elif coarse_search.meets_target(coarse_layout):
        coarse_layout = coarse_search.shrunk(coarse_layout, lower_bound=1, effort=1)
    problem.clock.cut_short |= coarse.clock.cut_short

    # Move each AP to the nearest row of this grid, and leave out any that then break the spacing.
    positions = coarse_search.matrix.xyz[coarse_layout.rows]
    nearest = [((search.matrix.xyz - position) ** 2).sum(axis=1).argmin() for position in positions]
    layout = swaps.layout(swaps.spacing.packed(np.unique(np.array(nearest, int))))
    if count:
        return layout

    # The finer cells show new shadows. Let swaps remove them, and add an AP only when swaps cannot.
    while not problem.clock.expired(SEARCH_SHARE):
        layout = swaps.search(layout, problem.allowed_misses, _REFINING_EFFORT, LOW_TEMPERATURE)
        one_more = swaps.grow(layout, len(layout.rows) + 1, problem.allowed_misses)
        if len(one_more.rows) == len(layout.rows):
            break
        layout = one_more
    return layout
