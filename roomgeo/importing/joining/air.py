"""The space that a scan shows to be empty.

A file seldom says where its scanner stood. So space counts as seen if the scan has surfaces on both sides of it, along
several lines: had anything stood there, it would very likely be in the scan. If the scan was made from one spot, the
shadows of its furniture are then taken off.
"""

from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.importing.joining.station import station_of

# The 13 lines from a cube through its neighbours, and along how many of them it must lie between surfaces.
_LINES = [np.array(step) for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]
_LEAST_LINES = 4
# The most cubes in the box round a scan.
_MOST_CUBES = 40_000
# Air begins so many spacings from the nearest point.
_CLEAR_SPACINGS = 2.5


class Air:
    """A map of cubes along the `axes` of a scan, whose points are in `tree` and about `spacing` apart.

    Attributes:
        cell: The side of a cube, in metres.
        points: The middles (m, 3) of the empty cubes.
    """

    def __init__(self, tree: KDTree, axes: Floats, spacing: float) -> None:
        aligned = tree.data @ axes.T
        volume = np.prod(np.ptp(aligned, axis=0) + spacing)
        self.cell = max(2 * spacing, float(np.cbrt(volume / _MOST_CUBES)))
        self._tree = tree
        self._axes = axes
        self._corner = aligned.min(axis=0)
        self._clearance = _CLEAR_SPACINGS * spacing
        cubes = self._cubes(tree.data)
        filled = np.zeros(cubes.max(axis=0) + 1, bool)
        filled[tuple(cubes.T)] = True
        lines = np.sum([_behind(filled, step) & _behind(filled, -step) for step in _LINES], axis=0)
        self._enclosed = lines >= _LEAST_LINES
        middles = ((np.argwhere(self._enclosed) + 0.5) * self.cell + self._corner) @ axes
        self._station = station_of(tree.data, middles[self._between_surfaces(middles)])
        self.points = middles[self.holds(middles)]

    def holds(self, points: Floats) -> Bools:
        """Which of these points (n, 3) lie where the scan saw nothing but air."""
        held = self._between_surfaces(points)
        if self._station:
            held[held] = self._station.saw(points[held])
        return held

    def _between_surfaces(self, points: Floats) -> Bools:
        """Which of these points (n, 3) lie in the space that the scan encloses, well clear of its surfaces."""
        cubes = self._cubes(points)
        held = ((cubes >= 0) & (cubes < self._enclosed.shape)).all(axis=1)
        held[held] = self._enclosed[tuple(cubes[held].T)]
        distances, _ = self._tree.query(points[held], distance_upper_bound=self._clearance)
        held[held] = np.isinf(distances)
        return held

    def _cubes(self, points: Floats) -> Ints:
        return np.floor((points @ self._axes.T - self._corner) / self.cell).astype(np.int64)


def _behind(filled: Bools, step: Ints) -> Bools:
    """The cubes that are reached from a filled one by any number of these steps. Each pass doubles that number."""
    reached = filled.copy()
    stride = 1
    while stride < max(filled.shape):
        reached |= ndimage.shift(reached, stride * step, order=0)
        stride *= 2
    return reached
