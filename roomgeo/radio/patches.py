"""Flat patches in a scan, whose own triangles point every way.

Points are scattered over the surfaces and sorted into voxels. Neighbouring voxels that are flat and alike make a patch.
"""

from itertools import product

import numpy as np
from scipy import ndimage

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import slab
from roomgeo.radio.faces import Faces, components, faces_of, plane_axes

# Metres: the side of a voxel; how far a point may lie off its patch; and the side of a pixel of a patch's outline.
_VOXEL, _OFF, _PIXEL = 0.16, 0.035, 0.08
_POINTS_PER_M2, _MOST_POINTS = 900, 600_000
_ALIKE = np.cos(np.radians(18))
_LEAST_VOXELS, _MOST_PATCHES = 4, 600
_ROUNDS = 3


def flat_patches(triangles: Floats, slabs: Ints) -> Faces:
    """The largest patches, each of the slab that most of it has."""
    points, source = _scattered(triangles)
    cell = np.floor((points - points.min(axis=0)) / _VOXEL).astype(np.int64) + 1
    strides = np.array([1 << 40, 1 << 20, 1])
    keys, voxel = np.unique(cell @ strides, return_inverse=True)
    wanted = keys + (np.array(list(product((-1, 0, 1), repeat=3))) @ strides)[:, None]
    beside = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    beside[keys[beside] != wanted] = -1
    of_voxel = _grown(points, voxel, beside)
    middle, normal, _ = _planes(points, of_voxel[voxel] + 1)
    # Voxels on an edge are not flat, so each of their points joins whichever patch beside it is nearest.
    patch, nearest = np.full(len(points), -1), np.full(len(points), _OFF)
    options = np.sort(np.where(beside < 0, -1, of_voxel[beside]), axis=0)
    options[:-1][options[:-1] == options[1:]] = -1
    for offered in np.sort(options, axis=0)[-4:]:
        near = np.flatnonzero(offered[voxel] >= 0)
        row = offered[voxel[near]] + 1
        off = np.abs(np.einsum("ij,ij->i", points[near] - middle[row], normal[row]))
        better = off < nearest[near]
        patch[near[better]], nearest[near[better]] = row[better], off[better]
    order = np.argsort(patch, kind="stable")
    labels, starts = np.unique(patch[order], return_index=True)
    groups = [(row, own) for row, own in zip(labels, np.split(order, starts[1:]), strict=True) if row > 0]
    parts, kinds, normals, lifts = [np.empty((0, 3, 3))], [], [], []
    for row, own in sorted(groups, key=lambda group: -len(group[1]))[:_MOST_PATCHES]:
        if len(shape := _outlined(points[own], middle[row], normal[row])):
            parts.append(shape)
            kinds.append(np.bincount(slabs[source[own]]).argmax())
            normals.append(normal[row])
            lifts.append(np.quantile(nearest[own], 0.98) + 0.01)
    face = np.repeat(np.arange(len(kinds)), [len(part) for part in parts[1:]])
    return faces_of(
        np.concatenate(parts), np.array(kinds, int)[face], face, np.reshape(normals, (-1, 3)), 2, np.array(lifts)
    )


def _scattered(triangles: Floats) -> tuple[Floats, Ints]:
    sides = triangles[:, 1:] - triangles[:, :1]
    areas = np.cumsum(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)) / 2
    count = int(np.clip(areas[-1] * _POINTS_PER_M2, 100, _MOST_POINTS))
    source = np.searchsorted(areas, (np.arange(count) + 0.5) / count * areas[-1])
    shares = np.random.default_rng(0).random((count, 2))
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return triangles[source, 0] + np.einsum("ik,ikj->ij", shares, sides[source]), source


def _planes(points: Floats, group: Ints) -> tuple[Floats, Floats, Floats]:
    """Each group's middle, its normal, and the deviations along its three axes, the normal's first."""
    counts = np.maximum(np.bincount(group), 1)
    middle = np.column_stack([np.bincount(group, axis) for axis in points.T]) / counts[:, None]
    offsets, moments = (points - middle[group]).T, np.zeros((len(counts), 3, 3))
    for i, j in zip(*np.tril_indices(3), strict=True):
        moments[:, i, j] = np.bincount(group, offsets[i] * offsets[j]) / counts
    variances, axes = np.linalg.eigh(moments)
    return middle, axes[:, :, 0], np.sqrt(np.abs(variances))


def _grown(points: Floats, voxel: Ints, beside: Ints) -> Ints:
    """Each voxel's patch, or -1. What curves away from a patch's plane gets another round."""
    middle, normal, spread = _planes(points, voxel)
    free = (np.bincount(voxel) >= 6) & (spread[:, 0] < 0.45 * spread[:, 1]) & (spread[:, 0] < _OFF / 2)
    first, second = np.nonzero(beside[:13] >= 0)[1], beside[:13][beside[:13] >= 0]
    step = middle[second] - middle[first]
    alike = np.abs(np.einsum("ij,ij->i", normal[first], normal[second]))
    level = np.all([np.abs(np.einsum("ij,ij->i", step, normal[end])) < _OFF for end in (first, second)], axis=0)
    patch = np.full(len(free), -1)
    for turn in range(_ROUNDS):
        # Each round is stricter, so that a rounded corner which joined two walls parts them in the next.
        linked = level & free[first] & free[second] & (alike > 1 - (1 - _ALIKE) / 2.5**turn)
        part = components(first[linked], second[linked], len(free))
        # The plane of the part's most usual direction, through its median there.
        scatter = np.zeros((part.max() + 1, 3, 3))
        np.add.at(scatter, part, normal[:, :, None] * normal[:, None])
        usual = np.linalg.eigh(scatter)[1][:, :, 2][part]
        height = np.einsum("ij,ij->i", middle, usual)
        off = np.abs(height - np.asarray(ndimage.median(height, part, np.arange(part.max() + 1)))[part])
        fits = free & (off < _OFF) & (np.abs(np.einsum("ij,ij->i", normal, usual)) > _ALIKE)
        members = np.bincount(part, fits)
        fits &= ((members >= _LEAST_VOXELS) & (members > 0.6 * np.bincount(part) * (turn < _ROUNDS - 1)))[part]
        patch[fits] = patch.max() + 1 + np.unique(part[fits], return_inverse=True)[1]
        free &= ~fits
    return patch


def _outlined(points: Floats, middle: Floats, normal: Floats) -> Floats:
    """A few triangles that cover the points in their plane."""
    axes = plane_axes(normal[None])[0]
    flat = (points - middle) @ axes.T
    grid = Grid.over((*(flat.min(axis=0) - 1.5 * _PIXEL), *(flat.max(axis=0) + 1.5 * _PIXEL)), _PIXEL)
    counts = np.bincount(grid.index(flat), minlength=grid.nx * grid.ny).reshape(grid.ny, grid.nx)
    covered = ndimage.binary_closing(counts > 0.3 * np.median(counts[counts > 0]), np.ones((3, 3)))
    region = grid.region(covered).simplify(0.8 * _PIXEL)
    return middle + slab(region, 0)[:, :, :2] @ axes if region.area > 0.05 else np.empty((0, 3, 3))
