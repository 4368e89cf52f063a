"""The room: a floor plan, its floor and ceiling, and what stands in it."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import TYPE_CHECKING, Any

import shapely
from numpy.typing import ArrayLike

from roomgeo.base.disk import PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.images import picture_data
from roomgeo.base.points import coordinates
from roomgeo.base.polygons import Region, as_polygons, canonical, floor_plan
from roomgeo.base.values import Floats, check_name, counted, number, numbers, point_text
from roomgeo.geometry.levels import HeightMap, Level, Levels
from roomgeo.geometry.material import Material, as_material
from roomgeo.geometry.obstacles import UNITS_HINT, Obstacle, admitted, made_of, obstacle_name, obstacles_in
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.scene import scene_of
from roomgeo.geometry.shell import Mesh, Shell
from roomgeo.geometry.spaces import Spaces
from roomgeo.geometry.structure import Structure
from roomgeo.rules.rules import Rules

if TYPE_CHECKING:
    from trimesh import Scene

# Embree works in float32. Past this side, its rounding nears the millimetre that grazing is allowed.
MAX_SIDE = 1000.0
MAX_HEIGHT = 100.0


@dataclass(frozen=True, eq=False, repr=False)
class Room:
    """An immutable room. Make one with `rectangle`, `l_shape`, `u_shape`, `polygon` or `roomgeo.load`.

    Attributes:
        floor: The floor plan, a shapely polygon (a multipolygon for some imported storeys), in metres.
        height: The z of the ceiling, or of its highest part, in metres.
        obstacles: Boxes, walls and trimesh meshes.
        name: What summaries and pictures call it.
        rules: What `place` and `evaluate` respect when given no rules of their own.
        notes: Every guess and repair made in loading it, one sentence each.
        spaces: Polygons by name, where the file names its rooms. Any of them may serve as a zone.
        picture: What `with_picture` laid under it, or None.
    """

    floor: Region
    height: float
    obstacles: tuple[Obstacle, ...] = field(default=(), kw_only=True)
    name: str = field(default="", kw_only=True)
    rules: Rules = field(default_factory=Rules, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    spaces: Mapping[str, Region] = field(default_factory=Spaces, kw_only=True)
    # Reasons to doubt that the file was read right. They head every plan of the room.
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    picture: Picture | None = field(default=None, kw_only=True)
    _shell: Shell = field(default_factory=Shell, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.floor, Region) or not self.floor.is_valid or self.floor.is_empty:
            raise RoomgeoError(f"{reprlib.repr(self.floor)} is no floor plan. Use Room.rectangle or Room.polygon.")
        check_name(self.name)
        object.__setattr__(self, "floor", canonical(self.floor))
        object.__setattr__(self, "height", number(self.height, "height", above=0))
        if not isinstance(self.spaces, Spaces):
            object.__setattr__(self, "spaces", Spaces(self.spaces))
        x0, y0, x1, y1 = self.floor.bounds
        if max(x1 - x0, y1 - y0) > MAX_SIDE or self.height > MAX_HEIGHT:
            raise RoomgeoError(
                f"the room is {x1 - x0:g} x {y1 - y0:g} m with height {self.height:g} m; the limit is "
                f"{MAX_SIDE:g} m a side and {MAX_HEIGHT:g} m high. {UNITS_HINT}"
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

    def with_obstacles(self, *obstacles: Any) -> Room:
        """A new room that also holds these boxes, walls and meshes. They may overlap each other and the outer walls.

        A mesh may be of trimesh, pyvista or Open3D, in the room's coordinates; it is copied. Each part of a Scene or
        a MultiBlock becomes an obstacle of its own, under its name.
        """
        base = self._shell.ceiling
        limits = self._structure.lowest, max(self.height, base if isinstance(base, float) else 0)
        held = list(self.obstacles)
        for item in obstacles:
            for obstacle in obstacles_in(item, len(held) + 1):
                held.append(admitted(obstacle, len(held) + 1, self.floor, *limits))
        return replace(self, obstacles=tuple(held))

    def with_ceiling(self, region: Any, height: float) -> Room:
        """A new room whose ceiling is at z = `height` over a polygon: a bulkhead, a suspended part, an atrium."""
        return with_levels(self, ceilings=levels_over(self, region, number(height, "ceiling height", above=0)))

    def with_floor(self, region: Any, height: float) -> Room:
        """A new room whose floor is at z = `height` over a polygon: a stage, a tier of seats, a pit."""
        return with_levels(self, floors=levels_over(self, region, number(height, "floor height")))

    def with_materials(
        self,
        *,
        walls: Material | str | None = None,
        floor: Material | str | None = None,
        ceiling: Material | str | None = None,
        parts: Mapping[str, Material | str] | None = None,
    ) -> Room:
        """A new room of these materials. What is not given stays as it was.

        Args:
            walls: Of the outer walls, and of each Wall that names none.
            floor: Of the floor at all its levels.
            ceiling: Likewise.
            parts: Materials by the name of an obstacle or an imported part, or by a pattern such as "desk*". A later
                one wins.
        """
        changes: dict[str, Any] = {}
        for name, given in (("walls", walls), ("floor", floor), ("ceiling", ceiling)):
            with located(name):
                changes |= {f"{name.removesuffix('s')}_material": as_material(given)} if given is not None else {}
        obstacles = self.obstacles
        if parts is not None:
            obstacles, changes["mesh"] = _with_parts(obstacles, self._shell.mesh, parts)
        return replace(self, obstacles=obstacles, _shell=replace(self._shell, **changes))

    def with_picture(self, path: PathLike, width: float, origin: Sequence[float] = (0, 0), *, page: int = 1) -> Room:
        """A new room with a picture of its floor plan under it, in views, on maps and in the report.

        Args:
            path: A PNG, JPEG or PDF file.
            width: Metres from the picture's left edge to its right.
            origin: The (x, y) of its lower left corner.
            page: Of a PDF, counting from 1.
        """
        with located(path):
            return replace(self, picture=Picture(picture_data(read_bytes(as_path(path)), page), width, origin))

    def ceiling_at(self, points: ArrayLike) -> Floats:
        """The z of the ceiling over each (x, y), or of a bulkhead or a suspended sheet under it."""
        spots = coordinates(points, "points", (2, 3))
        return self._structure.overhead(spots.reshape(-1, spots.shape[-1])).reshape(spots.shape[:-1])[()]

    def floor_at(self, points: ArrayLike) -> Floats:
        """The z of the floor under each (x, y)."""
        spots = coordinates(points, "points", (2, 3))
        return self._structure.floor.at(spots.reshape(-1, spots.shape[-1])).reshape(spots.shape[:-1])[()]

    @property
    def area(self) -> float:
        """Floor area in square metres."""
        return self.floor.area

    @property
    def scene(self) -> Scene:
        """A new trimesh scene of the room: the surfaces at which rays are cast. `load` takes it back."""
        return scene_of(self, self._structure)

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.floor, self.height, self._shell, self.obstacles)

    def __repr__(self) -> str:
        contents = [f"{len(mesh.faces):,} imported triangles"] if (mesh := self._shell.mesh) else []
        if self.obstacles or not contents:
            contents.append(counted(len(self.obstacles), "obstacle"))
        return f"{self.name or 'Room'}: {self.area:.1f} m², {self.height:.2f} m high, {', '.join(contents)}"


def structure_of(room: Room) -> Structure:
    """The answers to questions about the room's shape."""
    return room._structure


