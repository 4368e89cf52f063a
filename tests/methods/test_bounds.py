"""Every bound against enumeration, on random problems that no room shapes."""

from itertools import combinations

import numpy as np
import pytest

from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pack
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.constraints import Constraints, Requirements
from roomgeo.solvers.dual_bound import fewest_possible
from roomgeo.solvers.integer_programme import Proof
from roomgeo.solvers.small_cover import too_few
from tests.rooms import fewest_by_milp

SEEDS = range(30)


def problem(seed, rows=10, most=1):
    """Who sees what, and a need that all the rows together meet."""
    rng = np.random.default_rng(seed)
    sees = rng.random((rows, rng.integers(5, 90))) < rng.uniform(0.15, 0.7)
    sees = sees[:, sees.any(axis=0)]
    return sees, np.minimum(rng.integers(1, most + 1, sees.shape[1]), sees.sum(axis=0))


def fewest(sees, need, spare=0):
    layouts = (list(rows) for count in range(len(sees) + 1) for rows in combinations(range(len(sees)), count))
    return next(len(rows) for rows in layouts if (sees[rows].sum(axis=0) < need).sum() <= spare)


def constraints(sees, need):
    hard = Constraints(np.arange(len(sees)))
    hard.demands = Requirements(np.arange(len(need)), pack(sees.T), need)
    return hard


@pytest.mark.parametrize("most", [1, 3])
def test_no_bound_on_a_cover_passes_the_fewest(most):
    for seed in SEEDS:
        sees, need = problem(seed, most=most)
        hard, least = constraints(sees, need), fewest(sees, need)
        assert 1 <= hard.disjoint_need() <= least
        assert not too_few(hard.cover(), least)
        for size in (least - 1, least):
            (proof := Proof(hard.cover(), size, 60)).wait(60)
            assert (proof.bound > size) == (size < least)


@pytest.mark.parametrize("rows", [10, 70])
def test_trying_small_covers_decides_them(rows):
    for seed in SEEDS[: 300 // rows]:
        sees, need = problem(seed, rows)
        sees, need = sees[:, :25], need[:25]
        cover, least = constraints(sees, need).cover(reduced=seed % 2), fewest_by_milp(sees)
        assert [too_few(cover, size) for size in range(9)] == [size < least for size in range(9)]


@pytest.mark.parametrize("most", [1, 3])
def test_no_bound_on_a_target_passes_the_fewest(most):
    gaps = []
    for seed in SEEDS:
        sees, need = problem(seed, most=most)
        spare, matrix = seed % 5, BitMatrix(np.zeros((len(sees), 3)), pack(sees), len(need), np.inf)
        gaps.append(fewest(sees, need, spare) - fewest_possible(matrix, need, spare, 99, Clock(60))[0])
    assert min(gaps) == 0
