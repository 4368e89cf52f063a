"""Meshes for the shapes that formats give by their sizes. Each is centred on the origin, round the z axis."""

from itertools import product

import numpy as np

from roomgeo.base.values import Floats, Ints

# A circle's chords then stay within 0.5% of its radius.
_SIDES = 32
_BOX = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_HALVES = [(0, 1, 2), (0, 2, 3)]


def cube(side: float) -> tuple[Floats, Ints]:
    """Twelve triangles."""
    return side * np.array(list(product((-0.5, 0.5), repeat=3))), _BOX[:, _HALVES].reshape(-1, 3)


def rectangle(width: float, length: float) -> tuple[Floats, Ints]:
    """`width` along x and `length` along y."""
    return np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) * [width / 2, length / 2, 0], np.array(_HALVES)


def cylinder(bottom: float, top: float, height: float) -> tuple[Floats, Ints]:
    """Closed, with a radius at each end; a cone if one is 0."""
    return revolved([(0, -height / 2), (bottom, -height / 2), (top, height / 2), (0, height / 2)])


def capsule(bottom: float, top: float, height: float) -> tuple[Floats, Ints]:
    """Two balls `height` apart, and the cone that touches both; a sphere if they coincide."""
    if height <= abs(bottom - top):
        radius, middle = max((bottom, -height / 2), (top, height / 2))
        return revolved(_arc(radius, middle, -np.pi / 2, np.pi / 2, _SIDES // 2))
    seam = np.arcsin((bottom - top) / height)
    lower = _arc(bottom, -height / 2, -np.pi / 2, seam, _SIDES // 4)
    return revolved(lower + _arc(top, height / 2, seam, np.pi / 2, _SIDES // 4))


def revolved(profile: list[tuple[float, float]]) -> tuple[Floats, Ints]:
    """The surface that a line of (radius, z) sweeps."""
    (radii, heights), angles = np.array(profile, float).T[:, :, None], np.arange(_SIDES) * 2 * np.pi / _SIDES
    vertices = np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights), axis=-1)
    rings = np.arange(len(profile) * _SIDES).reshape(-1, _SIDES)
    rings = np.where(np.abs(radii) <= 1e-9 * np.abs(radii).max(), rings[:, :1], rings)  # a ring on the axis is a point
    ahead = np.roll(rings, -1, axis=1)
    faces = np.stack([rings[:-1], ahead[:-1], ahead[1:], rings[1:]], axis=-1)[:, :, _HALVES].reshape(-1, 3)
    return vertices.reshape(-1, 3), faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def _arc(radius: float, middle: float, start: float, end: float, steps: int) -> list[tuple[float, float]]:
    return [(radius * np.cos(angle), middle + radius * np.sin(angle)) for angle in np.linspace(start, end, steps + 1)]
