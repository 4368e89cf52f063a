"""Edits of the room as a whole: its outline, its height, and the scale of its picture."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.images import picture_data
from roomgeo.base.polygons import Region, as_polygon, within
from roomgeo.base.values import Floats, counted, number
from roomgeo.explorer.design import Design, Point
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import HeightMap, Level
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.room import Room, structure_of, with_levels, with_shell
from roomgeo.geometry.wall import Wall

UNSCALED = "The picture's scale is only a guess. Set it with the Scale tool."
# Metres: the longer side of a picture until its scale is known.
_GUESSED_SIDE = 15.0
# Square metres by which two floor plans may differ and still be the same shape.
_SAME_AREA = 1e-6
# A first notch takes these shares of the room's length and width.
_NOTCH_SHARES = (1 / 3, 0.4)
# Metres outside a new outline within which a point is still on its wall.
_ON_THE_WALL = 1e-3
_AREA_RULES = ("zones", "keep_out")


def height_of(room: Room) -> float:
    """The z of the room's ceiling where no level says otherwise."""
    base = structure_of(room).ceiling.base
    return room.height if isinstance(base, HeightMap) else base


def shape_of(room: Room) -> tuple[str, Point | None]:
    """The name of the room's shape, one of "rectangle", "L", "U" and "other"; and its notch if it has one."""
    floor = room.floor
    if floor.equals(floor.envelope):
        return "rectangle", None
    x0, y0, x1, y1 = floor.bounds
    left, near, right, far = floor.envelope.difference(floor).bounds
    notch = (round(right - left, 9), round(far - near, 9))
    for shape in ("L", "U"):
        with suppress(RoomgeoError):
            if floor.symmetric_difference(outline(room, shape, (x1 - x0, y1 - y0), notch)).area < _SAME_AREA:
                return shape, notch
    return "other", None


def outline(room: Room, shape: str, size: Point, notch: Point | None) -> Region:
    """A floor plan of this shape and size, with its corner where the room's is. "other" stretches the room's own."""
    low, high = np.reshape(room.floor.bounds, (2, 2))
    length = number(size[0], "length", above=0)
    width = number(size[1], "width", above=0)
    if shape == "other":
        return shapely.transform(room.floor, lambda xy: low + (xy - low) * (length, width) / (high - low))
    if shape == "rectangle":
        floor = shapely.box(0, 0, length, width)
    else:
        notch = notch or (round(_NOTCH_SHARES[0] * length, 1), round(_NOTCH_SHARES[1] * width, 1))
        make = Room.l_shape if shape == "L" else Room.u_shape
        floor = make(length, width, notch).floor
    return shapely.transform(floor, lambda xy: xy + low)


def reshaped(design: Design, floor: Any, height: float | None = None) -> tuple[Design, str]:
    """The design with another outline or height, and what still fits; and a sentence on what does not."""
    if structure_of(design.room).shell.mesh:
        raise RoomgeoError("the outline of a scan or a model comes from its file. Draw a zone to serve only a part.")
    if not isinstance(floor, shapely.MultiPolygon):
        floor = as_polygon(floor, "the outline")
    room = _reshaped_room(design.room, floor, height_of(design.room) if height is None else height)

    def points_on_floor(kind: str) -> tuple[Point, ...]:
        return tuple(point for point in design.items(kind) if within(floor, np.array([point[:2]]), _ON_THE_WALL)[0])

    rules: dict[str, Any] = {kind: points_on_floor(kind) for kind in ("existing", "mounting_points")}
    for kind in _AREA_RULES:
        rules[kind] = [area for area in design.items(kind) if area.intersection(floor).area]
    new = replace(design, room=room, positions=points_on_floor("ap"), clients=points_on_floor("client"))
    new = new.with_rules(**rules)

    lost = sum(len(design.items(kind)) - len(new.items(kind)) for kind in ("obstacle", "client", *rules))
    if not lost:
        return new, ""
    return new, f"Removed {counted(lost, 'thing')} that no longer fit. Undo brings all back."


