"""Coverage against the number of APs, for the method `best`."""

from dataclasses import replace

import numpy as np

from roomgeo import progress
from roomgeo.compute.bits import pack, sizes
from roomgeo.methods.problem import Problem
from roomgeo.solvers.max_coverage import SwapSearch

# The curve is a guide, and should not take longer than the proof. Layouts of more APs than this are not moved.
_MOST_MOVED, _CANDIDATES = 12, 2500
# Where every ray must be cast, this many points stand for all while APs move.
_POINTS = 1200


def curve(problem: Problem, chosen: list[int]) -> list[int]:
    """How many points the best layouts found of 0, 1, ... len(chosen) APs leave short, by embree.

    Take the least useful AP away, and let the rest move if they are few.
    """
    guide, sight = problem, problem.sight
    if not sight.scanline and not problem.has_matrix:
        some = np.sort(problem.rng().permutation(len(problem.need))[:_POINTS])
        guide = replace(problem, sight=sight.towards(sight.points[some]), need=problem.need[some])
    matrix = guide.thinned(min(guide.affordable(0.6), _CANDIDATES), chosen) if len(chosen) > 1 else None
    layout, lack = list(chosen), problem.need - problem.cast(chosen).sum(axis=0)
    missed = [int((lack > 0).sum())]
    while layout:
        progress.report("Tracing coverage against number of APs")
        vital = pack(lack == 0)
        lack = lack + problem.cast([layout.pop(int(sizes(problem.cast_bits(layout) & vital).argmin()))])[0]
        if matrix and 0 < len(layout) <= _MOST_MOVED:
            swaps = SwapSearch(matrix, guide.need, problem.clock, problem.rng(), problem.spacing.least)
            moved = swaps.search(swaps.layout(np.searchsorted(matrix.pool, layout).tolist()), effort=0.01)
            moved_lack = problem.need - problem.cast(rows := matrix.pool[moved.rows].tolist()).sum(axis=0)
            if (moved_lack > 0).sum() < (lack > 0).sum():
                layout, lack = rows, moved_lack
        missed.append(int((lack > 0).sum()))
    return np.minimum.accumulate(missed[::-1]).tolist()
