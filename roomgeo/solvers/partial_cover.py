"""Serving as much as can be with rows that may exclude each other, as one integer programme for HiGHS.

There is a binary x[r] for each row, and a y[p] from 0 to 1 for each point, which is whole if it needs several rows:

    demand[p] * y[p] <= sum(x[r] for each r that serves p)      for each point p
    sum(x[r] for each r in s) <= 1                              for each set s of rows that are all too near
    served = sum(weight[p] * y[p])

Under a capacity, a flow f[r, p] says how many of the clients at p the row r takes:

    sum(f[r, p] for each r) <= weight[p] * y[p]                 for each point p
    sum(f[r, p] for each p) <= capacity * x[r]                  for each row r; x[r] is 1 for an existing AP
    served = sum(f)

Either `served` is maximised, or sum(x) is minimised for a given `served`. The whole matrix is in the programme, so this
is for small problems only.
"""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base import progress
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.solvers.assignment import assigned
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# HiGHS gives up after so many branches. Counting those, and not seconds, keeps the plan the same on every machine.
_MOST_NODES = 500
# Seconds between two looks at whether the user has interrupted.
_POLL = 0.05


@dataclass(frozen=True, eq=False)
class PartialCover:
    """Rows, and weighted points that they serve. Make one with `PartialCover.of`.

    Attributes:
        serves: Shape (rows, points).
        existing: Shape (k, points): the same for the APs that are there already. Only a capacity gives them a part.
        demand: Shape (points,): how many of the rows each needs.
        weight: Shape (points,): what each is worth. Under a capacity, that is its number of clients.
        spacing: Which rows are too near each other.
        capacity: The most weight that one AP may take, if there is such a limit.
    """

    serves: Bools
    existing: Bools
    demand: Ints
    weight: Floats
    spacing: Spacing
    capacity: int | None

    @classmethod
    def of(
        cls, serves: Bools, existing: Bools, demand: Ints, weight: Floats, spacing: Spacing, capacity: int | None = None
    ) -> "PartialCover":
        """The problem in which points with the same column and demand are one point, of their summed weight."""
        columns = np.packbits(np.vstack([serves, existing]), axis=0).T
        keys = np.column_stack([columns, demand.astype(np.uint8)])
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        summed = np.bincount(group.ravel(), weight, len(first)).astype(float)
        return cls(serves[:, first], existing[:, first], demand[first], summed, spacing, capacity)

    def served(self, rows: list[int]) -> float:
        """The weight that these rows serve."""
        sees_enough = self.serves[rows].sum(axis=0) >= self.demand
        if self.capacity is None:
            return float(self.weight[sees_enough].sum())
        usable = np.vstack([self.existing, self.serves[rows]]) & sees_enough
        by_client = np.repeat(usable, self.weight.astype(int), axis=1)
        return float(np.count_nonzero(assigned(by_client, self.capacity) >= 0))

    def serving_most(self, count: int | None, clock: Clock) -> list[int] | None:
        """The `count` rows, or any number, that serve most weight. None if no proof came in time, or none fit."""
        programme = _Programme(self)
        if count is not None:
            programme.require(programme.chosen, 1, least=count, most=count)
        return programme.minimised(programme.served, -programme.worth, clock)

    def fewest_serving(self, weight: float, clock: Clock) -> list[int] | None:
        """The fewest rows that serve this weight. None if no proof came in time, or no rows do."""
        # Without some slack, rounding could put the weight just out of reach.
        least = weight - self.weight.min(initial=1) / 2
        programme = _Programme(self)
        programme.require(programme.served, programme.worth, least=least)
        rows = programme.minimised(programme.chosen, 1, clock)
        if rows is None or self.served(rows) < least:
            return None
        return rows

    @cached_property
    def exclusive_sets(self) -> list[list[int]]:
        """Sets of rows that are all too near each other, such that each such pair is in one: an edge clique cover.

        One constraint on a set is far stronger than one on each of its pairs.
        """
        too_near = np.array([self.spacing.around(position) for position in self.spacing.xyz])
        np.fill_diagonal(too_near, False)
        waiting = too_near.copy()
        sets = []
        for row in range(len(too_near)):
            while waiting[row].any():
                members = [row]
                joinable = too_near[row].copy()
                while joinable.any():
                    # Prefer a row whose pair with the first is in no set yet.
                    fresh = joinable & waiting[row]
                    members.append(int(fresh.argmax() if fresh.any() else joinable.argmax()))
                    joinable &= too_near[members[-1]]
                waiting[np.ix_(members, members)] = False
                sets.append(members)
        return sets


