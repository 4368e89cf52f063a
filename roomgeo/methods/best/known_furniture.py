"""The method `best` for known furniture: which search and which proof suits the question."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from roomgeo.base import progress
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.siting import settled, sited_cover, sited_for_target
from roomgeo.methods.best.target_bound import target_bound
from roomgeo.methods.best.tie_breaking import break_ties, spread_out
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import eliminate
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.branch_and_bound import best_rows
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import Layout, SwapSearch

# A layout that misses under this share of the points may be near one that misses none, which set cover finds sooner.
_NEARLY_ALL = 0.005
# The warmth of a search that starts from the plan of a coarser grid.
_GENTLY = 0.25


def best(problem: Problem, count: int | None) -> Choice:
    """With a `count`, the most coverage; without, the fewest APs that meet the target."""
    if count == 0 or ((problem.demand > 0).sum() <= problem.allowed_misses and not problem.whole_floor):
        choice = Choice([], optimal=True, lower_bound=0 if count is None else None)
    elif count is not None:
        choice = _most_coverage(problem, count)
    elif problem.allowed_misses:
        choice = _fewest_for_target(problem)
    else:
        choice = _fewest_for_all(problem)
    chosen = spread_out(problem.spacing, choice.chosen, count or 0, problem.existing)
    return replace(choice, chosen=break_ties(problem, chosen))


def _fewest_for_all(problem: Problem) -> Choice:
    search = set_cover(problem)
    chosen = sited_cover(problem, search, search.solve())
    if search.waived:
        return Choice(chosen)
    return Choice(chosen, len(chosen) <= search.bound, min(search.bound, len(chosen)))


def _as_much_as_spacing_allows(problem: Problem, matrix: Matrix, swaps: SwapSearch, layout: Layout) -> Choice:
    while len((more := swaps.grow(layout := swaps.search(layout, effort=0.3), None)).rows) > len(layout.rows):
        layout = more
    return Choice(matrix.pool[settled(matrix, swaps, layout).rows].tolist(), notes=_thinning(problem, matrix))


def _most_coverage(problem: Problem, count: int) -> Choice:
    matrix, swaps, layout = _start(problem, count)
    progress.report(f"Searching layouts of {count} APs")
    layout = swaps.search(layout, effort=0.1 if count <= 2 else 1, warmth=_GENTLY if problem.coarser else 1)
    if count > 2 and (whole := _serving_all(problem, matrix, layout)):
        return Choice(sited_cover(problem, set_cover(problem), whole, count), optimal=True)
    layout, proved = settled(matrix, swaps, layout), False
    while matrix.whole and layout.missed:
        better, proved = best_rows(matrix, problem.demand, count, layout.missed, problem.clock, problem.spacing.least)
        if better is None:
            break
        agreed = matrix.confirm(better)
        layout = min(layout, swaps.layout(better), key=lambda option: option.missed)
        if agreed:
            break
    chosen = matrix.pool[layout.rows].tolist()
    chosen = chosen if layout.missed else sited_cover(problem, set_cover(problem), chosen, count)
    return Choice(chosen, proved or not layout.missed, notes=_thinning(problem, matrix))


def _fewest_for_target(problem: Problem) -> Choice:
    matrix, swaps, layout = _start(problem, None)
    if layout.missed > problem.allowed_misses:
        return _as_much_as_spacing_allows(problem, matrix, swaps, layout)
    met = _shrunk(problem, matrix, swaps, layout, 1, effort=0)
    bound = target_bound(problem, matrix, len(met.rows))
    met = _shrunk(problem, matrix, swaps, met, bound, effort=0.4 if problem.coarser else 1)
    if matrix.whole:
        met, bound = _closed(problem, matrix, swaps, met, bound)
    # That many APs may cover more than the target asks.
    met = settled(matrix, swaps, met)
    met = min(
        met,
        settled(matrix, swaps, swaps.search(met, effort=0.1, warmth=_GENTLY if len(met.rows) > 12 else 1)),
        key=lambda option: option.missed,
    )
    met = sited_for_target(problem, matrix, met)
    return Choice(matrix.pool[met.rows].tolist(), len(met.rows) <= bound, bound, _thinning(problem, matrix))


def _shrunk(problem: Problem, matrix: Matrix, swaps: SwapSearch, met: Layout, bound: int, effort: float) -> Layout:
    """Take APs away while the target stays met."""
    while len(met.rows) > bound and not problem.clock.expired(0.85):
        progress.report(f"Seeking the fewest APs: {len(met.rows)} meet the target")
        fewer = swaps.search(swaps.drop(met), problem.allowed_misses, effort, _GENTLY if problem.coarser else 1)
        while fewer.missed <= problem.allowed_misses and not matrix.confirm(fewer.rows):
            fewer = swaps.search(swaps.layout(fewer.rows), problem.allowed_misses, effort, _GENTLY)
        if fewer.missed <= problem.allowed_misses:
            met = fewer
        elif effort and matrix.whole and (exact := _serving_all(problem, matrix, fewer)):
            matrix.confirm(exact)
            met = swaps.layout(exact)
        else:
            break
    return met


def _closed(problem: Problem, matrix: Matrix, swaps: SwapSearch, met: Layout, bound: int) -> tuple[Layout, int]:
    """Narrow the gap between a layout and its bound from both sides, by trying every layout of a few APs."""
    while bound < len(met.rows):
        better, complete = _meeting_target(problem, matrix, len(met.rows) - 1)
        if not better or (fewer := settled(matrix, swaps, swaps.layout(better))).missed > problem.allowed_misses:
            bound = len(met.rows) if complete and not better else bound
            break
        met = fewer
    while bound < min(len(met.rows) - 1, 4):
        better, complete = _meeting_target(problem, matrix, bound)
        if better or not complete:
            break
        bound += 1
    return met, bound


def _meeting_target(problem: Problem, matrix: Matrix, most: int) -> tuple[list[int] | None, bool]:
    """Up to `most` rows that meet the target, if found; and whether all were tried."""
    # Under a spacing, a layout may have no room for one more AP, so the smaller ones must be tried too.
    for count in range(most, 0 if problem.spacing else most - 1, -1):
        rows, complete = best_rows(
            matrix, problem.demand, count, problem.allowed_misses + 1, problem.clock, problem.spacing.least
        )
        if rows or not complete:
            return rows, complete
    return None, True


def _start(problem: Problem, count: int | None) -> tuple[Matrix, SwapSearch, Layout]:
    """The rows to search, and the plan of `ses`, so that the search can only do better."""
    affordable = problem.affordable_rows(max(0.7 * problem.clock.limit, 2))
    # Thinned candidates may miss some points; with a plan for all among them, any target can be met.
    for_target = not count and affordable < len(problem.links.candidates)
    matrix = problem.thinned_matrix(affordable, (for_target and set_cover(problem).find([], None)) or [])
    swaps = SwapSearch(matrix, problem.demand, problem.clock, problem.rng(), problem.spacing.least)
    layout = swaps.layout(
        eliminate(problem, problem.demand, count, spare=problem.allowed_misses) if matrix.whole else []
    )
    if problem.coarser and (count or 3) > 2:
        refined = swaps.grow(_refined(problem, problem.coarser, matrix, swaps, count), count, problem.allowed_misses)
        layout = min(layout, refined, key=lambda option: (max(option.missed, problem.allowed_misses), len(option.rows)))
    while not matrix.confirm((layout := swaps.grow(layout, count, problem.allowed_misses)).rows):
        layout = swaps.layout(layout.rows)
    if count and problem.spacing:
        layout = swaps.layout(spread_out(problem.spacing.among(matrix.pool), layout.rows, count, problem.existing))
    elif problem.spacing and layout.missed > problem.allowed_misses:
        # Greed can put an AP where it bars the place of another.
        rows = set_cover(problem).find([], None)
        if rows and np.isin(rows, matrix.pool).all() and problem.unserved_by(rows).sum() < layout.missed:
            matrix.confirm(rows := np.searchsorted(matrix.pool, rows).tolist())
            layout = swaps.layout(rows)
    return matrix, swaps, layout


def _refined(
    problem: Problem, coarser: Callable[[Clock], Problem], matrix: Matrix, swaps: SwapSearch, count: int | None
) -> Layout:
    """The plan of a coarser grid, where steps are cheaper, with only as many more APs as the finer cells call for."""
    coarse = coarser(Clock(0.6 * problem.clock.left()))
    if (coarse.demand > 0).sum() <= coarse.allowed_misses:
        return swaps.layout([])
    coarse_matrix, coarse_swaps, found = _start(coarse, count)
    if count:
        found = coarse_swaps.search(found, effort=0.5)
    elif found.missed <= coarse.allowed_misses:
        found = _shrunk(coarse, coarse_matrix, coarse_swaps, found, 1, effort=1)
    problem.clock.cut_short |= coarse.clock.cut_short
    nearest = [((matrix.xyz - ap) ** 2).sum(axis=1).argmin() for ap in coarse_matrix.xyz[found.rows]]
    layout = swaps.layout(swaps.spacing.packed(np.unique(np.array(nearest, int))))
    while not count and not problem.clock.expired(0.85):
        layout = swaps.search(layout, problem.allowed_misses, effort=0.2, warmth=_GENTLY)
        if len((more := swaps.grow(layout, len(layout.rows) + 1, problem.allowed_misses)).rows) == len(layout.rows):
            break
        layout = more
    return layout


def _serving_all(problem: Problem, matrix: Matrix, layout: Layout) -> list[int] | None:
    """As many candidates that miss no point, if a short search finds them."""
    if not 0 < layout.missed < max(_NEARLY_ALL * matrix.points, 5):
        return None
    return set_cover(problem).find(matrix.pool[layout.rows].tolist(), len(layout.rows), bursts=20)


def _thinning(problem: Problem, matrix: Matrix) -> tuple[str, ...]:
    if matrix.whole:
        return ()
    return (
        f"The time limit allowed for {len(matrix):,} of the {len(problem.links.candidates):,} candidates. "
        "A longer one, or a coarser grid, takes in all.",
    )
