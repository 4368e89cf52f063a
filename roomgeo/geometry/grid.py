"""The square grid on which cells and ceiling candidates lie."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.values import Bools, Floats, Ints

# In cells: a side that rounding has made this much too long gets no further cell.
_ROUNDING = 1e-9
# A region with more cells in its bounds is asked by itself. That costs a call, and saves listing it for each cell.
_MANY_CELLS = 200


@dataclass(frozen=True)
class Grid:
    """Square cells in lines. The flat index of the cell in column i of line j is j * nx + i.

    Attributes:
        x: The least x of the grid's outer edge, in metres.
        y: The least y of it.
        step: The side of a cell, in metres.
        nx: How many cells lie along x.
        ny: How many lie along y.
    """

    x: float
    y: float
    step: float
    nx: int
    ny: int

    @classmethod
    def over(cls, bounds: tuple[float, float, float, float], step: float) -> "Grid":
        """The smallest grid that covers (min x, min y, max x, max y)."""
        x0, y0, x1, y1 = bounds
        nx = max(1, math.ceil((x1 - x0) / step - _ROUNDING))
        ny = max(1, math.ceil((y1 - y0) / step - _ROUNDING))
        return cls(x0, y0, step, nx, ny)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """(min x, max x, min y, max y) of the cells' outer edges."""
        return self.x, self.x + self.nx * self.step, self.y, self.y + self.ny * self.step

    def centers(self) -> Floats:
        """Every cell's centre, by its flat index: shape (ny * nx, 2)."""
        x, y = self._centers_of(np.arange(self.nx), np.arange(self.ny))
        return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)

    def index(self, points: Floats) -> Ints:
        """The flat index of the cell under each point, or of the nearest one."""
        i = np.clip((points[:, 0] - self.x) // self.step, 0, self.nx - 1).astype(np.int64)
        j = np.clip((points[:, 1] - self.y) // self.step, 0, self.ny - 1).astype(np.int64)
        return j * self.nx + i

    def region(self, flags: Bools, tolerance: float = 0.0) -> shapely.Polygon | shapely.MultiPolygon:
        """The squares of the cells that are set in a map of shape (ny, nx), simplified by `tolerance` cells."""
        # One rectangle for each run of set cells in a line, in units of cells, which are exact.
        changes = np.diff(np.pad(flags, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        lines, starts = np.nonzero(changes == 1)
        _, stops = np.nonzero(changes == -1)
        cells = shapely.union_all(shapely.box(starts, lines, stops, lines + 1)).simplify(0)
        if cells.is_empty:
            return shapely.Polygon()
        if tolerance:
            cells = cells.simplify(tolerance)
        return shapely.transform(cells, lambda xy: xy * self.step + (self.x, self.y))

    def cells_in(self, region: shapely.Geometry) -> Bools:
        """The map (ny, nx) of the cells whose centres lie in a region."""
        flags = np.zeros(self.ny * self.nx, bool)
        flags[self.indices_in(region)] = True
        return flags.reshape(self.ny, self.nx)

    def indices_in(self, region: shapely.Geometry) -> Ints:
        """The flat indices, ascending, of the cells whose centres lie in a region."""
        x0, y0, x1, y1 = region.bounds
        i = self._cells_between(x0 - self.x, x1 - self.x, self.nx)
        j = self._cells_between(y0 - self.y, y1 - self.y, self.ny)[:, None]
        inside = shapely.contains_xy(region, *self._centers_of(i, j))
        return (j * self.nx + i)[inside]

    def indices_in_each(self, regions: np.ndarray) -> tuple[Ints, Ints]:
        """Pairs of an index into an array of shapely `regions` and the flat index of a cell whose centre lies in it."""
        # The block of cells within each region's bounds: its first column and line, and how many of each it has.
        corners = (shapely.bounds(regions).reshape(-1, 2, 2) - (self.x, self.y)) / self.step
        firsts = np.maximum(np.ceil(corners[:, 0] - 0.5), 0).astype(np.int64)
        stops = np.minimum(np.floor(corners[:, 1] + 0.5), (self.nx, self.ny)).astype(np.int64)
        sides = (stops - firsts).clip(0)
        is_large = sides.prod(axis=1) > _MANY_CELLS

        # The cells of all small blocks are asked at once.
        counts = np.where(is_large, 0, sides.prod(axis=1))
        owners = np.repeat(np.arange(len(regions)), counts)
        place_in_block = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
        line, column = np.divmod(place_in_block, sides[owners, 0])
        i = firsts[owners, 0] + column
        j = firsts[owners, 1] + line
        inside = shapely.contains_xy(regions[owners], *self._centers_of(i, j))
        small_cells = (j * self.nx + i)[inside]

        large_cells = [self.indices_in(region) for region in regions[is_large]]
        large_owners = np.repeat(np.flatnonzero(is_large), np.array([len(cells) for cells in large_cells], int))
        return np.concatenate([owners[inside], large_owners]), np.concatenate([small_cells, *large_cells])

    def share_within(self, reach: float) -> float:
        """At most this share of the cells is within `reach` metres of one point."""
        span = 2 * reach / self.step + 1
        return min(span / self.nx, 1) * min(span / self.ny, 1)

    def _centers_of(self, i: Ints, j: Ints) -> tuple[Floats, Floats]:
        """The x of the middle of each column i, and the y of each line j."""
        return self.x + (i + 0.5) * self.step, self.y + (j + 0.5) * self.step

    def _cells_between(self, low: float, high: float, count: int) -> Ints:
        """Those of `count` columns, or lines, whose middles lie from `low` to `high` metres past the grid's corner."""
        first = max(math.ceil(low / self.step - 0.5), 0)
        stop = min(math.floor(high / self.step + 0.5), count)
        return np.arange(first, stop)
