"""Reading the TOML room file, which docs/room-file.md describes."""

import re
import reprlib
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.disk import as_path, read_bytes
from roomgeo.errors import RoomgeoError, located, unknown
from roomgeo.files import tables
from roomgeo.files.records import Record, check_format, mesh_of, rules_from
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import Room
from roomgeo.geometry.units import METRES, turn, unit_name, up_name
from roomgeo.importing.readers.model import check_corners
from roomgeo.importing.readers.reading import read_model
from roomgeo.text import CODE_PAGE_NOTE, decode
from roomgeo.values import number, numbers, point_list

_SHAPES: dict[str, tuple[Callable[..., Room], tuple[str, ...], tuple[str, ...]]] = {
    "rectangle": (Room.rectangle, ("length", "width"), ()),
    "l": (Room.l_shape, ("length", "width", "notch"), ()),
    "u": (Room.u_shape, ("length", "width", "notch"), ()),
    "polygon": (Room.polygon, ("corners",), ("holes",)),
}
_RULES = ("existing", "keep_out", "zones", "max_range", "redundancy", "mount", "wall_height")
_NOT_LENGTHS = ("name", "angle", "redundancy", "faces", "storey")
_HINTS = (
    (r"[\u00a0\u200b\u202f]", "It holds an invisible or no-break space; type the line again."),
    (r"\ufffd", "Save the file as UTF-8."),
    (r"=\s*-?\d+,\d", "Write decimals with a point, as in 2.5."),
    (r"[\u201c\u201d\u2018\u2019]", 'Use straight quotes, as in "desk".'),
    (r'=\s*"[^"]*\\', "Write paths with /, or put them in single quotes."),
    (r"=\s*(\[.*)?-?[\d.]+\s*[a-zA-Z]", 'Write numbers without units; units = "cm" at the top sets them all.'),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
    (r"=.*;", "Separate values with commas, and write decimals with a point."),
    (r"=\s*\(", "Write lists in square brackets, as in [3, 2]."),
    (r"\A[^=\[]*\Z", "Start a title or a remark with #."),
)
Importer = Callable[..., Room]


def read_room(data: bytes, path: Path, import_room: Importer) -> Room:
    """The room of a room file. `import_room(path, **options)` opens the mesh that it may point to."""
    text, guessed = decode(data)
    top = _parsed(text)
    check_format(next((value for key, value in top.items() if key.lower() == "format"), 1))
    top = _table(top, (), ("format", "name", "units", "furniture", "room", "import", "box", "mesh", "rules"))
    unit, notes = unit_name(top.get("units", "m")), (CODE_PAGE_NOTE.format(path.name),) * guessed
    if ("room" in top) == ("import" in top):
        raise RoomgeoError("it needs either a [room] table with length and width, or an [import] table with a file.")
    if "room" in top:
        with located("[room]"):
            room = replace(_drawn(top["room"], unit), name=path.stem)
    else:
        with located("[import]"):
            options = _in_metres(_table(top["import"], ("file",), ("units", "up", "height", "storey")), unit)
            room = import_room(_beside(path, options.pop("file")), **options)
    obstacles = _obstacles(top, text, path, unit)
    if "furniture" in top:
        with located(top["furniture"]):
            boxes, remarks = tables.read_boxes(_beside(path, top["furniture"]), unit)
        obstacles, notes = [*obstacles, *boxes], notes + remarks
    with located("[rules]"):
        rules = _rules(top["rules"], path, unit) if "rules" in top else room.rules
    return replace(room, name=top.get("name", room.name), rules=rules, notes=room.notes + notes).with_obstacles(
        *obstacles
    )


def _parsed(text: str) -> Record:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.rstrip().split("\n")[min(int(place[1]), text.rstrip().count("\n") + 1) - 1 if place else -1].strip()
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:200])), "Check brackets and commas.")
        if "twice" in str(error):
            hint = "Each obstacle needs double brackets, as in [[box]]; other tables appear once."
        raise RoomgeoError(f"not valid TOML: {error}, in `{line[:60]}`. {hint}") from None


