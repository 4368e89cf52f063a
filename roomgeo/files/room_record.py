"""Rooms as plain data that JSON can hold, losing nothing. A record of format 1 lacks only what is optional."""

import base64
import binascii
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any, get_args

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import coordinates
from roomgeo.base.polygons import Region, canonical, floor_plan, rings
from roomgeo.base.values import Floats, number
from roomgeo.files.look_record import look_from, skin_record
from roomgeo.files.records import Record, packed, unpacked
from roomgeo.geometry.box import Box
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.levels import HeightMap, Level
from roomgeo.geometry.material import Material
from roomgeo.geometry.obstacles import Obstacle, mesh_of, obstacle_material, obstacle_name
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.room import Room, structure_of, with_shell
from roomgeo.geometry.shell import MEASURED, Kind, Mesh, Part, Shell
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.importing.readers.model import check_corners
from roomgeo.rules.kinds import Areas, Positions
from roomgeo.rules.rules import DECLARATIONS, Rules, given_rules

# The keys of a room's materials, and the fields of Shell that hold them.
MATERIAL_KEYS = {"walls": "wall_material", "floor": "floor_material", "ceiling": "ceiling_material"}
# Is given something large, and a function that makes its record. Returns what is to stand in that record's place.
Bulk = Callable[[object, Callable[[], Record]], Record]


def polygon_record(polygon: shapely.Polygon) -> Record:
    """Corners and holes."""
    outline, *holes = (ring[:-1].tolist() for ring in rings(polygon))
    return {"corners": outline, "holes": holes}


def rules_record(rules: Rules) -> Record:
    """The rules that differ from the default, as plain values. A polygon is its corners, or a table if it has holes."""
    record: Record = {}
    for name in given_rules(rules):
        value = getattr(rules, name)
        kind = DECLARATIONS[name].kind
        if isinstance(kind, Areas):
            value = [area if area["holes"] else area["corners"] for area in map(polygon_record, value)]
        elif isinstance(kind, Positions):
            value = [list(position) for position in value]
        record[name] = value
    return record


def rules_from(record: Record) -> Rules:
    """The rules that `rules_record` wrote, or that a person typed in the same form."""
    values = dict(record)
    for name, rule in DECLARATIONS.items():
        if isinstance(rule.kind, Areas) and isinstance(record.get(name), list):
            values[name] = [
                floor_plan(area["corners"], area.get("holes", ())) if isinstance(area, dict) else area
                for area in record[name]
            ]
    return Rules(**values)


def material_record(material: Material | None) -> Record | str | None:
    """Its name, or a table if it has a thickness."""
    return None if not material else asdict(material) if material.thickness else material.name


def material_from(record: Any) -> Material | None:
    """The reverse of `material_record`."""
    return None if record is None else Material(**record) if isinstance(record, dict) else Material(record)


def materials_record(shell: Shell) -> Record:
    """Those that are given, of the walls, the floor and the ceiling."""
    return {key: material_record(given) for key, name in MATERIAL_KEYS.items() if (given := getattr(shell, name))}


def level_record(level: Level) -> Record:
    """Corners, holes and height."""
    return polygon_record(level.region) | {"height": level.z}


def space_records(room: Room) -> list[Record]:
    """Name, corners and holes. A space in several pieces has a record for each."""
    return [
        {"name": name} | polygon_record(part)
        for name, shape in room.spaces.items()
        for part in shapely.get_parts(shape)
    ]


def spaces_from(records: list[Record]) -> dict[str, list[shapely.Polygon]]:
    """The reverse of `space_records`, as `Room` takes it."""
    spaces: dict[str, list[shapely.Polygon]] = {}
    for record in records:
        spaces.setdefault(record["name"], []).append(shapely.Polygon(record["corners"], record.get("holes", ())))
    return spaces


def picture_record(picture: Picture) -> Record:
    """Its place, and its file in base 64."""
    return {"width": picture.width, "origin": list(picture.origin), "data": base64.b64encode(picture.data).decode()}


def picture_from(record: Record) -> Picture:
    """The reverse of `picture_record`."""
    try:
        picture = Picture(base64.b64decode(record["data"]), record["width"], record.get("origin", (0, 0)))
    except (binascii.Error, TypeError):
        raise RoomgeoError("the picture's data is damaged. Remove it, and give the picture's file.") from None
    picture.pixels  # noqa: B018 - fails now, not when it is drawn
    return picture


def prism_record(item: Box | Wall | Opening) -> Record:
    """Its fields, less those that are None."""
    forms: Record = {"material": material_record, "openings": lambda openings: list(map(prism_record, openings))}
    return {key: forms[key](value) if key in forms else value for key, value in vars(item).items() if value is not None}


def _in_place(_source: object, make: Callable[[], Record]) -> Record:
    return make()


