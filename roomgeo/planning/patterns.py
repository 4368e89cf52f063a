"""Methods that look only at the floor plan: `covering` and the baselines."""

import math

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, counted
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.shell import EXACT
from roomgeo.methods import baselines
from roomgeo.methods.covering.radius import covering_radius
from roomgeo.methods.covering.thinnest import thinnest
from roomgeo.planning.request import Request
from roomgeo.sight import mounts
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

_BASELINES = {
    "linear": baselines.linear,
    "random": baselines.random,
    "edge": baselines.edge,
    "perimeter": baselines.perimeter,
}
LAYOUTS = ("covering", *_BASELINES)


def lay_out(
    request: Request, method: str, count: int | None, clock: Clock, seed: int
) -> tuple[Floats, tuple[str, ...]]:
    """Positions (count, 3) on the ceiling, and notes."""
    room, rules = request.room, request.rules
    if count is None:
        raise RoomgeoError(f'"{method}" needs a number of APs. Give aps, or use "best" to find how many it takes.')
    for name, given in (
        ("existing", rules.existing),
        ("keep_out", rules.keep_out),
        ("mounting_points", rules.mounting_points),
        ("mount", rules.mount != "ceiling"),
    ):
        if given:
            raise RoomgeoError(
                f'"{method}" is a fixed pattern, so it cannot keep the rule {name}. Drop that, or use "best".'
            )
    notes = []
    if method == "covering":
        spots = thinnest(room.floor, count, clock, seed)
    else:
        spots = _BASELINES[method](room.floor, count, np.random.default_rng(seed))
    positions = mounts.on_ceiling(room, spots)
    blocked = np.flatnonzero(~mounts.in_the_open(room, positions))
    if len(blocked) and len(free := request.candidates.xyz):
        positions[blocked] = [free[np.linalg.norm(free - ap, axis=1).argmin()] for ap in positions[blocked]]
        notes.append(f"Moved {counted(len(blocked), 'AP')} of the pattern to the nearest free spot on the ceiling.")
    if rules.min_spacing and Spacing(positions, rules.min_spacing).clashes(list(range(count))):
        raise RoomgeoError(
            f'"{method}" is a fixed pattern, and breaks min_spacing={rules.min_spacing:g}. Drop that, or use "best".'
        )
    if method == "covering" and structure_of(room).tolerance == EXACT:
        radius = covering_radius(room.floor, positions[:, :2])
        far = f"Every spot is within {radius:.3f} m, on the floor plan, of an AP that no wall hides."
        notes.append(far if math.isfinite(radius) else "Walls hide part of the floor from every AP; add more.")
    return positions, tuple(notes)
