"""The shadow of one box on a level plane: the paper's grid-based shadowing search (Appendix B, Algorithm 5).

Seen from an eye, the slice of a box at height z falls on the plane z = c as its footprint, scaled about the eye by
(eye z - c) / (eye z - z). The shadow is the convex hull of the smallest such image, the *near* one, and the largest,
the *far* one:

                    . - +-------+
          . - +---+     |       |
    eye       |near     |  far  |
          ` - +---+     |       |
                    ` - +-------+

This departs from the print in two ways. The one rule stands for the paper's nine cases, and extends them to boxes at
any angle, to raised boxes and to any client height. And no cell is tested: a convex shape meets a line of cells in one
stretch, so it is enough to find the two ends of that. In computer graphics this is scan conversion.

Here x and y are in cells, with the centre of cell (i, j) at (i, j), and z is in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import greater, inner, lesser
from roomgeo.sight.vectors import Vector

# Cells: a centre this near the rim of a shadow is in it, however it rounds.
RIM = 1e-7
# The scale of a slice that is level with the eye. Its image lies at infinity, and this takes it off any grid.
_ENDLESS = 1e8
# An edge that rises by less than this for each cell along x runs along the lines.
_FLAT_SLOPE = 1e-12


class Scales(NamedTuple):
    """By how much the footprint of a box is scaled about the eye, in its near image and in its far one."""

    near: float
    far: float


class Lines(NamedTuple):
    """The lines of the grid from j = `first` to j = `last`, both included. There are none if first > last."""

    first: int
    last: int


class Outline(NamedTuple):
    """A convex shape, which covers line j from x = left[j] to x = right[j]. Both have shape (ny,)."""

    left: Floats
    right: Floats


class _HalfPlane(NamedTuple):
    """The points (x, y) with a (x - eye x) + b (y - eye y) <= c."""

    a: float
    b: float
    c: float


@inner
def image_scales(eye_z: float, plane_z: float, underside: float, top: float) -> Scales:
    """The least and the greatest scale of those slices of a box that lie between the eye and the plane."""
    if eye_z == plane_z:
        return Scales(1.0, _ENDLESS)

    # A slice that lies a share s of the way from the eye to the plane has the scale 1 / s.
    underside_share = (underside - eye_z) / (plane_z - eye_z)
    top_share = (top - eye_z) / (plane_z - eye_z)
    greatest_share = lesser(greater(underside_share, top_share), 1.0)
    least_share = greater(lesser(underside_share, top_share), 1 / _ENDLESS)
    return Scales(1 / greatest_share, 1 / least_share)


@inner
def shaded_lines(eye_y: float, least_y: float, greatest_y: float, scales: Scales, among: Lines) -> Lines:
    """The lines, `among` one or more, that the shadow of a footprint from `least_y` to `greatest_y` meets."""
    below = least_y - eye_y
    above = greatest_y - eye_y
    low = eye_y + lesser(scales.near * below, scales.far * below) - RIM
    high = eye_y + greater(scales.near * above, scales.far * above) + RIM

    # Bound each end on both sides before it is rounded, since the far image may lie beyond all integers.
    first = math.ceil(lesser(greater(low, among.first), among.last + 1))
    last = math.floor(greater(lesser(high, among.last), among.first - 1))
    return Lines(first, last)


@inner
def trace_shadow(outline: Outline, lines: Lines, eye: Vector, corners: Floats, scales: Scales) -> None:
    """Write where the shadow of a box begins and ends on each of its `shaded_lines`.

    Each line starts whole, and each edge of the hull cuts a piece off. `corners` (4, 2) run anticlockwise.
    """
    # An unsigned index spares numba the test for a negative one.
    for j in range(lines.first, lines.last + 1):
        outline.left[np.uint64(j)] = -math.inf
        outline.right[np.uint64(j)] = math.inf

    # Walk round the footprint, one side from p to q at a time. Both are measured from the eye. A side faces the eye
    # if the eye sees it run clockwise.
    px = corners[3, 0] - eye.x
    py = corners[3, 1] - eye.y
    previous_faces_eye = (corners[2, 0] - eye.x) * py - (corners[2, 1] - eye.y) * px < 0
    for k in range(4):
        qx = corners[k, 0] - eye.x
        qy = corners[k, 1] - eye.y
        turn = px * qy - py * qx
        faces_eye = turn < 0

        # A side that faces the eye bounds the shadow in the near image; any other, in the far one.
        scale = scales.near if faces_eye else scales.far
        _clip(outline, lines, eye, _HalfPlane(qy - py, px - qx, turn * scale))

        # Between a side of each kind the eye looks past the corner p, and that line of sight joins the two images.
        if faces_eye != previous_faces_eye:
            sign = -1.0 if faces_eye else 1.0
            _clip(outline, lines, eye, _HalfPlane(sign * py, -sign * px, 0.0))

        px = qx
        py = qy
        previous_faces_eye = faces_eye


@inner
def _clip(outline: Outline, lines: Lines, eye: Vector, kept: _HalfPlane) -> None:
    """Cut off what lies outside a half-plane, on each of the lines."""
    # `shaded_lines` has already left out what lies beyond an edge that runs along the lines.
    if abs(kept.a) <= _FLAT_SLOPE * abs(kept.b):
        return

    # The edge meets line j at x = intercept + slope (j - eye y).
    slope = -kept.b / kept.a
    intercept = eye.x + kept.c / kept.a
    margin = RIM * (1 + abs(slope))
    left, right = outline
    if kept.a > 0:
        for j in range(lines.first, lines.last + 1):
            right[np.uint64(j)] = lesser(right[np.uint64(j)], intercept + margin + slope * (j - eye.y))
    else:
        for j in range(lines.first, lines.last + 1):
            left[np.uint64(j)] = greater(left[np.uint64(j)], intercept - margin + slope * (j - eye.y))
