"""Edits of the room as a whole: its outline, its height, and the scale of its picture."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.images import picture_data
from roomgeo.base.polygons import as_polygon, within
from roomgeo.base.values import Floats, counted, number
from roomgeo.explorer.design import POINTS, Design, Point
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import HeightMap, Level
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.room import Room, structure_of, with_levels, with_shell
from roomgeo.geometry.wall import Wall

UNSCALED = "The picture's scale is only a guess. Set it with the Scale tool."
# Metres: the longer side of a picture until its scale is known.
_GUESSED_SIDE = 15.0


def height_of(room: Room) -> float:
    """That of the ceiling where no level says otherwise."""
    base = structure_of(room).ceiling.base
    return room.height if isinstance(base, HeightMap) else base


def shape_of(room: Room) -> tuple[str, Point | None]:
    """ "rectangle", "L", "U" or "other", and the notch if it has one."""
    floor = room.floor
    if floor.equals(floor.envelope):
        return "rectangle", None
    (x0, y0, x1, y1), (left, near, right, far) = floor.bounds, floor.envelope.difference(floor).bounds
    notch = (round(right - left, 9), round(far - near, 9))
    for shape in ("L", "U"):
        with suppress(RoomgeoError):
            if floor.symmetric_difference(outline(room, shape, (x1 - x0, y1 - y0), notch)).area < 1e-6:
                return shape, notch
    return "other", None


def outline(room: Room, shape: str, size: Point, notch: Point | None) -> Any:
    """A floor plan of this shape and size, with its corner where the room's is. "other" stretches the room's own."""
    low, high = np.reshape(room.floor.bounds, (2, 2))
    length, width = (number(side, name, above=0) for side, name in zip(size, ("length", "width"), strict=True))
    if shape == "other":
        return shapely.transform(room.floor, lambda xy: low + (xy - low) * (length, width) / (high - low))
    floor: Any = shapely.box(0, 0, length, width)
    if shape != "rectangle":
        build = Room.l_shape if shape == "L" else Room.u_shape
        floor = build(length, width, notch or (round(length / 3, 1), round(width / 2.5, 1))).floor
    return shapely.transform(floor, lambda xy: xy + low)


def reshaped(design: Design, floor: Any, height: float | None = None) -> tuple[Design, str]:
    """With another outline or height, and what still fits; and a sentence on what does not."""
    old, shell = design.room, structure_of(design.room).shell
    if shell.mesh:
        raise RoomgeoError("the outline of a scan or a model comes from its file. Draw a zone to serve only a part.")
    floor = floor if isinstance(floor, shapely.MultiPolygon) else as_polygon(floor, "the outline")
    room = replace(old, floor=floor, height=height_of(old) if height is None else height, obstacles=())
    room = with_shell(room, replace(shell, ceiling=None, floor_levels=(), ceiling_levels=()))
    levels = {"floors": shell.floor_levels, "ceilings": shell.ceiling_levels}
    new = replace(design, room=with_levels(room, **{key: _meeting(floor, given) for key, given in levels.items()}))
    room = new.room
    for obstacle in old.obstacles:
        with suppress(RoomgeoError):
            room = room.with_obstacles(obstacle)
    areas = {kind: [a for a in design.items(kind) if a.intersection(floor).area] for kind in ("zones", "keep_out")}
    points = {
        kind: tuple(p for p in design.items(kind) if within(floor, np.array([p[:2]]), 1e-3)[0]) for kind in POINTS
    }
    positions, clients = points.pop("ap"), points.pop("client")
    new = replace(new, room=room, positions=positions, clients=clients).with_rules(**areas, **points)
    kinds = ("obstacle", "client", *areas, *points)
    lost = sum(len(design.items(kind)) - len(new.items(kind)) for kind in kinds)
    return new, f"Removed {counted(lost, 'thing')} that no longer fit. Undo brings all back." * bool(lost)


def _meeting(floor: Any, levels: tuple[Level, ...]) -> tuple[Level, ...]:
    return tuple(level for level in levels if level.region.intersection(floor).area)


def traced(design: Design, floor: Any) -> tuple[Design, str]:
    """With an outline that was drawn. Over a picture, the origin moves to its corner."""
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
    """With every (x, y) multiplied and then shifted."""

    def place(xy: Any) -> Floats:
        return (factor * np.asarray(xy, float) + shift).round(3)

    def points(kind: str) -> tuple[Point, ...]:
        return tuple((*place(point[:2]).tolist(), *point[2:]) for point in design.items(kind))

    old, shell = design.room, structure_of(design.room).shell
    levels: dict[str, Any] = {
        name: tuple(Level(shapely.transform(level.region, place), level.z) for level in getattr(shell, name))
        for name in ("floor_levels", "ceiling_levels")
    }
    picture = old.picture and replace(old.picture, width=round(factor * old.picture.width, 4))
    picture = picture and replace(picture, origin=place(picture.origin).tolist())
    spaces = {name: shapely.transform(shape, place) for name, shape in old.spaces.items()}
    room = replace(old, floor=shapely.transform(old.floor, place), obstacles=(), picture=picture, spaces=spaces)
    room = with_shell(room, replace(shell, **levels))
    room = room.with_obstacles(*(_placed(item, place, factor) for item in old.obstacles))
    areas = {kind: [shapely.transform(shape, place) for shape in design.items(kind)] for kind in ("zones", "keep_out")}
    design = replace(design, room=room, positions=points("ap"), clients=points("client"))
    return design.with_rules(**areas, existing=points("existing"), mounting_points=points("mounting_points"))


def _placed(item: Any, place: Callable[[Any], Any], factor: float) -> Any:
    if isinstance(item, Box):
        return replace(item, center=place(item.center))
    if isinstance(item, Wall):
        # A shorter wall must narrow its doors too, or they might no longer fit.
        openings = [replace(one, at=factor * one.at, width=min(factor, 1) * one.width) for one in item.openings]
        return replace(item, start=place(item.start), end=place(item.end), openings=openings)
    middle = item.bounds.mean(axis=0)[:2]
    return item.copy().apply_translation((*(place(middle) - middle), 0))
