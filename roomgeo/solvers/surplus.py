"""How many APs each point has beyond its demand, kept so that adding a row costs only a few words.

The *surplus* is the deficit with its sign turned. It is a *bit-sliced counter* in two's complement: one *plane* of bits
holds the lowest binary digit of every point, the next plane the next digit, and the last the sign. One ripple-carry
addition on words then counts 64 points at once.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bits import FULL, Bits, pack, popcount
from roomgeo.compute.kernels import inner

# Two planes come before the digits: the points that one more AP would serve, and those that one fewer would not.
LACKING_ONE = 0
JUST_MET = 1
_FIRST_DIGIT = 2
# The sign is set for the points that are unmet.
UNMET = -1

# The two directions of `count_row`.
ADD = np.uint64(0)
REMOVE = FULL


class Rows(NamedTuple):
    """A `BitMatrix` in the form that kernels take.

    Attributes:
        bits: Shape (rows, band): a band of each row.
        first: Shape (rows,): the word of the full row at which that band starts.
        spans: Shape (rows, 2): the words of the band from and before which any bit is set.
    """

    bits: Bits
    first: Ints
    spans: Ints


def surplus_planes(deficit: Ints, aps: int) -> Bits:
    """Shape (planes, words): the planes for these deficits, with digits enough for any layout of `aps` and one more."""
    largest = aps + 1 + int(np.abs(deficit).max())
    digit_count = largest.bit_length() + 1
    shifts = np.arange(digit_count, dtype=np.int16)[:, None]
    digits = (-deficit >> shifts) & 1
    return pack(np.vstack([deficit == 1, deficit == 0, digits == 1]))


@inner
def points_in(matrix: Rows, row: int, plane: Bits) -> int:
    """For kernels: how many of the points in a plane this row serves."""
    bits = matrix.bits[row]
    band = plane[matrix.first[row] :]
    total = 0
    for w in range(matrix.spans[row, 0], matrix.spans[row, 1]):
        total += popcount(bits[w] & band[w])
    return total


@inner
def count_row(matrix: Rows, row: int, planes: Bits, direction: np.uint64) -> None:
    """For kernels: ADD 1 to the surplus of each point that a row serves, or REMOVE 1."""
    bits = matrix.bits[row]
    first = np.uint64(matrix.first[row])
    for w in range(matrix.spans[row, 0], matrix.spans[row, 1]):
        carry = bits[w]
        if not carry:
            continue
        at = first + w
        all_ones = FULL
        any_ones = np.uint64(0)
        for digit in range(_FIRST_DIGIT, len(planes)):
            old = planes[digit, at]
            new = old ^ carry
            planes[digit, at] = new
            # Adding carries on past a 1, and removing borrows on past a 0.
            carry &= old ^ direction
            all_ones &= new
            any_ones |= new
        # In two's complement, -1 is all ones.
        planes[LACKING_ONE, at] = all_ones
        planes[JUST_MET, at] = ~any_ones
