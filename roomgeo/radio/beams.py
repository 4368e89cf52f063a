"""The first half of the image method: where a source's mirror images are, and what each of them lights.

An image lights a *beam*: the pyramid from it through its face, beyond that face. A second face gives an image only
where it cuts the first beam, which prunes most pairs of faces. The literature calls this beam tracing. Here a face
stands for the rectangle round it, so a beam may be too wide but is never too narrow.

Places in the plane of a face are (u, v): metres along and across it from its middle.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, greater, inner, lesser
from roomgeo.radio.faces import ACROSS, ALONG, MIDDLE, NORMAL, FaceArrays
from roomgeo.radio.vectors import Vector, dot, minus, moved, norm, put, scaled, vector

# Metres: a point this near an edge or a plane is on it. That is far above rounding, and far below a wavelength.
ON = 1e-7
# Metres by which the end of a path must stand off a face to have a reflection in it.
CLEARANCE = 10 * ON
# Metres by which a window is widened, so that rounding loses no path along its edge.
_WINDOW_MARGIN = 1e-5
# A beam is bounded by four sides, and last by the plane of its face.
PLANES = 5
FACE_PLANE = 4
# Each plane adds at most one corner to a rectangle. The rest is to spare.
_MOST_CORNERS = 12
# Room is first made for no more beams than this, about 200 MB. If there are more, they are found again.
_MOST_EXPECTED = 10**6


class Beams(NamedTuple):
    """The beams of one source. With one bounce, the first face is also the last.

    Attributes:
        faces: Shape (n, 2): the first and the last face that each is reflected in.
        images: Shape (n, 2, 3): the source's image after the first and after the last reflection.
        planes: Shape (n, 5, 4): the planes (a, b, c, d) that bound it. Inside, a x + b y + c z + d is positive.
    """

    faces: Ints
    images: Floats
    planes: Floats


class _Window(NamedTuple):
    """A rectangle in the plane of a face, through which a beam passes. It is empty if u_low > u_high."""

    u_low: float
    u_high: float
    v_low: float
    v_high: float


class _Scratch(NamedTuple):
    """Memory for the kernel, which allocates none.

    Attributes:
        planes: Shape (5, 4): those of the beam after the first bounce.
        polygons: Shape (2, corners, 2): a polygon before and after it is clipped.
    """

    planes: Floats
    polygons: Floats


def find_beams(faces: FaceArrays, source: Floats, bounces: int) -> Beams:
    """The beams from a source (3,) that have exactly one bounce, or exactly two."""
    face_count = len(faces.frames)
    capacity = face_count
    if bounces == 2:
        # A guess: each beam meets a few large faces, and an eighth of the rest.
        capacity = min(face_count * (8 + face_count // 8), _MOST_EXPECTED)
    x, y, z = map(float, source)
    scratch = _Scratch(np.empty((PLANES, 4)), np.empty((2, _MOST_CORNERS, 2)))
    while True:
        beams = Beams(np.empty((capacity, 2), np.int64), np.empty((capacity, 2, 3)), np.empty((capacity, PLANES, 4)))
        count = _write_beams(faces, (x, y, z), bounces, scratch, beams)
        if count <= capacity:
            return Beams(beams.faces[:count], beams.images[:count], beams.planes[:count])
        capacity = count


@bare_kernel
def _write_beams(faces: FaceArrays, source: Vector, bounces: int, scratch: _Scratch, beams: Beams) -> int:
    """Fill in the `beams` of exactly so many bounces. Returns how many there are, which may be more than fit."""
    count = 0
    for first in range(len(faces.frames)):
        if not _is_lit(faces, first, source):
            continue
        half_length = faces.halves[first, 0]
        half_width = faces.halves[first, 1]
        whole_face = _Window(-half_length, half_length, -half_width, half_width)

        if bounces == 1:
            image = _mirror(faces.frames[first], source, whole_face, beams.planes[count])
            _record(beams, count, first, first, image, image)
            count += 1
            continue

        # The first image is the source for every other face that its beam falls on.
        image = _mirror(faces.frames[first], source, whole_face, scratch.planes)
        for last in range(len(faces.frames)):
            if last == first or not _is_lit(faces, last, image):
                continue
            window = _lit_window(faces.frames[last], faces.halves[last], scratch.planes, scratch.polygons)
            if window.u_low > window.u_high:
                continue
            if count < len(beams.faces):
                last_image = _mirror(faces.frames[last], image, window, beams.planes[count])
                _record(beams, count, first, last, image, last_image)
            count += 1
    return count


@inner
def _record(beams: Beams, beam: int, first: int, last: int, first_image: Vector, last_image: Vector) -> None:
    """Write down the faces and the images of one beam."""
    beams.faces[beam, 0] = first
    beams.faces[beam, 1] = last
    put(beams.images[beam], 0, first_image)
    put(beams.images[beam], 1, last_image)


@inner
def height_over(frame: Floats, point: Vector) -> float:
    """For kernels: metres from the plane of a face to a point, positive on the side of its normal."""
    return dot(minus(point, vector(frame, MIDDLE)), vector(frame, NORMAL))


@inner
def _is_lit(faces: FaceArrays, face: int, source: Vector) -> bool:
    """Whether a source stands clear of a face, on a side that reflects."""
    height = height_over(faces.frames[face], source)
    if faces.sides[face] == 2:
        height = abs(height)
    return height > faces.lifts[face] + CLEARANCE


@inner
def _mirror(frame: Floats, source: Vector, window: _Window, planes: Floats) -> Vector:
    """The image of a source in a face. The bounds of its beam through the `window` are written to `planes`."""
    middle = vector(frame, MIDDLE)
    normal = vector(frame, NORMAL)
    height = height_over(frame, source)
    side = math.copysign(1.0, height)
    image = moved(source, normal, -2 * height)

    # Each side of the beam holds the image and one edge of the window.
    for edge in range(4):
        axis = vector(frame, ALONG if edge < 2 else ACROSS)
        inward = 1.0 if edge % 2 == 0 else -1.0
        run = window[edge] - dot(minus(image, middle), axis)
        facing = moved(scaled(axis, inward * abs(height)), normal, -inward * side * run)
        _put_plane(planes[edge], facing, image)
    _put_plane(planes[FACE_PLANE], scaled(normal, side), middle)
    return image


@inner
def _put_plane(plane: Floats, facing: Vector, point: Vector) -> None:
    """Write (a, b, c, d) of the plane through a point, with (a, b, c) the unit vector along `facing`."""
    size = norm(facing)
    plane[0] = facing[0] / size
    plane[1] = facing[1] / size
    plane[2] = facing[2] / size
    plane[3] = -dot(facing, point) / size


@inner
def _lit_window(frame: Floats, halves: Floats, planes: Floats, polygons: Floats) -> _Window:
    """The bounds of the part of a face's rectangle that lies in a beam, by Sutherland-Hodgman clipping."""
    half_length = halves[0]
    half_width = halves[1]
    for corner in range(4):
        polygons[0, corner, 0] = half_length if 1 <= corner <= 2 else -half_length
        polygons[0, corner, 1] = half_width if corner >= 2 else -half_width
    corners = 4
    current = 0

    for plane in range(FACE_PLANE, -1, -1):
        # In the face, the inside of this plane is where a u + b v + c >= 0.
        facing = vector(planes, plane)
        a = dot(facing, vector(frame, ALONG))
        b = dot(facing, vector(frame, ACROSS))
        # A face that lies in the plane of the beam's own face is outside, and one that touches a side is inside.
        slack = -ON if plane == FACE_PLANE else ON
        c = dot(facing, vector(frame, MIDDLE)) + planes[plane, 3] + slack

        # Most rectangles lie wholly on one side, and need no clipping.
        reach = abs(a) * half_length + abs(b) * half_width
        if c < -reach:
            return _Window(1.0, 0.0, 0.0, 0.0)
        if c <= reach:
            corners = _clip(polygons[current], corners, a, b, c, polygons[1 - current])
            current = 1 - current
    return _window_round(polygons[current], corners)


