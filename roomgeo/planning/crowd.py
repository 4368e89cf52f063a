"""Clients shared out among sampled rooms, whose clutter blocks direct and reflected legs alike."""

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.scatter import Scatter
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import Room
from roomgeo.radio.tracer import Traced

# The clients are split into so many groups, each with a room of its own: enough for a mean, and quick to build.
_GROUPS = 100
# How many rooms a client tries, if it keeps falling inside an obstacle.
_TRIES = 8
# A path of up to two bounces has at most this many legs.
_LEGS = 3


class Crowd:
    """Each of some points (m, 3) in a sampled room of clutter.

    A client that falls inside an obstacle moves on to another room. One that always does is in none, and gets nothing.
    """

    def __init__(self, clutter: Clutter, room: Room, points: Floats, rng: np.random.Generator) -> None:
        self._points = points
        self._scatters: list[Scatter] = []
        self._room_of = np.full(len(points), -1)
        for group in np.array_split(rng.permutation(len(points)), min(len(points), _GROUPS)):
            waiting = group
            for _ in range(_TRIES):
                scatter = Scatter(clutter, room, rng)
                inside = scatter.holds(points[waiting])
                self._room_of[waiting[~inside]] = len(self._scatters)
                self._scatters.append(scatter)
                waiting = waiting[inside]
                if not len(waiting):
                    break

    def sight_from(self, aps: Floats) -> Bools:
        """Shape (APs, clients): the straight lines that the clutter leaves clear."""
        clear = np.zeros((len(aps), len(self._points)), bool)
        for index, scatter in enumerate(self._scatters):
            own = np.flatnonzero(self._room_of == index)
            clear[:, own] = unpack(scatter.cast(aps, self._points[own]), len(own))
        return clear

    def lets_pass(self, ap: Floats, paths: Traced, first: int) -> Bools:
        """Which of one AP's paths are clear of the clutter on every leg. Their links count from client `first`."""
        clients = first + paths.link

        # Give every path four corners. One with fewer bounces repeats a corner, and a leg of no length is clear.
        corners = np.empty((len(paths), _LEGS + 1, 3))
        corners[:, 0] = ap
        corners[:, 1:-1] = paths.turns
        corners[paths.bounces == 0, 1:-1] = ap
        corners[:, -1] = self._points[clients]

        rooms = self._room_of[clients]
        order = np.argsort(rooms, kind="stable")
        starts = np.searchsorted(rooms[order], np.arange(len(self._scatters)))
        _in_no_room, *by_room = np.split(order, starts)
        passing = np.zeros(len(paths), bool)
        for scatter, own in zip(self._scatters, by_room, strict=True):
            clear = scatter.clear(corners[own, :-1].reshape(-1, 3), corners[own, 1:].reshape(-1, 3))
            passing[own] = clear.reshape(-1, _LEGS).all(axis=1)
        return passing
