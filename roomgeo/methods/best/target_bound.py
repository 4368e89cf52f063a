"""A lower bound on the APs that a target needs, even when only some candidates have a row.

The bound is that of `solvers.dual_bound`, which weighs the points. A thinned matrix proves nothing, since a candidate
without a row may be the best. But its weights show which points are hard. Every candidate is then asked about those
points alone, and what too few APs cannot do for some points, they cannot do for all.
"""

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import transposed
from roomgeo.methods.problem import Problem
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.dual_bound import fewest_possible

# Nanoseconds of one core for the columns of the hard points. More columns give a tighter bound.
_MOST_TIME = 1e9
# The most bits in those columns: 125 MB.
_MOST_PAIRS = 1e9
# Weights run from 0 to 1. A point that is lighter than this adds too little to be worth a column.
_LEAST_WEIGHT = 0.01


def target_bound(problem: Problem, matrix: Matrix, enough: int) -> int:
    """A number of new APs, at least 1, under which no layout meets the target. `enough` are known to meet it."""
    bound, weights = fewest_possible(matrix, problem.demand, problem.allowed_misses, enough, problem.clock)
    if matrix.whole or bound <= 1:
        return max(bound, 1)

    hard = _heaviest_points(problem, weights)
    if len(hard) <= problem.allowed_misses:
        return 1

    # Ask every candidate about the hard points.
    links = problem.links
    rows = transposed(links.quick_columns(hard), len(links.candidates))
    hard_matrix = BitMatrix(links.candidates, rows, len(hard), links.reach)
    bound, _ = fewest_possible(hard_matrix, problem.demand[hard], problem.allowed_misses, enough, problem.clock)
    return max(bound, 1)


def _heaviest_points(problem: Problem, weights: Floats) -> Ints:
    """The numbers, in rising order, of as many of the heaviest points as there is time and memory for."""
    candidates = len(problem.links.candidates)
    whole_matrix_cost = problem.links.row_cost * candidates
    affordable = int(min(_MOST_TIME * len(weights) / whole_matrix_cost, _MOST_PAIRS / candidates))
    worthwhile = np.count_nonzero(weights > _LEAST_WEIGHT)
    heaviest_first = np.argsort(-weights, kind="stable")
    return np.sort(heaviest_first[: min(affordable, worthwhile)])
