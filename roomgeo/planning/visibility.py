"""`visibility`: the matrix on which every search works, for building one of your own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import Bools, Floats, frozen
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import Room
from roomgeo.planning.request import Request
from roomgeo.rules.rules import Rules

_MOST_PAIRS = 1e9


@dataclass(frozen=True, eq=False, repr=False)
class Visibility:
    """Who sees what.

    Attributes:
        candidates: Shape (n, 3): where a new AP may go, in metres.
        points: Shape (m, 3): what needs service.
        sees: Shape (n, m): whether candidate i sees point j, within any `max_range`.
    """

    candidates: Floats
    points: Floats
    sees: Bools

    def __repr__(self) -> str:
        return f"Visibility: {len(self.candidates):,} candidates by {len(self.points):,} points"


@interruptible()
def visibility(
    room: Room,
    *,
    clients: ArrayLike | None = None,
    rules: Rules | None = None,
    grid: float | None = None,
    client_height: float = 1.0,
) -> Visibility:
    """The candidates, the points and who sees what, as plain arrays. The options are those of `place`."""
    options = {"clients": clients, "rules": rules, "grid": grid, "client_height": client_height}
    request = Request.of(room, **options, searching=True)
    if (pairs := len(request.candidates) * len(request.points)) > _MOST_PAIRS:
        fitting = (
            np.ceil(101 * request.grid.step * (pairs / _MOST_PAIRS) ** (0.5 if request.known_clients else 0.25)) / 100
        )
        raise RoomgeoError(
            f"the matrix would take {pairs / 1e9:.1f} GB; the limit is 1. Use grid={fitting:g} or coarser."
        )
    sees = unpack(request.sight.rows(np.arange(len(request.candidates))), len(request.points))
    sees.flags.writeable = False
    return Visibility(frozen(request.candidates.xyz), frozen(request.points.xyz), sees)
