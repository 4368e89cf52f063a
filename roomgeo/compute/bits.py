"""Sets of points as rows of 64-bit words. Point i is bit i % 64 of word i // 64."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.kernels import bare_kernel

Bits = NDArray[np.uint64]

ONE = np.uint64(1)
FULL = np.uint64(2**64 - 1)
# So many words stay in a core's cache.
_CACHED = 40_000


def words(count: int) -> int:
    """How many words hold `count` bits."""
    return (count + 63) // 64


def pack(flags: Bools) -> Bits:
    """Flags (..., n) as words."""
    packed = np.zeros((*flags.shape[:-1], words(flags.shape[-1]) * 8), np.uint8)
    packed[..., : (flags.shape[-1] + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def unpack(bits: Bits, count: int) -> Bools:
    """The first `count` flags of each row."""
    return np.unpackbits(np.ascontiguousarray(bits).view(np.uint8), axis=-1, count=count, bitorder="little").view(bool)


def sizes(bits: Bits) -> Ints:
    """How many bits are set in each row."""
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)


def pick(bits: Bits, index: Ints) -> Bools:
    """The flags at `index` of each row."""
    return ((bits[..., index >> 6] >> (index & 63).astype(np.uint64)) & ONE).astype(bool)


def _popcount(_context: Any, _word: Any) -> Any:
    """For kernels: how many bits of a word are set."""
    return types.int64(types.uint64), lambda _context, builder, _signature, args: builder.ctpop(args[0])


def _lowest(_context: Any, _word: Any) -> Any:
    """For kernels: the index of the lowest bit that is set."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), generate


popcount: Any = intrinsic(_popcount)
lowest: Any = intrinsic(_lowest)


def column_sums(rows: Bits, first: Ints, count: int) -> Ints:
    """In how many rows each of `count` bits is set. Row i starts at word first[i]."""
    sums, width = np.zeros(64 * words(count), np.int64), 64 * rows.shape[1]
    for word in set(first.tolist()):
        alike = rows[first == word]
        for start in range(0, len(alike), 64):
            sums[64 * word :][:width] += unpack(alike[start : start + 64], width).view(np.uint8).sum(0, np.uint8)
    return sums[:count]


def transposed(rows: Bits, count: int) -> Bits:
    """The `count` columns as rows. Each block of 64 by 64 bits is turned by swapping ever smaller quarters."""
    width = rows.shape[1]
    columns, bands = np.empty((width, 64, words(len(rows))), np.uint64), max(_CACHED // (64 * width + 1), 1)
    for band in range(0, columns.shape[2], bands):
        some = rows[64 * band : 64 * (band + bands)]
        blocks = np.zeros((words(len(some)), 64, width), np.uint64)
        blocks.reshape(64 * len(blocks), width)[: len(some)] = some
        for half in (32, 16, 8, 4, 2, 1):
            low, high = blocks.reshape(len(blocks) * 32 // half, 2, half * width).swapaxes(0, 1)
            swap = low >> half
            swap ^= high
            swap &= FULL // (2**half + 1)
            high ^= swap
            swap <<= half
            low ^= swap
        columns[:, :, band : band + bands] = blocks.T
    return columns.reshape(64 * width, columns.shape[2])[:count]


def members(rows: Bits) -> tuple[Ints, Ints]:
    """Lists of the bits that are set: row i has found[starts[i] : starts[i + 1]]. Returns `starts` and `found`."""
    starts = np.concatenate([[0], np.cumsum(sizes(rows))])
    found = np.empty(starts[-1], np.int32)
    _list_members(rows, found)
    return starts, found


@bare_kernel
def _list_members(rows: Bits, found: Ints) -> None:
    count = 0
    for i in range(len(rows)):
        for w in range(rows.shape[1]):
            word = rows[i, w]
            while word:
                found[count] = 64 * w + lowest(word)
                count += 1
                word &= word - ONE
