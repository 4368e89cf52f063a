"""Sets of points as rows of 64-bit words. Point i is bit i % 64 of word i // 64."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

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
