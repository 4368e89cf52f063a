"""What a method is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.clutter.model import Clutter
from roomgeo.compute.bits import Bits, unpack, words
from roomgeo.geometry.room import Room
from roomgeo.service.floor_shadows import FloorShadows
from roomgeo.service.links import Links
from roomgeo.service.matrix import Matrix
from roomgeo.service.protocol import Service
from roomgeo.service.sites import Sites
from roomgeo.service.whole_floor import WholeFloor
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# Exact rows that are kept for the next question. At two million points, so many take 500 MB.
_MOST_KEPT_ROWS = 2000
# However short the time, a search gets this many candidates to choose from.
_FEWEST_CANDIDATES = 64
# Multiples of the golden ratio fall more evenly on the unit interval than those of any other number.
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose candidates so that point i is served by demand[i] of them: a set multicover.

    Attributes:
        floor: The floor plan.
        links: Which candidate serves which point.
        sight: Line of sight under the same conditions: a cheap stand-in for the service where only taste is at stake.
        demand: For each point, how many new APs it needs. It is 0 if the existing APs serve it, or if none can.
        allowed_misses: How many points may stay unserved while the target is still met.
        existing: Shape (k, 3): the APs already installed.
        redundancy: How many APs each point needs in all.
        spacing: Which candidates are too near each other.
        awkwardness: For each candidate, 0 if an installer would like it, and up to 1 in a corner or over a gap.
        left_out: Shape (k, 3): the cells that need no service, but had better get it.
        whole_floor: The demands between the cells, if they count.
        clock: The time limit.
        seed: For all randomness.
        coarser: Gives the same problem on a grid of twice the step, if this one is so large that it should start there.
        floor_shadows: The means to draw a layout's true shadow, if the floor between the cells counts.
        preferred_spacing: Metres that APs should keep from each other wherever that costs nothing.
    """

    floor: Region
    links: Links
    sight: Service
    demand: Ints
    allowed_misses: int
    existing: Floats
    redundancy: int
    spacing: Spacing
    awkwardness: Floats
    left_out: Floats
    whole_floor: WholeFloor | None
    clock: Clock
    seed: int
    coarser: "Callable[[Clock], Problem] | None" = None
    floor_shadows: FloorShadows | None = None
    preferred_spacing: float = 0.0

    @cached_property
    def matrix(self) -> Matrix:
        """Every candidate's row, built when a method first asks. It is refused if two cores could not do it in time."""
        candidates = len(self.links.candidates)
        if self.affordable_rows(2 * max(self.clock.limit, 1)) < candidates:
            seconds = candidates * self.links.row_cost / 1e9
            raise RoomgeoError(
                f"this method must find what each of {candidates:,} candidates sees, about "
                f"{seconds:.0f} s of work, and time_limit is {self.clock.limit:g} s. Raise it, or use a coarser grid."
            )
        return Matrix(self.links)

    @property
    def has_matrix(self) -> bool:
        """Whether `matrix` has been built."""
        return "matrix" in vars(self)

    def affordable_rows(self, seconds: float) -> int:
        """How many of the matrix's rows take one core about `seconds`. It is the same on every machine."""
        return int(min(seconds * 1e9 / self.links.row_cost, len(self.links.candidates)))

    def thinned_matrix(self, count: int, keep: list[int]) -> Matrix:
        """The rows of `count` evenly scattered candidates and of those in `keep`; or all, if they are at hand."""
        total = len(self.links.candidates)
        if count == total or self.has_matrix:
            return self.matrix
        scattered = scattered_share(total, max(count, _FEWEST_CANDIDATES))
        return Matrix(self.links, np.union1d(scattered, np.array(keep, int)))

    def rng(self) -> np.random.Generator:
        """A new stream of random numbers, so that one stage's draws never depend on how long another ran."""
        return np.random.default_rng(self.seed)

    def unserved_by(self, chosen: list[int]) -> Bools:
        """Shape (points,): whether these candidates leave each point short of its demand."""
        return self.served_by_each(chosen).sum(axis=0, dtype=np.int16) < self.demand

    def served_by_each(self, chosen: list[int]) -> Bools:
        """Shape (chosen, points): the exact rows of these candidates. They are kept, since a search asks often."""
        kept = self._kept_rows
        if len(kept) > _MOST_KEPT_ROWS:
            kept.clear()
        fresh = [candidate for candidate in chosen if candidate not in kept]
        kept.update(zip(fresh, self.links.rows(fresh), strict=True))
        rows = np.array([kept[candidate] for candidate in chosen], np.uint64)
        return unpack(rows.reshape(len(chosen), words(len(self.demand))), len(self.demand))

    @cached_property
    def _kept_rows(self) -> dict[int, Bits]:
        """The exact rows found so far, by the numbers of their candidates."""
        return {}


@dataclass(frozen=True, eq=False)
class ClutterProblem:
    """Choose candidates so that a client among random obstacles is most often served by `redundancy` APs.

    Attributes:
        room: The room, with its known obstacles.
        clutter: The random obstacles. A link must be served in the room, and clear of them too.
        service: Who serves whom among the known obstacles.
        candidates: Where a new AP may go.
        points: Shape (heights, m, 3): each point at each height that its client may have.
        free: Shape (heights, m): whether no known obstacle is there.
        existing: Shape (k, 3): the APs already installed.
        redundancy: How many APs each client needs.
        spacing: The least distance in metres from a new AP to any other.
    """

    room: Room
    clutter: Clutter
    service: Service
    candidates: Sites
    points: Floats
    free: Bools
    existing: Floats
    redundancy: int
    spacing: float


@dataclass(frozen=True)
class Choice:
    """What a method returns.

    Attributes:
        chosen: The numbers of the candidates that get an AP.
        optimal: Whether it is proved that no other choice does better.
        lower_bound: No fewer new APs meet the target; None if that was not asked, or is not known.
        notes: What else the user should know, one sentence each.
    """

    chosen: list[int]
    optimal: bool = False
    lower_bound: int | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def bounded(cls, chosen: list[int], lower_bound: int, notes: tuple[str, ...] = ()) -> "Choice":
        """The choice of candidates that meet the target. It is optimal if they are as few as the lower bound."""
        return cls(chosen, len(chosen) <= lower_bound, min(lower_bound, len(chosen)), notes)


def scattered_share(total: int, count: int) -> Ints:
    """`count` numbers under `total`, such that the cells with those numbers are evenly scattered."""
    return np.argsort(np.arange(total) * _GOLDEN % 1)[:count]


def no_room_for(count: int, spacing: Spacing) -> RoomgeoError:
    """The error for more new APs than the spacing lets in."""
    return RoomgeoError(
        f"found no way to keep {count} new APs min_spacing={spacing.least:g} m apart on the allowed positions. "
        "Ask for fewer, or lower min_spacing."
    )
