"""Every solver and bound against enumeration, on random problems that no room shapes."""

from itertools import combinations

import numpy as np
import pytest

from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pack
from roomgeo.solvers.assignment import assigned, overloaded
from roomgeo.solvers.branch_and_bound import best_rows
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.constraints import Constraints, Requirements
from roomgeo.solvers.dual_bound import fewest_possible
from roomgeo.solvers.enumeration import best_combination
from roomgeo.solvers.integer_programme import Proof
from roomgeo.solvers.lbfgs import minimised
from roomgeo.solvers.set_cover import SetCover
from roomgeo.solvers.small_cover import too_few
from roomgeo.solvers.spacing import Spacing
from tests.rooms import fewest_by_milp

SEEDS = range(30)


def random_problem(seed, rows=10, highest_demand=1):
    """Which row serves which point, and a demand that all the rows together meet."""
    rng = np.random.default_rng(seed)
    serves = rng.random((rows, rng.integers(5, 90))) < rng.uniform(0.15, 0.7)
    serves = serves[:, serves.any(axis=0)]
    demand = rng.integers(1, highest_demand + 1, serves.shape[1])
    return serves, np.minimum(demand, serves.sum(axis=0))


def missed_by(rows, serves, demand):
    return (serves[list(rows)].sum(axis=0) < demand).sum()


def fewest_by_enumeration(serves, demand, allowed_misses=0):
    for count in range(len(serves) + 1):
        for rows in combinations(range(len(serves)), count):
            if missed_by(rows, serves, demand) <= allowed_misses:
                return count
    raise AssertionError("all the rows together should meet the demand")


def all_points(serves, demand):
    return Requirements(np.arange(len(demand)), pack(serves.T), demand)


def all_constraints(serves, demand):
    constraints = Constraints(np.arange(len(serves)))
    constraints.points = all_points(serves, demand)
    return constraints


@pytest.mark.parametrize("highest_demand", [1, 3])
def test_no_bound_on_a_cover_passes_the_fewest(highest_demand):
    for seed in SEEDS:
        serves, demand = random_problem(seed, highest_demand=highest_demand)
        constraints = all_constraints(serves, demand)
        fewest = fewest_by_enumeration(serves, demand)
        assert 1 <= constraints.packing_bound() <= fewest
        assert not too_few(constraints.problem(), fewest)
        for size in (fewest - 1, fewest):
            proof = Proof(constraints.problem(), size, 60)
            proof.wait(60)
            assert (proof.bound > size) == (size < fewest)


@pytest.mark.parametrize("rows", [10, 70])
def test_trying_small_covers_decides_them(rows):
    for seed in SEEDS[: 300 // rows]:
        serves, demand = random_problem(seed, rows)
        serves = serves[:, :25]
        problem = all_constraints(serves, demand[:25]).problem(reduced=seed % 2 == 1)
        fewest = fewest_by_milp(serves)
        assert [too_few(problem, size) for size in range(9)] == [size < fewest for size in range(9)]


class OnePointAtATime:
    """A source that makes constraint generation take as many rounds as it can."""

    def __init__(self, serves, demand):
        self.serves = serves
        self.demand = demand

    def unmet(self, chosen):
        is_unmet = self.serves[chosen].sum(axis=0) < self.demand
        return all_points(self.serves, self.demand)[is_unmet][:1]


@pytest.mark.parametrize("highest_demand", [1, 3])
def test_constraint_generation_finds_and_proves_the_fewest(highest_demand):
    for seed in SEEDS[:10]:
        serves, demand = random_problem(seed, highest_demand=highest_demand)
        no_spacing = Spacing(np.zeros((len(serves), 3)))
        search = SetCover(OnePointAtATime(serves, demand), np.arange(len(serves)), no_spacing, 0, Clock(60), seed)
        chosen = search.solve()
        assert missed_by(chosen, serves, demand) == 0
        assert len(set(chosen)) == search.bound == fewest_by_enumeration(serves, demand)


@pytest.mark.parametrize("metres", [0.0, 0.5])
def test_branching_and_enumeration_miss_the_fewest(metres):
    for seed in SEEDS[:12]:
        serves, demand = random_problem(seed, highest_demand=2)
        count = 1 + seed % 4
        # Two rows share each position, as two facings of one site do.
        xyz = np.random.default_rng(seed).random((5, 3)).repeat(2, axis=0)
        spacing = Spacing(xyz, metres)
        layouts = [rows for rows in combinations(range(len(xyz)), count) if not spacing.clashes(list(rows))]

        matrix = BitMatrix(xyz, pack(serves), len(demand), np.inf)
        branched, is_complete = best_rows(matrix, demand, count, len(demand) + 1, Clock(60), metres)
        enumerated = best_combination(pack(serves), demand, count, spacing, lambda tried: None)
        assert is_complete
        for rows in (branched, enumerated):
            if layouts:
                assert tuple(sorted(rows)) in layouts
                assert missed_by(rows, serves, demand) == min(missed_by(other, serves, demand) for other in layouts)
            else:
                assert rows is None


def test_an_overloaded_group_is_the_points_that_some_largest_assignment_leaves_out():
    """This is the Dulmage-Mendelsohn decomposition: without such a point, as many others can still be assigned."""
    for seed in SEEDS[:10]:
        serves = np.random.default_rng(seed).random((4, 9)) < 0.3
        aps = assigned(serves, 2)
        most = (aps >= 0).sum()
        dispensable = [(assigned(np.delete(serves, point, axis=1), 2) >= 0).sum() == most for point in range(9)]
        assert overloaded(serves, aps, aps < 0).tolist() == dispensable


def test_lbfgs_finds_the_bottom_of_a_narrow_bowl():
    steepness = np.array([1.0, 10.0, 100.0])

    def bowl(x):
        return (steepness * (x - 2) ** 2).sum(), 2 * steepness * (x - 2)

    assert minimised(bowl, np.zeros(3), 25) == pytest.approx([2, 2, 2], abs=1e-4)


@pytest.mark.parametrize("highest_demand", [1, 3])
def test_no_bound_on_a_target_passes_the_fewest(highest_demand):
    gaps = []
    for seed in SEEDS:
        serves, demand = random_problem(seed, highest_demand=highest_demand)
        allowed_misses = seed % 5
        matrix = BitMatrix(np.zeros((len(serves), 3)), pack(serves), len(demand), np.inf)
        bound, _ = fewest_possible(matrix, demand, allowed_misses, 99, Clock(60))
        gaps.append(fewest_by_enumeration(serves, demand, allowed_misses) - bound)
    assert min(gaps) == 0
