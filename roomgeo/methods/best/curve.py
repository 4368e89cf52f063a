"""Coverage against the number of APs, for the method `best`.

The least useful AP is taken away again and again, and the rest are annealed; then APs are added one by one, and taken
away once more. Unless the whole matrix is at hand, the first sweep is among scattered candidates, and each later one
takes in the neighbours of those that were chosen.
"""

import math

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Ints
from roomgeo.methods.problem import Problem, scattered_share
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.max_coverage import Layout, SwapSearch

# For each AP of the plan: scattered candidates, and where every ray must be cast, the points that stand for all.
_CANDIDATES, _POINTS = 50, 300
# Among fewer points than this, chance alone makes a layout look half a point better than it is.
_LEAST_POINTS = 4000
# At least one candidate in this many is among them.
_SPARSEST = 20
# How many neighbours of a chosen candidate join in each round.
_NEIGHBOURS, _ROUNDS = 12, 2
# Steps of annealing for each AP of a layout and each of the plan, and the most for all layouts together.
_STEPS, _MOST_STEPS = 30, 400_000
# A plan of few APs in a drawn room gets one round less, and one of many no sweep upwards.
_FEW, _MANY = 8, 32


def curve(problem: Problem, chosen: list[int]) -> list[int]:
    """How many points the best layouts found of 0, 1, ... len(chosen) APs leave short."""
    links, need, count = problem.links, problem.demand, len(chosen)
    # It may overrun the time limit by a little.
    clock = Clock(max(problem.clock.left(), problem.clock.limit / 10))
    points = max(_POINTS * (count + 1), len(need) // 5, _LEAST_POINTS)
    if sampled := not links.has_quick_rows and not problem.has_matrix and len(need) > points:
        some = np.sort(scattered_share(len(need), points))
        links, need = links.towards(links.points[some]), need[some]
    total = len(links.candidates)
    size = max(_CANDIDATES * count * (3 if links.has_quick_rows else 1), total // _SPARSEST)
    size = min(size, int(max(clock.limit * 2e8 / links.row_cost, 32)) if clock.limit < math.inf else size)
    pool = np.union1d(scattered_share(total, size * (count > 1)), chosen)
    matrix = problem.matrix if problem.has_matrix else Matrix(links, pool)
    layouts = _sweep(problem, matrix, need, clock, {0: [], count: chosen}, upwards=False)
    for turn in range(0 if count < 2 else 1 if links.has_quick_rows and count < _FEW else _ROUNDS):
        if clock.expired() or (matrix.whole and (turn or count > _MANY)):
            break
        if not matrix.whole:
            matrix = matrix.with_rows(_neighbours(problem, layouts, max(2 * total / size / 6**turn, _NEIGHBOURS)))
        layouts = _sweep(problem, matrix, need, clock, layouts, upwards=turn == 0 and count <= _MANY)
    if sampled:
        missed = [problem.unserved_by(layouts[aps]).sum() for aps in range(count)]
    else:
        missed = [(matrix.tally(np.searchsorted(matrix.pool, layouts[aps])) < need).sum() for aps in range(count)]
    return np.minimum.accumulate([*missed, problem.unserved_by(chosen).sum()]).tolist()


def _sweep(
    problem: Problem, matrix: Matrix, need: Ints, clock: Clock, known: dict[int, list[int]], *, upwards: bool
) -> dict[int, list[int]]:
    """A layout for each number of APs, each made from the one before, and none worse than those `known`."""
    swaps, count = SwapSearch(matrix, need, clock, problem.rng(), problem.spacing.least), max(known)

    def recalled(aps: int) -> Layout:
        return swaps.layout(np.searchsorted(matrix.pool, known[aps]).tolist())

    layout, found = recalled(0 if upwards else count), dict(known)
    # Among all candidates, a plan of many APs gets one sweep; any other gets two short ones.
    parts = 3 if not matrix.whole else 1 if count > _MANY else 6
    steps = min(_STEPS * count, 2 * _MOST_STEPS // count**2 // parts)
    for aps in range(1, count) if upwards else range(count - 1, 0, -1):
        progress.report("Tracing coverage against number of APs")
        if aps == 1:
            layout = swaps.layout([matrix.widest(need == 1)])
        else:
            layout = swaps.grow(layout, aps) if upwards else swaps.drop(layout) if len(layout.rows) > aps else layout
            layout = swaps.annealed(layout, steps * aps if clock.left() else 0)
        if aps in known:
            layout = min(layout, recalled(aps), key=lambda option: option.missed)
        found[aps] = matrix.pool[layout.rows].tolist()
    return found


def _neighbours(problem: Problem, layouts: dict[int, list[int]], among: float) -> Ints:
    """For each candidate in a layout, some of the so many that are nearest."""
    xyz, rng, found = problem.links.candidates, problem.rng(), []
    across, fresh = np.ascontiguousarray(xyz.T, np.float64) - xyz[0][:, None], np.ones(len(xyz), bool)
    for row in np.unique([row for aps, rows in layouts.items() if aps < max(layouts) for row in rows]):
        if fresh[row]:
            squares = ((across - across[:, row, None]) ** 2).sum(axis=0)
            near = np.flatnonzero(squares <= np.partition(squares, last := min(int(among), len(xyz) - 1))[last])
            fresh[near[squares[near] <= squares[near].max() / 4]] = False
            found.append(rng.permutation(near)[:_NEIGHBOURS])
    return np.concatenate(found)
