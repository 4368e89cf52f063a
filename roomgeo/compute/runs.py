"""Weighing the rows of a bit matrix, by *run-length encoding* and *prefix sums*.

A candidate serves long runs of neighbouring points. The weight of a run is the difference of two prefix sums of the
weights, so a row costs as much as it has runs, however many points it serves. An *edge* is a point whose bit differs
from the one before it: a run starts at one edge, and stops before the next.
"""

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import ONE, Bits, lowest, sizes, words
from roomgeo.compute.kernels import bare_kernel, spread

_TOP_BIT = np.uint64(63)
# Rough nanoseconds to weigh one word of a row. It only sets the size of jobs.
_WORD_COST = 8


class Runs:
    """Some rows of a matrix, each kept as its edges. Its length is the number of runs in them all."""

    def __init__(self, matrix: BitMatrix, rows: Ints) -> None:
        self._points = matrix.points
        bits = matrix.bits[rows]

        # A run starts at each bit that is set while the one before it is not.
        previous = bits << ONE
        previous[:, 1:] |= bits[:, :-1] >> _TOP_BIT
        run_counts = sizes(bits & ~previous)

        # Row i has the edges from starts[i] up to starts[i + 1].
        self._starts = np.concatenate([[0], np.cumsum(2 * run_counts)])
        self._edges = np.empty(self._starts[-1], np.uint32)
        _list_edges(bits, matrix.first[rows], self._edges)

    def __len__(self) -> int:
        return len(self._edges) // 2

    def weigh(self, weights: Floats) -> Floats:
        """Shape (rows,): the total weight of the points that each row serves, given the weight of each point."""
        totals = np.empty(len(self._starts) - 1)
        _weigh_runs(self._starts, self._edges, _prefix_sums(weights), totals)
        return totals

    def tally(self, shares: Floats) -> Floats:
        """Shape (points,): the total share of the rows that serve each point, given the share of each row."""
        steps = np.zeros(self._points + 1)
        _tally_runs(self._starts, self._edges, shares, steps)
        return np.cumsum(steps[:-1])


def weigh(matrix: BitMatrix, weights: Floats) -> Floats:
    """Shape (rows,): the total weight of the points that each row of a whole matrix serves. It stores no edges."""
    sums = _prefix_sums(weights)
    totals = np.empty(len(matrix))

    def weigh_rows(rows: slice) -> None:
        _weigh_bits(matrix.bits[rows], matrix.first[rows], sums, totals[rows])

    spread(weigh_rows, len(matrix), _WORD_COST * matrix.bits.shape[1])
    return totals


def _prefix_sums(weights: Floats) -> Floats:
    """Entry i is the weight of the points before point i. The entries go on to the end of the last word."""
    count = len(weights)
    sums = np.zeros(64 * words(count) + 1)
    np.cumsum(weights, out=sums[1 : count + 1])
    sums[count:] = sums[count]
    return sums


@bare_kernel
def _list_edges(bits: Bits, first: Ints, edges: Ints) -> None:
    """Fill `edges` with the edges of each row in turn. Row i holds the words from first[i] on."""
    count = 0
    for row in range(len(bits)):
        previous_bit = np.uint64(0)
        # One more word, of zeros, ends a run that reaches the end of the row.
        for w in range(bits.shape[1] + 1):
            word = bits[row, w] if w < bits.shape[1] else np.uint64(0)
            changes = word ^ (word << ONE | previous_bit)
            previous_bit = word >> _TOP_BIT
            while changes:
                edges[count] = 64 * (first[row] + w) + lowest(changes)
                changes &= changes - ONE
                count += 1


@bare_kernel
def _weigh_bits(bits: Bits, first: Ints, sums: Floats, totals: Floats) -> None:
    """Fill `totals` with the weight of each row, from prefix `sums`. It meets the edges as `_list_edges` does."""
    for row in range(len(bits)):
        previous_bit = np.uint64(0)
        total = 0.0
        for w in range(bits.shape[1] + 1):
            word = bits[row, w] if w < bits.shape[1] else np.uint64(0)
            changes = word ^ (word << ONE | previous_bit)
            previous_bit = word >> _TOP_BIT
            while changes:
                # Each edge flips the sign of the total. They come in pairs, so a run adds its stop less its start.
                edge = np.uint64(64 * (first[row] + w) + lowest(changes))
                total = sums[edge] - total
                changes &= changes - ONE
        totals[row] = total


@bare_kernel
def _weigh_runs(starts: Ints, edges: Ints, sums: Floats, totals: Floats) -> None:
    """Fill `totals` with the weight of each row, from its edges and the prefix `sums` of the weights."""
    for row in range(len(totals)):
        total = 0.0
        # Unsigned indices spare numba's test for negative ones.
        for k in range(starts[row], starts[row + 1], 2):
            total += sums[edges[np.uint64(k + 1)]] - sums[edges[np.uint64(k)]]
        totals[row] = total


@bare_kernel
def _tally_runs(starts: Ints, edges: Ints, shares: Floats, steps: Floats) -> None:
    """Add each row's share to `steps` where a run of it starts, and take it away where the run stops."""
    for row in range(len(shares)):
        share = shares[row]
        if share == 0:
            continue
        for k in range(starts[row], starts[row + 1], 2):
            steps[edges[np.uint64(k)]] += share
            steps[edges[np.uint64(k + 1)]] -= share
