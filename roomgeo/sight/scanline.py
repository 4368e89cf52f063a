"""Scanline shadows for rooms of boxes and walls: the paper's grid-based shadowing search (V-A, Algorithms 1 and 5).

Seen from an eye, the slice of a box at height z falls on the plane z = c as its footprint, scaled about the eye by
(eye z - c) / (eye z - z). The box's shadow is the convex hull of its smallest and largest such image. That one rule
stands for the nine cases of Algorithm 5, and extends them to any angle, to raised boxes and to any client height.
An outer wall or a step is a box of no thickness. Each shadow is struck out of a row of bits line by line, which also
forms the union of Algorithm 1. Boxes are taken outwards from the eye, and lines that have gone dark are not visited
again, so the walls of far rooms cost next to nothing.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import FULL, Bits, pack, words
from roomgeo.compute.kernels import bare_kernel, greater, inner, lesser
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.prisms import Prisms
from roomgeo.sight.reach import RANGE_SLACK

# A centre on the rim of a shadow is in it, however it rounds. In cells.
_RIM = 1e-7
# The scale of a slice level with the eye, whose image lies at infinity.
_ENDLESS = 1e8
# Each height of cells takes a pass of its own. Past this many, rays are as fast.
_MOST_PLANES = 48
# Nanoseconds for one line of a shadow; how many lines a shadow takes to set up; the eyes that are tried to count them.
_LINE_COST, _SETUP, _TRIALS = 10, 10, 16


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of a grid, in its order, at the heights `z`. `before[i]` counts those with a flat index under i."""

    grid: Grid
    z: Floats
    before: Ints

    @classmethod
    def of(cls, grid: Grid, points: Floats, used: Bools) -> "Cells":
        """The cells where `used` is set; `points` holds (x, y, z) of every cell."""
        return cls(grid, points[used, 2], cls.numbered(used))

    @staticmethod
    def numbered(used: Bools) -> Ints:
        """The `before` of the cells where `used` is set."""
        return np.concatenate([[0], np.cumsum(used)]).astype(np.uint32)

    def only(self, kept: Bools) -> "Cells":
        """Those that are `kept`."""
        return Cells(self.grid, self.z[kept], self.numbered(kept)[self.before])

    @cached_property
    def planes(self) -> list[tuple[float, Bits, tuple[int, ...]]]:
        """For each height: its cells as bits, and their least and greatest (i, j). Empty if there are too many."""
        heights = np.unique(self.z)
        j, i = np.divmod(np.flatnonzero(np.diff(self.before)), self.grid.nx)
        levels = [(float(z), self.z == z) for z in (heights if len(heights) <= _MOST_PLANES else ())]
        return [
            (z, pack(on), tuple(map(int, (i[on].min(), j[on].min(), i[on].max(), j[on].max())))) for z, on in levels
        ]


class Shadows:
    """The shadows that prisms cast on cells which lie in a few level planes."""

    def __init__(self, prisms: Prisms, cells: Cells) -> None:
        grid = self._grid = cells.grid
        # Work in cells, with the centre of cell (i, j) at (i, j).
        self._origin = np.array([grid.x, grid.y]) + grid.step / 2
        order = np.argsort(prisms.corners[:, :, 1].mean(axis=1), kind="stable")
        self._corners = (prisms.corners[order] - self._origin) / grid.step
        self._middles = self._corners[:, :, 1].mean(axis=1)
        self._bounds = np.concatenate([self._corners.min(axis=1), self._corners.max(axis=1)], axis=1)
        self._spans, self._before, self._planes = prisms.spans[order], cells.before, cells.planes

    def cost(self, eyes: Floats, reach: float) -> float:
        """Rough nanoseconds for one of these eyes, from the lines that a few of them take."""
        some = eyes[np.random.default_rng(0).integers(len(eyes), size=_TRIALS)] if len(eyes) else eyes
        seen = np.zeros((len(some), words(int(self._before[-1]))), np.uint64)
        lines = self.fill(some, reach, np.zeros(len(some), np.int64), seen) / _TRIALS
        return len(self._planes) * (500 + 5 * len(self._corners)) + _LINE_COST * lines

    def fill(self, eyes: Floats, reach: float, first: Ints, seen: Bits) -> int:
        """Set, in the empty row seen[i], the cells that eyes[i] sees. That row starts at word first[i].

        Returns how many lines were drawn.
        """
        grid, lines = self._grid, 0
        scaled = np.column_stack([(eyes[:, :2] - self._origin) / grid.step, eyes[:, 2]])
        boxes = (self._corners, self._bounds, self._spans, np.searchsorted(self._middles, scaled[:, 1]))
        for z, mask, window in self._planes:
            squared = (reach + RANGE_SLACK) ** 2 - (eyes[:, 2] - z) ** 2
            radii = np.where(squared < 0, -1, np.sqrt(np.abs(squared)) / grid.step)
            rows = seen if len(self._planes) == 1 else np.zeros_like(seen)
            cells = (self._before, grid.nx, grid.ny, z, window, np.empty(grid.ny), np.empty(grid.ny))
            lines += _fill(scaled, radii, boxes, cells, first, rows)
            if rows is not seen:
                seen |= rows & (
                    sliding_window_view(mask, seen.shape[1])[first] if first.any() else mask[: seen.shape[1]]
                )
        return lines


