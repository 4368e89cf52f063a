"""A design as the Python that rebuilds its room and plan."""

import hashlib
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

import shapely

from roomgeo.base.polygons import rings
from roomgeo.explorer.design import Design
from roomgeo.explorer.reshaping import height_of, shape_of
from roomgeo.files.room_record import MATERIAL_KEYS
from roomgeo.files.room_text import as_imported, fits_room_file
from roomgeo.files.saving import as_bytes
from roomgeo.geometry.box import Box
from roomgeo.geometry.material import Material
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.wall import Wall
from roomgeo.rules.rules import Rules

_DEFAULTS = {"method": "best", "target": 1.0, "client_height": 1.0}


def script(design: Design) -> tuple[str, dict[str, bytes]]:
    """The code, and the files that it opens by name: scans, meshes and pictures, which code cannot spell."""
    room, files = design.room, dict[str, bytes]()

    def stored(data: bytes, suffix: str) -> str:
        files[name := f"roomgeo-{hashlib.sha256(data).hexdigest()[:8]}{suffix}"] = data
        return name

    prisms = [item for item in room.obstacles if isinstance(item, Box | Wall)]
    meshes = tuple(item for item in room.obstacles if not isinstance(item, Box | Wall))
    if fits_room_file(room) and not meshes:
        lines = [f"room = {_drawn(room)}", *_fabric(room)]
    else:
        base = replace(room, obstacles=meshes, rules=Rules(), spaces={}, picture=None)
        base = base if meshes else as_imported(room)
        lines = [f"room = rg.load({stored(as_bytes(base, '.glb'), '.glb')!r})", *(() if meshes else _fabric(room))]
    if prisms:
        lines += ["room = room.with_obstacles(", *(f"    {_text(item)}," for item in prisms), ")"]
    if picture := room.picture:
        name = stored(picture.data, ".png" if picture.data.startswith(b"\x89PNG") else ".jpg")
        lines.append(f"room = {_call('room.with_picture', name, width=picture.width, origin=picture.origin)}")
    extras = {"rules": room.rules if room.rules != Rules() else None, "spaces": dict(room.spaces) or None}
    if any(extras.values()):
        lines.append(f"room = {_call('dataclasses.replace', _Name('room'), **extras)}")
    imports = ["import dataclasses"] * any(extras.values()) + ["import roomgeo as rg"]
    imports += ["import shapely"] * any(
        isinstance(shape, shapely.MultiPolygon) or shape.interiors for shape in _areas(room)
    )
    return "\n".join([*imports, "", *lines, f"plan = {_plan(design)}", "plan", ""]), files


class _Name(str):
    """Code, which stands as it is."""


def _areas(room: Room) -> list[Any]:
    shell = structure_of(room).shell
    levels = [level.region for level in (*shell.floor_levels, *shell.ceiling_levels)]
    return [*room.rules.zones, *room.rules.keep_out, *room.spaces.values(), *levels]


def _drawn(room: Room) -> str:
    (x0, y0, length, width), (shape, notch), height = room.floor.bounds, shape_of(room), height_of(room)
    if x0 == y0 == 0 and shape != "other":
        maker = {"rectangle": "rectangle", "L": "l_shape", "U": "u_shape"}[shape]
        return _call(f"rg.Room.{maker}", length, width, notch=notch, height=height, name=room.name or None)
    outline, *holes = (_corners(ring) for ring in rings(room.floor))
    return _call("rg.Room.polygon", outline, height=height, holes=holes or None, name=room.name or None)


def _fabric(room: Room) -> list[str]:
    """Levels and materials."""
    shell = structure_of(room).shell
    calls = [_call("room.with_ceiling", level.region, level.z) for level in shell.ceiling_levels]
    calls += [_call("room.with_floor", level.region, level.z) for level in shell.floor_levels]
    if materials := {key: given for key, name in MATERIAL_KEYS.items() if (given := getattr(shell, name))}:
        calls.append(_call("room.with_materials", **materials))
    return [f"room = {call}" for call in calls]


def _plan(design: Design) -> str:
    options = design.options | {"clients": list(design.clients) or None, "exact": design.exact or None}
    if not design.is_by_hand:
        options = {"method": design.method, "target": None if design.aps else design.target} | options
    options = {name: value for name, value in options.items() if value != _DEFAULTS.get(name)}
    if design.is_by_hand:
        return _call("rg.evaluate", _Name("room"), list(design.positions), **options)
    return _call("rg.place", _Name("room"), *[design.aps] * bool(design.aps), **options)


def _call(function: str, *values: Any, **named: Any) -> str:
    """With no argument that is None."""
    given = [*map(_text, values), *(f"{key}={_text(value)}" for key, value in named.items() if value is not None)]
    return f"{function}({', '.join(given)})"


def _corners(ring: Any) -> list[tuple[float, ...]]:
    return list(map(tuple, ring[:-1].tolist()))


def _text(value: Any) -> str:
    if isinstance(value, Material) and not value.thickness:
        return repr(value.name)
    if is_dataclass(value):
        pairs = [(field, getattr(value, field.name)) for field in fields(value)]
        changed = {field.name: item for field, item in pairs if field.default is not MISSING and item != field.default}
        needed = [item for field, item in pairs if field.default is MISSING]
        return _call(f"rg.{type(value).__name__}", *needed, **changed)
    if isinstance(value, shapely.MultiPolygon):
        return _call("shapely.from_wkt", shapely.to_wkt(value, rounding_precision=-1))
    if isinstance(value, shapely.Polygon):
        outline, *holes = map(_corners, rings(value))
        return _call("shapely.Polygon", outline, holes) if holes else _text(outline)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        inner = ", ".join(map(_text, value))
        return f"({inner})" if len(value) > 1 and all(isinstance(item, int | float) for item in value) else f"[{inner}]"
    if isinstance(value, float):
        return repr(float(value) + 0).removesuffix(".0")
    return value if isinstance(value, _Name) else repr(value)
