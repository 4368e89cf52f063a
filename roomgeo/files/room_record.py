"""Rooms as plain data that JSON can hold, losing nothing. A record of format 1 lacks only what is optional."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import shapely

from roomgeo.files.records import Record, packed, unpacked
from roomgeo.geometry.box import Box
from roomgeo.geometry.floor import Region, canonical, floor_plan, rings
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.levels import HeightMap, Level
from roomgeo.geometry.material import Material
from roomgeo.geometry.obstacles import Obstacle, mesh_of, obstacle_material, obstacle_name
from roomgeo.geometry.room import Room, structure_of, with_shell
from roomgeo.geometry.rules import Rules
from roomgeo.geometry.shell import MEASURED, Mesh, Shell
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.importing.readers.model import check_corners
from roomgeo.points import coordinates
from roomgeo.values import number

# The keys of a room's materials, and the fields of Shell that hold them.
MATERIAL_KEYS = {"walls": "wall_material", "floor": "floor_material", "ceiling": "ceiling_material"}


def polygon_record(polygon: shapely.Polygon) -> Record:
    """Corners and holes."""
    outline, *holes = (ring[:-1].tolist() for ring in rings(polygon))
    return {"corners": outline, "holes": holes}


def rules_record(rules: Rules) -> Record:
    """The rules that differ from the default. A polygon is its corners, or a table if it has holes."""

    def polygons(shapes: tuple[shapely.Polygon, ...]) -> list[Any]:
        return [record if record["holes"] else record["corners"] for record in map(polygon_record, shapes)]

    record = {name: value for name, value in vars(rules).items() if value != getattr(Rules, name)}
    forms: Record = {"keep_out": polygons, "zones": polygons}
    forms |= dict.fromkeys(("existing", "mounting_points"), lambda aps: [list(ap) for ap in aps])
    return {name: forms[name](value) if name in forms else value for name, value in record.items()}


def rules_from(record: Record) -> Rules:
    """The reverse of `rules_record`."""
    shapes: Record = {
        name: [floor_plan(item["corners"], item.get("holes", ())) if isinstance(item, dict) else item for item in items]
        for name in ("keep_out", "zones")
        if isinstance(items := record.get(name), list)
    }
    return Rules(**record | shapes)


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


def prism_record(item: Box | Wall | Opening) -> Record:
    """Its fields, less those that are None."""
    forms: Record = {"material": material_record, "openings": lambda openings: list(map(prism_record, openings))}
    return {key: forms[key](value) if key in forms else value for key, value in vars(item).items() if value is not None}


def room_record(room: Room) -> Record:
    """The whole room."""
    shell = structure_of(room).shell
    record = {
        "name": room.name,
        "height": room.height,
        "floor": [polygon_record(part) for part in shapely.get_parts(room.floor)],
        "obstacles": list(map(_obstacle_record, room.obstacles)),
        "rules": rules_record(room.rules),
        "notes": list(room.notes),
        "floor_levels": list(map(level_record, shell.floor_levels)),
        "ceiling_levels": list(map(level_record, shell.ceiling_levels)),
        "materials": materials_record(shell),
    }
    if not isinstance(shell.ceiling, HeightMap):
        return record | {"ceiling": shell.ceiling}
    assert shell.mesh and shell.to_file is not None
    arrays = {"vertices": shell.mesh.vertices, "faces": shell.mesh.faces, "ceiling": shell.ceiling.heights}
    frame = {"grid": asdict(shell.ceiling.grid), "to_file": shell.to_file.tolist()}
    return record | {"scan": {name: packed(array) for name, array in arrays.items()} | frame}


def room_from(record: Record) -> Room:
    """The reverse of `room_record`."""
    parts = [shapely.Polygon(part["corners"], part["holes"]) for part in record["floor"]]
    floor: Region = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    notes, rules = tuple(map(str, record["notes"])), rules_from(record["rules"])
    room = Room(floor, record["height"], name=record["name"], rules=rules, notes=notes)
    return with_shell(room, _shell_from(record)).with_obstacles(*map(_obstacle_from, record["obstacles"]))


def _shell_from(record: Record) -> Shell:
    shell = Shell(ceiling=record.get("ceiling") and number(record["ceiling"], "ceiling", above=0))
    if found := record.get("scan"):
        vertices, faces, ceiling = (unpacked(found[name]) for name in ("vertices", "faces", "ceiling"))
        grid, to_file = Grid(**found["grid"]), np.array(found["to_file"], float).reshape(4, 4)
        check_corners(faces, len(vertices))
        mesh = Mesh(coordinates(vertices, "scan"), faces.reshape(-1, 3))
        shell = Shell(mesh, MEASURED, to_file, ceiling=HeightMap(grid, ceiling.reshape(grid.nx * grid.ny)))
    changes: Record = {MATERIAL_KEYS[key]: material_from(given) for key, given in record.get("materials", {}).items()}
    for name in ("floor_levels", "ceiling_levels"):
        changes[name] = tuple(
            Level(canonical(floor_plan(level["corners"], level["holes"])), number(level["height"], name))
            for level in record.get(name, ())
        )
    return replace(shell, **changes)


def _obstacle_record(item: Obstacle) -> Record:
    if isinstance(item, Box | Wall):
        return prism_record(item)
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
