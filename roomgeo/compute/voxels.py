"""Points gathered by the *voxel*, the cube of a grid, that they fall in.

This is *spatial hashing*: only voxels that hold a point are kept, in a hash table with linear probing. So time and
memory grow with the number of points, and not with the volume that they span.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, inner

# Large odd multipliers, which scatter neighbouring voxels over the table.
_MIX_X = np.uint64(0x9E3779B97F4A7C15)
_MIX_Y = np.uint64(0xC2B2AE3D27D4EB4F)
_MIX_Z = np.uint64(0x5851F42D4C957F2D)
# The high bits of such a product are the best mixed, so this many low ones are dropped.
_DROPPED_BITS = np.uint64(33)

# The first table holds over so many voxels, and each later one over so many times more than the last. A small table
# stays in the processor's cache, but every voxel has to be entered again when it is outgrown.
_FIRST_CAPACITY = 2**17
_GROWTH = 8

_EMPTY = -1
# The column of a voxel's record that holds its first point. The three before it are its place on the grid.
_FIRST_POINT = 3


class Voxels(NamedTuple):
    """Which points share a voxel.

    Attributes:
        numbers: For each point, the number of its voxel. Voxels are numbered from 0, as they are met.
        first_points: For each voxel, the index of the first point in it.
    """

    numbers: Ints
    first_points: Ints


class _Table(NamedTuple):
    """A hash table of voxels.

    Attributes:
        slots: A voxel's number, or _EMPTY. Their count is a power of two, and at most half are in use.
        records: Shape (capacity, 4): for each voxel by its number, its x, y and z on the grid and its first point.
    """

    slots: NDArray[np.int32]
    records: Ints


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest of each coordinate of points (n, k), each of shape (k,)."""
    # Column by column, since numpy is slow to reduce short rows.
    least = np.array([column.min() for column in points.T])
    greatest = np.array([column.max() for column in points.T])
    return least, greatest


def voxels(points: Floats, step: float, origin: Floats | None = None) -> Voxels:
    """Gather points (n, 3) in voxels of side `step`. One has its middle at `origin`, or at the least coordinates."""
    points = np.require(points, np.float64, ["C", "W"])
    if origin is None:
        origin, _ = bounds(points)
    origin = np.array(origin, float)

    numbers = np.empty(len(points), np.int64)
    records: Ints = np.empty((0, 4), np.int64)
    points_done = 0
    voxel_count = 0
    while points_done < len(points):
        table = _larger_table(records, len(points))
        points_done, voxel_count = _number_points(points, origin, float(step), table, numbers, points_done, voxel_count)
        records = table.records
    return Voxels(numbers, records[:voxel_count, _FIRST_POINT].copy())


def means(numbers: Ints, values: NDArray[Any]) -> Floats:
    """Shape (numbers.max() + 1, k): the mean of the rows of `values` (n, k) that have each number."""
    sums = np.column_stack([np.bincount(numbers, column) for column in values.T])
    return sums / np.bincount(numbers)[:, None]


def _larger_table(records: Ints, point_count: int) -> _Table:
    """A table with these records and room for more. Its slots are all empty."""
    wanted = min(max(_GROWTH * len(records), _FIRST_CAPACITY), point_count)
    capacity = 2 ** wanted.bit_length()
    table = _Table(np.full(2 * capacity, _EMPTY, np.int32), np.empty((capacity, 4), np.int64))
    table.records[: len(records)] = records
    return table


@inner
def _slot_of(slots: NDArray[np.int32], records: Ints, x: int, y: int, z: int) -> int:
    """The slot of a table that holds the voxel (x, y, z), or else the empty slot where it would go."""
    last = len(slots) - 1
    mixed = np.uint64(x) * _MIX_X + np.uint64(y) * _MIX_Y + np.uint64(z) * _MIX_Z
    slot = int(np.int64(mixed >> _DROPPED_BITS)) & last
    while slots[slot] != _EMPTY:
        voxel = slots[slot]
        if records[voxel, 0] == x and records[voxel, 1] == y and records[voxel, 2] == z:
            break
        slot = (slot + 1) & last
    return slot


@bare_kernel
def _number_points(
    points: Floats, origin: Floats, step: float, table: _Table, numbers: Ints, point: int, voxel_count: int
) -> tuple[int, int]:
    """Fill `numbers` from `point` on, until the points end or the table is full.

    Returns how many points are then done, and how many voxels there then are.
    """
    slots, records = table

    # Enter the voxels that smaller tables held.
    for voxel in range(voxel_count):
        slot = _slot_of(slots, records, records[voxel, 0], records[voxel, 1], records[voxel, 2])
        slots[slot] = voxel

    while point < len(points) and voxel_count < len(records):
        x = int(np.floor((points[point, 0] - origin[0]) / step + 0.5))
        y = int(np.floor((points[point, 1] - origin[1]) / step + 0.5))
        z = int(np.floor((points[point, 2] - origin[2]) / step + 0.5))
        slot = _slot_of(slots, records, x, y, z)
        if slots[slot] == _EMPTY:
            slots[slot] = voxel_count
            records[voxel_count, 0] = x
            records[voxel_count, 1] = y
            records[voxel_count, 2] = z
            records[voxel_count, _FIRST_POINT] = point
            voxel_count += 1
        numbers[point] = slots[slot]
        point += 1
    return point, voxel_count
