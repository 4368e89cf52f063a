"""Swap search: move one AP at a time to its best place, and shake the layout when that no longer helps."""

import math
from dataclasses import dataclass

import numpy as np

from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing
from roomgeo.values import Bools, Ints

# One search reads about this many words. Counting words, not seconds, keeps the plan the same on every machine.
_EFFORT = 4e9
# From this many APs on, a fresh start throws away more than it can find again.
_RESTART_LIMIT = 8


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
        self._looks = 0

    def _barred(self, rows: list[int]) -> Bools:
        """The rows that cannot join these."""
        barred = self.spacing.barred_by(rows)
        return barred if self._allowed is None else barred | ~self._allowed

    def _random(self, count: int) -> list[int]:
        if not self.spacing and self._allowed is None:
            return self._rng.choice(len(self._matrix), count, False).tolist()
        return self.spacing.packed(self._rng.permutation(np.flatnonzero(~self._barred([]))), count)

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
        row = layout.rows[int(self._matrix.count(layout.lack == 0)[layout.rows].argmin())]
        return Layout([other for other in layout.rows if other != row], layout.lack + self._matrix.row(row))

    def climb(self, layout: Layout, goal: int = 0, waiting: list[int] | None = None) -> Layout:
        """Move each AP to its best place, given the others, until none can do better."""
        matrix, rows, lack = self._matrix, list(layout.rows), layout.lack
        waiting = list(range(len(rows))) if waiting is None else waiting
        while waiting and np.count_nonzero(lack > 0) > goal and not self._clock.expired(0.85):
            place = waiting.pop(0)
            lack = lack + matrix.row(rows[place])
            gains = matrix.count(lack == 1)
            self._looks += 1
            own, gains[self._barred(rows[:place] + rows[place + 1 :])] = gains[rows[place]], -1
            if gains[best := int(gains.argmax())] > own:
                waiting += [other for other in self._near(rows, rows[place], best) if other not in (place, *waiting)]
                rows[place] = best
            lack = lack - matrix.row(rows[place])
        return Layout(rows, lack)

    def search(self, layout: Layout, goal: int = 0, effort: float = 1.0) -> Layout:
        """Climb, then shake and climb again, until no more than `goal` points are short or the effort is spent."""
        best = current = self.climb(layout, goal)
        count = len(layout.rows)
        last_look = self._looks + effort * max(_EFFORT / self._matrix.bits.size, 100)
        for turn in range(math.ceil(effort * (120 + 20 * count)) if 0 < count < len(self._matrix) else 0):
            if best.missed <= goal or self._looks > last_look or self._clock.expired(0.85):
                break
            if count < _RESTART_LIMIT and turn % 6 == 0 and len(fresh := self._random(count)) == count:
                current = self.climb(self.layout(fresh), goal)
            elif (shaken := self._shake(current, goal)).missed <= current.missed:
                current = shaken
            best = min(best, current, key=lambda option: option.missed)
        return best

    def _shake(self, layout: Layout, goal: int) -> Layout:
        """Move one AP to where it sees a point that is short, and let its neighbours settle first."""
        matrix, rows = self._matrix, list(layout.rows)
        seeing = matrix.column(self._rng.choice(np.flatnonzero(layout.lack > 0)))
        seeing[rows] = False
        seeing &= ~self._barred([])
        if not len(options := np.flatnonzero(seeing)):
            return layout
        new = int(self._rng.choice(options))
        nearest = np.argsort(((matrix.xyz[rows] - matrix.xyz[new]) ** 2).sum(axis=1), kind="stable")
        place = int(self._rng.choice(nearest[:_RESTART_LIMIT]))
        if len(crowded := np.flatnonzero(self.spacing.among(np.array(rows)).around(matrix.xyz[new]))) > 1:
            return layout
        place = int(crowded[0]) if len(crowded) else place
        old, rows[place] = rows[place], new
        waiting = [other for other in self._rng.permutation(self._near(rows, old, new)).tolist() if other != place]
        return self.climb(Layout(rows, layout.lack + matrix.row(old) - matrix.row(new)), goal, [*waiting, place])

    def _near(self, rows: list[int], *moved: int) -> list[int]:
        """The places in `rows` of the APs that may share points with those that moved."""
        if math.isinf(self._matrix.reach):
            return list(range(len(rows)))
        xyz = self._matrix.xyz
        distances = np.linalg.norm(xyz[rows, None] - xyz[list(moved)], axis=2).min(axis=1)
        return np.flatnonzero(distances <= 2 * self._matrix.reach).tolist()
