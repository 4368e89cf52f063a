"""Whole floors."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import roomgeo as rg
from benchmarks.measure import Row, alone
from tests.rooms import SHARED, furnished, offices


def _plan(length: float, width: float, options: dict[str, Any]) -> rg.Plan:
    return rg.place(furnished(round(0.2 * length * width), 0, rg.Room.rectangle(length, width)), **options)


def _offices(count: int) -> rg.Plan:
    return rg.place(offices(10, count // 20), grid=0.5)


def _clients(count: int) -> rg.Plan:
    clients = np.random.default_rng(0).uniform((0, 0, 1), (40, 25, 1.5), (count, 3))
    return _plan(40, 25, {"grid": 0.25, "clients": clients})


def _hospital() -> rg.Plan:
    return rg.place(rg.load(next((SHARED / "rooms/aws-hospital-floor").glob("*.dae"))), target=0.99)


def _tenfold(name: str, work: Callable[[int], rg.Plan], count: int) -> Iterator[Row]:
    usual, result = alone(work, count)
    yield name.format(count), usual, result
    seconds, result = alone(work, 10 * count)
    yield name.format(10 * count), seconds, f"{result}; 10 times as many take {seconds / usual:.1f} times as long"


def rows() -> Iterator[Row]:
    """Open floors have one box to 5 square metres. The hospital is left out where ../shared is absent."""
    for target in (1, 0.99):  # so that no row compiles a kernel
        rg.place(offices(2, 1), grid=0.07, target=target, time_limit=1)
    yield "40 x 25 m, 200 boxes, 0.25 m grid", *alone(_plan, 40, 25, {"grid": 0.25})
    for length, width, grid in ((40, 25, 0.5), (100, 100, 0.5), (100, 100, 0.25)):
        options = {"rules": rg.Rules(max_range=12), "target": 0.99, "grid": grid}
        seconds, result = alone(_plan, length, width, options)
        greedy = len(_plan(length, width, options | {"method": "ses"}).positions)
        yield f"{length} x {width} m, range 12 m, 99%, {grid} m grid", seconds, f"{result}; `ses` takes {greedy}"
    yield from _tenfold("{:,} walled offices, 0.5 m grid", _offices, 20)
    yield from _tenfold("40 x 25 m, {:,} clients", _clients, 1000)
    if SHARED.is_dir():
        yield "aws-hospital-floor, 99%, with loading", *alone(_hospital)
