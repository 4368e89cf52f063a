"""The normals of a point cloud, by *principal component analysis* of each point's nearest neighbours.

The normal of the plane that fits some points best is the eigenvector of their covariance that has the least eigenvalue.
That eigenvector has the greatest eigenvalue in the covariance's adjugate, which unlike the inverse exists even for
points that lie exactly in a plane. *Power iteration* brings it out: square the adjugate again and again, and each of
its columns turns towards the normal.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, inner

# Points in a leaf of the k-d tree. Larger leaves make it quicker to build, and slower to search.
_LEAF_SIZE = 24
# So many squarings raise a matrix to the power 256. More would part eigenvalues that are nearer still, at more cost.
_SQUARINGS = 8
# It keeps a matrix of zeros from being divided by zero, and is far below any trace that is not 0.
_TINY = 1e-150


class _Symmetric(NamedTuple):
    """The six different entries of a symmetric 3 by 3 matrix."""

    xx: float
    yy: float
    zz: float
    xy: float
    xz: float
    yz: float


def fitted_normals(points: Floats, count: int) -> tuple[Floats, Floats, Ints]:
    """Fit a plane through the `count` nearest neighbours of each of the points (n, 3), itself among them.

    Returns:
        The planes' unit normals (n, 3), which may point to either side; the distances of the neighbours (n, count),
        nearest first; and their indices (n, count). If there are fewer than `count` points, all are neighbours.
    """
    from scipy.spatial import KDTree

    points = np.require(points, np.float64, ["C", "W"])
    tree = KDTree(points, _LEAF_SIZE, balanced_tree=False, compact_nodes=False)
    ranks = range(1, min(count, len(points)) + 1)
    distances, nearest = tree.query(points, ranks, workers=-1)
    normals = np.empty(points.shape)
    _fit(points, nearest, normals)
    return normals, distances, nearest


@bare_kernel
def _fit(points: Floats, nearest: Ints, normals: Floats) -> None:
    """Fill `normals` with the unit normal of the plane through each point's `nearest`."""
    for point in range(len(points)):
        xx, yy, zz, xy, xz, yz = _scatter(points, nearest, point)
        power = _Symmetric(  # The adjugate.
            yy * zz - yz * yz,
            xx * zz - xz * xz,
            xx * yy - xy * xy,
            xz * yz - xy * zz,
            xy * yz - xz * yy,
            xy * xz - xx * yz,
        )
        for _ in range(_SQUARINGS):
            power = _scaled_square(power)

        # Every column is now a multiple of the normal. The one with the greatest diagonal entry is the longest.
        if power.xx > power.yy and power.xx > power.zz:
            x, y, z = power.xx, power.xy, power.xz
        elif power.yy > power.zz:
            x, y, z = power.xy, power.yy, power.yz
        else:
            x, y, z = power.xz, power.yz, power.zz
        length = math.sqrt(x * x + y * y + z * z)
        if not length > 0:
            # The points lie on one line, so no plane fits better than another.
            x, y, z = 0.0, 0.0, 1.0
            length = 1.0
        normals[point, 0] = x / length
        normals[point, 1] = y / length
        normals[point, 2] = z / length


@inner
def _scatter(points: Floats, nearest: Ints, point: int) -> _Symmetric:
    """The scatter matrix of one point's `nearest`, which is their covariance times their count."""
    count = nearest.shape[1]
    sum_x = sum_y = sum_z = 0.0
    xx = yy = zz = xy = xz = yz = 0.0
    for k in range(count):
        # Offsets from the point keep their digits, even in map coordinates.
        neighbour = nearest[point, k]
        x = points[neighbour, 0] - points[point, 0]
        y = points[neighbour, 1] - points[point, 1]
        z = points[neighbour, 2] - points[point, 2]
        sum_x += x
        sum_y += y
        sum_z += z
        xx += x * x
        yy += y * y
        zz += z * z
        xy += x * y
        xz += x * z
        yz += y * z
    return _Symmetric(
        xx - sum_x * sum_x / count,
        yy - sum_y * sum_y / count,
        zz - sum_z * sum_z / count,
        xy - sum_x * sum_y / count,
        xz - sum_x * sum_z / count,
        yz - sum_y * sum_z / count,
    )


@inner
def _scaled_square(matrix: _Symmetric) -> _Symmetric:
    """The square of a matrix that is first divided by its trace, so that its powers neither overflow nor vanish."""
    scale = 1 / (abs(matrix.xx + matrix.yy + matrix.zz) + _TINY)
    xx = matrix.xx * scale
    yy = matrix.yy * scale
    zz = matrix.zz * scale
    xy = matrix.xy * scale
    xz = matrix.xz * scale
    yz = matrix.yz * scale
    return _Symmetric(
        xx * xx + xy * xy + xz * xz,
        xy * xy + yy * yy + yz * yz,
        xz * xz + yz * yz + zz * zz,
        xx * xy + xy * yy + xz * yz,
        xx * xz + xy * yz + xz * zz,
        xy * xz + yy * yz + yz * zz,
    )
