"""Painting a convex shape into a row of bits, for scanline shadows. A bit that is set is a cell that is lit."""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bits import FULL, ONE, Bits
from roomgeo.compute.kernels import greater, inner, lesser
from roomgeo.sight.box_shadow import Lines, Outline

# A word of 64 cells that are all seen, and one of which none is.
LIT = FULL
DARK = np.uint64(0)


class Row(NamedTuple):
    """One eye's row of bits, and how to find a cell in it.

    Attributes:
        bits: The words of the row.
        offset: The number of the cell that its first bit stands for.
        before: `Cells.before`, which gives the number of a cell from its flat index.
        nx: How many cells a line of the grid has.
    """

    bits: Bits
    offset: int
    before: Ints
    nx: int


class LitPart(NamedTuple):
    """The lines, and the words of a row, outside which all is dark."""

    lines: Lines
    first_word: int
    last_word: int


@inner
def paint(row: Row, outline: Outline, lines: Lines, value: np.uint64) -> None:
    """Make the cells inside an outline `LIT` or `DARK`. Unsigned indices spare numba the test for negative ones."""
    bits = row.bits
    word_size = np.uint64(64)
    for j in range(lines.first, lines.last + 1):
        # The centres inside it on this line are those from start_i up to, but not including, stop_i.
        start_i = math.ceil(lesser(greater(outline.left[np.uint64(j)], 0.0), row.nx))
        stop_i = math.floor(lesser(greater(outline.right[np.uint64(j)] + 1, 0.0), row.nx))

        # They are one run of bits.
        start = greater(row.before[np.uint64(j * row.nx + start_i)] - row.offset, 0)
        stop = lesser(row.before[np.uint64(j * row.nx + stop_i)] - row.offset, 64 * len(bits))
        if start >= stop:
            continue
        first_bit = np.uint64(start)
        last_bit = np.uint64(stop - 1)

        # A word at a time, flip the bits that differ from the value. The mask holds those that are in the run.
        word = first_bit // word_size
        mask = FULL << (first_bit % word_size)
        while word < last_bit // word_size:
            bits[word] ^= (bits[word] ^ value) & mask
            mask = FULL
            word += ONE
        mask &= FULL >> (word_size - ONE - last_bit % word_size)
        bits[word] ^= (bits[word] ^ value) & mask


@inner
def still_lit(row: Row, lit: LitPart) -> LitPart:
    """The part that was lit, without the words and the lines at either end that have gone dark."""
    first_word = lit.first_word
    last_word = lit.last_word
    while first_word < last_word and row.bits[first_word] == DARK:
        first_word += 1
    while first_word < last_word and row.bits[last_word] == DARK:
        last_word -= 1

    # Drop the lines that end before the first of those words, or begin after the last.
    start_cell = row.offset + 64 * first_word
    stop_cell = row.offset + 64 * (last_word + 1)
    first = lit.lines.first
    last = lit.lines.last
    while first < last and row.before[(first + 1) * row.nx] <= start_cell:
        first += 1
    while first < last and row.before[last * row.nx] >= stop_cell:
        last -= 1
    return LitPart(Lines(first, last), first_word, last_word)
