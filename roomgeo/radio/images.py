"""The image method: where a source's mirror images are, and which receivers could see each.

An image lights a beam: the pyramid from it through its face. A second face counts only where it cuts the first beam.
Nothing here knows whether a path is blocked.
"""

import math
from typing import Any

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import inner, kernel
from roomgeo.radio.materials import STEPS

# Metres: a point this near an edge or a plane is on it.
_ON = 1e-7
# Receivers that are tested against a beam together, by their bounding box.
BLOCK = 16
Vector = tuple[float, float, float]


@inner
def vector(rows: Floats, row: int) -> Vector:
    """For kernels: one row of an array (n, 3)."""
    return rows[row, 0], rows[row, 1], rows[row, 2]


@inner
def dot(a: Any, b: Any) -> Any:
    """For kernels."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Any, b: Any) -> Any:
    """For kernels."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def moved(a: Any, b: Any, times: Any) -> Any:
    """For kernels: a + times b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def _height(frames: Floats, face: int, point: Vector) -> float:
    return dot(moved(point, vector(frames[face], 0), -1.0), vector(frames[face], 3))


@inner
def _set_beam(frames: Floats, face: int, eye: Vector, window: Any, image: Floats, planes: Floats) -> None:
    """Mirror `eye` in a face, and bound its beam through a `window` (u0, u1, v0, v1) by five inward planes."""
    middle, normal, height = vector(frames[face], 0), vector(frames[face], 3), _height(frames, face, eye)
    apex, side = moved(eye, normal, -2 * height), math.copysign(1.0, height)
    for k in range(5):
        if k == 4:
            inward, through = moved((0.0, 0.0, 0.0), normal, side), middle
        else:
            axis, sign = vector(frames[face], 1 + k // 2), 1.0 - 2.0 * (k % 2)
            run = window[k] - dot(moved(apex, middle, -1.0), axis)
            inward, through = moved(moved((0.0, 0.0, 0.0), axis, sign * abs(height)), normal, -sign * side * run), apex
        size = math.sqrt(dot(inward, inward))
        planes[k, 3] = -dot(inward, through) / size
        for axis_index in range(3):
            image[axis_index], planes[k, axis_index] = apex[axis_index], inward[axis_index] / size


@inner
def _window(frames: Floats, halves: Floats, face: int, planes: Floats, ring: Floats) -> Any:
    """The bounds (u0, u1, v0, v1) of the part of a face's rectangle that is in a beam; u0 > u1 if none is."""
    u, v, count, now = halves[face, 0], halves[face, 1], 4, 0
    for k in range(4):
        ring[0, k, 0], ring[0, k, 1] = (u if k in (1, 2) else -u), (v if k > 1 else -v)
    for k in range(4, -1, -1):
        plane = vector(planes, k)
        a, b = dot(plane, vector(frames[face], 1)), dot(plane, vector(frames[face], 2))
        c = dot(plane, vector(frames[face], 0)) + planes[k, 3] + (-_ON if k == 4 else _ON)
        reach = abs(a) * u + abs(b) * v
        if c < -reach:
            return 1.0, 0.0, 0.0, 0.0
        if c > reach:
            continue
        kept = 0
        for i in range(count):
            x, y, j = ring[now, i, 0], ring[now, i, 1], (i + 1) % count
            here, there = a * x + b * y + c, a * ring[now, j, 0] + b * ring[now, j, 1] + c
            if here >= 0:
                ring[1 - now, kept, 0], ring[1 - now, kept, 1] = x, y
                kept += 1
            if (here >= 0) != (there >= 0):
                share = here / (here - there)
                ring[1 - now, kept, 0] = x + share * (ring[now, j, 0] - x)
                ring[1 - now, kept, 1] = y + share * (ring[now, j, 1] - y)
                kept += 1
        count, now = kept, 1 - now
    u0, u1, v0, v1 = math.inf, -math.inf, math.inf, -math.inf
    for i in range(count):
        u0, u1 = min(u0, ring[now, i, 0] - 1e-5), max(u1, ring[now, i, 0] + 1e-5)
        v0, v1 = min(v0, ring[now, i, 1] - 1e-5), max(v1, ring[now, i, 1] + 1e-5)
    return u0, u1, v0, v1


@inner
def _lit(faces: Any, face: int, eye: Vector) -> bool:
    frames, _, _, sides, lifts = faces[:5]
    height = _height(frames, face, eye)
    return (abs(height) if sides[face] == 2 else height) > lifts[face] + 10 * _ON


