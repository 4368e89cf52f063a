"""Where rules conflict, a plan gives up the least; and where no rule asks for it, APs still keep apart."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import roomgeo as rg
from roomgeo.methods.best import small_problem
from tests.rooms import SMALL, furnished, square

WITH_CLOSET = rg.Room.rectangle(10, 4).with_obstacles(rg.Wall((2, 0), (2, 4)))
CROWD = [(3, 2)] * 12


@pytest.fixture(params=["exactly", "by search"])
def either_way(request, monkeypatch):
    """Run a test again as if its problem were too large for the integer programme."""
    if request.param == "by search":
        monkeypatch.setattr(small_problem, "_MOST_CANDIDATES", 0)


@pytest.mark.parametrize("question", [{}, {"target": 0.9}, {"exact": True}])
@pytest.mark.parametrize("spots", [[(1, 2), (3, 2)], [(3, 2), (1, 2)]])
def test_the_room_is_served_and_not_the_closet(either_way, spots, question):
    plan = rg.place(WITH_CLOSET, rules=rg.Rules(mounting_points=spots, min_spacing=3), **question)
    assert plan.positions.tolist() == [[3, 2, 3]]
    assert plan.coverage == pytest.approx(0.806, abs=0.005)
    assert (plan.optimal, plan.lower_bound) == (False, None)
    assert "Lower min_spacing" in repr(plan)


def test_among_thousands_of_candidates_the_room_is_served_and_not_the_closet():
    plan = rg.place(WITH_CLOSET, rules=rg.Rules(min_spacing=11))
    assert (len(plan.positions), plan.coverage) == (1, pytest.approx(0.806, abs=0.001))


@pytest.mark.parametrize("question", [{}, {"target": 0.7}, {"aps": 2}])
@pytest.mark.parametrize("capacity", [None, 5])
def test_an_ap_in_the_middle_does_not_bar_the_pair_that_serves_all(either_way, capacity, question):
    rules = rg.Rules(redundancy=2, capacity=capacity, min_spacing=3, mounting_points=[(2.5, 2), (0.5, 2), (4.5, 2)])
    plan = rg.place(rg.Room.rectangle(5, 4), clients=[(1, 1), (2, 3), (4, 1), (3, 2)], rules=rules, **question)
    assert (len(plan.positions), plan.coverage) == (2, 1)
    assert "min_spacing" not in repr(plan)


@pytest.mark.parametrize("client", [(0.2, 3.8), (5.8, 3.8)])
def test_a_cover_that_leaves_no_room_for_the_aps_asked_for_proves_nothing(either_way, client):
    """The middle spot alone serves all, but three APs fit only in the corners. Some three of those miss a client."""
    spots = [(3, 2), *square(0.9, 0.3, 5.1, 3.7)]
    rules = rg.Rules(mounting_points=spots, min_spacing=3, max_range=3.95)
    plan = rg.place(SMALL, 3, clients=[client, *square(0.2, 0.2, 5.8, 3.8)], rules=rules)
    assert (len(plan.positions), plan.covered.sum(), plan.optimal) == (3, 4, True)
    assert plan.covered[0]


@pytest.mark.parametrize("seed", range(2))
def test_the_search_for_large_problems_gives_up_as_little_as_the_integer_programme(seed, monkeypatch):
    room = furnished(14, seed, rg.Room.l_shape(10, 8, (4, 3)))
    options = {"rules": rg.Rules(min_spacing=5.5, max_range=4), "grid": 1, "client_height": 0.3}
    exact = rg.place(room, **options)
    monkeypatch.setattr(small_problem, "_MOST_CANDIDATES", 0)
    searched = rg.place(room, **options)
    assert exact.covered.sum() < exact.reachable.sum()
    assert (searched.covered.sum(), len(searched.positions)) == (exact.covered.sum(), len(exact.positions))


def test_existing_aps_that_count_as_one_serve_nobody_under_a_capacity():
    spots = [(5, 3), (5, 1)]
    rules = rg.Rules(existing=[(1, 1), (1.2, 1)], mounting_points=spots, redundancy=2, capacity=4, max_range=3)
    plan = rg.place(SMALL, clients=[(1, 1), (5, 2)], rules=rules, target=0.5)
    assert (len(plan.positions), plan.coverage, plan.optimal) == (4, 0.5, True)


@pytest.mark.parametrize("question", [{}, {"target": 0.9}, {"aps": 3}])
def test_the_aps_for_a_crowd_keep_apart(question):
    plan = rg.place(SMALL, clients=CROWD, rules=rg.Rules(capacity=4), **question)
    assert (len(plan.positions), plan.coverage, plan.optimal) == (3, 1, True)
    assert pdist(plan.positions).min() >= 1.5 - 1e-6
    assert np.linalg.norm(plan.positions[:, :2] - CROWD[0], axis=1).max() < 2


def test_aps_keep_apart_without_a_capacity_and_from_existing_ones():
    table = np.random.default_rng(0).uniform((2.5, 1.5), (3.5, 2.5), (12, 2))
    assert pdist(rg.place(SMALL, 3, clients=table).positions).min() >= 1.5 - 1e-6
    plan = rg.place(SMALL, clients=CROWD, rules=rg.Rules(capacity=6, existing=[(3, 2)]))
    assert pdist(plan.positions).min() >= 1.5 - 1e-6


def test_where_there_is_less_room_aps_keep_as_far_apart_as_they_can():
    """Only candidates within 0.6 m of the crowd are in range, and a triangle in that circle has sides of 1.04 m."""
    plan = rg.place(SMALL, clients=CROWD, rules=rg.Rules(capacity=4, max_range=np.hypot(2, 0.6)))
    assert (len(plan.positions), plan.coverage, plan.optimal) == (3, 1, True)
    assert pdist(plan.positions).min() > 0.85


def test_keeping_apart_yields_to_min_spacing_and_to_mounting_points():
    together = rg.place(SMALL, clients=CROWD, rules=rg.Rules(capacity=4, min_spacing=0))
    assert pdist(together.positions).max() < 0.2
    for spots, gap in ((square(3, 2, 3.1, 2.1), 0.1), ([*square(3, 2, 3.1, 2.1), (1, 2), (5, 2)], 1.5)):
        plan = rg.place(SMALL, clients=CROWD, rules=rg.Rules(capacity=4, mounting_points=spots))
        assert (len(plan.positions), plan.coverage, plan.optimal) == (3, 1, True)
        assert pdist(plan.positions).min() >= gap - 1e-6
