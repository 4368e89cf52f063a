"""What every reader returns, and the limits that they share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints, counted
from roomgeo.geometry.material import Material
from roomgeo.importing.readers.paint import Paint

MAX_TRIANGLES = 10_000_000
MAX_POINTS = 30_000_000
MAX_PARTS = 200_000
MAX_DEPTH = 1_000
AnyPart = TypeVar("AnyPart", bound=tuple[Any, ...])


Kind = Literal["", "floor", "ceiling", "roof", "wall", "door", "window", "furniture"]


@dataclass(frozen=True)
class Label:
    """What a file says of some of its faces. Whatever it does not say is empty."""

    name: str = ""
    kind: Kind = ""
    material: Material | None = None
    storey: str = ""


@dataclass(frozen=True, eq=False)
class Space:
    """A room that a file names: its floor as triangles (n, 3, 3) in the file's coordinates, and any stated height."""

    name: str
    floor: Floats
    height: float | None = None
    storey: str = ""


@dataclass(frozen=True)
class Model:
    """Geometry in the file's own coordinates.

    Attributes:
        vertices: Shape (n, 3).
        faces: Shape (m, 3); none in a point cloud.
        unit: Metres per unit, if the file or its format says.
        up: The up axis, likewise.
        certain: Whether the format leaves no doubt of the unit and axis that it states.
        notes: What the reader left out or repaired.
        labels: What the file says of its parts.
        labelled: Shape (m,): each face's index in `labels`; None if there are none.
        spaces: The rooms that it names.
        storeys: The height of each storey that it names, along `up` and in its own unit.
        paint: Gives the surfaces or points again with their colours, if the format has any.
        in_memory: Whether it is an object and no file. What that does not state is metres and z up, if it can be.
        warnings: Reasons to doubt that it was put together right.
    """

    vertices: Floats
    faces: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))
    unit: float | None = None
    up: str | None = None
    certain: bool = False
    notes: tuple[str, ...] = ()
    labels: tuple[Label, ...] = ()
    labelled: Ints | None = None
    spaces: tuple[Space, ...] = ()
    storeys: dict[str, float] = field(default_factory=dict)
    paint: Paint | None = None
    in_memory: bool = False
    warnings: tuple[str, ...] = ()


def check_size(*, triangles: int = 0, points: int = 0, parts: int = 0) -> None:
    """Refuse a model past the limits. Readers call it as soon as they know a count."""
    for count, limit, noun in (
        (triangles, MAX_TRIANGLES, "triangles"),
        (points, MAX_POINTS, "points"),
        (parts, MAX_PARTS, "parts"),
    ):
        if count > limit:
            raise RoomgeoError(
                f"it holds {count:,} {noun} or more; the limit is {limit:,}. Crop or simplify it, with MeshLab say."
            )


def check_depth(depth: int) -> None:
    """Refuse parts that lie too many levels within one another."""
    if depth > MAX_DEPTH:
        raise RoomgeoError(
            f"its parts are nested {depth:,} deep or more; the limit is {MAX_DEPTH:,}. Flatten it and export it again."
        )


def not_read(what: str, remedy: str = "Convert that to a mesh, and export it again") -> RoomgeoError:
    """The error for geometry that a reader does not understand, and that may be a wall."""
    return RoomgeoError(f"it holds {what}, which roomgeo does not read. {remedy}.")


def left_out(count: int, noun: str, why: str) -> tuple[str, ...]:
    """A note on what a reader passed over, if there was any."""
    return (f"Left out {counted(int(count), noun)}, {why}.",) if count else ()


def without_surface(count: int, noun: str) -> tuple[str, ...]:
    """The note for lines, curves and the like."""
    return left_out(count, noun, "since only surfaces block sight")


def missing_extra(files: str, extra: str) -> RoomgeoError:
    """The error for a format whose library is not installed."""
    return RoomgeoError(f'{files} files need an extra. Install it with: pip install "roomgeo[{extra}]"')


def cut_short(detail: str) -> RoomgeoError:
    """The error for a file that ends early or contradicts itself."""
    return RoomgeoError(f"the file is truncated or damaged: {detail}. Export or copy it again.")


def check_corners(corners: Ints, vertices: int) -> None:
    """Refuse faces that name a vertex which is not there."""
    if corners.size and (corners.min() < 0 or corners.max() >= vertices):
        raise cut_short(f"a face refers to a vertex beyond the {vertices:,} that it holds")


