"""Triangles gathered into the flat faces that reflect."""

from dataclasses import dataclass, fields

import numpy as np
import shapely

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.triangles import normals


@dataclass(frozen=True, eq=False)
class Faces:
    """Face f is the triangles starts[f] to starts[f + 1]. All lengths are in metres.

    Attributes:
        frames: Shape (n, 4, 3): the middle of its rectangle, the unit vectors along and across that, and its normal.
        halves: Shape (n, 2): half the rectangle's length and width.
        areas: Shape (n,).
        sides: Shape (n,): 1 if it reflects only towards its normal, 2 if both ways.
        lifts: Shape (n,): how far the true surface may stand out of the plane.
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

    @classmethod
    def joined(cls, parts: list["Faces"]) -> "Faces":
        """All of them."""
        arrays = {field.name: np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)}
        arrays["starts"] = np.concatenate([[0], *(np.diff(part.starts) for part in parts)]).cumsum()
        return cls(**arrays)

    def only(self, kept: Ints) -> "Faces":
        """Those of these indices, which ascend."""
        counts = np.diff(self.starts)
        own = np.repeat(np.isin(np.arange(len(self)), kept), counts)
        arrays = {name: array[own if name in ("triangles", "slabs") else kept] for name, array in vars(self).items()}
        return Faces(**arrays | {"starts": np.append(0, counts[kept].cumsum())})


def plane_axes(normal: Floats) -> Floats:
    """Two unit vectors (n, 2, 3) in the plane of each normal; with it they are right-handed."""
    first = np.cross(np.where(np.abs(normal[:, 2:]) < 0.9, [0, 0, 1.0], [0, 1.0, 0]), normal)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(normal, first)], axis=1)


def coplanar_faces(triangles: Floats, slabs: Ints, sides: int, tolerance: float) -> Faces:
    """One face for each set of touching triangles that lie within `tolerance` of one plane."""
    normal = normals(triangles)
    sound = normal.any(axis=1)
    triangles, slabs, normal = triangles[sound], slabs[sound], normal[sound]
    if not len(triangles):
        return faces_of(triangles, slabs, slabs, normal, sides)
    if sides == 2:
        normal = normal * np.where(normal @ (0.3117, 0.5531, 0.7727) < 0, -1, 1)[:, None]
    plane: Ints = np.zeros(len(triangles), np.int64)
    for axis in range(3):
        plane = _split(plane, normal[:, axis], 10 * tolerance)
    areas = _areas(triangles)
    normal = _largest(plane, areas, normal)[plane]
    centered = triangles - triangles[0, 0]
    plane = _split(plane, np.einsum("ij,ij->i", normal, centered.mean(axis=1)), tolerance)
    # Lay the planes side by side, so that one query finds the neighbours in all.
    flat = np.einsum("ikj,ilj->ikl", centered, plane_axes(normal))
    columns = int(plane.max() ** 0.5) + 1
    flat += (np.ptp(flat) + 1) * np.column_stack(np.divmod(plane, columns))[:, None]
    shapes = shapely.polygons(flat)
    near = shapely.STRtree(shapes).query(shapes, "dwithin", max(tolerance, 1e-4))
    face = components(near[0], near[1], len(shapes))
    return faces_of(triangles, slabs, face, _largest(face, areas, normal), sides)


def faces_of(
    triangles: Floats, slabs: Ints, face: Ints, normal: Floats, sides: int, lifts: Floats | float = 0.0
) -> Faces:
    """From triangles that know their `face`, and each face's `normal`. Where they overlap, the later one counts."""
    order, count = np.lexsort((-np.arange(len(face)), face)), len(normal)
    triangles, slabs, face = triangles[order], slabs[order], face[order]
    areas, axes = _areas(triangles), plane_axes(normal)
    anchor = _largest(face, areas, triangles.mean(axis=1))
    flat = np.einsum("ikj,ilj->ikl", triangles - anchor[face, None], axes[face])
    outlines = shapely.linestrings(flat.reshape(-1, 2), indices=np.repeat(face, 3)) if count else []
    corners = _rectangles(np.array(outlines, object))
    edges = np.stack([corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]], axis=1)
    lengths = np.linalg.norm(edges, axis=2)
    along = edges[np.arange(count), lengths.argmax(axis=1)] / lengths.max(axis=1, keepdims=True, initial=0)
    along = np.einsum("ik,ikj->ij", along, axes)
    middle = anchor + np.einsum("ik,ikj->ij", corners.mean(axis=1), axes)
    frames, halves = np.stack([middle, along, np.cross(normal, along), normal], axis=1), np.sort(lengths)[:, ::-1] / 2
    flat = np.einsum("ikj,ilj->ikl", triangles - middle[face, None], frames[face, 1:3])
    (ux, uy), (vx, vy) = (flat[:, 1] - flat[:, 0]).T, (flat[:, 2] - flat[:, 0]).T
    flat = np.where((ux * vy < uy * vx)[:, None, None], flat[:, ::-1], flat)
    area = np.minimum(np.bincount(face, areas, count), 4 * halves.prod(axis=1))
    starts = np.searchsorted(face, np.arange(count + 1))
    return Faces(
        frames, np.ascontiguousarray(halves), area, np.full(count, sides), np.zeros(count) + lifts, starts, flat, slabs
    )


def components(first: Ints, second: Ints, count: int) -> Ints:
    """For each of `count` things, the number of its connected set, given the pairs that are linked."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(first), bool), (first, second)), (count, count)), False)[1]


def _rectangles(outlines: np.ndarray) -> Floats:
    """The corners (n, 4, 2) of the smallest rectangle round each. A hair-thin one gets a little width."""
    boxes = shapely.oriented_envelope(outlines)
    thin = shapely.get_num_coordinates(boxes) != 5
    boxes[thin] = shapely.envelope(shapely.buffer(outlines[thin], 1e-9))
    return shapely.get_coordinates(boxes).reshape(-1, 5, 2)[:, :4]


def _areas(triangles: Floats) -> Floats:
    return np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2


def _largest(group: Ints, areas: Floats, values: Floats) -> Floats:
    """For each group, the value of its largest triangle."""
    order = np.lexsort((areas, group))
    return values[order[np.diff(group[order], append=-1) != 0]]


def _split(group: Ints, values: Floats, gap: float) -> Ints:
    """Part each group wherever its sorted values jump by more than `gap`. Rounding to bins would part equal ones."""
    order, finer = np.lexsort((values, group)), np.empty(len(group), np.int64)
    finer[order] = np.append(0, np.cumsum((np.diff(group[order]) != 0) | (np.diff(values[order]) > gap)))
    return finer
