"""Clients shared out among sampled rooms, whose clutter blocks direct and reflected legs alike."""

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.clutter.model import Clutter
from roomgeo.clutter.scatter import Scatter
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import Room
from roomgeo.radio.tracer import Traced

_ROOMS, _TRIES = 100, 8


class Crowd:
    """A client that falls inside an obstacle moves on to another room. One that always does gets nothing."""

    def __init__(self, clutter: Clutter, room: Room, points: Floats, rng: np.random.Generator) -> None:
        self._points, self._scatters, self._room_of = points, list[Scatter](), np.full(len(points), -1)
        for waiting in np.array_split(rng.permutation(len(points)), min(len(points), _ROOMS)):
            for _ in range(_TRIES):
                self._scatters.append(Scatter(clutter, room, rng))
                held = self._scatters[-1].holds(points[waiting])
                self._room_of[waiting[~held]] = len(self._scatters) - 1
                if not len(waiting := waiting[held]):
                    break

    def sight_from(self, aps: Floats) -> Bools:
        """Shape (APs, clients): the straight lines that the clutter leaves clear."""
        clear = np.zeros((len(aps), len(self._points)), bool)
        for index, scatter in enumerate(self._scatters):
            own = np.flatnonzero(self._room_of == index)
            clear[:, own] = unpack(scatter.cast(aps, self._points[own]), len(own))
        return clear

    def lets_pass(self, ap: Floats, paths: Traced, first: int) -> Bools:
        """Which paths are clear on every leg. Their links count from client number `first`."""
        clients, passing = first + paths.link, np.zeros(len(paths), bool)
        turns = np.where((paths.bounces == 0)[:, None, None], ap, paths.turns)
        points = np.concatenate([np.broadcast_to(ap, (len(paths), 1, 3)), turns, self._points[clients, None]], axis=1)
        order = np.argsort(self._room_of[clients], kind="stable")
        groups = np.split(order, np.searchsorted(self._room_of[clients[order]], np.arange(len(self._scatters))))
        for scatter, own in zip(self._scatters, groups[1:], strict=True):
            passing[own] = (
                scatter.clear(points[own, :-1].reshape(-1, 3), points[own, 1:].reshape(-1, 3))
                .reshape(-1, 3)
                .all(axis=1)
            )
        return passing
