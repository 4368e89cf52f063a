"""Triangles of floors, walls and boxes, facing outwards: arrays of shape (n, 3, 3)."""

from collections.abc import Sequence

import numpy as np
import shapely

from roomgeo.geometry.box import Box, footprints, height_spans
from roomgeo.geometry.floor import Region, edges
from roomgeo.values import Floats

_BOX_FACES = np.array([
    (0, 2, 1), (0, 3, 2), (4, 5, 6), (4, 6, 7), (0, 1, 5), (0, 5, 4),
    (1, 2, 6), (1, 6, 5), (2, 3, 7), (2, 7, 6), (3, 0, 4), (3, 4, 7),
])  # fmt: skip


def at_height(points: Floats, z: float | Floats) -> Floats:
    """Points (..., 2) with a third coordinate."""
    return np.concatenate([points, np.broadcast_to(z, points.shape[:-1])[..., None]], axis=-1)


def slab(region: Region, z: float) -> Floats:
    """The region at height `z`, facing up."""
    parts = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(region)))
    return at_height(shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3], z)


def walls(region: Region, height: float) -> Floats:
    """Two triangles for each edge of the region."""
    low, high = at_height(edges(region), 0.0), at_height(edges(region), height)
    quads = np.stack([low[:, 0], low[:, 1], high[:, 1], high[:, 0]], axis=1)
    return quads[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3)


def cuboids(boxes: Sequence[Box]) -> Floats:
    """Twelve triangles for each box."""
    return prisms(footprints(boxes), height_spans(boxes))


def prisms(corners: Floats, spans: Floats) -> Floats:
    """The same for footprints (n, 4, 2) and their undersides and tops (n, 2)."""
    vertices = np.concatenate([at_height(corners, spans[:, :1]), at_height(corners, spans[:, 1:])], axis=1)
    return vertices[:, _BOX_FACES].reshape(-1, 3, 3)
