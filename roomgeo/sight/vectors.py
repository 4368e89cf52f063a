"""Points and directions for kernels. They are tuples, which unlike arrays cost nothing to make."""

from typing import NamedTuple

from roomgeo.base.values import Floats
from roomgeo.compute.kernels import inner


class Vector(NamedTuple):
    """A point or a direction in space."""

    x: float
    y: float
    z: float


@inner
def vector_at(points: Floats, i: int) -> Vector:
    """Row i of an array (n, 3)."""
    return Vector(points[i, 0], points[i, 1], points[i, 2])


@inner
def minus(a: Vector, b: Vector) -> Vector:
    """The difference a - b, which leads from b to a."""
    return Vector(a.x - b.x, a.y - b.y, a.z - b.z)


@inner
def dot(a: Vector, b: Vector) -> float:
    """The dot product of two vectors."""
    return a.x * b.x + a.y * b.y + a.z * b.z


@inner
def cross(a: Vector, b: Vector) -> Vector:
    """The cross product of two vectors."""
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
