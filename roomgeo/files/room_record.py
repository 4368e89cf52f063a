"""Rooms as plain data that JSON can hold, losing nothing. A record of format 1 lacks only what is optional."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, get_args

import numpy as np
import shapely

from roomgeo.base.points import coordinates
from roomgeo.base.polygons import Region, canonical, floor_plan
from roomgeo.base.values import Floats, number
from roomgeo.files.look_record import look_from, skin_record
from roomgeo.files.part_records import (
    MATERIAL_KEYS,
    level_record,
    material_from,
    material_record,
    materials_record,
    picture_from,
    picture_record,
    polygon_record,
    prism_record,
    rules_from,
    rules_record,
    space_records,
    spaces_from,
)
from roomgeo.files.records import Record, packed, unpacked
from roomgeo.geometry.box import Box
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.levels import HeightMap, Level
from roomgeo.geometry.obstacles import Obstacle, mesh_of, obstacle_material, obstacle_name
from roomgeo.geometry.room import Room, structure_of, with_shell
from roomgeo.geometry.shell import MEASURED, Kind, Mesh, Part, Shell
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.importing.readers.model import check_corners

if TYPE_CHECKING:
    import trimesh

# Is given something large, and a function that makes its record. Returns what is to stand in that record's place.
Bulk = Callable[[object, Callable[[], Record]], Record]


def _in_place(_source: object, make: Callable[[], Record]) -> Record:
    """The `Bulk` that keeps everything in the room's own record."""
    return make()


def room_record(room: Room, bulk: Bulk = _in_place) -> Record:
    """The whole room. Its scan, its picture and its meshes go through `bulk`, which may keep them elsewhere."""
    shell = structure_of(room).shell
    record: Record = {
        "name": room.name,
        "height": room.height,
        "floor": [polygon_record(piece) for piece in shapely.get_parts(room.floor)],
        "obstacles": [_obstacle_record(item, bulk) for item in room.obstacles],
        "rules": rules_record(room.rules),
        "notes": list(room.notes),
        "warnings": list(room.warnings),
        "spaces": space_records(room),
        "floor_levels": [level_record(level) for level in shell.floor_levels],
        "ceiling_levels": [level_record(level) for level in shell.ceiling_levels],
        "materials": materials_record(shell),
    }
    if room.picture:
        record["picture"] = bulk(room.picture, partial(picture_record, room.picture))

    # Only a room that was found in a mesh has a measured ceiling.
    if isinstance(shell.ceiling, HeightMap):
        record["scan"] = bulk(shell.mesh, partial(_scan_record, shell))
    else:
        record["ceiling"] = shell.ceiling
        if shell.to_file is not None:
            record["to_file"] = shell.to_file.tolist()
    return record


def _scan_record(shell: Shell) -> Record:
    """The mesh of an imported room, the heights that were measured in it, and its place in its file."""
    mesh = shell.mesh
    assert mesh and shell.to_file is not None and isinstance(shell.ceiling, HeightMap)
    record: Record = {
        "vertices": packed(mesh.vertices),
        "faces": packed(mesh.faces),
        "ceiling": packed(shell.ceiling.heights),
    }
    if isinstance(shell.floor, HeightMap):
        record["floor"] = packed(shell.floor.heights)
    if mesh.owners is not None:
        record["owners"] = packed(mesh.owners)
    record["grid"] = asdict(shell.ceiling.grid)
    record["to_file"] = shell.to_file.tolist()
    if mesh.parts != (Part(),):
        record["parts"] = [vars(part) | {"material": material_record(part.material)} for part in mesh.parts]
    if mesh.look and mesh.look.skins:
        record["look"] = [skin_record(skin) for skin in mesh.look.skins]
    return record


def _obstacle_record(item: Obstacle, bulk: Bulk) -> Record:
    """The record of a box, a wall or a mesh. Its keys tell which it is."""
    if isinstance(item, Box | Wall):
        return prism_record(item)
    return bulk(item, partial(_mesh_obstacle_record, item))


def _mesh_obstacle_record(mesh: "trimesh.Trimesh") -> Record:
    """The name, the material and the triangles of an obstacle that is a mesh."""
    return {
        "name": obstacle_name(mesh),
        "material": material_record(obstacle_material(mesh)),
        "vertices": packed(mesh.vertices),
        "faces": packed(mesh.faces),
    }


