"""Weighing the rows of a bit matrix by their runs of set bits: a run's weight is the difference of two running sums."""

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import ONE, Bits, lowest, sizes, words
from roomgeo.compute.kernels import bare_kernel, spread

_LAST = np.uint64(63)


class Runs:
    """Some rows of a matrix, each as the points at which its runs begin and end."""

    def __init__(self, matrix: BitMatrix, rows: Ints) -> None:
        bits, self._points = matrix.bits[rows], matrix.points
        before = bits << ONE
        before[:, 1:] |= bits[:, :-1] >> _LAST
        self._starts = np.concatenate([[0], np.cumsum(2 * sizes(bits & ~before))])
        self._edges = np.empty(self._starts[-1], np.uint32)
        _list_edges(bits, matrix.first[rows], self._edges)

    def __len__(self) -> int:
        return len(self._edges) // 2

    def weigh(self, weights: Floats) -> Floats:
        """The weight of the points that each row sees."""
        totals = np.empty(len(self._starts) - 1)
        _weigh_runs(self._starts, self._edges, _running(weights), totals)
        return totals

    def tally(self, shares: Floats) -> Floats:
        """For each point, the sum of the `shares` of the rows that see it."""
        steps = np.zeros(self._points + 1)
        _tally_runs(self._starts, self._edges, shares, steps)
        return np.cumsum(steps[:-1])


def weigh(matrix: BitMatrix, weights: Floats) -> Floats:
    """The weight of the points that each row of the whole matrix sees."""
    sums, totals, bits = _running(weights), np.empty(len(matrix)), matrix.bits
    spread(lambda s: _weigh_bits(bits[s], matrix.first[s], sums, totals[s]), len(matrix), 8 * bits.shape[1])
    return totals


def _running(weights: Floats) -> Floats:
    """Entry i is the weight of the points before i, up to the end of the last word."""
    sums = np.zeros(64 * words(len(weights)) + 1)
    np.cumsum(weights, out=sums[1 : len(weights) + 1])
    sums[len(weights) :] = sums[len(weights)]
    return sums


@bare_kernel
def _list_edges(bits: Bits, first: Ints, edges: Ints) -> None:
    count = 0
    for i in range(len(bits)):
        carry = np.uint64(0)
        for w in range(bits.shape[1] + 1):
            word = bits[i, w] if w < bits.shape[1] else np.uint64(0)
            changes, carry = word ^ (word << ONE | carry), word >> _LAST
            while changes:
                edges[count] = 64 * (first[i] + w) + lowest(changes)
                changes &= changes - ONE
                count += 1


@bare_kernel
def _weigh_bits(bits: Bits, first: Ints, sums: Floats, totals: Floats) -> None:
    for i in range(len(bits)):
        carry, total = np.uint64(0), 0.0
        for w in range(bits.shape[1] + 1):
            word = bits[i, w] if w < bits.shape[1] else np.uint64(0)
            changes, carry = word ^ (word << ONE | carry), word >> _LAST
            while changes:  # edges come in pairs, so the signs come out right
                total = sums[np.uint64(64 * (first[i] + w) + lowest(changes))] - total
                changes &= changes - ONE
        totals[i] = total


@bare_kernel
def _weigh_runs(starts: Ints, edges: Ints, sums: Floats, totals: Floats) -> None:
    for i in range(len(totals)):
        total = 0.0
        for k in range(starts[i], starts[i + 1], 2):
            total += sums[edges[np.uint64(k + 1)]] - sums[edges[np.uint64(k)]]
        totals[i] = total


@bare_kernel
def _tally_runs(starts: Ints, edges: Ints, shares: Floats, steps: Floats) -> None:
    for i in range(len(shares)):
        share = shares[i]
        for k in range(starts[i], starts[i + 1] if share else 0, 2):
            steps[edges[np.uint64(k)]] += share
            steps[edges[np.uint64(k + 1)]] -= share
