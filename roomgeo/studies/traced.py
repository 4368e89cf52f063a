"""The paper's central question on the traced channel: how much rate does line of sight really buy?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roomgeo.geometry.room import Room
from roomgeo.planning.evaluate import evaluate
from roomgeo.planning.throughput import throughput
from roomgeo.rules.rules import Rules
from roomgeo.studies.setting import GIGABIT, Datum, Run

_CLIENTS = 60
# Pieces per m²: the densities at which one AP is tried, and the one at which more are too.
_DENSITIES = (0.1, 0.3, 0.5)
_DENSITY_FOR_MORE_APS = 0.3
# Metres. Only the clients are judged, so the grid is coarse to save time.
_GRID = 2


class _Build(NamedTuple):
    """What a room is made of, and the name of its series."""

    name: str
    walls: str
    furniture: str


_BUILDS = (
    _Build("plasterboard, wood", walls="plasterboard", furniture="wood"),
    _Build("concrete, metal", walls="concrete", furniture="metal"),
    _Build("all metal", walls="metal", furniture="metal"),
)


def worth_of_sight(run: Run) -> Iterator[Datum]:
    """The mean Mbit/s in shadow and in sight of one AP by density; and by APs, the percentages fast and in sight."""
    for density in _DENSITIES:
        furnished = run.furnished(density)
        clients = run.clients(furnished, _CLIENTS)
        counts = (1, 2, 3, 4) if density == _DENSITY_FOR_MORE_APS else (1,)
        for build in _BUILDS:
            room = _built_of(furnished, build)
            # Who is in sight does not depend on the materials, so only the first build reports on them.
            reports_sight = build is _BUILDS[0]
            for count in counts:
                plan = evaluate(room, run.pattern("covering", count), clients=clients, rules=Rules(), grid=_GRID)
                mbps = throughput(plan, interference=False, shared=False).mbps
                seen = plan.covered
                if count == 1:
                    if not seen.all():
                        yield Datum("traced mbps", build.name, density, mbps[~seen].mean())
                    if reports_sight and seen.any():
                        yield Datum("traced mbps", "line of sight", density, mbps[seen].mean())
                if density == _DENSITY_FOR_MORE_APS:
                    yield Datum("traced share", build.name, count, 100 * np.mean(mbps >= GIGABIT))
                    if reports_sight:
                        yield Datum("traced share", "line of sight", count, 100 * seen.mean())


def _built_of(room: Room, build: _Build) -> Room:
    """The same room, with its walls and its furniture of these materials."""
    boxes = tuple(replace(box, material=build.furniture) for box in room.obstacles)  # type: ignore[type-var]
    return replace(room, obstacles=boxes).with_materials(walls=build.walls)
