"""The true shadow, and plans that leave none."""

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo.base.polygons import scattered
from roomgeo.methods.best import tie_breaking
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.planning.request import Request
from roomgeo.solvers.clock import Clock
from tests.rooms import SMALL, block, blocked_by_boxes, furnished, square

ROOM = furnished(9, 3, rg.Room.l_shape(8, 6, (3, 2.5)))


def free_points(room, count, z=1.0, margin=0.0):
    """Random points that are no nearer than `margin` to a wall or to a box that stands at their height."""
    boxes = [box for box in room.obstacles if box.base <= z < box.base + box.size[2]]
    shapes = [shapely.box(*(np.outer((-0.5, 0.5), box.size[:2]) + box.center).ravel()) for box in boxes]
    shapes = [shapely.affinity.rotate(shape, box.angle) for shape, box in zip(shapes, boxes, strict=True)]
    spots = scattered((room.floor - shapely.union_all(shapes)).buffer(-margin, 32), count, np.random.default_rng(0))
    return np.column_stack([spots, np.full(count, z)])


def unserved(plan, points):
    """By float64 rays: whether too few of the plan's APs serve each point."""
    near = np.linalg.norm(plan.positions[:, None] - points, axis=2) <= (plan.rules.max_range or np.inf)
    seen = [~blocked_by_boxes(plan.room, ap, points) for ap in plan.positions]
    return (seen & near).sum(axis=0) < plan.rules.redundancy


def only_in_slivers(plan, points):
    """Whether each point is within a millimetre of one that is served or lies in something."""
    around = points[:, None] + 1e-3 * np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
    return not len(points) or not unserved(plan, around.reshape(-1, 3)).reshape(-1, 4).all(axis=1).any()


@pytest.mark.parametrize(
    ("name", "count", "points"), [("classroom", 2, 10**6), ("l-office", 4, 10**5), ("cubicles", 4, 10**5)]
)
def test_no_random_point_is_in_shadow(name, count, points):
    plan = rg.place(rg.sample(name), exact=True)
    assert (len(plan.positions), plan.lower_bound, plan.optimal) == (count, count, True)
    assert (plan.shadow.area, plan.coverage) == (0, 1)
    assert "No shadow is left" in repr(plan)
    spots = free_points(plan.room, points)
    missed = spots[unserved(plan, spots)]
    assert len(missed) <= 2e-5 * points
    assert only_in_slivers(plan, missed)


def test_the_shadow_of_a_screen_is_a_trapezium():
    room = rg.Room.rectangle(10, 10).with_obstacles(rg.Box((3, 5), (1e-4, 2, 2)))
    plan = rg.evaluate(room, [(1, 5)], exact=True)
    assert plan.shadow.symmetric_difference(shapely.Polygon([(3, 4), (5, 3), (5, 7), (3, 6)])).area < 2e-3
    assert (plan.shadow_area, plan.coverage) == pytest.approx((6, 0.94), abs=2e-3)


@pytest.mark.parametrize(
    "rules",
    [rg.Rules(), rg.Rules(max_range=4.5), rg.Rules(redundancy=2), rg.Rules(redundancy=2, min_spacing=0, max_range=6)],
)
@pytest.mark.parametrize("z", [0.0, 1.0])
def test_the_shadow_is_where_float64_rays_are_blocked(rules, z):
    plan = rg.evaluate(
        ROOM,
        [(1, 1), (4, 5.5, 2.2), (8, 1, 2.5), (6.2, 3)][: 2 * rules.redundancy],
        rules=rules,
        client_height=z,
        grid=0.5,
    )
    points = free_points(ROOM, 20_000, z)
    differ = points[unserved(plan, points) != shapely.contains_xy(plan.shadow, points[:, 0], points[:, 1])]
    assert plan.shadow.area > 0.01
    assert len(differ) <= 3


def test_a_floor_that_is_served_twice_over_early_on_has_no_shadow():
    aps = [(1, 1), (5, 1), (5, 3), (1, 3), (3, 2)]
    assert rg.evaluate(SMALL, aps, rules=rg.Rules(redundancy=2)).shadow.is_empty


