"""Swap search: move one AP at a time to its best place, and anneal the layout when that no longer helps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pack, sizes
from roomgeo.solvers.annealing import TRIES, Annealer, Buckets
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# One search reads at most about this many words. Counting words, not seconds, keeps the plan the same on every machine.
_EFFORT = 4e9
# A small one ends sooner: it takes this many steps for each pair of APs.
_STEPS = 550
# The most words that it may take to try every AP in every place.
_SWEEP = 3e7


@dataclass(frozen=True)
class Layout:
    """Rows of the matrix, and how many APs each point still lacks (under zero if it has more than it needs)."""

    rows: list[int]
    lack: Ints

    @property
    def missed(self) -> int:
        """How many points are short."""
        return int(np.count_nonzero(self.lack > 0))


class SwapSearch:
    """Searches for `allowed` rows, at least `spacing` apart, that leave few points short of their `need`."""

    def __init__(
        self,
        matrix: BitMatrix,
        need: Ints,
        clock: Clock,
        rng: np.random.Generator,
        spacing: float = 0.0,
        allowed: Bools | None = None,
    ) -> None:
        self._matrix, self._need, self._clock, self._rng = matrix, need.astype(np.int16), clock, rng
        self.spacing, self._allowed = Spacing(matrix.xyz, spacing).roomy, allowed

    def _barred(self, rows: list[int]) -> Bools:
        """The rows that cannot join these."""
        barred = self.spacing.barred_by(rows)
        return barred if self._allowed is None else barred | ~self._allowed

    def layout(self, rows: list[int]) -> Layout:
        """The layout of these rows."""
        return Layout(list(rows), (self._need - self._matrix.tally(np.array(rows, int))).astype(np.int16))

    def grow(self, layout: Layout, count: int | None, goal: int = 0) -> Layout:
        """Add rows greedily, until there are `count` or no more than `goal` points are short."""
        while len(layout.rows) != count and layout.missed > goal:
            gains = self._matrix.count(layout.lack > 0)
            gains[self._barred(layout.rows)] = 0
            if not gains.any():
                break
            row = int(gains.argmax())
            layout = Layout([*layout.rows, row], layout.lack - self._matrix.row(row))
        return layout

    def drop(self, layout: Layout) -> Layout:
        """Remove the row that is missed least."""
        row = layout.rows[int(sizes(self._matrix.dense(np.array(layout.rows)) & pack(layout.lack == 0)).argmin())]
        return Layout([other for other in layout.rows if other != row], layout.lack + self._matrix.row(row))

    def climb(self, layout: Layout, goal: int = 0) -> Layout:
        """Move each AP to its best place, given the others, until none can do better; on a large floor, nearby."""
        matrix, rows, lack = self._matrix, list(layout.rows), layout.lack
        if len(rows) > 4 and len(rows) * matrix.bits.size > _SWEEP and layout.missed > goal:
            (annealer := self._annealer(layout)).cool(50 * len(rows), 0.1, goal, self._late)
            return self.layout(annealer.rows.tolist())
        waiting = list(range(len(rows)))
        while waiting and np.count_nonzero(lack > 0) > goal and not self._late():
            place = waiting.pop(0)
            lack = lack + matrix.row(rows[place])
            gains = matrix.count(lack == 1)
            own, gains[self._barred(rows[:place] + rows[place + 1 :])] = gains[rows[place]], -1
            if gains[best := int(gains.argmax())] > own:
                waiting += [other for other in self._near(rows, rows[place], best) if other not in (place, *waiting)]
                rows[place] = best
            lack = lack - matrix.row(rows[place])
        return Layout(rows, lack)

    def search(self, layout: Layout, goal: int = 0, effort: float = 1.0, warmth: float = 1.0) -> Layout:
        """Climb, anneal and climb again, until no more than `goal` points are short or the effort is spent."""
        layout, count = self.climb(layout, goal), len(layout.rows)
        if layout.missed <= goal or not effort or not 1 < count < len(self._matrix) or self._late():
            return layout
        steps = effort * min(_STEPS * count * (count + 20), _EFFORT / (TRIES * (self._matrix.bits.shape[1] + 60)))
        (annealer := self._annealer(layout)).search(int(steps), goal, warmth, self._late)
        return self.climb(self.layout(annealer.rows.tolist()), goal) if annealer.missed < layout.missed else layout

    def annealed(self, layout: Layout, steps: int) -> Layout:
        """After one cooling of so many steps."""
        if not layout.missed or not steps:
            return layout
        (annealer := self._annealer(layout)).cool(steps, 2 if len(layout.rows) <= 12 else 1, 0, self._late)
        return self.layout(annealer.rows.tolist())

    def _annealer(self, layout: Layout) -> Annealer:
        return Annealer(self._matrix, layout.rows, layout.lack, self.spacing, self._buckets, self._rng)

    @cached_property
    def _buckets(self) -> Buckets:
        return Buckets.of(self._matrix.xyz, ~self._barred([]))

    def _late(self) -> bool:
        return self._clock.expired(0.85)

    def _near(self, rows: list[int], *moved: int) -> list[int]:
        """The places in `rows` of the APs that may share points with those that moved."""
        xyz = self._matrix.xyz
        distances = np.linalg.norm(xyz[rows, None] - xyz[list(moved)], axis=2).min(axis=1)
        return np.flatnonzero(distances <= 2 * self._matrix.reach).tolist()
