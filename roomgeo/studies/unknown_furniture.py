"""Experiments in which the furniture is not known when the APs are placed (the paper's VII-B and Appendix C).

Densities are in pieces per m². Line of sight is a percentage of the clients, and a rate is their mean in Mbit/s.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.studies.setting import BASELINES, EMPTY, Datum, Layouts, Run, in_sight, search_among

DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)
_AP_COUNTS = range(1, 7)
# The density and the number of APs where they are not what varies.
_DENSITY = 0.3
_APS = 3
_CLIENTS = 40

_MAIN_METHODS = ("covering", "best")
_METHODS = (*_MAIN_METHODS, *BASELINES)


def best_layouts(run: Run) -> Layouts:
    """What "best" places for 1 to 6 APs at one of the DENSITIES, which the run's number picks.

    It samples rooms of its own, so it never sees those on which it is judged.
    """
    density = DENSITIES[run.number]
    grid = 0.5 if run.quick else 0.2
    effort = 0.1 if run.quick else 1
    search = search_among(run.clutter(density), EMPTY, grid, run.seed, effort)
    return {_layout_name(density, count): search.best(count).tolist() for count in _AP_COUNTS}


def by_count(run: Run) -> Iterator[Datum]:
    """Line of sight and rates for every method with 1 to 6 APs."""
    room = run.furnished(_DENSITY)
    clients = run.clients(room, _CLIENTS)
    for method in _METHODS:
        for count in _AP_COUNTS:
            aps = _layout(run, method, count, _DENSITY)
            yield Datum("los", method, count, 100 * in_sight(room, aps, clients).mean())
            for reflectivity in ("low", "medium", "high"):
                mbps = run.mbps(room, aps, clients, reflectivity=reflectivity).mean()
                yield Datum(f"mbps {reflectivity}", method, count, mbps)
            yield Datum("mbps 4 clusters", method, count, run.mbps(room, aps, clients, clusters=4).mean())


def by_density(run: Run) -> Iterator[Datum]:
    """Line of sight and rates at each density: for every method with 3 APs, and the covering and "best" with 1 to 6."""
    for density in DENSITIES:
        room = run.furnished(density)
        clients = run.clients(room, _CLIENTS)
        for method in _METHODS:
            counts = _AP_COUNTS if method in _MAIN_METHODS else [_APS]
            for count in counts:
                aps = _layout(run, method, count, density)
                los = 100 * in_sight(room, aps, clients).mean()
                mbps = run.mbps(room, aps, clients).mean()
                if method in _MAIN_METHODS:
                    series = f"{method}, {count} APs"
                    yield Datum("los by count", series, density, los)
                    yield Datum("mbps by count", series, density, mbps)
                if count == _APS:
                    mbps_in_four_clusters = run.mbps(room, aps, clients, clusters=4).mean()
                    yield Datum("los, 3 APs", method, density, los)
                    yield Datum("mbps, 3 APs", method, density, mbps)
                    yield Datum("mbps 4 clusters, 3 APs", method, density, mbps_in_four_clusters)


def interference(run: Run) -> Iterator[Datum]:
    """The rate in a client's own slot among highly reflective furniture, and the percentage lost to interference."""
    room = run.furnished(_DENSITY)
    client_counts = (2, 4, 6, 8, 10)
    everyone = run.clients(room, max(client_counts))
    for method in _MAIN_METHODS:
        for count in (2, 3, 4):
            aps = _layout(run, method, count, _DENSITY)
            series = f"{method}, {count} APs"
            for present in client_counts:
                clients = everyone[:present]
                alone = run.mbps(room, aps, clients, reflectivity="high").mean()
                together = run.mbps(room, aps, clients, reflectivity="high", interference=True).mean()
                loss = 1 - together / alone if alone > 0 else 0
                yield Datum("rate", series, present, together)
                yield Datum("loss", series, present, 100 * loss)


def _layout(run: Run, method: str, count: int, density: float) -> Floats:
    """Shape (count, 3), in metres: where a method puts its APs, knowing only the density of the furniture."""
    if method == "best":
        return np.array(run.layouts[_layout_name(density, count)])
    if method == "covering":
        return _covering(count)
    return run.pattern(method, count)


def _layout_name(density: float, count: int) -> str:
    """The key of one of "best"'s layouts in `Run.layouts`."""
    return f"{density} {count}"


@cache
def _covering(count: int) -> Floats:
    """Shape (count, 3), in metres: the paper's covering, which is the same in every run."""
    return Run(number=0, seed=0, furniture="paper", quick=False).pattern("covering", count)
