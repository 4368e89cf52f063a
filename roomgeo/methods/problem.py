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
from roomgeo.service.whole_floor import WholeFloor
from roomgeo.sight.engine import SightEngine
from roomgeo.sight.matrix import Matrix
from roomgeo.sight.sites import Sites
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

_MOST_KEPT = 2000
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose candidates so that point i is seen by need[i] of them.

    Attributes:
        floor: The floor plan.
        sight: Who sees what.
        need: Zero for a point that the existing APs serve, or that cannot be served.
        spare: How many points may be left short while the target is still met.
        existing: Positions of the APs already installed.
        redundancy: How many APs each point must see in all.
        spacing: Which candidates are too near each other.
        awkwardness: For each candidate, 0 if an installer would like it, and up to 1 in a corner or over a gap.
        left_out: The cells that need no service, but had better get it.
        whole_floor: The demands between the cells, if they count.
        clock: The time limit.
        seed: For all randomness.
        coarser: Gives the same problem on a grid of twice the step, if this one is so large that it should start there.
    """

    floor: Region
    sight: SightEngine
    need: Ints
    spare: int
    existing: Floats
    redundancy: int
    spacing: Spacing
    awkwardness: Floats
    left_out: Floats
    whole_floor: WholeFloor | None
    clock: Clock
    seed: int
    coarser: "Callable[[Clock], Problem] | None" = None

    @cached_property
    def matrix(self) -> Matrix:
        """Every candidate's row, built when a method first asks."""
        if self.affordable(2 * max(self.clock.limit, 1)) < len(self.sight.candidates):
            seconds = len(self.sight.candidates) * self.sight.row_cost / 1e9
            raise RoomgeoError(
                f"this method must find what each of {len(self.sight.candidates):,} candidates sees, about "
                f"{seconds:.0f} s of work, and time_limit is {self.clock.limit:g} s. Raise it, or use a coarser grid."
            )
        return Matrix(self.sight)

    @property
    def has_matrix(self) -> bool:
        """Whether `matrix` has been built."""
        return "matrix" in vars(self)

    def affordable(self, seconds: float) -> int:
        """How many rows take one core about `seconds`. It is the same on every machine."""
        return int(min(seconds * 1e9 / self.sight.row_cost, len(self.sight.candidates)))

    def thinned(self, count: int, keep: list[int]) -> Matrix:
        """The rows of `count` evenly scattered candidates and of those in `keep`; or all, if they are at hand."""
        total = len(self.sight.candidates)
        if count == total or self.has_matrix:
            return self.matrix
        return Matrix(self.sight, np.union1d(scattered_share(total, max(count, 64)), np.array(keep, int)))

    def rng(self) -> np.random.Generator:
        """A new stream, so that one stage's draws never depend on how long another ran."""
        return np.random.default_rng(self.seed)

    def short(self, chosen: list[int]) -> Bools:
        """The points that these candidates leave short, by embree."""
        return self.cast(chosen).sum(axis=0, dtype=np.int16) < self.need

    def cast(self, chosen: list[int]) -> Bools:
        """The points that each of these candidates serves, by embree."""
        return unpack(self.cast_bits(chosen), len(self.need))

    def cast_bits(self, chosen: list[int]) -> Bits:
        """The same as bits. They are kept, since a search asks about the same candidates often."""
        if len(self._rows) > _MOST_KEPT:
            self._rows.clear()
        fresh = [row for row in chosen if row not in self._rows]
        self._rows.update(zip(fresh, self.sight.served(self.sight.candidates[fresh], self.sight.points), strict=True))
        return np.array([self._rows[row] for row in chosen], np.uint64).reshape(len(chosen), words(len(self.need)))

    @cached_property
    def _rows(self) -> dict[int, Bits]:
        return {}


@dataclass(frozen=True, eq=False)
class ClutterProblem:
    """Choose candidates so that a client among random obstacles most often sees `redundancy` APs.

    Attributes:
        points: Shape (levels, m, 3): each point at each height that its client may have.
        free: Shape (levels, m): whether no known obstacle is there.
    """

    room: Room
    clutter: Clutter
    candidates: Sites
    points: Floats
    free: Bools
    existing: Floats
    reach: float
    redundancy: int
    spacing: float


@dataclass(frozen=True)
class Choice:
    """The candidates chosen. `lower_bound` counts new APs only; `notes` are for the user."""

    chosen: list[int]
    optimal: bool = False
    lower_bound: int | None = None
    notes: tuple[str, ...] = ()


def scattered_share(total: int, count: int) -> Ints:
    """`count` numbers under `total`, such that cells with those numbers are evenly scattered."""
    return np.argsort(np.arange(total) * _GOLDEN % 1)[:count]


def no_room_for(count: int, spacing: Spacing) -> RoomgeoError:
    """The error for more APs than the spacing lets in."""
    return RoomgeoError(
        f"found no way to keep {count} new APs min_spacing={spacing.least:g} m apart on the allowed positions. "
        "Ask for fewer, or lower min_spacing."
    )
