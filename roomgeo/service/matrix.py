"""Rows of the matrix of who serves whom, stored as bits for the searches that read them again and again."""

import math

import numpy as np

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import words
from roomgeo.service.links import Links
from roomgeo.service.protocol import Band


class Matrix(BitMatrix):
    """The quick rows of some candidates. With a short reach, only a band of each row is stored.

    Args:
        links: Who serves whom.
        pool: The numbers of the candidates, in rising order. None is all.
        known: A matrix of a part of this pool, whose rows are copied and not found again.

    Attributes:
        pool: For each row, the number of its candidate.
        whole: Whether every candidate has a row. Only then can the matrix prove anything.
    """

    def __init__(self, links: Links, pool: Ints | None = None, known: "Matrix | None" = None) -> None:
        self.pool = np.arange(len(links.candidates)) if pool is None else pool
        self.whole = len(self.pool) == len(links.candidates)
        self._links = links
        self._confirmed: set[int] = set()

        every_band = _band_in_reach(links)
        band = Band(every_band.first[self.pool], every_band.width)
        if known:
            is_new = ~np.isin(self.pool, known.pool)
            bits = np.empty((len(self.pool), band.width), np.uint64)
            bits[~is_new] = known.bits
            bits[is_new] = links.quick_rows(self.pool[is_new], Band(band.first[is_new], band.width))
        else:
            bits = links.quick_rows(self.pool, band, "Finding who sees what")
        super().__init__(links.candidates[self.pool], bits, len(links.points), links.reach, band.first)

    def with_rows(self, more: Ints) -> "Matrix":
        """A matrix that has the rows of these candidates too."""
        return Matrix(self._links, np.union1d(self.pool, more), self)

    def confirm(self, rows: list[int]) -> bool:
        """Replace these quick rows by exact ones, and return whether they already agreed."""
        if not self._links.has_quick_rows:
            return True
        fresh = sorted(set(rows) - self._confirmed)
        self._confirmed.update(fresh)
        exact = self._links.rows(self.pool[fresh])
        changed = [self.replace(row, bits) for row, bits in zip(fresh, exact, strict=True)]
        return not any(changed)


def _band_in_reach(links: Links) -> Band:
    """For every candidate, the words of its row that hold all the points within its reach."""
    whole = Band.whole(len(links.candidates), len(links.points))
    # Only cells are sure to be ordered by y.
    if math.isinf(links.reach) or links.demands.cells is None or not len(links.candidates):
        return whole
    cell_y = links.points[:, 1]
    candidate_y = links.candidates[:, 1]
    first = np.searchsorted(cell_y, candidate_y - links.reach - ON_SURFACE) // 64
    past_last = (np.searchsorted(cell_y, candidate_y + links.reach + ON_SURFACE) + 63) // 64
    width = max(int((past_last - first).max()), 1)
    return Band(np.minimum(first, words(len(links.points)) - width), width)
