"""Triangles gathered into the flat faces that reflect.

The image method makes one image for each face, and weakens a reflection by the size of the whole face. So triangles
that lie in one plane and touch are joined first. Each face gets the smallest rectangle round it as its frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.graphs import components
from roomgeo.geometry.triangles import normals

# The rows of a face's frame.
MIDDLE = 0
ALONG = 1
ACROSS = 2
NORMAL = 3

# A normal with more z than this is too near the z axis to take its plane's axes from that.
_NEARLY_UPRIGHT = 0.9
# Of two opposite normals, a two-sided face takes the one on this side. It is askew, so no usual wall lies along it.
_ASKEW = (0.3117, 0.5531, 0.7727)
# Per metre: normals may differ by this many times the tolerance, which is the tilt that it allows over 10 cm.
_TILT_PER_TOLERANCE = 10
# Metres: triangles this near each other touch, whatever the tolerance.
_TOUCHING = 1e-4
# Metres that are added round a face of no width, so that it has a rectangle.
_HAIR = 1e-9


class FaceArrays(NamedTuple):
    """The arrays of `Faces`, in the form that kernels take."""

    frames: Floats
    halves: Floats
    areas: Floats
    sides: Ints
    lifts: Floats
    starts: Ints
    triangles: Floats
    slabs: Ints


@dataclass(frozen=True, eq=False)
class Faces:
    """Flat faces, and the triangles that they consist of. All lengths are in metres.

    Attributes:
        frames: Shape (n, 4, 3): the middle of its rectangle, the unit vectors along and across that, and its normal.
        halves: Shape (n, 2): half the rectangle's length and width.
        areas: Shape (n,), in square metres.
        sides: Shape (n,): 1 if it reflects only towards its normal, 2 if both ways.
        lifts: Shape (n,): how far the true surface may stand out of the plane.
        starts: Shape (n + 1,): face f has the triangles from starts[f] up to starts[f + 1].
        triangles: Shape (m, 3, 2), along and across from the middle, anticlockwise.
        slabs: Shape (m,): each triangle's row in the table of slabs.
    """

    frames: Floats
    halves: Floats
    areas: Floats
    sides: Ints
    lifts: Floats
    starts: Ints
    triangles: Floats
    slabs: Ints

    def __len__(self) -> int:
        return len(self.frames)

    @cached_property
    def arrays(self) -> FaceArrays:
        """The same faces, for kernels."""
        return FaceArrays(*(getattr(self, name) for name in FaceArrays._fields))

    @classmethod
    def none(cls) -> "Faces":
        """No faces at all, in arrays of the usual types."""
        no_indices = np.empty(0, np.int64)
        return faces_of(np.empty((0, 3, 3)), no_indices, no_indices, np.empty((0, 3)), sides=1)

    @classmethod
    def joined(cls, parts: Sequence["Faces"]) -> "Faces":
        """The faces of all the parts, in their order."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in FaceArrays._fields}
        triangle_counts = np.concatenate([np.diff(part.starts) for part in parts])
        arrays["starts"] = np.append(0, triangle_counts.cumsum())
        return cls(**arrays)

    def only(self, kept: Ints) -> "Faces":
        """The faces of these indices, which must ascend."""
        triangle_counts = np.diff(self.starts)
        kept_triangles = np.repeat(np.isin(np.arange(len(self)), kept), triangle_counts)
        return Faces(
            frames=self.frames[kept],
            halves=self.halves[kept],
            areas=self.areas[kept],
            sides=self.sides[kept],
            lifts=self.lifts[kept],
            starts=np.append(0, triangle_counts[kept].cumsum()),
            triangles=self.triangles[kept_triangles],
            slabs=self.slabs[kept_triangles],
        )


def plane_axes(normal: Floats) -> Floats:
    """Two unit vectors (n, 2, 3) in the plane of each normal (n, 3); with it they are right-handed."""
    reference = np.where(np.abs(normal[:, 2:]) < _NEARLY_UPRIGHT, [0, 0, 1.0], [0, 1.0, 0])
    first = np.cross(reference, normal)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(normal, first)], axis=1)


def coplanar_faces(triangles: Floats, slabs: Ints, sides: int, tolerance: float) -> Faces:
    """One face for each set of touching triangles (m, 3, 3) that lie within `tolerance` metres of one plane."""
    # A triangle of no area has no normal, and reflects nothing.
    normal = normals(triangles)
    has_area = normal.any(axis=1)
    if not has_area.any():
        return Faces.none()
    triangles = triangles[has_area]
    slabs = slabs[has_area]
    normal = normal[has_area]
    if sides == 2:
        normal = normal * np.where(normal @ _ASKEW < 0, -1, 1)[:, None]

    # Group the triangles by the way they face. Each group takes the normal of its largest one.
    direction: Ints = np.zeros(len(triangles), np.int64)
    for axis in range(3):
        direction = _split_at_gaps(direction, normal[:, axis], _TILT_PER_TOLERANCE * tolerance)
    areas = triangle_areas(triangles)
    normal = _of_largest(direction, areas, normal)[direction]

    # Part each group into planes, and each plane into pieces that touch.
    centred = triangles - triangles[0, 0]
    offsets = np.einsum("ij,ij->i", normal, centred.mean(axis=1))
    plane = _split_at_gaps(direction, offsets, tolerance)
    face = _touching(_in_axes(centred, plane_axes(normal)), plane, max(tolerance, _TOUCHING))
    return faces_of(triangles, slabs, face, _of_largest(face, areas, normal), sides)


