"""What the user asked for, checked: the points to serve, the candidates, and the rules."""

import math
import reprlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from roomgeo import progress
from roomgeo.clutter.model import Clutter, as_clutter
from roomgeo.clutter.sizes import spread_evenly
from roomgeo.errors import RoomgeoError
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, as_room, structure_of
from roomgeo.geometry.rules import Rules
from roomgeo.methods.problem import ClutterProblem, Problem
from roomgeo.planning.limits import grid_for
from roomgeo.sight import mounts, sites
from roomgeo.sight.engine import SightEngine
from roomgeo.sight.sites import Sites
from roomgeo.sight.solids import FREE, occupant
from roomgeo.solvers.clock import Clock
from roomgeo.values import Bools, Floats, Ints, number, point_list, point_text, span, whole

CLIENT_HEIGHT = 1.0
# A range of client heights is taken as this many, equally likely.
_LEVELS = 12


@dataclass(frozen=True, eq=False)
class Request:
    """The options that `place` and `evaluate` share.

    `heights` is the range of client heights, and None for clients that have their own. The points lie at its middle.
    """

    room: Room
    rules: Rules
    grid: Grid
    heights: tuple[float, float] | None
    known_clients: bool
    points: Sites
    existing: Floats
    target: float
    clutter: Clutter | None
    samples: int | None
    seed: int

    @classmethod
    def of(
        cls,
        room: Any,
        *,
        searching: bool,
        clients: Any = None,
        clutter: Any = None,
        rules: Any = None,
        target: Any = 1,
        grid: Any = None,
        client_height: Any = CLIENT_HEIGHT,
        samples: Any = None,
        seed: Any = 0,
    ) -> "Request":
        """Check the options and find the points."""
        room = as_room(room)
        rules = room.rules if rules is None else rules
        if not isinstance(rules, Rules):
            raise RoomgeoError(f"rules must be a roomgeo.Rules, not {reprlib.repr(rules)}.")
        if (target := number(target, "target", above=0)) > 1:
            raise RoomgeoError(f"target is a share from 0 to 1, not {target:g}. For 99%, write 0.99.")
        clutter = None if clutter is None else as_clutter(clutter)
        if samples is not None and not clutter:
            raise RoomgeoError(f"samples={samples} counts rooms sampled from clutter. Give clutter, or leave it out.")
        samples = None if samples is None else whole(samples, "samples", least=24, most=100_000)
        seed = whole(seed, "seed", least=0)
        heights = _heights(room, client_height, clutter)
        height = sum(heights) / 2
        known, own_heights = (None, False) if clients is None else _clients(room, clients, heights, rules)
        cells = grid_for(room, grid, rules, clients=None if known is None else len(known), searching=searching)
        progress.report("Finding the cells that need service")
        points = sites.cells(room, cells, height, rules) if known is None else Sites(known)
        if not len(points):
            raise RoomgeoError(
                f"no cell of the {cells.step:g} m grid is over the floor and clear of obstacles at a height of "
                f"{height:g} m. Use a finer grid or another client_height."
            )
        existing = mounts.installed(room, [np.array(ap) for ap in rules.existing], "existing AP")
        levels = None if own_heights else heights
        return cls(room, rules, cells, levels, known is not None, points, existing, target, clutter, samples, seed)

    @property
    def reach(self) -> float:
        """The longest usable link."""
        return self.rules.max_range or math.inf

    @cached_property
    def candidates(self) -> Sites:
        """Where a new AP may go. The place of an existing one is taken."""
        found = mounts.candidates(self.room, self.grid, self.rules, self.points.xyz)
        free = np.ones(len(found), bool)
        for ap in self.existing:
            free &= np.linalg.norm(found.xyz - ap, axis=1) > min(self.grid.step / 4, 0.05)
        return found.only(free)

    @cached_property
    def sight(self) -> SightEngine:
        """Who sees what."""
        return SightEngine(self.room, self.candidates, self.points, self.reach)

    @cached_property
    def lacking(self) -> Ints:
        """How many APs each point needs beside the existing ones."""
        return np.maximum(self.rules.redundancy - self.sight.cast_from(self.existing).sum(axis=0), 0)

    @cached_property
    def stances(self) -> tuple[Floats, Bools]:
        """Each point at each height that its client may have, (levels, m, 3), and where no known obstacle is."""
        points = self.points.xyz[None]
        if self.heights and self.heights[0] < self.heights[1]:
            points = np.array(
                [structure_of(self.room).above_floor(points[0], z) for z in spread_evenly(self.heights, _LEVELS)]
            )
        return points, np.array([occupant(self.room, level) == FREE for level in points])

    def reachable(self, covered: Bools) -> Bools:
        """The points that candidates can serve, or that are `covered` anyway."""
        return self.sight.can_meet(self.lacking * ~covered)

    def wall_gaps(self) -> Floats:
        """Each candidate's distance from the nearest wall, up to a metre; infinite for one mounted on a wall."""
        xyz = self.candidates.xyz
        gaps = np.ones(len(xyz))
        near = ~shapely.contains_xy(self.room.floor.buffer(-1), xyz[:, 0], xyz[:, 1])
        gaps[near] = shapely.distance(shapely.points(xyz[near, :2]), self.room.floor.boundary).round(6)
        return np.where((xyz == mounts.on_ceiling(self.room, xyz[:, :2])).all(axis=1), gaps, np.inf)

    def among(self, clutter: Clutter) -> ClutterProblem:
        """The search to make for unknown obstacles."""
        points, free = self.stances
        return ClutterProblem(
            self.room, clutter, self.candidates, points, free, self.existing, self.reach, self.rules.redundancy
        )

    def problem(self, clock: Clock) -> tuple[Problem, Bools]:
        """The search to make, and which points are reachable."""
        progress.report("Finding the points that no AP can reach")
        reachable = self.reachable(np.zeros(len(self.points), bool))
        spare = max(int(reachable.sum()) - math.ceil(self.target * len(self.points) - 1e-9), 0)
        need = self.lacking * reachable
        return Problem(
            self.room.floor, self.sight, need, spare, self.existing, self.wall_gaps(), clock, self.seed
        ), reachable


def _heights(room: Room, value: Any, clutter: Clutter | None) -> tuple[float, float]:
    low, high = span(value, "client_height")
    if low < high and not clutter:
        raise RoomgeoError(f"client_height=({low:g}, {high:g}) is a range, which needs clutter. Give one height.")
    if high >= room.height:
        raise RoomgeoError(f"client_height is {high:g} m in a room {room.height:g} m high. Lower it.")
    return low, high


def _clients(room: Room, clients: Any, heights: tuple[float, float], rules: Rules) -> tuple[Floats, bool]:
    """The clients (n, 3), and whether they came with heights."""
    points = point_list(clients, "clients")
    if not len(points):
        raise RoomgeoError("clients is empty. List at least one, or leave it out to serve the whole floor.")
    if rules.zones:
        raise RoomgeoError("clients and zones both say where service is needed. Give one of them.")
    if not (own_heights := points.shape[1] == 3):
        points = structure_of(room).above_floor(points, sum(heights) / 2)
    elif heights != (CLIENT_HEIGHT, CLIENT_HEIGHT):
        raise RoomgeoError(
            f"client_height has no use, since clients such as {point_text(points[0])} have their own heights. "
            "Leave it out, or give clients as (x, y)."
        )
    sites.check_in_room(room, points, "client")
    return points, own_heights
