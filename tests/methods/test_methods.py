"""The searches among known furniture, against enumeration, an integer programme and each other."""

from itertools import combinations

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.methods.best.known_furniture import best
from roomgeo.methods.brute_force import brute_force
from roomgeo.methods.ses import ses
from roomgeo.planning.request import Request
from roomgeo.solvers import branch_and_bound
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.dual_bound import fewest_possible
from tests.rooms import SMALL, fewest_by_milp, from_reference, furnished, offices, reference, square


def missed(plan):
    return int((~plan.covered).sum())


@pytest.mark.parametrize("record", reference("furnished-rooms", "rooms"), ids=lambda record: record["name"])
def test_reference_rooms(record):
    room = from_reference(record)
    options = {"grid": record["grid"], "client_height": record["client_height"]}
    plan = rg.place(room, **options)
    assert (len(plan.positions), plan.lower_bound, plan.optimal) == (record["fewest_aps"], record["fewest_aps"], True)
    assert (len(plan.points), missed(plan)) == (record["free_cells"], record["unreachable_cells"])
    assert abs(missed(rg.evaluate(room, [record["probe_ap"]], **options)) - record["probe_shadow_cells"]) <= 2
    for count, key in ((1, "best_1_ap_shadow_cells"), (2, "best_2_aps_shadow_cells")):
        plan = rg.place(room, count, **options)
        assert plan.optimal
        assert abs(missed(plan) - record[key]) <= 2


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("redundancy", [1, 2])
def test_the_fewest_is_that_of_the_whole_integer_programme(seed, redundancy):
    room = furnished(14, seed, rg.Room.l_shape(10, 8, (4, 3)))
    options = {"grid": 0.5, "client_height": 0, "rules": rg.Rules(redundancy=redundancy, min_spacing=0)}
    plan = rg.place(room, **options)
    assert plan.optimal
    assert len(np.unique(plan.positions, axis=0)) == fewest_by_milp(rg.visibility(room, **options).sees, redundancy)
    assert np.array_equal(plan.covered, plan.reachable)


def test_a_plan_of_many_aps_shrinks_in_strides_to_the_proved_fewest():
    room = rg.Room.rectangle(24, 8)
    options = {"grid": 1, "rules": rg.Rules(max_range=2.5)}
    plan = rg.place(room, **options)
    assert plan.optimal
    assert len(plan.positions) == fewest_by_milp(rg.visibility(room, **options).sees) > 20


@pytest.mark.parametrize("target", [1, 0.99])
def test_a_search_with_no_time_still_has_a_bound_of_about_an_ap_a_room(target):
    room = offices(4, 1)
    options = {"grid": 0.5, "target": target}
    hasty = rg.place(room, time_limit=1e-6, **options)
    proved = rg.place(room, **options)
    assert proved.optimal
    assert 6 <= hasty.lower_bound <= len(proved.positions) <= len(hasty.positions)


def test_the_curve_is_within_half_a_point_of_planning_for_each_count():
    room = furnished(25, 1)
    options = {"grid": 0.2, "client_height": 0.5}
    plan = rg.place(room, **options)
    assert len(plan.positions) > 4
    for count in (2, 3, 4):
        assert plan.curve[count] == pytest.approx(rg.place(room, count, **options).coverage, abs=0.005)


def test_ses_takes_the_best_step_each_time():
    room = furnished(15, 2)
    found = rg.visibility(room, grid=0.25)
    plan = rg.place(room, method="ses", grid=0.25)
    shadowed = np.ones(len(found.points), bool)
    for position in plan.positions:
        row = found.sees[(found.candidates == position).all(axis=1)][0]
        assert (row & shadowed).sum() == found.sees[:, shadowed].sum(axis=1).max()
        shadowed &= ~row
    assert not shadowed.any()
    assert not plan.optimal
    assert np.array_equal(rg.place(room, 2, method="ses", grid=0.25).positions, plan.positions[:2])


def test_cls_breaks_ties_by_the_longest_link():
    plan = rg.place(SMALL, method="cls", clients=[(1.05, 1.05, 0.4), (5.05, 3.05, 1.4)])
    assert plan.positions == pytest.approx(np.array([(3.05, 2.05, 3)]))


def test_cls_serves_clients_at_their_own_heights_and_ends():
    room = SMALL.with_obstacles(rg.Box((3, 2), (0.2, 4, 3)), rg.Box((1, 1), (1, 1, 1)))
    clients = [(1, 1, 1.2), (1, 1, 0.5), (5, 2, 0.3), (4, 3, 1)]
    assert rg.place(room, method="cls", clients=clients).covered.tolist() == [True, False, True, True]
    assert rg.place(room, 1, method="cls", clients=clients).covered.tolist() == [False, False, True, True]
    assert len(rg.place(room, clients=clients).positions) == 2


