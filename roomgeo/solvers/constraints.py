"""The few demands that decide a set cover, and the few candidates that matter to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import FULL, ONE, Bits, lowest, pack, popcount, sizes, transposed, words
from roomgeo.compute.kernels import bare_kernel

# A demand adds little if it is served by this share of the candidates that serve a harder one taken with it.
ALIKE = 0.6


@dataclass(frozen=True)
class Cover:
    """A small set cover: option o serves the demands whose bits are set in serves[o], and demand d needs need[d].

    Attributes:
        candidates: The candidate behind each option.
        stand_in: For every candidate, an option that serves all that it does, or -1 if it serves nothing.
        exclusive: Sets of options, of each of which at most one may be chosen.
    """

    candidates: Ints
    stand_in: Ints
    serves: Bits
    need: Ints
    exclusive: tuple[Ints, ...] = ()

    @cached_property
    def servers(self) -> Bits:
        """For each demand, the options that serve it."""
        return transposed(self.serves, len(self.need))


@dataclass(frozen=True)
class Requirements:
    """Demand ids[i] needs need[i] of the candidates whose bits are set in columns[i]."""

    ids: Ints
    columns: Bits
    need: Ints

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Requirements":
        return Requirements(self.ids[rows], self.columns[rows], self.need[rows])


class Constraints:
    """A growing set of demands. What no n candidates can do for these, they cannot do for all.

    Args:
        preferred: Every candidate; of two that serve the same, the earlier is kept.

    Attributes:
        exclusive: Sets of candidates, of each of which at most one may be chosen.
    """

    def __init__(self, preferred: Ints) -> None:
        self._preferred, none = preferred, np.empty(0, np.int64)
        self.demands = Requirements(none, np.empty((0, words(len(preferred))), np.uint64), none)
        self.exclusive: list[Bools] = []

    def add(self, new: Requirements) -> None:
        """Take these, hardest first, sparing those much like one already taken."""
        new = new[_distinct(new.columns, ALIKE)]
        old = self.demands[~np.isin(self.demands.ids, new.ids)]
        self.demands = Requirements(*map(np.concatenate, zip(vars(old).values(), vars(new).values(), strict=True)))

    def disjoint_need(self) -> int:
        """A quick lower bound: what some demands need that no one candidate serves two of."""
        return int(self.demands.need[_distinct(self.demands.columns, 1e-9)].sum())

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
        exclusive = tuple(np.flatnonzero(members[kept]) for members in self.exclusive)
        return Cover(kept, stand_in, signatures[kept], need, exclusive)


def _distinct(columns: Bits, alike: float) -> Ints:
    """The hardest columns first, less each that holds a share `alike` of one before it."""
    counts = sizes(columns)
    order = np.argsort(counts, kind="stable")
    return order[: _keep_distinct(columns, alike * counts.astype(float), order)]


@bare_kernel
def _keep_distinct(columns: Bits, limits: Floats, order: Ints) -> int:
    """Move them to the front of `order`, and count them."""
    count = 0
    for place in range(len(order)):
        i = order[place]
        for k in range(count):
            shared, taken = 0, order[k]
            for w in range(columns.shape[1]):
                shared += popcount(columns[i, w] & columns[taken, w])
            if shared >= limits[taken]:
                break
        else:
            order[count] = i
            count += 1
    return count


def _undominated(signatures: Bits, order: Ints, demands: int, copies: int) -> tuple[Ints, Ints]:
    """Keep each candidate, largest first, unless `copies` of those kept already serve all that it does."""
    kept, stand_in = order.copy(), np.full(len(signatures), -1)
    serving, mine = np.zeros((words(len(order)), demands), np.uint64), np.empty(demands, np.uint64)
    return kept[: _keep_undominated(signatures, kept, copies, serving, mine, stand_in)], stand_in


@bare_kernel
def _keep_undominated(signatures: Bits, order: Ints, copies: int, serving: Bits, mine: Ints, stand_in: Ints) -> int:
    """Move them to the front of `order`, and count them. `serving` gets, for each demand, those that serve it."""
    count = 0
    for place in range(len(order)):
        candidate, size = order[place], 0
        for w in range(signatures.shape[1] - 1, -1, -1):
            word = signatures[candidate, w]
            while word:
                mine[size] = 64 * w + lowest(word)
                size += 1
                word &= word - ONE
        betters, block = 0, (count + 63) >> 6
        while block and betters < copies:
            word, block = FULL, block - 1
            for k in range(size):
                word &= serving[block, mine[k]]
                if not word:
                    break
            if word:
                betters += popcount(word)
                stand_in[candidate] = 64 * block + lowest(word)
        if betters < copies:
            for k in range(size):
                serving[count >> 6, mine[k]] |= ONE << np.uint64(count & 63)
            order[count], stand_in[candidate] = candidate, count
            count += 1
    return count
