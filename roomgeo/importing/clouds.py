"""Surfaces for a point cloud: a small tile on each point, wide enough to overlap its neighbours."""

import numpy as np
from scipy.spatial import KDTree

from roomgeo import progress
from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.open3d import open3d
from roomgeo.importing.samples import Samples
from roomgeo.values import Floats

_FEWEST, _MOST = 500, 400_000
# Metres: the spacing to which points are thinned, and the longest half-side of a tile, which keeps doorways open.
_SPACING, _LARGEST_TILE = 0.05, 0.22
# A tile reaches this neighbour. On a surface of scattered points, about one ray in 20,000 then finds a gap.
_NEIGHBOUR = 8


def cloud_samples(points: Floats) -> Samples:
    """Evenly thinned points with normals, in any unit."""
    if len(points) < _FEWEST:
        raise RoomgeoError(
            f"it holds {len(points):,} points and no faces; a room takes at least {_FEWEST}. It may be truncated."
        )
    some = points[:: max(len(points) // 1_000_000, 1)]
    low, high = np.quantile(some, [0.02, 0.98], axis=0)
    size = float(np.sort(high - low)[1])
    if not size > 0:
        raise RoomgeoError("its points lie on one line. Export it again.")
    near = some[((some > low - size) & (some < high + size)).all(axis=1)]
    thinned, normals, reach = _thinned(near, size / 100)
    return Samples(thinned, normals, float(np.pi * np.median(reach) ** 2 / _NEIGHBOUR))


def tiles(points: Floats) -> tuple[Floats, str]:
    """Triangles (n, 3, 3) for points in metres with z up, and a note."""
    progress.report("Making surfaces from the points")
    near = points[(np.abs(points - np.median(points[:: max(len(points) // 100_000, 1)], axis=0)) < 1000).all(axis=1)]
    centers, normals, reach = _thinned(near, _SPACING)
    along = np.cross(normals, np.where(np.abs(normals[:, 2:]) < 0.9, [0, 0, 1], [1, 0, 0]))
    along *= (np.minimum(reach, _LARGEST_TILE) / np.linalg.norm(along, axis=1))[:, None]
    across = np.cross(normals, along)
    corners = centers[:, None] + np.stack([-along - across, along - across, along + across, across - along], axis=1)
    note = (
        f"Thinned {len(points):,} points to {len(centers):,}, without duplicates and strays, and gave each a tile "
        f"about {200 * min(float(np.median(reach)), _LARGEST_TILE):.0f} cm wide to block sight."
    )
    return corners[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3), note


def _thinned(points: Floats, spacing: float) -> tuple[Floats, Floats, Floats]:
    """One point in each voxel that is not a stray, its normal, and the distance to its neighbour."""
    o3d = open3d()
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(np.array(points))).voxel_down_sample(spacing)
    while len(cloud.points) > _MOST:
        spacing *= 1.05 * (len(cloud.points) / _MOST) ** 0.5
        cloud = cloud.voxel_down_sample(spacing)
    if len(cloud.points) < _FEWEST / 2:
        raise RoomgeoError(f"its points fall on only {len(cloud.points):,} distinct spots. Check units, or scan again.")
    cloud.estimate_normals(o3d.geometry.KDTreeSearchParamKNN(20))
    order = np.lexsort(np.asarray(cloud.points).T)
    centers, normals = np.asarray(cloud.points)[order], np.asarray(cloud.normals)[order]
    distances, neighbours = KDTree(centers).query(centers, _NEIGHBOUR + 1, workers=-1)
    reach, usual = distances[:, -1], np.median(distances[:, -1])
    # A stray is much lonelier than its neighbours, or lonely and on no surface. Far from a scanner, all are lonely.
    flat = np.abs(np.einsum("ijk,ik->ij", centers[neighbours] - centers[:, None], normals)).max(axis=1) < 0.15 * reach
    kept = (reach < 1.7 * np.median(reach[neighbours], axis=1)) & (reach < np.where(flat, 9, 3) * usual)
    return centers[kept], normals[kept], reach[kept]
