"""The visibility matrix as bits."""

import math

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pack, words
from roomgeo.sight.engine import SightEngine


class Matrix(BitMatrix):
    """The rows of the candidates in `pool` (by default, all).

    Cells are ordered by y, so with a longest range a row is empty outside a band. Only that band is stored.
    """

    def __init__(self, sight: SightEngine, pool: Ints | None = None, known: "Matrix | None" = None) -> None:
        self._sight = sight
        self.pool = np.arange(len(sight.candidates)) if pool is None else pool
        self.whole = len(self.pool) == len(sight.candidates)
        self._confirmed: set[int] = set()
        first, width = _bands(sight)
        first = first[self.pool]
        if known:
            bits, new = np.empty((len(self.pool), width), np.uint64), ~np.isin(self.pool, known.pool)
            bits[~new], bits[new] = known.bits, sight.band(self.pool[new], first[new], width)
        else:
            bits = sight.band(self.pool, first, width, "Finding who sees what")
        super().__init__(sight.candidates[self.pool], bits, len(sight.points), sight.reach, first)

    def with_rows(self, more: Ints) -> "Matrix":
        """The matrix of these candidates too."""
        return Matrix(self._sight, np.union1d(self.pool, more), self)

    def confirm(self, rows: list[int]) -> bool:
        """Replace scanline rows by embree's. Returns whether they already agreed; only grazing can part them."""
        fresh = sorted(set(rows) - self._confirmed) if self._sight.scanline else []
        self._confirmed.update(fresh)
        casts = pack(self._sight.cast_from(self.xyz[fresh]))
        return not sum(self.replace(row, cast) for row, cast in zip(fresh, casts, strict=True))


def _bands(sight: SightEngine) -> tuple[Ints, int]:
    """The first word of each candidate's band, and the bands' common width."""
    total = words(len(sight.points))
    if math.isinf(sight.reach) or not sight.on_grid or not len(sight.candidates):
        return np.zeros(len(sight.candidates), np.int64), total
    cell_y, y = sight.points[:, 1], sight.candidates[:, 1]
    first = np.searchsorted(cell_y, y - sight.reach - 1e-6) // 64
    last = (np.searchsorted(cell_y, y + sight.reach + 1e-6) + 63) // 64
    width = max(int((last - first).max()), 1)
    return np.minimum(first, total - width), width
