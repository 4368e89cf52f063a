"""The paper's central question on the traced channel: how much rate does line of sight really buy?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roomgeo.planning.evaluate import evaluate
from roomgeo.planning.throughput import throughput
from roomgeo.rules.rules import Rules
from roomgeo.studies.setting import Datum, Run

_CLIENTS = 60
# The walls, and the furniture.
_BUILDS = {
    "plasterboard, wood": ("plasterboard", "wood"),
    "concrete, metal": ("concrete", "metal"),
    "all metal": ("metal", "metal"),
}


def worth_of_sight(run: Run) -> Iterator[Datum]:
    """Rates with and without line of sight, as the furniture grows denser; and what more APs add to each."""
    for density in (0.1, 0.3, 0.5):
        bare = run.furnished(density)
        clients = run.clients(bare, _CLIENTS)
        for build, (walls, furniture) in _BUILDS.items():
            boxes = tuple(replace(box, material=furniture) for box in bare.obstacles)  # type: ignore[type-var]
            room = replace(bare, obstacles=boxes).with_materials(walls=walls)
            for count in (1, 2, 3, 4) if density == 0.3 else (1,):
                plan = evaluate(room, run.pattern("covering", count), clients=clients, rules=Rules(), grid=2)
                mbps, los = throughput(plan, interference=False, shared=False).mbps, plan.covered
                first = build == next(iter(_BUILDS))
                if count == 1 and not los.all():
                    yield Datum("traced mbps", build, density, mbps[~los].mean())
                if count == 1 and first and los.any():
                    yield Datum("traced mbps", "line of sight", density, mbps[los].mean())
                if density == 0.3:
                    yield Datum("traced share", build, count, 100 * np.mean(mbps >= 1000))
                if density == 0.3 and first:
                    yield Datum("traced share", "line of sight", count, 100 * los.mean())
