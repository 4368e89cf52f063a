"""Rates on the traced channel, and planning by rate and by load."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import roomgeo as rg
from roomgeo.radio import antenna
from roomgeo.radio.link_settings import NOISE_DBM
from tests.rooms import SMALL, fewest_by_milp, furnished

CABINET = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((4, 3), (1, 2, 2)))


def test_a_shadowed_client_gets_the_best_path_whatever_the_seed():
    plan = rg.evaluate(CABINET, [(1, 3)], clients=[(5, 3, 1)])
    paths = rg.trace(CABINET, plan.positions[0], plan.points[0])
    best = (paths.path_gain_db + 10 * np.log10(antenna.peak_gain(paths.departure[:, :2]))).max()
    assert [rg.throughput(plan, seed=seed).snr_db[0] for seed in range(3)] == pytest.approx([10 + best - NOISE_DBM] * 3)
    metal = rg.evaluate(CABINET.with_materials(walls="metal"), [(1, 3)], clients=[(5, 3, 1)])
    assert rg.throughput(metal).mbps[0] > 2 * rg.throughput(plan).mbps[0] > 0


def test_naming_a_statistical_option_keeps_the_statistical_figures():
    plan = rg.evaluate(CABINET, [(1, 3), (7, 1)], grid=0.5)
    for options in ({"reflectivity": "medium"}, {"clusters": 2}, {"channel": "saleh-valenzuela"}):
        assert rg.throughput(plan, **options).mbps.mean() == pytest.approx(3828.3667)  # as release 0.1 gave
    with pytest.raises(rg.RoomgeoError, match="clusters belongs to the statistical channel"):
        rg.throughput(plan, clusters=2, channel="traced")


def test_interference_follows_every_traced_path_through_the_pattern():
    room = SMALL.with_materials(walls="metal")
    aps = [(1, 2), (5, 2.3)]
    clients = [(1.4, 1.1, 1), (4.2, 3, 1)]
    plan = rg.evaluate(room, aps, clients=clients)
    beam = rg.trace(room, plan.positions[1], clients[1], bounces=0).departure[0, :2]
    paths = rg.trace(room, plan.positions[1], clients[0])
    found = rg.throughput(plan)
    leak = (
        antenna.peak_gain(beam)
        * (antenna.pattern(beam, paths.departure[:, :2]) * 10 ** (paths.path_gain_db / 10)).sum()
    )
    assert found.snr_db[0] - found.sinr_db[0] == pytest.approx(
        10 * np.log10(1 + leak * 10 ** (1 - NOISE_DBM / 10)), abs=0.02
    )


@pytest.mark.parametrize("x", [0, 0.02, 3.05, 3.07])
def test_an_ap_on_a_wall_faces_into_the_room(x):
    room = SMALL.with_obstacles(rg.Wall((3, 0), (3, 4), material=rg.Material("plasterboard", 0.001)))
    found = rg.throughput(rg.evaluate(room, [(x, 2, 2)], clients=[(x + 2, 2, 2)]))
    assert found.snr_db[0] == pytest.approx(10 + 21.92 - 68.08 - 20 * np.log10(2) - NOISE_DBM, abs=0.02)


def test_a_crowd_blocks_reflected_legs_as_it_does_direct_ones():
    room = SMALL.with_materials(walls="metal").with_obstacles(rg.Box((3, 2), (0.1, 2.5, 3), material="metal"))
    zone = rg.Rules(zones=[(4, 1.5), (5, 1.5), (5, 2.5), (4, 2.5)])
    empty, full = (
        rg.throughput(rg.evaluate(room, [(1, 2)], rules=zone, **crowd))
        for crowd in ({}, {"clutter": rg.Clutter(people=4), "samples": 24})
    )
    assert not empty.los.any()
    assert empty.mbps.min() > 1000
    assert (full.snr_db <= empty.snr_db + 1e-9).all()
    assert 0.05 < (full.mbps > 0).mean() < 0.7


def test_no_client_is_drawn_inside_known_furniture():
    room = SMALL.with_obstacles(rg.Box((3, 2), (3, 2, 0.85), material="metal"))
    plan = rg.evaluate(room, [(3, 2)], clutter=rg.Clutter(), client_height=(0.3, 1.5), samples=24, grid=0.25)
    over = (np.abs(plan.points[:, :2] - (3, 2)) < (1.5, 1)).all(axis=1)
    for options in ({}, {"clusters": 2}):
        assert rg.throughput(plan, **options).los[over].all()


def test_links_beyond_max_range_are_remarked_on():
    plan = rg.evaluate(SMALL, [(1, 2)], rules=rg.Rules(max_range=3), grid=0.5)
    assert np.array_equal(rg.throughput(plan).mbps > 0, plan.covered)
    for options in ({}, {"clusters": 2}):
        assert "max_range=3 m" in repr(rg.throughput(plan, **options))


@pytest.mark.parametrize("rules", [{"min_mbps": 2500}, {"min_mbps": 1500, "mount": "walls", "max_range": 7}])
def test_the_fewest_for_a_rate_is_that_of_the_whole_integer_programme(rules):
    room = furnished(16, 1)
    options = {"grid": 0.9, "client_height": 0.4, "rules": rg.Rules(**rules)}
    plan = rg.place(room, **options)
    found = rg.visibility(room, **options)
    assert (len(plan.positions), plan.optimal) == (fewest_by_milp(found.sees), True)
    for aps in (plan.positions, *found.candidates[::25, None]):
        given = rg.evaluate(room, aps, **options)
        assert np.array_equal(rg.throughput(given, interference=False).mbps >= rules["min_mbps"], given.covered)
    assert np.array_equal(plan.covered, found.sees.any(axis=0))


def test_a_rate_adds_aps_in_a_long_hall_and_saves_one_behind_a_cabinet():
    for room, counts in ((rg.Room.rectangle(80, 3), [1, 2]), (CABINET.with_materials(walls="metal"), [2, 1])):
        plans = [rg.place(room, grid=0.5, client_height=0.5, rules=rg.Rules(min_mbps=rate)) for rate in (None, 1000)]
        assert [(len(plan.positions), plan.coverage, plan.optimal) for plan in plans] == [(n, 1, True) for n in counts]
    assert "Every cell gets 1000 Mbit/s" in repr(plans[1])


def test_the_proof_of_a_rate_counts_the_bounces_that_evaluate_counts():
    """One AP serves this room only by paths of two bounces."""
    room = rg.Room.u_shape(14, 10, (6, 6)).with_materials(walls="metal")
    rules = rg.Rules(min_mbps=1000)
    assert rg.evaluate(room, [(6.95, 0.55)], rules=rules).coverage == 1
    plan = rg.place(room, rules=rules)
    assert (len(plan.positions), plan.optimal, plan.lower_bound, plan.coverage) == (1, True, 1, 1)


def test_thirty_clients_at_eight_each_take_four_aps():
    clients = np.random.default_rng(0).uniform(0.2, (11.8, 7.8), (30, 2))
    room = furnished(10, 0)
    options = {"clients": clients, "client_height": 2.05, "rules": rg.Rules(capacity=8)}
    plan = rg.place(room, **options)
    assert (len(plan.positions), plan.optimal, plan.coverage) == (4, True, 1)
    assert np.bincount(plan.serving).max() <= 8
    assert np.array_equal(rg.throughput(plan).ap, plan.serving)
    assert rg.evaluate(room, plan.positions[:3], **options).covered.sum() == 24
    assert rg.place(room, 3, **options).covered.sum() == 24
    assert len(rg.place(room, target=0.5, **options).positions) == 2


@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_under_a_capacity_is_that_of_plain_enumeration(seed):
    rng = np.random.default_rng(seed)
    rules = rg.Rules([(6, 4)], max_range=4.2, mounting_points=rng.uniform(0.5, (11.5, 7.5), (10, 2)), capacity=3)
    room = rg.Room.rectangle(12, 8)
    options = {"clients": rng.uniform(0, (12, 8), (14, 2)), "rules": rules}
    plan = rg.place(room, **options)
    found = rg.visibility(room, **options)
    existing = np.linalg.norm(found.points - (6, 4, 3), axis=1) <= 4.2

    def served(rows):
        seats = np.repeat([existing, *found.sees[list(rows)]], 3, axis=0)
        return seats[linear_sum_assignment(seats, maximize=True)].sum()

    most = served(range(10))
    fewest = next(count for count in range(11) if any(served(rows) == most for rows in combinations(range(10), count)))
    assert plan.covered.sum() == most
    assert plan.lower_bound <= 1 + fewest <= len(plan.positions)
    assert plan.optimal or most < plan.reachable.sum()
    assert (np.linalg.norm(plan.points - plan.positions[plan.serving], axis=1)[plan.covered] <= 4.2).all()


@pytest.mark.parametrize(
    ("rules", "options", "words"),
    [
        ({"min_mbps": 5000}, {}, "gives 3,889 Mbit/s"),
        ({"min_mbps": 1000}, {"exact": True}, "does not go with min_mbps"),
        ({"min_mbps": 1000}, {"aps": 2, "clutter": rg.Clutter(0.1)}, "does not go with clutter"),
        ({"capacity": 4}, {}, "counts known clients"),
        ({"capacity": 4}, {"clients": [(1, 1)], "method": "cls"}, "cannot keep the rule capacity"),
    ],
)
def test_what_cannot_be_planned_is_refused(rules, options, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.place(SMALL, rules=rg.Rules(**rules), **options)


def test_a_plan_too_large_to_trace_still_gets_rates_unless_tracing_was_asked_for(monkeypatch):
    monkeypatch.setattr("roomgeo.planning.rates._MOST_PATHS", 1000)
    plan = rg.evaluate(SMALL, [(1, 1)], grid=0.25)
    assert np.array_equal(rg.throughput(plan).mbps, rg.throughput(plan, clusters=2).mbps)
    assert "from the statistical channel" in repr(rg.throughput(plan))
    with pytest.raises(rg.RoomgeoError, match=r"too many to trace. Evaluate it on grid=0\.\d+"):
        rg.throughput(plan, channel="traced")
