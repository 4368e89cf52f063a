import math

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo import paper
from tests.rooms import reference, square

L, U = rg.Room.l_shape(12, 10, (7, 5)), rg.Room.u_shape(15, 10, (7, 6))
PILLAR = rg.Room.polygon([(0, 0), (12, 1), (11, 8), (0, 8)], holes=[square(5, 3, 7, 5)])


def radius(room, count):
    return paper.covering_radius(room, rg.place(room, count, method="covering", grid=0.5).positions)


def sampled_radius(room, positions):
    """From a 4 cm grid and embree's rays."""
    points = rg.evaluate(room, [], grid=0.04).points
    seen = rg.line_of_sight(room, np.column_stack([positions, np.full(len(positions), 2)])[:, None], points)
    return np.where(seen, np.linalg.norm(positions[:, None] - points[:, :2], axis=2), np.inf).min(axis=0).max()


@pytest.mark.parametrize("count", range(1, 7))
def test_every_closed_form_has_its_radius_with_either_side_longer(count):
    kinds = set()
    for ratio in np.arange(1, 4, 0.05):
        for sides in ((5 * ratio, 5), (5, 5 * ratio)):
            layout = paper.closed_form(*sides, count)
            assert paper.covering_radius(rg.Room.rectangle(*sides), layout.positions) == pytest.approx(layout.radius)
            kinds.add(layout.kind)
    assert len(kinds) == {3: 2, 4: 3, 5: 4, 6: 4}.get(count, 1)


def test_theorem_1():
    assert paper.is_linear(5, 30, 10)
    assert not paper.is_linear(5, 28, 10)
    assert radius(rg.Room.rectangle(5, 30), 10) == pytest.approx(math.hypot(3, 5) / 2)


def test_the_three_by_two_grid_is_not_the_thinnest():
    assert radius(rg.Room.rectangle(12, 8), 6) == pytest.approx(2.808, abs=1e-3)
    assert paper.closed_form(12, 8, 6).radius == pytest.approx(2.828, abs=1e-3)


@pytest.mark.parametrize("sides", reference("covering-radii", "radii"))
@pytest.mark.slow
def test_reference_radii(sides):
    room = rg.Room.rectangle(*map(float, sides.split("x")))
    for count, known in enumerate(reference("covering-radii", "radii")[sides], 1):
        assert radius(room, count) <= 1.0005 * known


@pytest.mark.parametrize("room", [L, U, PILLAR])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_exact_radius_matches_a_fine_grid_of_rays(room, seed):
    method = "covering" if seed == 0 else "random"
    positions = rg.place(room, 5, method=method, seed=seed, grid=0.5).positions[:, :2]
    sampled, exact = sampled_radius(room, positions), paper.covering_radius(room, positions)
    assert sampled - 1e-6 <= exact <= sampled + 0.15


def test_an_ap_does_not_serve_through_a_wall():
    assert paper.covering_radius(L, [(11, 2)]) == math.inf
    assert rg.place(L, 1, method="covering").coverage == 1
    assert "Walls hide" in repr(rg.place(U, 1, method="covering"))


def test_a_turned_room_has_the_same_radius():
    turned = rg.Room.polygon(shapely.affinity.rotate(shapely.box(0, 0, 10, 5), 25))
    assert radius(turned, 4) == pytest.approx(paper.closed_form(10, 5, 4).radius, rel=1e-5)


@pytest.mark.parametrize(("room", "count", "shares"), [(L, 6, 5), (U, 9, 28)])
@pytest.mark.slow
def test_sections_are_compared_in_every_share(room, count, shares):
    table = paper.compare_sections(room, count, rg.Clutter(0.2))
    assert len(table.cases) == shares + 1
    assert table.cases[-1].name.startswith("AD")
    assert all(len(case.positions) == count for case in table.cases)
    assert table.winner.elp == pytest.approx(max(case.elp for case in table.cases))
    assert radius(room, count) <= paper.covering_radius(room, table.winner.positions) + 1e-6


def test_merging_and_shifting_can_beat_every_share():
    assert paper.compare_sections(rg.Room.l_shape(18, 8, (12, 4)), 6, rg.Clutter(0.2)).winner.name.startswith("AD")


def test_a_share_is_judged_by_equation_12():
    case = next(case for case in paper.compare_sections(L, 2, rg.Clutter(0.2)).cases if case.name == "1-1")
    assert case.radii == pytest.approx((math.hypot(5, 10) / 2, math.hypot(7, 5) / 2))
    assert case.elp == pytest.approx(np.average(paper.expected_los(rg.Clutter(0.2), case.radii), weights=(50, 35)))


def test_baselines():
    def spots(method, room=None, seed=0):
        return rg.place(room or rg.Room.rectangle(8, 12), 4, method=method, seed=seed, grid=0.5).positions[:, :2]

    assert sorted(spots("linear").round(6).tolist()) == [[4, 1.5], [4, 4.5], [4, 7.5], [4, 10.5]]
    assert sorted(spots("perimeter").round(1).tolist()) == [[0, 6], [4, 0], [4, 12], [8, 6]]
    assert (shapely.distance(shapely.points(spots("edge", U)), U.floor.boundary) < 0.02).all()
    for method in ("linear", "random", "edge", "perimeter"):
        assert shapely.intersects_xy(U.floor, *spots(method, U).T).all()
    assert np.array_equal(spots("random"), spots("random"))
    assert not np.array_equal(spots("random"), spots("random", seed=1))
