"""What the experiments share: the paper's room, its clients, and how a layout of APs is judged."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, SupportsFloat

import numpy as np

from roomgeo.base.polygons import scattered
from roomgeo.base.values import Bools, Floats
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.printed import CLIENT_HEIGHTS
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import Room
from roomgeo.geometry.triangles import at_height
from roomgeo.methods import baselines
from roomgeo.methods.best.sample_average import SampleAverage
from roomgeo.methods.covering.closed_forms import closed_form
from roomgeo.methods.problem import Problem
from roomgeo.planning.request import Request
from roomgeo.radio.link_settings import LinkSettings
from roomgeo.radio.network import serve
from roomgeo.radio.steering import statistical
from roomgeo.sight.rays import rays_for
from roomgeo.sight.solids import FREE, occupant
from roomgeo.solvers.clock import Clock

# The paper's room, in metres.
LENGTH = 12
WIDTH = 8
HEIGHT = 3
EMPTY = Room.rectangle(LENGTH, WIDTH, HEIGHT)

BASELINES = ("linear", "random", "edge", "perimeter")
# Heights of furniture in metres, as mean, deviation, least and most: those of the paper's section VII-A, and those that
# its authors' public simulator draws.
FURNITURE = {"paper": Clutter.furniture_height, "tall": (1.85, 0.2, 1.65, 2.4)}
# Mbit/s: the rate that the studies count a client as having, or not.
GIGABIT = 1000

# Pieces per m². An exact number of pieces is taken from a room this full, which has far more than any study needs.
_FULL_DENSITY = 1.0
# A run has a stream of random numbers for each of these purposes, so that more draws for one do not change another.
_FOR_FURNITURE = 0
_FOR_CLIENTS = 1
_FOR_BASELINES = 2
_FOR_CHANNEL = 3
_FOR_CROWD = 4

# Positions of APs as lists of [x, y, z] in metres, which JSON can hold, each under a name.
Layouts = dict[str, list[list[float]]]


class Datum(NamedTuple):
    """One number from one run.

    Attributes:
        metric: What was measured. A panel of a figure shows one metric.
        series: The curve that it belongs to, such as a method.
        x: Its place along that curve.
        value: The number.
    """

    metric: str
    series: str
    x: float | str
    value: SupportsFloat


@dataclass(frozen=True)
class Run:
    """One repeat of an experiment, which is one job. Its rooms and draws follow from `seed` and `number` alone.

    Attributes:
        number: Which repeat it is, from 0.
        seed: The seed of the whole study.
        furniture: A key of FURNITURE.
        quick: Whether to use coarser grids.
        layouts: What "best" placed for unknown furniture. It is found once, and shared by all runs.
    """

    number: int
    seed: int
    furniture: str
    quick: bool
    layouts: Layouts = field(default_factory=dict)

    def clutter(self, furniture: float = 0, people: float = 0) -> Clutter:
        """Clutter of so many pieces and people per m², with this study's heights of furniture."""
        return Clutter(furniture, people, furniture_height=FURNITURE[self.furniture])

    def furnished(self, density: float) -> Room:
        """The paper's room with a Poisson number of pieces of furniture, `density` per m² on average."""
        return self.clutter(density).sample(EMPTY, self._seed_for(_FOR_FURNITURE, density))

    def with_boxes(self, count: int) -> Room:
        """The paper's room with exactly `count` pieces of furniture."""
        return replace(EMPTY, obstacles=self.furnished(_FULL_DENSITY).obstacles[:count])

    def crowded(self, room: Room, density: float) -> Room:
        """A room with a Poisson number of people added, `density` per m² on average."""
        return self.clutter(people=density).sample(room, self._seed_for(_FOR_CROWD, density))

    def clients(self, room: Room, count: int) -> Floats:
        """Shape (count, 3), in metres: uniform over the floor and from 0.3 to 1.5 m high, but inside no obstacle."""
        rng = self._rng(_FOR_CLIENTS)
        found = np.empty((0, 3))
        while len(found) < count:
            # Twice as many as are needed, so that one round mostly does.
            spots = scattered(room.floor, 2 * count, rng)
            heights = rng.uniform(*CLIENT_HEIGHTS, 2 * count)
            points = at_height(spots, heights)
            found = np.concatenate([found, points[occupant(room, points) == FREE]])
        return found[:count]

    def pattern(self, method: str, count: int) -> Floats:
        """Shape (count, 3), in metres: the APs of "covering", or of one of the BASELINES, on the paper's ceiling."""
        if method == "covering":
            spots = closed_form(LENGTH, WIDTH, count).positions
        else:
            baseline = getattr(baselines, method)
            spots = baseline(EMPTY.floor, count, self._rng(_FOR_BASELINES, count))
        return at_height(spots, EMPTY.height)

    def mbps(
        self,
        room: Room,
        aps: Floats,
        clients: Floats,
        *,
        reflectivity: str = "medium",
        clusters: int = 2,
        interference: bool = False,
    ) -> Floats:
        """Shape (clients,): each client's Mbit/s in its own airtime, on the paper's statistical channel."""
        settings = LinkSettings(reflectivity=reflectivity, clusters=clusters, interference=interference, aims="random")
        rng = self._rng(_FOR_CHANNEL)
        los = _line_of_sight(room, aps, clients)
        channels = statistical(rays_for(room), aps, clients, los, settings, rng)
        may_join = np.ones_like(los)
        return serve(channels, los, may_join, settings, rng).mbps

    def _rng(self, *purpose: float) -> np.random.Generator:
        """This run's random numbers for one purpose, from their start. A purpose counts to three decimals."""
        return np.random.default_rng([self.seed, self.number, *(round(1000 * part) for part in purpose)])

    def _seed_for(self, *purpose: float) -> int:
        """This run's seed for one purpose."""
        return int(self._rng(*purpose).integers(2**62))


def in_sight(room: Room, aps: Floats, clients: Floats) -> Bools:
    """Shape (clients,): whether each client has line of sight to any AP."""
    return np.any(_line_of_sight(room, aps, clients), axis=0)


def _line_of_sight(room: Room, aps: Floats, clients: Floats) -> Bools:
    """Shape (APs, clients): whether each link has line of sight."""
    return unpack(rays_for(room).fan(aps, clients), len(clients))


def problem_for(room: Room, grid: float, clients: Floats | None = None) -> Problem:
    """The problem of serving `clients`, or else the floor itself, which is the paper's shadow plane.

    Cells and candidates are `grid` metres apart. There is no time limit, so every machine finds the same plan.
    """
    if clients is None:
        request = Request.of(room, grid=grid, client_height=0.0, searching=True)
    else:
        request = Request.of(room, grid=grid, clients=clients, searching=True)
    problem, _reachable = request.problem(Clock(math.inf))
    return problem


def search_among(clutter: Clutter, room: Room, grid: float, seed: int, effort: float) -> SampleAverage:
    """The search of "best" among random clutter, for clients at the paper's heights, with no time limit."""
    request = Request.of(room, grid=grid, client_height=CLIENT_HEIGHTS, clutter=clutter, searching=True)
    return SampleAverage(request.among(clutter), Clock(math.inf), seed, effort=effort)
