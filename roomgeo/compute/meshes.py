"""Measuring and simplifying meshes of vertices (n, 3) and faces (m, 3), without writing out their triangles.

Simplifying is by *vertex clustering* (Rossignac and Borrel): the vertices in one voxel merge into their mean.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import bare_kernel
from roomgeo.compute.voxels import means, voxels

# Voxels. A face with a side longer than this keeps its corners, since moving one would tilt a whole wall or floor.
_LARGE_SIDE = 4
# Those corners are clustered on a grid so many times finer, which merges only such as all but coincide.
_FINER = 100


def face_sizes(vertices: Floats, faces: Ints) -> tuple[Floats, Floats]:
    """The area of each face, and the length of its longest side: both of shape (m,), in the vertices' units."""
    areas = np.empty(len(faces))
    longest_sides = np.empty(len(faces))
    _measure(_read_only(vertices, np.float64), _read_only(faces, np.int64), areas, longest_sides)
    return areas, longest_sides


def proper(faces: Ints) -> Bools:
    """Shape (m,): whether each face has three different corners."""
    a, b, c = faces.T
    return (a != b) & (b != c) & (c != a)


def clusters(vertices: Floats, faces: Ints, step: float) -> Ints:
    """Shape (n,): a number for each vertex, shared by those in one voxel of side `step`.

    The corners of large faces have numbers of their own, so that they stay in place.
    """
    _, longest_sides = face_sizes(vertices, faces)
    pinned = np.zeros(len(vertices), bool)
    pinned[faces[longest_sides > _LARGE_SIDE * step]] = True
    if not pinned.any():
        return voxels(vertices, step).numbers

    fine = voxels(vertices[pinned], step / _FINER)
    coarse = voxels(vertices[~pinned], step, origin=vertices[0])
    numbers = np.empty(len(vertices), np.int64)
    numbers[pinned] = fine.numbers
    numbers[~pinned] = len(fine.first_points) + coarse.numbers
    return numbers


def simplified(vertices: Floats, faces: Ints, step: float) -> tuple[Floats, Ints]:
    """The vertices and faces of the mesh without detail finer than `step`. It gains no holes."""
    numbers = clusters(vertices, faces, step)
    merged = numbers.take(faces)
    return means(numbers, vertices), merged.compress(proper(merged), axis=0)


def _read_only(array: Floats | Ints, dtype: type) -> NDArray[Any]:
    """A contiguous, read-only view or copy. A kernel is compiled again for each kind of array, so it gets only this."""
    view: NDArray[Any] = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view


@bare_kernel
def _measure(vertices: Floats, faces: Ints, areas: Floats, longest_sides: Floats) -> None:
    """Fill `areas` and `longest_sides` with those of each face."""
    for face in range(len(faces)):
        a = faces[face, 0]
        b = faces[face, 1]
        c = faces[face, 2]

        # The sides: u from a to b, v from a to c, and w from c to b.
        ux = vertices[b, 0] - vertices[a, 0]
        uy = vertices[b, 1] - vertices[a, 1]
        uz = vertices[b, 2] - vertices[a, 2]
        vx = vertices[c, 0] - vertices[a, 0]
        vy = vertices[c, 1] - vertices[a, 1]
        vz = vertices[c, 2] - vertices[a, 2]
        wx = ux - vx
        wy = uy - vy
        wz = uz - vz

        # The area is half the length of the cross product of u and v.
        nx = uy * vz - uz * vy
        ny = uz * vx - ux * vz
        nz = ux * vy - uy * vx
        areas[face] = math.sqrt(nx * nx + ny * ny + nz * nz) / 2

        longest_squared = max(ux * ux + uy * uy + uz * uz, vx * vx + vy * vy + vz * vz, wx * wx + wy * wy + wz * wz)
        longest_sides[face] = math.sqrt(longest_squared)
