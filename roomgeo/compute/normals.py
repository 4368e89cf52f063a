"""The normals of a point cloud."""

import math

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import kernel


def fitted_normals(points: Floats, count: int) -> tuple[Floats, Floats, Ints]:
    """The normal of the plane through each point's `count` nearest; and their distances and indices, itself first."""
    from scipy.spatial import KDTree

    points, normals = np.require(points, np.float64, ["C", "W"]), np.empty(points.shape)
    tree = KDTree(points, 24, balanced_tree=False, compact_nodes=False)
    distances, nearest = tree.query(points, range(1, min(count, len(points)) + 1), workers=-1)
    _fit(points, nearest, normals)
    return normals, distances, nearest


@kernel
def _fit(points: Floats, nearest: Ints, normals: Floats) -> None:
    count = nearest.shape[1]
    for i in range(len(points)):
        sx = sy = sz = xx = yy = zz = xy = xz = yz = 0.0
        for k in range(count):
            j = nearest[i, k]
            x, y, z = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1], points[j, 2] - points[i, 2]
            sx, sy, sz = sx + x, sy + y, sz + z
            xx, yy, zz, xy, xz, yz = xx + x * x, yy + y * y, zz + z * z, xy + x * y, xz + x * z, yz + y * z
        xx, yy, zz = xx - sx * sx / count, yy - sy * sy / count, zz - sz * sz / count
        xy, xz, yz = xy - sx * sy / count, xz - sx * sz / count, yz - sy * sz / count
        # The normal is the covariance's least eigenvector, and so its adjugate's greatest, which squaring brings out.
        a, b, c = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
        ab, ac, bc = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
        for _ in range(8):
            scale = 1 / (abs(a + b + c) + 1e-150)
            a, b, c, ab, ac, bc = a * scale, b * scale, c * scale, ab * scale, ac * scale, bc * scale
            a, b, c, ab, ac, bc = (
                a * a + ab * ab + ac * ac,
                ab * ab + b * b + bc * bc,
                ac * ac + bc * bc + c * c,
                a * ab + ab * b + ac * bc,
                a * ac + ab * bc + ac * c,
                ab * ac + b * bc + bc * c,
            )
        x, y, z = (a, ab, ac) if a > b and a > c else (ab, b, bc) if b > c else (ac, bc, c)
        length = math.sqrt(x * x + y * y + z * z)
        if length > 0:
            normals[i, 0], normals[i, 1], normals[i, 2] = x / length, y / length, z / length
        else:  # the points lie on one line
            normals[i, 0], normals[i, 1], normals[i, 2] = 0, 0, 1
