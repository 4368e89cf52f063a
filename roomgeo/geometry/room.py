"""The room: a floor plan, a height, and what stands in it."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from roomgeo.errors import RoomgeoError
from roomgeo.geometry import triangles
from roomgeo.geometry.box import Box, footprints
from roomgeo.geometry.floor import Region, canonical, floor_plan
from roomgeo.geometry.rules import Rules
from roomgeo.geometry.scan import Scan
from roomgeo.values import Floats, counted, number, numbers, point_text

if TYPE_CHECKING:
    from trimesh import Scene, Trimesh

# Embree works in float32. Past this side, its rounding nears the millimetre that grazing is allowed.
MAX_SIDE = 1000.0
MAX_HEIGHT = 100.0
_UNITS_HINT = 'Sizes are in metres; if a room file uses centimetres, set units = "cm".'


@dataclass(frozen=True, eq=False, repr=False)
class Room:
    """An immutable room. Make one with `rectangle`, `l_shape`, `u_shape`, `polygon` or `roomgeo.load`.

    Attributes:
        floor: The floor plan, a shapely polygon (a multipolygon for some imported storeys), in metres.
        height: Floor to ceiling in metres; under a sloped ceiling, to its highest part.
        obstacles: Boxes and trimesh meshes.
        name: What summaries and pictures call it.
        rules: What `place` and `evaluate` respect when given no rules of their own.
        notes: Every guess and repair made in loading it, one sentence each.
    """

    floor: Region
    height: float
    obstacles: tuple[Box | Trimesh, ...] = field(default=(), kw_only=True)
    name: str = field(default="", kw_only=True)
    rules: Rules = field(default_factory=Rules, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    _scan: Scan | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.floor, Region) or not self.floor.is_valid or self.floor.is_empty:
            raise RoomgeoError(f"{reprlib.repr(self.floor)} is no floor plan. Use Room.rectangle or Room.polygon.")
        if not isinstance(self.name, str):
            raise RoomgeoError(f"name must be text, not {self.name!r}. Put it in quotes.")
        object.__setattr__(self, "floor", canonical(self.floor))
        object.__setattr__(self, "height", number(self.height, "height", above=0))
        x0, y0, x1, y1 = self.floor.bounds
        if max(x1 - x0, y1 - y0) > MAX_SIDE or self.height > MAX_HEIGHT:
            raise RoomgeoError(
                f"the room is {x1 - x0:g} x {y1 - y0:g} m with height {self.height:g} m; the limit is "
                f"{MAX_SIDE:g} m a side and {MAX_HEIGHT:g} m high. {_UNITS_HINT}"
            )

    @classmethod
    def rectangle(cls, length: float, width: float, height: float = 3.0, *, name: str = "") -> Room:
        """A rectangle with one corner at the origin and `length` along x. Metres."""
        outline = shapely.box(0, 0, number(length, "length", above=0), number(width, "width", above=0))
        return cls(outline, height, name=name)

    @classmethod
    def l_shape(
        cls, length: float, width: float, notch: Sequence[float], height: float = 3.0, *, name: str = ""
    ) -> Room:
        """A rectangle less a `notch` (along x, along y) at the corner furthest from the origin. Metres."""
        length, width, dx, dy = _notched(length, width, notch)
        x, y = length - dx, width - dy
        return cls.polygon([(0, 0), (length, 0), (length, y), (x, y), (x, width), (0, width)], height, name=name)

    @classmethod
    def u_shape(
        cls, length: float, width: float, notch: Sequence[float], height: float = 3.0, *, name: str = ""
    ) -> Room:
        """A rectangle less a `notch` (along x, along y) in the middle of the side y = `width`. Metres."""
        length, width, dx, dy = _notched(length, width, notch)
        left, right, y = (length - dx) / 2, (length + dx) / 2, width - dy
        inner = [(right, width), (right, y), (left, y), (left, width)]
        return cls.polygon([(0, 0), (length, 0), (length, width), *inner, (0, width)], height, name=name)

    @classmethod
    def polygon(cls, corners: Any, height: float = 3.0, holes: Any = (), *, name: str = "") -> Room:
        """Any outline of (x, y) `corners` in either winding; `holes` are pillars or shafts. Metres."""
        return cls(floor_plan(corners, holes), height, name=name)

    def with_obstacles(self, *obstacles: Box | Trimesh) -> Room:
        """A new room that also holds these boxes and meshes. They may overlap each other and the walls."""
        added = [self._admit(item, index) for index, item in enumerate(obstacles, len(self.obstacles) + 1)]
        return replace(self, obstacles=(*self.obstacles, *added))

    @property
    def area(self) -> float:
        """Floor area in square metres."""
        return self.floor.area

    @property
    def scene(self) -> Scene:
        """A new trimesh scene of the room: the surfaces at which rays are cast."""
        import trimesh

        scene = trimesh.Scene()
        for name, faces in surfaces(self).items():
            mesh = trimesh.Trimesh(faces.reshape(-1, 3), np.arange(len(faces) * 3).reshape(-1, 3))
            scene.add_geometry(mesh, geom_name=name, node_name=name)
        return scene

    def __repr__(self) -> str:
        contents = [f"{len(self._scan.faces):,} imported triangles"] if self._scan else []
        if self.obstacles or not contents:
            contents.append(counted(len(self.obstacles), "obstacle"))
        return f"{self.name or 'Room'}: {self.area:.1f} m², {self.height:.2f} m high, {', '.join(contents)}"

    def _admit(self, obstacle: Any, index: int) -> Box | Trimesh:
        """The obstacle, or a private copy of a mesh, once it is known to fit the room."""
        if isinstance(obstacle, Box):
            footprint = shapely.Polygon(footprints([obstacle])[0]).convex_hull
            length, base, tall = max(obstacle.size[:2]), obstacle.base, obstacle.size[2]
        else:
            obstacle = _mesh_copy(obstacle, index)
            low, high = obstacle.bounds
            footprint = shapely.MultiPoint([low[:2], high[:2]]).envelope
            length, base, tall = max((high - low)[:2]), low[2], high[2] - low[2]
        label = obstacle_label(obstacle, index)
        x0, y0, x1, y1 = self.floor.bounds
        # An obstacle may run on through a wall or the ceiling. Twice the room's size is a slip of units.
        if length > 2 * math.hypot(x1 - x0, y1 - y0):
            raise RoomgeoError(f"{label} is {length:g} m long in a {max(x1 - x0, y1 - y0):g} m room. {_UNITS_HINT}")
        if tall > 2 * self.height:
            raise RoomgeoError(f"{label} is {tall:g} m tall in a room {self.height:g} m high. {_UNITS_HINT}")
        if base > self.height or base + tall < 0:
            raise RoomgeoError(f"{label} has its base at {base:g} m, outside the room's 0 to {self.height:g} m.")
        if not self.floor.intersects(footprint):
            raise RoomgeoError(
                f"{label} at {point_text(footprint.centroid.coords[0])} is outside the room, which spans "
                f"{point_text((x0, y0))} to {point_text((x1, y1))}. Move it onto the floor."
            )
        return obstacle


def _notched(length: float, width: float, notch: Sequence[float]) -> tuple[float, float, float, float]:
    length, width = number(length, "length", above=0), number(width, "width", above=0)
    dx, dy = numbers(notch, "notch", ("x", "y"), above=0)
    if dx >= length or dy >= width:
        raise RoomgeoError(f"notch {point_text((dx, dy))} must be smaller than the room, {length:g} x {width:g} m.")
    return length, width, dx, dy


def _mesh_copy(mesh: Any, index: int) -> Trimesh:
    import trimesh

    if not isinstance(mesh, trimesh.Trimesh):
        raise RoomgeoError(
            f"obstacle {index} is a {type(mesh).__name__}, not a Box or a trimesh.Trimesh. "
            "Unpack a list with *, and flatten a scene with .to_mesh()."
        )
    vertices, faces = np.array(mesh.vertices), np.array(mesh.faces)
    if not len(faces) or not np.isfinite(vertices).all() or faces.min() < 0 or faces.max() >= len(vertices):
        raise RoomgeoError(f"obstacle {index} is an empty or broken mesh. Give triangles with finite corners.")
    copy = trimesh.Trimesh(vertices, faces, process=False, metadata={"name": obstacle_name(mesh)})
    copy.mutable = False
    return copy


def obstacle_name(obstacle: Box | Trimesh) -> str:
    """The name that its user gave an obstacle, if any."""
    return obstacle.name if isinstance(obstacle, Box) else str(obstacle.metadata.get("name") or "")


def obstacle_label(obstacle: Box | Trimesh, index: int) -> str:
    """How messages refer to the obstacle that is number `index`, counting from 1."""
    name = obstacle_name(obstacle)
    return f'obstacle {index} ("{name}")' if name else f"obstacle {index}"


def obstacle_triangles(obstacle: Box | Trimesh) -> Floats:
    """Shape (n, 3, 3)."""
    return triangles.cuboids([obstacle]) if isinstance(obstacle, Box) else np.array(obstacle.triangles)


def surfaces(room: Room) -> dict[str, Floats]:
    """The triangles (n, 3, 3) of each named part of the room."""
    if room._scan:
        parts = {"scan": room._scan.vertices[room._scan.faces]}
    else:
        parts = {
            "floor": triangles.slab(room.floor, 0.0)[:, ::-1],
            "ceiling": triangles.slab(room.floor, room.height),
            "walls": triangles.walls(room.floor, room.height),
        }
    for index, obstacle in enumerate(room.obstacles, 1):
        parts[f"{obstacle_name(obstacle) or 'obstacle'} {index}"] = obstacle_triangles(obstacle)
    return parts


def ceiling_over(room: Room, points: Floats) -> Floats:
    """The height of the local ceiling over each point."""
    if room._scan:
        return room._scan.ceiling[room._scan.grid.index(points)]
    return np.full(len(points), room.height)


def as_room(room: object) -> Room:
    """`room`, if it is one."""
    if not isinstance(room, Room):
        raise RoomgeoError(f"expected a Room, not {reprlib.repr(room)}. Open a file with roomgeo.load(path).")
    return room
