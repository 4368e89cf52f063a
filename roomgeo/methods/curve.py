"""Coverage against the number of APs, for the method `best`."""

import numpy as np

from roomgeo import progress
from roomgeo.methods.problem import Problem
from roomgeo.methods.siting import settled
from roomgeo.solvers.max_coverage import SwapSearch

# The curve is a guide, and should not take longer than the proof.
_CURVE_CANDIDATES = 2500


def curve(problem: Problem, chosen: list[int]) -> list[int]:
    """How many points the best layouts found of 0, 1, ... len(chosen) APs leave short, by embree.

    Take the least useful AP away, and let the rest move if they are few.
    """
    matrix = problem.thinned(min(problem.affordable(0.6), _CURVE_CANDIDATES), chosen)
    swaps = SwapSearch(matrix, problem.need, problem.clock, problem.rng(), problem.spacing.least)
    rows = np.searchsorted(matrix.pool, chosen).tolist()
    matrix.confirm(rows)
    layout = swaps.layout(rows)
    missed = [layout.missed]
    while layout.rows:
        progress.report("Tracing coverage against number of APs")
        layout = swaps.drop(layout)
        if len(layout.rows) <= 12:
            layout = settled(matrix, swaps, swaps.search(layout, effort=0.01))
        missed.append(layout.missed)
    return np.minimum.accumulate(missed[::-1]).tolist()
