"""The few demands that decide a set cover, and the few candidates that matter to them."""

from dataclasses import dataclass

import numpy as np

from roomgeo.compute.bits import FULL, ONE, Bits, lowest, pack, popcount, sizes, transposed, words
from roomgeo.compute.kernels import kernel
from roomgeo.values import Bools, Ints

# A demand adds little if it is served by this share of the candidates that serve a harder one taken with it.
ALIKE = 0.6


@dataclass(frozen=True)
class Cover:
    """A small set cover: option o serves the demands serves[starts[o] : starts[o + 1]], and demand d needs need[d].

    Attributes:
        candidates: The candidate behind each option.
        stand_in: For every candidate, an option that serves all that it does, or -1 if it serves nothing.
        exclusive: Sets of options, of each of which at most one may be chosen.
    """

    candidates: Ints
    stand_in: Ints
    starts: Ints
    serves: Ints
    need: Ints
    exclusive: tuple[Ints, ...] = ()


@dataclass(frozen=True)
class Demands:
    """Demand ids[i] needs need[i] of the candidates whose bits are set in columns[i]."""

    ids: Ints
    columns: Bits
    need: Ints

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Demands":
        return Demands(self.ids[rows], self.columns[rows], self.need[rows])


class Constraints:
    """A growing set of demands. What no n candidates can do for these, they cannot do for all.

    Args:
        preferred: Every candidate; of two that serve the same, the earlier is kept.

    Attributes:
        exclusive: Sets of candidates, of each of which at most one may be chosen.
    """

    def __init__(self, preferred: Ints) -> None:
        self._preferred, none = preferred, np.empty(0, np.int64)
        self.demands = Demands(none, np.empty((0, words(len(preferred))), np.uint64), none)
        self.exclusive: list[Bools] = []

    def add(self, new: Demands) -> None:
        """Take these, hardest first, sparing those much like one already taken."""
        new = new[_distinct(new.columns, np.argsort(sizes(new.columns), kind="stable"), ALIKE)]
        old = self.demands[~np.isin(self.demands.ids, new.ids)]
        self.demands = Demands(*map(np.concatenate, zip(vars(old).values(), vars(new).values(), strict=True)))

    def disjoint_need(self) -> int:
        """A quick lower bound: what some demands need that no one candidate serves two of."""
        columns = self.demands.columns
        return int(self.demands.need[_distinct(columns, np.argsort(sizes(columns), kind="stable"), 1e-9)].sum())

    def cover(self, allowed: Bools | None = None, only: Ints | None = None, *, reduced: bool = True) -> Cover:
        """The set cover of the demands numbered `only`; if `reduced`, less duplicate and dominated candidates."""
        demands, total = self.demands if only is None else self.demands[only], len(self._preferred)
        order = self._preferred if allowed is None else self._preferred[allowed[self._preferred]]
        signatures = transposed(demands.columns, total)
        counts, need = sizes(signatures), demands.need.astype(np.int64)
        kept, stand_in = order[counts[order] > 0], np.full(total, -1)
        if reduced:
            # Being outside an exclusive set is a merit, like serving a demand.
            outside = pack(~np.array(self.exclusive, bool).reshape(len(self.exclusive), total))
            merits = transposed(np.concatenate([demands.columns, outside]), total) if len(outside) else signatures
            kept = kept[np.argsort(-sizes(merits)[kept], kind="stable")]
            kept, stand_in = _undominated(merits, kept, len(demands) + len(outside), int(need.max(initial=1)))
        else:
            stand_in[kept] = np.arange(len(kept))
        starts = np.concatenate([[0], np.cumsum(counts[kept])])
        exclusive = tuple(np.flatnonzero(members[kept]) for members in self.exclusive)
        return Cover(kept, stand_in, starts, _members(signatures[kept], int(starts[-1])), need, exclusive)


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
