"""`save`."""

import csv
import io
import json
import reprlib
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import shapely

from roomgeo.disk import PathLike, as_path, check_writable, read_bytes, write_bytes
from roomgeo.errors import RoomgeoError
from roomgeo.files.glb import glb_bytes, record_in
from roomgeo.files.records import FORMAT, Record, plan_record, polygon_record, rules_record
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import Room, obstacle_name
from roomgeo.geometry.rules import Rules
from roomgeo.planning.plan import Plan

PLAN_SUFFIXES = (".json", ".csv", ".glb")


def save(room_or_plan: Room | Plan, path: PathLike) -> None:
    """Write a room as .toml or .glb, or a plan as .json, .csv or .glb. A failure leaves any old file whole.

    The TOML of an imported room points to a file NAME.scan.glb, which is written beside it.
    """
    target, item = as_path(path), room_or_plan
    if not isinstance(item, Room | Plan):
        raise RoomgeoError(f"save takes a Room or a Plan and then a path, not {reprlib.repr(item)}.")
    kind, suffixes = ("plan", PLAN_SUFFIXES) if isinstance(item, Plan) else ("room", (".toml", ".glb"))
    if (suffix := target.suffix.lower()) not in suffixes:
        raise RoomgeoError(f"cannot save a {kind} as {target.name}. End the name in {' or '.join(suffixes)}.")
    check_writable(target)
    if isinstance(item, Room) and suffix == ".toml":
        write_bytes(target, _toml(item, target).encode())
    else:
        write_bytes(target, as_bytes(item, suffix))


def as_bytes(item: Room | Plan, suffix: str) -> bytes:
    """The content of a file that needs no other beside it."""
    if suffix == ".glb":
        return glb_bytes(item)
    if isinstance(item, Room):
        return room_text(item).encode()
    return (json_text(plan_record(item)) if suffix == ".json" else _csv(item)).encode()


def json_text(record: Record) -> str:
    """One line for each key, so that the head of the file can be read."""
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}\n"


def _csv(plan: Plan) -> str:
    """One row for each AP. No text of the user's goes in, so a spreadsheet finds no formula."""
    scan, file = plan.room._scan, io.StringIO()
    writer = csv.writer(file)
    writer.writerow(
        ["ap", "x", "y", "z", "existing", "points_served", *(["file_x", "file_y", "file_z"] if scan else [])]
    )
    for index, position in enumerate(plan.positions):
        own = (scan.in_file(position).round(6) + 0).tolist() if scan else []
        existing, served = int(index < len(plan.rules.existing)), int(np.sum(plan.serving == index))
        writer.writerow([index + 1, *(position.round(6) + 0).tolist(), existing, served, *own])
    return file.getvalue()


def _toml(room: Room, path: Path) -> str:
    if not room._scan and isinstance(room.floor, shapely.Polygon):
        return room_text(room)
    side = path.with_suffix(".scan.glb")
    if side.exists() and not record_in(read_bytes(side)):
        raise RoomgeoError(f"saving {path.name} would replace {side.name}, a file of your own. Choose another name.")
    write_bytes(side, glb_bytes(replace(room, obstacles=(), rules=Rules())))
    return room_text(room, side.name)


def room_text(room: Room, imported: str | None = None) -> str:
    """The room file of a drawn room, or of what was added to the `imported` one."""
    blocks = [_block("", {"format": FORMAT, "name": room.name})]
    if imported:
        blocks.append(_block("[import]", {"file": imported}))
    else:
        x0, y0, length, width = room.floor.bounds
        outline = {key: value for key, value in polygon_record(shapely.get_parts(room.floor)[0]).items() if value}
        plain = x0 == y0 == 0 and room.floor.equals(room.floor.envelope)
        blocks.append(
            _block("[room]", ({"length": length, "width": width} if plain else outline) | {"height": room.height})
        )
    if rules := rules_record(room.rules):
        blocks.append(_block("[rules]", rules))
    for item in room.obstacles:
        shape = (
            asdict(item)
            if isinstance(item, Box)
            else {"vertices": item.vertices.tolist(), "faces": item.faces.tolist()}
        )
        table = {key: value for key, value in ({"name": obstacle_name(item)} | shape).items() if value}
        blocks.append(_block("[[box]]" if isinstance(item, Box) else "[[mesh]]", table))
    return "\n".join(blocks)


def _block(heading: str, table: Record) -> str:
    """A table with each list on one line, as a person would type it."""
    import tomli_w

    def text(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {text(item)}" for key, item in value.items()) + " }"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(text, value)) + "]"
        return tomli_w.dumps({"v": value})[4:-1] if isinstance(value, str) else repr(value)

    return "".join([heading + "\n" * bool(heading), *(f"{key} = {text(value)}\n" for key, value in table.items())])
