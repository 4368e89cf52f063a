"""Cells of a grid as the bits of a row, for scanline shadows.

Only some cells of a grid are in use, and they are numbered in the grid's order: along each *line* of equal y, and line
after line. So any stretch of a line is one run of bits, which can be set or cleared a word at a time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, pack
from roomgeo.geometry.grid import Grid

# Each height of cells takes a pass of its own. Past this many, rays are as fast.
_MOST_PLANES = 48


class Window(NamedTuple):
    """The least and the greatest (i, j) of some cells."""

    first_i: int
    first_j: int
    last_i: int
    last_j: int


class Plane(NamedTuple):
    """The cells that lie at one height.

    Attributes:
        z: The height in metres.
        members: A row of bits over all cells, with those of this plane set.
        window: The part of the grid that they lie in.
    """

    z: float
    members: Bits
    window: Window


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of a grid, in its order. Cell (i, j) of the grid has the flat index j nx + i.

    Attributes:
        grid: The whole grid.
        z: Shape (n,): the height of each of these cells, in metres.
        before: Shape (nx ny + 1,): how many of these cells come before each flat index. For a cell that is in use,
            that is the number of its bit.
    """

    grid: Grid
    z: Floats
    before: Ints

    @classmethod
    def of(cls, grid: Grid, points: Floats, used: Bools) -> "Cells":
        """The cells where `used` is set; `points` holds (x, y, z) of every cell of the grid."""
        return cls(grid, points[used, 2], cls.numbered(used))

    @staticmethod
    def numbered(used: Bools) -> Ints:
        """Shape (len(used) + 1,): how many flags are set before each index. This is `before` for the cells `used`."""
        return np.concatenate([[0], np.cumsum(used)]).astype(np.uint32)

    def only(self, kept: Bools) -> "Cells":
        """Those of these cells where `kept`, of shape (n,), is set."""
        return Cells(self.grid, self.z[kept], self.numbered(kept)[self.before])

    @cached_property
    def planes(self) -> list[Plane]:
        """The cells by height, lowest first. The list is empty if there are too many heights for scanline shadows."""
        heights = np.unique(self.z)
        if len(heights) > _MOST_PLANES:
            return []

        flat_indices = np.flatnonzero(np.diff(self.before))
        j, i = np.divmod(flat_indices, self.grid.nx)
        planes = []
        for z in heights:
            members = self.z == z
            window = Window(int(i[members].min()), int(j[members].min()), int(i[members].max()), int(j[members].max()))
            planes.append(Plane(float(z), pack(members), window))
        return planes
