"""Triangles made ready for embree, which works in float32.

Two things keep its rounding from deciding an answer. The triangles are moved to the origin while they are still in
float64, since float32 cannot tell survey coordinates apart. And each is widened in its own plane by a few rounding
errors, so that a line which touches an edge is always blocked, and none slips between two neighbours.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats
from roomgeo.compute.kernels import bare_kernel, greater, lesser, spread
from roomgeo.sight.vectors import Vector, dot, minus

# The share of a scene's radius by which its triangles are widened: a few times the rounding error of float32.
WIDENING = 6e-7
# Metres that a corner may move at most. The tip of a sliver would otherwise shoot far out.
_LONGEST_MOVE = 4e-4
# Square metres: a smaller triangle hides too few points to be worth remembering.
_LARGE_AREA = 0.03
# Keeps a triangle that has no area from dividing by zero.
_TINY = 1e-30
# Nanoseconds to widen one triangle.
_TRIANGLE_COST = 40
# Numpy reduces long rows far faster than rows of three, so corners are laid side by side, this many to a row.
_CORNERS_IN_A_ROW = 256


def bounding_sphere(parts: Sequence[Floats]) -> tuple[Vector, float]:
    """The centre and the radius, in metres, of the sphere round the bounding box of some arrays of triangles."""
    extremes = []
    for part in parts:
        corners = part.reshape(-1, 3)
        in_rows = len(corners) - len(corners) % _CORNERS_IN_A_ROW
        if in_rows:
            rows = corners[:in_rows].reshape(-1, 3 * _CORNERS_IN_A_ROW)
            extremes.append(rows.min(axis=0).reshape(-1, 3))
            extremes.append(rows.max(axis=0).reshape(-1, 3))
        extremes.append(corners[in_rows:])

    corners = np.concatenate(extremes)
    low = corners.min(axis=0)
    high = corners.max(axis=0)
    center = (low + high) / 2
    return Vector(*center.tolist()), float(np.linalg.norm(high - low)) / 2


def widen(parts: Sequence[Floats], center: Vector, margin: float, is_large: Bools, wide: NDArray[np.float32]) -> None:
    """Write the triangles of all parts, one after another, as embree is to have them.

    Args:
        parts: Arrays of triangles (n, 3, 3), in metres.
        center: The point that becomes the origin.
        margin: Metres by which each edge moves outwards.
        is_large: Shape (all triangles,): receives whether each is worth remembering as an occluder.
        wide: Shape (all triangles, 3, 3): receives the corners.
    """

    def widen_rows(part: Floats, first: int, rows: slice) -> None:
        written = slice(first + rows.start, first + rows.stop)
        _widen(part[rows], center, margin, is_large[written], wide[written])

    first = 0
    for part in parts:
        spread(partial(widen_rows, part, first), len(part), _TRIANGLE_COST)
        first += len(part)


@bare_kernel
def _widen(triangles: Floats, center: Vector, margin: float, is_large: Bools, wide: NDArray[np.float32]) -> None:
    """The loop of `widen`, for one array of triangles."""
    for t in range(len(triangles)):
        a = Vector(triangles[t, 0, 0], triangles[t, 0, 1], triangles[t, 0, 2])
        b = Vector(triangles[t, 1, 0], triangles[t, 1, 1], triangles[t, 1, 2])
        c = Vector(triangles[t, 2, 0], triangles[t, 2, 1], triangles[t, 2, 2])
        for k in range(3):
            # The two edges that lead to corner a, and the sine of the angle between them.
            u = minus(a, b)
            v = minus(a, c)
            u_length = math.sqrt(dot(u, u)) + _TINY
            v_length = math.sqrt(dot(v, v)) + _TINY
            cosine = dot(u, v) / (u_length * v_length)
            sine = math.sqrt(greater(1 - cosine * cosine, _TINY))

            # Going margin / sine along each of them takes both outwards by the margin.
            move = lesser(margin / sine, _LONGEST_MOVE / 2)
            wide[t, k, 0] = a.x - center.x + move * (u.x / u_length + v.x / v_length)
            wide[t, k, 1] = a.y - center.y + move * (u.y / u_length + v.y / v_length)
            wide[t, k, 2] = a.z - center.z + move * (u.z / u_length + v.z / v_length)

            # Turn the triangle, so that the next corner is a.
            a, b, c = b, c, a

        # By Lagrange's identity, this is the square of twice the area.
        is_large[t] = dot(u, u) * dot(v, v) - dot(u, v) * dot(u, v) > 4 * _LARGE_AREA**2
