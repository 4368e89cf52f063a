"""The chance of service among clutter, estimated in sampled rooms.

A trial is one client in one sampled room. It succeeds if enough APs serve the client among the known obstacles and
are clear of the sampled ones too. A client that falls inside an obstacle is not counted.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Floats
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.scatter import FOR_JUDGING, Scatter
from roomgeo.compute.bits import unpack
from roomgeo.planning.request import Request
from roomgeo.service.demands import Demands
from roomgeo.service.redundancy import running_counts, too_near
from roomgeo.service.sites import Sites

# Unless told otherwise, rooms are sampled until about so many rays are cast, which takes some two seconds.
_RAYS = 2e7
_FEWEST_ROOMS = 48
_MOST_ROOMS = 3000
# Building a room costs as much as casting from this many APs, so a plan of fewer gets no more rooms.
_APS_WORTH_A_ROOM = 3
# Runs of so many neighbouring points share a height, and so a packet of rays. The next run is this many heights on;
# it has no factor in common with their number, so every height comes up.
_RUN = 8
_HEIGHT_STRIDE = 5
# Standard deviations that hold 95% of a normal distribution.
_Z_95 = 1.96


class Estimate(NamedTuple):
    """The figures of a plan that clutter turns into means.

    Attributes:
        covered: Shape (m,): each point's chance of service.
        in_view: Shape (m,): the mean number of APs that serve it.
        curve: The mean chance with no AP, with the first, with the first two, and so on.
        interval: A 95% confidence interval of the last of those.
        samples: How many rooms were sampled.
    """

    covered: Floats
    in_view: Floats
    curve: Floats
    interval: tuple[float, float]
    samples: int


class _Clients(NamedTuple):
    """One client at each point.

    Attributes:
        xyz: Shape (m, 3): where they are.
        free: Shape (m,): whether each is clear of the known obstacles.
        served: Shape (APs, m): which AP serves which among those.
    """

    xyz: Floats
    free: Bools
    served: Bools


def estimate(request: Request, clutter: Clutter, positions: Floats) -> Estimate:
    """Try APs at these positions in sampled rooms. The same seed gives the same rooms, whatever the layout."""
    turns = _clients_by_turns(request, positions)
    points = len(request.demands)
    samples = request.samples or _usual_samples(points, len(positions), len(turns))
    redundancy = request.rules.redundancy
    near = too_near(positions, request.spacing)
    rng = np.random.default_rng((request.seed, FOR_JUDGING))

    trials = np.zeros(points)
    in_view = np.zeros(points)
    successes = np.zeros((len(positions) + 1, points), np.int32)
    room_trials = np.empty(samples)
    room_successes = np.empty(samples)
    for sample in range(samples):
        progress.report("Trying the plan in sampled rooms", sample / samples)
        scatter = Scatter(clutter, request.room, rng)
        clients = turns[sample % len(turns)]
        counted = clients.free & ~scatter.holds(clients.xyz)
        clear = unpack(scatter.cast(positions, clients.xyz, request.service.reach), points)
        rows = clear & clients.served & counted
        for aps, counts in enumerate(running_counts(near, rows, points, redundancy)):
            served = counts >= redundancy
            successes[aps] += served
        trials += counted
        # Unless some APs count as one, the last counts are the APs in view already.
        in_view += rows.sum(axis=0, dtype=np.int16) if near.any() else counts
        room_trials[sample] = np.count_nonzero(counted)
        room_successes[sample] = np.count_nonzero(served)

    trials = np.maximum(trials, 1)
    chances = successes / trials
    interval = _interval(float(chances[-1].mean()), room_successes, room_trials, points)
    return Estimate(chances[-1], in_view / trials, chances.mean(axis=1), interval, samples)


def _clients_by_turns(request: Request, positions: Floats) -> list[_Clients]:
    """One set of clients for each height. Points take turns at the heights, so every set has clients of them all."""
    xyz, free = request.client_points
    heights, points = free.shape
    aps = Sites(request.room, positions)
    served = np.array([unpack(request.service.serves(aps, Demands(at_one_height)), points) for at_one_height in xyz])
    point = np.arange(points)
    turns = []
    for turn in range(heights):
        height = (point // _RUN * _HEIGHT_STRIDE + turn) % heights
        rows = np.ascontiguousarray(served[height, :, point].T)
        turns.append(_Clients(xyz[height, point], free[height, point], rows))
    return turns


def _usual_samples(points: int, aps: int, heights: int) -> int:
    """How many rooms to sample if the user does not say: a whole number of turns through the heights."""
    rooms = np.clip(_RAYS / (points * max(aps, _APS_WORTH_A_ROOM)), _FEWEST_ROOMS, _MOST_ROOMS)
    return heights * int(rooms // heights)


def _interval(mean: float, successes: Floats, trials: Floats, points: int) -> tuple[float, float]:
    """A 95% confidence interval round the mean chance, from the successes and the trials in each sampled room.

    Clients in one room share their luck, so the spread is taken between rooms, as for a ratio estimator.
    """
    rooms = len(trials)
    expected = trials * successes.sum() / max(trials.sum(), 1)
    residuals = (successes - expected) / max(trials.mean(), 1e-9)
    half_width = _Z_95 * float(residuals.std(ddof=1)) / rooms**0.5
    # The rule of three: with no failure at all, a chance of three in so many trials is still likely enough.
    half_width = max(half_width, 3 / (rooms * points))
    return max(mean - half_width, 0.0), min(mean + half_width, 1.0)
