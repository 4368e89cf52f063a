"""Transforms as 4 x 4 matrices that act on columns."""

from typing import Any

import numpy as np

from roomgeo.values import Floats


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
    """Scale, turn by a quaternion (x, y, z, w), then shift. Rows of any of them give a stack of matrices."""
    shift, turn, scale = np.asarray(shift, float), np.asarray(quaternion, float), np.asarray(scale, float)
    square = (turn * turn).sum(axis=-1)[..., None, None]
    cross = (turn[..., :3] @ _CROSS).reshape(*turn.shape[:-1], 3, 3)
    turned = np.eye(3) + 2 * (turn[..., 3, None, None] * cross + cross @ cross) / np.where(square, square, 1)
    linear = turned * scale[..., None, :]
    move = np.zeros((*max(linear.shape[:-2], shift.shape[:-1]), 4, 4))
    move[..., :3, :3], move[..., :3, 3], move[..., 3, 3] = linear, shift, 1
    return move


def looking(eye: Floats, along: Floats, up: Floats) -> Floats:
    """From `eye`, with z turned to `along` and y as near `up` as it can be."""
    side = np.cross(up, along)
    axes = np.column_stack([side, np.cross(along, side), along])
    return affine(axes / np.linalg.norm(axes, axis=0), eye)


def moved(points: Floats, move: Floats) -> Floats:
    """Points (n, 3) after one transform, or after one each."""
    if move.ndim == 2:
        return points @ move[:3, :3].T + move[:3, 3]
    return np.einsum("nij,nj->ni", move[:, :3, :3], points) + move[:, :3, 3]


# A vector times this is, row by row, the matrix that takes its cross product with another.
_CROSS = np.array([np.cross(np.eye(3), axis).ravel() for axis in np.eye(3)])
