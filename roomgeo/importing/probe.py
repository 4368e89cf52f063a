"""Questions put to a storey's surfaces by rays, with answers as maps."""

import math

import numpy as np
from scipy import ndimage

from roomgeo.compute.voxels import bounds
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import Rays
from roomgeo.values import Bools, Floats, Ints

_STEP, _MANY, _MOST_CELLS = 0.05, 5_000, 500_000


class Probe:
    """Maps have shape (ny, nx) over `grid`, which leaves a margin round the triangles.

    Heights are z, except where they are said to count from `ground`: the floor's z, which is 0 until it is set.
    """

    def __init__(self, triangles: Floats) -> None:
        low, high = bounds(triangles.reshape(-1, 3)[:, :2])
        step = max(_STEP, math.sqrt(np.prod(high - low) / _MOST_CELLS))
        # Odd margins keep the centres off walls at round coordinates.
        self.grid = Grid.over((*(low - step * np.array([2.037, 2.061])), *(high + 2 * step)), step)
        self.shape = (self.grid.ny, self.grid.nx)
        self.cell_area = step**2
        self.ground = np.zeros(self.shape)
        self.triangles = triangles
        self._spaces: dict[bytes, tuple[Ints, Bools]] = {}
        self._xy = self.grid.centers().reshape(*self.shape, 2)
        self._spots = at_height(self._xy, 0.0).reshape(-1, 3)
        self._rays, self._span = Rays(triangles), float(np.linalg.norm(high - low)) + 1

    def cells(self, metres: float) -> int:
        """An odd number of cells that spans about `metres`."""
        return 2 * round(metres / self.grid.step / 2) + 1

    def first_hit(self, start: float | Floats, stop: float | Floats) -> Floats:
        """The height of the first surface on the way up or down from `start` to `stop`; NaN if there is none."""
        asked, hits = np.flatnonzero(np.broadcast_to(np.isfinite(start), self.shape)), np.full(self.shape, np.nan)
        a = self._spots.take(asked, axis=0)
        b = a.copy()
        for ends, z in ((a, start), (b, stop)):
            ends[:, 2] = np.take(z, asked) if np.ndim(z) else z
        run = self._rays.distance(a, b)
        run[np.isinf(run)] = np.nan
        hits.ravel()[asked] = a[:, 2] + np.copysign(run, b[:, 2] - a[:, 2])
        return hits

    def layers(self, low: float | Floats, high: float | Floats, skip: float = 0.005, most: int = 8) -> list[Floats]:
        """Maps of the first surface on the way up, of the next that is `skip` or more above it, and so on."""
        hits = [self.first_hit(np.where(low < np.asarray(high), low, np.nan), high)]
        while len(hits) < most and np.isfinite(hits[-1]).any():
            hits.append(self.first_hit(np.where(hits[-1] + skip < high, hits[-1] + skip, np.nan), high))
        return hits

    def spaces(self, height: float | Floats) -> tuple[Ints, Bools]:
        """Labels of the spaces that surfaces part at `height`, and the cells that lie beside such a surface."""
        if (key := np.broadcast_to(height, self.shape).tobytes()) not in self._spaces:
            self._spaces[key] = self._parted(height)
        return self._spaces[key]

    def _parted(self, height: float | Floats) -> tuple[Ints, Bools]:
        points, clear, beside = at_height(self._xy, height), [], np.zeros(self.shape, bool)
        for near, far in ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:])):
            clear.append(self._rays.clear(*_overshot(points[near], points[far])).reshape(beside[near].shape))
            beside[near] |= ~clear[-1]
            beside[far] |= ~clear[-1]
        return self._linked(*clear), beside

    def sheets(self, heights: Floats, step: float) -> Ints:
        """Labels of the patches within which `heights` changes by less than `step` from cell to cell."""
        return self._linked(*(np.abs(np.diff(heights, axis=axis)) < step for axis in (1, 0)))

    def borders(self, spaces: Ints, where: Bools, height: float | Floats) -> tuple[Ints, Ints, Bools]:
        """Cells `where`, their neighbours in other `spaces`, and whether one surface alone parts each pair."""
        near, far = self.neighbours(where)
        parted, points = spaces.ravel()[near] != spaces.ravel()[far], at_height(self._xy, height).reshape(-1, 3)
        a, b = _overshot(points[near[parted]], points[far[parted]])
        thickness = np.linalg.norm(b - a, axis=1) - self._rays.distance(a, b) - self._rays.distance(b, a)
        return near[parted], far[parted], thickness < 0.003

    def clearance(self, beside: Bools) -> Floats:
        """Metres from each cell to the nearest of those `beside` a surface."""
        return ndimage.distance_transform_edt(~beside) * self.grid.step

    def enclosure(self, where: Bools, heights: list[float], ground: Floats | None = None) -> Floats:
        """For the cells `where`, the share of level directions with a wall at any of these heights over the ground."""
        asked = where
        if where.sum() > _MANY:  # it changes slowly, so away from the edges one cell in nine will do
            asked = where & ~ndimage.minimum_filter(where, 9)
            asked[::3, ::3] = where[::3, ::3]
        starts = at_height(self._xy[asked], (self.ground if ground is None else ground)[asked])
        walled = np.zeros(len(starts))
        for angle in (np.arange(16) + 0.3) * np.pi / 8:
            run, open_ = self._span * np.array([math.cos(angle), math.sin(angle), 0]), np.arange(len(starts))
            for height in heights:
                if not len(open_):
                    break
                eyes = starts.take(open_, axis=0)
                eyes[:, 2] += height
                open_ = open_[self._rays.clear(eyes, eyes + run)]
            walled += 1 / 16
            walled[open_] -= 1 / 16
        share = np.zeros(self.shape)
        share[asked] = walled
        return share if asked is where else continued(share, asked) * where

    def some(self, mask: Bools) -> Bools:
        """A scattering of the mask's cells, for questions that are too slow to put to all."""
        return mask & (np.cumsum(mask).reshape(self.shape) % 17 == 1)

    def closed(self, mask: Bools, metres: float) -> Bools:
        """The mask with gaps narrower than `metres` filled."""
        size = self.cells(metres)
        grown = ndimage.maximum_filter(np.pad(mask, size), size)
        return ndimage.minimum_filter(grown, size)[size:-size, size:-size]

    def opened(self, mask: Bools, metres: float) -> Bools:
        """The mask less its parts that are narrower than `metres`."""
        return ~self.closed(~mask, metres)

    def neighbours(self, where: Bools) -> tuple[Ints, Ints]:
        """Each cell `where` with each cell that adjoins it, numbered as in a flattened map."""
        cells, width = np.flatnonzero(where), self.shape[1]
        column = cells % width
        sides = {1: column < width - 1, width: cells < where.size - width, -1: column > 0, -width: cells >= width}
        near = [cells[within] for within in sides.values()]
        return np.concatenate(near), np.concatenate([own + step for own, step in zip(near, sides, strict=True)])

    def _linked(self, across: Bools, along: Bools) -> Ints:
        """Labels of the cells that are joined to the next in their row (ny, nx - 1), or in their column."""
        joined = np.zeros((2 * self.shape[0] - 1, 2 * self.shape[1] - 1), bool)
        joined[::2, ::2], joined[::2, 1::2], joined[1::2, ::2] = True, across, along
        return ndimage.label(joined)[0][::2, ::2].astype(np.intp) - 1


def _overshot(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Rays spare their ends, so go a little past: a surface through a centre must not be missed from both sides."""
    extra = b - a
    extra *= 0.02
    return (a - extra).reshape(-1, 3), (b + extra).reshape(-1, 3)


def filled(mask: Bools) -> Bools:
    """The mask without holes."""
    spaces, _ = ndimage.label(np.pad(~mask, 1, constant_values=True))
    return (spaces != spaces[0, 0])[1:-1, 1:-1]


def continued(values: Floats, known: Bools) -> Floats:
    """The map with each cell that is not `known` given the value of the nearest that is."""
    return values[tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))]


def share_by_label(labels: Ints, mask: Bools | Floats) -> Floats:
    """For each cell, the mean of `mask` over all cells with its label."""
    return (np.bincount(labels.ravel(), mask.ravel()) / np.maximum(np.bincount(labels.ravel()), 1))[labels]


def size_by_label(labels: Ints) -> Ints:
    """For each cell, how many have its label."""
    return np.bincount(labels.ravel())[labels]