class _Programme:
    """The variables and constraints of a `PartialCover` in HiGHS, to which an objective is still to be added.

    Attributes:
        chosen: The numbers of the variables x.
        served: The numbers of the variables that add up to what is served: y, or under a capacity f.
        worth: The weight that a unit of each of those stands for.
    """

    def __init__(self, cover: PartialCover) -> None:
        import highspy  # It takes a while to load, and most plans never come here.

        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("mip_rel_gap", 0.0)
        self._solver.setOptionValue("mip_max_nodes", _MOST_NODES)

        self.chosen = self._variables(np.ones(len(cover.serves)))
        sees_enough = self._variables(np.ones(len(cover.demand)))
        whole = np.concatenate([self.chosen, sees_enough[cover.demand > 1]]).astype(np.int32)
        self._solver.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))

        for point, column in enumerate(cover.serves.T):
            self._limit(sees_enough[[point]], cover.demand[point], self.chosen[column], 1)
        for members in cover.exclusive_sets:
            self.require(self.chosen[members], 1, most=1)

        if cover.capacity is None:
            self.served = sees_enough
            self.worth = cover.weight
        else:
            self.served = self._flows(cover, cover.capacity, sees_enough)
            self.worth = np.ones(len(self.served))

    def require(self, variables: Ints, factors: ArrayLike, least: float = -np.inf, most: float = np.inf) -> None:
        """Add the constraint that the sum of these variables, times their factors, is from `least` to `most`."""
        values = np.full(len(variables), factors, float)
        self._solver.addRow(least, most, len(variables), variables.astype(np.int32), values)

    def minimised(self, variables: Ints, costs: ArrayLike, clock: Clock) -> list[int] | None:
        """The rows of a solution that is proved to make the sum of these variables, times their costs, least."""
        from highspy import HighsModelStatus

        solver = self._solver
        solver.changeColsCost(len(variables), variables.astype(np.int32), np.full(len(variables), costs, float))
        solver.setOptionValue("time_limit", clock.left())
        self._run()
        if solver.getModelStatus() == HighsModelStatus.kTimeLimit:
            clock.cut_short = True
        if solver.getModelStatus() != HighsModelStatus.kOptimal:
            return None
        values = np.array(solver.getSolution().col_value)
        return np.flatnonzero(values[self.chosen] > 0.5).tolist()

    def _variables(self, upper: Floats) -> Ints:
        """Add variables that run from 0 to these upper bounds, and return their numbers."""
        first = self._solver.getNumCol()
        self._solver.addVars(len(upper), np.zeros(len(upper)), upper)
        return np.arange(first, first + len(upper), dtype=np.int32)

    def _limit(self, left: Ints, left_factor: float, right: Ints, right_factor: float) -> None:
        """Add the constraint left_factor * sum(left) <= right_factor * sum(right)."""
        factors = np.repeat([left_factor, -right_factor], [len(left), len(right)])
        self.require(np.concatenate([left, right]), factors, most=0)

    def _flows(self, cover: PartialCover, capacity: int, sees_enough: Ints) -> Ints:
        """Add a flow along each link and the constraints on them, and return their numbers."""
        aps, points = np.nonzero(np.vstack([cover.serves, cover.existing]))
        flows = self._variables(cover.weight[points])
        for point, weight in enumerate(cover.weight):
            self._limit(flows[points == point], 1, sees_enough[[point]], weight)
        for row, serves in enumerate(cover.serves):
            most = min(capacity, cover.weight[serves].sum())
            self._limit(flows[aps == row], 1, self.chosen[[row]], most)
        for number in range(len(cover.existing)):
            self.require(flows[aps == len(cover.serves) + number], 1, most=capacity)
        return flows

    def _run(self) -> None:
        """Run HiGHS on a thread of its own, so that the user can still interrupt."""
        from highspy import HighsCallbackEvent

        cancelled = threading.Event()

        def stop_if_cancelled(event: HighsCallbackEvent) -> None:
            if cancelled.is_set():
                event.interrupt()

        self._solver.cbMipInterrupt += stop_if_cancelled
        thread = threading.Thread(target=self._solver.run, name="roomgeo-proof")
        thread.start()
        try:
            while thread.is_alive():
                progress.report("Seeking the layout that gives up least")
                thread.join(_POLL)
        finally:
            cancelled.set()