def with_shell(room: Room, shell: Shell) -> Room:
    """The room with another floor, ceiling and outer walls."""
    changed = replace(room, _shell=shell)
    changed._structure.check_headroom()
    return changed


def levels_over(room: Room, region: Any, z: float) -> tuple[Level, ...]:
    """A level for each polygon of a region, which must meet the floor."""
    if not (shapes := as_polygons(region, "region")):
        raise RoomgeoError("region is empty. Give the corners of a polygon.")
    if z < -MAX_HEIGHT:
        raise RoomgeoError(f"the floor is {-z:g} m deep; the limit is {MAX_HEIGHT:g} m. {UNITS_HINT}")
    for shape in shapes:
        if not shape.intersection(room.floor).area:
            x0, y0, x1, y1 = room.floor.bounds
            raise RoomgeoError(
                f"the region around {point_text(shape.centroid.coords[0])} is outside the room, which spans "
                f"{point_text((x0, y0))} to {point_text((x1, y1))}. Move it onto the floor."
            )
    return tuple(Level(shape, z) for shape in shapes)


def with_levels(room: Room, *, floors: tuple[Level, ...] = (), ceilings: tuple[Level, ...] = ()) -> Room:
    """The room with more levels. Its height follows the highest part of the ceiling."""
    shell, height = room._shell, room.height
    shell = replace(shell, floor_levels=shell.floor_levels + floors, ceiling_levels=shell.ceiling_levels + ceilings)
    if ceilings:
        base = room._structure.ceiling.base
        top = Levels(room.floor, base, shell.ceiling_levels, -1).range_over(room.floor)[1]
        height = max(top, height) if isinstance(base, HeightMap) else top
        shell = shell if height == room.height else replace(shell, ceiling=base)
    return with_shell(replace(room, height=height), shell)


def _with_parts(
    obstacles: tuple[Obstacle, ...], mesh: Mesh | None, parts: object
) -> tuple[tuple[Obstacle, ...], Mesh | None]:
    if not isinstance(parts, Mapping) or not all(isinstance(key, str) for key in parts):
        raise RoomgeoError(
            f'parts must map names to materials, as {{"desk*": "wood"}} does, not {reprlib.repr(parts)}.'
        )
    changed, imported = list(obstacles), list(mesh.parts if mesh else ())
    names = [*map(obstacle_name, obstacles), *(part.name for part in imported)]
    for pattern, given in parts.items():
        with located(f'part "{pattern}"'):
            material = as_material(given)
        matching = [i for i, name in enumerate(names) if name == pattern or fnmatchcase(name.lower(), pattern.lower())]
        if not matching and any(names):
            raise unknown("part", pattern, list(dict.fromkeys(filter(None, names)))[:40])
        if not matching:
            raise RoomgeoError(f'unknown part "{pattern}": nothing in this room has a name. Add its obstacles first.')
        for index in matching:
            if (row := index - len(changed)) < 0:
                changed[index] = made_of(changed[index], material)
            else:
                imported[row] = replace(imported[row], material=material, chosen=material is not None)
    if mesh and tuple(imported) != mesh.parts:
        mesh = replace(mesh, parts=tuple(imported))
    return tuple(changed), mesh


def _notched(length: float, width: float, notch: Sequence[float]) -> tuple[float, float, float, float]:
    length, width = number(length, "length", above=0), number(width, "width", above=0)
    dx, dy = numbers(notch, "notch", ("x", "y"), above=0)
    if dx >= length or dy >= width:
        raise RoomgeoError(f"notch {point_text((dx, dy))} must be smaller than the room, {length:g} x {width:g} m.")
    return length, width, dx, dy


def as_room(room: object) -> Room:
    """`room`, if it is one."""
    if not isinstance(room, Room):
        raise RoomgeoError(f"expected a Room, not {reprlib.repr(room)}. Open a file with roomgeo.load(path).")
    return room
