"""Repairs to a mesh: ground planes off, corners welded, and small holes shut."""

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.graphs import components
from roomgeo.compute.meshes import face_sizes, proper
from roomgeo.compute.voxels import bounds, voxels
from roomgeo.importing.readers.transforms import rotation

# The widest hole that is a flaw and not an opening. Metres.
HOLE = 0.5


def ground_plane(vertices: Floats, faces: Ints) -> tuple[Bools, str | None]:
    """The faces of a flat ground that is many times wider than all the rest, and the axis that it faces."""
    a, b, c = vertices[faces[face_sizes(vertices, faces)[0].argmax()]]
    largest = np.cross(b - a, c - a)
    nearest = np.sign(largest) * (np.abs(largest) > 0.99 * np.linalg.norm(largest))
    if (hinge := np.cross(largest, nearest)).any():  # it is tilted
        tilt = np.degrees(np.arctan2(np.linalg.norm(hinge), largest @ nearest))
        vertices = vertices @ rotation(hinge, tilt)[:3, :3].T
    least, most = bounds(vertices)
    whole = most - least
    for axis in (2, 1):
        across = [other for other in range(3) if other != axis]
        # In most models a few of the faces already show that the rest is as wide as the whole.
        for some in (faces[:: 1 + len(faces) // 2000], faces):
            a, b, c = (vertices.take(corner, axis=0) for corner in some.T)
            low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
            size, depth = np.maximum(*(high - low)[:, across].T), (high - low)[:, axis]
            wide = ((depth <= 1e-3 * size) | (size > 0.5 * whole[across].min())) & (depth < 0.02 * whole[across].min())
            if wide.all():
                continue
            start, stop = bounds(low[~wide])[0], bounds(high[~wide])[1]
            if (3 * (stop - start)[across] >= whole[across]).any():
                break
            margin = 0.25 * (stop - start)[across].max()
            beyond = ((low < start - margin) | (high > stop + margin))[:, across].any(axis=1)
            # The floor and ceiling of a wide hall lie further apart than a ground is thick.
            thin = beyond.any() and high[beyond, axis].max() - low[beyond, axis].min() < 0.5 * (stop - start)[axis]
            if thin and some is faces:
                return beyond, "xyz"[axis]
    return np.zeros(len(faces), bool), None


def welded(vertices: Floats, faces: Ints) -> tuple[Floats, Ints, Bools]:
    """The mesh with corners within a tenth of a millimetre made one, and no others; and which faces are left."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    numbers, first = voxels(vertices := vertices if used.all() else vertices.compress(used, axis=0), 1e-4)
    if len(first) < len(used):
        vertices, faces = vertices.take(first, axis=0), numbers.take(np.cumsum(used) - 1).take(faces)
    kept = proper(faces)
    return vertices, faces if kept.all() else faces[kept], kept


def _rim(faces: Ints, count: int) -> tuple[Ints, Ints]:
    """The edges (n, 2) that only one face has, and that face."""
    keys: Ints = np.empty((3, len(faces)), np.int64)
    for key, a, b in zip(keys, faces.T, (faces[:, 2], faces[:, 0], faces[:, 1]), strict=True):
        key[:] = np.minimum(a, b) * count + np.maximum(a, b)
    (keys := keys.reshape(-1)).sort()
    changes = np.concatenate([[True], keys[1:] != keys[:-1], [True]])
    single = keys[changes[:-1] & changes[1:]]
    rim, on_rim = np.column_stack(np.divmod(single, count)), np.zeros(count, np.uint8)
    on_rim[rim] = 1
    near = np.flatnonzero(sum(on_rim[faces].T) > 1)
    a, b = faces[near].ravel(), np.roll(faces[near], 1, axis=1).ravel()
    order = np.argsort(keys := np.minimum(a, b) * count + np.maximum(a, b))
    return rim, near[order[np.searchsorted(keys[order], single)] // 3]


def patches(vertices: Floats, faces: Ints) -> tuple[Floats, Ints, int]:
    """Triangles that shut every small hole and single missing triangle, the face beside each, and how many holes."""
    rim, owner = _rim(faces, len(vertices))
    if not len(rim):
        return np.empty((0, 3, 3)), owner, 0
    corners, links = np.unique(rim, return_inverse=True)
    first, second = links.reshape(-1, 2).T
    loop = np.unique(components(first, second, len(corners))[first], return_inverse=True)[1]
    edges, ends = np.bincount(loop), vertices[rim]
    middle = np.column_stack([np.bincount(loop, ends[:, :, axis].mean(axis=1)) for axis in range(3)]) / edges[:, None]
    radius = np.zeros(len(edges))
    np.maximum.at(radius, loop, np.linalg.norm(ends - middle[loop, None], axis=2).max(axis=1))
    # The rim of a loose piece has its own triangles on the inside; the rim of a hole has them on the outside.
    along = ends[:, 1] - ends[:, 0]
    sides = np.einsum(
        "ij,ij->i",
        np.cross(along, middle[loop] - ends[:, 0]),
        np.cross(along, vertices[faces[owner]].mean(axis=1) - ends[:, 0]),
    )
    hole = np.bincount(loop, sides <= 1e-12) > edges / 3
    hole &= np.bincount(loop, np.linalg.norm(np.cross(along, middle[loop] - ends[:, 0]), axis=1)) > 1e-5  # not a seam
    shut = hole & (edges >= 3) & ((radius <= HOLE / 2) | (edges == 3))
    return np.concatenate([ends, middle[loop, None]], axis=1)[shut[loop]], owner[shut[loop]], int(shut.sum())