def test_the_shadow_follows_levels_walls_and_aps_that_count_as_one():
    room = rg.sample("flat").with_floor([(1, 3), (4, 4), (2, 7)], 0.5)
    plan = rg.evaluate(room, [(3, 4), (3.9, 4), (4.7, 4), (7, 3.9)], rules=rg.Rules(redundancy=2), grid=0.13)
    inside = shapely.intersects_xy(plan.shadow, plan.points[:, 0], plan.points[:, 1])
    assert 0.1 < plan.coverage < 0.9
    assert (inside == plan.covered).sum() <= 3


@pytest.mark.parametrize(
    "rules",
    [
        rg.Rules(zones=[square(0.33, 0.21, 4.17, 5.55)], keep_out=[square(1, 1, 4, 4)]),
        rg.Rules(existing=[(1, 1)], redundancy=2),
        rg.Rules(clearance=0.2, max_range=5),
        rg.Rules(mount="walls"),
    ],
)
def test_exact_keeps_the_rules(rules):
    plan = rg.place(ROOM, rules=rules, grid=0.25, exact=True)
    assert (plan.optimal, plan.shadow.area) == (True, 0)
    assert len(plan.positions) >= len(rg.place(ROOM, rules=rules, grid=0.25).positions)
    points = free_points(ROOM, 30_000, margin=rules.clearance or 0)
    points = points[shapely.contains_xy(rules.zones[0] if rules.zones else ROOM.floor, points[:, 0], points[:, 1])]
    assert only_in_slivers(plan, points[unserved(plan, points)])


def test_a_sealed_gap_between_cell_centres_is_reported():
    plan = rg.place(SMALL.with_obstacles(rg.Box((5.9, 2), (0.1, 4, 3))), grid=0.5, exact=True)
    assert (len(plan.positions), plan.shadow_area) == (1, pytest.approx(0.2))
    assert "0.2 m² between their centres is unreachable" in repr(plan)


def test_the_summary_owns_up_to_shadow_between_the_cells():
    plan = rg.place(rg.sample("l-office"))
    assert plan.coverage == 1
    assert f"{plan.shadow.area:.2g} m² of shadow lies between their centres" in repr(plan)


def test_with_a_mesh_the_shadow_is_the_unserved_cells():
    plan = rg.evaluate(SMALL.with_obstacles(block((2, 1, 0), (2.2, 3, 2.2))), [(1, 2)], grid=0.25)
    assert plan.shadow.area == pytest.approx(plan.shadow_area)
    assert np.array_equal(shapely.contains_xy(plan.shadow, *plan.points[:, :2].T), ~plan.covered)


@pytest.mark.parametrize(
    ("room", "options", "words"),
    [
        (SMALL.with_obstacles(block((1, 1, 0), (2, 2, 2))), {}, "holds a mesh"),
        (SMALL, {"aps": 2}, "does not go with aps=2"),
        (SMALL, {"target": 0.9}, "does not go with target"),
        (SMALL, {"method": "ses"}, 'does not go with "ses"'),
        (SMALL, {"clients": [(1, 1)]}, "takes no clients"),
        (SMALL, {"clutter": rg.Clutter(0.1)}, "takes no clutter"),
    ],
)
def test_what_exact_cannot_do_is_an_error(room, options, words):
    with pytest.raises(rg.RoomgeoError, match=f"exact=True .*{words}"):
        rg.place(room, exact=True, **options)


def test_past_the_time_limit_the_floor_is_checked_only_to_complete_a_first_plan(monkeypatch):
    problem = Request.of(ROOM, rules=rg.Rules(redundancy=2), exact=True, grid=0.25, searching=True).problem(Clock(0))[0]
    chosen = set_cover(problem).solve()
    assert not len(problem.whole_floor.missed_by(chosen))
    monkeypatch.setattr(problem.whole_floor, "missed_by", lambda _: pytest.fail("the floor was checked again"))
    monkeypatch.setattr(tie_breaking, "_GRACE", 0)
    assert tie_breaking.break_ties(problem, chosen) == chosen
