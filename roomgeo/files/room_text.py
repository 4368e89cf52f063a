"""Writing the TOML room file, as a person would type it."""

from dataclasses import replace

import shapely

from roomgeo.files.part_records import (
    level_record,
    material_record,
    materials_record,
    picture_record,
    polygon_record,
    prism_record,
    rules_record,
    space_records,
)
from roomgeo.files.records import FORMAT, Record
from roomgeo.geometry.box import Box
from roomgeo.geometry.obstacles import Obstacle, obstacle_material, obstacle_name
from roomgeo.geometry.room import Room, structure_of, with_shell
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.wall import Wall
from roomgeo.rules.rules import Rules


def fits_room_file(room: Room) -> bool:
    """Whether a [room] table can hold a room's shell: it was not imported, and its floor is in one piece."""
    shell = structure_of(room).shell
    return shell.mesh is None and shell.to_file is None and isinstance(room.floor, shapely.Polygon)


def as_imported(room: Room) -> Room:
    """The room less all that `room_text` writes beside an [import] table."""
    shell = structure_of(room).shell
    bare_shell = Shell(shell.mesh, shell.tolerance, shell.to_file, shell.floor, shell.ceiling)
    bare_room = replace(room, obstacles=(), rules=Rules(), spaces={}, picture=None)
    return with_shell(bare_room, bare_shell)


def room_text(room: Room, imported: str | None = None) -> str:
    """The room file of a drawn room, or of what was added to the one in the file that is `imported`."""
    structure = structure_of(room)
    blocks = [_pairs({"format": FORMAT, "name": room.name})]
    if imported:
        blocks.append(_block("[import]", {"file": imported}))
    else:
        blocks.append(_block("[room]", _outline(room) | {"height": structure.ceiling.base}))

    for heading, table in (("[materials]", materials_record(structure.shell)), ("[rules]", rules_record(room.rules))):
        if table:
            blocks.append(_block(heading, table))
    for heading, levels in (("[[floor]]", structure.floor.levels), ("[[ceiling]]", structure.ceiling.levels)):
        for level in levels:
            # A level's height must be written even if it is 0.
            blocks.append(_block(heading, _given(level_record(level)) | {"height": level.z}))
    blocks += [_block("[[space]]", _given(record)) for record in space_records(room)]
    blocks += [_obstacle_block(item) for item in room.obstacles]
    if room.picture:
        blocks.append(_block("[picture]", picture_record(room.picture)))
    return "\n".join(blocks)


def _outline(room: Room) -> Record:
    """The length and width of a rectangular floor that starts at the origin; the corners and holes of any other."""
    left, bottom, right, top = room.floor.bounds
    if left == bottom == 0 and room.floor.equals(room.floor.envelope):
        return {"length": right, "width": top}
    return _given(polygon_record(shapely.get_parts(room.floor)[0]))


def _obstacle_block(item: Obstacle) -> str:
    """The table of a box, a wall or a mesh, with its name first."""
    table: Record = {"name": obstacle_name(item)}
    if isinstance(item, Box | Wall):
        heading = "[[box]]" if isinstance(item, Box) else "[[wall]]"
        table |= prism_record(item)
    else:
        heading = "[[mesh]]"
        table["vertices"] = item.vertices.tolist()
        table["faces"] = item.faces.tolist()
        table["material"] = material_record(obstacle_material(item))
    return _block(heading, _given(table))


def _given(table: Record) -> Record:
    """The table without the values that are zero or empty, which a person would not type."""
    return {key: value for key, value in table.items() if value}


def _block(heading: str, table: Record) -> str:
    return f"{heading}\n{_pairs(table)}"


def _pairs(table: Record) -> str:
    return "".join(f"{key} = {_text(value)}\n" for key, value in table.items())


def _text(value: object) -> str:
    """A value in TOML. A list of numbers stays on one line, and a list of tables has a line for each."""
    import tomli_w

    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
        return "{ " + pairs + " }"
    if isinstance(value, list | tuple):
        if len(value) > 1 and isinstance(value[0], dict):
            return "[\n" + "".join(f"    {_text(item)},\n" for item in value) + "]"
        return "[" + ", ".join(map(_text, value)) + "]"
    if isinstance(value, str):
        # The library knows how to quote text, but writes only whole tables.
        return tomli_w.dumps({"text": value}).removeprefix("text = ").removesuffix("\n")
    return repr(value)
