"""What the user asked for, checked: the points to serve, the candidates, and the rules."""

import math
import reprlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats, Ints, number, span, whole
from roomgeo.clutter.model import Clutter, as_clutter
from roomgeo.clutter.sizes import spread_evenly
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, as_room, structure_of
from roomgeo.methods.problem import ClutterProblem, Problem
from roomgeo.planning.clients import CLIENT_HEIGHT, enclosed_clients, known_clients
from roomgeo.planning.limits import grid_for, pairs_on
from roomgeo.radio.rate_engine import engine_for
from roomgeo.radio.rates import snr_for
from roomgeo.rules.rules import Rules, spacing_of
from roomgeo.service.reachable import can_meet
from roomgeo.service.whole_floor import WholeFloor
from roomgeo.sight import mounts, sites
from roomgeo.sight.engine import SightEngine
from roomgeo.sight.exact_shadows import FloorShadows
from roomgeo.sight.gaps import cramped, gaps_round_aps, on_real_ceiling
from roomgeo.sight.redundancy import counts_of
from roomgeo.sight.sites import Sites
from roomgeo.sight.solids import FREE, occupant
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import SLACK, Spacing

# Metres that an installer likes between an AP and a wall; and the shortfall that a gap in the ceiling is as bad as.
WALL_GAP, _NO_CEILING = 0.5, 0.3
# The sampled rooms that a plan among clutter needs for a confidence interval.
FEWEST_SAMPLES = 24
# A range of client heights is taken as this many, equally likely.
_LEVELS = 12
# From this many pairs of a candidate and a cell on, a search begins on a coarser grid.
_LARGE = 1e9


@dataclass(frozen=True, eq=False)
class Request:
    """The options that `place` and `evaluate` share.

    `heights` is the range of client heights, and None for clients that have their own. The points lie at its middle.
    `left_out` are the cells that the clearance excuses. `bounces` is the most on a path under `min_mbps`.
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
    exact: bool
    left_out: Floats
    notes: tuple[str, ...]
    bounces: int = 2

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
        exact: Any = False,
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
        samples = None if samples is None else whole(samples, "samples", least=FEWEST_SAMPLES, most=100_000)
        seed = whole(seed, "seed", least=0)
        heights = _heights(room, client_height, clutter)
        height = sum(heights) / 2
        _check_exact(exact, room, clients, clutter)
        _check_service(rules, exact, clients, clutter)
        known, own_heights = (None, False) if clients is None else known_clients(room, clients, heights, rules)
        cells = grid_for(room, grid, rules, clients=None if known is None else len(known), searching=searching)
        progress.report("Finding the cells that need service")
        points = sites.cells(room, cells, height, rules) if known is None else Sites(known)
        if not len(points):
            raise RoomgeoError(
                f"no cell of the {cells.step:g} m grid is over the floor and clear of obstacles at a height of "
                f"{height:g} m. Use a finer grid or another client_height."
            )
        clearance = sites.clearance_of(room, rules) if known is None else 0
        if (tight := cramped(room, points.xyz, clearance)).all():
            raise RoomgeoError(f"clearance={clearance:g} m leaves no cell of the floor that needs service. Lower it.")
        points, left_out = points.only(~tight), points.xyz[tight]
        notes = () if known is None else enclosed_clients(room, known)
        existing = mounts.installed(room, [np.array(ap) for ap in rules.existing], "existing AP")
        levels = None if own_heights else heights
        return cls(
            room,
            rules,
            cells,
            levels,
            known is not None,
            points,
            existing,
            target,
            clutter,
            samples,
            seed,
            bool(exact),
            left_out,
            notes,
        )

    @property
    def reach(self) -> float:
        """The longest usable link."""
        return self.rules.max_range or math.inf

    @property
    def spacing(self) -> float:
        """The least distance from a new AP to any other."""
        return spacing_of(self.rules)

    @cached_property
    def candidates(self) -> Sites:
        """Where a new AP may go. The place of an existing one is taken, with the spacing round it."""
        found = mounts.candidates(self.room, self.grid, self.rules, self.points.xyz)
        free, taken = np.ones(len(found), bool), min(self.grid.step / 4, 0.05)
        for ap in self.existing:
            free &= np.linalg.norm(found.xyz - ap, axis=1) >= max(taken, self.spacing - SLACK)
        return found.only(free)

    @cached_property
    def sight(self) -> SightEngine:
        """Who serves what."""
        return engine_for(self.room, self.rules, self.candidates, self.points, self.bounces)

    @cached_property
    def lacking(self) -> Ints:
        """How many APs each point needs beside the existing ones."""
        seen, wanted = self.sight.cast_from(self.existing), self.rules.redundancy
        return np.maximum(
            wanted - counts_of(self.existing, seen, len(self.points), self.spacing, wanted).astype(int), 0
        )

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
        return can_meet(self.sight, self.lacking * ~covered, Spacing(self.candidates.xyz, self.spacing))

    @cached_property
    def wall_gaps(self) -> Floats:
        """Each candidate's distance from walls and tall things, up to WALL_GAP, which one meant for a wall has too."""
        xyz, gaps = self.candidates.xyz, np.full(len(self.candidates), WALL_GAP)
        gaps[self._hanging] = gaps_round_aps(self.room, xyz[self._hanging], WALL_GAP)
        return gaps

    @cached_property
    def awkwardness(self) -> Floats:
        """How much an installer would dislike each candidate."""
        holes = np.zeros(len(self.candidates), bool)
        holes[self._hanging] = ~on_real_ceiling(self.room, self.candidates.xyz[self._hanging])
        return WALL_GAP - self.wall_gaps + _NO_CEILING * holes

    @cached_property
    def _hanging(self) -> Bools:
        xyz = self.candidates.xyz
        if self.rules.mounting_points or self.rules.mount != "both":
            return np.full(len(xyz), self.rules.mount == "ceiling" and not self.rules.mounting_points)
        return (xyz == mounts.on_ceiling(self.room, xyz[:, :2])).all(axis=1)

    def among(self, clutter: Clutter) -> ClutterProblem:
        """The search to make for unknown obstacles."""
        points, free = self.stances
        return ClutterProblem(
            self.room,
            clutter,
            self.candidates,
            points,
            free,
            self.existing,
            self.reach,
            self.rules.redundancy,
            self.spacing,
        )

    def problem(self, clock: Clock) -> tuple[Problem, Bools]:
        """The search to make, and which points are reachable."""
        progress.report("Finding the points that no AP can reach")
        reachable = self.reachable(np.zeros(len(self.points), bool))
        spare = max(int(reachable.sum()) - math.ceil(self.target * len(self.points) - 1e-9), 0)
        spacing, redundancy, floor = Spacing(self.candidates.xyz, self.spacing), self.rules.redundancy, None
        if self.exact and self.heights:
            shadows = FloorShadows(self.room, self.heights[0], self.rules)
            floor = WholeFloor(shadows, self.sight, spacing, self.existing, redundancy)
        problem = Problem(
            floor=self.room.floor,
            sight=self.sight,
            need=self.lacking * reachable,
            spare=spare,
            existing=self.existing,
            redundancy=redundancy,
            spacing=spacing,
            awkwardness=self.awkwardness,
            left_out=self.left_out,
            whole_floor=floor,
            clock=clock,
            seed=self.seed,
            coarser=self._coarser
            if pairs_on(self.room, self.grid.step, self.rules) > _LARGE and self.points.cells
            else None,
        )
        return problem, reachable

    def _coarser(self, clock: Clock) -> Problem:
        """A zone too small for a cell of that grid is no error here."""
        grid, height = Grid.over(self.room.floor.bounds, 2 * self.grid.step), sum(self.heights or ()) / 2
        points = sites.cells(self.room, grid, height, replace(self.rules, zones=()))
        used = np.isin(grid.index(points.xyz), grid.index(self.points.xyz))
        used &= ~cramped(self.room, points.xyz, sites.clearance_of(self.room, self.rules))
        return replace(self, grid=grid, points=points.only(used)).problem(clock)[0]


