"""How fine a grid a room can have."""

import math
from typing import NamedTuple

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import number
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room
from roomgeo.rules.rules import Rules


class _Size(NamedTuple):
    """The size of a problem, or a limit on it.

    Attributes:
        cells: The cells of the grid over the room's bounding box.
        pairs: The pairs of a candidate and a point that the matrix stores, at one bit each.
    """

    cells: float
    pairs: float

    def fits(self, limit: "_Size") -> bool:
        """Whether neither count passes that of the limit."""
        return self.cells <= limit.cells and self.pairs <= limit.pairs


# The matrix then takes 2 GB, and the arrays of one value for each cell a few hundred MB.
_LARGEST = _Size(cells=2_000_000, pairs=16e9)
# The default grid keeps within this, so that a plan takes seconds.
_USUAL = _Size(cells=250_000, pairs=25_000**2)
# Metres: the default grid of a room that is small enough, and the round steps from which any other is picked.
_USUAL_STEP = 0.1
_STEPS = (0.01, 0.02, 0.025, 0.04, 0.05, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
# Metres: a finer step is refused before its cells are counted, since that count could overflow.
_FINEST_STEP = 1e-6


def grid_for(room: Room, step: float | None, rules: Rules, *, clients: int | None, searching: bool) -> Grid:
    """The grid of this `step`, or else the default one: 0.1 m, coarser in large rooms. One too fine is refused.

    Args:
        room: The room.
        step: The side of a cell in metres, as the user gave it.
        rules: The rules, which say where candidates are and how far they reach.
        clients: How many known clients there are; None if the cells need service.
        searching: Whether a matrix may be built. If not, only the cells are limited.
    """

    def finest(steps: list[float], limit: _Size) -> float:
        fitting = (step for step in steps if _size(room, step, rules, clients).fits(limit))
        return next(fitting, _STEPS[-1])

    if step is None:
        step = finest([option for option in _STEPS if option >= _USUAL_STEP], _USUAL)
    step = number(step, "grid", above=0)
    limit = _LARGEST if searching else _LARGEST._replace(pairs=math.inf)
    if step < _FINEST_STEP or not _size(room, step, rules, clients).fits(limit):
        fitting = finest([option for option in _STEPS if option > step], limit)
        raise RoomgeoError(
            f"grid={step:g} is too fine for this {room.area:,.0f} m² room: the limits are {_LARGEST.cells:,} cells and "
            f"{_LARGEST.pairs / 8e9:g} GB of who sees what. Use grid={fitting:g} or coarser."
        )
    return Grid.over(room.floor.bounds, step)


def pairs_on(room: Room, step: float, rules: Rules) -> float:
    """About how many pairs of a candidate and a cell the matrix of a grid with this step would store."""
    return _size(room, step, rules, None).pairs


def _size(room: Room, step: float, rules: Rules, clients: int | None) -> _Size:
    """The size of the problem on a grid of this step, from the room's area and perimeter alone."""
    grid = Grid.over(room.floor.bounds, step)
    cells = room.area / step**2
    candidates = 0.0
    if rules.mount != "walls":
        candidates += cells
    if rules.mount != "ceiling":
        candidates += room.floor.length / step

    if clients is not None:
        row = float(clients)
    elif rules.max_range:
        lines_in_range = 2 * rules.max_range / step + 1
        row = min(cells, lines_in_range * grid.nx)
    else:
        row = cells
    return _Size(cells=grid.nx * grid.ny, pairs=max(candidates, cells) * row)