def _touching(flat: Floats, plane: Ints, gap: float) -> Ints:
    """Shape (m,): numbers from 0 for the sets of triangles (m, 3, 2) that share a plane and lie within `gap`."""
    # Lay the planes side by side like the squares of a chessboard, so that one query finds the neighbours in all.
    columns = int(plane.max() ** 0.5) + 1
    square = np.column_stack(np.divmod(plane, columns))
    shapes = shapely.polygons(flat + (np.ptp(flat) + 1) * square[:, None])
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", gap)
    return np.unique(components(first, second, len(shapes)), return_inverse=True)[1]


def faces_of(
    triangles: Floats, slabs: Ints, face: Ints, normal: Floats, sides: int, lifts: Floats | float = 0.0
) -> Faces:
    """The faces of triangles (m, 3, 3) that know their `face` (m,), given the `normal` (n, 3) of each face.

    Where triangles overlap, the later one counts.
    """
    count = len(normal)

    # List the triangles face by face, the later ones first, since a search takes the first that it finds.
    order = np.lexsort((-np.arange(len(face)), face))
    triangles = triangles[order]
    face = face[order]

    areas = triangle_areas(triangles)
    frames, halves = _frames(triangles, areas, face, normal)
    flat = _in_axes(triangles - frames[face, MIDDLE, None], frames[face, ALONG : ACROSS + 1])
    return Faces(
        frames=frames,
        halves=halves,
        # Triangles that overlap must not add up to more than their rectangle.
        areas=np.minimum(np.bincount(face, areas, count), 4 * halves.prod(axis=1)),
        sides=np.full(count, sides),
        lifts=np.zeros(count) + lifts,
        starts=np.searchsorted(face, np.arange(count + 1)),
        triangles=_anticlockwise(flat),
        slabs=slabs[order],
    )


def _frames(triangles: Floats, areas: Floats, face: Ints, normal: Floats) -> tuple[Floats, Floats]:
    """The `frames` and `halves` of the smallest rectangle round each face. The triangles are listed face by face."""
    count = len(normal)

    # Find the rectangle in any axes of the face's plane, which passes through its largest triangle.
    axes = plane_axes(normal)
    origin = _of_largest(face, areas, triangles.mean(axis=1))
    flat = _in_axes(triangles - origin[face, None], axes[face])
    outlines = shapely.linestrings(flat.reshape(-1, 2), indices=np.repeat(face, 3)) if count else []
    corners = _rectangles(np.array(outlines, object))

    # The frame runs along its longer edge.
    edges = np.stack([corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]], axis=1)
    lengths = np.linalg.norm(edges, axis=2)
    longer_edge = edges[np.arange(count), lengths.argmax(axis=1)]
    flat_along = longer_edge / lengths.max(axis=1, keepdims=True, initial=0)

    # Back to three dimensions.
    along = np.einsum("ik,ikj->ij", flat_along, axes)
    middle = origin + np.einsum("ik,ikj->ij", corners.mean(axis=1), axes)
    frames = np.stack([middle, along, np.cross(normal, along), normal], axis=1)
    return frames, np.ascontiguousarray(np.sort(lengths)[:, ::-1] / 2)


def _rectangles(outlines: NDArray[np.object_]) -> Floats:
    """The corners (n, 4, 2) of the smallest rectangle round each line. A hair-thin one gets a little width."""
    boxes = shapely.oriented_envelope(outlines)
    # The ring of a true rectangle has five points, since it repeats the first.
    thin = shapely.get_num_coordinates(boxes) != 5
    boxes[thin] = shapely.envelope(shapely.buffer(outlines[thin], _HAIR))
    return shapely.get_coordinates(boxes).reshape(-1, 5, 2)[:, :4]


def _in_axes(triangles: Floats, axes: Floats) -> Floats:
    """Shape (m, 3, 2): the corners of triangles (m, 3, 3), each measured along its own two axes (m, 2, 3)."""
    return np.einsum("ikj,ilj->ikl", triangles, axes)


def _anticlockwise(flat: Floats) -> Floats:
    """The triangles (m, 3, 2), with the corners of the clockwise ones reversed."""
    first = flat[:, 1] - flat[:, 0]
    second = flat[:, 2] - flat[:, 0]
    clockwise = first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]
    return np.where(clockwise[:, None, None], flat[:, ::-1], flat)


def triangle_areas(triangles: Floats) -> Floats:
    """Shape (m,): the area of each triangle (m, 3, 3), in square metres."""
    spanned = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return np.linalg.norm(spanned, axis=1) / 2


def _of_largest(group: Ints, areas: Floats, values: Floats) -> Floats:
    """For each group, the value of its largest triangle."""
    order = np.lexsort((areas, group))
    last_of_group = np.diff(group[order], append=-1) != 0
    return values[order[last_of_group]]


def _split_at_gaps(group: Ints, values: Floats, gap: float) -> Ints:
    """Finer groups: each is parted wherever its sorted values jump by more than `gap`.

    Rounding the values to bins would part nearly equal ones that lie on the edge of a bin.
    """
    order = np.lexsort((values, group))
    starts_group = (np.diff(group[order]) != 0) | (np.diff(values[order]) > gap)
    finer = np.empty(len(group), np.int64)
    finer[order] = np.append(0, np.cumsum(starts_group))
    return finer
