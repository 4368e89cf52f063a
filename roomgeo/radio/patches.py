"""Flat patches in a scan, whose own triangles point every way.

This is plane segmentation by region growing on voxels. Points are scattered over the surfaces and sorted into voxels,
and a plane is fitted to each voxel by principal components. Neighbouring voxels that are flat and alike make a patch.
Each patch is then outlined in its own plane, and reflects as one face.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.graphs import components
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import slab
from roomgeo.radio.faces import Faces, faces_of, plane_axes, triangle_areas

# Points that are scattered. More fit better planes, and take more time and memory.
_POINTS_PER_M2 = 900
_LEAST_POINTS = 100
_MOST_POINTS = 600_000
# Metres: the side of a voxel. Larger ones average out more noise, and lose narrower surfaces.
_VOXEL = 0.16
# Metres that a point may lie off its patch. More bears with rougher scans, and joins surfaces that are a step apart.
_OFF_PLANE = 0.035

# A voxel is flat if it has enough points to fit a plane, and they are this much thinner than they are wide.
_LEAST_POINTS_IN_VOXEL = 6
_FLATNESS = 0.45
# The cosine between two normals above which they are alike.
_ALIKE = np.cos(np.radians(18))
# Patches grow in rounds, each allowing this many times less of 1 - cosine between neighbours than the one before.
_ROUNDS = 3
_STRICTER = 2.5
# A patch has this many voxels or more. Before the last round, more than this share of its region must fit its plane.
_LEAST_VOXELS = 4
_LEAST_FITTING_SHARE = 0.6
# Patches that a point chooses among: three meet in a corner, and one is to spare.
_RIVALS = 4
# Only the largest patches reflect, since the work of two bounces grows with the square of their number.
_MOST_PATCHES = 600

# Metres: the side of a pixel of a patch's outline.
_PIXEL = 0.08
# A pixel is covered if it has more than this share of the points of a usual one.
_COVERED_SHARE = 0.3
# Metres: the empty border round an outline, in which gaps can be closed; and how far the outline may be simplified.
_BORDER = 1.5 * _PIXEL
_OUTLINE_TOLERANCE = 0.8 * _PIXEL
# Square metres: a smaller patch is a few pixels, and is dropped.
_LEAST_AREA = 0.05
# Rays are cast from above this share of a patch's points, and so many metres more, to clear its roughness.
_CLEARED_SHARE = 0.98
_LIFT_MARGIN = 0.01

# Stands for a voxel or a patch where there is none.
_NONE = -1
# Of the 27 voxels in a cube, those that come before the middle one. They give each pair of neighbours once.
_EARLIER_NEIGHBOURS = 13


class _Planes(NamedTuple):
    """The plane that fits each of some groups of points best.

    Attributes:
        middle: Shape (n, 3): the mean of its points.
        normal: Shape (n, 3).
        spread: Shape (n, 3): the standard deviations in metres along its principal axes, the normal's first.
    """

    middle: Floats
    normal: Floats
    spread: Floats


def flat_patches(triangles: Floats, slabs: Ints) -> Faces:
    """The largest flat patches among the triangles (m, 3, 3), each of the slab that most of it has."""
    points, triangle_of = _scattered(triangles)
    voxel, neighbours = _voxels(points)
    patch_of_voxel = _grown_patches(points, voxel, neighbours)

    # Fit a plane to each patch. The points of no patch make a group of their own, which is left out.
    fitted = _planes(points, patch_of_voxel[voxel] + 1)
    planes = _Planes(*(array[1:] for array in fitted))
    patch_of_point, off_plane = _nearest_patches(points, voxel, neighbours, patch_of_voxel, planes)

    outlines = []
    patch_slabs = []
    normals = []
    lifts = []
    for patch, own in _largest_patches(patch_of_point):
        outline = _outlined(points[own], planes.middle[patch], planes.normal[patch])
        if not len(outline):
            continue
        outlines.append(outline)
        patch_slabs.append(np.bincount(slabs[triangle_of[own]]).argmax())
        normals.append(planes.normal[patch])
        lifts.append(np.quantile(off_plane[own], _CLEARED_SHARE) + _LIFT_MARGIN)
    if not outlines:
        return Faces.none()
    face = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    slab_of = np.array(patch_slabs, int)[face]
    return faces_of(np.concatenate(outlines), slab_of, face, np.array(normals), sides=2, lifts=np.array(lifts))


def _scattered(triangles: Floats) -> tuple[Floats, Ints]:
    """Points (n, 3) spread evenly over the triangles, and the triangle (n,) that each lies in."""
    # Give each triangle its share of the points by area.
    running_area = np.cumsum(triangle_areas(triangles))
    total_area = running_area[-1]
    count = int(np.clip(total_area * _POINTS_PER_M2, _LEAST_POINTS, _MOST_POINTS))
    triangle_of = np.searchsorted(running_area, (np.arange(count) + 0.5) / count * total_area)

    # Draw in the parallelogram of two edges, and fold its far half back onto the triangle.
    edges = triangles[:, 1:] - triangles[:, :1]
    shares = np.random.default_rng(0).random((count, 2))
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return triangles[triangle_of, 0] + np.einsum("ik,ikj->ij", shares, edges[triangle_of]), triangle_of


def _voxels(points: Floats) -> tuple[Ints, Ints]:
    """Each point's voxel (n,); and the voxels (27, voxels) in the cube round each voxel, or _NONE for an empty one."""
    # One number holds a voxel's three indices. They count from 1, so that no neighbour's is negative.
    indices = np.floor((points - points.min(axis=0)) / _VOXEL).astype(np.int64) + 1
    strides = np.array([1 << 40, 1 << 20, 1])
    keys, voxel = np.unique(indices @ strides, return_inverse=True)

    steps = np.array(list(product((-1, 0, 1), repeat=3))) @ strides
    wanted = keys + steps[:, None]
    neighbours = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    neighbours[keys[neighbours] != wanted] = _NONE
    return voxel, neighbours


