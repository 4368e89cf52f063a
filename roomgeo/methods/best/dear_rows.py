"""Sparing rows where every link must be traced, as for a rate. The whole matrix would then take minutes.

First comes the set cover, which reads only a few columns: if so few APs serve every point, no search can do better.
Failing that, the search begins among scattered candidates. Each round then adds the rows of some neighbours of those
that were chosen, from an ever smaller neighbourhood: a coarse-to-fine search.
"""

from dataclasses import replace

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.row_search import RowSearch
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.best.spreading import spread_out
from roomgeo.methods.problem import Problem, scattered_share
from roomgeo.service.matrix import Matrix
from roomgeo.sight.rays import RAY_COST
from roomgeo.solvers.clock import Clock

# Nanoseconds: a link of line of sight never costs as much as this.
_DEAR_LINK = 2 * RAY_COST
# Seconds of one core. A matrix that takes less is simply built.
_DEAR_MATRIX = 2.0
# Shares of the time limit, for one core: for the whole matrix, or else for the rows of scattered candidates. They are
# small because tracing can take over twice as long as is reckoned.
_WHOLE_SHARE = 0.4
_SCATTERED_SHARE = 0.05
# The share of the time limit that the set cover gets, and the share after which no round of refining begins.
_COVER_SHARE = 0.25
_REFINING_SHARE = 0.6
# A pilot with so many rows for each AP must miss no more than this share of the points, or no cover is sought. It is
# left out if it would cost about as much as seeking one.
_PILOT_ROWS = 12
_PILOT_MISSES = 0.2
_MOST_PILOT_ROWS = 24
# Bursts of local search for a cover. It is of only a few APs, so if there is one it is soon found.
_COVER_BURSTS = 3
# So many neighbours of a chosen candidate get a row in each round, and the next round looks among this share as many.
_NEIGHBOURS = 12
_NARROWING = 0.4
# The most that the rows of one round may take, as a share of the time limit.
_ROUND_SHARE = 0.15
# The effort of the swap search in each round, as a share of a full one.
_EFFORT = 0.2


def has_dear_rows(problem: Problem) -> bool:
    """Whether links cost far more than a ray each, and the whole matrix would take long."""
    links = problem.links
    if links.has_quick_rows or links.row_cost < _DEAR_LINK * len(links.points):
        return False
    return problem.affordable_rows(_DEAR_MATRIX) < len(links.candidates)


def must_refine(problem: Problem) -> bool:
    """Whether rows are so dear that the search must make do with `refined_matrix`."""
    affordable = problem.affordable_rows(_WHOLE_SHARE * problem.clock.limit)
    return has_dear_rows(problem) and affordable < len(problem.links.candidates)


def quick_cover(problem: Problem, count: int) -> list[int] | None:
    """Up to `count` candidates that serve every point, if a short search finds them."""
    if not _may_have_cover(problem, count):
        return None
    brief = replace(problem, clock=Clock(_COVER_SHARE * problem.clock.limit))
    search = set_cover(brief)
    cover = search.find([], count, bursts=_COVER_BURSTS)
    problem.clock.cut_short |= brief.clock.cut_short
    if not cover:
        return None
    return sited_cover(brief, search, cover, count)


def refined_matrix(problem: Problem, count: int | None) -> tuple[Matrix, list[int]]:
    """The rows of scattered candidates and of many round the best of them; and the best candidates that were found."""
    matrix = _scattered_matrix(problem, count)
    chosen, promising = _searched(problem, matrix, [], count)

    # The first neighbourhood reaches past the scattered candidates next door.
    among = 2 * len(problem.links.candidates) / len(matrix)
    rng = problem.rng()
    while not problem.clock.expired(_REFINING_SHARE):
        fresh = np.setdiff1d(_neighbours(problem, promising, max(int(among), _NEIGHBOURS), rng), matrix.pool)
        if not len(fresh) and among <= _NEIGHBOURS:
            break
        matrix = matrix.with_rows(rng.permutation(fresh)[: _rows_in_a_round(problem)])
        chosen, promising = _searched(problem, matrix, chosen, count)
        among *= _NARROWING
    return matrix, chosen


def _may_have_cover(problem: Problem, count: int) -> bool:
    """Whether `count` of a few scattered candidates serve so many points that the best ones might serve all."""
    pool = np.sort(scattered_share(len(problem.links.candidates), _PILOT_ROWS * count))
    if len(pool) > _MOST_PILOT_ROWS:
        return True
    swaps = RowSearch.among(problem, Matrix(problem.links, pool)).swaps
    greedy = swaps.grow(swaps.layout([]), count)
    return greedy.missed <= _PILOT_MISSES * len(problem.demand)


def _rows_in_a_round(problem: Problem) -> int:
    """The most rows for one round, so that a layout of many APs does not carry it far past its time."""
    return max(problem.affordable_rows(_ROUND_SHARE * problem.clock.limit), _NEIGHBOURS)


def _scattered_matrix(problem: Problem, count: int | None) -> Matrix:
    """The rows of evenly scattered candidates, among which `count` keep the spacing, or else the target can be met."""
    spaced = spread_out(problem.spacing, [], count, problem.existing) if count and problem.spacing else []
    matrix = problem.thinned_matrix(problem.affordable_rows(_SCATTERED_SHARE * problem.clock.limit), spaced)
    if count:
        return matrix
    short = matrix.tally(np.arange(len(matrix))) < problem.demand
    if np.count_nonzero(short) <= problem.allowed_misses:
        return matrix
    return matrix.with_rows(np.array(set_cover(problem).find([], None) or [], int))


def _searched(problem: Problem, matrix: Matrix, chosen: list[int], count: int | None) -> tuple[list[int], list[int]]:
    """The best candidates after a search from those `chosen`; and the candidates whose neighbours may do better."""
    search = RowSearch.among(problem, matrix)
    swaps = search.swaps
    layout = swaps.search(swaps.grow(search.layout_of(chosen), count, problem.allowed_misses), effort=_EFFORT)
    promising = layout
    if count is None and search.meets_target(layout):
        layout = search.shrunk(layout, lower_bound=1, effort=_EFFORT)
        # What matters now is whether one AP fewer can be made to do.
        promising = swaps.search(swaps.drop(layout), effort=_EFFORT) if len(layout.rows) > 1 else layout
    return search.candidates_of(layout), search.candidates_of(promising)


def _neighbours(problem: Problem, centres: list[int], among: int, rng: np.random.Generator) -> Ints:
    """For each of these candidates, a few at random from `among` those that are nearest to it."""
    candidates = problem.links.candidates
    found = []
    for centre in centres:
        distances = np.linalg.norm(candidates - candidates[centre], axis=1)
        nearest = np.argsort(distances, kind="stable")[:among]
        found += rng.permutation(nearest)[:_NEIGHBOURS].tolist()
    return np.array(found, int)
