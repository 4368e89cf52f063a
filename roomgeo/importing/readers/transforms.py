"""Transforms as 4 x 4 matrices that act on columns."""

from typing import Any

import numpy as np

from roomgeo.base.values import Floats


def affine(linear: Any = None, shift: Any = None) -> Floats:
    """A 3 x 3 matrix, then a shift."""
    move = np.eye(4)
    if linear is not None:
        move[:3, :3] = linear
    if shift is not None:
        move[:3, 3] = shift
    return move


def rotation(axis: Any, degrees: float) -> Floats:
    """Anticlockwise about an axis. One of no length turns nothing."""
    if not (length := np.linalg.norm(axis)):
        return np.eye(4)
    cross, angle = np.cross(np.eye(3), np.divide(axis, length)), np.radians(degrees)
    return affine(np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross)


def posed(shift: Any, quaternion: Any, scale: Any = (1, 1, 1)) -> Floats:
    """Scale, turn by a quaternion (x, y, z, w), then shift. Arrays (n, 3) or (n, 4) give a stack of matrices."""
    # Plain numbers for a single matrix, since a scene asks for many and small arrays are slow.
    columns = (value.T if isinstance(value, np.ndarray) else value for value in (shift, quaternion, scale))
    (dx, dy, dz), (x, y, z, w), (a, b, c) = columns
    square = x * x + y * y + z * z + w * w
    k = 2 / (square + (square == 0))
    entries: list[Any] = [
        *(a - a * k * (y * y + z * z), b * k * (x * y - z * w), c * k * (x * z + y * w), dx),
        *(a * k * (x * y + z * w), b - b * k * (x * x + z * z), c * k * (y * z - x * w), dy),
        *(a * k * (x * z - y * w), b * k * (y * z + x * w), c - c * k * (x * x + y * y), dz),
        *(0, 0, 0, 1),
    ]
    if any(isinstance(value, np.ndarray) for value in (dx, x, a)):
        return np.stack(np.broadcast_arrays(*entries), axis=-1).reshape(-1, 4, 4)
    return np.array(entries, float).reshape(4, 4)


def looking(eye: Floats, along: Floats, up: Floats) -> Floats:
    """From `eye`, with z turned to `along` and y as near `up` as it can be."""
    side = np.cross(up, along)
    axes = np.column_stack([side, np.cross(along, side), along])
    return affine(axes / np.linalg.norm(axes, axis=0), eye)


def moved(points: Floats, move: Floats) -> Floats:
    """Points (n, 3) after one transform, or after one each. Further columns are carried along."""
    if points.shape[-1] > 3:
        return np.column_stack([moved(points[:, :3], move), points[:, 3:]])
    if move.ndim == 2:
        return points @ move[:3, :3].T + move[:3, 3]
    return np.einsum("nij,nj->ni", move[:, :3, :3], points) + move[:, :3, 3]
