"""Writing the TOML room file, as a person would type it."""

from dataclasses import replace

import shapely

from roomgeo.files.records import FORMAT, Record
from roomgeo.files.room_record import (
    level_record,
    material_record,
    materials_record,
    picture_record,
    polygon_record,
    prism_record,
    rules_record,
    space_records,
)
from roomgeo.geometry.box import Box
from roomgeo.geometry.obstacles import obstacle_material, obstacle_name
from roomgeo.geometry.room import Room, structure_of, with_shell
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.wall import Wall
from roomgeo.rules.rules import Rules


def fits_room_file(room: Room) -> bool:
    """Whether a [room] table can hold its shell."""
    shell = structure_of(room).shell
    return shell.mesh is None and shell.to_file is None and isinstance(room.floor, shapely.Polygon)


def as_imported(room: Room) -> Room:
    """The room less all that `room_text` writes beside an [import] table."""
    shell = structure_of(room).shell
    bare = Shell(shell.mesh, shell.tolerance, shell.to_file, shell.floor, shell.ceiling)
    return with_shell(replace(room, obstacles=(), rules=Rules(), spaces={}, picture=None), bare)


def room_text(room: Room, imported: str | None = None) -> str:
    """The room file of a drawn room, or of what was added to the `imported` one."""
    structure, blocks = structure_of(room), [_block("", {"format": FORMAT, "name": room.name})]
    if imported:
        blocks.append(_block("[import]", {"file": imported}))
    else:
        x0, y0, length, width = room.floor.bounds
        plain = x0 == y0 == 0 and room.floor.equals(room.floor.envelope)
        shape = {"length": length, "width": width} if plain else polygon_record(shapely.get_parts(room.floor)[0])
        blocks.append(_block("[room]", _given(shape) | {"height": structure.ceiling.base}))
    for heading, table in (("[materials]", materials_record(structure.shell)), ("[rules]", rules_record(room.rules))):
        blocks += [_block(heading, table)] * bool(table)
    for heading, levels in (("[[floor]]", structure.floor.levels), ("[[ceiling]]", structure.ceiling.levels)):
        blocks += [_block(heading, _given(level_record(level)) | {"height": level.z}) for level in levels]
    blocks += [_block("[[space]]", _given(record)) for record in space_records(room)]
    for item in room.obstacles:
        if isinstance(item, Box | Wall):
            heading, shape = "[[box]]" if isinstance(item, Box) else "[[wall]]", prism_record(item)
        else:
            heading, shape = "[[mesh]]", {"vertices": item.vertices.tolist(), "faces": item.faces.tolist()}
            shape["material"] = material_record(obstacle_material(item))
        blocks.append(_block(heading, _given({"name": obstacle_name(item)} | shape)))
    if room.picture:
        blocks.append(_block("[picture]", picture_record(room.picture)))
    return "\n".join(blocks)


def _given(table: Record) -> Record:
    return {key: value for key, value in table.items() if value}


def _block(heading: str, table: Record) -> str:
    """A table with each list of numbers on one line."""
    return "".join([heading + "\n" * bool(heading), *(f"{key} = {_text(value)}\n" for key, value in table.items())])


def _text(value: object) -> str:
    import tomli_w

    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_text(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        if len(value) > 1 and isinstance(value[0], dict):
            return "[\n" + "".join(f"    {_text(item)},\n" for item in value) + "]"
        return "[" + ", ".join(map(_text, value)) + "]"
    return tomli_w.dumps({"v": value})[4:-1] if isinstance(value, str) else repr(value)