def _planes(points: Floats, group: Ints) -> _Planes:
    """The plane of each group of points, by principal component analysis."""
    counts = np.maximum(np.bincount(group), 1)
    middle = np.column_stack([np.bincount(group, axis) for axis in points.T]) / counts[:, None]
    offsets = (points - middle[group]).T
    # The covariance is symmetric, and only its lower half is read.
    covariance = np.zeros((len(counts), 3, 3))
    for row, column in zip(*np.tril_indices(3), strict=True):
        covariance[:, row, column] = np.bincount(group, offsets[row] * offsets[column]) / counts
    variances, axes = np.linalg.eigh(covariance)
    return _Planes(middle, axes[:, :, 0], np.sqrt(np.abs(variances)))


def _grown_patches(points: Floats, voxel: Ints, neighbours: Ints) -> Ints:
    """Shape (voxels,): each voxel's patch, or _NONE. What curves away from a patch's plane gets another round."""
    planes = _planes(points, voxel)
    thickness = planes.spread[:, 0]
    is_thin = (thickness < _FLATNESS * planes.spread[:, 1]) & (thickness < _OFF_PLANE / 2)
    free = is_thin & (np.bincount(voxel) >= _LEAST_POINTS_IN_VOXEL)

    # For each pair of neighbours: how alike their normals are, and whether each lies in the other's plane.
    earlier = neighbours[:_EARLIER_NEIGHBOURS]
    row, first = np.nonzero(earlier != _NONE)
    second = earlier[row, first]
    likeness = np.abs(_dots(planes.normal[first], planes.normal[second]))
    step = planes.middle[second] - planes.middle[first]
    in_first_plane = np.abs(_dots(step, planes.normal[first])) < _OFF_PLANE
    in_second_plane = np.abs(_dots(step, planes.normal[second])) < _OFF_PLANE

    patch = np.full(len(free), _NONE)
    for turn in range(_ROUNDS):
        # Each round is stricter, so that a rounded corner which joined two walls parts them in the next.
        alike = likeness > 1 - (1 - _ALIKE) / _STRICTER**turn
        linked = alike & in_first_plane & in_second_plane & free[first] & free[second]
        region = np.unique(components(first[linked], second[linked], len(free)), return_inverse=True)[1]

        # The voxels that fit the plane of their region become a patch, if they are enough.
        fits = free & _fit_their_region(planes, region)
        fitting = np.bincount(region, fits)
        accepted = fitting >= _LEAST_VOXELS
        if turn < _ROUNDS - 1:
            accepted &= fitting > _LEAST_FITTING_SHARE * np.bincount(region)
        fits &= accepted[region]
        patch[fits] = patch.max() + 1 + np.unique(region[fits], return_inverse=True)[1]
        free &= ~fits
    return patch


