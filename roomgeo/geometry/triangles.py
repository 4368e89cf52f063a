"""Making and cutting triangles: arrays of shape (n, 3, 3). Solids face outwards."""

import numpy as np
import shapely

from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Floats, Ints

_BOX_FACES = np.array([
    (0, 2, 1), (0, 3, 2), (4, 5, 6), (4, 6, 7), (0, 1, 5), (0, 5, 4),
    (1, 2, 6), (1, 6, 5), (2, 3, 7), (2, 7, 6), (3, 0, 4), (3, 4, 7),
])  # fmt: skip


def at_height(points: Floats, z: float | Floats) -> Floats:
    """Points (..., 2) with a third coordinate."""
    return np.concatenate([points, np.broadcast_to(z, points.shape[:-1])[..., None]], axis=-1)


def crossed(triangles: Floats) -> Floats:
    """Normals twice as long as the areas."""
    # One coordinate at a time, since numpy is slow over rows of three.
    u, v = ([triangles[:, corner, axis] - triangles[:, 0, axis] for axis in range(3)] for corner in (1, 2))
    return np.stack([u[i] * v[j] - u[j] * v[i] for i, j in ((1, 2), (2, 0), (0, 1))], axis=1)


def normals(triangles: Floats) -> Floats:
    """Of unit length, or zero."""
    long = crossed(triangles)
    return long / np.maximum(np.sqrt(np.einsum("ij,ij->i", long, long)), 1e-30)[:, None]


def height_on(triangles: Floats, points: Floats) -> Floats:
    """The z of the plane of triangles[i], which is not upright, over points[i]."""
    normal, corner = normals(triangles), triangles[:, 0]
    return corner[:, 2] - (normal[:, :2] * (points[:, :2] - corner[:, :2])).sum(axis=1) / normal[:, 2]


def quads(corners: Floats) -> Floats:
    """Two triangles for each set of corners (n, 4, 3)."""
    return corners[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3)


def slab(region: Region, z: float) -> Floats:
    """The region at height `z`, facing up."""
    parts = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(region)))
    return at_height(shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3], z)


def upright(lines: Floats, spans: Floats) -> Floats:
    """Two triangles over each line (n, 2, 2), between the heights in `spans` (n, 2), facing to its right."""
    low, high = at_height(lines, spans[:, :1]), at_height(lines, spans[:, 1:])
    return quads(np.stack([low[:, 0], low[:, 1], high[:, 1], high[:, 0]], axis=1))


def walls(region: Region, bottom: float, top: float) -> Floats:
    """Two triangles for each edge of the region."""
    return upright(edges(region), np.array([(bottom, top)]))


def prisms(corners: Floats, spans: Floats) -> Floats:
    """Twelve triangles for each footprint (n, 4, 2) with its underside and top (n, 2)."""
    vertices = np.concatenate([at_height(corners, spans[:, :1]), at_height(corners, spans[:, 1:])], axis=1)
    return vertices[:, _BOX_FACES].reshape(-1, 3, 3)


def cut(triangles: Floats, axis: int, low: float, high: float) -> Floats:
    """The parts of triangles (n, 3, 3) between two planes across `axis`. Further coordinates are carried along."""
    for sign, limit in ((1, low), (-1, high)):
        depth = sign * (triangles[:, :, axis] - limit)
        inside = (depth >= 0).sum(axis=1)
        parts = [triangles[inside == 3]]
        for count in (1, 2):
            # Put first the corner that is alone on its side.
            lone = ((depth[inside == count] >= 0) == (count == 1)).argmax(axis=1)
            order = (lone[:, None] + np.arange(3)) % 3
            a, b, c = np.take_along_axis(triangles[inside == count], order[:, :, None], axis=1).transpose(1, 0, 2)
            da, db, dc = np.take_along_axis(depth[inside == count], order, axis=1).T[:, :, None]
            ab, ac = a + (b - a) * da / (da - db), a + (c - a) * da / (da - dc)
            parts += [np.stack(part, axis=1) for part in ([(a, ab, ac)] if count == 1 else [(ab, b, c), (ab, c, ac)])]
        triangles = np.concatenate(parts)
    return triangles


def carved(triangles: Floats, region: Region, low: float, high: float) -> tuple[Floats, Ints]:
    """The triangles less their level parts over `region` from z = `low` to `high`, and the row that each came from."""
    z = triangles[:, :, 2].mean(axis=1)
    near = np.flatnonzero((z >= low) & (z <= high) & (np.abs(normals(triangles)[:, 2]) > 0.3))
    shapes = shapely.polygons(triangles[near, :, :2])
    touched = shapely.intersects(shapes, region)
    rests = shapely.constrained_delaunay_triangles(shapely.difference(shapes[touched], region))
    parts, source = shapely.get_parts(rests, return_index=True)
    corners = shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    heights = height_on(triangles[np.repeat(near[touched][source], 3)], corners)
    whole = np.delete(np.arange(len(triangles)), near[touched])
    pieces = at_height(corners, heights).reshape(-1, 3, 3)
    return np.concatenate([triangles[whole], pieces]), np.concatenate([whole, near[touched][source]])
