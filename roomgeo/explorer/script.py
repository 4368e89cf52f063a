"""A design as the Python that rebuilds its room and plan."""

import hashlib
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

import shapely

from roomgeo.base.polygons import Region, rings
from roomgeo.base.values import Floats
from roomgeo.explorer.design import Design
from roomgeo.explorer.reshaping import height_of, shape_of
from roomgeo.files.part_records import MATERIAL_KEYS
from roomgeo.files.room_text import as_imported, fits_room_file
from roomgeo.files.saving import as_bytes
from roomgeo.geometry.box import Box
from roomgeo.geometry.material import Material
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.wall import Wall
from roomgeo.rules.rules import Rules

# Options of `place` that need not be spelled out at these values.
_DEFAULTS = {"method": "best", "target": 1.0, "client_height": 1.0, "exact": False}
_MAKERS = {"rectangle": "rectangle", "L": "l_shape", "U": "u_shape"}


class _Code(str):
    """Code, which stands in a call as it is. Any other text is quoted."""


def script(design: Design) -> tuple[str, dict[str, bytes]]:
    """The code, and the files that it opens by name: scans, meshes and pictures, which code cannot spell."""
    room = design.room
    files: dict[str, bytes] = {}
    imports = ["import roomgeo as rg"]
    lines = _shell_and_meshes(room, files)

    prisms = [item for item in room.obstacles if isinstance(item, Box | Wall)]
    if prisms:
        lines += ["room = room.with_obstacles(", *(f"    {_spelled(item)}," for item in prisms), ")"]
    picture = room.picture
    if picture:
        name = _stored(files, picture.data, ".png" if picture.data.startswith(b"\x89PNG") else ".jpg")
        lines.append(f"room = {_call('room.with_picture', name, width=picture.width, origin=picture.origin)}")
    rules = None if room.rules == Rules() else room.rules
    if rules or room.spaces:
        imports.insert(0, "import dataclasses")
        spaces = dict(room.spaces) or None
        lines.append(f"room = {_call('dataclasses.replace', _Code('room'), rules=rules, spaces=spaces)}")
    if any(isinstance(area, shapely.MultiPolygon) or area.interiors for area in _areas(room)):
        imports.append("import shapely")
    return "\n".join([*imports, "", *lines, f"plan = {_plan(design)}", "plan", ""]), files


def _stored(files: dict[str, bytes], data: bytes, suffix: str) -> str:
    """Put data among the `files` under a name made from its content, and return that name."""
    name = f"roomgeo-{hashlib.sha256(data).hexdigest()[:8]}{suffix}"
    files[name] = data
    return name


def _shell_and_meshes(room: Room, files: dict[str, bytes]) -> list[str]:
    """The lines that make the room without its boxes and walls. What they load is put among the `files`."""
    meshes = tuple(item for item in room.obstacles if not isinstance(item, Box | Wall))
    if meshes:
        # This file holds the levels and the materials too.
        saved = replace(room, obstacles=meshes, rules=Rules(), spaces={}, picture=None)
        return [f"room = rg.load({_stored(files, as_bytes(saved, '.glb'), '.glb')!r})"]
    if fits_room_file(room):
        first = _drawn(room)
    else:
        first = f"rg.load({_stored(files, as_bytes(as_imported(room), '.glb'), '.glb')!r})"
    return [f"room = {call}" for call in (first, *_levels_and_materials(room))]


def _areas(room: Room) -> list[Region]:
    """Every polygon that the script spells, but for the outline."""
    shell = structure_of(room).shell
    levels = [level.region for level in (*shell.floor_levels, *shell.ceiling_levels)]
    return [*room.rules.zones, *room.rules.keep_out, *room.spaces.values(), *levels]


def _drawn(room: Room) -> str:
    """The call that makes an empty room of this outline and height."""
    x0, y0, length, width = room.floor.bounds
    shape, notch = shape_of(room)
    height = height_of(room)
    name = room.name or None
    if x0 == y0 == 0 and shape in _MAKERS:
        return _call(f"rg.Room.{_MAKERS[shape]}", length, width, notch=notch, height=height, name=name)
    outline, *holes = map(_corners, rings(room.floor))
    return _call("rg.Room.polygon", outline, height=height, holes=holes or None, name=name)


def _levels_and_materials(room: Room) -> list[str]:
    """The calls that give a room the levels and the materials of this one."""
    shell = structure_of(room).shell
    calls = [_call("room.with_ceiling", level.region, level.z) for level in shell.ceiling_levels]
    calls += [_call("room.with_floor", level.region, level.z) for level in shell.floor_levels]
    materials = {key: getattr(shell, name) for key, name in MATERIAL_KEYS.items()}
    if any(materials.values()):
        calls.append(_call("room.with_materials", **materials))
    return calls


def _plan(design: Design) -> str:
    """The call of `place` or `evaluate` that gives the design's plan, with no option that has its default."""
    options = design.options | {"clients": list(design.clients) or None}
    arguments: list[object] = [_Code("room")]
    if design.is_by_hand:
        function = "rg.evaluate"
        arguments.append(list(design.positions))
    else:
        function = "rg.place"
        options = {"method": design.method, "target": None if design.aps else design.target} | options
        if design.aps:
            arguments.append(design.aps)
    options = {name: value for name, value in options.items() if value != _DEFAULTS.get(name)}
    return _call(function, *arguments, **options)


def _call(function: str, *values: object, **named: object) -> str:
    """A call as code. Named arguments that are None are left out."""
    arguments = [_spelled(value) for value in values]
    arguments += [f"{name}={_spelled(value)}" for name, value in named.items() if value is not None]
    return f"{function}({', '.join(arguments)})"


def _corners(ring: Floats) -> list[tuple[float, ...]]:
    """The corners of a closed ring, without the repeated first one."""
    return [tuple(corner) for corner in ring[:-1].tolist()]


def _spelled(value: Any) -> str:
    """A value as the code that a person would write for it."""
    if isinstance(value, _Code):
        return value
    if isinstance(value, Material) and not value.thickness:
        return repr(value.name)
    if is_dataclass(value):
        return _constructed(value)
    if isinstance(value, shapely.MultiPolygon):
        return _call("shapely.from_wkt", shapely.to_wkt(value, rounding_precision=-1))
    if isinstance(value, shapely.Polygon):
        outline, *holes = map(_corners, rings(value))
        return _call("shapely.Polygon", outline, holes) if holes else _spelled(outline)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_spelled(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(_spelled, value))
        is_a_point = len(value) > 1 and all(isinstance(item, int | float) for item in value)
        return f"({items})" if is_a_point else f"[{items}]"
    if isinstance(value, float):
        # Adding zero turns -0.0 into 0.0.
        return repr(float(value) + 0).removesuffix(".0")
    return repr(value)


def _constructed(value: Any) -> str:
    """The call that makes one of roomgeo's dataclasses, with only the fields that it needs."""
    required = []
    changed = {}
    for field in fields(value):
        item = getattr(value, field.name)
        if field.default is MISSING:
            required.append(item)
        elif item != field.default:
            changed[field.name] = item
    return _call(f"rg.{type(value).__name__}", *required, **changed)
