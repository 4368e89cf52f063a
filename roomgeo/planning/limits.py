"""How fine a grid a room can have."""

import math

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import number
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room
from roomgeo.rules.rules import Rules

MAX_CELLS = 2_000_000
# Pairs of a candidate and a cell in range; a pair is one bit.
MAX_PAIRS = 16e9
_USUAL_CELLS, _USUAL_PAIRS = 250_000, 25_000**2
_STEPS = (0.01, 0.02, 0.025, 0.04, 0.05, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)


def grid_for(room: Room, step: float | None, rules: Rules, *, clients: int | None, searching: bool) -> Grid:
    """The grid of `step`, or the default one: 0.1 m, coarser in large rooms. A grid past the limits is refused."""

    def fits(step: float, most_cells: float, most_pairs: float) -> bool:
        cells, pairs = _size(room, step, rules, clients)
        return cells <= most_cells and pairs <= most_pairs

    if step is None:
        step = next((s for s in _STEPS if s >= 0.1 and fits(s, _USUAL_CELLS, _USUAL_PAIRS)), _STEPS[-1])
    step = number(step, "grid", above=0)
    most_pairs = MAX_PAIRS if searching else math.inf
    if step < 1e-6 or not fits(step, MAX_CELLS, most_pairs):
        fitting = next((s for s in _STEPS if s > step and fits(s, MAX_CELLS, most_pairs)), _STEPS[-1])
        raise RoomgeoError(
            f"grid={step:g} is too fine for this {room.area:,.0f} m² room: the limits are {MAX_CELLS:,} cells and "
            f"{MAX_PAIRS / 8e9:g} GB of who sees what. Use grid={fitting:g} or coarser."
        )
    return Grid.over(room.floor.bounds, step)


def pairs_on(room: Room, step: float, rules: Rules) -> float:
    """About how many pairs of a candidate and a cell the matrix of this grid would store."""
    return _size(room, step, rules, None)[1]


def _size(room: Room, step: float, rules: Rules, clients: int | None) -> tuple[float, float]:
    """Cells of the bounding grid, and pairs that the matrix would store."""
    grid = Grid.over(room.floor.bounds, step)
    cells = room.area / step**2
    candidates = cells * (rules.mount != "walls") + room.floor.length / step * (rules.mount != "ceiling")
    band = min(cells, (2 * (rules.max_range or math.inf) / step + 1) * grid.nx)
    return grid.nx * grid.ny, max(candidates, cells) * (band if clients is None else clients)
