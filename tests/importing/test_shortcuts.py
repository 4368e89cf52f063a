"""What makes loading quick gives the answers of the slow way."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from roomgeo.compute.graphs import components
from roomgeo.importing.probe import Probe


@pytest.mark.parametrize("links", [0, 300, 600, 2000])
def test_connected_sets_are_scipys(links):
    first, second = np.random.default_rng(links).integers(1000, size=(2, links))
    labels = connected_components(coo_array((np.ones(links), (first, second)), (1000, 1000)), directed=False)[1]
    assert np.array_equal(components(first, second, 1000), np.unique(labels, return_index=True)[1][labels])


@pytest.mark.parametrize("slope", [0, 0.3])
def test_the_rays_that_a_probe_spares_would_meet_nothing(monkeypatch, slope):
    rng = np.random.default_rng(0)
    triangles = rng.uniform(0, (4, 3, 1), (600, 1, 3)) + rng.normal(0, 0.08, (600, 3, 3))
    triangles[::2, :, 0] = triangles[::2, :1, 0]  # upright, and so of no width on the plan

    def answers():
        probe = Probe(triangles)
        height = 0.5 + slope * np.random.default_rng(1).uniform(-1, 1, probe.shape)
        return [*probe.spaces(height), probe.first_hit(height, 2.0)]

    sparing = answers()
    assert sparing[1].sum() > 100
    monkeypatch.setattr(Probe, "_near", lambda probe, *_: np.ones(probe.shape, bool))
    np.testing.assert_equal(sparing, answers())
