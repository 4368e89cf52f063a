"""Coverage against the number of APs, for the method `best`.

Solving for every number afresh would be slow, so each layout starts from its neighbour's. In a *sweep* downwards, the
least useful AP is taken away again and again, and the rest are annealed; in a sweep upwards, APs are added one by one.
Facility location knows these as the drop and add heuristics. The best layout of each size is kept.

Unless the whole matrix is at hand, the first sweep is among scattered candidates, and each later one takes in the
neighbours of those that were chosen.
"""

import math

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Ints
from roomgeo.methods.problem import Problem, scattered_share
from roomgeo.service.links import Links
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import Layout, SwapSearch

# The share of the time limit that the curve gets even when the time is up.
_GRACE_SHARE = 0.1

# Where every ray must be cast, some points stand for all: so many for each AP, and at least one in so many.
_POINTS_PER_AP = 300
_POINTS_ONE_IN = 5
# Among fewer points than this, chance alone makes a layout look half a percentage point better than it is.
_LEAST_POINTS = 4000

# The first sweep's scattered candidates: so many for each AP, or so many if rows are quick; at least one in so many.
_CANDIDATES_PER_AP = 50
_QUICK_CANDIDATES_PER_AP = 150
_CANDIDATES_ONE_IN = 20
# Their rows may take this many nanoseconds of each second that is left, but there are always a few.
_ROW_TIME_PER_SECOND = 2e8
_FEWEST_CANDIDATES = 32

# So many neighbours of each chosen candidate join before a later sweep.
_NEIGHBOURS = 12
# They are drawn from a patch that holds about two scattered candidates, and is so many times smaller the next time.
_NARROWING = 6

# To save time, a plan of fewer APs than this gets one later sweep less if its rows are quick.
_FEW_APS = 8
# A plan of more APs than this gets no sweep upwards.
_MANY_APS = 32

# Steps of annealing for each AP of a layout and each of the plan, and about the most for all layouts together.
_STEPS = 30
_MOST_STEPS = 400_000

# For each number of APs, the candidates of the best layout so far.
_Layouts = dict[int, list[int]]


def curve(problem: Problem, chosen: list[int]) -> list[int]:
    """How many points stay unserved by the best layouts found of 0, 1, ... len(chosen) APs.

    The last is `chosen` itself, unless fewer APs did better. It may overrun the time limit by a little.
    """
    count = len(chosen)
    clock = Clock(max(problem.clock.left(), _GRACE_SHARE * problem.clock.limit))

    # Choose the points and the candidates to work with.
    links = problem.links
    demand = problem.demand
    sample = _sample_of_points(problem, count)
    if sample is not None:
        links = links.towards(links.points[sample])
        demand = demand[sample]
    pool_size = _pool_size(links, count, clock)
    matrix = _first_matrix(problem, links, chosen, pool_size)

    # Sweep down from the plan; then up again; then down once more.
    layouts = _sweep(problem, matrix, demand, clock, {0: [], count: chosen}, upwards=False)
    for turn in range(_later_sweeps(links, count)):
        upwards = turn == 0 and count <= _MANY_APS
        # With no candidate left to take in, only a sweep in the other direction is worth its time.
        if clock.expired() or (matrix.whole and not upwards):
            break
        if not matrix.whole:
            patch_size = 2 * len(links.candidates) / pool_size / _NARROWING**turn
            matrix = matrix.with_rows(_neighbours(problem, layouts, max(int(patch_size), _NEIGHBOURS)))
        layouts = _sweep(problem, matrix, demand, clock, layouts, upwards=upwards)

    # Count what each layout misses of all the points.
    misses = []
    for aps in range(count):
        if sample is None:
            unserved = matrix.tally(np.searchsorted(matrix.pool, layouts[aps])) < demand
        else:
            unserved = problem.unserved_by(layouts[aps])
        misses.append(unserved.sum())
    misses.append(problem.unserved_by(chosen).sum())

    # One more AP need never do worse.
    return np.minimum.accumulate(misses).tolist()


