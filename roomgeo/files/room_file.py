"""Reading the TOML room file, which docs/room-file.md describes."""

import re
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.units import unit_name
from roomgeo.base.values import check_name, number
from roomgeo.files import tables
from roomgeo.files.code_pages import read_typed
from roomgeo.files.obstacle_tables import OBSTACLE_KINDS, obstacle_order, read_material, read_obstacles
from roomgeo.files.options import Options
from roomgeo.files.part_records import MATERIAL_KEYS, picture_from, polygon_from, rules_from
from roomgeo.files.records import Record, check_format
from roomgeo.files.typed_toml import beside, checked, in_metres, parsed, repeated
from roomgeo.geometry.levels import Level
from roomgeo.geometry.room import Room, levels_over, with_levels
from roomgeo.rules.kinds import Areas, OneOf, Positions, is_length
from roomgeo.rules.rules import DECLARATIONS, Rules

# Opens the file, or the several scans, that an [import] table points to.
Importer = Callable[[list[Path], Options], Room]


class _Shape(NamedTuple):
    """A shape of floor: what builds a room of it, and the keys that this needs and may take."""

    build: Callable[..., Room]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ("height",)


_SHAPES = {
    "rectangle": _Shape(Room.rectangle, ("length", "width")),
    "l": _Shape(Room.l_shape, ("length", "width", "notch")),
    "u": _Shape(Room.u_shape, ("length", "width", "notch")),
    "polygon": _Shape(Room.polygon, ("corners",), ("holes", "height")),
}
_ROOM_KEYS = ("shape", "length", "width", "height", "notch", "corners", "holes")
_IMPORT_OPTIONS = tuple(field.name for field in fields(Options))
_TABLES = ("room", "import", "floor", "ceiling", "space", *OBSTACLE_KINDS, "materials", "rules", "picture")
_TOP_KEYS = ("format", "name", "units", "furniture", *_TABLES)


def read_room(data: bytes, path: Path, import_room: Importer, encoding: str | None = None) -> Room:
    """The room of the room file at `path`, whose content is `data`."""
    (top, order), notes = read_typed(data, path, encoding, lambda text: (parsed(text), obstacle_order(text)))
    # A newer format may have new keys, so it is refused before they are.
    check_format(next((value for key, value in top.items() if key.lower() == "format"), 1))
    top = checked(top, optional=_TOP_KEYS)
    unit = unit_name(top.get("units", "m"))

    # The empty room.
    room = _drawn_or_imported(top, path, unit, import_room)
    room = with_levels(room, floors=_levels(room, top, "floor", unit), ceilings=_levels(room, top, "ceiling", unit))
    room = _with_spaces(room, top, unit)
    if "picture" in top:
        with located("[picture]"):
            room = _with_picture(room, top["picture"], path, unit)

    # What stands in it.
    obstacles = read_obstacles(top, order, path, unit)
    if "furniture" in top:
        with located(top["furniture"]):
            boxes, furniture_notes = tables.read_boxes(beside(path, top["furniture"]), unit, encoding)
        obstacles += boxes
        notes += furniture_notes

    rules = room.rules
    if "rules" in top:
        with located("[rules]"):
            rules = _rules(top["rules"], path, unit, encoding)
    room = replace(room, name=top.get("name", room.name), rules=rules, notes=room.notes + notes)
    room = room.with_obstacles(*obstacles)

    # Materials come last, since they may name the obstacles.
    if "materials" in top:
        with located("[materials]"):
            room = room.with_materials(**_materials(top["materials"], unit))
    return room


def _drawn_or_imported(top: Record, path: Path, unit: str, import_room: Importer) -> Room:
    """The room of the [room] table or of the [import] table, of which a file has just one."""
    if ("room" in top) == ("import" in top):
        raise RoomgeoError("it needs either a [room] table with length and width, or an [import] table with a file.")
    if "room" in top:
        with located("[room]"):
            return replace(_drawn(top["room"], unit), name=path.stem)
    with located("[import]"):
        table = in_metres(checked(top["import"], ("file",), _IMPORT_OPTIONS), unit)
        file = table.pop("file")
        names = file if isinstance(file, list) else [file]
        return import_room([beside(path, name) for name in names], Options(**table))