def room_record(room: Room, bulk: Bulk = _in_place) -> Record:
    """The whole room. Its scan, its picture and its meshes go through `bulk`, which may keep them elsewhere."""
    shell = structure_of(room).shell
    record = {
        "name": room.name,
        "height": room.height,
        "floor": [polygon_record(part) for part in shapely.get_parts(room.floor)],
        "obstacles": [_obstacle_record(item, bulk) for item in room.obstacles],
        "rules": rules_record(room.rules),
        "notes": list(room.notes),
        "warnings": list(room.warnings),
        "spaces": space_records(room),
        "floor_levels": list(map(level_record, shell.floor_levels)),
        "ceiling_levels": list(map(level_record, shell.ceiling_levels)),
        "materials": materials_record(shell),
    }
    if room.picture:
        record["picture"] = bulk(room.picture, partial(picture_record, room.picture))
    if not isinstance(shell.ceiling, HeightMap):
        to_file = {} if shell.to_file is None else {"to_file": shell.to_file.tolist()}
        return record | {"ceiling": shell.ceiling} | to_file
    return record | {"scan": bulk(shell.mesh, partial(_scan_record, shell))}


def _scan_record(shell: Shell) -> Record:
    assert shell.mesh and shell.to_file is not None and isinstance(shell.ceiling, HeightMap)
    arrays = {"vertices": shell.mesh.vertices, "faces": shell.mesh.faces, "ceiling": shell.ceiling.heights}
    frame: Record = {"grid": asdict(shell.ceiling.grid), "to_file": shell.to_file.tolist()}
    if isinstance(shell.floor, HeightMap):
        arrays["floor"] = shell.floor.heights
    if shell.mesh.owners is not None:
        arrays["owners"] = shell.mesh.owners
    if shell.mesh.parts != (Part(),):
        frame["parts"] = [vars(part) | {"material": material_record(part.material)} for part in shell.mesh.parts]
    if shell.mesh.look and shell.mesh.look.skins:
        frame["look"] = list(map(skin_record, shell.mesh.look.skins))
    return {name: packed(array) for name, array in arrays.items()} | frame


def room_from(record: Record) -> Room:
    """The reverse of `room_record`."""
    parts = [shapely.Polygon(part["corners"], part["holes"]) for part in record["floor"]]
    floor: Region = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    notes, rules = tuple(map(str, record["notes"])), rules_from(record["rules"])
    spaces: Any = spaces_from(record.get("spaces", []))
    warnings = tuple(map(str, record.get("warnings", ())))
    room = Room(
        floor, record["height"], name=record["name"], rules=rules, notes=notes, spaces=spaces, warnings=warnings
    )
    room = replace(room, picture=picture_from(record["picture"])) if "picture" in record else room
    return with_shell(room, _shell_from(record)).with_obstacles(*map(_obstacle_from, record["obstacles"]))


def _shell_from(record: Record) -> Shell:
    shell = Shell(ceiling=record.get("ceiling") and number(record["ceiling"], "ceiling", above=0))
    if "to_file" in record:
        shell = replace(shell, to_file=_transform_from(record["to_file"]))
    if found := record.get("scan"):
        grid, to_file = Grid(**found["grid"]), _transform_from(found["to_file"])
        maps = {
            name: HeightMap(grid, unpacked(found[name]).reshape(grid.nx * grid.ny))
            for name in ("floor", "ceiling")
            if name in found
        }
        shell = Shell(_mesh_from(found), MEASURED, to_file, maps.get("floor", 0.0), maps["ceiling"])
    changes: Record = {MATERIAL_KEYS[key]: material_from(given) for key, given in record.get("materials", {}).items()}
    for name in ("floor_levels", "ceiling_levels"):
        changes[name] = tuple(
            Level(canonical(floor_plan(level["corners"], level["holes"])), number(level["height"], name))
            for level in record.get(name, ())
        )
    return replace(shell, **changes)


def _transform_from(rows: Any) -> Floats:
    if not np.isfinite(transform := np.array(rows, float).reshape(4, 4)).all() or not np.linalg.det(transform):
        raise ValueError("to_file is no transform")
    return transform


def _mesh_from(record: Record) -> Mesh:
    vertices, faces = unpacked(record["vertices"]), unpacked(record["faces"]).reshape(-1, 3)
    check_corners(faces, len(vertices))
    parts = tuple(
        Part(str(part["name"]), part["kind"], material_from(part["material"]), bool(part["chosen"]))
        for part in record.get("parts", ())
    ) or (Part(),)
    owners = unpacked(record["owners"]).astype(np.int64).reshape(len(faces)) if "owners" in record else None
    if any(part.kind not in get_args(Kind) for part in parts):
        raise ValueError("a part is of no known kind")
    if owners is not None and ((owners < 0) | (owners >= len(parts))).any():
        raise ValueError("a face belongs to no part")
    return Mesh(coordinates(vertices, "scan"), faces, parts, owners, look_from(record.get("look", [])))


def _obstacle_record(item: Obstacle, bulk: Bulk) -> Record:
    if isinstance(item, Box | Wall):
        return prism_record(item)
    return bulk(item, partial(_mesh_record, item))


def _mesh_record(item: Any) -> Record:
    shape = {"vertices": packed(item.vertices), "faces": packed(item.faces)}
    return {"name": obstacle_name(item), "material": material_record(obstacle_material(item))} | shape


def _obstacle_from(record: Record) -> Obstacle:
    def with_material(item: Record) -> Record:
        return item | {"material": material_from(item.get("material"))}

    record = with_material(record)
    if "faces" in record:
        return mesh_of(unpacked(record["vertices"]), unpacked(record["faces"]), record["name"], record["material"])
    if "start" in record:
        record["openings"] = [Opening(**with_material(item)) for item in record["openings"]]
        return Wall(**record)
    return Box(**record)