def room_from(record: Record) -> Room:
    """The room that `room_record` made a record of."""
    pieces = [shapely.Polygon(piece["corners"], piece["holes"]) for piece in record["floor"]]
    floor: Region = pieces[0] if len(pieces) == 1 else shapely.MultiPolygon(pieces)
    room = Room(
        floor,
        record["height"],
        name=record["name"],
        rules=rules_from(record["rules"]),
        notes=tuple(map(str, record["notes"])),
        spaces=spaces_from(record.get("spaces", [])),
        warnings=tuple(map(str, record.get("warnings", ()))),
    )
    if "picture" in record:
        room = replace(room, picture=picture_from(record["picture"]))
    room = with_shell(room, _shell_from(record))
    return room.with_obstacles(*map(_obstacle_from, record["obstacles"]))


def _shell_from(record: Record) -> Shell:
    """The floor, the ceiling and the outer walls in a room's record, with their levels and materials."""
    ceiling = record.get("ceiling")
    shell = Shell(ceiling=number(ceiling, "ceiling", above=0) if ceiling else ceiling)
    if "to_file" in record:
        shell = replace(shell, to_file=_transform_from(record["to_file"]))
    if record.get("scan"):
        shell = _scanned_shell_from(record["scan"])

    materials: Record = {MATERIAL_KEYS[key]: material_from(given) for key, given in record.get("materials", {}).items()}
    return replace(
        shell,
        **materials,
        floor_levels=_levels_from(record, "floor_levels"),
        ceiling_levels=_levels_from(record, "ceiling_levels"),
    )


def _levels_from(record: Record, key: str) -> tuple[Level, ...]:
    """The raised floors or the lowered ceilings under this key of a room's record."""
    levels = []
    for level in record.get(key, ()):
        region = canonical(floor_plan(level["corners"], level["holes"]))
        levels.append(Level(region, number(level["height"], key)))
    return tuple(levels)


def _scanned_shell_from(scan: Record) -> Shell:
    """The shell that `_scan_record` made a record of."""
    grid = Grid(**scan["grid"])
    to_file = _transform_from(scan["to_file"])

    def height_map(key: str) -> HeightMap:
        return HeightMap(grid, unpacked(scan[key]).reshape(grid.nx * grid.ny))

    floor = height_map("floor") if "floor" in scan else 0.0
    return Shell(_mesh_from(scan), MEASURED, to_file, floor, height_map("ceiling"))


def _transform_from(rows: list[list[float]]) -> Floats:
    """Shape (4, 4): a transform that is finite and can be undone."""
    transform = np.array(rows, float).reshape(4, 4)
    if not np.isfinite(transform).all() or not np.linalg.det(transform):
        raise ValueError("to_file is no transform")
    return transform


def _mesh_from(scan: Record) -> Mesh:
    """The mesh in a scan's record, with every index in it checked."""
    vertices = unpacked(scan["vertices"])
    faces = unpacked(scan["faces"]).reshape(-1, 3)
    check_corners(faces, len(vertices))

    # A mesh that lists no parts is one part.
    parts = tuple(map(_part_from, scan.get("parts", ()))) or (Part(),)
    owners = None
    if "owners" in scan:
        owners = unpacked(scan["owners"]).astype(np.int64).reshape(len(faces))
        if ((owners < 0) | (owners >= len(parts))).any():
            raise ValueError("a face belongs to no part")
    return Mesh(coordinates(vertices, "scan"), faces, parts, owners, look_from(scan.get("look", [])))


def _part_from(record: Record) -> Part:
    """A named part of a scan's mesh, from its record."""
    if record["kind"] not in get_args(Kind):
        raise ValueError("a part is of no known kind")
    return Part(str(record["name"]), record["kind"], material_from(record["material"]), bool(record["chosen"]))


def _obstacle_from(record: Record) -> Obstacle:
    """The obstacle that `_obstacle_record` made a record of."""
    fields = _with_material(record)
    if "faces" in fields:
        return mesh_of(unpacked(fields["vertices"]), unpacked(fields["faces"]), fields["name"], fields["material"])
    if "start" in fields:
        fields["openings"] = [Opening(**_with_material(opening)) for opening in fields["openings"]]
        return Wall(**fields)
    return Box(**fields)


def _with_material(record: Record) -> Record:
    """A copy of a record in which the material is a `Material`, or None."""
    return record | {"material": material_from(record.get("material"))}