@bare_kernel
def _fill(eyes: Floats, radii: Floats, boxes: Any, cells: Any, first: Ints, seen: Bits) -> int:
    (corners, bounds, spans, nearest), count, lines = boxes, len(boxes[0]), 0
    before, nx, ny, level, (i0, j0, i1, j1), left, right = cells
    for e in range(len(eyes)):
        x, y, z, radius = eyes[e, 0], eyes[e, 1], eyes[e, 2], radii[e]
        if radius < 0:
            continue
        row, offset = seen[e], 64 * first[e]
        lowest, highest = math.ceil(greater(y - radius, j0)), math.floor(lesser(y + radius, j1))
        for j in range(lowest, highest + 1):
            half = math.sqrt(greater(radius * radius - (j - y) ** 2, 0.0))
            left[j], right[j] = x - half, x + half
        _paint(row, offset, before, nx, left, right, lowest, highest, FULL)
        # Only what stands between the eye and the cells in its range can shade them.
        x0, x1 = greater(lesser(x, i0), x - radius) - _RIM, lesser(greater(x, i1), x + radius) + _RIM
        y0, y1 = lesser(y, lowest) - _RIM, greater(y, highest) + _RIM
        low, high, above, lines = 0, len(row) - 1, count - nearest[e], lines + highest - lowest
        for k in range(count):
            b = np.uint64(count - above + k if k < above else count - 1 - k)
            if (bounds[b, 0] > x1) | (bounds[b, 2] < x0) | (bounds[b, 1] > y1) | (bounds[b, 3] < y0):
                continue
            if spans[b, 1] <= lesser(z, level) + ON_SURFACE or spans[b, 0] >= greater(z, level) - ON_SURFACE:
                continue
            near, far = _scales(z, level, spans[b, 0], spans[b, 1])
            under, over = bounds[b, 1] - y, bounds[b, 3] - y
            start = math.ceil(lesser(greater(y + lesser(near * under, far * under) - _RIM, lowest), ny))
            stop = math.floor(greater(lesser(y + greater(near * over, far * over) + _RIM, highest), -1))
            if start <= stop:
                _outline(corners, b, x, y, near, far, start, stop, left, right)
                _paint(row, offset, before, nx, left, right, start, stop, np.uint64(0))
                lines += stop - start + _SETUP
                while low < high and not row[low]:
                    low += 1
                while low < high and not row[high]:
                    high -= 1
                while lowest < highest and before[(lowest + 1) * nx] <= offset + 64 * low:
                    lowest += 1
                while lowest < highest and before[highest * nx] >= offset + 64 * high + 64:
                    highest -= 1
                y0, y1 = lesser(y, lowest) - _RIM, greater(y, highest) + _RIM
    return lines


@inner
def _scales(eye: float, level: float, base: float, top: float) -> tuple[float, float]:
    """The least and greatest scale of the slices that lie between the eye and the plane."""
    if eye == level:
        return 1.0, _ENDLESS
    a, b = (base - eye) / (level - eye), (top - eye) / (level - eye)
    return 1 / lesser(greater(a, b), 1.0), 1 / greater(lesser(a, b), 1 / _ENDLESS)


@inner
def _outline(
    corners: Floats, b: Any, x: float, y: float, near: float, far: float, start: int, stop: int,
    left: Floats, right: Floats,
) -> None:  # fmt: skip
    """Write where the shadow of box `b` begins and ends on each line from `start` to `stop`."""
    for j in range(start, stop + 1):
        left[np.uint64(j)], right[np.uint64(j)] = -math.inf, math.inf
    px, py = corners[b, 3, 0] - x, corners[b, 3, 1] - y
    faced = (corners[b, 2, 0] - x) * py - (corners[b, 2, 1] - y) * px < 0
    for k in range(4):
        qx, qy = corners[b, k, 0] - x, corners[b, k, 1] - y
        cross = px * qy - py * qx
        faces = cross < 0
        # A side that faces the eye bounds the shadow in the near image; any other, in the far one.
        _cut(qy - py, px - qx, cross * (near if faces else far), x, y, start, stop, left, right)
        if faces != faced:  # the eye looks past this corner
            sign = -1.0 if faces else 1.0
            _cut(sign * py, -sign * px, 0.0, x, y, start, stop, left, right)
        px, py, faced = qx, qy, faces


@inner
def _cut(a: float, b: float, c: float, x: float, y: float, start: int, stop: int, left: Floats, right: Floats) -> None:
    """Keep only the points (u, v) with a (u - x) + b (v - y) <= c."""
    if abs(a) <= 1e-12 * abs(b):
        return  # a level edge: `start` and `stop` already respect it
    slope, shift = -b / a, x + c / a
    margin = _RIM * (1 + abs(slope))
    if a > 0:
        for j in range(start, stop + 1):
            right[np.uint64(j)] = lesser(right[np.uint64(j)], shift + margin + slope * (j - y))
    else:
        for j in range(start, stop + 1):
            left[np.uint64(j)] = greater(left[np.uint64(j)], shift - margin + slope * (j - y))


@inner
def _paint(
    row: Bits, offset: int, before: Ints, nx: int, left: Floats, right: Floats, start: int, stop: int, value: Any
) -> None:
    """Give the cells between `left` and `right` the bits of `value`. Unsigned indices spare numba's wrap-around."""
    six, last = np.uint64(6), np.uint64(63)
    for j in range(start, stop + 1):
        i0 = math.ceil(lesser(greater(left[np.uint64(j)], 0.0), nx))
        i1 = math.floor(lesser(greater(right[np.uint64(j)] + 1, 0.0), nx))
        low = greater(before[np.uint64(j * nx + i0)] - offset, 0)
        high = lesser(before[np.uint64(j * nx + i1)] - offset, 64 * len(row))
        if low >= high:
            continue
        word, end = np.uint64(low) >> six, np.uint64(high - 1) >> six
        mask = FULL << (np.uint64(low) & last)
        while word < end:
            row[word] ^= (row[word] ^ value) & mask
            mask = FULL
            word += np.uint64(1)
        row[end] ^= (row[end] ^ value) & mask & (FULL >> (last - (np.uint64(high - 1) & last)))
