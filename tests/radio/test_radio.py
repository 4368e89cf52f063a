import numpy as np
import pytest

import roomgeo as rg
from roomgeo.planning.findings import LONGEST_LINK
from roomgeo.radio import antenna, rates
from roomgeo.radio.link_settings import NOISE_DBM, LinkSettings
from tests.rooms import SMALL


def test_the_pattern_is_the_sum_over_61_elements():
    beam, directions = np.array([0.3, -0.2]), np.random.default_rng(0).uniform(-0.7, 0.7, (200, 2))
    field = np.exp(2j * np.pi * (directions - beam) @ antenna.ELEMENTS.T).sum(axis=1)
    assert len(antenna.ELEMENTS) == 61
    assert antenna.pattern(beam, directions) == pytest.approx(np.abs(field / 61) ** 2, abs=1e-9)


@pytest.mark.parametrize("beam", [(0, 0), (0.6, 0.3)])
def test_the_antenna_radiates_exactly_what_it_is_fed(beam):
    down, turn = np.meshgrid((np.arange(800) + 0.5) / 800, np.arange(360) * np.pi / 180)
    directions = np.sqrt(1 - down**2)[..., None] * np.stack([np.cos(turn), np.sin(turn)], axis=-1)
    assert antenna.peak_gain(np.array(beam)) * antenna.pattern(np.array(beam), directions).mean() == pytest.approx(
        2, rel=0.01
    )


def test_the_bounds_on_the_gain_hold():
    gains = antenna.peak_gain(
        np.outer(np.linspace(0, 1, 60), np.exp(1j * np.linspace(0, 1.1, 30)))[..., None].view(float)
    )
    assert antenna.LEAST_GAIN < gains.min() < gains.max() < antenna.MOST_GAIN


def test_broadside_gain_width_and_side_lobes():
    angles, turns = np.meshgrid(np.radians(np.arange(0, 90, 0.05)), np.radians(np.arange(31)))
    level = 10 * np.log10(
        antenna.pattern(np.zeros(2), np.sin(angles)[..., None] * np.dstack([np.cos(turns), np.sin(turns)])) + 1e-12
    )
    assert 10 * np.log10(antenna.peak_gain(np.zeros(2))) == pytest.approx(21.9, abs=0.05)
    assert 2 * np.degrees(angles[level > -3.01].max()) == pytest.approx(14.5, abs=0.2)
    assert level[angles > np.radians(18)].max() == pytest.approx(-16.1, abs=0.1)


def test_goodput_is_within_2_percent_of_ns3():
    assert rates.goodput("sc", 1) == pytest.approx(357.6, rel=0.02)
    assert rates.goodput("sc", 12) == pytest.approx(3823, rel=0.02)


def test_the_fastest_rate_that_passes_is_chosen():
    assert rates.choose("sc", np.array([-np.inf, -1.7, -1.6, 4.5, 12.6, 40]))[0].tolist() == [-1, -1, 1, 6, 11, 12]
    assert rates.choose("ofdm", np.array([40]))[0] == 24


def test_a_clear_link_follows_the_link_budget():
    found = rg.throughput(rg.evaluate(SMALL, [(3, 2)], clients=[(3, 2, 1)]), clusters=0)
    assert pytest.approx(-70.63, abs=0.01) == NOISE_DBM
    assert found.snr_db[0] == pytest.approx(10 + 21.92 - 68.08 - 20 * np.log10(2) + 70.63, abs=0.02)
    assert (found.mcs[0], found.mbps[0]) == (12, pytest.approx(3889.3, abs=0.1))


def behind_a_screen(**options):
    room = rg.Room.rectangle(24, 6).with_obstacles(rg.Box((2, 3), (0.1, 3, 3)))
    plan = rg.evaluate(room, [(0.5, 3)], grid=0.2)
    return plan, rg.throughput(plan, channel="saleh-valenzuela", **options)


def test_mean_power_falls_with_distance_and_reflections_are_weak():
    plan, found = behind_a_screen()
    bands = [(~plan.covered) & (plan.points[:, 0] // 6 == band) for band in range(4)]
    assert (np.diff([np.mean(10 ** (found.snr_db[band] / 10)) for band in bands]) < 0).all()
    assert np.median(found.snr_db[bands[0]]) < np.median(found.snr_db[plan.covered]) - 10


def test_reflectivity_and_clusters_help_where_sight_is_blocked():
    low, medium, high = (behind_a_screen(reflectivity=name)[1].mbps.mean() for name in ("low", "medium", "high"))
    assert low < medium < high
    assert medium < behind_a_screen(clusters=4)[1].mbps.mean()


def test_nothing_comes_through_a_full_wall():
    plan = rg.evaluate(SMALL.with_obstacles(rg.Box((3, 2), (0.001, 4, 3))), [(1, 2)])
    found = rg.throughput(plan, reflectivity="high", clusters=4)
    assert np.array_equal(np.isfinite(found.snr_db), plan.points[:, 0] < 3)
    assert np.array_equal(found.mbps > 0, found.ap == 0)


def test_clients_join_the_strongest_ap_and_share_its_airtime():
    plan = rg.evaluate(SMALL, [(1, 2), (5, 2)], clients=[(1, 1), (1, 3), (5, 2)])
    found = rg.throughput(plan, interference=False)
    assert found.ap.tolist() == [0, 0, 1]
    assert found.mbps == pytest.approx(rates.goodput("sc", 12) * np.array([0.5, 0.5, 1]))


def test_interference_is_summed_in_watts():
    aps, clients = np.array([(1, 2, 3), (3, 2, 3), (5, 2, 3)]), np.array([(1.2, 2, 1), (3, 2.3, 1), (4.6, 2, 1)])
    found = rg.throughput(rg.evaluate(SMALL, aps, clients=clients), clusters=0)
    offsets = clients - aps[:, None]
    metres = np.linalg.norm(offsets, axis=2)
    directions = offsets[..., :2] / metres[..., None]
    beams = directions[range(3), range(3), None]
    power = (
        antenna.peak_gain(beams)
        * antenna.pattern(beams, directions)
        * 10 ** ((10 - 68.08 - NOISE_DBM) / 10)
        / metres**2
    )
    assert found.sinr_db == pytest.approx(
        10 * np.log10(power.diagonal() / (1 + power.sum(axis=0) - power.diagonal())), abs=0.02
    )


def test_links_too_long_for_the_budget_are_named():
    assert LinkSettings().reach == pytest.approx(LONGEST_LINK, abs=0.5)
    plan = rg.place(rg.Room.rectangle(150, 4), grid=0.5)
    found = rg.throughput(plan)
    assert plan.coverage == 1
    assert found.mbps.min() == 0
    assert "too long for the link budget" in repr(plan)
    assert "too long for the link budget" in repr(found)


def test_it_is_seeded_and_takes_imported_rooms_clutter_and_empty_plans():
    plan = rg.evaluate(rg.sample("simulated-scan"), [(0, -1)], clutter=rg.Clutter(people=0.5), samples=100)
    one, same, other = (rg.throughput(plan, seed=seed, clusters=2) for seed in (0, 0, 1))
    assert np.array_equal(one.mbps, same.mbps)
    assert not np.array_equal(one.mbps, other.mbps)
    assert one.los.mean() == pytest.approx(plan.coverage, abs=0.04)
    assert not rg.throughput(rg.evaluate(SMALL, [])).mbps.any()
