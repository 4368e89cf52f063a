"""The soft radius that `covering` descends on. A wrong gradient would only make its layouts a little worse."""

import math

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.base.polygons import scattered
from roomgeo.methods.covering.ground import Ground
from roomgeo.methods.covering.radius import Workspace, measure, survey

# So sharp that only the farthest corner counts.
SHARPNESS = 1e7
STEP = 1e-7


@pytest.mark.parametrize("room", [rg.Room.rectangle(12, 8), rg.Room.u_shape(15, 10, (7, 6))], ids=["box", "U"])
def test_the_gradient_matches_finite_differences_of_the_exact_radius(room):
    ground = Ground(room.floor)
    rng = np.random.default_rng(0)
    for _ in range(40):
        layout = scattered(ground.floor, 4, rng)
        gradient = np.empty_like(layout)
        survey(ground.outline, layout, SHARPNESS, math.inf, gradient, Workspace.of(ground.outline, len(layout)))

        step = rng.normal(0, STEP, layout.shape)
        change = measure(ground, layout + step).radius - measure(ground, layout - step).radius
        assert (gradient * step).sum() == pytest.approx(change / 2, abs=1e-4 * STEP)
