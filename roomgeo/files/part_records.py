"""The small parts of a room as plain data. The room file and the saved record write them alike."""

import base64
import binascii
from dataclasses import asdict

import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import floor_plan, rings
from roomgeo.files.records import Record
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import Level
from roomgeo.geometry.material import Material
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.room import Room
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.rules.kinds import Areas, Positions
from roomgeo.rules.rules import DECLARATIONS, Rules, given_rules

# The keys of a room's materials, and the fields of Shell that hold them.
MATERIAL_KEYS = {"walls": "wall_material", "floor": "floor_material", "ceiling": "ceiling_material"}


def polygon_record(polygon: shapely.Polygon) -> Record:
    """A polygon's corners and holes. No ring repeats its first corner."""
    outline, *holes = (ring[:-1].tolist() for ring in rings(polygon))
    return {"corners": outline, "holes": holes}


def polygon_from(record: Record) -> shapely.Polygon:
    """The checked polygon with the corners of a record, and its holes if it has any."""
    return floor_plan(record["corners"], record.get("holes", ()))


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
            values[name] = [polygon_from(area) if isinstance(area, dict) else area for area in record[name]]
    return Rules(**values)


def material_record(material: Material | None) -> Record | str | None:
    """A material's name, or a table if it has a thickness; None for no material."""
    if not material:
        return None
    return asdict(material) if material.thickness else material.name


def material_from(record: Record | str | None) -> Material | None:
    """The material that `material_record` made a record of."""
    if record is None:
        return None
    return Material(**record) if isinstance(record, dict) else Material(record)


def materials_record(shell: Shell) -> Record:
    """The materials of the walls, the floor and the ceiling, as far as they are given."""
    materials = {key: getattr(shell, field) for key, field in MATERIAL_KEYS.items()}
    return {key: material_record(material) for key, material in materials.items() if material}


def level_record(level: Level) -> Record:
    """The corners, holes and height of a raised floor or a lowered ceiling."""
    return polygon_record(level.region) | {"height": level.z}


def space_records(room: Room) -> list[Record]:
    """The name, corners and holes of each named space. One in several pieces has a record for each."""
    records = []
    for name, shape in room.spaces.items():
        for piece in shapely.get_parts(shape):
            records.append({"name": name} | polygon_record(piece))
    return records


def spaces_from(records: list[Record]) -> Record:
    """The pieces of each space in `space_records` by its name, as `Room` takes them."""
    spaces: Record = {}
    for record in records:
        piece = shapely.Polygon(record["corners"], record.get("holes", ()))
        spaces.setdefault(record["name"], []).append(piece)
    return spaces


def picture_record(picture: Picture) -> Record:
    """A picture's place, and its file in base 64."""
    return {"width": picture.width, "origin": list(picture.origin), "data": base64.b64encode(picture.data).decode()}


def picture_from(record: Record) -> Picture:
    """The picture that `picture_record` made a record of."""
    try:
        picture = Picture(base64.b64decode(record["data"]), record["width"], record.get("origin", (0, 0)))
    except (binascii.Error, TypeError):
        raise RoomgeoError("the picture's data is damaged. Remove it, and give the picture's file.") from None
    # A damaged picture must fail now, and not when it is drawn.
    _ = picture.pixels
    return picture


def prism_record(item: Box | Wall | Opening) -> Record:
    """The fields of a box, a wall or an opening, less those that are None."""
    record = {key: value for key, value in vars(item).items() if value is not None}
    if "material" in record:
        record["material"] = material_record(record["material"])
    if "openings" in record:
        record["openings"] = [prism_record(opening) for opening in record["openings"]]
    return record
