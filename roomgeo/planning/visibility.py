"""`visibility`: the matrix on which every search works, for building one of your own."""

from __future__ import annotations

import math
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

# Each pair of a candidate and a point takes a byte, so this is 1 GB.
_MOST_PAIRS = 1e9


@dataclass(frozen=True, eq=False, repr=False)
class Visibility:
    """Who sees what, as `visibility` returns it. The arrays are read-only.

    Attributes:
        candidates: Shape (n, 3): where a new AP may go, in metres.
        points: Shape (m, 3): what needs service.
        sees: Shape (n, m): whether candidate i serves point j under the rules; with none, whether it sees it.

    Example:
        >>> import roomgeo as rg
        >>> rg.visibility(rg.Room.rectangle(4, 3), grid=0.5)
        Visibility: 48 candidates by 48 points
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
    """Find which candidate position of an AP sees which point, as plain arrays for a search of your own.

    Args:
        room: The room, drawn or loaded.
        clients: Known clients, as rows of (x, y, z) or (x, y) in metres. None takes the cells of the floor.
        rules: Where APs may go, and what counts as served. None takes the rules of the room.
        grid: The spacing of cells and candidates in metres. None is 0.1, coarser in large rooms.
        client_height: Metres above the local floor.

    Returns:
        The `candidates` (n, 3), the `points` (m, 3), and the matrix `sees` (n, m).

    Raises:
        RoomgeoError: If the matrix would take over 1 GB, or an option is not valid.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.rectangle(4, 2).with_obstacles(rg.Wall((1, 0), (1, 2)))
        >>> matrix = rg.visibility(room, grid=1)
        >>> matrix.sees.sum(axis=1).tolist()
        [2, 6, 6, 6, 2, 6, 6, 6]
    """
    request = Request.of(room, clients=clients, rules=rules, grid=grid, client_height=client_height, searching=True)
    _check_size(request)
    rows = request.links.quick_rows(np.arange(len(request.candidates)))
    sees = unpack(rows, len(request.demands))
    sees.flags.writeable = False
    return Visibility(frozen(request.candidates.xyz), frozen(request.demands.xyz), sees)


def _check_size(request: Request) -> None:
    """Refuse a matrix that is too large, and name a grid that would do."""
    pairs = len(request.candidates) * len(request.demands)
    if pairs <= _MOST_PAIRS:
        return
    # Candidates go with the inverse square of the step, and so do cells.
    power = 2 if request.known_clients else 4
    step = request.grid.step * (pairs / _MOST_PAIRS) ** (1 / power)
    # A hundredth more, rounded up to a centimetre, is sure to fit.
    fitting = math.ceil(101 * step) / 100
    raise RoomgeoError(f"the matrix would take {pairs / 1e9:.1f} GB; the limit is 1. Use grid={fitting:g} or coarser.")
