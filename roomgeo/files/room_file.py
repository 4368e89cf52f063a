"""Reading the TOML room file, which docs/room-file.md describes."""

import re
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base.disk import as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.points import point_list
from roomgeo.base.polygons import floor_plan
from roomgeo.base.units import METRES, turn, unit_name, up_name
from roomgeo.base.values import check_name, number, numbers
from roomgeo.files import tables
from roomgeo.files.code_pages import read_typed
from roomgeo.files.options import Options
from roomgeo.files.records import Record, check_format
from roomgeo.files.room_record import MATERIAL_KEYS, material_from, picture_from, rules_from
from roomgeo.files.typed_toml import checked, in_metres, parsed, repeated
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import Level
from roomgeo.geometry.material import Material
from roomgeo.geometry.obstacles import mesh_of
from roomgeo.geometry.room import Room, levels_over, with_levels
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.importing.readers.model import check_corners
from roomgeo.importing.readers.reading import read_model
from roomgeo.rules.kinds import Areas, OneOf, Positions, is_length
from roomgeo.rules.rules import DECLARATIONS, Rules

_SHAPES: dict[str, tuple[Callable[..., Room], tuple[str, ...], tuple[str, ...]]] = {
    "rectangle": (Room.rectangle, ("length", "width"), ()),
    "l": (Room.l_shape, ("length", "width", "notch"), ()),
    "u": (Room.u_shape, ("length", "width", "notch"), ()),
    "polygon": (Room.polygon, ("corners",), ("holes",)),
}
_IMPORT = tuple(field.name for field in fields(Options))
_OBSTACLES = ("box", "wall", "mesh")
_TABLES = ("room", "import", "floor", "ceiling", "space", *_OBSTACLES, "materials", "rules", "picture")
_TOP = ("format", "name", "units", "furniture", *_TABLES)
Importer = Callable[..., Room]


def read_room(data: bytes, path: Path, import_room: Importer, encoding: str | None = None) -> Room:
    """The room of a room file. `import_room(paths, **options)` opens the mesh or the scans that it may point to."""
    (top, order), notes = read_typed(data, path, encoding, lambda text: (parsed(text), _obstacle_order(text)))
    check_format(next((value for key, value in top.items() if key.lower() == "format"), 1))
    top = checked(top, (), _TOP)
    unit = unit_name(top.get("units", "m"))
    if ("room" in top) == ("import" in top):
        raise RoomgeoError("it needs either a [room] table with length and width, or an [import] table with a file.")
    if "room" in top:
        with located("[room]"):
            room = replace(_drawn(top["room"], unit), name=path.stem)
    else:
        with located("[import]"):
            options = in_metres(checked(top["import"], ("file",), _IMPORT), unit)
            file = options.pop("file")
            names = file if isinstance(file, list) else [file]
            room = import_room([_beside(path, name) for name in names], **options)
    room = with_levels(room, floors=_levels(room, top, "floor", unit), ceilings=_levels(room, top, "ceiling", unit))
    room = _with_spaces(room, top, unit)
    if "picture" in top:
        with located("[picture]"):
            room = _with_picture(room, top["picture"], path, unit)
    obstacles = _obstacles(top, order, path, unit)
    if "furniture" in top:
        with located(top["furniture"]):
            boxes, remarks = tables.read_boxes(_beside(path, top["furniture"]), unit, encoding)
        obstacles, notes = [*obstacles, *boxes], notes + remarks
    with located("[rules]"):
        rules = _rules(top["rules"], path, unit, encoding) if "rules" in top else room.rules
    room = replace(room, name=top.get("name", room.name), rules=rules, notes=room.notes + notes)
    room = room.with_obstacles(*obstacles)
    with located("[materials]"):
        return room.with_materials(**_materials(top["materials"], unit)) if "materials" in top else room


def _beside(path: Path, name: Any) -> Path:
    return path.parent / as_path(name.replace("\\", "/") if isinstance(name, str) else name)


def _drawn(value: Any, unit: str) -> Room:
    table = checked(value, (), ("shape", "length", "width", "height", "notch", "corners", "holes"))
    given = table.pop("shape", "polygon" if "corners" in table else "rectangle")
    if (shape := re.sub(r"[-_ ]?shaped?$", "", str(given).strip().lower())) not in _SHAPES:
        raise unknown("shape", given, ("rectangle", "L", "U", "polygon"))
    build, required, optional = _SHAPES[shape]
    with located(f'shape "{given}"'):
        table = checked(table, required, (*optional, "height"))
    return build(**in_metres(table, unit))


def _levels(room: Room, top: Record, kind: str, unit: str) -> tuple[Level, ...]:
    levels: tuple[Level, ...] = ()
    for index, item in enumerate(repeated(top, kind), 1):
        with located(f"[[{kind}]] {index}"):
            table = in_metres(checked(item, ("corners", "height"), ("holes",)), unit)
            region = floor_plan(table["corners"], table.get("holes", ()))
            levels += levels_over(room, region, number(table["height"], "height"))
    return levels


def _with_spaces(room: Room, top: Record, unit: str) -> Room:
    """Tables of one name are parts of one space, which replaces any of that name in an imported file."""
    spaces: dict[str, Any] = {}
    for index, item in enumerate(repeated(top, "space"), 1):
        with located(f"[[space]] {index}"):
            table = in_metres(checked(item, ("name", "corners"), ("holes",)), unit)
            check_name(table["name"])
            region = floor_plan(table["corners"], table.get("holes", ()))
            levels_over(room, region, 0)
            spaces.setdefault(table["name"], []).append(region)
    return replace(room, spaces={**room.spaces, **spaces}) if spaces else room


