"""The chance of service among clutter, from sampled rooms, by embree.

A trial is one client in one sampled room. A client that falls inside an obstacle is not counted.
"""

from dataclasses import dataclass

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.scatter import FOR_JUDGING, Scatter
from roomgeo.compute.bits import unpack
from roomgeo.planning.request import Request
from roomgeo.sight.rays import rays_for
from roomgeo.sight.redundancy import running_counts, too_near

_RAYS = 2e7


@dataclass(frozen=True)
class Estimate:
    """For each point, the chance of service and the mean APs in view; the mean chance with the first n APs."""

    covered: Floats
    in_view: Floats
    curve: Floats
    interval: tuple[float, float]
    samples: int


def estimate(request: Request, clutter: Clutter, positions: Floats, seed: int, samples: int | None) -> Estimate:
    """The same seed gives the same rooms, whatever the layout."""
    points, standing = request.stances
    levels, count = standing.shape
    if samples is None:
        samples = levels * int(np.clip(_RAYS / (count * max(len(positions), 3)), 48, 3000) // levels)
    rays, near = rays_for(request.room), too_near(positions, request.spacing)
    known = np.array([unpack(rays.fan(positions, level, request.reach), count) for level in points])
    # Neighbouring points take turns at different heights, so that every room has clients of all heights.
    turns = [((np.arange(count) // 8 * 5 + turn) % levels, np.arange(count)) for turn in range(levels)]
    trials = [(points[at], standing[at], np.ascontiguousarray(known[at[0], :, at[1]].T)) for at in turns]
    rng = np.random.default_rng((seed, FOR_JUDGING))
    tried, in_view, per_room = np.zeros(count), np.zeros(count), np.empty((samples, 2))
    served = np.zeros((len(positions) + 1, count), np.int32)
    for sample in range(samples):
        progress.report("Trying the plan in sampled rooms", sample / samples)
        scatter, (clients, free, clear) = Scatter(clutter, request.room, rng), trials[sample % levels]
        free = free & ~scatter.holds(clients)
        seen = unpack(scatter.cast(positions, clients, request.reach), count) & clear & free
        for index, so_far in enumerate(running_counts(near, seen, count, request.rules.redundancy)):
            served[index] += so_far >= request.rules.redundancy
        tried += free
        in_view += seen.sum(axis=0, dtype=np.int16) if near.any() else so_far
        per_room[sample] = np.count_nonzero(so_far >= request.rules.redundancy), np.count_nonzero(free)
    shares = served / np.maximum(tried, 1)
    interval = _interval(float(shares[-1].mean()), per_room, count)
    return Estimate(shares[-1], in_view / np.maximum(tried, 1), shares.mean(axis=1), interval, samples)


def _interval(mean: float, per_room: Floats, points: int) -> tuple[float, float]:
    """95%. Clients in one room share their luck, so the spread is taken between rooms."""
    served, tried = per_room.T
    residuals = (served - tried * served.sum() / max(tried.sum(), 1)) / max(tried.mean(), 1e-9)
    # With no failure at all, three in so many trials is still possible.
    half = max(1.96 * float(residuals.std(ddof=1)) / len(tried) ** 0.5, 3 / (len(tried) * points))
    return max(mean - half, 0.0), min(mean + half, 1.0)
