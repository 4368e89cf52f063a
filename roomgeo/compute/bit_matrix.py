"""A matrix of bits, and fast counting over it."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, column_sums, pack, popcount, sizes, unpack, words
from roomgeo.compute.kernels import bare_kernel, spread


class BitMatrix:
    """One row of bits for each AP position in `xyz`, over `points` points.

    Row i holds the words from first[i] on; the points outside that band are out of range.
    """

    def __init__(self, xyz: Floats, bits: Bits, points: int, reach: float, first: Ints | None = None) -> None:
        self.xyz, self.bits, self.points, self.reach = xyz, bits, points, reach
        self.first = np.zeros(len(xyz), np.int64) if first is None else first
        self._mask = np.zeros(words(points), np.uint64)
        self._counts = np.zeros(len(xyz), np.int64)

    def __len__(self) -> int:
        return len(self.xyz)

    @cached_property
    def spans(self) -> Ints:
        """For each row, the words of `bits` from and before which it sees anything. Among walls they are few."""
        spans = np.empty((len(self), 2), np.uint32)
        spread(lambda s: _span(self.bits[s], spans[s]), len(self), self.bits.shape[1] / 2)
        return spans

    def replace(self, row: int, full: Bits) -> bool:
        """Set a row, given at full width. Returns whether that changed it."""
        band = full[self.first[row] :][: self.bits.shape[1]]
        if changed := not np.array_equal(band, self.bits[row]):
            self.bits[row], self.spans[row] = band, (0, len(band))
            self._counts[row] = np.bitwise_count(full & self._mask).sum()
        return changed

    def dense(self, rows: Ints) -> Bits:
        """These rows at full width."""
        full = np.zeros((len(rows), words(self.points)), np.uint64)
        np.put_along_axis(full, self.first[rows, None] + np.arange(self.bits.shape[1]), self.bits[rows], axis=1)
        return full

    def row(self, row: int) -> Bools:
        """The points that one candidate sees."""
        full = np.zeros(words(self.points), np.uint64)
        full[self.first[row] :][: self.bits.shape[1]] = self.bits[row]
        return unpack(full, self.points)

    def count(self, wanted: Bools) -> Ints:
        """How many of the `wanted` points each candidate sees. A set like the last one is counted fastest."""
        mask = pack(wanted)
        if np.count_nonzero(mask) < np.count_nonzero(mask != self._mask):
            self._mask[:], self._counts[:] = 0, 0
        changed, spans = np.flatnonzero(mask != self._mask), self.spans
        changes = (changed, np.searchsorted(changed, np.arange(len(mask) + 1)), mask & ~self._mask, self._mask & ~mask)
        cost = 2 + min(len(changed), self.bits.shape[1]) / 2
        spread(lambda s: _recount(self.bits[s], self.first[s], spans[s], *changes, self._counts[s]), len(self), cost)
        self._mask = mask
        return self._counts.copy()

    def widest(self, wanted: Bools) -> int:
        """The row that sees most of the `wanted` points. Unlike `count`, it needs nothing compiled."""
        bands = sliding_window_view(pack(wanted), self.bits.shape[1])
        parts = [slice(start, start + 256) for start in range(0, len(self), 256)]
        return int(np.concatenate([sizes(self.bits[part] & bands[self.first[part]]) for part in parts]).argmax())

    def tally(self, rows: Ints) -> Ints:
        """How many of these rows see each point."""
        return column_sums(self.bits[rows], self.first[rows], self.points)


@bare_kernel
def _recount(
    bits: Bits, first: Ints, spans: Ints, changed: Ints, ranks: Ints, added: Bits, removed: Bits, counts: Ints
) -> None:
    """`changed` lists the words in which points were added or removed, and ranks[w] of those come before word w."""
    for i in range(len(bits)):
        begin, end = first[i] + spans[i, 0], first[i] + spans[i, 1]
        row, start, stop, total = bits[i, spans[i, 0] :], ranks[begin], ranks[end], 0
        if 2 * (stop - start) > end - begin:  # a plain sweep vectorises
            more, fewer = added[begin:end], removed[begin:end]
            for w in range(end - begin):
                total += popcount(row[w] & more[w]) - popcount(row[w] & fewer[w])
        else:
            for k in range(start, stop):
                at = np.uint64(changed[np.uint64(k)])
                word = row[at - np.uint64(begin)]
                total += popcount(word & added[at]) - popcount(word & removed[at])
        counts[i] += total


@bare_kernel
def _span(bits: Bits, spans: Ints) -> None:
    for i in range(len(bits)):
        start, stop = 0, bits.shape[1]
        while start < stop and not bits[i, start]:
            start += 1
        while start < stop and not bits[i, stop - 1]:
            stop -= 1
        spans[i, 0], spans[i, 1] = start, stop