def _table(value: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> Record:
    """The table with its keys in lower case, all known and none missing."""
    if not isinstance(value, dict):
        raise RoomgeoError(f"expected a table of keys and values, not {reprlib.repr(value)}.")
    table: Record = {}
    for key, item in value.items():
        if (name := key.lower().replace("centre", "center")) not in required + optional:
            raise unknown("key", key, required + optional)
        if name in table:
            if not (name in ("box", "mesh") and isinstance(item, list) and isinstance(table[name], list)):
                raise RoomgeoError(f'the key "{name}" is given twice. Remove one.')
            item = table[name] + item
        table[name] = item
    if missing := [key for key in required if key not in table]:
        raise RoomgeoError(f"{' and '.join(missing)} must be given.")
    return table


def _in_metres(value: Any, unit: str) -> Any:
    """Every length in a table or list, converted. Whatever is no number is left for its own check to name."""
    if isinstance(value, dict):
        return {key: item if key in _NOT_LENGTHS else _in_metres(item, unit) for key, item in value.items()}
    if isinstance(value, list):
        return [_in_metres(item, unit) for item in value]
    is_length = unit != "m" and type(value) in (int, float) and abs(value) < 1e15
    return round(value * METRES[unit], 12) if is_length else value


def _beside(path: Path, name: Any) -> Path:
    return path.parent / as_path(name.replace("\\", "/") if isinstance(name, str) else name)


def _drawn(value: Any, unit: str) -> Room:
    table = _table(value, (), ("shape", "length", "width", "height", "notch", "corners", "holes"))
    given = table.pop("shape", "polygon" if "corners" in table else "rectangle")
    if (shape := re.sub(r"[-_ ]?shaped?$", "", str(given).strip().lower())) not in _SHAPES:
        raise unknown("shape", given, ("rectangle", "L", "U", "polygon"))
    build, required, optional = _SHAPES[shape]
    with located(f'shape "{given}"'):
        table = _table(table, required, (*optional, "height"))
    return build(**_in_metres(table, unit))


def _obstacles(top: Record, text: str, path: Path, unit: str) -> list[Any]:
    """Boxes and meshes, in the order of the file."""
    listed = {kind: top.get(kind, []) for kind in ("box", "mesh")}
    listed = {kind: items if isinstance(items, list) else [items] for kind, items in listed.items()}
    order = [kind.lower() for kind in re.findall(r"(?im)^\s*\[\[\s*(box|mesh)\s*\]\]", text)]
    if sorted(order) != (by_kind := [kind for kind, items in listed.items() for _ in items]):
        order = by_kind
    waiting, obstacles = {kind: iter(items) for kind, items in listed.items()}, list[Any]()
    for index, kind in enumerate(order, 1):
        item = next(waiting[kind])
        name = item.get("name") if isinstance(item, dict) else None
        with located(f"obstacle {index}" + (f' ("{name}")' if name else "")):
            if kind == "box":
                obstacles.append(Box(**_in_metres(_table(item, ("center", "size"), ("angle", "base", "name")), unit)))
            else:
                obstacles.append(_mesh(item, path, unit))
    return obstacles


def _mesh(value: Any, path: Path, unit: str) -> Any:
    placing = ("name", "center", "angle", "base")
    table = _table(value, (), ("file", "units", "up", "vertices", "faces", *placing))
    if "file" in table:
        table = _in_metres(_table(table, ("file",), ("units", "up", *placing)), unit)
        with located(table["file"]):
            source = _beside(path, table["file"])
            model = read_model(read_bytes(source), source)
            if not len(model.faces):
                raise RoomgeoError("it holds points but no faces, so it blocks nothing. Give a mesh.")
        scale = METRES[unit_name(table["units"])] if "units" in table else model.unit or METRES[unit]
        vertices, faces = model.vertices @ turn(up_name(table.get("up", model.up or "z"))).T * scale, model.faces
    else:
        table = _in_metres(_table(table, ("vertices", "faces"), placing), unit)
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
    return mesh_of(vertices, faces, str(table.get("name", "")))


def _rules(value: Any, path: Path, unit: str) -> Any:
    table = _in_metres(_table(value, (), _RULES), unit)
    if isinstance(name := table.get("existing"), str):
        with located(name):
            table["existing"] = tables.read_points(_beside(path, name), unit)
    if isinstance(table.get("mount"), str):
        table["mount"] = table["mount"].strip().lower()
    for key in ("keep_out", "zones"):
        if isinstance(items := table.get(key), list):
            with located(key):
                table[key] = [
                    _table(item, ("corners",), ("holes",)) if isinstance(item, dict) else item for item in items
                ]
    return rules_from(table)
