"""Scanline shadows for rooms of boxes and walls: the paper's union of shadow regions (V-A, Algorithm 1).

For each eye:

1. Light every cell in its reach.
2. For each box, find its shadow (Algorithm 5, in `box_shadow`), and darken the cells in that, line by line.
3. The eye sees the cells that are still lit.

An outer wall or a step is a box of no thickness. The paper collects the shadowed cells in a list and drops the
duplicates; here each cell is a bit, so the union forms by itself, 64 cells at a time. Boxes are taken outwards from the
eye, and lines that have gone dark are not visited again, so the walls of far rooms cost next to nothing.

In the kernels x and y are in cells, with the centre of cell (i, j) at (i, j), and z is in metres.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.bits import Bits, words
from roomgeo.compute.kernels import bare_kernel, greater, inner, lesser
from roomgeo.geometry.prisms import Prisms
from roomgeo.sight.box_shadow import RIM, Lines, Outline, image_scales, shaded_lines, trace_shadow
from roomgeo.sight.cells import Cells, Window
from roomgeo.sight.painting import DARK, LIT, LitPart, Row, paint, still_lit
from roomgeo.sight.reach import squared_limit
from roomgeo.sight.vectors import Vector, vector_at

# Rough nanoseconds for one eye: to begin a plane, to look at one box, and to draw one line of a shadow.
_PLANE_COST = 500
_BOX_COST = 5
_LINE_COST = 10
# Setting a shadow up takes as long as drawing so many of its lines.
_SETUP_LINES = 10
# So many eyes are tried to estimate the cost. More would give a better estimate, and take longer.
_TRIAL_EYES = 16

# The radius of an eye whose reach ends short of the plane.
_OUT_OF_REACH = -1


class _Boxes(NamedTuple):
    """The boxes, in order of the y of their middles.

    Attributes:
        corners: Shape (n, 4, 2): their footprints, anticlockwise.
        bounds: Shape (n, 4): the least x and y of each footprint, and then the greatest.
        spans: Shape (n, 2): the z of the underside and of the top.
    """

    corners: Floats
    bounds: Floats
    spans: Floats


class _Eyes(NamedTuple):
    """The eyes that look at one plane.

    Attributes:
        xyz: Shape (n, 3): their positions.
        radii: Shape (n,): the radius, in cells, of the disc that each reaches on the plane; negative for none.
        first_box: Shape (n,): the first box whose middle has no less y than the eye.
        first_word: Shape (n,): the word at which each eye's row starts.
    """

    xyz: Floats
    radii: Floats
    first_box: Ints
    first_word: Ints


class _Canvas(NamedTuple):
    """The plane on which the shadows fall.

    Attributes:
        z: Its height.
        window: The part of the grid that its cells lie in.
        before: `Cells.before`, which gives the number of a cell from its flat index.
        nx: How many cells a line of the grid has.
    """

    z: float
    window: Window
    before: Ints
    nx: int


class Shadows:
    """The shadows that prisms cast on cells which lie in a few level planes."""

    def __init__(self, prisms: Prisms, cells: Cells) -> None:
        self._cells = cells
        grid = cells.grid
        self._origin = np.array([grid.x, grid.y]) + grid.step / 2

        order = np.argsort(prisms.corners[:, :, 1].mean(axis=1), kind="stable")
        corners = (prisms.corners[order] - self._origin) / grid.step
        bounds = np.concatenate([corners.min(axis=1), corners.max(axis=1)], axis=1)
        self._boxes = _Boxes(corners, bounds, prisms.spans[order])
        self._middle_y = corners[:, :, 1].mean(axis=1)

    def cost(self, eyes: Floats, reach: float) -> float:
        """Rough nanoseconds to `fill` the row of one of these eyes (n, 3), from the lines that a few of them take."""
        if len(eyes):
            eyes = eyes[np.random.default_rng(0).integers(len(eyes), size=_TRIAL_EYES)]
        seen = np.zeros((len(eyes), words(len(self._cells.z))), np.uint64)
        lines_each = self.fill(eyes, reach, np.zeros(len(eyes), np.int64), seen) / _TRIAL_EYES
        each_plane = _PLANE_COST + _BOX_COST * len(self._boxes.corners)
        return len(self._cells.planes) * each_plane + _LINE_COST * lines_each

    def fill(self, eyes: Floats, reach: float, first: Ints, seen: Bits) -> int:
        """Set, in the empty row seen[i], the cells that eyes[i] sees. Returns the work that it took, in lines drawn.

        Args:
            eyes: Shape (n, 3), in metres.
            reach: Metres beyond which an eye sees nothing.
            first: Shape (n,): the word at which each row starts.
            seen: Shape (n, words): the rows.
        """
        cells = self._cells
        grid = cells.grid
        xyz = np.column_stack([(eyes[:, :2] - self._origin) / grid.step, eyes[:, 2]])
        first_box = np.searchsorted(self._middle_y, xyz[:, 1])
        outline = Outline(np.empty(grid.ny), np.empty(grid.ny))

        lines_drawn = 0
        for plane in cells.planes:
            # The sphere that an eye reaches meets the plane in a disc.
            squared_radii = squared_limit(reach) - (eyes[:, 2] - plane.z) ** 2
            radii = np.where(squared_radii < 0, _OUT_OF_REACH, np.sqrt(np.abs(squared_radii)) / grid.step)
            on_plane = _Eyes(xyz, radii, first_box, first)
            canvas = _Canvas(plane.z, plane.window, cells.before, grid.nx)

            if len(cells.planes) == 1:
                lines_drawn += _fill(on_plane, self._boxes, canvas, outline, seen)
            else:
                # The kernel takes all cells to lie in this plane. Keep its answer for those that do.
                rows = np.zeros_like(seen)
                lines_drawn += _fill(on_plane, self._boxes, canvas, outline, rows)
                seen |= rows & _bands_of(plane.members, first, seen.shape[1])
        return lines_drawn


def _bands_of(row: Bits, first: Ints, width: int) -> Bits:
    """For each i, `width` words of one row from word first[i] on. The result broadcasts to (len(first), width)."""
    if first.any():
        return sliding_window_view(row, width)[first]
    return row[:width]


@bare_kernel
def _fill(eyes: _Eyes, boxes: _Boxes, canvas: _Canvas, outline: Outline, seen: Bits) -> int:
    """Algorithm 1 for each eye, on one plane. `outline` is room to draw in. Returns the work, in lines drawn."""
    count = len(boxes.corners)
    lines_drawn = 0
    for e in range(len(eyes.xyz)):
        eye = vector_at(eyes.xyz, e)
        radius = eyes.radii[e]
        if radius < 0:
            continue
        row = Row(seen[e], 64 * eyes.first_word[e], canvas.before, canvas.nx)

        # Light the cells in reach.
        lines = _trace_disc(outline, eye, radius, canvas.window)
        lines_drawn += lines.last - lines.first
        if lines.first > lines.last:
            continue
        paint(row, outline, lines, LIT)
        lit = LitPart(lines, 0, len(row.bits) - 1)

        # Only a box that stands between the eye and a lit cell can shade that.
        least_x = greater(lesser(eye.x, canvas.window.first_i), eye.x - radius) - RIM
        greatest_x = lesser(greater(eye.x, canvas.window.last_i), eye.x + radius) + RIM
        least_y = lesser(eye.y, lines.first) - RIM
        greatest_y = greater(eye.y, lines.last) + RIM
        least_z = lesser(eye.z, canvas.z) + ON_SURFACE
        greatest_z = greater(eye.z, canvas.z) - ON_SURFACE

        # Take the boxes from the eye towards greater y, and then from the eye towards less.
        first_box = eyes.first_box[e]
        for k in range(count):
            b = np.uint64(first_box + k if first_box + k < count else count - 1 - k)
            x0, y0 = boxes.bounds[b, 0], boxes.bounds[b, 1]
            x1, y1 = boxes.bounds[b, 2], boxes.bounds[b, 3]
            if (x0 > greatest_x) | (x1 < least_x) | (y0 > greatest_y) | (y1 < least_y):
                continue
            underside = boxes.spans[b, 0]
            top = boxes.spans[b, 1]
            if top <= least_z or underside >= greatest_z:
                continue

            # Find its shadow, and darken that.
            scales = image_scales(eye.z, canvas.z, underside, top)
            lines = shaded_lines(eye.y, y0, y1, scales, lit.lines)
            if lines.first > lines.last:
                continue
            trace_shadow(outline, lines, eye, boxes.corners[b], scales)
            paint(row, outline, lines, DARK)
            lines_drawn += lines.last - lines.first + _SETUP_LINES

            lit = still_lit(row, lit)
            least_y = lesser(eye.y, lit.lines.first) - RIM
            greatest_y = greater(eye.y, lit.lines.last) + RIM
    return lines_drawn


@inner
def _trace_disc(outline: Outline, eye: Vector, radius: float, window: Window) -> Lines:
    """Write the outline of the disc round an eye, and return the lines of the window that it meets."""
    first = math.ceil(greater(eye.y - radius, window.first_j))
    last = math.floor(lesser(eye.y + radius, window.last_j))
    for j in range(first, last + 1):
        dy = j - eye.y
        half_chord = math.sqrt(greater(radius * radius - dy * dy, 0.0))
        outline.left[j] = eye.x - half_chord
        outline.right[j] = eye.x + half_chord
    return Lines(first, last)
