"""`Rules(field_of_view=)`: counts from an independent integer programme, closed forms, and angles in float64."""

import math

import numpy as np
import pytest
import shapely

import roomgeo as rg
from tests.rooms import SMALL, crossings, fewest_by_milp, furnished, shell

CONE = rg.Rules(field_of_view=120)


def angles(aps, facings, points):
    """Shape (APs, points): degrees between each link and its AP's facing."""
    links = points - aps[:, None]
    return np.degrees(np.arccos(np.einsum("ijk,ik->ij", links, facings) / np.linalg.norm(links, axis=2)))


@pytest.mark.parametrize(
    ("name", "count"), [("", 3), ("living-room", 4), ("classroom", 5), ("u-lab", 6), ("cubicles", 10)]
)
def test_the_fewest_aps_are_those_of_a_plain_integer_programme(name, count):
    room = rg.sample(name) if name else rg.Room.rectangle(8, 6)
    plan = rg.place(room, rules=CONE, grid=0.5)
    assert (len(plan.positions), plan.optimal, plan.coverage) == (count, True, 1)


@pytest.mark.parametrize("degrees", [60, 120, 180, 250])
@pytest.mark.parametrize("max_range", [None, 4.1])
def test_the_matrix_is_sight_within_the_cone_about_the_ceilings_or_the_walls_normal(degrees, max_range):
    room = furnished(6, 0, SMALL)
    rules = rg.Rules(field_of_view=degrees, mount="both", wall_height=2.3, max_range=max_range)
    matrix = rg.visibility(room, rules=rules, grid=0.37)
    x, y, z = matrix.candidates.T
    nearest = np.argmin([3 - z, x, 6 - x, y, 4 - y], axis=0)
    facings = np.array([(0, 0, -1), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])[nearest]
    in_sight = rg.line_of_sight(room, matrix.candidates[:, None], matrix.points)
    in_range = np.linalg.norm(matrix.candidates[:, None] - matrix.points, axis=2) <= (max_range or np.inf)
    assert (
        matrix.sees == in_sight & in_range & (angles(matrix.candidates, facings, matrix.points) <= degrees / 2)
    ).all()
    assert len(rg.place(room, rules=rules, grid=0.37).positions) == fewest_by_milp(matrix.sees)


def test_a_long_floor_is_stored_in_bands_and_gives_the_plan_of_its_whole_matrix():
    room = furnished(10, 1, rg.Room.rectangle(4, 30))
    rules = rg.Rules(field_of_view=100, existing=[(0, 15, 2.9)])
    plan = rg.place(room, method="ses", rules=rules, grid=0.25)
    facings = np.array([(1, 0, 0)] + [(0, 0, -1)] * (len(plan.positions) - 1))
    blocked = [crossings(room, np.broadcast_to(ap, plan.points.shape), plan.points) for ap in plan.positions]
    served = ~np.array(blocked) & (angles(plan.positions, facings, plan.points) <= 50)
    assert (plan.in_view == served.sum(axis=0)).all()
    assert plan.coverage == 1


def test_an_ap_on_either_face_of_a_slanted_partition_faces_away_from_it():
    room = rg.Room.rectangle(10, 10).with_obstacles(rg.Wall((2, 3), (8, 7), height=2.5))
    normal = np.array([-2, 3, 0]) / math.sqrt(13)
    along = np.array([3, 2, 0]) / math.sqrt(13)
    for side in (normal, -normal):
        ap = (5, 5, 2) + 0.05 * side
        turns = np.radians([0, 29, -29, 31, -31])[:, None]
        clients = ap + 2 * (np.cos(turns) * side + np.sin(turns) * along)
        plan = rg.evaluate(room, [ap], clients=clients, rules=rg.Rules(field_of_view=60))
        assert plan.covered.tolist() == [True, True, True, False, False]


def test_in_a_scan_the_wall_gives_the_facing(load):
    room = load(shell(furniture=False))
    plan = rg.evaluate(room, [(0.05, 2, 2)], clients=[(3, 2, 2), (0.5, 3.5, 2), (0.5, 2, 0.3)], rules=CONE)
    assert plan.covered.tolist() == [True, False, False]


def test_an_ap_that_hangs_free_faces_down_and_the_plan_says_so():
    plan = rg.evaluate(SMALL, [(0.3, 2, 2.5)], clients=[(0.3, 2, 1), (5, 2, 2)], rules=CONE)
    assert plan.covered.tolist() == [True, False]
    assert "AP 1 touches no wall or ceiling, so it faces down" in repr(plan)
    assert not rg.evaluate(SMALL, [(0.3, 2, 2.5)]).notes


def test_the_exact_shadow_of_a_ceiling_ap_is_the_floor_less_a_disc():
    plan = rg.evaluate(rg.Room.rectangle(10, 10), [(5, 5)], rules=CONE, exact=True)
    assert plan.shadow_area == pytest.approx(100 - math.pi * (2 * math.tan(math.pi / 3)) ** 2, abs=2e-3)


@pytest.mark.parametrize("degrees", [20, 120, 180, 270, 360])
@pytest.mark.parametrize("ap", [(3, 2, 3), (0, 1.3, 2.4), (2.2, 4, 1), (3, 2, 0.4)])
def test_the_exact_shadow_holds_just_the_cells_that_are_not_served(degrees, ap):
    room = SMALL.with_obstacles(rg.Box((4.52, 1.01), (0.5, 0.8, 1.6), 20))
    plan = rg.evaluate(room, [ap], rules=rg.Rules(field_of_view=degrees), grid=0.093)
    points = shapely.points(plan.points[:, :2])
    differing = shapely.intersects(plan.shadow, points) == plan.covered
    assert (shapely.distance(plan.shadow.boundary, points[differing]) < 1e-3).all()


@pytest.mark.parametrize("mount", ["ceiling", "walls"])
def test_an_exact_plan_leaves_nothing_on_a_far_finer_grid(mount):
    rules = rg.Rules(field_of_view=110, mount=mount)
    plan = rg.place(SMALL, rules=rules, grid=0.5, exact=True)
    assert plan.optimal
    assert rg.evaluate(SMALL, plan.positions, rules=rules, grid=0.02).coverage > 0.9999


def test_the_leeway_keeps_the_client_in_the_cone():
    plan = rg.evaluate(rg.Room.rectangle(10, 10), [(5, 5)], clients=[(5, 5)], rules=rg.Rules(field_of_view=90))
    assert plan.leeway[0].area == pytest.approx(math.pi * 2**2, rel=0.02)


def test_clutter_and_rates_give_nothing_outside_the_cone():
    options = {"clients": [(3, 2), (5.8, 3.8)], "rules": rg.Rules(field_of_view=60)}
    among_people = rg.evaluate(SMALL, [(3, 2)], clutter=rg.Clutter(people=0.2), samples=24, **options)
    assert among_people.covered.tolist() == [1, 0]
    rates = rg.throughput(rg.evaluate(SMALL, [(3, 2)], **options))
    assert (rates.mbps > 0).tolist() == [True, False]
    assert "no AP within field_of_view=60 degrees" in repr(rates)
    options["rules"] = rg.Rules(field_of_view=60, min_mbps=300)
    assert rg.evaluate(SMALL, [(3, 2)], **options).covered.tolist() == [True, False]


def test_the_search_among_clutter_knows_the_cone():
    plan = rg.place(rg.Room.rectangle(12, 4), 2, rules=CONE, clutter=rg.Clutter(people=0.01), grid=0.5, samples=24)
    assert plan.coverage > 0.9
