"""The electric field along a path, by the Fresnel coefficients of every surface that it meets (ITU-R P.2040).

The field is a complex vector across the ray. At a surface it is split into the part across the plane of incidence
(TE) and the part within that plane (TM), and each is multiplied by its own coefficient. Both antennas are vertically
polarised. The image method takes every face as endless, so a face that is narrower than the first Fresnel zone is
weakened in proportion.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, greater, inner, lesser
from roomgeo.radio.faces import ALONG, NORMAL, FaceArrays
from roomgeo.radio.materials import REFLECTED, STEPS, TRANSMITTED, Table
from roomgeo.radio.vectors import Vector, cross, dot, minus, moved, norm, normalised, vector

Field = tuple[complex, complex, complex]
# Stands for the row of crossings of a leg that passes through nothing.
CLEAR = -1

# The sine of an angle to the vertical below which a ray has no azimuth.
_UPRIGHT = 1e-9
# The squared sine of incidence below which a ray comes head on, and has no plane of incidence.
_HEAD_ON = 1e-16
# A cosine of 1 is read from just below the last row of a table, so that a next row exists.
_LAST_PLACE = STEPS - 1e-9
# Floors that keep a division finite: of the squared sine between a ray and a face's length, and of the squared radius
# of a Fresnel zone in square metres.
_LEAST_SQUARED_SLANT = 1e-12
_LEAST_SQUARED_ZONE = 1e-18


class Media(NamedTuple):
    """What a room's surfaces do to a wave of one frequency.

    Attributes:
        wavelength: In metres.
        tables: Shape (slabs, STEPS + 1, 4): the coefficients of each slab.
        normals: Shape (triangles, 3): the unit normal of each triangle that a ray may pass through.
        slab_of: Shape (triangles,): the slab of each of those.
    """

    wavelength: float
    tables: Table
    normals: Floats
    slab_of: Ints


class Routes(NamedTuple):
    """Paths that arrive, all with the same number of bounces. A *leg* is the straight line between two points.

    Attributes:
        points: Shape (n, bounces + 2, 3): the source, the bounces and the receiver, in metres.
        faces: Shape (n, 2): the face of each bounce.
        slabs: Shape (n, 2): the slab of each bounce.
        crossing_row: Shape (n, bounces + 1): each leg's row in `crossings`, or CLEAR.
        crossings: Shape (rows, most): the triangles that a leg passes through, in order, and then -1.
    """

    points: Floats
    faces: Ints
    slabs: Ints
    crossing_row: Ints
    crossings: Ints


def find_amplitudes(faces: FaceArrays, media: Media, routes: Routes) -> tuple[NDArray[np.complex128], Floats]:
    """Each path's amplitude between isotropic antennas, without the phase of its length; and that length in metres."""
    amplitudes = np.empty(len(routes.points), complex)
    lengths = np.empty(len(routes.points))
    _write_amplitudes(faces, media, routes, amplitudes, lengths)
    return amplitudes, lengths


@bare_kernel
def _write_amplitudes(
    faces: FaceArrays, media: Media, routes: Routes, amplitudes: NDArray[np.complex128], lengths: Floats
) -> None:
    """Carry the field along each path, and fill in its amplitude and its length."""
    legs = routes.points.shape[1] - 1
    for path in range(len(routes.points)):
        points = routes.points[path]
        length = 0.0
        for leg in range(legs):
            length += norm(_leg(points, leg))

        ray = normalised(_leg(points, 0))
        field = moved((0j, 0j, 0j), _vertical(ray), 1 + 0j)
        travelled = 0.0
        weight = 1.0
        for leg in range(legs):
            row = routes.crossing_row[path, leg]
            if row != CLEAR:
                field = _passed_through(field, ray, routes.crossings[row], media)
            if leg == legs - 1:
                break

            # The bounce at the end of this leg.
            face = routes.faces[path, leg]
            travelled += norm(_leg(points, leg))
            squared_zone = media.wavelength * travelled * (length - travelled) / length
            weight *= _size_weight(faces, face, ray, math.sqrt(greater(squared_zone, _LEAST_SQUARED_ZONE)))
            normal = vector(faces.frames[face], NORMAL)
            onward = moved(ray, normal, -2 * dot(ray, normal))
            field = _after_slab(field, ray, onward, normal, media.tables[routes.slabs[path, leg]], REFLECTED)
            ray = onward

        # The receiver looks back along the ray. Friis's formula gives the loss, but never a gain.
        received = dot(field, _vertical((-ray[0], -ray[1], -ray[2]))) if length else 1 + 0j
        amplitudes[path] = received * weight * lesser(media.wavelength / (4 * math.pi * length), 1.0)
        lengths[path] = length


@inner
def _leg(points: Floats, leg: int) -> Vector:
    """The vector from one point of a path to the next."""
    return minus(vector(points, leg + 1), vector(points, leg))


@inner
def _vertical(ray: Vector) -> Vector:
    """The direction of a vertically polarised field on a ray along this unit vector."""
    x, y, z = ray
    level = math.sqrt(x * x + y * y)
    if level < _UPRIGHT:
        return z, 0.0, 0.0
    return z * x / level, z * y / level, -level


@inner
def _passed_through(field: Field, ray: Vector, triangles: Ints, media: Media) -> Field:
    """The field once a ray has passed through these triangles. The list ends at the first -1."""
    for place in range(len(triangles)):
        triangle = triangles[place]
        if triangle < 0:
            break
        table = media.tables[media.slab_of[triangle]]
        field = _after_slab(field, ray, ray, vector(media.normals, triangle), table, TRANSMITTED)
    return field


@inner
def _after_slab(field: Field, ray: Vector, onward: Vector, normal: Vector, table: Table, column: int) -> Field:
    """The field once a ray has met a slab and gone `onward`. `column` is REFLECTED or TRANSMITTED."""
    # The direction of the TE part. Head on, any direction across the ray will do.
    across = cross(ray, normal)
    across = normalised(across) if dot(across, across) > _HEAD_ON else _vertical(ray)

    # The two coefficients, interpolated in the cosine of incidence.
    place = lesser(abs(dot(ray, normal)) * STEPS, _LAST_PLACE)
    row = int(place)
    te = table[row, column]
    te += (place - row) * (table[row + 1, column] - te)
    tm = table[row, column + 1]
    tm += (place - row) * (table[row + 1, column + 1] - tm)

    # The TE part keeps its direction, and the TM part turns with the ray.
    te_part = moved((0j, 0j, 0j), across, te * dot(field, across))
    return moved(te_part, cross(across, onward), tm * dot(field, cross(across, ray)))


@inner
def _size_weight(faces: FaceArrays, face: int, ray: Vector, zone: float) -> float:
    """The share of the amplitude that is left if a face, seen along the ray, is narrower than `zone` metres."""
    frame = faces.frames[face]
    slant = math.sqrt(greater(1 - dot(ray, vector(frame, ALONG)) ** 2, _LEAST_SQUARED_SLANT))
    seen_length = 2 * faces.halves[face, 0] * slant
    seen_width = faces.areas[face] * abs(dot(ray, vector(frame, NORMAL))) / seen_length
    return lesser(1.0, seen_length / zone) * lesser(1.0, seen_width / zone)
