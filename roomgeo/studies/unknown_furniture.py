"""Experiments in which the furniture is not known when the APs are placed (VII-B, Appendix C)."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.clutter.printed import CLIENT_HEIGHTS
from roomgeo.methods.best.sample_average import SampleAverage
from roomgeo.solvers.clock import Clock
from roomgeo.studies.setting import BASELINES, EMPTY, Datum, Run, request_for, sees

DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)
COUNTS = range(1, 7)
_METHODS = ("covering", "best", *BASELINES)
_CLIENTS = 40


def best_layouts(run: Run) -> dict[str, Any]:
    """What `best` places for 1 to 6 APs, at the density that the run's number picks, on rooms of its own."""
    density = DENSITIES[run.number]
    clutter = run.clutter(density)
    request = request_for(EMPTY, 0.5 if run.quick else 0.2, CLIENT_HEIGHTS, clutter=clutter)
    search = SampleAverage(request.among(clutter), Clock(math.inf), run.seed, effort=0.1 if run.quick else 1)
    return {f"{density} {count}": search.best(count).tolist() for count in COUNTS}


_covering = cache(lambda count: Run(0, 0, "paper", False).pattern("covering", count))


def _layout(run: Run, method: str, count: int, density: float) -> Floats:
    if method == "best":
        return np.array(run.layouts[f"{density} {count}"])
    return _covering(count) if method == "covering" else run.pattern(method, count)


def by_count(run: Run) -> Iterator[Datum]:
    """Every method with 1 to 6 APs at density 0.3."""
    room = run.furnished(0.3)
    clients = run.clients(room, _CLIENTS)
    for method in _METHODS:
        for count in COUNTS:
            aps = _layout(run, method, count, 0.3)
            yield Datum("los", method, count, 100 * sees(room, aps, clients).any(axis=0).mean())
            for reflectivity in ("low", "medium", "high"):
                yield Datum(
                    f"mbps {reflectivity}",
                    method,
                    count,
                    run.mbps(room, aps, clients, reflectivity=reflectivity).mean(),
                )
            yield Datum("mbps 4 clusters", method, count, run.mbps(room, aps, clients, clusters=4).mean())


def by_density(run: Run) -> Iterator[Datum]:
    """Every method with 3 APs, and the covering and `best` with 1 to 6, at each density."""
    for density in DENSITIES:
        room = run.furnished(density)
        clients = run.clients(room, _CLIENTS)
        for method in _METHODS:
            for count in COUNTS if method in ("covering", "best") else (3,):
                aps = _layout(run, method, count, density)
                los, mbps = 100 * sees(room, aps, clients).any(axis=0).mean(), run.mbps(room, aps, clients).mean()
                if method in ("covering", "best"):
                    yield Datum("los by count", f"{method}, {count} APs", density, los)
                    yield Datum("mbps by count", f"{method}, {count} APs", density, mbps)
                if count == 3:
                    yield Datum("los, 3 APs", method, density, los)
                    yield Datum("mbps, 3 APs", method, density, mbps)
                    yield Datum(
                        "mbps 4 clusters, 3 APs", method, density, run.mbps(room, aps, clients, clusters=4).mean()
                    )


def interference(run: Run) -> Iterator[Datum]:
    """The rate in a client's own slot among highly reflective furniture, and what interference takes of it."""
    room = run.furnished(0.3)
    everyone = run.clients(room, 10)
    for method in ("covering", "best"):
        for count in (2, 3, 4):
            aps, series = _layout(run, method, count, 0.3), f"{method}, {count} APs"
            for clients in (2, 4, 6, 8, 10):
                alone, together = (
                    run.mbps(room, aps, everyone[:clients], reflectivity="high", interference=on).mean()
                    for on in (False, True)
                )
                yield Datum("rate", series, clients, together)
                yield Datum("loss", series, clients, 100 * (1 - together / alone) if alone else 0)
