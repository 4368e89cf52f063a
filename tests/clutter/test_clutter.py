import numpy as np
import pytest
import shapely
from scipy import integrate, stats

import roomgeo as rg
from roomgeo import paper
from tests.rooms import SMALL, furnished, square

ROOM, HEIGHTS = rg.Room.rectangle(12, 8), (0.3, 1.5)


@pytest.fixture(autouse=True)
def _fewer_trials(monkeypatch):
    """A search on fewer sampled clients can only do worse, so what holds here holds at full size."""
    monkeypatch.setattr("roomgeo.methods.best.sample_average._MOST_TRIALS", 20_000)


def half_width(plan):
    return (plan.interval[1] - plan.interval[0]) / 2


def test_samples_follow_the_distributions_and_the_seed():
    room, clutter = rg.Room.l_shape(100, 100, (50, 50)), rg.Clutter(0.3, 0.1)
    boxes = clutter.sample(room, 1).obstacles
    assert boxes == clutter.sample(room, 1).obstacles != clutter.sample(room, 2).obstacles
    heights = [box.size[2] for box in boxes if box.name == "furniture"]
    assert len(heights) == pytest.approx(2250, abs=4 * 2250**0.5)
    assert len(boxes) - len(heights) == pytest.approx(750, abs=4 * 750**0.5)
    assert stats.kstest(heights, stats.truncnorm(-0.4 / 0.6, 1.1 / 0.6, 0.9, 0.6).cdf).pvalue > 0.01
    assert shapely.contains_xy(room.floor, *np.transpose([box.center for box in boxes])).all()


def test_the_printed_and_exact_forms_give_the_errata_figures():
    assert paper.height_factor((0.5, 2)) == pytest.approx(0.143, abs=5e-4)
    assert paper.los_probability(rg.Clutter(0.3), 5) == pytest.approx(0.779, abs=1e-3)
    assert rg.Clutter(0.3).los_probability(5, client_height=HEIGHTS, outside=False) == pytest.approx(0.725, abs=2e-3)


def test_equations_2_9_and_12_are_means_of_1_and_4():
    clutter = rg.Clutter(0.3, 0.1)
    by_angle = [paper.blockage_area(5, 1.2, 0.5, angle) for angle in np.arange(0.05, 180, 0.1)]
    assert np.mean(by_angle) == pytest.approx(paper.mean_blockage_area(5, 1.2, 0.5))
    disc = integrate.quad(lambda x: paper.los_probability(clutter, x) * 2 * x / 16, 0, 4)[0]
    assert paper.expected_los(clutter, 4) == pytest.approx(disc)
    assert paper.expected_los(rg.Clutter(), 4) == 1
    assert paper.expected_los_by_section(clutter, [4, 0], [3, 1]) == pytest.approx(
        0.75 * disc + 0.25 * paper.los_probability(clutter, 0)
    )


def test_the_exact_form_agrees_with_embree():
    clutter, room = rg.Clutter(0.3, 0.1), rg.Room.rectangle(100, 100)
    rng, seen = np.random.default_rng(0), {True: [], False: []}
    starts = np.array([(x, y, 3) for x in range(5, 90, 9) for y in np.arange(5, 96, 1.5)], float)
    for seed in range(10):
        sampled = clutter.sample(room, seed)
        ends = np.column_stack([starts[:, 0] + 5, starts[:, 1], rng.uniform(*HEIGHTS, len(starts))])
        clear, free = (rg.line_of_sight(sampled, others, ends) for others in (starts, ends * [1, 1, 0] + [0, 0, 3]))
        seen[True] += clear[free].tolist()
        seen[False] += clear.tolist()
    for outside, found in seen.items():
        expected = clutter.los_probability(5, client_height=HEIGHTS, outside=outside)
        assert np.mean(found) == pytest.approx(expected, abs=3 * np.std(found) / len(found) ** 0.5)


def test_evaluate_agrees_with_the_exact_form():
    clutter = rg.Clutter(people=0.3)
    plan = rg.evaluate(ROOM, [(3, 4)], clients=[(9, 4, 0.8)], clutter=clutter)
    assert plan.coverage == pytest.approx(clutter.los_probability(6, client_height=0.8), abs=1.5 * half_width(plan))
    assert 0.005 < half_width(plan) < 0.03


@pytest.mark.slow
def test_best_blocks_at_least_40_percent_fewer_than_the_covering():
    options = {"clutter": rg.Clutter(0.3), "client_height": HEIGHTS, "grid": 0.3, "samples": 480}
    best, covering = (rg.place(ROOM, 4, method=method, **options) for method in ("best", "covering"))
    assert 1 - best.coverage < 0.6 * (1 - covering.coverage)
    assert not best.optimal
    assert best.coverage == rg.evaluate(ROOM, best.positions, **options).coverage
    other = rg.evaluate(ROOM, best.positions, seed=1, **options)
    assert 0 < abs(other.coverage - best.coverage) < 2.5 * half_width(best)


@pytest.mark.parametrize("people", [0, 0.05, 0.2, 0.6])
@pytest.mark.slow
def test_best_is_no_worse_than_ses_or_covering_in_any_crowd(people):
    room, options = furnished(18, 2), {"clutter": rg.Clutter(people=people), "grid": 0.35, "samples": 200}
    best = rg.place(room, 3, **options)
    for method in ("ses", "covering"):
        assert best.coverage >= rg.place(room, 3, method=method, **options).coverage - half_width(best)


def test_a_target_finds_how_many_aps_it_takes():
    options = {"clutter": rg.Clutter(0.3), "grid": 0.5, "samples": 300}
    plan = rg.place(ROOM, target=0.98, **options)
    assert plan.coverage >= 0.98 > rg.place(ROOM, len(plan.positions) - 1, **options).coverage


def test_a_target_beyond_reach_ends():
    rules = rg.Rules(keep_out=square(0, 0, 5, 4), max_range=3)
    plan = rg.place(SMALL, target=0.9, clutter=rg.Clutter(0.2), rules=rules, grid=0.5, samples=48)
    assert "not met" in repr(plan)


@pytest.mark.slow
def test_known_clients_get_an_ap_overhead_unless_the_rules_forbid():
    options = {"clients": [(1.25, 1.25), (4.75, 2.75)], "clutter": rg.Clutter(0.5), "grid": 0.5, "samples": 200}
    assert rg.place(SMALL, 2, **options).coverage == 1
    rules = rg.Rules(existing=[(5, 3)], keep_out=square(0, 0, 3, 4))
    plan = rg.place(SMALL, 2, rules=rules, **options)
    assert plan.positions[0].tolist() == [5, 3, 3]
    assert plan.positions[1, 0] > 3
    assert plan.covered[0] < plan.covered[1]


def test_clutter_works_in_an_imported_room():
    room, options = rg.sample("simulated-scan"), {"clutter": rg.Clutter(people=0.3), "grid": 0.5, "samples": 100}
    assert rg.place(room, 2, **options).coverage > rg.place(room, 2, method="random", **options).coverage


@pytest.mark.parametrize(
    "options", [{"furniture": -1}, {"people": 30}, {"people_height": (2, 1)}, {"people_height": 170}]
)
def test_impossible_clutter_is_refused(options):
    with pytest.raises(rg.RoomgeoError, match=next(iter(options))):
        rg.Clutter(**options)
