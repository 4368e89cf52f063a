"""Questions put to a storey's surfaces by rays, with answers as maps."""

import math

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import Rays

_STEP, _MANY, _MOST_CELLS = 0.05, 5_000, 500_000


class Probe:
    """Maps have shape (ny, nx) over `grid`, which leaves a margin round the triangles.

    Heights are z, except where they are said to count from `ground`: the floor's z, which is 0 until it is set.
    """

    def __init__(self, triangles: Floats) -> None:
        a, b, c = triangles.transpose(1, 2, 0)
        least, most = np.minimum(np.minimum(a, b, order="C"), c), np.maximum(np.maximum(a, b, order="C"), c)
        low, high = least[:2].min(axis=1), most[:2].max(axis=1)
        step = max(_STEP, math.sqrt(np.prod(high - low) / _MOST_CELLS))
        # Odd margins keep the centres off walls at round coordinates.
        self.grid = Grid.over((*(low - step * np.array([2.037, 2.061])), *(high + 2 * step)), step)
        self.shape = (self.grid.ny, self.grid.nx)
        self.cell_area = step**2
        self.ground = np.zeros(self.shape)
        self.triangles = triangles
        self._spaces: dict[bytes, tuple[Ints, Bools]] = {}
        self._spots = at_height(self.grid.centers(), 0.0)
        self._rays, self._span = Rays(triangles), float(np.linalg.norm(high - low)) + 1
        self._least, self._most = least, most
        self._occupied = self._near(np.s_[:], 0.1)

    def _near(self, which: Ints | slice, margin: float) -> Bools:
        """The cells whose centres lie within `margin` cells of these triangles' boxes. Rays elsewhere meet none."""
        ny, nx = self.shape
        corner = np.array([[self.grid.x], [self.grid.y]])
        (x0, y0), (x1, y1) = (
            ((ends[:2, which] - corner) / self.grid.step + (0.5 + shift)).astype(np.intp)
            for ends, shift in ((self._least, -margin), (self._most, margin))
        )
        starts, stops = (
            np.bincount(np.concatenate([y0 * (nx + 1) + first, y1 * (nx + 1) + second]), minlength=(ny + 1) * (nx + 1))
            for first, second in ((x0, x1), (x1, x0))
        )
        return (starts - stops).reshape(ny + 1, nx + 1).cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0

    def _points(self, cells: Ints, height: float | Floats) -> Floats:
        """The centres (n, 3) of cells that are numbered as in a flattened map."""
        points = self._spots.take(cells, axis=0)
        points[:, 2] = np.take(height, cells) if np.ndim(height) else height
        return points

    def cells(self, metres: float) -> int:
        """An odd number of cells that spans about `metres`."""
        return 2 * round(metres / self.grid.step / 2) + 1

    def first_hit(self, start: float | Floats, stop: float | Floats) -> Floats:
        """The height of the first surface on the way up or down from `start` to `stop`; NaN if there is none."""
        asked, hits = np.flatnonzero(self._occupied & np.isfinite(start)), np.full(self.shape, np.nan)
        a, b = self._points(asked, start), self._points(asked, stop)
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
        # A sloping ray overshoots in height too.
        low, high, extra = np.min(height), np.max(height), 0.02 * np.ptp(height) + 0.001
        near = self._near(np.flatnonzero((self._least[2] <= high + extra) & (self._most[2] >= low - extra)), 0.6)
        cut, beside = np.zeros((2, *self.shape), bool), np.zeros(self.shape, bool)
        cut[0, :, :-1], cut[1, :-1] = near[:, :-1] | near[:, 1:], near[:-1] | near[1:]
        for blocked, step in zip(cut.reshape(2, -1), (1, self.shape[1]), strict=True):
            cells = np.flatnonzero(blocked)
            ends = _overshot(self._points(cells, height), self._points(cells + step, height))
            blocked[cells] = ~self._rays.clear(*ends)
            cells = cells[blocked[cells]]
            beside.flat[cells] = beside.flat[cells + step] = True
        return self._linked(~cut[0, :, :-1], ~cut[1, :-1]), beside

    def sheets(self, heights: Floats, step: float) -> Ints:
        """Labels of the patches within which `heights` changes by less than `step` from cell to cell."""
        return self._linked(*(np.abs(np.diff(heights, axis=axis)) < step for axis in (1, 0)))

    def borders(self, spaces: Ints, where: Bools, height: float | Floats) -> tuple[Ints, Ints, Bools]:
        """Cells `where`, their neighbours in other `spaces`, and whether one surface alone parts each pair."""
        near, far = self.neighbours(where)
        parted = spaces.ravel()[near] != spaces.ravel()[far]
        a, b = _overshot(self._points(near[parted], height), self._points(far[parted], height))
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
        starts = self._points(np.flatnonzero(asked), self.ground if ground is None else ground)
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
    return a - extra, b + extra


def filled(mask: Bools) -> Bools:
    """The mask without holes."""
    spaces, _ = ndimage.label(np.pad(~mask, 1, constant_values=True))
    return (spaces != spaces[0, 0])[1:-1, 1:-1]


def continued(values: Floats, known: Bools) -> Floats:
    """The map with each cell that is not `known` given the value of the nearest that is."""
    return values[tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))]


def share_by_label(labels: Ints, mask: Bools | Floats) -> Floats:
    """For each cell, the mean of `mask` over all cells with its label."""
    flat, weights = labels.ravel().astype(np.intp, copy=False), mask.ravel()
    sizes = np.bincount(flat)
    sums = np.bincount(flat[weights > 0], None, len(sizes)) if mask.dtype == bool else np.bincount(flat, weights)
    return (sums / np.maximum(sizes, 1)).take(flat).reshape(labels.shape)


def size_by_label(labels: Ints) -> Ints:
    """For each cell, how many have its label."""
    return np.bincount(labels.ravel())[labels]