def _fit_their_region(planes: _Planes, region: Ints) -> Bools:
    """Whether each voxel lies in its region's plane: that of the most usual normal, at the median height along it."""
    count = region.max() + 1
    # The principal axis of the normals does not depend on their signs, as their mean would.
    scatter = np.zeros((count, 3, 3))
    np.add.at(scatter, region, planes.normal[:, :, None] * planes.normal[:, None])
    usual_normal = np.linalg.eigh(scatter).eigenvectors[region, :, 2]

    height = _dots(planes.middle, usual_normal)
    median = np.asarray(ndimage.median(height, region, np.arange(count)))
    is_near = np.abs(height - median[region]) < _OFF_PLANE
    return is_near & (np.abs(_dots(planes.normal, usual_normal)) > _ALIKE)


def _nearest_patches(
    points: Floats, voxel: Ints, neighbours: Ints, patch_of_voxel: Ints, planes: _Planes
) -> tuple[Ints, Floats]:
    """Each point's patch or _NONE, and its metres from that patch's plane.

    Voxels on an edge are not flat, so every point joins the nearest of the patches in and beside its voxel.
    """
    # A few different patches round each voxel: shape (rivals, voxels).
    beside = np.sort(np.where(neighbours == _NONE, _NONE, patch_of_voxel[neighbours]), axis=0)
    repeated = beside[:-1] == beside[1:]
    beside[:-1][repeated] = _NONE
    rivals = np.sort(beside, axis=0)[-_RIVALS:]

    patch = np.full(len(points), _NONE)
    nearest = np.full(len(points), _OFF_PLANE)
    for rival_of_voxel in rivals:
        asked = np.flatnonzero(rival_of_voxel[voxel] != _NONE)
        rival = rival_of_voxel[voxel[asked]]
        distance = np.abs(_dots(points[asked] - planes.middle[rival], planes.normal[rival]))
        nearer = distance < nearest[asked]
        patch[asked[nearer]] = rival[nearer]
        nearest[asked[nearer]] = distance[nearer]
    return patch, nearest


def _largest_patches(patch_of_point: Ints) -> list[tuple[int, Ints]]:
    """The patches with the most points, the largest first: each one's number, and the indices of its points."""
    order = np.argsort(patch_of_point, kind="stable")
    patches, starts = np.unique(patch_of_point[order], return_index=True)
    members = dict(zip(patches.tolist(), np.split(order, starts[1:]), strict=True))
    members.pop(_NONE, None)
    largest = sorted(members, key=lambda patch: -len(members[patch]))[:_MOST_PATCHES]
    return [(patch, members[patch]) for patch in largest]


def _outlined(points: Floats, middle: Floats, normal: Floats) -> Floats:
    """A few triangles (m, 3, 3) that cover the points in their plane; none if they cover too little."""
    # Count the points in pixels of the plane.
    axes = plane_axes(normal[None])[0]
    flat = (points - middle) @ axes.T
    grid = Grid.over((*(flat.min(axis=0) - _BORDER), *(flat.max(axis=0) + _BORDER)), _PIXEL)
    counts = np.bincount(grid.index(flat), minlength=grid.nx * grid.ny).reshape(grid.ny, grid.nx)

    # Outline the pixels that have enough, with the small gaps between them closed.
    covered = counts > _COVERED_SHARE * np.median(counts[counts > 0])
    region = grid.region(ndimage.binary_closing(covered, np.ones((3, 3)))).simplify(_OUTLINE_TOLERANCE)
    if region.area <= _LEAST_AREA:
        return np.empty((0, 3, 3))
    return middle + slab(region, 0)[:, :, :2] @ axes


def _dots(a: Floats, b: Floats) -> Floats:
    """Shape (n,): the scalar product of each row of a (n, 3) with the same row of b."""
    return np.einsum("ij,ij->i", a, b)