@pytest.mark.parametrize(
    "shell",
    [
        rg.Room.l_shape(10, 8, (5, 4)),
        rg.Room.u_shape(12, 8, (4, 5)),
        rg.Room.polygon(square(0, 0, 10, 8), 3, [square(4, 3, 6, 5)]),
    ],
)
def test_mses_clears_rectilinear_rooms(shell):
    room = furnished(8, 1, shell)
    plan = rg.place(room, method="mses", grid=0.2)
    assert np.array_equal(plan.covered, plan.reachable)
    assert len(plan.positions) >= len(rg.place(room, grid=0.2).positions)


def test_mses_clears_each_master_from_within():
    plan = rg.place(rg.Room.u_shape(12, 8, (4, 5)), method="mses")
    assert plan.positions[0, 0] < 4 < 8 < plan.positions[1, 0]


@pytest.mark.parametrize("redundancy", [1, 2])
def test_brute_force_and_best_match_plain_enumeration(redundancy):
    room = furnished(8, 4, SMALL)
    options = {"grid": 0.8, "client_height": 0, "rules": rg.Rules(redundancy=redundancy, min_spacing=0)}
    sees = rg.visibility(room, **options).sees
    for count in (2, 3):
        most = max((sees[list(rows)].sum(axis=0) >= redundancy).sum() for rows in combinations(range(len(sees)), count))
        for method in ("brute-force", "best"):
            plan = rg.place(room, count, method=method, **options)
            assert (plan.covered.sum(), plan.optimal, len(plan.positions)) == (most, True, count)


def test_brute_force_refuses_with_the_size():
    with pytest.raises(rg.RoomgeoError, match="147,409,923,200 ways"):
        rg.place(rg.Room.rectangle(12, 8), 3, method="brute-force")


@pytest.mark.slow
def test_swaps_alone_match_brute_force_in_95_of_100_rooms(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_MOST_APS", 0)
    equal = 0
    for seed in range(100):
        problem = Request.of(furnished(30, seed), grid=0.7, client_height=0, searching=True).problem(Clock(60))[0]
        choices = [method(problem, 3) for method in (brute_force, best, ses)]
        exact, found, greedy = (problem.unserved_by(choice.chosen).sum() for choice in choices)
        assert exact <= found <= greedy
        assert not choices[1].optimal or found == exact
        equal += found == exact
    assert equal >= 95


@pytest.mark.parametrize("seed", range(5))
def test_branching_finds_the_optimum_unaided(seed):
    room = furnished(25, seed)
    problem = Request.of(room, grid=0.7, client_height=0, searching=True).problem(Clock(60))[0]
    rows, complete = branch_and_bound.best_rows(problem.matrix, problem.demand, 3, len(problem.demand), problem.clock)
    exact = rg.place(room, 3, method="brute-force", grid=0.7, client_height=0)
    assert complete
    assert problem.unserved_by(rows).sum() == (exact.reachable & ~exact.covered).sum()


@pytest.mark.parametrize(("seed", "target", "reach"), [(0, 0.9, None), (1, 0.99, None), (2, 0.8, 4.5), (3, 0.95, 5)])
def test_a_target_is_met_with_the_fewest_and_bounded_truly(seed, target, reach):
    room = furnished(20, seed)
    options = {"grid": 0.8, "client_height": 0, "rules": rg.Rules(max_range=reach)}
    plan, exact = (rg.place(room, method=method, target=target, **options) for method in ("best", "brute-force"))
    assert plan.coverage >= target
    assert plan.lower_bound <= len(exact.positions) == len(plan.positions)
    problem = Request.of(room, target=target, searching=True, **options).problem(Clock(60))[0]
    bound, _ = fewest_possible(problem.matrix, problem.demand, problem.allowed_misses, 50, problem.clock)
    assert 1 <= bound <= len(exact.positions)


def test_the_curve_rises_to_the_plan_and_starts_at_the_best_single_ap():
    room = furnished(15, 5)
    plan = rg.place(room, grid=0.2)
    assert len(plan.curve) == len(plan.positions) + 1
    assert (plan.curve[0], plan.curve[-1]) == (0, plan.coverage)
    assert (np.diff(plan.curve) > 0).all()
    assert plan.curve[1] == pytest.approx(rg.place(room, 1, grid=0.2).coverage)


def test_the_same_input_gives_the_same_plan():
    for count in (None, 3):
        one, other = (rg.place(furnished(20, 6), count, grid=0.2, client_height=0) for _ in range(2))
        assert np.array_equal(one.positions, other.positions)


def test_among_equal_plans_links_are_short_and_aps_clear_of_walls():
    room = rg.Room.rectangle(12, 8)
    assert rg.place(room).positions[0] == pytest.approx((6, 4, 3), abs=0.3)
    plan = rg.place(room, 4)
    assert np.linalg.norm(plan.points - plan.positions[plan.serving], axis=1).mean() < 3
    assert rg.place(rg.Room.l_shape(8, 8, (5, 5))).positions[0, :2].min() >= 0.5
