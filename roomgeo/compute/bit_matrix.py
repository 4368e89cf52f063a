"""A matrix of bits that says which candidates serve which points, and fast counting over it.

A greedy search asks again and again how many of the unserved points each candidate serves, and that set changes little
between questions. So the counts are kept, and updated *incrementally* from the words in which the set has changed.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, column_sums, pack, popcount, sizes, unpack, words
from roomgeo.compute.kernels import bare_kernel, spread

# Rough nanoseconds for a kernel to pass over one word, and to begin a row. They only set the size of jobs.
_WORD_COST = 0.5
_ROW_COST = 2
# So many rows are counted at a time by numpy, which bounds the memory.
_ROWS_AT_ONCE = 256


class _Change(NamedTuple):
    """How one set of points differs from the set before it.

    Attributes:
        added: The points that have joined.
        removed: The points that have left.
        changed: The indices of the words that have any of those, in rising order.
        changed_before: For each word, and for the end, how many of `changed` come before it.
    """

    added: Bits
    removed: Bits
    changed: Ints
    changed_before: Ints


class BitMatrix:
    """One row of bits for each candidate, with a column for each point.

    Only a band of each row is stored. The points outside it are out of the candidate's range.

    Attributes:
        xyz: The candidates' positions in metres, shape (rows, 3).
        bits: The bands, shape (rows, words in a band).
        points: How many columns there are.
        reach: Metres beyond which no candidate serves a point.
        first: For each row, the word of the full row at which its band starts.
    """

    def __init__(self, xyz: Floats, bits: Bits, points: int, reach: float, first: Ints | None = None) -> None:
        self.xyz = xyz
        self.bits = bits
        self.points = points
        self.reach = reach
        self.first = np.zeros(len(xyz), np.int64) if first is None else first

        # The set of points that was counted last, and how many of them each row serves.
        self._counted = np.zeros(words(points), np.uint64)
        self._counts = np.zeros(len(xyz), np.int64)

    def __len__(self) -> int:
        return len(self.xyz)

    @cached_property
    def spans(self) -> Ints:
        """Shape (rows, 2): the start and stop of the words of each band outside which it is all 0.

        Among walls, a span is far shorter than its band.
        """
        spans = np.empty((len(self), 2), np.uint32)
        spread(lambda rows: _find_spans(self.bits[rows], spans[rows]), len(self), _WORD_COST * self.bits.shape[1])
        return spans

    def replace(self, row: int, full: Bits) -> bool:
        """Set a row, given at full width. Returns whether that changed it."""
        band = full[self._band(row)]
        if np.array_equal(band, self.bits[row]):
            return False
        self.bits[row] = band
        self.spans[row] = (0, len(band))
        self._counts[row] = np.bitwise_count(full & self._counted).sum()
        return True

    def dense(self, rows: Ints) -> Bits:
        """Shape (len(rows), words(points)): these rows at full width."""
        if self.bits.shape[1] == words(self.points):
            return self.bits[rows]
        full = np.zeros((len(rows), words(self.points)), np.uint64)
        band_words = self.first[rows, None] + np.arange(self.bits.shape[1])
        np.put_along_axis(full, band_words, self.bits[rows], axis=1)
        return full

    def row(self, row: int) -> Bools:
        """Shape (points,): whether the candidate of one row serves each point."""
        full = np.zeros(words(self.points), np.uint64)
        full[self._band(row)] = self.bits[row]
        return unpack(full, self.points)

    def count(self, wanted: Bools) -> Ints:
        """Shape (rows,): how many of the `wanted` points each row serves. A set like the last is counted fastest."""
        points = pack(wanted)

        # Start from the empty set if that is nearer than the last one.
        if np.count_nonzero(points) < np.count_nonzero(points != self._counted):
            self._counted[:] = 0
            self._counts[:] = 0

        changed = np.flatnonzero(points != self._counted)
        change = _Change(
            added=points & ~self._counted,
            removed=self._counted & ~points,
            changed=changed,
            changed_before=np.searchsorted(changed, np.arange(len(points) + 1)),
        )
        spans = self.spans

        def update(rows: slice) -> None:
            _update_counts(self.bits[rows], self.first[rows], spans[rows], change, self._counts[rows])

        spread(update, len(self), _ROW_COST + _WORD_COST * min(len(changed), self.bits.shape[1]))
        self._counted = points
        return self._counts.copy()

    def widest(self, wanted: Bools) -> int:
        """The row that serves most of the `wanted` points. Unlike `count`, it needs nothing compiled."""
        # Entry w is the part of `wanted` under a band that starts at word w.
        wanted_bands = sliding_window_view(pack(wanted), self.bits.shape[1])
        counts = []
        for start in range(0, len(self), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            counts.append(sizes(self.bits[rows] & wanted_bands[self.first[rows]]))
        return int(np.concatenate(counts).argmax())

    def tally(self, rows: Ints) -> Ints:
        """Shape (points,): how many of these rows serve each point."""
        return column_sums(self.bits[rows], self.first[rows], self.points)

    def _band(self, row: int) -> slice:
        """The words of a full row that are stored for it."""
        return slice(self.first[row], self.first[row] + self.bits.shape[1])


@bare_kernel
def _update_counts(bits: Bits, first: Ints, spans: Ints, change: _Change, counts: Ints) -> None:
    """Add to each row's count the added points that it serves, and take away the removed ones that it serves."""
    added, removed, changed, changed_before = change
    for row in range(len(bits)):
        # The row's span, as words of the full row; and which of the changed words lie in it.
        span = bits[row, spans[row, 0] :]
        begin = first[row] + spans[row, 0]
        end = first[row] + spans[row, 1]
        first_change = changed_before[begin]
        end_of_changes = changed_before[end]

        gain = 0
        if 2 * (end_of_changes - first_change) > end - begin:
            # Most words have changed. A plain sweep over them all is faster, since it vectorises.
            added_here = added[begin:end]
            removed_here = removed[begin:end]
            for w in range(end - begin):
                gain += popcount(span[w] & added_here[w]) - popcount(span[w] & removed_here[w])
        else:
            # Unsigned indices spare numba's test for negative ones.
            for k in range(first_change, end_of_changes):
                at = np.uint64(changed[np.uint64(k)])
                word = span[at - np.uint64(begin)]
                gain += popcount(word & added[at]) - popcount(word & removed[at])
        counts[row] += gain


@bare_kernel
def _find_spans(bits: Bits, spans: Ints) -> None:
    """Fill each row of `spans` with the start and stop of the words that are left when zeros are cut off both ends."""
    for row in range(len(bits)):
        start = 0
        stop = bits.shape[1]
        while start < stop and not bits[row, start]:
            start += 1
        while start < stop and not bits[row, stop - 1]:
            stop -= 1
        spans[row, 0] = start
        spans[row, 1] = stop