def within_limits(parts: Iterable[AnyPart]) -> list[AnyPart]:
    """List parts that begin (vertices, faces), and refuse as soon as they pass the limits together."""
    listed, triangles, points = [], 0, 0
    for part in parts:
        listed.append(part)
        points, triangles = points + len(part[0]), triangles + len(part[1])
        check_size(triangles=triangles, points=points, parts=len(listed))
    return listed


def joined(parts: Iterable[tuple[Floats, Ints, Floats]]) -> tuple[Floats, Ints]:
    """One mesh from parts of (vertices, faces, 4 x 4 transform). All are counted before any is copied."""
    listed = within_limits(parts)
    meshed = any(len(corners) for _, corners, _ in listed)
    vertices, faces, start = [np.empty((0, 3))], [np.empty((0, 3), np.int64)], 0
    for own, corners, transform in listed:
        check_corners(corners, len(own))
        if len(corners) or not meshed:
            vertices.append(np.asarray(own, float).reshape(-1, 3) @ transform[:3, :3].T + transform[:3, 3])
            faces.append(np.asarray(corners, np.int64).reshape(-1, 3) + start)
            start += len(own)
    return np.concatenate(vertices), np.concatenate(faces)


def triangulated(vertices: Floats, counts: Ints, corners: Ints) -> Ints:
    """Triangles for polygons of counts[i] `corners` each. A fan would spill over the notch of a concave one."""
    return triangles_by_polygon(vertices, counts, corners)[0]


def triangles_by_polygon(vertices: Floats, counts: Ints, corners: Ints) -> tuple[Ints, Ints]:
    """The triangles of `triangulated`, and the polygon that each comes from."""
    corners = np.asarray(corners, np.int64)
    if len(corners) == 3 * len(counts) and np.all(np.equal(counts, 3)):
        check_size(triangles=len(counts))
        check_corners(corners, len(vertices))
        return corners.reshape(-1, 3), np.arange(len(counts))
    counts = np.asarray(counts, np.int64)
    if counts.sum() != len(corners) or (counts < 0).any():
        raise cut_short("its faces do not have the corners that they announce")
    check_size(triangles=int(np.maximum(counts - 2, 0).sum()))
    check_corners(corners, len(vertices))
    starts, triangles, sources = np.cumsum(counts) - counts, [np.empty((0, 3), np.int64)], [np.empty(0, np.int64)]
    for size in np.unique(counts[counts >= 3]):
        rows = np.flatnonzero(counts == size)
        polygons = corners[starts[rows, None] + np.arange(size)]
        if size > 3:
            points = np.nan_to_num(vertices[polygons] - vertices[polygons[:, :1]], posinf=0, neginf=0)
            fans = np.cross(points[:, 1:-1], points[:, 2:])
            normals = fans.sum(axis=1)
            spills = (np.einsum("ijk,ik->ij", fans, normals) < 0).any(axis=1)
            for index in np.flatnonzero(spills):
                triangles.append(polygons[index, ears(points[index], normals[index])])
                sources.append(np.full(len(triangles[-1]), rows[index]))
            polygons, rows = polygons[~spills], rows[~spills]
        triangles.append(polygons[:, [(0, i, i + 1) for i in range(1, size - 1)]].reshape(-1, 3))
        sources.append(np.repeat(rows, size - 2))
    return np.concatenate(triangles), np.concatenate(sources)


def strip(corners: Ints) -> Ints:
    """The triangles of a strip, less those that only join two strips or hold the -1 that restarts one."""
    faces = np.column_stack([corners[:-2], corners[1:-1], corners[2:]])
    faces[1::2] = faces[1::2, [1, 0, 2]]
    return faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1) & (faces != -1).all(axis=1)]


def fan(corners: Ints) -> Ints:
    """The triangles of a fan round the first corner."""
    return np.column_stack([np.repeat(corners[:1], len(corners[2:])), corners[1:-1], corners[2:]])


def ears(points: Floats, normal: Floats, ring_ends: list[int] | None = None) -> Ints:
    """Triangles of a flat polygon, as indices into `points`. Rings after the first are holes."""
    import mapbox_earcut

    flat = np.ascontiguousarray(np.delete(points - points[0], np.abs(normal).argmax(), axis=1))
    ends = np.array(ring_ends or [len(points)], np.uint32)
    return mapbox_earcut.triangulate_float64(flat, ends).astype(np.int64).reshape(-1, 3)
