"""Measuring and simplifying meshes of vertices (n, 3) and faces (m, 3), without writing out their triangles."""

import math
from typing import Any

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import kernel
from roomgeo.compute.voxels import means, voxels


def face_sizes(vertices: Floats, faces: Ints) -> tuple[Floats, Floats]:
    """Each face's area, and its longest side."""
    areas, sides = np.empty(len(faces)), np.empty(len(faces))
    _measure(_read_only(vertices, np.float64), _read_only(faces, np.int64), areas, sides)
    return areas, sides


def proper(faces: Ints) -> Bools:
    """Which faces have three different corners."""
    return (faces[:, 0] != faces[:, 1]) & (faces[:, 1] != faces[:, 2]) & (faces[:, 2] != faces[:, 0])


def clusters(vertices: Floats, faces: Ints, step: float) -> Ints:
    """A number for each vertex, which those in one voxel share. The corners of large faces stay in place."""
    pinned = np.zeros(len(vertices), bool)
    pinned[faces[face_sizes(vertices, faces)[1] > 4 * step]] = True
    if not pinned.any():
        return voxels(vertices, step)[0]
    numbers = np.empty(len(vertices), np.int64)
    numbers[pinned], first = voxels(vertices[pinned], step / 100)
    numbers[~pinned] = len(first) + voxels(vertices[~pinned], step, vertices[0])[0]
    return numbers


def simplified(vertices: Floats, faces: Ints, step: float) -> tuple[Floats, Ints]:
    """The mesh without detail finer than `step`. It gains no holes."""
    numbers = clusters(vertices, faces, step)
    faces = numbers.take(faces)
    return means(numbers, vertices), faces.compress(proper(faces), axis=0)


def _read_only(array: Floats | Ints, dtype: type) -> Any:
    """Kernels are compiled once for each kind of array, so give them only one."""
    view: Floats = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view


@kernel
def _measure(vertices: Floats, faces: Ints, areas: Floats, sides: Floats) -> None:
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        ux, uy, uz = vertices[b, 0] - vertices[a, 0], vertices[b, 1] - vertices[a, 1], vertices[b, 2] - vertices[a, 2]
        vx, vy, vz = vertices[c, 0] - vertices[a, 0], vertices[c, 1] - vertices[a, 1], vertices[c, 2] - vertices[a, 2]
        x, y, z = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        areas[face] = math.sqrt(x * x + y * y + z * z) / 2
        x, y, z = ux - vx, uy - vy, uz - vz
        sides[face] = math.sqrt(max(ux * ux + uy * uy + uz * uz, vx * vx + vy * vy + vz * vz, x * x + y * y + z * z))
