"""The few hard points that decide a set cover, and the small problem that they pose.

Each point is one constraint of the integer programme in `set_cover`. With only some of them the programme is a
*relaxation*: whatever is a lower bound for these points is one for all.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import Bits, pack, sizes, transposed, words
from roomgeo.solvers.reduction import disjoint_columns, distinct_columns, undominated_rows

# A point adds little if it is served by this share of the candidates that serve a harder point taken with it.
# A higher share makes for fewer rounds of constraint generation, each with a larger problem.
ALIKE = 0.6


@dataclass(frozen=True)
class Requirements:
    """Some points, each with what it asks of a cover. Indexing takes some of them, as from an array.

    A source may let anything count as a point that asks for so many of certain candidates, such as a group of clients.

    Attributes:
        ids: Shape (points,): the number by which the source knows each.
        columns: Shape (points, words): the candidates that serve each, as bits.
        demand: Shape (points,): how many of those candidates must be chosen.
    """

    ids: Ints
    columns: Bits
    demand: Ints

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, some: Ints | Bools | slice) -> "Requirements":
        return Requirements(self.ids[some], self.columns[some], self.demand[some])

    def followed_by(self, others: "Requirements") -> "Requirements":
        """These points and then the others, as one list."""
        return Requirements(
            np.concatenate([self.ids, others.ids]),
            np.concatenate([self.columns, others.columns]),
            np.concatenate([self.demand, others.demand]),
        )


@dataclass(frozen=True)
class CoverProblem:
    """A set cover that is small enough to hold whole. Its *options* are the candidates that matter, numbered from 0.

    Attributes:
        candidates: Shape (options,): the candidate behind each option.
        stand_in: Shape (all candidates,): an option that serves every point that the candidate does, or -1 if the
            candidate serves none or is not allowed.
        rows: Shape (options, words): the points that each option serves, as bits.
        demand: Shape (points,): how many options must serve each point.
        exclusive: Sets of options. At most one option of each set may be chosen.
    """

    candidates: Ints
    stand_in: Ints
    rows: Bits
    demand: Ints
    exclusive: tuple[Ints, ...] = ()

    @cached_property
    def columns(self) -> Bits:
        """Shape (points, words): the options that serve each point, as bits."""
        return transposed(self.rows, len(self.demand))


class Constraints:
    """The constraints that have been generated so far.

    Args:
        preferred: Shape (candidates,): every candidate. Of two that serve the same points, the earlier is kept.

    Attributes:
        points: The hard points.
        exclusive: Sets of candidates, each as flags of shape (candidates,). At most one of each set may be chosen.
    """

    def __init__(self, preferred: Ints) -> None:
        self._preferred = preferred
        self.points = Requirements(
            ids=np.empty(0, np.int64),
            columns=np.empty((0, words(len(preferred))), np.uint64),
            demand=np.empty(0, np.int64),
        )
        self.exclusive: list[Bools] = []

    def add(self, new: Requirements) -> None:
        """Take these points, hardest first, but for those much like one before. A known id is replaced."""
        new = new[distinct_columns(new.columns, ALIKE)]
        old = self.points[~np.isin(self.points.ids, new.ids)]
        self.points = old.followed_by(new)

    def packing_bound(self) -> int:
        """A quick lower bound, by greedy set packing: points that share no candidate each take APs of their own."""
        return int(self.points.demand[disjoint_columns(self.points.columns)].sum())

    def problem(self, allowed: Bools | None = None, only: Ints | None = None, *, reduced: bool = True) -> CoverProblem:
        """The problem of covering the hard points.

        Args:
            allowed: Shape (candidates,): those that may be options; by default all.
            only: The places in `points` of those to cover; by default all.
            reduced: Whether to leave out the candidates that others dominate. That never changes the optimum.
        """
        points = self.points if only is None else self.points[only]
        demand = points.demand.astype(np.int64)
        rows = transposed(points.columns, len(self._preferred))

        # The options are the allowed candidates that serve any of the points.
        candidates = self._preferred
        if allowed is not None:
            candidates = candidates[allowed[candidates]]
        candidates = candidates[sizes(rows)[candidates] > 0]

        if reduced:
            candidates, stand_in = self._undominated(candidates, points, rows)
        else:
            stand_in = np.full(len(rows), -1)
            stand_in[candidates] = np.arange(len(candidates))

        exclusive = tuple(np.flatnonzero(members[candidates]) for members in self.exclusive)
        return CoverProblem(candidates, stand_in, rows[candidates], demand, exclusive)

    def _undominated(self, candidates: Ints, points: Requirements, rows: Bits) -> tuple[Ints, Ints]:
        """The `candidates` and `stand_in` of the reduced problem, given every candidate's row over these points."""
        merits = rows
        if self.exclusive:
            # Being outside an exclusive set is a merit, just as serving a point is.
            outside = pack(~np.array(self.exclusive, bool))
            merits = transposed(np.concatenate([points.columns, outside]), len(rows))
        column_count = len(points) + len(self.exclusive)
        return undominated_rows(merits, candidates, column_count, copies=int(points.demand.max(initial=1)))
