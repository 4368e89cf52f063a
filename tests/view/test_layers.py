"""The layers of signal and SNR."""

import gc
import weakref

import numpy as np
import pytest
from PIL import Image

import roomgeo as rg
from roomgeo.radio.tracer import Tracer
from roomgeo.view.layers import Subject
from roomgeo.view.legend import legend_html
from tests.rooms import SMALL

HALL = rg.Room.rectangle(70, 3)


def labels(item, layer):
    found = Subject.of(item, layer).layer
    return [found.classes[index][0].replace("\N{MINUS SIGN}", "-") for index in found.of_point]


def test_signal_and_snr_follow_the_link_budget_down_a_hall():
    metres = np.array([2, 6, 10, 18, 35, 65])
    plan = rg.evaluate(HALL, [(0, 1.5, 2)], clients=[(x, 1.5, 2) for x in metres])
    # 10 dBm and 21.92 dBi, less Friis's loss at 60.48 GHz.
    expected = 10 + 21.92 - 68.08 - 20 * np.log10(metres)
    assert rg.throughput(plan).signal_dbm == pytest.approx(expected, abs=0.02)
    signal = ["-50 dBm or more", "-55 to -50 dBm", "-60 to -55 dBm", "-65 to -60 dBm", "under -65 dBm", "no link"]
    assert labels(plan, "signal") == signal
    assert labels(plan, "snr") == ["20 dB or more", "15 to 20 dB", "10 to 15 dB", "5 to 10 dB", "under 5 dB", "no link"]
    assert legend_html(Subject.of(plan, "snr")).startswith("SNR at each client:")


def test_a_result_is_drawn_with_its_own_options():
    plan = rg.evaluate(HALL, [(0, 1.5, 2)], clients=[(10, 1.5, 2)])
    assert labels(plan, "snr") == ["10 to 15 dB"]
    assert labels(rg.throughput(plan, power_dbm=5), "snr") == ["5 to 10 dB"]
    assert labels(plan, "snr") == ["10 to 15 dB"]


def test_a_plan_is_traced_once_for_all_three_layers_and_is_not_kept_alive(monkeypatch):
    calls = []
    paths = Tracer.paths
    monkeypatch.setattr(Tracer, "paths", lambda *arguments: calls.append(1) or paths(*arguments))
    plan = rg.evaluate(SMALL, [(1, 1)], grid=0.5, rules=rg.Rules(clearance=0.5))
    Subject.of(plan, "shadow")
    assert not calls
    Subject.of(plan, "signal")
    first = len(calls)
    for layer in ("snr", "throughput", "signal"):
        assert len(Subject.of(plan, layer).layer.points) == 12 * 8
    assert len(calls) == first > 0
    alive = weakref.ref(plan)
    del plan
    gc.collect()
    assert alive() is None


def test_the_command_draws_the_layer_that_is_named(run, tmp_path):
    line = "plan living-room --positions 1,1 --grid 0.25"
    assert "Mbit/s" in run(f"{line} --layer snr -o snr.png")
    plan = rg.evaluate(rg.sample("living-room"), [(1, 1)], grid=0.25)
    rg.plot(plan, "snr").savefig(tmp_path / "same.png", dpi=120)
    assert np.array_equal(Image.open(tmp_path / "snr.png"), Image.open(tmp_path / "same.png"))
    assert "Mbit/s" not in run(f"{line} --layer serving -o serving.png")
    assert "Add --out map.png" in run(f"{line} --layer snr")
    assert "go in --layers" in run(f"{line} --layer A-WALL -o map.png")
