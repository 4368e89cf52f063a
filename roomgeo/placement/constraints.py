"""The few points that decide a set cover, and the few candidates that matter to them."""

from dataclasses import dataclass

import numpy as np

from roomgeo.placement.problem import Problem
from roomgeo.sight.bits import FULL, ONE, Bits, column_sums, lowest, pick, popcount, sizes, transposed, words
from roomgeo.sight.kernels import kernel
from roomgeo.values import Bools, Ints

# A point adds little if it is seen by this share of the candidates that see a harder point taken with it.
_ALIKE = 0.6


@dataclass(frozen=True)
class Cover:
    """A small set cover: option o serves the demands serves[starts[o] : starts[o + 1]], and demand d needs need[d].

    Attributes:
        candidates: The candidate behind each option.
        stand_in: For every candidate, an option that serves all that it does, or -1 if it serves nothing.
    """

    candidates: Ints
    stand_in: Ints
    starts: Ints
    serves: Ints
    need: Ints


class Constraints:
    """A growing set of hard points. What no n APs can do for these, they cannot do for the room."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng()
        sight = problem.sight
        self.points = np.empty(0, np.int64)
        self.columns = np.empty((0, words(len(sight.candidates))), np.uint64)
        self._preferred = np.argsort(-problem.clearance, kind="stable")
        probes = np.sort(self._rng.permutation(len(sight.candidates))[:128])
        self._ease = column_sums(sight.rows(probes), np.zeros_like(probes), len(sight.points))

    def add(self, missed: Bools, chosen: list[int]) -> None:
        """Take the hardest of the points that `chosen` leaves short, sparing those much like one already taken."""
        sight, need = self._problem.sight, self._problem.need
        points = self._rng.permutation(np.flatnonzero(missed))
        most = max(256 if sight.scanline else 64, 4 * len(chosen))
        if len(points) > most:
            hard = np.argsort(self._ease[points], kind="stable")[: most // 2]
            points = np.concatenate([points[hard], np.delete(points, hard)[: most // 2]])
        columns = sight.columns(points)
        # Where scanline and embree differ over a grazing line, embree decides.
        disputed = (pick(columns, np.array(chosen, int)).sum(axis=1) >= need[points]) | (sizes(columns) < need[points])
        columns[disputed] = sight.cast_columns(points[disputed])
        taken = _distinct(columns, np.argsort(sizes(columns), kind="stable"), _ALIKE)
        points, columns = points[taken], columns[taken]
        kept = ~np.isin(self.points, points)
        self.points = np.concatenate([self.points[kept], points])
        self.columns = np.concatenate([self.columns[kept], columns])

    def apart(self) -> int:
        """A quick lower bound: what some points need that no one candidate sees two of."""
        taken = _distinct(self.columns, np.argsort(sizes(self.columns), kind="stable"), 1e-9)
        return int(self._problem.need[self.points[taken]].sum())

    def cover(self, allowed: Bools | None = None, only: Ints | None = None) -> Cover:
        """The set cover of the points numbered `only`, less duplicate and dominated candidates."""
        columns = self.columns if only is None else self.columns[only]
        need = self._problem.need[self.points if only is None else self.points[only]].astype(np.int64)
        order = self._preferred if allowed is None else self._preferred[allowed[self._preferred]]
        signatures = transposed(columns, len(self._preferred))
        counts = sizes(signatures)
        order = order[np.argsort(-counts[order], kind="stable")]
        kept, stand_in = _undominated(signatures, order[counts[order] > 0], len(columns), int(need.max(initial=1)))
        starts = np.concatenate([[0], np.cumsum(counts[kept])])
        return Cover(kept, stand_in, starts, _members(signatures[kept], int(starts[-1])), need)


@kernel
def _distinct(columns: Bits, order: Ints, alike: float) -> Ints:
    taken, limits, count = np.empty(len(order), np.int64), np.empty(len(order)), 0
    for i in order:
        new = True
        for k in range(count):
            shared = 0
            for w in range(columns.shape[1]):
                shared += popcount(columns[i, w] & columns[taken[k], w])
            if shared >= limits[k]:
                new = False
                break
        if new:
            size = 0
            for w in range(columns.shape[1]):
                size += popcount(columns[i, w])
            taken[count], limits[count] = i, alike * size
            count += 1
    return taken[:count]


@kernel
def _members(rows: Bits, total: int) -> Ints:
    members, count = np.empty(total, np.int32), 0
    for row in rows:
        for w in range(len(row)):
            word = row[w]
            while word:
                members[count] = 64 * w + lowest(word)
                count += 1
                word &= word - ONE
    return members


@kernel
def _undominated(signatures: Bits, order: Ints, demands: int, copies: int) -> tuple[Ints, Ints]:
    """Keep each candidate, largest first, unless `copies` of those kept already serve all that it does."""
    kept, count = np.empty(len(order), np.int64), 0
    stand_in = np.full(len(signatures), -1, np.int64)
    serving = np.zeros(((len(order) + 63) // 64, demands), np.uint64)
    mine = np.empty(demands, np.int64)
    for candidate in order:
        size = 0
        for w in range(signatures.shape[1] - 1, -1, -1):
            word = signatures[candidate, w]
            while word:
                mine[size] = 64 * w + lowest(word)
                size += 1
                word &= word - ONE
        betters = 0
        for block in range((count + 63) // 64 - 1, -1, -1):
            word = FULL
            for k in range(size):
                word &= serving[block, mine[k]]
                if not word:
                    break
            if word:
                betters += popcount(word)
                stand_in[candidate] = 64 * block + lowest(word)
                if betters >= copies:
                    break
        if betters < copies:
            for k in range(size):
                serving[count >> 6, mine[k]] |= ONE << np.uint64(count & 63)
            kept[count], stand_in[candidate] = candidate, count
            count += 1
    return kept[:count], stand_in
