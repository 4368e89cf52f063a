"""How few APs could reach a target."""

import numpy as np

from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import transposed
from roomgeo.methods.problem import Problem
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.dual_bound import fewest_possible

# The most nanoseconds and bits that go on asking all candidates about some points.
_MOST_TIME, _MOST_PAIRS = 1e9, 1e9


def target_bound(problem: Problem, matrix: Matrix, enough: int) -> int:
    """No fewer candidates meet the target, which `enough` are known to do.

    A thinned matrix proves nothing, but it shows which points are hard. Every candidate is then asked about those.
    """
    bound, weights = fewest_possible(matrix, problem.demand, problem.allowed_misses, enough, problem.clock)
    if matrix.whole or bound <= 1:
        return max(bound, 1)
    links, total = problem.links, len(problem.links.candidates)
    most = int(min(_MOST_TIME * len(weights) / (links.row_cost * total), _MOST_PAIRS / total))
    hard = np.sort(np.argsort(-weights, kind="stable")[: min(most, np.count_nonzero(weights > 0.01))])
    if len(hard) <= problem.allowed_misses:
        return 1
    rows = BitMatrix(links.candidates, transposed(links.quick_columns(hard), total), len(hard), links.reach)
    return max(fewest_possible(rows, problem.demand[hard], problem.allowed_misses, enough, problem.clock)[0], 1)
