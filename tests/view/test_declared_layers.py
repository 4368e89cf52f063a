"""Whatever lists the layers agrees with their declarations."""

import re

import pytest

import roomgeo as rg
from roomgeo.view.layers import LAYERS, PLAN_LAYERS


@pytest.mark.parametrize("function", ["show", "plot", "to_pyvista"])
def test_the_docstrings_name_every_layer(function):
    quoted = re.findall(r'"(\w+)"', getattr(rg, function).__doc__)
    assert set(LAYERS) <= set(quoted)


def test_the_commands_help_names_every_layer(run):
    assert set(LAYERS) <= set(re.findall(r"\w+", run("plan --help")))


def test_pyvista_gets_an_array_for_every_layer_that_needs_no_further_tracing():
    plan = rg.evaluate(rg.Room.rectangle(4, 3), [(1, 1)], clients=[(3, 2)])
    assert set(rg.to_pyvista(plan)["clients"].array_names) == {*PLAN_LAYERS, "reachable"}
    assert set(rg.to_pyvista(rg.throughput(plan))["clients"].array_names) == {*LAYERS, "reachable"}
