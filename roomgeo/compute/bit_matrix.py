"""A matrix of bits, and fast counting over it."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomgeo.compute.bits import Bits, column_sums, pack, popcount, sizes, unpack, words
from roomgeo.compute.kernels import bare_kernel, inner, spread
from roomgeo.values import Bools, Floats, Ints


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
        for start in range(0, len(self), 1024):
            used = self.bits[start : start + 1024] != 0
            spans[start : start + 1024].T[:] = used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)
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
        changed = np.flatnonzero(mask != self._mask)
        changes = (changed, mask & ~self._mask, self._mask & ~mask)
        cost = 2 + min(len(changed), self.bits.shape[1]) / 2
        spread(lambda s: _recount(self.bits[s], self.first[s], *changes, self._counts[s]), len(self), cost)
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
def _recount(bits: Bits, first: Ints, changed: Ints, added: Bits, removed: Bits, counts: Ints) -> None:
    width, start, stop, known = bits.shape[1], 0, 0, -1
    for i in range(len(bits)):
        if first[i] != known:
            known, start, stop = first[i], _position(changed, first[i]), _position(changed, first[i] + width)
        row, total = bits[i], 0
        if 2 * (stop - start) > width:  # a plain sweep vectorises
            more, fewer = added[known : known + width], removed[known : known + width]
            for w in range(width):
                total += popcount(row[w] & more[w]) - popcount(row[w] & fewer[w])
        else:
            for k in range(start, stop):
                at = np.uint64(changed[np.uint64(k)])
                word = row[at - np.uint64(known)]
                total += popcount(word & added[at]) - popcount(word & removed[at])
        counts[i] += total


@inner
def _position(ascending: Ints, value: int) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low
