"""Rates under interference, against every way in which the APs can aim."""

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.radio import antenna, rates
from roomgeo.radio.link_settings import NOISE_DBM
from tests.rooms import SMALL

ROOM = SMALL.with_materials(walls="concrete").with_obstacles(rg.Box((3, 1), (0.4, 1, 1.8), material="metal"))
APS = [(1, 1.1), (4.9, 1.3), (3.1, 3.2)]
SENT = 10 ** ((10 - NOISE_DBM) / 10)


def by_brute_force(plan, points=None):
    """Mean Mbit/s and median SINR in dB at the points, over all combinations of aims at the plan's own points."""
    traced = [rg.trace(plan.room, ap, plan.points) for ap in plan.positions]
    own_signal, own_beams = zip(*map(best_paths, traced), strict=True)
    aims = [beams[np.argmax(own_signal, axis=0) == ap] for ap, beams in enumerate(own_beams)]
    if points is not None:
        traced = [rg.trace(plan.room, ap, points) for ap in plan.positions]
    signal = np.array([best_paths(paths)[0] for paths in traced])
    mbps, median = [], []
    for client, serving in enumerate(signal.argmax(axis=0)):
        interference = np.zeros(1)
        for ap, paths in enumerate(traced):
            if ap != serving:
                own = paths.link == client
                shares = antenna.pattern(aims[ap][:, None], paths.departure[own, :2])
                leaks = antenna.peak_gain(aims[ap]) * (shares @ 10 ** (paths.path_gain_db[own] / 10))
                interference = np.add.outer(interference, leaks).ravel()
        sinr_db = np.sort(10 * np.log10(SENT * signal[serving, client] / (1 + SENT * interference)))
        mbps.append(rates.choose("sc", sinr_db)[1].mean())
        median.append(sinr_db[len(sinr_db) // 2])
    return np.array(mbps), np.array(median)


def best_paths(paths):
    """For each link, the most that one path delivers, and the beam along it."""
    delivered = antenna.peak_gain(paths.departure[:, :2]) * 10 ** (paths.path_gain_db / 10)
    best = [np.argmax(delivered * (paths.link == link)) for link in range(paths.los.size)]
    return delivered[best], paths.departure[best, :2]


def test_a_few_clients_get_the_mean_over_every_combination_of_aims():
    clients = [(0.6, 0.7), (1.9, 2.2), (2.1, 2.3), (4.0, 2.2), (5.5, 0.6), (3.9, 2.3), (2.6, 2.6), (3.7, 3.1)]
    plan = rg.evaluate(ROOM, APS, clients=clients)
    mbps, median = by_brute_force(plan)
    found = rg.throughput(plan, shared=False)
    assert mbps.min() < 0.9 * mbps.max()
    assert found.mbps == pytest.approx(mbps)
    assert found.sinr_db == pytest.approx(median, abs=0.05)


@pytest.mark.parametrize("aps", [APS[:2], APS])
def test_a_map_is_within_one_percent_of_that_mean_where_random_aims_are_not(aps):
    plan = rg.evaluate(ROOM, aps, grid=0.2)
    mbps, median = by_brute_force(plan)
    found = rg.throughput(plan)
    assert found.mbps == pytest.approx(mbps, rel=0.01)
    assert np.abs(found.sinr_db - median).mean() < 0.2
    drawn = rg.throughput(plan, aims="random")
    assert np.abs(drawn.mbps / mbps - 1).max() > 0.1
    assert drawn.mbps.mean() == pytest.approx(mbps.mean(), rel=0.01)


def test_cells_that_need_no_service_meet_the_beams_aimed_at_those_that_do():
    plan = rg.evaluate(ROOM, APS, grid=0.25, rules=rg.Rules(clearance=0.5))
    mbps, _ = by_brute_force(plan, plan.left_out.points)
    assert rg.throughput(plan).left_out.mbps == pytest.approx(mbps, rel=0.02)


def test_the_seed_changes_only_random_aims():
    plan = rg.evaluate(ROOM, APS, grid=0.5)
    assert np.array_equal(rg.throughput(plan).mbps, rg.throughput(plan, seed=1).mbps)
    assert not np.array_equal(*(rg.throughput(plan, seed=seed, aims="random").mbps for seed in (0, 1)))


def test_random_aims_give_the_figures_of_earlier_releases():
    assert rg.throughput(rg.evaluate(ROOM, APS, grid=0.5), aims="random").mbps.mean() == pytest.approx(3817.4162)


def test_an_unknown_kind_of_aim_is_refused():
    with pytest.raises(rg.RoomgeoError, match='unknown aims "evenly".*even, random'):
        rg.throughput(rg.evaluate(ROOM, APS, grid=1), aims="evenly")
