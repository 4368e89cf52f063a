"""Maximum coverage by local search: so many rows that miss few points. It proves nothing.

The integer programme has a binary x[c] for each candidate c, and a binary y[p] that is 1 if point p is served:

    maximise    sum(y)
    subject to  sum(x[c] for each c that serves p) >= demand[p] * y[p]    for each point p
                sum(x) <= count

In facility location this is the *maximal covering location problem*. Three heuristics are used in turn. *Greedy adding*
builds a layout. *Swap search*, also called vertex substitution, moves one AP at a time to its best place. When that no
longer helps, *simulated annealing* leads out of the local optimum.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pack, sizes
from roomgeo.solvers.annealing import Annealer
from roomgeo.solvers.annealing_steps import TRIES, Buckets
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# One search reads at most about this many words. Counting words, not seconds, keeps the plan the same on every machine.
_EFFORT = 4e9
# Trying a row takes about as long as reading it and so many more words.
_OVERHEAD_WORDS = 60
# A small search ends sooner: n APs get _STEPS_PER_PAIR * n * (n + _EXTRA_APS) steps, so that even a few get many.
_STEPS_PER_PAIR = 550
_EXTRA_APS = 20
# Up to so many APs are always tried in every place. More are if that reads no more than so many words,
_ALWAYS_SWEPT = 4
_MOST_WORDS_TO_SWEEP = 3e7
# and otherwise they are annealed for so many steps each, at a start temperature so low that they hardly go downhill.
_QUENCH_STEPS = 50
_QUENCH_TEMPERATURE = 0.1
# A single cooling starts hotter for up to so many APs, since a small layout has time to form anew.
_FEW_APS = 12
_TEMPERATURE_FOR_FEW = 2
# The share of the time limit at which these searches end. The rest is for the proofs.
_TIME_SHARE = 0.85


@dataclass(frozen=True)
class Layout:
    """A choice of rows, with what it leaves to be done.

    Attributes:
        rows: The row of the matrix for each AP.
        deficit: Shape (points,): the deficit of each point; negative if it has APs to spare.
    """

    rows: list[int]
    deficit: Ints

    @property
    def missed(self) -> int:
        """How many points have fewer APs than their demand."""
        return int(np.count_nonzero(self.deficit > 0))


class SwapSearch:
    """The heuristics for one matrix. Each takes a layout and returns one, and leaves the first as it was.

    Where there is a `goal`, a search ends as soon as no more than so many points are missed.

    Args:
        matrix: The points that each row serves.
        demand: Shape (points,): how many rows must serve each point.
        clock: The time limit.
        rng: The source of the annealing's random choices.
        spacing: The least distance between two chosen rows, in metres.
        allowed: Shape (rows,): those that may be chosen; by default all.

    Attributes:
        spacing: The rule that the searches keep.
    """

    def __init__(
        self,
        matrix: BitMatrix,
        demand: Ints,
        clock: Clock,
        rng: np.random.Generator,
        spacing: float = 0.0,
        allowed: Bools | None = None,
    ) -> None:
        self.spacing = Spacing(matrix.xyz, spacing).roomy
        self._matrix = matrix
        self._demand = demand.astype(np.int16)
        self._clock = clock
        self._rng = rng
        self._allowed = allowed

    def layout(self, rows: list[int]) -> Layout:
        """The layout of these rows, with its deficits counted afresh."""
        deficit = self._demand - self._matrix.tally(np.array(rows, int))
        return Layout(list(rows), deficit.astype(np.int16))

    def grow(self, layout: Layout, count: int | None, goal: int = 0) -> Layout:
        """Greedy adding: take the row that serves most unmet points, until there are `count` or none serves any."""
        while len(layout.rows) != count and layout.missed > goal:
            gains = self._matrix.count(layout.deficit > 0)
            gains[self._barred(layout.rows)] = 0
            if not gains.any():
                break
            row = int(gains.argmax())
            layout = Layout([*layout.rows, row], layout.deficit - self._matrix.row(row))
        return layout

    def drop(self, layout: Layout) -> Layout:
        """Greedy dropping: the layout without the row whose loss leaves the fewest more points unmet."""
        just_met = pack(layout.deficit == 0)
        losses = sizes(self._matrix.dense(np.array(layout.rows)) & just_met)
        dropped = layout.rows[int(losses.argmin())]
        rows = [row for row in layout.rows if row != dropped]
        return Layout(rows, layout.deficit + self._matrix.row(dropped))

    def climb(self, layout: Layout, goal: int = 0) -> Layout:
        """Swap search: move each AP to its best place, given the others, until none can do better.

        On a large floor that would take too long, and each AP only tries places nearby.
        """
        matrix = self._matrix
        count = len(layout.rows)
        too_large = count > _ALWAYS_SWEPT and count * matrix.bits.size > _MOST_WORDS_TO_SWEEP
        if too_large and layout.missed > goal:
            return self._cooled(layout, _QUENCH_STEPS * count, _QUENCH_TEMPERATURE, goal)

        rows = list(layout.rows)
        deficit = layout.deficit
        waiting = list(range(count))
        while waiting and np.count_nonzero(deficit > 0) > goal and not self._is_late():
            # Lift one AP out. Wherever it goes, it gains the points that lack just one.
            ap = waiting.pop(0)
            here = rows[ap]
            deficit = deficit + matrix.row(here)
            gains = matrix.count(deficit == 1)
            gain_here = gains[here]
            gains[self._barred(rows[:ap] + rows[ap + 1 :])] = -1

            # Put it back in the best place. If it moves, its old and new neighbours get another turn.
            best = int(gains.argmax())
            if gains[best] > gain_here:
                neighbours = self._aps_near(rows, [here, best])
                waiting += [other for other in neighbours if other != ap and other not in waiting]
                rows[ap] = best
            deficit = deficit - matrix.row(rows[ap])
        return Layout(rows, deficit)

    def search(self, layout: Layout, goal: int = 0, effort: float = 1.0, start_temperature: float = 1.0) -> Layout:
        """Climb, anneal and climb again. The result has as many rows, and is never worse.

        Args:
            layout: Where to start.
            goal: Stop once no more than so many points are missed.
            effort: The steps of annealing, as a multiple of the usual number. With 0 it only climbs.
            start_temperature: As a multiple of the usual one. Well under 1, the layout keeps its pattern.
        """
        layout = self.climb(layout, goal)
        count = len(layout.rows)
        # For one AP, or one in every place, climbing has found the optimum.
        can_improve = 1 < count < len(self._matrix)
        if layout.missed <= goal or not effort or not can_improve or self._is_late():
            return layout

        useful_steps = _STEPS_PER_PAIR * count * (count + _EXTRA_APS)
        affordable_steps = _EFFORT / (TRIES * (self._matrix.bits.shape[1] + _OVERHEAD_WORDS))
        annealer = self._annealer(layout, goal)
        annealer.search(int(effort * min(useful_steps, affordable_steps)), start_temperature)
        if annealer.missed >= layout.missed:
            return layout
        return self.climb(self.layout(annealer.rows.tolist()), goal)

    def annealed(self, layout: Layout, steps: int) -> Layout:
        """The best layout met in one cooling of so many steps. It is quicker than `search`, and less thorough."""
        if not layout.missed or not steps:
            return layout
        start_temperature = _TEMPERATURE_FOR_FEW if len(layout.rows) <= _FEW_APS else 1
        return self._cooled(layout, steps, start_temperature, goal=0)

    def _cooled(self, layout: Layout, steps: int, start_temperature: float, goal: int) -> Layout:
        """The best layout met in one cooling of all the APs."""
        annealer = self._annealer(layout, goal)
        annealer.cool(steps, start_temperature)
        return self.layout(annealer.rows.tolist())

    def _annealer(self, layout: Layout, goal: int) -> Annealer:
        """An annealer that starts from this layout, and stops at the goal or when time is up."""
        return Annealer(
            self._matrix,
            layout.rows,
            layout.deficit,
            spacing=self.spacing,
            buckets=self._buckets,
            rng=self._rng,
            goal=goal,
            is_late=self._is_late,
        )

    @cached_property
    def _buckets(self) -> Buckets:
        return Buckets.of(self._matrix.xyz, allowed=~self._barred([]))

    def _barred(self, rows: list[int]) -> Bools:
        """Shape (rows,): whether each row is kept from joining these, by the spacing or by not being allowed."""
        barred = self.spacing.barred_by(rows)
        if self._allowed is not None:
            barred |= ~self._allowed
        return barred

    def _aps_near(self, rows: list[int], others: list[int]) -> list[int]:
        """The places in `rows` of the APs that are near enough to one of the `others` to share a point with it."""
        xyz = self._matrix.xyz
        distances = np.linalg.norm(xyz[rows, None] - xyz[others], axis=2).min(axis=1)
        return np.flatnonzero(distances <= 2 * self._matrix.reach).tolist()

    def _is_late(self) -> bool:
        return self._clock.expired(_TIME_SHARE)
