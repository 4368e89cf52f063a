"""Repairs to a mesh: ground planes off, corners welded, and small holes shut."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from roomgeo.values import Bools, Floats, Ints

# The widest hole that is a flaw and not an opening. Metres.
HOLE = 0.5


def ground_plane(triangles: Floats) -> tuple[Bools, str | None]:
    """The triangles of a flat ground that is many times wider than all the rest, and the axis that it faces."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    largest = normals[np.einsum("ij,ij->i", normals, normals).argmax()]
    nearest = np.sign(largest) * (np.abs(largest) > 0.99 * np.linalg.norm(largest))
    if nearest.any():  # it may be tilted
        triangles = triangles @ Rotation.align_vectors([nearest], [largest])[0].as_matrix().T
    low, high = triangles.min(axis=1), triangles.max(axis=1)
    whole = high.max(axis=0) - low.min(axis=0)
    for axis in (2, 1):
        across = [other for other in range(3) if other != axis]
        sizes = (high - low)[:, across]
        wide = ((high - low)[:, axis] <= 1e-3 * sizes.max(axis=1)) | (sizes.max(axis=1) > 0.5 * whole[across].min())
        wide &= (high - low)[:, axis] < 0.02 * whole[across].min()
        if wide.all() or not wide.any():
            continue
        start, stop = low[~wide].min(axis=0), high[~wide].max(axis=0)
        if (3 * (stop - start)[across] < whole[across]).all():
            margin = 0.25 * (stop - start)[across].max()
            beyond = ((low < start - margin) | (high > stop + margin))[:, across].any(axis=1)
            # The floor and ceiling of a wide hall lie further apart than a ground is thick.
            if beyond.any() and high[beyond, axis].max() - low[beyond, axis].min() < 0.5 * (stop - start)[axis]:
                return beyond, "xyz"[axis]
    return np.zeros(len(triangles), bool), None


def welded(triangles: Floats) -> tuple[Floats, Ints, Bools]:
    """Vertices and faces, with corners within a tenth of a millimetre made one; and which triangles are left."""
    corners = triangles.reshape(-1, 3)
    steps = np.rint((corners - corners.min(axis=0)) * 1e4).astype(np.int64)
    column = np.unique(steps[:, 0] << 31 | steps[:, 1], return_inverse=True)[1]
    _, first, index = np.unique(column << 31 | steps[:, 2], return_index=True, return_inverse=True)
    faces = index.reshape(-1, 3)
    kept = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
    return corners[first], faces[kept], kept


def patches(vertices: Floats, faces: Ints) -> tuple[Floats, Ints, int]:
    """Triangles that shut every small hole and single missing triangle, the face beside each, and how many holes."""
    pairs = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    _, first, uses = np.unique(pairs[:, 0] * len(vertices) + pairs[:, 1], return_index=True, return_counts=True)
    rim, owner = pairs[first[uses == 1]], first[uses == 1] // 3
    if not len(rim):
        return np.empty((0, 3, 3)), owner, 0
    links = coo_array((np.ones(len(rim)), (rim[:, 0], rim[:, 1])), shape=(len(vertices),) * 2)
    loop = np.unique(connected_components(links, directed=False)[1][rim[:, 0]], return_inverse=True)[1]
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
