"""`min_spacing` and `mounting_points`."""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import roomgeo as rg
from tests.rooms import SMALL, fewest_by_milp, furnished, square


def clashing(spots, spacing):
    """The pairs of numbers of the spots that are too near each other."""
    return np.argwhere(np.triu(squareform(pdist(spots)) < spacing - 1e-9, 1))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("redundancy", "spacing"), [(1, 3.5), (2, 1.5), (2, 2.2)])
def test_bounds_and_proofs_hold_against_the_whole_integer_programme(seed, redundancy, spacing):
    room = furnished(12, seed, rg.Room.l_shape(9, 7, (4, 3)))
    options = {"grid": 0.7, "client_height": 0, "rules": rg.Rules(redundancy=redundancy, min_spacing=spacing)}
    plan = rg.place(room, **options)
    found = rg.visibility(room, **options)
    apart = squareform(pdist(found.candidates)) >= spacing - 1e-9
    reachable = [apart[np.ix_(column, column)].any() or (redundancy == 1 and column.any()) for column in found.sees.T]
    assert plan.reachable.tolist() == reachable
    assert not len(clashing(plan.positions, spacing))
    fewest = fewest_by_milp(found.sees[:, reachable], redundancy, clashing(found.candidates, spacing))
    if fewest is None:
        assert not plan.optimal
        assert "Lower min_spacing" in repr(plan)
    else:
        assert (plan.lower_bound, len(plan.positions), plan.optimal) == (fewest, fewest, True)
        assert np.array_equal(plan.covered, plan.reachable)


@pytest.mark.parametrize("method", ["best", "brute-force"])
def test_the_most_coverage_under_a_spacing_is_that_of_plain_enumeration(method):
    room = furnished(8, 4, SMALL)
    options = {"grid": 0.8, "client_height": 0, "rules": rg.Rules(redundancy=2, min_spacing=2.5)}
    found = rg.visibility(room, **options)
    for count in (2, 3):
        layouts = [list(rows) for rows in combinations(range(len(found.sees)), count)]
        most = max((found.sees[r].sum(axis=0) >= 2).sum() for r in layouts if pdist(found.candidates[r]).min() >= 2.5)
        plan = rg.place(room, count, method=method, **options)
        assert (plan.covered.sum(), plan.optimal) == (most, True)


@pytest.mark.parametrize(
    "question",
    [
        {},
        {"aps": 5},
        {"target": 0.95},
        {"method": "ses"},
        {"method": "mses"},
        {"aps": 4, "clutter": rg.Clutter(0.2), "samples": 24, "grid": 1},
    ],
)
def test_every_search_keeps_new_aps_away_from_all_others(question):
    rules = rg.Rules(existing=[(3, 3)], redundancy=2, min_spacing=2.5)
    plan = rg.place(furnished(10, 1), **{"rules": rules, "grid": 0.4} | question)
    assert pdist(plan.positions).min() >= 2.5 - 1e-9
    assert plan.coverage > 0.9


def test_a_spare_ap_is_not_put_beside_the_first_or_against_a_wall():
    plan = rg.place(rg.sample("classroom"), rules=rg.Rules(redundancy=2), target=0.95)
    assert (len(plan.positions), plan.optimal) == (2, True)
    assert pdist(plan.positions).min() >= 1.5
    assert np.minimum(plan.positions[:, :2], (10, 7) - plan.positions[:, :2]).min() >= 0.5


def test_aps_that_are_near_each_other_count_as_one():
    twice = rg.place(SMALL, rules=rg.Rules(existing=[(1, 1), (1, 1)], redundancy=2))
    assert (len(twice.positions), twice.coverage) == (3, 1)
    assert "APs 1 and 2 are under 1.5 m apart" in repr(twice)
    row = [(2, 2), (1, 2), (3, 2)]
    rules = rg.Rules(redundancy=2)
    assert rg.evaluate(SMALL, row, rules=rules).curve.tolist() == [0, 0, 0, 1]
    assert rg.evaluate(SMALL, row, rules=rg.Rules(redundancy=3)).coverage == 0
    assert rg.evaluate(SMALL, row[:2], rules=rules, clutter=rg.Clutter(0.1), samples=24, grid=1).coverage == 0
    assert rg.evaluate(SMALL, row[:2], rules=rg.Rules(redundancy=2, min_spacing=0)).coverage == 1


def test_what_the_spacing_forbids_is_said():
    closet = rg.place(rg.Room.rectangle(1, 1), rules=rg.Rules(redundancy=2))
    assert (len(closet.positions), closet.reachable.any()) == (0, False)
    assert "Proved" not in repr(closet)
    halves = rg.place(SMALL.with_obstacles(rg.Wall((2, 0), (2, 4))), rules=rg.Rules(min_spacing=8), grid=0.5)
    assert (halves.coverage, halves.optimal) == (pytest.approx(2 / 3), False)
    assert "Lower min_spacing" in repr(halves)
    with pytest.raises(rg.RoomgeoError, match="no way to keep 9 new APs min_spacing=3 m apart"):
        rg.place(SMALL, 9, rules=rg.Rules(min_spacing=3), grid=0.5)


def test_mounting_points_are_the_only_candidates(write):
    room = furnished(14, 2)
    spots = np.random.default_rng(0).uniform((0, 0), (12, 8), (30, 2)).round(2)
    write("points.csv", "y,x\n" + "".join(f"{y},{x}\n" for x, y in spots))
    rules = rg.load(write("a.toml", "[room]\nlength = 12\nwidth = 8\n[rules]\nmounting_points = 'points.csv'")).rules
    plan = rg.place(room, rules=rules, grid=0.25)
    sees = rg.line_of_sight(room, np.column_stack([spots, np.full(30, 3)])[:, None], plan.points)
    assert (len(plan.positions), plan.optimal) == (fewest_by_milp(sees), True)
    assert {*map(tuple, plan.positions[:, :2])} <= {*map(tuple, spots)}
    assert "30 mounting points" in repr(plan)
    kept = rg.Rules(mounting_points=[(1, 1), (5, 3, 2.2)], keep_out=square(0, 0, 2, 2))
    assert rg.place(SMALL, rules=kept).positions.tolist() == [[5, 3, 2.2]]
    with pytest.raises(rg.RoomgeoError, match="mounting point 2 at .* is outside"):
        rg.place(SMALL, rules=rg.Rules(mounting_points=[(1, 1), (7, 1)]))
