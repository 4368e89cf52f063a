import numpy as np
import pytest
import shapely

import roomgeo as rg
from tests.rooms import SMALL, block, furnished, square

CLOSET = SMALL.with_obstacles(rg.Box((4.5, 2), (0.1, 4, 3), name="wall"), rg.Box((5.275, 2), (1.45, 4, 1.5), base=1.5))


@pytest.mark.parametrize("method", ["best", "ses", "mses", "brute-force"])
def test_a_sealed_closet_is_unreachable_and_the_rest_is_served(method):
    plan = rg.place(CLOSET, method=method, grid=0.25)
    assert len(plan.positions) == 1
    assert np.array_equal(plan.covered, plan.points[:, 0] < 4.5)
    assert plan.unreachable_area == plan.shadow_area == 6
    assert "unreachable" in repr(plan)


def test_a_target_beyond_reach_is_said_to_be_missed():
    plan = rg.place(CLOSET, target=0.9)
    assert len(plan.positions) == 1
    assert "target of 90% is not met" in repr(plan)


def test_existing_aps_come_first_and_count():
    rules = rg.Rules(existing=[(1, 1)])
    assert rg.place(SMALL, rules=rules).positions.tolist() == [[1, 1, 3]]
    plan = rg.place(SMALL.with_obstacles(rg.Box((3, 2), (0.1, 4, 3))), rules=rules)
    assert (len(plan.positions), plan.lower_bound, plan.coverage) == (2, 2, 1)
    assert rg.place(SMALL, 3, rules=rules).positions[0].tolist() == [1, 1, 3]


def test_evaluating_a_plans_own_positions_counts_existing_aps_once():
    plan = rg.place(SMALL, rules=rg.Rules(existing=[(1, 1)], keep_out=square(0, 0, 2, 2), redundancy=2))
    assert np.array_equal(rg.evaluate(SMALL, plan.positions, rules=plan.rules).positions, plan.positions)


@pytest.mark.parametrize("kind", ["drawn", "imported"])
@pytest.mark.parametrize("question", [{}, {"target": 0.95}, {"aps": 4}, {"method": "ses"}])
def test_rules_combine(kind, question):
    room = rg.sample("living-room" if kind == "drawn" else "simulated-scan")
    x, y = room.floor.bounds[:2]
    keep_out, zone = shapely.box(x + 2, y, x + 5, y + 3), shapely.box(x + 1, y + 0.5, x + 6.5, y + 4)
    rules = rg.Rules([(x + 1, y + 1)], [keep_out], [zone], max_range=3.5, redundancy=2, mount="both")
    plan = rg.place(room, rules=rules, grid=0.25, **question)
    assert not shapely.intersects_xy(keep_out, *plan.positions[:, :2].T).any()
    assert shapely.intersects_xy(zone.buffer(1e-6), *plan.points[:, :2].T).all()
    near = np.linalg.norm(plan.positions[:, None] - plan.points, axis=2) <= 3.5
    seen = rg.line_of_sight(room, plan.positions[:, None], plan.points) & near
    assert np.array_equal(plan.covered, seen.sum(axis=0) >= 2)
    assert "aps" in question or plan.coverage >= min(plan.target, plan.reachable.mean())


def test_wall_mounts_are_on_walls():
    plan = rg.place(furnished(5, 1, SMALL), rules=rg.Rules(mount="walls", wall_height=2.2))
    assert (shapely.distance(shapely.points(plan.positions[:, :2]), SMALL.floor.boundary) < 0.05).all()
    assert (plan.positions[:, 2] == 2.2).all()


def test_a_banded_matrix_gives_the_plan_of_the_same_room_turned():
    rules = rg.Rules(max_range=4)
    plans = [rg.place(rg.Room.rectangle(*sides), rules=rules, grid=0.25, target=0.999) for sides in ((3, 24), (24, 3))]
    assert len(plans[0].positions) == len(plans[1].positions) == 4


@pytest.mark.parametrize("exact", [False, True])
def test_no_candidate_at_all_gives_an_empty_plan(exact):
    plan = rg.place(SMALL, rules=rg.Rules(keep_out=[square(0, 0, 6, 4)]), exact=exact)
    assert (len(plan.positions), plan.unreachable_area) == (0, 24)
    assert "0 APs" in plan._repr_html_()


