"""Sets of points as rows of 64-bit words. Point i is bit i % 64 of word i // 64."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import typing
from numba.core.base import BaseContext
from numba.extending import intrinsic
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.kernels import Intrinsic, bare_kernel

Bits = NDArray[np.uint64]

# Kernels need these as unsigned words, since numba makes a float of a sum of signed and unsigned integers.
ONE = np.uint64(1)
FULL = np.uint64(2**64 - 1)

# So many words, 320 kB, stay in a core's cache while they are transposed.
_CACHED_WORDS = 40_000
# So many rows are summed at a time. Their sums are kept in bytes, so it must be under 256.
_ROWS_SUMMED_AT_ONCE = 64


def words(count: int) -> int:
    """How many words hold `count` bits."""
    return (count + 63) // 64


def pack(flags: Bools) -> Bits:
    """Flags of shape (..., n) as bits of shape (..., words(n)). The spare bits of the last word are 0."""
    octets = np.packbits(flags, axis=-1, bitorder="little")
    padded = np.zeros((*flags.shape[:-1], 8 * words(flags.shape[-1])), np.uint8)
    padded[..., : octets.shape[-1]] = octets
    return padded.view(np.uint64)


def unpack(bits: Bits, count: int) -> Bools:
    """Shape (..., count): the first `count` bits of each row, as flags."""
    octets = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(bool)


def sizes(bits: Bits) -> Ints:
    """How many bits are set in each row."""
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)


def pick(bits: Bits, index: Ints) -> Bools:
    """Shape (..., len(index)): the bits at `index` of each row, as flags."""
    word = index >> 6
    place_in_word = (index & 63).astype(np.uint64)
    return ((bits[..., word] >> place_in_word) & ONE).astype(bool)


def _popcount(_typing_context: typing.Context, _word: types.Type) -> Intrinsic:
    """For kernels: how many bits of a word are set."""

    def generate(
        _context: BaseContext, builder: ir.IRBuilder, _signature: typing.Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.ctpop(values[0])

    return types.int64(types.uint64), generate


def _lowest(_typing_context: typing.Context, _word: types.Type) -> Intrinsic:
    """For kernels: the index of the lowest bit of a word that is set, or 64 if none is."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, _signature: typing.Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        undefined_for_zero = context.get_constant(types.boolean, False)
        return builder.cttz(values[0], undefined_for_zero)

    return types.int64(types.uint64), generate


popcount: Any = intrinsic(_popcount)
lowest: Any = intrinsic(_lowest)


def column_sums(rows: Bits, first: Ints, count: int) -> Ints:
    """Shape (count,): in how many rows each of `count` bits is set. Row i holds the words from first[i] on."""
    sums = np.zeros(64 * words(count), np.int64)
    width = 64 * rows.shape[1]
    for word in set(first.tolist()):
        # Rows that start at the same word line up, and can be summed together.
        aligned = rows[first == word]
        band = sums[64 * word : 64 * word + width]
        for start in range(0, len(aligned), _ROWS_SUMMED_AT_ONCE):
            flags = unpack(aligned[start : start + _ROWS_SUMMED_AT_ONCE], width)
            band += flags.view(np.uint8).sum(axis=0, dtype=np.uint8)
    return sums[:count]


def transposed(rows: Bits, count: int) -> Bits:
    """Shape (count, words(len(rows))): the first `count` columns of a matrix of bits, each as a row."""
    width = rows.shape[1]
    height = words(len(rows))
    columns = np.empty((width, 64, height), np.uint64)

    # A strip is 64 rows. It makes one word of every column.
    strips_at_once = max(_CACHED_WORDS // (64 * width + 1), 1)
    for start in range(0, height, strips_at_once):
        stop = start + strips_at_once
        some = rows[64 * start : 64 * stop]
        strips = np.zeros((words(len(some)), 64, width), np.uint64)
        strips.reshape(64 * len(strips), width)[: len(some)] = some
        _transpose_blocks(strips)
        columns[:, :, start:stop] = strips.T
    return columns.reshape(64 * width, height)[:count]


def _transpose_blocks(strips: Bits) -> None:
    """Transpose, in place, each block strips[i, :, j] of 64 by 64 bits.

    This is the *recursive block swap*: exchange the two quarters that lie off the diagonal, and then do the same
    within each quarter, down to single bits.
    """
    count, _, width = strips.shape
    for half in (32, 16, 8, 4, 2, 1):
        # Of each 2 * half rows, the upper and the lower half; and of each 2 * half bits, the lower half.
        upper, lower = strips.reshape(count * 32 // half, 2, half * width).swapaxes(0, 1)
        low_bits = FULL // (2**half + 1)

        # Exchange the high bits of `upper` with the low bits of `lower`, by flipping those that differ.
        differing = upper >> half
        differing ^= lower
        differing &= low_bits
        lower ^= differing
        differing <<= half
        upper ^= differing


def members(rows: Bits) -> tuple[Ints, Ints]:
    """The indices of the bits that are set, as `starts` and `found`: row i has found[starts[i] : starts[i + 1]]."""
    starts = np.concatenate([[0], np.cumsum(sizes(rows))])
    found = np.empty(starts[-1], np.int32)
    _list_members(rows, found)
    return starts, found


@bare_kernel
def _list_members(rows: Bits, found: Ints) -> None:
    """Fill `found` with the index of each bit that is set, row after row."""
    count = 0
    for row in range(len(rows)):
        for w in range(rows.shape[1]):
            word = rows[row, w]
            while word:
                found[count] = 64 * w + lowest(word)
                count += 1
                word &= word - ONE  # This clears the lowest bit that is set.