def _check_service(rules: Rules, exact: Any, clients: Any, clutter: Clutter | None) -> None:
    if rules.min_mbps is not None:
        snr_for(rules.min_mbps)
        if exact:
            raise RoomgeoError("exact=True is about line of sight, so it does not go with min_mbps. Leave one out.")
    if rules.capacity is not None and clients is None:
        raise RoomgeoError(f"capacity={rules.capacity} counts known clients. Give clients, or leave it out.")
    for name in ("min_mbps", "capacity"):
        if clutter and getattr(rules, name) is not None:
            raise RoomgeoError(
                f"{name} is planned among known things, so it does not go with clutter. Leave one out, or plan in one "
                "draw of it: clutter.sample(room)."
            )


def _check_exact(exact: Any, room: Room, clients: Any, clutter: Clutter | None) -> None:
    if not isinstance(exact, bool | np.bool_):
        raise RoomgeoError(f"exact must be True or False, not {reprlib.repr(exact)}.")
    if exact and not structure_of(room).all_prisms:
        raise RoomgeoError(
            "exact=True is for drawn rooms of boxes and walls, and this room holds a mesh. "
            "Leave it out and use a finer grid, or draw the mesh as boxes."
        )
    for name, given in (("clients", clients), ("clutter", clutter)):
        if exact and given is not None:
            raise RoomgeoError(
                f"exact=True is about the whole floor among known things, so it takes no {name}. Drop one."
            )


def _heights(room: Room, value: Any, clutter: Clutter | None) -> tuple[float, float]:
    low, high = span(value, "client_height")
    if low < high and not clutter:
        raise RoomgeoError(f"client_height=({low:g}, {high:g}) is a range, which needs clutter. Give one height.")
    if high >= room.height:
        raise RoomgeoError(f"client_height is {high:g} m in a room {room.height:g} m high. Lower it.")
    return low, high
