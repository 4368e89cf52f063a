"""The room: a floor plan, its floor and ceiling, and what stands in it."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import shapely
from numpy.typing import ArrayLike

from roomgeo.base.disk import PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.images import picture_data
from roomgeo.base.points import coordinates
from roomgeo.base.polygons import Region, as_polygons, canonical, floor_plan
from roomgeo.base.values import Floats, check_name, counted, number, numbers, point_text
from roomgeo.geometry.levels import DOWN, HeightMap, Level, Levels
from roomgeo.geometry.material import Material, as_material
from roomgeo.geometry.named_parts import with_part_materials
from roomgeo.geometry.obstacles import UNITS_HINT, Obstacle, check_fit, obstacles_in
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.scene import scene_of
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.spaces import Spaces
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.twins import TWIN_NOTE, twin_notes
from roomgeo.rules.rules import Rules

if TYPE_CHECKING:
    from trimesh import Scene

# Metres. Embree works in float32. Past this side, its rounding nears the millimetre that grazing is allowed.
MAX_SIDE = 1000.0
# Metres. A higher room was surely given in centimetres or millimetres.
MAX_HEIGHT = 100.0


class Notes:
    """The field `Room.notes`: the notes that a room was given, then those on its walls that are drawn twice.

    The latter are never stored, but follow from the walls when they are read. So none is doubled by saving and
    loading, and none outlives its walls.
    """

    def __get__(self, room: Room | None, owner: type | None = None) -> tuple[str, ...]:
        if room is None:  # the dataclass asks for the default
            return ()
        return (*_given_notes(room), *twin_notes(room._structure.wall_plan))

    def __set__(self, room: Room, notes: Iterable[str]) -> None:
        vars(room)["_notes"] = tuple(note for note in notes if not str(note).startswith(TWIN_NOTE))


def _given_notes(room: Room) -> tuple[str, ...]:
    """The notes that a room stores. Passing them to `replace` saves it the search for walls that are drawn twice."""
    return vars(room)["_notes"]


@dataclass(frozen=True, eq=False, repr=False)
class Room:
    """An immutable room. Make one with `rectangle`, `l_shape`, `u_shape`, `polygon` or `roomgeo.load`.

    Attributes:
        floor: The floor plan, a shapely polygon (a multipolygon for some imported storeys), in metres.
        height: The z of the ceiling, or of its highest part, in metres.
        obstacles: Boxes, walls and trimesh meshes, as they were given.
        name: What summaries and pictures call it.
        rules: What `place` and `evaluate` respect when given no rules of their own.
        notes: Every guess and repair made in loading it, and the walls that are drawn twice, one sentence each.
        spaces: Polygons by name, where the file names its rooms. Any of them may serve as a zone.
        warnings: Reasons to doubt that its file was read right. They head every plan of the room.
        picture: What `with_picture` laid under it, or None.

    Raises:
        RoomgeoError: If the floor plan is no valid polygon, or if the room is over 1000 m long or 100 m high.

    Example:
        >>> import roomgeo as rg
        >>> rg.Room.rectangle(8, 6, name="Lab").with_obstacles(rg.Box((4, 3), (2, 1, 0.75), name="desk"))
        Lab: 48.0 m², 3.00 m high, 1 obstacle
    """

    floor: Region
    height: float
    _: KW_ONLY
    obstacles: tuple[Obstacle, ...] = ()
    name: str = ""
    rules: Rules = field(default_factory=Rules)
    notes: Notes = Notes()
    spaces: Mapping[str, Region] = field(default_factory=Spaces)
    warnings: tuple[str, ...] = ()
    picture: Picture | None = None
    _shell: Shell = field(default_factory=Shell)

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
        """A rectangle with one corner at the origin.

        Args:
            length: Metres along x.
            width: Metres along y.
            height: Metres from the floor to the ceiling.
            name: What summaries and pictures call it.

        Returns:
            An empty room.

        Raises:
            RoomgeoError: If a size is not positive, or is over the limit.

        Example:
            >>> import roomgeo as rg
            >>> rg.Room.rectangle(12, 8)
            Room: 96.0 m², 3.00 m high, 0 obstacles
        """
        outline = shapely.box(0, 0, number(length, "length", above=0), number(width, "width", above=0))
        return cls(outline, height, name=name)

    @classmethod
    def l_shape(
        cls, length: float, width: float, notch: Sequence[float], height: float = 3.0, *, name: str = ""
    ) -> Room:
        """A rectangle less a notch at the corner furthest from the origin.

        Args:
            length: Metres along x.
            width: Metres along y.
            notch: The size of what is cut away, in metres along x and along y.
            height: Metres from the floor to the ceiling.
            name: What summaries and pictures call it.

        Returns:
            An empty room.

        Raises:
            RoomgeoError: If a size is out of range, or if the notch is not smaller than the room.

        Example:
            >>> import roomgeo as rg
            >>> rg.Room.l_shape(10, 8, notch=(4, 3)).area
            68.0
        """
        length, width, notch_length, notch_width = _notched_sizes(length, width, notch)
        left = length - notch_length
        bottom = width - notch_width
        corners = [(0, 0), (length, 0), (length, bottom), (left, bottom), (left, width), (0, width)]
        return cls.polygon(corners, height, name=name)

    @classmethod
    def u_shape(
        cls, length: float, width: float, notch: Sequence[float], height: float = 3.0, *, name: str = ""
    ) -> Room:
        """A rectangle less a notch in the middle of the side y = `width`.

        Args:
            length: Metres along x.
            width: Metres along y.
            notch: The size of what is cut away, in metres along x and along y.
            height: Metres from the floor to the ceiling.
            name: What summaries and pictures call it.

        Returns:
            An empty room.

        Raises:
            RoomgeoError: If a size is out of range, or if the notch is not smaller than the room.

        Example:
            >>> import roomgeo as rg
            >>> rg.Room.u_shape(14, 10, notch=(6, 6)).area
            104.0
        """
        length, width, notch_length, notch_width = _notched_sizes(length, width, notch)
        left = (length - notch_length) / 2
        right = (length + notch_length) / 2
        bottom = width - notch_width
        round_notch = [(right, width), (right, bottom), (left, bottom), (left, width)]
        return cls.polygon([(0, 0), (length, 0), (length, width), *round_notch, (0, width)], height, name=name)

    @classmethod
    def polygon(
        cls,
        corners: ArrayLike | shapely.Polygon,
        height: float = 3.0,
        holes: ArrayLike | Iterable[ArrayLike | shapely.Polygon] = (),
        *,
        name: str = "",
    ) -> Room:
        """A room of any outline.

        Args:
            corners: The (x, y) of each corner in metres, in either winding; or a shapely polygon.
            height: Metres from the floor to the ceiling.
            holes: The outlines of pillars or shafts.
            name: What summaries and pictures call it.

        Returns:
            An empty room.

        Raises:
            RoomgeoError: If an outline has fewer than three corners or crosses itself, or if a size is out of range.

        Example:
            >>> import roomgeo as rg
            >>> pillar = [(1, 1), (2, 1), (2, 2), (1, 2)]
            >>> rg.Room.polygon([(0, 0), (8, 0), (0, 6)], holes=[pillar]).area
            23.0
        """
        return cls(floor_plan(corners, holes), height, name=name)

    def with_obstacles(self, *obstacles: object) -> Room:
        """A new room that also holds these boxes, walls and meshes. They may overlap each other and the outer walls.

        Args:
            *obstacles: Each a Box, a Wall, or a mesh of trimesh, pyvista or Open3D in the room's coordinates. A mesh
                is copied. Each part of a Scene or a MultiBlock becomes an obstacle of its own, under its name.

        Returns:
            The room with these after the obstacles that it has.

        Raises:
            RoomgeoError: If one is of another type, is a broken mesh, lies outside the room, or is far too large.

        Example:
            >>> import roomgeo as rg
            >>> room = rg.Room.rectangle(6, 4).with_obstacles(rg.Box((3, 2), (1, 1, 2), name="rack"))
            >>> [obstacle.name for obstacle in room.obstacles]
            ['rack']
        """
        # Levels may have lowered the whole ceiling. What fitted under it before is still let in.
        highest = self.height
        if isinstance(self._shell.ceiling, float):
            highest = max(highest, self._shell.ceiling)

        held = list(self.obstacles)
        for item in obstacles:
            for obstacle in obstacles_in(item, len(held) + 1):
                check_fit(obstacle, len(held) + 1, self.floor, self._structure.lowest, highest)
                held.append(obstacle)
        return replace(self, obstacles=tuple(held), notes=_given_notes(self))

    def with_ceiling(self, region: ArrayLike | Region, height: float) -> Room:
        """A new room whose ceiling is at another height over a region: a bulkhead, a suspended part, an atrium.

        Args:
            region: The (x, y) corners of a polygon, a shapely polygon, or a list of either.
            height: The z of the ceiling there, in metres. It wins over what was set before.

        Returns:
            The new room. Its `height` is that of the highest part of its ceiling.

        Raises:
            RoomgeoError: If the region is outside the room, or if the ceiling would not be above the floor.

        Example:
            >>> import roomgeo as rg
            >>> room = rg.Room.rectangle(6, 4).with_ceiling([(0, 0), (2, 0), (2, 4), (0, 4)], 2.4)
            >>> room.ceiling_at([(1, 2), (5, 2)]).tolist()
            [2.4, 3.0]
        """
        return with_levels(self, ceilings=levels_over(self, region, number(height, "ceiling height", above=0)))

    def with_floor(self, region: ArrayLike | Region, height: float) -> Room:
        """A new room whose floor is at another height over a region: a stage, a tier of seats, a pit.

        Args:
            region: The (x, y) corners of a polygon, a shapely polygon, or a list of either.
            height: The z of the floor there, in metres. It wins over what was set before.

        Returns:
            The new room. Boxes and walls in the region stand on the new floor.

        Raises:
            RoomgeoError: If the region is outside the room, or if the floor would not be below the ceiling.

        Example:
            >>> import roomgeo as rg
            >>> room = rg.Room.rectangle(6, 4).with_floor([(0, 0), (2, 0), (2, 4), (0, 4)], 0.4)
            >>> room.floor_at([(1, 2), (5, 2)]).tolist()
            [0.4, 0.0]
        """
        return with_levels(self, floors=levels_over(self, region, number(height, "floor height")))

    def with_materials(
        self,
        *,
        walls: Material | str | None = None,
        floor: Material | str | None = None,
        ceiling: Material | str | None = None,
        parts: Mapping[str, Material | str] | None = None,
    ) -> Room:
        """A new room of these materials. They decide what a traced path loses, and never change line of sight.

        Args:
            walls: The material of the outer walls, and of each Wall that names none.
            floor: That of the floor at all its levels.
            ceiling: That of the ceiling at all its levels.
            parts: Materials by the name of an obstacle or an imported part, or by a pattern such as "desk*". A later
                one wins.

        Returns:
            The new room. What is not given stays as it was.

        Raises:
            RoomgeoError: If a material is unknown, or if a name in `parts` matches nothing.

        Example:
            >>> import roomgeo as rg
            >>> room = rg.Room.rectangle(6, 4).with_obstacles(rg.Box((3, 2), (1, 1, 2), name="rack 1"))
            >>> print(room.with_materials(walls="concrete", parts={"rack*": "metal"}).obstacles[0].material)
            metal
        """
        shell = self._shell
        with located("walls"):
            shell = replace(shell, wall_material=as_material(walls) or shell.wall_material)
        with located("floor"):
            shell = replace(shell, floor_material=as_material(floor) or shell.floor_material)
        with located("ceiling"):
            shell = replace(shell, ceiling_material=as_material(ceiling) or shell.ceiling_material)

        obstacles = self.obstacles
        if parts is not None:
            obstacles, mesh = with_part_materials(obstacles, shell.mesh, parts)
            shell = replace(shell, mesh=mesh)
        return replace(self, obstacles=obstacles, notes=_given_notes(self), _shell=shell)

    def with_picture(self, path: PathLike, width: float, origin: Sequence[float] = (0, 0), *, page: int = 1) -> Room:
        """A new room with a picture of its floor plan under it, in views, on maps and in the report.

        Args:
            path: A PNG, JPEG or PDF file.
            width: Metres from the picture's left edge to its right.
            origin: The (x, y) of its lower left corner.
            page: The page of a PDF, counting from 1.

        Returns:
            The new room. It holds a copy of the picture, which blocks nothing.

        Raises:
            RoomgeoError: If the file cannot be read as a picture, has no such page, or if the width is not positive.

        Example:
            >>> import roomgeo as rg
            >>> from PIL import Image
            >>> Image.new("RGB", (300, 200), "white").save("plan.png")
            >>> rg.Room.rectangle(6, 4).with_picture("plan.png", width=6).picture.bounds
            (0.0, 0.0, 6.0, 4.0)
        """
        with located(path):
            data = picture_data(read_bytes(as_path(path)), page)
            return replace(self, picture=Picture(data, width, origin))

    def ceiling_at(self, points: ArrayLike) -> Floats:
        """The height of the ceiling over some points, or of a bulkhead or a suspended sheet under it.

        Args:
            points: Shape (..., 2) or (..., 3), in metres. Only x and y count.

        Returns:
            The z over each in metres, of shape (...).

        Raises:
            RoomgeoError: If the points have another shape, or are not finite.

        Example:
            >>> import roomgeo as rg
            >>> bulkhead = rg.Box((1, 2), (2, 4, 0.5), base=2.5)
            >>> rg.Room.rectangle(6, 4).with_obstacles(bulkhead).ceiling_at([(1, 2), (5, 2)]).tolist()
            [2.5, 3.0]
        """
        spots = coordinates(points, "points", (2, 3))
        heights = self._structure.overhead(spots.reshape(-1, spots.shape[-1]))
        return _one_for_each(spots, heights)

    def floor_at(self, points: ArrayLike) -> Floats:
        """The height of the floor under some points.

        Args:
            points: Shape (..., 2) or (..., 3), in metres. Only x and y count.

        Returns:
            The z under each in metres, of shape (...). On the edge of a step it is the higher.

        Raises:
            RoomgeoError: If the points have another shape, or are not finite.

        Example:
            >>> import roomgeo as rg
            >>> room = rg.Room.rectangle(6, 4).with_floor([(0, 0), (2, 0), (2, 4), (0, 4)], 0.4)
            >>> print(room.floor_at((2, 1)))
            0.4
        """
        spots = coordinates(points, "points", (2, 3))
        heights = self._structure.floor.at(spots.reshape(-1, spots.shape[-1]))
        return _one_for_each(spots, heights)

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
        contents = []
        if self._shell.mesh:
            contents.append(f"{len(self._shell.mesh.faces):,} imported triangles")
        if self.obstacles or not contents:
            contents.append(counted(len(self.obstacles), "obstacle"))
        return f"{self.name or 'Room'}: {self.area:.1f} m², {self.height:.2f} m high, {', '.join(contents)}"


def as_room(room: object) -> Room:
    """The argument itself, once it is known to be a Room."""
    if not isinstance(room, Room):
        raise RoomgeoError(f"expected a Room, not {reprlib.repr(room)}. Open a file with roomgeo.load(path).")
    return room


def structure_of(room: Room) -> Structure:
    """The answers to questions about the room's shape."""
    return room._structure


