"""Running a method that looks only at the floor plan: `covering`, or one of the baselines."""

import math

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, counted
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.shell import EXACT
from roomgeo.methods import baselines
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


def lay_out(request: Request, method: str, count: int | None, clock: Clock) -> tuple[Floats, tuple[str, ...]]:
    """The positions (count, 3) of a fixed pattern on the ceiling, and notes on it."""
    if count is None:
        raise RoomgeoError(f'"{method}" needs a number of APs. Give aps, or use "best" to find how many it takes.')
    room = request.room
    if method == "covering":
        from roomgeo.methods.covering.thinnest import thinnest  # Only this method needs that package.

        spots = thinnest(room.floor, count, clock, request.seed)
    else:
        spots = _BASELINES[method](room.floor, count, np.random.default_rng(request.seed))
    positions = mounts.on_ceiling(room, spots)

    notes = []
    moved = _move_into_the_open(request, positions)
    if moved:
        notes.append(f"Moved {counted(moved, 'AP')} of the pattern to the nearest free spot on the ceiling.")
    spacing = request.rules.min_spacing
    if spacing and Spacing(positions, spacing).clashes(list(range(count))):
        raise RoomgeoError(
            f'"{method}" is a fixed pattern, and breaks min_spacing={spacing:g}. Drop that, or use "best".'
        )
    # A measured outline is too ragged for its covering radius to mean much.
    if method == "covering" and structure_of(room).tolerance == EXACT:
        notes.append(_radius_note(room, positions))
    return positions, tuple(notes)


def _move_into_the_open(request: Request, positions: Floats) -> int:
    """Move, in place, each AP that is in an obstacle or off the floor to the nearest candidate; return how many."""
    blocked = np.flatnonzero(~mounts.in_the_open(request.room, positions))
    if not len(blocked) or not len(request.candidates):
        return 0
    free = request.candidates.xyz
    for ap in blocked:
        positions[ap] = free[np.linalg.norm(free - positions[ap], axis=1).argmin()]
    return len(blocked)


def _radius_note(room: Room, positions: Floats) -> str:
    """The covering radius of these APs, in words."""
    from roomgeo.methods.covering.radius import covering_radius

    radius = covering_radius(room.floor, positions[:, :2])
    if math.isinf(radius):
        return "Walls hide part of the floor from every AP; add more."
    return f"Every spot is within {radius:.3f} m, on the floor plan, of an AP that no wall hides."
