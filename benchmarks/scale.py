"""Whole floors."""

from collections.abc import Iterator
from typing import Any

import roomgeo as rg
from benchmarks.measure import Row, alone
from tests.rooms import furnished


def _plan(length: float, width: float, options: dict[str, Any]) -> rg.Plan:
    return rg.place(furnished(round(0.2 * length * width), 0, rg.Room.rectangle(length, width)), **options)


def rows() -> Iterator[Row]:
    """One box to 5 square metres."""
    yield "40 x 25 m, 200 boxes, 0.25 m grid", *alone(_plan, 40, 25, {"grid": 0.25})
    for length, width, grid in ((40, 25, 0.5), (100, 100, 0.5), (100, 100, 0.25)):
        options = {"rules": rg.Rules(max_range=12), "target": 0.99, "grid": grid}
        seconds, result = alone(_plan, length, width, options)
        greedy = len(_plan(length, width, options | {"method": "ses"}).positions)
        yield f"{length} x {width} m, range 12 m, 99%, {grid} m grid", seconds, f"{result}; `ses` takes {greedy}"