def with_shell(room: Room, shell: Shell) -> Room:
    """The room with another floor, ceiling and outer walls."""
    changed = replace(room, notes=_given_notes(room), _shell=shell)
    changed._structure.check_headroom()
    return changed


def levels_over(room: Room, region: object, z: float) -> tuple[Level, ...]:
    """A level at `z` metres for each polygon of a region, which must meet the floor."""
    shapes = as_polygons(region, "region")
    if not shapes:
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
    shell = room._shell
    shell = replace(shell, floor_levels=shell.floor_levels + floors, ceiling_levels=shell.ceiling_levels + ceilings)
    if not ceilings:
        return with_shell(room, shell)

    base = room._structure.ceiling.base
    _, height = Levels(room.floor, base, shell.ceiling_levels, DOWN).range_over(room.floor)
    if isinstance(base, HeightMap):  # the map is only sampled, so its highest spot may have been missed
        height = max(height, room.height)
    if height != room.height:  # the base can no longer be read from the room's height
        shell = replace(shell, ceiling=base)
    return with_shell(replace(room, height=height, notes=_given_notes(room)), shell)


def _notched_sizes(length: float, width: float, notch: Sequence[float]) -> tuple[float, float, float, float]:
    """The length and width of a room, then those of its notch, in metres, once the notch is known to fit."""
    length = number(length, "length", above=0)
    width = number(width, "width", above=0)
    dx, dy = numbers(notch, "notch", ("x", "y"), above=0)
    if dx >= length or dy >= width:
        raise RoomgeoError(f"notch {point_text((dx, dy))} must be smaller than the room, {length:g} x {width:g} m.")
    return length, width, dx, dy


def _one_for_each(points: Floats, values: Floats) -> Floats:
    """Values (n,) in the shape of the points that they are of. For a single point that is a number, and no array."""
    return values.reshape(points.shape[:-1])[()]
