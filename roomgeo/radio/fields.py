"""The electric field along a path: Fresnel coefficients for TE and TM at every surface that it meets."""

import math
from typing import Any

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import inner, kernel
from roomgeo.radio.images import Vector, cross, dot, moved, vector
from roomgeo.radio.materials import STEPS, Table


@inner
def _unit(a: Vector) -> Vector:
    return moved((0.0, 0.0, 0.0), a, 1 / max(math.sqrt(dot(a, a)), 1e-300))


@inner
def _vertical(k: Vector) -> Vector:
    """The direction of a vertically polarised field on a ray along `k`."""
    level = math.sqrt(k[0] * k[0] + k[1] * k[1])
    return (k[2], 0.0, 0.0) if level < 1e-9 else (k[2] * k[0] / level, k[2] * k[1] / level, -level)


@inner
def _met(field: Any, k: Vector, after: Vector, normal: Vector, tables: Table, slab: int, column: int) -> Any:
    """The field once a ray along `k` has met a slab and gone on along `after`. `column` is 0 to reflect, 2 to pass."""
    across = cross(k, normal)
    across = _unit(across) if dot(across, across) > 1e-16 else _vertical(k)
    place = min(abs(dot(k, normal)) * STEPS, STEPS - 1e-9)
    row = int(place)
    te = tables[slab, row, column] + (place - row) * (tables[slab, row + 1, column] - tables[slab, row, column])
    tm = tables[slab, row, column + 1]
    tm += (place - row) * (tables[slab, row + 1, column + 1] - tm)
    part = moved((0j, 0j, 0j), across, te * dot(field, across))
    return moved(part, cross(across, after), tm * dot(field, cross(across, k)))


@inner
def _size_weight(faces: Any, face: int, k: Vector, zone: float) -> float:
    """The share of the amplitude that is left if a face, seen along the ray, is narrower than the Fresnel `zone`."""
    frames, halves, areas = faces[:3]
    slant = math.sqrt(max(1 - dot(k, vector(frames[face], 1)) ** 2, 1e-12))
    length = 2 * halves[face, 0] * slant
    return min(1.0, length / zone) * min(1.0, areas[face] * abs(dot(k, vector(frames[face], 3))) / length / zone)


@kernel
def find_amplitudes(
    faces: Any, tables: Table, wavelength: float, points: Floats, met: Ints, slabs: Ints, passing: Any, found: Any
) -> None:
    """Write the amplitude and the length of each path through `points` (n, bounces + 2, 3).

    `passing` is, for each leg, its row of crossed triangles or -1; those rows; and each triangle's normal and slab.
    """
    (rows, crossed, normals, slab_of), (amplitudes, lengths), legs = passing, found, points.shape[1] - 1
    for p in range(len(points)):
        total = 0.0
        for leg in range(legs):
            step = moved(vector(points[p], leg + 1), vector(points[p], leg), -1.0)
            total += math.sqrt(dot(step, step))
        k = _unit(moved(vector(points[p], 1), vector(points[p], 0), -1.0))
        field, before, weight = moved((0j, 0j, 0j), _vertical(k), 1 + 0j), 0.0, 1.0
        for leg in range(legs):
            for place in range(crossed.shape[1] if rows[p, leg] >= 0 else 0):
                triangle = crossed[rows[p, leg], place]
                if triangle < 0:
                    break
                field = _met(field, k, k, vector(normals, triangle), tables, slab_of[triangle], 2)
            if leg < legs - 1:
                step, normal = (
                    moved(vector(points[p], leg + 1), vector(points[p], leg), -1.0),
                    vector(faces[0][met[p, leg]], 3),
                )
                before += math.sqrt(dot(step, step))
                zone = math.sqrt(max(wavelength * before * (total - before) / total, 1e-18))
                weight *= _size_weight(faces, met[p, leg], k, zone)
                after = moved(k, normal, -2 * dot(k, normal))
                field, k = _met(field, k, after, normal, tables, slabs[p, leg], 0), after
        received = dot(field, _vertical((-k[0], -k[1], -k[2]))) if total else 1 + 0j
        amplitudes[p], lengths[p] = received * weight * min(wavelength / (4 * math.pi * total), 1.0), total
