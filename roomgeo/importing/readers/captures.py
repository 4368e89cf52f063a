"""What RoomPlan and Quest captures share: flat sheets and boxes, in metres with y up."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import areas_of
from roomgeo.base.text import decode
from roomgeo.base.values import Floats, counted
from roomgeo.geometry import triangles
from roomgeo.geometry.material import Material
from roomgeo.importing.readers.model import Kind, Label, Model, Space, check_size, cut_short
from roomgeo.importing.readers.wall_loops import enclosed, shared_out

# Metres: how far from a wall's plane its door may lie, and how far from a floor the foot of its walls.
_IN_WALL, _ON_FLOOR = 0.3, 1.0
_MOST_SHEETS = 5_000
_MATERIALS = {"window": Material("glass"), "door": Material("wood")}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A polygon in the xy plane of a 4 x 4 `pose`. One that is not `solid` is a doorway, or a room's open side."""

    name: str
    kind: Kind
    pose: Floats
    shape: shapely.Geometry
    solid: bool = True

    @property
    def corners(self) -> Floats:
        """Shape (n, 3), in the capture's coordinates."""
        return moved(self.pose, triangles.at_height(shapely.get_coordinates(self.shape), 0))

    @property
    def faces(self) -> Floats:
        """Its triangles, likewise."""
        return moved(self.pose, triangles.slab(areas_of(self.shape), 0))

    @property
    def plan(self) -> shapely.Geometry:
        """From above, as (x, z)."""
        return shapely.make_valid(
            shapely.transform(self.shape, lambda xy: xy @ self.pose[::2, :2].T + self.pose[::2, 3])
        )


