"""Vectors in three dimensions. Kernels keep each as a tuple (x, y, z), which needs no memory of its own."""

import math
from typing import TypeVar

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import greater, inner

Vector = tuple[float, float, float]
# Places and directions are real, and an electric field is complex.
Number = TypeVar("Number", float, complex)

# A length is raised to this before it divides, so that a vector of no length stays zero.
_LEAST_LENGTH = 1e-300


def unit(vectors: Floats) -> Floats:
    """The vectors (..., 3) scaled to a length of 1. One of no length stays zero."""
    lengths = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return vectors / np.maximum(lengths[..., None], _LEAST_LENGTH)


@inner
def vector(rows: Floats, row: int) -> Vector:
    """For kernels: the first three numbers in one row of an array."""
    return rows[row, 0], rows[row, 1], rows[row, 2]


@inner
def put(rows: Floats, row: int, a: Vector) -> None:
    """For kernels: write a vector to the first three places in one row of an array."""
    rows[row, 0] = a[0]
    rows[row, 1] = a[1]
    rows[row, 2] = a[2]


@inner
def dot(a: tuple[Number, Number, Number], b: Vector) -> Number:
    """For kernels: the scalar product of two vectors."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    """For kernels: the vector product of a and b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def minus(a: Vector, b: Vector) -> Vector:
    """For kernels: the vector from b to a."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def moved(a: tuple[Number, Number, Number], b: Vector, times: Number) -> tuple[Number, Number, Number]:
    """For kernels: a, moved by so many times b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def scaled(a: Vector, times: float) -> Vector:
    """For kernels: a vector times a number."""
    return times * a[0], times * a[1], times * a[2]


@inner
def norm(a: Vector) -> float:
    """For kernels: the length of a vector."""
    return math.sqrt(dot(a, a))


@inner
def normalised(a: Vector) -> Vector:
    """For kernels: the vector scaled to a length of 1. One of no length stays zero."""
    return scaled(a, 1 / greater(norm(a), _LEAST_LENGTH))