@inner
def _clip(polygon: Floats, corners: int, a: float, b: float, c: float, clipped: Floats) -> int:
    """Write the part of a convex polygon where a u + b v + c >= 0. Returns its number of corners."""
    kept = 0
    for corner in range(corners):
        following = (corner + 1) % corners
        u = polygon[corner, 0]
        v = polygon[corner, 1]
        here = a * u + b * v + c
        there = a * polygon[following, 0] + b * polygon[following, 1] + c
        if here >= 0:
            clipped[kept, 0] = u
            clipped[kept, 1] = v
            kept += 1
        if (here >= 0) != (there >= 0):
            share = here / (here - there)
            clipped[kept, 0] = u + share * (polygon[following, 0] - u)
            clipped[kept, 1] = v + share * (polygon[following, 1] - v)
            kept += 1
    return kept


@inner
def _window_round(polygon: Floats, corners: int) -> _Window:
    """The least window that holds a polygon with a margin; an empty one if it has no corners."""
    u_low = v_low = math.inf
    u_high = v_high = -math.inf
    for corner in range(corners):
        u_low = lesser(u_low, polygon[corner, 0] - _WINDOW_MARGIN)
        u_high = greater(u_high, polygon[corner, 0] + _WINDOW_MARGIN)
        v_low = lesser(v_low, polygon[corner, 1] - _WINDOW_MARGIN)
        v_high = greater(v_high, polygon[corner, 1] + _WINDOW_MARGIN)
    return _Window(u_low, u_high, v_low, v_high)
