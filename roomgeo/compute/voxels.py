"""Points gathered by the cube of a grid that they fall in, in time and memory that grow only as they do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import inner, kernel

_MIX = tuple(map(np.uint64, (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x5851F42D4C957F2D)))


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest of each coordinate of points (n, k). Numpy is slow to reduce short rows."""
    return np.array([column.min() for column in points.T]), np.array([column.max() for column in points.T])


def voxels(points: Floats, step: float, origin: Floats | None = None) -> tuple[Ints, Ints]:
    """For each point (n, 3), its voxel's number; and for each voxel, its first point.

    Voxels are numbered as they are met. One has its middle at `origin`, or else at the least coordinates.
    """
    points = np.require(points, np.float64, ["C", "W"])
    origin = np.array(bounds(points)[0] if origin is None else origin, float)
    numbers, rows, done, count = np.empty(len(points), np.int64), np.empty((0, 4), np.int64), 0, 0
    while done < len(points):
        # A row holds a voxel's place on the grid and its first point. The table is kept at most half full.
        size = 1 << min(max(8 * len(rows), 1 << 17), len(points)).bit_length()
        full, rows, table = rows, np.empty((size, 4), np.int64), np.full(2 * size, -1, np.int32)
        rows[:count] = full
        done, count = _numbered(points, origin, float(step), table, rows, numbers, done, count)
    return numbers, rows[:count, 3].copy()


def means(numbers: Ints, values: NDArray[Any]) -> Floats:
    """The mean of the rows of `values` that have each number."""
    return np.column_stack([np.bincount(numbers, column) for column in values.T]) / np.bincount(numbers)[:, None]


@inner
def _slot(table: NDArray[np.int32], rows: Ints, x: int, y: int, z: int) -> int:
    """Where a voxel is in the table, or would go."""
    mask = len(table) - 1
    slot = int(np.int64((np.uint64(x) * _MIX[0] + np.uint64(y) * _MIX[1] + np.uint64(z) * _MIX[2]) >> np.uint64(33)))
    slot &= mask
    while table[slot] >= 0:
        if rows[table[slot], 0] == x and rows[table[slot], 1] == y and rows[table[slot], 2] == z:
            break
        slot = (slot + 1) & mask
    return slot


@kernel
def _numbered(
    points: Floats, origin: Floats, step: float, table: NDArray[np.int32], rows: Ints, out: Ints, done: int, count: int
) -> tuple[int, int]:
    """Go on until the points end or the rows are full. Returns how many there now are of each."""
    for row in range(count):
        table[_slot(table, rows, rows[row, 0], rows[row, 1], rows[row, 2])] = row
    while done < len(points) and count < len(rows):
        x = int(np.floor((points[done, 0] - origin[0]) / step + 0.5))
        y = int(np.floor((points[done, 1] - origin[1]) / step + 0.5))
        z = int(np.floor((points[done, 2] - origin[2]) / step + 0.5))
        slot = _slot(table, rows, x, y, z)
        if table[slot] < 0:
            table[slot], rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = count, x, y, z, done
            count += 1
        out[done] = table[slot]
        done += 1
    return done, count
