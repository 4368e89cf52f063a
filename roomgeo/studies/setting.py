"""What the experiments share: the paper's room, its clients, and how a layout is judged."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, SupportsFloat

import numpy as np

from roomgeo.base.polygons import scattered
from roomgeo.base.values import Bools, Floats
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.printed import CLIENT_HEIGHTS
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import Room
from roomgeo.geometry.triangles import at_height
from roomgeo.methods import baselines
from roomgeo.methods.covering.closed_forms import closed_form
from roomgeo.methods.problem import Problem
from roomgeo.planning.request import Request
from roomgeo.radio.network import LinkSettings, serve, statistical
from roomgeo.sight.rays import rays_for
from roomgeo.sight.solids import FREE, occupant
from roomgeo.solvers.clock import Clock

LENGTH, WIDTH = 12, 8
EMPTY = Room.rectangle(LENGTH, WIDTH, 3)
BASELINES = ("linear", "random", "edge", "perimeter")
# The paper's VII-A, and what its authors' public simulator draws.
FURNITURE = {"paper": Clutter.furniture_height, "tall": (1.85, 0.2, 1.65, 2.4)}


class Datum(NamedTuple):
    """One run's `value` of a `metric`, for a `series` at `x`."""

    metric: str
    series: str
    x: float | str
    value: SupportsFloat


@dataclass(frozen=True)
class Run:
    """One job. Its rooms and draws follow from `seed` and `number` alone; `layouts` are those shared by all runs."""

    number: int
    seed: int
    furniture: str
    quick: bool
    layouts: dict[str, Any] = field(default_factory=dict)

    def rng(self, *purpose: float) -> np.random.Generator:
        """A stream of its own for each purpose."""
        return np.random.default_rng([self.seed, self.number, *(round(1000 * part) for part in purpose)])

    def clutter(self, furniture: float = 0, people: float = 0) -> Clutter:
        """With this study's furniture."""
        return Clutter(furniture, people, furniture_height=FURNITURE[self.furniture])

    def furnished(self, density: float) -> Room:
        """The room with Poisson furniture."""
        return self.clutter(density).sample(EMPTY, int(self.rng(0, density).integers(2**62)))

    def with_boxes(self, count: int) -> Room:
        """The room with exactly `count` pieces."""
        return replace(EMPTY, obstacles=self.furnished(1.0).obstacles[:count])

    def clients(self, room: Room, count: int) -> Floats:
        """Uniform over the floor and from 0.3 to 1.5 m high, but not inside an obstacle."""
        rng, found = self.rng(1), np.empty((0, 3))
        while len(found) < count:
            points = at_height(scattered(room.floor, 2 * count, rng), rng.uniform(*CLIENT_HEIGHTS, 2 * count))
            found = np.concatenate([found, points[occupant(room, points) == FREE]])
        return found[:count]

    def pattern(self, method: str, count: int) -> Floats:
        """The paper's covering, or a baseline."""
        if method == "covering":
            return at_height(closed_form(LENGTH, WIDTH, count).positions, EMPTY.height)
        return at_height(getattr(baselines, method)(EMPTY.floor, count, self.rng(2, count)), EMPTY.height)

    def mbps(self, room: Room, aps: Floats, clients: Floats, **radio: Any) -> Floats:
        """Each client's rate in its own airtime, with no interference unless asked for."""
        settings = replace(LinkSettings(interference=False, aims="random"), **radio)
        los, rng = sees(room, aps, clients), self.rng(3)
        return serve(
            statistical(rays_for(room), aps, clients, los, settings, rng), los, np.ones_like(los), settings, rng
        ).mbps


def sees(room: Room, aps: Floats, clients: Floats) -> Bools:
    """Shape (APs, clients), by embree."""
    return unpack(rays_for(room).fan(aps, clients), len(clients))


def request_for(room: Room, grid: float, client_height: Any = 0.0, clients: Any = None, clutter: Any = None) -> Request:
    """By default on the paper's shadow plane, the floor."""
    return Request.of(room, grid=grid, client_height=client_height, clients=clients, clutter=clutter, searching=True)


def problem_for(request: Request) -> Problem:
    """With no time limit, so that every machine finds the same plan."""
    return request.problem(Clock(math.inf))[0]
