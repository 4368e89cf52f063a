"""Sets of points as rows of 64-bit words. Point i is bit i % 64 of word i // 64."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from roomgeo.compute.kernels import inner, kernel
from roomgeo.values import Bools, Ints

Bits = NDArray[np.uint64]

ONE = np.uint64(1)
FULL = np.uint64(2**64 - 1)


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


popcount: Any = intrinsic(_popcount)


@inner
def lowest(word: Any) -> int:
    """For kernels: the index of the lowest bit that is set."""
    return popcount(~word & (word - ONE))


@kernel
def column_sums(rows: Bits, first: Ints, count: int) -> Ints:
    """In how many rows each of `count` bits is set. Row i starts at word first[i]."""
    sums = np.zeros(count + 64, np.int64)
    for r in range(len(rows)):
        for w in range(rows.shape[1]):
            word = rows[r, w]
            if word:
                part = sums[64 * (first[r] + w) :]
                for bit in range(64):
                    part[bit] += np.int64((word >> np.uint64(bit)) & ONE)
    return sums[:count]


@kernel
def transposed(rows: Bits, count: int) -> Bits:
    """The `count` columns as rows. Each block of 64 by 64 bits is turned by swapping ever smaller quarters."""
    columns = np.zeros((64 * rows.shape[1], (len(rows) + 63) // 64), np.uint64)
    block = np.empty(64, np.uint64)
    for band in range(columns.shape[1]):
        for w in range(rows.shape[1]):
            for r in range(64):
                block[r] = rows[64 * band + r, w] if 64 * band + r < len(rows) else np.uint64(0)
            half, mask = 32, FULL >> np.uint64(32)
            while half:
                for start in range(0, 64, 2 * half):
                    for r in range(start, start + half):
                        swap = ((block[r] >> np.uint64(half)) ^ block[r + half]) & mask
                        block[r] ^= swap << np.uint64(half)
                        block[r + half] ^= swap
                half >>= 1
                mask ^= mask << np.uint64(half)
            for r in range(64):
                columns[64 * w + r, band] = block[r]
    return columns[:count]