def _sample_of_points(problem: Problem, count: int) -> Ints | None:
    """The numbers of the points that stand for all in a plan of `count` APs; None if all can be afforded."""
    total = len(problem.demand)
    size = max(_POINTS_PER_AP * (count + 1), total // _POINTS_ONE_IN, _LEAST_POINTS)
    if problem.links.has_quick_rows or problem.has_matrix or total <= size:
        return None
    return np.sort(scattered_share(total, size))


def _pool_size(links: Links, count: int, clock: Clock) -> int:
    """How many scattered candidates the first sweep gets, for a plan of `count` APs."""
    per_ap = _QUICK_CANDIDATES_PER_AP if links.has_quick_rows else _CANDIDATES_PER_AP
    wanted = max(per_ap * count, len(links.candidates) // _CANDIDATES_ONE_IN)
    if math.isinf(clock.limit):
        return wanted
    affordable = int(clock.limit * _ROW_TIME_PER_SECOND / links.row_cost)
    return min(wanted, max(affordable, _FEWEST_CANDIDATES))


def _first_matrix(problem: Problem, links: Links, chosen: list[int], pool_size: int) -> Matrix:
    """The whole matrix if it is at hand; else the rows of the `chosen` and of so many scattered candidates."""
    if problem.has_matrix:
        return problem.matrix
    if len(chosen) < 2:
        # There is no number between none and all, and so nothing to search for.
        pool_size = 0
    scattered = scattered_share(len(links.candidates), pool_size)
    return Matrix(links, np.union1d(scattered, chosen))


def _later_sweeps(links: Links, count: int) -> int:
    """The most sweeps that follow the first, for a plan of `count` APs."""
    if count < 2:
        return 0
    if links.has_quick_rows and count < _FEW_APS:
        return 1
    return 2


def _sweep(problem: Problem, matrix: Matrix, demand: Ints, clock: Clock, known: _Layouts, *, upwards: bool) -> _Layouts:
    """A layout for each number of APs, each made from the one before, and none worse than those `known`."""
    swaps = SwapSearch(matrix, demand, clock, problem.rng(), problem.spacing.least)
    count = max(known)
    found = dict(known)
    if count < 2:
        return found
    steps_per_ap = _annealing_steps(matrix, count)

    def known_layout(aps: int) -> Layout:
        rows = np.searchsorted(matrix.pool, known[aps])
        return swaps.layout(rows.tolist())

    layout = known_layout(0 if upwards else count)
    sizes = range(1, count) if upwards else range(count - 1, 0, -1)
    for aps in sizes:
        progress.report("Tracing coverage against number of APs")
        if aps == 1:
            # The best place for one AP takes no search.
            layout = swaps.layout([matrix.widest(demand == 1)])
        else:
            if upwards:
                layout = swaps.grow(layout, aps)
            elif len(layout.rows) > aps:
                layout = swaps.drop(layout)
            if clock.left() > 0:
                layout = swaps.annealed(layout, steps_per_ap * aps)

        # Go on from the better of this layout and the one that was known.
        if aps in known:
            layout = min(layout, known_layout(aps), key=lambda option: option.missed)
        found[aps] = matrix.pool[layout.rows].tolist()
    return found


def _annealing_steps(matrix: Matrix, count: int) -> int:
    """The steps of annealing for each AP of a layout, in one sweep for a plan of `count` APs."""
    if not matrix.whole:
        # Three sweeps share the steps.
        parts = 3
    elif count > _MANY_APS:
        # The only sweep gets them all.
        parts = 1
    else:
        # Among all candidates, two short sweeps do.
        parts = 6
    # The layouts of one sweep have about count^2 / 2 APs in all.
    affordable = 2 * _MOST_STEPS // count**2 // parts
    return min(_STEPS * count, affordable)


def _neighbours(problem: Problem, layouts: _Layouts, patch_size: int) -> Ints:
    """For each candidate in a layout smaller than the plan, some of the `patch_size` candidates nearest to it."""
    candidates = problem.links.candidates
    rng = problem.rng()
    count = max(layouts)
    in_use = np.unique([candidate for aps, layout in layouts.items() if aps < count for candidate in layout])
    # Shape (3, candidates), in which sums over x, y and z are fastest.
    by_axis = np.ascontiguousarray((candidates - candidates[0]).T)
    last = min(patch_size, len(candidates) - 1)

    neighbours = []
    has_had_turn = np.zeros(len(candidates), bool)
    for candidate in in_use:
        if has_had_turn[candidate]:
            continue
        squared_distances = ((by_axis - by_axis[:, candidate, None]) ** 2).sum(axis=0)
        squared_radius = np.partition(squared_distances, last)[last]
        patch = np.flatnonzero(squared_distances <= squared_radius)
        neighbours.append(rng.permutation(patch)[:_NEIGHBOURS])

        # A candidate within half the radius would have much the same patch.
        has_had_turn[patch] |= squared_distances[patch] <= squared_radius / 4
    return np.concatenate(neighbours)
