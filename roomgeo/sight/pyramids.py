"""The space that a triangle hides from an eye, known as its shadow volume.

It is a pyramid with its tip at the eye and cut off at the triangle, so four planes bound it: one through the eye and
each edge, and the triangle's own. Every plane is moved a little inwards, so that embree is sure to find each point of
the pyramid blocked, however float32 rounds.
"""

import math

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats
from roomgeo.compute.bits import FULL
from roomgeo.compute.kernels import inner
from roomgeo.sight.packets import END_GAP
from roomgeo.sight.vectors import Vector, cross, dot, minus

# Shape (4, 4): each row is a plane (a, b, c, d), and a x + b y + c z + d is positive on its inner side.
Pyramid = NDArray[np.float32]

# Metres: a ray does not meet a triangle within END_GAP of its ends, so both must be well clear of the triangle's plane.
_CLEAR_OF_PLANE = 4 * END_GAP


@inner
def build_pyramid(pyramid: Pyramid, eye: Vector, corners: Floats, margin: float) -> bool:
    """Write the pyramid behind a triangle (3, 3), less `margin` metres all round.

    Returns False, and writes nothing, if the eye is too near the triangle's plane to tell what it hides.
    """
    a = minus(Vector(corners[0, 0], corners[0, 1], corners[0, 2]), eye)
    b = minus(Vector(corners[1, 0], corners[1, 1], corners[1, 2]), eye)
    c = minus(Vector(corners[2, 0], corners[2, 1], corners[2, 2]), eye)

    # The distance from the eye to the triangle's plane. Its sign tells which way round the corners are seen.
    face = cross(minus(b, a), minus(c, a))
    depth = dot(face, a) / math.sqrt(dot(face, face))
    if abs(depth) < _CLEAR_OF_PLANE + margin:
        return False

    # Lay all four planes through the eye, and then push the last one out to behind the triangle.
    normals = (cross(a, b), cross(b, c), cross(c, a), face)
    for k in range(4):
        normal = normals[k]
        scale = math.copysign(1 / math.sqrt(dot(normal, normal)), depth)
        push = abs(depth) + _CLEAR_OF_PLANE if k == 3 else 0.0
        pyramid[k, 0] = normal.x * scale
        pyramid[k, 1] = normal.y * scale
        pyramid[k, 2] = normal.z * scale
        pyramid[k, 3] = -dot(normal, eye) * scale - margin - push
    return True


@inner
def points_inside(pyramid: Pyramid, box: NDArray[np.float32], xyz: NDArray[np.float32]) -> np.uint64:
    """Which of 64 points lie in a pyramid, as the bits of a word.

    Args:
        pyramid: Its four planes.
        box: Shape (2, 3): the middle of the points' bounding box, and half of its size.
        xyz: Shape (3, 64): the points.
    """
    # The box settles most cases: it is wholly outside one plane, or wholly inside all four.
    all_inside = True
    for k in range(4):
        middle = pyramid[k, 0] * box[0, 0] + pyramid[k, 1] * box[0, 1] + pyramid[k, 2] * box[0, 2] + pyramid[k, 3]
        spread = abs(pyramid[k, 0]) * box[1, 0] + abs(pyramid[k, 1]) * box[1, 1] + abs(pyramid[k, 2]) * box[1, 2]
        if middle + spread <= 0:
            return np.uint64(0)
        if middle - spread <= 0:
            all_inside = False
    if all_inside:
        return FULL

    # Test each point. This loop has no branches, so that it is compiled to vector instructions.
    word = np.uint64(0)
    for j in range(64):
        inside = True
        for k in range(4):
            inside &= pyramid[k, 0] * xyz[0, j] + pyramid[k, 1] * xyz[1, j] + pyramid[k, 2] * xyz[2, j] > -pyramid[k, 3]
        word |= np.uint64(inside) << np.uint64(j)
    return word