@pytest.mark.parametrize("question", [{}, {"aps": 5}, {"target": 0.99}])
def test_a_tiny_time_limit_gives_a_true_plan_and_no_false_proof(question):
    room = furnished(40, 1)
    plan = rg.place(room, time_limit=0.01, client_height=0, **question)
    assert plan.timed_out
    assert not plan.optimal
    assert "time limit" in repr(plan)
    assert plan.coverage == rg.evaluate(room, plan.positions, client_height=0).coverage
    assert "aps" in question or plan.coverage >= min(plan.target, plan.reachable.mean())


def test_too_many_rays_for_the_time_limit_thin_the_candidates_or_are_refused():
    room = rg.Room.rectangle(14, 10).with_obstacles(block((3, 3, 0), (4, 7, 2)))
    plan = rg.place(room, 1, time_limit=1)
    assert not plan.optimal
    assert "of the 14,000 candidates" in repr(plan)
    with pytest.raises(rg.RoomgeoError, match="time_limit is 1 s"):
        rg.place(room, method="ses", time_limit=1)


def test_large_rooms_get_a_coarser_grid_and_too_fine_a_one_is_refused():
    hall = rg.Room.rectangle(40, 25)
    assert rg.evaluate(hall, [(20, 12)]).grid == 0.2
    with pytest.raises(rg.RoomgeoError, match=r"grid=0.01 is too fine.*Use grid=0.1 "):
        rg.place(hall, grid=0.01)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rg.evaluate(SMALL, [(1, 1), (7, 1, 3)]), r"AP 2 at \(7, 1, 3\) is outside"),
        (lambda: rg.evaluate(SMALL, [(1, 1, 3.5)]), "height from 0 to 3"),
        (lambda: rg.evaluate(CLOSET, [(4.5, 2, 2)]), 'AP 1 .* inside obstacle 1 ."wall"'),
        (lambda: rg.evaluate(SMALL, [(1, 1)], rules=rg.Rules(keep_out=square(0, 0, 2, 2))), "keep_out 1"),
        (lambda: rg.place(SMALL, 2, target=0.9), "Give one of them"),
        (lambda: rg.place(SMALL, target=99), "write 0.99"),
        (lambda: rg.place(SMALL, 10**400), "the limit is 2,000"),
        (lambda: rg.evaluate(SMALL, np.array(1.5)), "must be a list of points"),
        (lambda: rg.place(SMALL, 0), "aps must be a whole number"),
        (lambda: rg.place(SMALL, 30, grid=1), "24 candidate"),
        (lambda: rg.place(SMALL, method="SES"), 'Did you mean "ses"'),
        (lambda: rg.place(SMALL, method="cls"), "Give clients"),
        (lambda: rg.place(SMALL, 2, method="mses"), "takes no aps"),
        (lambda: rg.place(rg.Room.polygon([(0, 0), (5, 0), (0, 5)]), method="mses"), "not square"),
        (lambda: rg.place(SMALL, method="covering"), "needs a number"),
        (lambda: rg.place(SMALL, 2, method="linear", rules=rg.Rules(mount="walls")), "cannot keep the rule mount"),
        (lambda: rg.place(SMALL, client_height=3), "Lower it"),
        (lambda: rg.place(SMALL, client_height=(0.3, 1.5)), "needs clutter"),
        (lambda: rg.place(SMALL, clutter=rg.Clutter(0.3)), "Give aps, or a target"),
        (lambda: rg.place(SMALL, clients=[(9, 1)]), "client 1 .* outside"),
        (lambda: rg.place(SMALL, clients=[(1, 1)], rules=rg.Rules(zones=square(0, 0, 2, 2))), "clients and zones"),
        (lambda: rg.place(SMALL, rules=rg.Rules(zones=square(8, 8, 9, 9))), "zone 1"),
        (lambda: rg.place("room.toml"), "roomgeo.load"),
    ],
)
def test_senseless_options_are_refused(call, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        call()
