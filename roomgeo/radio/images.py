"""The second half of the image method: the paths from a source's mirror images to the receivers.

A path is built backwards. The straight line from the last image to the receiver must meet the last face, and the line
from the first image to that spot must meet the first face. Receivers are taken in blocks, and a block whose bounding
box lies outside a beam is skipped. Nothing here knows whether a path is blocked.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, greater, inner, lesser
from roomgeo.radio.beams import CLEARANCE, FACE_PLANE, ON, PLANES, Beams, height_over
from roomgeo.radio.faces import ACROSS, ALONG, MIDDLE, FaceArrays
from roomgeo.radio.materials import STEPS
from roomgeo.radio.vectors import Vector, dot, minus, moved, norm, put, vector

# Receivers that are tested against a beam together. Larger blocks need fewer tests, but fewer of them are skipped.
BLOCK = 16
# Square metres by which a point may fail the test of a triangle's edge, so that none slips between two triangles.
_EDGE_SLACK = 1e-10
# Stands for the slab where a line passes beside a face.
_MISSED = -1
# The rows of a bounding box.
_CENTRE = 0
_HALF_SIZE = 1


class Cutoff(NamedTuple):
    """What tells that a path is too weak to be worth following.

    Attributes:
        strongest: Shape (slabs, STEPS + 2): the largest amplitude that each slab reflects in each step of the cosine.
        least_per_metre: The product of a path's reflections must be more than this times its length.
    """

    strongest: Floats
    least_per_metre: float


class Proposed(NamedTuple):
    """Paths that the mirrors allow, blocked or not. With one bounce, the first is also the last.

    Attributes:
        receiver: Shape (n,): where each ends.
        faces: Shape (n, 2): the face of the first and of the last bounce.
        slabs: Shape (n, 2): the slab at each of those.
        corners: Shape (n, 2, 3): the place of each of those, in metres.
    """

    receiver: Ints
    faces: Ints
    slabs: Ints
    corners: Floats


class _Bounce(NamedTuple):
    """Where a line meets the plane of a face, the slab there or _MISSED, and the cosine of incidence."""

    spot: Vector
    slab: int
    cosine: float


def find_paths(faces: FaceArrays, beams: Beams, bounces: int, receivers: Floats, cutoff: Cutoff) -> Proposed:
    """Every path along these beams to the receivers (n, 3). It is fastest if neighbours follow each other."""
    boxes = np.empty((math.ceil(len(receivers) / BLOCK) + 1, 2, 3))
    # A guess at the paths of one receiver. If there are more, they are found again.
    capacity = len(receivers) * (12 * bounces**3 + len(beams.faces) // 1000)
    while True:
        paths = Proposed(
            receiver=np.empty(capacity, np.int64),
            faces=np.empty((capacity, 2), np.int64),
            slabs=np.empty((capacity, 2), np.int64),
            corners=np.empty((capacity, 2, 3)),
        )
        count = _write_paths(faces, beams, bounces, receivers, cutoff, boxes, paths)
        if count <= capacity:
            return Proposed(paths.receiver[:count], paths.faces[:count], paths.slabs[:count], paths.corners[:count])
        capacity = count


@bare_kernel
def _write_paths(
    faces: FaceArrays, beams: Beams, bounces: int, receivers: Floats, cutoff: Cutoff, boxes: Floats, paths: Proposed
) -> int:
    """Fill in the `paths`, beam by beam. Returns how many there are, which may be more than fit."""
    _bound_blocks(receivers, boxes)
    blocks = len(boxes) - 1
    count = 0
    for beam in range(len(beams.faces)):
        planes = beams.planes[beam]
        if _lies_outside(boxes[blocks], planes):
            continue
        first_face = beams.faces[beam, 0]
        last_face = beams.faces[beam, 1]
        first_image = vector(beams.images[beam], 0)
        last_image = vector(beams.images[beam], 1)
        for block in range(blocks):
            if _lies_outside(boxes[block], planes):
                continue
            for receiver in range(block * BLOCK, lesser((block + 1) * BLOCK, len(receivers))):
                # The last bounce, for a receiver that stands clear of that face.
                end = vector(receivers, receiver)
                if _depth_inside(planes, FACE_PLANE, end) <= faces.lifts[last_face] + CLEARANCE:
                    continue
                last = _bounce(faces, last_face, last_image, end)
                if last.slab == _MISSED:
                    continue
                reflection = cutoff.strongest[last.slab, int(last.cosine * STEPS)]

                # The bounce before that.
                first = last
                if bounces == 2:
                    if not _may_follow(faces.frames, first_face, last_face, first_image, last.spot):
                        continue
                    first = _bounce(faces, first_face, first_image, last.spot)
                    if first.slab == _MISSED:
                        continue
                    reflection *= cutoff.strongest[first.slab, int(first.cosine * STEPS)]

                # The path is as long as the straight line from its last image.
                line = minus(end, last_image)
                if reflection * reflection <= cutoff.least_per_metre * cutoff.least_per_metre * dot(line, line):
                    continue
                if count < len(paths.receiver):
                    _record(paths, count, receiver, first_face, last_face, first, last)
                count += 1
    return count


@inner
def _record(
    paths: Proposed, path: int, receiver: int, first_face: int, last_face: int, first: _Bounce, last: _Bounce
) -> None:
    """Write down the receiver and the bounces of one path."""
    paths.receiver[path] = receiver
    paths.faces[path, 0] = first_face
    paths.faces[path, 1] = last_face
    paths.slabs[path, 0] = first.slab
    paths.slabs[path, 1] = last.slab
    put(paths.corners[path], 0, first.spot)
    put(paths.corners[path], 1, last.spot)


@inner
def _bound_blocks(receivers: Floats, boxes: Floats) -> None:
    """Write the bounding box of each block of receivers, and last that of them all, to `boxes` (blocks + 1, 2, 3)."""
    for block in range(len(boxes)):
        start = block * BLOCK
        stop = lesser(start + BLOCK, len(receivers))
        if block == len(boxes) - 1:
            start = 0
        for axis in range(3):
            low = math.inf
            high = -math.inf
            for receiver in range(start, stop):
                low = lesser(low, receivers[receiver, axis])
                high = greater(high, receivers[receiver, axis])
            boxes[block, _CENTRE, axis] = (low + high) / 2
            boxes[block, _HALF_SIZE, axis] = (high - low) / 2


@inner
def _depth_inside(planes: Floats, plane: int, point: Vector) -> float:
    """Metres by which a point lies inside one of a beam's planes; negative outside it."""
    return dot(vector(planes, plane), point) + planes[plane, 3]


