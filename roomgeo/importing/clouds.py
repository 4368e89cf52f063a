"""Surfaces for a point cloud: a small tile on each point, wide enough to overlap its neighbours."""

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.normals import fitted_normals
from roomgeo.compute.voxels import bounds, means, voxels
from roomgeo.importing.samples import Samples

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
    low, high = np.quantile(some[:: 1 + len(some) // 100_000], [0.02, 0.98], axis=0)
    size = float(np.sort(high - low)[1])
    if not size > 0:
        raise RoomgeoError("its points lie on one line. Export it again.")
    thinned, normals, reach = _thinned(_between(some, low - size, high + size), size / 100)
    return Samples(thinned, normals, float(np.pi * np.median(reach) ** 2 / _NEIGHBOUR))


def tiles(points: Floats) -> tuple[Floats, Ints, str]:
    """Vertices and faces for points in metres with z up, and a note."""
    progress.report("Making surfaces from the points")
    middle = np.median(points[:: 1 + len(points) // 10_000], axis=0)
    centers, normals, reach = _thinned(_between(points, middle - 1000, middle + 1000), _SPACING)
    along = np.cross(normals, np.where(np.abs(normals[:, 2:]) < 0.9, [0, 0, 1], [1, 0, 0]))
    along *= (np.minimum(reach, _LARGEST_TILE) / np.linalg.norm(along, axis=1))[:, None]
    across = np.cross(normals, along)
    corners = centers[:, None] + np.stack([-along - across, along - across, along + across, across - along], axis=1)
    note = (
        f"Thinned {len(points):,} points to {len(centers):,}, without duplicates and strays, and gave each a tile "
        f"about {200 * min(float(np.median(reach)), _LARGEST_TILE):.0f} cm wide to block sight."
    )
    faces = np.arange(4 * len(corners)).reshape(-1, 4)[:, [(0, 1, 2), (0, 2, 3)]]
    return corners.reshape(-1, 3), faces.reshape(-1, 3), note


def _between(points: Floats, low: Floats, high: Floats) -> Floats:
    least, most = bounds(points)
    if (least > low).all() and (most < high).all():
        return points
    return points[((points > low) & (points < high)).all(axis=1)]


def _thinned(points: Floats, spacing: float) -> tuple[Floats, Floats, Floats]:
    """One point in each voxel that is not a stray, its normal, and the distance to its neighbour."""
    centers = means(voxels(points, spacing)[0], points)
    while len(centers) > _MOST:
        spacing *= 1.05 * (len(centers) / _MOST) ** 0.5
        centers = means(voxels(centers, spacing)[0], centers)
    if len(centers) < _FEWEST / 2:
        raise RoomgeoError(f"its points fall on only {len(centers):,} distinct spots. Check units, or scan again.")
    centers = centers[np.lexsort(centers.T)]
    normals, distances, neighbours = fitted_normals(centers, 20)
    distances, neighbours = distances[:, : _NEIGHBOUR + 1], neighbours[:, : _NEIGHBOUR + 1]
    reach, usual = distances[:, -1], np.median(distances[:, -1])
    # A stray is much lonelier than its neighbours, or lonely and on no surface. Far from a scanner, all are lonely.
    kept = (reach < 1.7 * np.sort(reach[neighbours], axis=1)[:, _NEIGHBOUR // 2]) & (reach < 9 * usual)
    lonely = np.flatnonzero(reach >= 3 * usual)
    off = np.einsum("ijk,ik->ij", centers[neighbours[lonely]] - centers[lonely, None], normals[lonely])
    kept[lonely] &= np.abs(off).max(axis=1) < 0.15 * reach[lonely]
    return centers[kept], normals[kept], reach[kept]