def _drawn(value: object, unit: str) -> Room:
    """The empty room of a [room] table."""
    table = checked(value, optional=_ROOM_KEYS)
    given = table.pop("shape", "polygon" if "corners" in table else "rectangle")
    # "L", "L-shape" and "l shaped" are all one.
    name = re.sub(r"[-_ ]?shaped?$", "", str(given).strip().lower())
    if name not in _SHAPES:
        raise unknown("shape", given, ("rectangle", "L", "U", "polygon"))
    shape = _SHAPES[name]
    with located(f'shape "{given}"'):
        table = checked(table, shape.required, shape.optional)
    return shape.build(**in_metres(table, unit))


def _levels(room: Room, top: Record, kind: str, unit: str) -> tuple[Level, ...]:
    """The levels of the [[floor]] tables or of the [[ceiling]] tables, as `kind` says."""
    levels: tuple[Level, ...] = ()
    for index, item in enumerate(repeated(top, kind), 1):
        with located(f"[[{kind}]] {index}"):
            table = in_metres(checked(item, ("corners", "height"), ("holes",)), unit)
            levels += levels_over(room, polygon_from(table), number(table["height"], "height"))
    return levels


def _with_spaces(room: Room, top: Record, unit: str) -> Room:
    """The room with the [[space]] tables. Those of one name are one space, which replaces an imported one so named."""
    spaces: Record = {}
    for index, item in enumerate(repeated(top, "space"), 1):
        with located(f"[[space]] {index}"):
            table = in_metres(checked(item, ("name", "corners"), ("holes",)), unit)
            check_name(table["name"])
            region = polygon_from(table)
            levels_over(room, region, 0)  # refuses a region that is not over the floor
            spaces.setdefault(table["name"], []).append(region)
    if not spaces:
        return room
    return replace(room, spaces={**room.spaces, **spaces})


def _with_picture(room: Room, value: object, path: Path, unit: str) -> Room:
    """The room over the picture of a [picture] table, which holds the picture's data or names its file."""
    table = in_metres(checked(value, ("width",), ("file", "data", "origin", "page")), unit)
    if "data" in table:
        table = checked(table, ("width", "data"), ("origin",))
        return replace(room, picture=picture_from(table))
    table = checked(table, ("width", "file"), ("origin", "page"))
    file = beside(path, table.pop("file"))
    return room.with_picture(file, **table)


def _materials(value: object, unit: str) -> Record:
    """The arguments of `Room.with_materials` that a [materials] table gives."""
    table = checked(value, optional=(*MATERIAL_KEYS, "parts"))
    parts = table.pop("parts", {})
    if not isinstance(parts, dict):
        raise RoomgeoError('parts must be a table of names and materials, as in { "desk*" = "wood" }.')
    materials: Record = {key: read_material(in_metres(item, unit)) for key, item in table.items()}
    materials["parts"] = {name: read_material(in_metres(item, unit)) for name, item in parts.items()}
    return materials


def _rules(value: object, path: Path, unit: str, encoding: str | None) -> Rules:
    """The rules of a [rules] table. Only those that are declared as lengths follow the file's `unit`."""
    record = {}
    for name, typed in checked(value, optional=tuple(DECLARATIONS)).items():
        kind = DECLARATIONS[name].kind
        if is_length(kind):
            typed = in_metres(typed, unit)
        if isinstance(kind, Positions) and isinstance(typed, str):
            # Positions may be listed in a CSV file.
            with located(typed):
                may_be_empty = not kind.empty_means_anywhere
                typed = tables.read_points(beside(path, typed), unit, encoding, may_be_empty=may_be_empty)
        elif isinstance(kind, OneOf) and isinstance(typed, str):
            typed = typed.strip().lower()
        elif isinstance(kind, Areas) and isinstance(typed, list):
            with located(name):
                typed = [checked(item, ("corners",), ("holes",)) if isinstance(item, dict) else item for item in typed]
        record[name] = typed
    return rules_from(record)
