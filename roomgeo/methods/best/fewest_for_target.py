"""The fewest APs that serve a share of the points: a partial set cover.

The incumbent comes down from above: an AP is taken away, and swaps try to meet the target with the rest. The lower
bound comes up from below, first by weights on the points and then by branch and bound. Where they meet, that is proof.
"""

import numpy as np

from roomgeo.methods.best.conflict import serving_most
from roomgeo.methods.best.dear_rows import has_dear_rows, quick_cover
from roomgeo.methods.best.row_search import LOW_TEMPERATURE, USUAL_TEMPERATURE, RowSearch, better_of
from roomgeo.methods.best.siting import sited_for_target
from roomgeo.methods.best.small_problem import solved_exactly
from roomgeo.methods.best.starting_layout import start
from roomgeo.methods.best.target_bound import target_bound
from roomgeo.methods.problem import Choice, Problem
from roomgeo.solvers.max_coverage import Layout

# Efforts of the swap search, as shares of a full one: after a coarser grid has done most of the work, and for a
# coverage beyond the target, which is only a bonus.
_EFFORT_AFTER_COARSER = 0.4
_POLISHING_EFFORT = 0.1
# A brief annealing at the usual temperature would scramble a layout of more APs than this, and not recover.
_MANY_APS = 12
# Branch and bound raises the lower bound up to so many APs. Each one more multiplies the layouts to try.
_HIGHEST_BRANCHED_BOUND = 4


def fewest_for_target(problem: Problem) -> Choice:
    """The fewest candidates found that miss no more points than are allowed, with a lower bound."""
    if has_dear_rows(problem):
        # Even the points that need fewest APs need this many. If that many serve all, nothing is left to search for.
        lower_bound = int(np.sort(problem.demand)[-1 - problem.allowed_misses])
        cover = quick_cover(problem, lower_bound)
        if cover:
            return Choice.bounded(cover, lower_bound)

    search, incumbent = start(problem, None)
    if not search.meets_target(incumbent):
        # The spacing is in the way.
        exact = solved_exactly(problem, None)
        if exact:
            return exact
        incumbent = serving_most(search, incumbent)
        if not search.meets_target(incumbent):
            return Choice(search.candidates_of(incumbent), notes=search.notes)

    # Shed the APs that are easily spared. The bound then tells when to stop trying harder.
    incumbent = search.shrunk(incumbent, lower_bound=1, effort=0)
    lower_bound = target_bound(problem, search.matrix, len(incumbent.rows))
    incumbent = search.shrunk(incumbent, lower_bound, effort=_EFFORT_AFTER_COARSER if problem.coarser else 1)

    # Close the gap from both sides. Only the rows of all candidates can prove anything.
    if search.matrix.whole:
        incumbent, lower_bound = _lowered_incumbent(search, incumbent, lower_bound)
        lower_bound = _raised_bound(search, len(incumbent.rows), lower_bound)

    incumbent = sited_for_target(problem, search.matrix, _polished(search, incumbent))
    return Choice.bounded(search.candidates_of(incumbent), lower_bound, search.notes)


def _lowered_incumbent(search: RowSearch, incumbent: Layout, lower_bound: int) -> tuple[Layout, int]:
    """The incumbent and the lower bound, after trying every layout of fewer APs for as long as that is quick."""
    while lower_bound < len(incumbent.rows):
        rows, tried_all = _meeting_target(search, len(incumbent.rows) - 1)
        if not rows:
            if tried_all:
                lower_bound = len(incumbent.rows)
            break
        fewer = search.confirmed(search.swaps.layout(rows))
        if not search.meets_target(fewer):
            break
        incumbent = fewer
    return incumbent, lower_bound


def _raised_bound(search: RowSearch, enough: int, lower_bound: int) -> int:
    """The lower bound, raised past each small count of which no layout meets the target. `enough` APs do."""
    while lower_bound < min(enough - 1, _HIGHEST_BRANCHED_BOUND):
        rows, tried_all = _meeting_target(search, lower_bound)
        if rows or not tried_all:
            break
        lower_bound += 1
    return lower_bound


def _meeting_target(search: RowSearch, most: int) -> tuple[list[int] | None, bool]:
    """Up to `most` rows that meet the target, or None; and whether all layouts were tried."""
    # Under a spacing, a layout may have no room for one more AP, so the smaller ones must be tried too.
    fewest = 1 if search.problem.spacing else most
    for count in range(most, fewest - 1, -1):
        rows, tried_all = search.branch_and_bound(count, search.problem.allowed_misses + 1)
        if rows or not tried_all:
            return rows, tried_all
    return None, True


def _polished(search: RowSearch, incumbent: Layout) -> Layout:
    """As many APs after a brief search for more coverage than the target asks."""
    incumbent = search.confirmed(incumbent)
    temperature = LOW_TEMPERATURE if len(incumbent.rows) > _MANY_APS else USUAL_TEMPERATURE
    annealed = search.swaps.search(incumbent, 0, _POLISHING_EFFORT, temperature)
    return better_of(incumbent, search.confirmed(annealed))
