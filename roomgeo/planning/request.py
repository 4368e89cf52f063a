"""What the user asked for, checked; and the candidates, the demands and the problem that follow from it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats, Ints, whole
from roomgeo.clutter.model import Clutter, as_clutter
from roomgeo.clutter.sizes import spread_evenly
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, as_room, structure_of
from roomgeo.methods.problem import ClutterProblem, Problem
from roomgeo.planning import options
from roomgeo.planning.awkwardness import Awkwardness, awkwardness_of
from roomgeo.planning.clients import CLIENT_HEIGHT, enclosed_clients, known_clients
from roomgeo.planning.limits import grid_for, pairs_on
from roomgeo.rules.combining import check_combination
from roomgeo.rules.declaration import Option
from roomgeo.rules.rules import Rules, spacing_of
from roomgeo.service.candidates import candidate_sites
from roomgeo.service.demands import Demands, clearance_of, floor_cells
from roomgeo.service.floor_shadows import FloorShadows
from roomgeo.service.from_rules import service_for, sight_for
from roomgeo.service.links import Links
from roomgeo.service.protocol import Service
from roomgeo.service.reachable import can_be_served
from roomgeo.service.redundancy import deficits
from roomgeo.service.sites import Sites
from roomgeo.service.whole_floor import WholeFloor
from roomgeo.sight import mounts
from roomgeo.sight.gaps import cramped
from roomgeo.sight.solids import FREE, occupant
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import SLACK, Spacing

# A range of client heights is taken as this many, equally likely.
_HEIGHTS_IN_A_RANGE = 12
# From this many pairs of a candidate and a cell on, a search begins on a coarser grid.
_LARGE = 1e9
# Metres: a candidate this near an existing AP is that AP's own spot. On a fine grid it is a quarter of a cell.
_SAME_PLACE = 0.05
# Metres that the APs for known clients keep apart where that costs nothing: as far as they must for redundancy.
_PREFERRED_SPACING = spacing_of(Rules(redundancy=2))


class ClientPoints(NamedTuple):
    """Each point at each height that its client may have.

    Attributes:
        xyz: Shape (heights, m, 3), in metres.
        free: Shape (heights, m): whether no known obstacle is there.
    """

    xyz: Floats
    free: Bools


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The options that `place` and `evaluate` share. Make one with `Request.of`.

    Attributes:
        room: The room.
        rules: What the plan must respect.
        service: Who serves whom under those rules.
        grid: The grid of cells and candidates.
        heights: The range of client heights, whose middle the demands lie at; None for clients that have their own.
        known_clients: Whether the demands are clients, and not cells.
        demands: The points that need service.
        left_out: Shape (k, 3): the cells that the clearance excuses.
        existing: Shape (k, 3): the APs already installed.
        target: The share of the demands to serve.
        clutter: The random obstacles, if any.
        samples: How many sampled rooms judge a plan among them; None leaves it open.
        seed: For all randomness.
        exact: Whether the floor between the cell centres counts too.
        notes: What the user should know about the request itself.
    """

    room: Room
    rules: Rules
    service: Service
    grid: Grid
    heights: tuple[float, float] | None
    known_clients: bool
    demands: Demands
    left_out: Floats
    existing: Floats
    target: float
    clutter: Clutter | None
    samples: int | None
    seed: int
    exact: bool
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        room: object,
        *,
        searching: bool,
        clients: object = None,
        clutter: object = None,
        rules: object = None,
        target: object = 1,
        grid: float | None = None,
        client_height: object = CLIENT_HEIGHT,
        samples: object = None,
        seed: object = 0,
        exact: object = False,
    ) -> "Request":
        """Check the options of `place`, and find the demands. A grid for `searching` has tighter limits."""
        room = as_room(room)
        rules = options.checked_rules(rules, room)
        target = options.checked_target(target)
        clutter = None if clutter is None else as_clutter(clutter)
        samples = options.checked_samples(samples, clutter)
        seed = whole(seed, "seed", least=0)
        heights = options.checked_heights(client_height, room, clutter)
        exact = options.checked_exact(exact, room, clients, clutter)
        check_combination(rules, _options_in_use(clients, clutter, exact))
        service = service_for(room, rules)

        if clients is None:
            cells = grid_for(room, grid, rules, clients=None, searching=searching)
            demands, left_out = _cells_needing_service(room, cells, sum(heights) / 2, rules)
            have_own_heights = False
            notes: tuple[str, ...] = ()
        else:
            points, have_own_heights = known_clients(room, clients, heights)
            cells = grid_for(room, grid, rules, clients=len(points), searching=searching)
            demands = Demands(points)
            left_out = np.empty((0, 3))
            notes = enclosed_clients(room, points)

        return cls(
            room=room,
            rules=rules,
            service=service,
            grid=cells,
            heights=None if have_own_heights else heights,
            known_clients=clients is not None,
            demands=demands,
            left_out=left_out,
            existing=mounts.installed(room, [np.array(ap) for ap in rules.existing], "existing AP"),
            target=target,
            clutter=clutter,
            samples=samples,
            seed=seed,
            exact=exact,
            notes=notes,
        )

    @property
    def spacing(self) -> float:
        """The least distance in metres from a new AP to any other."""
        return spacing_of(self.rules)

    @property
    def wanted(self) -> int:
        """How many demands must be served to meet the target. A product that rounds just past a whole number is it."""
        return math.ceil(self.target * len(self.demands) - 1e-9)

    @cached_property
    def candidates(self) -> Sites:
        """Where a new AP may go. The place of an existing one is taken, with the spacing round it."""
        sites = candidate_sites(self.room, self.grid, self.rules, self.demands.xyz)
        nearest_allowed = max(min(self.grid.step / 4, _SAME_PLACE), self.spacing - SLACK)
        free = np.ones(len(sites), bool)
        for ap in self.existing:
            free &= np.linalg.norm(sites.xyz - ap, axis=1) >= nearest_allowed
        return sites.only(free)

    @cached_property
    def links(self) -> Links:
        """Which candidate serves which demand."""
        return Links(self.service, self.candidates, self.demands)

    @cached_property
    def awkwardness(self) -> Awkwardness:
        """How much an installer would dislike each candidate."""
        return awkwardness_of(self.candidates, self.rules)

    @cached_property
    def deficit(self) -> Ints:
        """How many APs each demand needs beside the existing ones."""
        return deficits(self.existing, self.links.served_from(self.existing), self.spacing, self.rules.redundancy)

    @cached_property
    def client_points(self) -> ClientPoints:
        """Each demand at each height that its client may have."""
        points = self.demands.xyz[None]
        if self.heights and self.heights[0] < self.heights[1]:
            heights = spread_evenly(self.heights, _HEIGHTS_IN_A_RANGE)
            points = np.array([structure_of(self.room).above_floor(self.demands.xyz, height) for height in heights])
        free = np.array([occupant(self.room, at_one_height) == FREE for at_one_height in points])
        return ClientPoints(points, free)

    def reachable(self, served: Bools) -> Bools:
        """The demands that some choice of candidates could serve, or that are known to be `served` anyway."""
        demand = np.where(served, 0, self.deficit)
        return can_be_served(self.links, demand, Spacing(self.candidates.xyz, self.spacing))

    def problem(self, clock: Clock) -> tuple[Problem, Bools]:
        """The search to make among known obstacles, and which demands are reachable."""
        progress.report("Finding the points that no AP can reach")
        reachable = self.reachable(np.zeros(len(self.demands), bool))
        spacing = Spacing(self.candidates.xyz, self.spacing)
        shadows = None
        whole_floor = None
        if self.exact and self.heights:
            shadows = FloorShadows(self.room, self.heights[0], self.rules)
            whole_floor = WholeFloor(shadows, self.links, spacing, self.existing, self.rules.redundancy)
        is_large = not self.known_clients and pairs_on(self.room, self.grid.step, self.rules) > _LARGE
        may_crowd = self.known_clients and self.rules.min_spacing is None
        problem = Problem(
            floor=self.room.floor,
            links=self.links,
            sight=sight_for(self.room, self.rules),
            demand=np.where(reachable, self.deficit, 0),
            allowed_misses=max(int(reachable.sum()) - self.wanted, 0),
            existing=self.existing,
            redundancy=self.rules.redundancy,
            spacing=spacing,
            awkwardness=self.awkwardness.score,
            left_out=self.left_out,
            whole_floor=whole_floor,
            clock=clock,
            seed=self.seed,
            coarser=self._on_coarser_grid if is_large else None,
            floor_shadows=shadows,
            preferred_spacing=_PREFERRED_SPACING if may_crowd else 0.0,
        )
        return problem, reachable

    def among(self, clutter: Clutter) -> ClutterProblem:
        """The search to make among random obstacles."""
        return ClutterProblem(
            room=self.room,
            clutter=clutter,
            service=self.service,
            candidates=self.candidates,
            points=self.client_points.xyz,
            free=self.client_points.free,
            existing=self.existing,
            redundancy=self.rules.redundancy,
            spacing=self.spacing,
        )

    def _on_coarser_grid(self, clock: Clock) -> Problem:
        """The same problem on a grid of twice the step. A zone too small for a cell of that grid is no error."""
        grid = Grid.over(self.room.floor.bounds, 2 * self.grid.step)
        height = sum(self.heights or ()) / 2
        cells = floor_cells(self.room, grid, height, replace(self.rules, zones=()))
        holds_a_demand = np.isin(grid.index(cells.xyz), grid.index(self.demands.xyz))
        too_tight = cramped(self.room, cells.xyz, clearance_of(self.room, self.rules))
        coarse = replace(self, grid=grid, demands=cells.only(holds_a_demand & ~too_tight))
        problem, _ = coarse.problem(clock)
        return problem


def _options_in_use(clients: object, clutter: Clutter | None, exact: bool) -> set[Option]:
    """The columns of the table of what combines that these options fall under."""
    in_use = {Option.CELLS if clients is None else Option.CLIENTS}
    if clutter:
        in_use.add(Option.CLUTTER)
    if exact:
        in_use.add(Option.EXACT)
    return in_use


def _cells_needing_service(room: Room, grid: Grid, height: float, rules: Rules) -> tuple[Demands, Floats]:
    """The cells that need service, and the positions (k, 3) of those that the clearance excuses."""
    progress.report("Finding the cells that need service")
    cells = floor_cells(room, grid, height, rules)
    if not len(cells):
        raise RoomgeoError(
            f"no cell of the {grid.step:g} m grid is over the floor and clear of obstacles at a height of "
            f"{height:g} m. Use a finer grid or another client_height."
        )
    clearance = clearance_of(room, rules)
    too_tight = cramped(room, cells.xyz, clearance)
    if too_tight.all():
        raise RoomgeoError(f"clearance={clearance:g} m leaves no cell of the floor that needs service. Lower it.")
    return cells.only(~too_tight), cells.xyz[too_tight]
