"""Questions put to a whole building's samples, with answers as coarse maps."""

import math

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.importing.probe import filled
from roomgeo.importing.samples import Samples

# Metres that a person needs to stand.
HEADROOM = 1.85


class Survey:
    """Maps have shape (ny, nx) over `grid`, whose cells are large enough for each to hold samples."""

    def __init__(self, samples: Samples) -> None:
        low, high = np.quantile(samples.points[:, :2], [0.001, 0.999], axis=0)
        self.samples, self.grid = samples, Grid.over((*low, *high), max(0.25, 2 * math.sqrt(samples.area)))
        self.cell, self.cell_area = self.grid.index(samples.points), self.grid.step**2

    def under(self, which: Bools, low: float = -math.inf, high: float = math.inf) -> Bools:
        """The cells that hold any of these samples between two heights."""
        return self._counts(which & (self.samples.z > low) & (self.samples.z < high)) > 0

    def broad(self, cells: Bools, metres: float) -> Bools:
        """The parts of a map that are at least this wide."""
        size = max(round(metres / self.grid.step), 1)
        return ndimage.grey_opening(cells, size, mode="constant")

    def slab(self, height: float) -> Bools:
        """Where there is a level surface at this height."""
        return self.under(self.samples.level, height - 0.06, height + 0.06)

    def roofed(self, height: float) -> Bools:
        """Where a broad surface lies overhead of one who stands at this height."""
        overhead = self.under(~self.samples.upright, height + HEADROOM)
        return self.broad(ndimage.grey_closing(overhead, 2), 1.5)

    def enclosure(self, height: float) -> Floats:
        """For each cell, the share of the four directions in which one who stands at this height faces a wall."""
        walls, seen = self.under(self.samples.upright, height + 1.4, height + 2.1), 0
        for axis in (0, 1):
            count = np.cumsum(walls, axis=axis)
            seen = seen + (count > walls).astype(int) + (count < count.max(axis=axis, keepdims=True))
        return np.asarray(seen) / 4

    def furnished(self, height: float, slab: Bools) -> bool:
        """Whether anything of a desk's height stands on a slab."""
        feet = self.under(self.samples.upright, height + 0.03, height + 0.25)
        tops = self.under(self.samples.level, height + 0.35, height + 1.3)
        return bool((ndimage.binary_erosion(slab, iterations=2) & tops & feet).sum() >= 3)

    def indoors(self) -> "Survey":
        """Without the ground round a house, which may lie a step below its floor and be far larger."""
        samples, step = self.samples, self.grid.step
        gap = 2 * math.ceil(0.65 / step) + 1
        closed = ndimage.maximum_filter(np.pad(self._counts(samples.upright) * samples.area > step, gap), gap)
        built = filled(closed)
        within = ndimage.minimum_filter(built, gap)[gap:-gap, gap:-gap].ravel()[self.cell]
        if (built & ~closed).sum() * self.cell_area < 4 or within[samples.upright].mean() < 0.6:
            return self
        if samples.level[within].sum() > samples.level[~within].sum() * 4:
            return self
        return Survey(Samples(samples.points[within], samples.normals[within], samples.area))

    def _counts(self, which: Bools) -> Ints:
        return np.bincount(self.cell[which], minlength=self.grid.nx * self.grid.ny).reshape(self.grid.ny, -1)