def _reshaped_room(old: Room, floor: Region, height: float) -> Room:
    """A room with another outline and height, and those of its levels and obstacles that still fit."""
    shell = structure_of(old).shell

    def meeting_floor(levels: tuple[Level, ...]) -> tuple[Level, ...]:
        return tuple(level for level in levels if level.region.intersection(floor).area)

    room = replace(old, floor=floor, height=height, obstacles=())
    room = with_shell(room, replace(shell, ceiling=None, floor_levels=(), ceiling_levels=()))
    room = with_levels(room, floors=meeting_floor(shell.floor_levels), ceilings=meeting_floor(shell.ceiling_levels))
    for obstacle in old.obstacles:
        with suppress(RoomgeoError):
            room = room.with_obstacles(obstacle)
    return room


def traced(design: Design, floor: Any) -> tuple[Design, str]:
    """What `reshaped` gives for an outline that was drawn. Over a picture, the origin moves to its corner."""
    design, lost = reshaped(design, floor)
    if design.room.picture and structure_of(design.room).shell.to_file is None:
        design = _mapped(design, 1, -np.array(design.room.floor.bounds[:2]))
    return design, lost


def room_of_picture(data: bytes, page: int, name: str) -> Room:
    """A room that fills a picture, to be scaled and traced."""
    picture = Picture(picture_data(data, page), 1)
    picture = replace(picture, width=_GUESSED_SIDE / max(picture.bounds))
    return Room(shapely.box(*picture.bounds), 3.0, name=name, picture=picture, warnings=(UNSCALED,))


def rescaled(design: Design, factor: float) -> Design:
    """The picture and all that was drawn over it, this many times as large. Furniture and doors keep their sizes."""
    if structure_of(design.room).shell.to_file is not None:
        raise RoomgeoError("an imported room has the scale of its file. Load it again with other units.")
    design = _mapped(design, factor, np.zeros(2))
    warnings = tuple(warning for warning in design.room.warnings if warning != UNSCALED)
    return replace(design, room=replace(design.room, warnings=warnings))


def _mapped(design: Design, factor: float, shift: Floats) -> Design:
    """The design with every (x, y) multiplied by a factor and then shifted, to the millimetre."""

    def place(xy: Any) -> Floats:
        return (factor * np.asarray(xy, float) + shift).round(3)

    def points(kind: str) -> tuple[Point, ...]:
        return tuple((*place(point[:2]).tolist(), *point[2:]) for point in design.items(kind))

    def levels(old_levels: tuple[Level, ...]) -> tuple[Level, ...]:
        return tuple(Level(shapely.transform(level.region, place), level.z) for level in old_levels)

    old = design.room
    picture = old.picture
    if picture:
        picture = replace(picture, width=round(factor * picture.width, 4), origin=place(picture.origin).tolist())
    spaces = {name: shapely.transform(shape, place) for name, shape in old.spaces.items()}
    shell = structure_of(old).shell
    shell = replace(shell, floor_levels=levels(shell.floor_levels), ceiling_levels=levels(shell.ceiling_levels))

    room = replace(old, floor=shapely.transform(old.floor, place), obstacles=(), picture=picture, spaces=spaces)
    room = with_shell(room, shell)
    room = room.with_obstacles(*(_placed(item, place, factor) for item in old.obstacles))
    areas = {kind: [shapely.transform(shape, place) for shape in design.items(kind)] for kind in _AREA_RULES}
    new = replace(design, room=room, positions=points("ap"), clients=points("client"))
    return new.with_rules(**areas, existing=points("existing"), mounting_points=points("mounting_points"))


def _placed(item: Any, place: Callable[[Any], Any], factor: float) -> Any:
    """An obstacle at the new `place` of its middle; a wall between those of its ends, `factor` times as long."""
    if isinstance(item, Box):
        return replace(item, center=place(item.center))
    if isinstance(item, Wall):
        # A shorter wall must narrow its doors too, or they might no longer fit.
        openings = [replace(one, at=factor * one.at, width=min(factor, 1) * one.width) for one in item.openings]
        return replace(item, start=place(item.start), end=place(item.end), openings=openings)
    middle = item.bounds.mean(axis=0)[:2]
    return item.copy().apply_translation((*(place(middle) - middle), 0))