@inner
def _lies_outside(box: Floats, planes: Floats) -> bool:
    """Whether a bounding box lies wholly outside one of a beam's planes."""
    for plane in range(PLANES):
        x, y, z = vector(planes, plane)
        reach = dot((abs(x), abs(y), abs(z)), vector(box, _HALF_SIZE))
        if _depth_inside(planes, plane, vector(box, _CENTRE)) + reach < -ON:
            return True
    return False


@inner
def _may_follow(frames: Floats, first_face: int, last_face: int, first_image: Vector, last_spot: Vector) -> bool:
    """Whether the spot of the last bounce lies before the first face, which is the side away from the image."""
    side = -math.copysign(1.0, height_over(frames[first_face], first_image))
    ahead = side * height_over(frames[first_face], last_spot)
    # Right in a corner, both orders of the two faces are one path, so only one order keeps it.
    if first_face < last_face:
        return ahead >= -ON
    return ahead >= ON


@inner
def _bounce(faces: FaceArrays, face: int, image: Vector, point: Vector) -> _Bounce:
    """The bounce on a face of the path that comes to a point as if from this image."""
    frame = faces.frames[face]
    behind = height_over(frame, image)
    ahead = height_over(frame, point)
    line = minus(point, image)
    spot = moved(image, line, behind / (behind - ahead))

    # The spot must lie in the face's rectangle, which is quick to test, and in one of its triangles.
    offset = minus(spot, vector(frame, MIDDLE))
    u = dot(offset, vector(frame, ALONG))
    v = dot(offset, vector(frame, ACROSS))
    if abs(u) <= faces.halves[face, 0] + ON and abs(v) <= faces.halves[face, 1] + ON:
        for triangle in range(faces.starts[face], faces.starts[face + 1]):
            if _holds(faces.triangles[triangle], u, v):
                return _Bounce(spot, faces.slabs[triangle], abs(behind - ahead) / norm(line))
    return _Bounce(spot, _MISSED, 0.0)


@inner
def _holds(triangle: Floats, u: float, v: float) -> bool:
    """Whether an anticlockwise triangle (3, 2) holds the point (u, v), which is then left of all its edges."""
    inside = True
    for corner in range(3):
        following = (corner + 1) % 3
        edge_u = triangle[following, 0] - triangle[corner, 0]
        edge_v = triangle[following, 1] - triangle[corner, 1]
        inside &= edge_u * (v - triangle[corner, 1]) - edge_v * (u - triangle[corner, 0]) >= -_EDGE_SLACK
    return inside