@dataclass
class Capture:
    """What a reader has gathered. `rooms` are names with a point (3,) in each."""

    sheets: list[Sheet] = field(default_factory=list)
    solids: list[tuple[Label, Floats]] = field(default_factory=list)
    rooms: list[tuple[str, Floats]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def model(self) -> Model:
        """With the openings cut out of the walls, and the floors cut back to them."""
        if len(self.sheets) > _MOST_SHEETS:
            raise RoomgeoError(f"it holds {len(self.sheets):,} surfaces; the limit is {_MOST_SHEETS:,}. Split it.")
        walls, holes, others = (
            [sheet for sheet in self.sheets if sheet.kind in kinds]
            for kinds in (("wall",), ("door", "window"), ("ceiling", "furniture", ""))
        )
        floors, spaces, trimmed = self._floors(walls)
        sheets = [*_pierced([wall for wall in walls if wall.solid], holes), *floors, *others]
        parts = [(Label(s.name, s.kind, _MATERIALS.get(s.kind)), s.faces) for s in sheets if s.shape.area > 1e-8]
        parts += self.solids
        check_size(triangles=sum(len(faces) for _, faces in parts), parts=len(parts))
        doorways = sum(not hole.solid for hole in holes)
        notes = [*self.notes, *[f"Left {counted(doorways, 'doorway')} open."] * bool(doorways)]
        notes += [f"Cut off {trimmed:.1f} m² of the capture's floor that lies outside its walls."] * (trimmed >= 0.5)
        vertices = np.concatenate([np.empty((0, 3, 3)), *(faces for _, faces in parts)]).reshape(-1, 3)
        return Model(
            vertices,
            np.arange(len(vertices)).reshape(-1, 3),
            1.0,
            "y",
            certain=True,
            notes=tuple(notes),
            labels=tuple(label for label, _ in parts),
            labelled=np.repeat(np.arange(len(parts)), [len(faces) for _, faces in parts]),
            spaces=tuple(spaces),
        )

    def _floors(self, walls: list[Sheet]) -> tuple[list[Sheet], list[Space], float]:
        """The floors, the spaces on them, and the area cut off. A floor may be a mere rectangle round its walls."""
        floors, spaces, trimmed = list[Sheet](), list[Space](), 0.0
        given = [sheet for sheet in self.sheets if sheet.kind == "floor"]
        feet, tops = np.array([(wall.corners[:, 1].min(), wall.corners[:, 1].max()) for wall in walls]).reshape(-1, 2).T
        lines = np.array([_line(wall) for wall in walls], object)
        uneven = np.array([wall.shape.area < 0.98 * wall.shape.envelope.area for wall in walls], bool)
        marks = np.array([*(spot for _, spot in self.rooms), *(f.mean(axis=(0, 1)) for _, f in self.solids if len(f))])
        marks, taken, loops = marks.reshape(-1, 3), list[tuple[float, shapely.Geometry]](), dict[bytes, Any]()
        for floor in given or ([_level("floor", shapely.Polygon(), float(np.median(feet)))] if walls else []):
            y, plan = float(floor.corners[:, 1].mean()) if given else floor.pose[1, 3], floor.plan
            own = np.abs(feet - y) < _ON_FLOOR
            if own.tobytes() not in loops:
                loops[own.tobytes()] = enclosed(lines[own])
            rooms = [room for room in loops[own.tobytes()] if not given or room.intersection(plan).area > room.area / 2]
            walled, here = (
                shapely.union_all(rooms),
                shapely.multipoints(marks[np.abs(marks[:, 1] - y - 1.2) < 1.5, ::2]),
            )
            beyond = [
                part for part in shapely.get_parts(areas_of(plan.difference(walled.buffer(0.01)))) if part.area > 1
            ]
            if plan.area > 0.99 * plan.oriented_envelope.area and walled.area > plan.area / 2:
                beyond = [part for part in beyond if part.buffer(-0.2).intersects(here)]
            whole = shapely.union_all([walled, *(part.buffer(0.01, join_style="mitre") for part in beyond)])
            trimmed += plan.difference(whole).area if whole.area else 0
            floors.append(_level(floor.name, whole, y) if whole.area and abs(floor.pose[1, 2]) > 0.999 else floor)
            for room in (*rooms, *beyond):
                if any(abs(y - z) < _ON_FLOOR and other.contains(room.point_on_surface()) for z, other in taken):
                    continue
                taken.append((y, room))
                lengths = shapely.length(shapely.intersection(lines, room.buffer(0.05))) * own
                flat = lengths.any() and not uneven[lengths > 0.5].any()
                height = float(np.quantile(tops, 0.5, weights=lengths, method="inverted_cdf")) - y if flat else None
                names = [(name, spot[::2]) for name, spot in self.rooms if -0.3 < spot[1] - y < 2.3]
                spaces += [Space(name, _level("", part, y).faces, height) for name, part in shared_out(room, names)]
        return floors, spaces, trimmed


def parsed(data: bytes) -> Any:
    """A JSON document."""
    try:
        return json.loads(decode(data)[0])
    except ValueError as error:
        raise cut_short(f"it is not valid JSON ({error})") from None


def moved(pose: Floats, points: Floats) -> Floats:
    """Points (..., 3) under a 4 x 4 transform."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def local_to(pose: Floats, points: Floats) -> Floats:
    """The reverse of `moved`."""
    return moved(np.linalg.inv(pose).astype(float), points)


def box(pose: Floats, low: Floats, high: Floats) -> Floats:
    """The twelve triangles of a box."""
    footprint = np.array([[(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]])
    return moved(pose, triangles.prisms(footprint, np.array([[low[2], high[2]]])))


def polygon(corners: Any) -> shapely.Geometry:
    """The area within corners (n, 2), even if they cross."""
    return areas_of(shapely.make_valid(shapely.Polygon(np.array(corners, float)[:, :2])))


def finite(values: Any, count: int, what: str) -> Floats:
    """So many numbers, flattened."""
    array = np.array(values, float).ravel()
    if len(array) != count or not (np.abs(array) < 1e6).all():
        raise cut_short(f"{what} is not {count} ordinary numbers")
    return array


def _level(name: str, plan: shapely.Geometry, y: float) -> Sheet:
    return Sheet(name, "floor", np.array([(1, 0, 0, 0), (0, 0, -1, y), (0, 1, 0, 0), (0, 0, 0, 1)], float), plan)


def _line(wall: Sheet) -> shapely.LineString:
    plan = wall.corners[:, ::2]
    end = plan[np.linalg.norm(plan - plan[0], axis=1).argmax()]
    return shapely.LineString([end, plan[np.linalg.norm(plan - end, axis=1).argmax()]])


def _pierced(walls: list[Sheet], holes: list[Sheet]) -> Iterator[Sheet]:
    """Each wall less its holes, and the shut doors and windows that fill them exactly."""
    unused, corners = set(holes), [hole.corners for hole in holes]
    tree = shapely.STRtree([_line(hole) for hole in holes])
    for wall in walls:
        shape = wall.shape
        for index in np.sort(tree.query(_line(wall), "dwithin", _IN_WALL)):
            hole = holes[index]
            if abs(hole.pose[:3, 2] @ wall.pose[:3, 2]) > 0.8:
                outline = shapely.multipoints(local_to(wall.pose, corners[index])[:, :2]).convex_hull
                if (gap := areas_of(shape.intersection(outline))).area > 1e-4:
                    shape = shape.difference(outline)
                    unused.discard(hole)
                    yield from [replace(hole, pose=wall.pose, shape=gap)] * hole.solid
        yield replace(wall, shape=shape)
    yield from (hole for hole in holes if hole in unused and hole.solid)
