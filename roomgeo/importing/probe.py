"""Questions put to a storey's surfaces by rays, with answers as maps."""

import math

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import Rays
from roomgeo.values import Bools, Floats, Ints

_STEP, _MANY, _MOST_CELLS = 0.05, 40_000, 500_000


class Probe:
    """Maps have shape (ny, nx) over `grid`, which leaves a margin round the triangles.

    Heights are z, except where they are said to count from `ground`: the floor's z, which is 0 until it is set.
    """

    def __init__(self, triangles: Floats) -> None:
        low, high = triangles[:, :, :2].min(axis=(0, 1)), triangles[:, :, :2].max(axis=(0, 1))
        step = max(_STEP, math.sqrt(np.prod(high - low) / _MOST_CELLS))
        # Odd margins keep the centres off walls at round coordinates.
        self.grid = Grid.over((*(low - step * np.array([2.037, 2.061])), *(high + 2 * step)), step)
        self.shape = (self.grid.ny, self.grid.nx)
        self.cell_area = step**2
        self.ground = np.zeros(self.shape)
        self.triangles = triangles
        self._spaces: dict[bytes, tuple[Ints, Bools]] = {}
        self._xy = self.grid.centers().reshape(*self.shape, 2)
        self._rays, self._span = Rays(triangles), float(np.linalg.norm(high - low)) + 1

    def cells(self, metres: float) -> int:
        """An odd number of cells that spans about `metres`."""
        return 2 * round(metres / self.grid.step / 2) + 1

    def first_hit(self, start: float | Floats, stop: float | Floats) -> Floats:
        """The height of the first surface on the way up or down from `start` to `stop`; NaN if there is none."""
        starts, hits = np.broadcast_to(start, self.shape), np.full(self.shape, np.nan)
        asked = np.isfinite(starts)
        stop = np.broadcast_to(stop, self.shape)[asked]
        run = self._rays.distance(at_height(self._xy[asked], starts[asked]), at_height(self._xy[asked], stop))
        hits[asked] = starts[asked] + np.sign(stop - starts[asked]) * np.where(np.isfinite(run), run, np.nan)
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
        starts, ends = self._pairs()
        clear = self._rays.clear(*self._segments(starts, ends, height))
        beside = np.zeros(math.prod(self.shape), bool)
        beside[starts[~clear]] = beside[ends[~clear]] = True
        return self._linked(starts[clear], ends[clear]), beside.reshape(self.shape)

    def sheets(self, heights: Floats, step: float) -> Ints:
        """Labels of the patches within which `heights` changes by less than `step` from cell to cell."""
        starts, ends = self._pairs()
        smooth = np.abs(heights.ravel()[starts] - heights.ravel()[ends]) < step
        return self._linked(starts[smooth], ends[smooth])

    def borders(self, spaces: Ints, where: Bools, height: float | Floats) -> tuple[Ints, Ints, Bools]:
        """Cells `where`, their neighbours in other `spaces`, and whether one surface alone parts each pair."""
        near, far = self.neighbours()
        parted = where.ravel()[near] & (spaces.ravel()[near] != spaces.ravel()[far])
        a, b = self._segments(near[parted], far[parted], height)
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
                eyes = starts[open_]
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

    def neighbours(self) -> tuple[Ints, Ints]:
        """Each pair of adjoining cells, both ways round, numbered as in a flattened map."""
        starts, ends = self._pairs()
        return np.concatenate([starts, ends]), np.concatenate([ends, starts])

    def _pairs(self) -> tuple[Ints, Ints]:
        number = np.arange(math.prod(self.shape)).reshape(self.shape)
        starts = np.concatenate([number[:, :-1].ravel(), number[:-1].ravel()])
        return starts, np.concatenate([number[:, 1:].ravel(), number[1:].ravel()])

    def _linked(self, starts: Ints, ends: Ints) -> Ints:
        links = coo_array((np.ones(len(starts), bool), (starts, ends)), shape=(math.prod(self.shape),) * 2)
        return connected_components(links, directed=False)[1].reshape(self.shape)

    def _segments(self, starts: Ints, ends: Ints, height: float | Floats) -> tuple[Floats, Floats]:
        points = at_height(self._xy, height).reshape(-1, 3)
        a, b = points.take(starts, axis=0), points.take(ends, axis=0)
        # Rays spare their ends, so overshoot a little: a surface through a centre must not be missed from both sides.
        extra = b - a
        extra *= 0.02
        a -= extra
        b += extra
        return a, b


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