def _with_picture(room: Room, value: Any, path: Path, unit: str) -> Room:
    table = in_metres(checked(value, ("width",), ("file", "data", "origin", "page")), unit)
    if "data" in table:
        return replace(room, picture=picture_from(checked(table, ("width", "data"), ("origin",))))
    table = checked(table, ("width", "file"), ("origin", "page"))
    return room.with_picture(_beside(path, table.pop("file")), **table)


def _material(value: Any) -> Material | None:
    """From a name, or a table whose thickness is in metres already."""
    return material_from(checked(value, ("name",), ("thickness",)) if isinstance(value, dict) else value)


def _materials(value: Any, unit: str) -> Record:
    table = checked(value, (), (*MATERIAL_KEYS, "parts"))
    if not isinstance(parts := table.pop("parts", {}), dict):
        raise RoomgeoError('parts must be a table of names and materials, as in { "desk*" = "wood" }.')

    def converted(given: Record) -> Record:
        return {key: _material(in_metres(item, unit)) for key, item in given.items()}

    return converted(table) | {"parts": converted(parts)}


def _with_material(value: Any, required: tuple[str, ...], optional: tuple[str, ...], unit: str) -> Record:
    table = in_metres(checked(value, required, (*optional, "material")), unit)
    return table | {"material": _material(table.get("material"))}


def _wall(value: Any, unit: str) -> Wall:
    table, openings = _with_material(value, ("start", "end"), ("thickness", "height", "openings", "name"), unit), []
    for index, item in enumerate(repeated(table, "openings"), 1):
        with located(f"opening {index}"):
            openings.append(Opening(**_with_material(item, ("at", "width"), ("height", "sill"), "m")))
    table["openings"] = openings
    return Wall(**table)


def _obstacle_order(text: str) -> list[str]:
    return [kind.lower() for kind in re.findall(r"(?im)^\s*\[\[\s*(box|wall|mesh)\s*\]\]", text)]


def _obstacles(top: Record, order: list[str], path: Path, unit: str) -> list[Any]:
    """Boxes, walls and meshes, in the order of the file."""
    listed = {kind: repeated(top, kind) for kind in _OBSTACLES}
    if sorted(order) != sorted(by_kind := [kind for kind, items in listed.items() for _ in items]):
        order = by_kind
    waiting, obstacles = {kind: iter(items) for kind, items in listed.items()}, list[Any]()
    for index, kind in enumerate(order, 1):
        item = next(waiting[kind])
        name = item.get("name") if isinstance(item, dict) else None
        with located(f"obstacle {index}" + (f' ("{name}")' if name else "")):
            if kind == "box":
                obstacles.append(Box(**_with_material(item, ("center", "size"), ("angle", "base", "name"), unit)))
            elif kind == "wall":
                obstacles.append(_wall(item, unit))
            else:
                obstacles.append(_mesh(item, path, unit))
    return obstacles


def _mesh(value: Any, path: Path, unit: str) -> Any:
    placing = ("name", "material", "center", "angle", "base")
    table = checked(value, (), ("file", "units", "up", "vertices", "faces", *placing))
    if "file" in table:
        table = in_metres(checked(table, ("file",), ("units", "up", *placing)), unit)
        with located(table["file"]):
            source = _beside(path, table["file"])
            model = read_model(read_bytes(source), source)
            if not len(model.faces):
                raise RoomgeoError("it holds points but no faces, so it blocks nothing. Give a mesh.")
        scale = METRES[unit_name(table["units"])] if "units" in table else model.unit or METRES[unit]
        vertices, faces = model.vertices @ turn(up_name(table.get("up", model.up or "z"))).T * scale, model.faces
    else:
        table = in_metres(checked(table, ("vertices", "faces"), placing), unit)
        vertices, corners = point_list(table["vertices"], "vertices", (3,)), point_list(table["faces"], "faces", (3,))
        if not len(corners) or (corners % 1).any():
            raise RoomgeoError("faces must list triangles as three vertex numbers each, counting from 0.")
        check_corners(faces := corners.astype(int), len(vertices))
    if table.keys() & {"center", "angle", "base"}:
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        middle, angle = (low + high)[:2] / 2, np.radians(number(table.get("angle", 0), "angle"))
        center = numbers(table.get("center", middle), "center", ("x", "y"))
        base = number(table.get("base", 0 if "center" in table else low[2]), "base")
        turned = (vertices[:, :2] - middle) @ np.array(
            [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        )
        vertices = np.column_stack([turned + center, vertices[:, 2] - low[2] + base])
    return mesh_of(vertices, faces, str(table.get("name", "")), _material(table.get("material")))


def _rules(value: Any, path: Path, unit: str, encoding: str | None) -> Rules:
    """The rules of a [rules] table. Only those that are declared as lengths follow the file's `unit`."""
    record = {}
    for name, typed in checked(value, (), tuple(DECLARATIONS)).items():
        kind = DECLARATIONS[name].kind
        if is_length(kind):
            typed = in_metres(typed, unit)
        if isinstance(kind, Positions) and isinstance(typed, str):
            with located(typed):
                may_be_empty = not kind.empty_means_anywhere
                typed = tables.read_points(_beside(path, typed), unit, encoding, may_be_empty=may_be_empty)
        elif isinstance(kind, OneOf) and isinstance(typed, str):
            typed = typed.strip().lower()
        elif isinstance(kind, Areas) and isinstance(typed, list):
            with located(name):
                typed = [checked(item, ("corners",), ("holes",)) if isinstance(item, dict) else item for item in typed]
        record[name] = typed
    return rules_from(record)