@kernel
def find_beams(faces: Any, source: Floats, bounces: int, sequence: Ints, images: Floats, planes: Floats) -> int:
    """Write the beams of exactly this many bounces: their faces (n, 2), images (n, 2, 3) and planes (n, 5, 4).

    Returns how many there are, which may be more than fit.
    """
    frames, halves = faces[0], faces[1]
    eye, count = (source[0], source[1], source[2]), 0
    image, bounds, ring = np.empty((1, 3)), np.empty((5, 4)), np.empty((2, 12, 2))
    for first in range(len(frames)):
        if not _lit(faces, first, eye):
            continue
        whole = (-halves[first, 0], halves[first, 0], -halves[first, 1], halves[first, 1])
        _set_beam(frames, first, eye, whole, image[0], bounds)
        for second in range(len(frames)) if bounces == 2 else range(first, first + 1):
            viewer, window = eye, whole
            if bounces == 2:
                viewer = vector(image, 0)
                if second == first or not _lit(faces, second, viewer):
                    continue
                window = _window(frames, halves, second, bounds, ring)
            if window[0] <= window[1]:
                if count < len(sequence):
                    sequence[count, 0], sequence[count, 1] = first, second
                    images[count, 0, 0], images[count, 0, 1], images[count, 0, 2] = vector(image, 0)
                    _set_beam(frames, second, viewer, window, images[count, 1], planes[count])
                count += 1
    return count


@inner
def _meeting(faces: Any, face: int, image: Vector, point: Vector) -> Any:
    """Where the line from an image to a point meets the face, the slab there or -1, and the cosine of incidence."""
    frames, halves, _, _, _, starts, triangles, slabs = faces
    behind, ahead = _height(frames, face, image), _height(frames, face, point)
    step = moved(point, image, -1.0)
    spot = moved(image, step, behind / (behind - ahead))
    offset = moved(spot, vector(frames[face], 0), -1.0)
    u, v = dot(offset, vector(frames[face], 1)), dot(offset, vector(frames[face], 2))
    if abs(u) <= halves[face, 0] + _ON and abs(v) <= halves[face, 1] + _ON:
        for t in range(starts[face], starts[face + 1]):
            inside = True
            for k in range(3):
                x, y, after = triangles[t, k, 0], triangles[t, k, 1], (k + 1) % 3
                inside &= (triangles[t, after, 0] - x) * (v - y) - (triangles[t, after, 1] - y) * (u - x) >= -1e-10
            if inside:
                return spot, slabs[t], abs(behind - ahead) / math.sqrt(dot(step, step))
    return spot, -1, 0.0


@inner
def _misses(planes: Floats, box: Floats) -> bool:
    """Whether a box lies wholly outside one of a beam's planes."""
    for k in range(5):
        x, y, z = vector(planes, k)
        if dot((x, y, z), vector(box, 0)) + planes[k, 3] + dot((abs(x), abs(y), abs(z)), vector(box, 1)) < -_ON:
            return True
    return False


@kernel
def find_paths(faces: Any, beams: Any, bounces: int, receivers: Floats, limits: Any, found: Any) -> int:
    """Write the receiver, faces (n, 2), slabs (n, 2) and corners (n, 2, 3) of every path that the beams allow.

    With one bounce, both columns are alike. `limits` are the most that each slab reflects at each cosine, and the
    least reflection per metre of path that is worth having. Returns how many there are, which may be more than fit.
    """
    (sequence, images, planes), (strongest, least), (link, met, slabs, corners) = beams, limits, found
    frames, lifts, count = faces[0], faces[4], 0
    blocks = (len(receivers) + BLOCK - 1) // BLOCK
    boxes = np.empty((blocks + 1, 2, 3))  # the middle and half the size of each block, and last of all together
    for block in range(blocks + 1):
        start, stop = (block * BLOCK, (block + 1) * BLOCK) if block < blocks else (0, len(receivers))
        for axis in range(3):
            low, high = math.inf, -math.inf
            for r in range(start, min(stop, len(receivers))):
                low, high = min(low, receivers[r, axis]), max(high, receivers[r, axis])
            boxes[block, 0, axis], boxes[block, 1, axis] = (low + high) / 2, (high - low) / 2
    for b in range(len(sequence)):
        first, last, image = sequence[b, 0], sequence[b, 1], vector(images[b], 1)
        for block in range(0 if _misses(planes[b], boxes[blocks]) else blocks):
            for r in range(0 if _misses(planes[b], boxes[block]) else BLOCK):
                r += block * BLOCK
                if r >= len(receivers):
                    break
                end = vector(receivers, r)
                if dot(vector(planes[b], 4), end) + planes[b, 4, 3] <= lifts[last] + 10 * _ON:
                    continue
                second, second_slab, cos = _meeting(faces, last, image, end)
                if second_slab < 0:
                    continue
                spot, slab, most = second, second_slab, strongest[second_slab, int(cos * STEPS)]
                if bounces == 2:
                    earlier = vector(images[b], 0)
                    ahead = _height(frames, first, second) * -math.copysign(1.0, _height(frames, first, earlier))
                    # Right in a corner, both orders of the two faces are one path.
                    if ahead < (-_ON if first < last else _ON):
                        continue
                    spot, slab, cos = _meeting(faces, first, earlier, second)
                    if slab < 0:
                        continue
                    most *= strongest[slab, int(cos * STEPS)]
                step = moved(end, image, -1.0)
                if most * most <= least * least * dot(step, step):
                    continue
                if count < len(link):
                    link[count], met[count, 0], met[count, 1] = r, first, last
                    slabs[count, 0], slabs[count, 1] = slab, second_slab
                    for axis in range(3):
                        corners[count, 0, axis], corners[count, 1, axis] = spot[axis], second[axis]
                count += 1
    return count
