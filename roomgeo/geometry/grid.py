"""The square grid on which cells and ceiling candidates lie."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints


@dataclass(frozen=True)
class Grid:
    """Cells of side `step`, `nx` to a line, from the corner (`x`, `y`). Flat indices run along x first."""

    x: float
    y: float
    step: float
    nx: int
    ny: int

    @classmethod
    def over(cls, bounds: tuple[float, float, float, float], step: float) -> "Grid":
        """The smallest grid that covers (min x, min y, max x, max y)."""
        x0, y0, x1, y1 = bounds
        nx, ny = (max(1, math.ceil(side / step - 1e-9)) for side in (x1 - x0, y1 - y0))
        return cls(x0, y0, step, nx, ny)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """(min x, max x, min y, max y) of the cells' outer edges."""
        return self.x, self.x + self.nx * self.step, self.y, self.y + self.ny * self.step

    def centers(self) -> Floats:
        """Every cell's centre: shape (ny * nx, 2)."""
        x = self.x + (np.arange(self.nx) + 0.5) * self.step
        y = self.y + (np.arange(self.ny) + 0.5) * self.step
        return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)

    def index(self, points: Floats) -> Ints:
        """The flat index of the cell under each point, or of the nearest one."""
        i = np.clip((points[:, 0] - self.x) // self.step, 0, self.nx - 1).astype(np.int64)
        j = np.clip((points[:, 1] - self.y) // self.step, 0, self.ny - 1).astype(np.int64)
        return j * self.nx + i

    def region(self, flags: Bools, tolerance: float = 0.0) -> shapely.Polygon | shapely.MultiPolygon:
        """The squares of the cells that are set in a map of shape (ny, nx), simplified by so many cells."""
        changes = np.diff(np.pad(flags, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        (rows, starts), (_, stops) = np.nonzero(changes == 1), np.nonzero(changes == -1)
        cells = shapely.union_all(shapely.box(starts, rows, stops, rows + 1)).simplify(0) or shapely.Polygon()
        cells = cells.simplify(tolerance) if tolerance else cells
        return shapely.transform(cells, lambda xy: xy * self.step + (self.x, self.y))

    def cells_in(self, region: shapely.Geometry) -> Bools:
        """The map (ny, nx) of the cells whose centres lie in a region."""
        flags = np.zeros(self.ny * self.nx, bool)
        flags[self.indices_in(region)] = True
        return flags.reshape(self.ny, self.nx)

    def indices_in(self, region: shapely.Geometry) -> Ints:
        """The flat indices of those cells."""
        x0, y0, x1, y1 = region.bounds
        i, j = (
            np.arange(max(math.ceil(low / self.step - 0.5), 0), min(math.floor(high / self.step + 0.5), count))
            for low, high, count in ((x0 - self.x, x1 - self.x, self.nx), (y0 - self.y, y1 - self.y, self.ny))
        )
        inside = shapely.contains_xy(region, self.x + (i + 0.5) * self.step, self.y + (j[:, None] + 0.5) * self.step)
        return (j[:, None] * self.nx + i)[inside]

    def indices_in_each(self, regions: NDArray[Any]) -> tuple[Ints, Ints]:
        """Pairs of an index into `regions` and the flat index of a cell whose centre lies in that one."""
        corners = (shapely.bounds(regions).reshape(-1, 2, 2) - (self.x, self.y)) / self.step
        low = np.maximum(np.ceil(corners[:, 0] - 0.5), 0).astype(np.int64)
        sides = (np.minimum(np.floor(corners[:, 1] + 0.5), (self.nx, self.ny)).astype(np.int64) - low).clip(0)
        # Small ones are asked all at once, and large ones each for itself.
        large = sides.prod(axis=1) > 200
        counts = np.where(large, 0, sides.prod(axis=1))
        owners = np.repeat(np.arange(len(regions)), counts)
        j, i = np.divmod(np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners], sides[owners, 0])
        i, j = i + low[owners, 0], j + low[owners, 1]
        inside = shapely.contains_xy(regions[owners], self.x + (i + 0.5) * self.step, self.y + (j + 0.5) * self.step)
        cells = [self.indices_in(region) for region in regions[large]]
        others = np.repeat(np.flatnonzero(large), np.array([len(own) for own in cells], int))
        return np.concatenate([owners[inside], others]), np.concatenate([(j * self.nx + i)[inside], *cells])

    def share_within(self, reach: float) -> float:
        """At most this share of the cells is within `reach` of one point."""
        span = 2 * reach / self.step + 1
        return min(span / self.nx, 1) * min(span / self.ny, 1)
