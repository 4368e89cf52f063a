"""Rough poses of one scan in another, by correlative scan matching.

Floors and walls face few ways, so only a few turns can bring those of one scan into line with those of the other. For
each turn, a cross-correlation of voxel grids scores every shift at once. Nothing is left to chance, so a second pose
that is as good as the first is found too, where matching local features by RANSAC would give only one.
"""

from itertools import combinations, permutations, product

import numpy as np
from scipy import fft, ndimage

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.joining.scan import Scan, square_axes

# Radians within which two angles, or two turns, are the same.
_SAME_ANGLE = np.radians(5)
# How many shifts are kept of each turn, and how many cells lie between them at least.
_SHIFTS_PER_TURN = 5
_APART = 2
# A surface that agrees scores 1. One that lies a cell off scores this, since a border may run between the two.
_ONE_CELL_OFF = 0.6
# What a surface costs that crosses another, or stands in the air of the other scan.
_CLASH_COST = 2.0


def rough_poses(fixed: Scan, moving: Scan) -> list[Floats]:
    """Transforms (4, 4) that may take `moving` to its place in `fixed`, to within a cell. The likeliest come first."""
    cell = max(fixed.air.cell, moving.air.cell)
    grids, corner = _grids(fixed, fixed.axes, cell)
    weights = _weights(grids)
    spectra: dict[tuple[int, ...], Floats] = {}
    scored = []
    turns = _turns(fixed, moving)
    for done, turn in enumerate(turns):
        progress.report(share=done / len(turns))
        turned, own_corner = _grids(moving, fixed.axes @ turn, cell)
        shape = tuple(fft.next_fast_len(a + b, True) for a, b in zip(grids.shape[1:], turned.shape[1:], strict=True))
        if shape not in spectra:
            spectra = {shape: fft.rfftn(weights, shape)}
        scores = fft.irfftn((spectra[shape] * fft.rfftn(turned, shape).conj()).sum(axis=0), shape)
        for score, peak in _peaks(scores):
            cells = np.where(peak < grids.shape[1:], peak, peak - shape)  # negative shifts wrap round to the end
            pose = np.eye(4)
            pose[:3, :3] = turn
            pose[:3, 3] = (corner - own_corner + cells * cell) @ fixed.axes
            scored.append((score, pose))
    return [pose for _, pose in sorted(scored, key=lambda pair: -pair[0])]


def _turns(fixed: Scan, moving: Scan) -> list[Floats]:
    """Each rotation (3, 3) that lays two main directions of `moving` on two of `fixed`: 24, if rooms are square."""
    turns: list[Floats] = []
    for (a, b), (c, d) in product(combinations(fixed.directions, 2), permutations(moving.directions, 2)):
        for first, second in product((c, -c), (d, -d)):
            if abs(np.arccos(a @ b) - np.arccos(first @ second)) > _SAME_ANGLE:
                continue
            turn = square_axes(a, b).T @ square_axes(first, second)
            if all(angle_between(turn, other) > _SAME_ANGLE for other in turns):
                turns.append(turn)
    return turns


def angle_between(first: Floats, second: Floats) -> float:
    """The angle of the turn from one rotation (3, 3) to another, in radians."""
    return float(np.arccos(np.clip((np.trace(first.T @ second) - 1) / 2, -1, 1)))


def _grids(scan: Scan, axes: Floats, cell: float) -> tuple[Floats, Floats]:
    """Four voxel grids along these axes, and the corner at which they begin.

    The first three hold the worth of the surfaces that face along each axis. The last is 1 where the scan saw air.
    """
    points = scan.points @ axes.T
    air = scan.air.points @ axes.T
    corner = points.min(axis=0) - cell
    cubes = ((points - corner) // cell).astype(np.int64)
    grids = np.zeros((4, *(cubes.max(axis=0) + 2)), np.float32)
    facing = np.abs(scan.normals @ axes.T).argmax(axis=1)
    np.add.at(grids, (facing, *cubes.T), scan.worth)
    cubes = ((air - corner) // cell).astype(np.int64).clip(0, np.array(grids.shape[1:]) - 1)
    grids[(3, *cubes.T)] = 1
    return grids, corner


def _weights(grids: Floats) -> Floats:
    """What a unit in each cell of another scan's four grids would add to the score of a shift."""
    surfaces, air = grids[:3], grids[3]
    weights = np.empty_like(grids)
    for axis in range(3):
        filled = surfaces[axis] > 0
        near = ndimage.maximum_filter1d(filled, 3, axis)
        clashing = ((air > 0) | surfaces.any(axis=0)) & ~near
        weights[axis] = np.maximum(filled, _ONE_CELL_OFF * near) - _CLASH_COST * clashing
    weights[3] = -_CLASH_COST * surfaces.sum(axis=0)
    return weights


def _peaks(scores: Floats) -> list[tuple[float, Ints]]:
    """The highest scores of a grid that lie apart, each with its cell. They are wiped from the grid."""
    peaks: list[tuple[float, Ints]] = []
    for _ in range(_SHIFTS_PER_TURN):
        peak = np.array(np.unravel_index(scores.argmax(), scores.shape))
        peaks.append((float(scores[tuple(peak)]), peak))
        around = (peak[:, None] + np.arange(-_APART, _APART + 1)) % np.array(scores.shape)[:, None]
        scores[np.ix_(*around)] = -np.inf
    return peaks
