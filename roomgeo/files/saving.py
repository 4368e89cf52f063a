"""`save`."""

import csv
import io
import json
import reprlib
from pathlib import Path

import numpy as np

from roomgeo.base.disk import PathLike, as_path, check_writable, read_bytes, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.files.glb import glb_bytes, record_in
from roomgeo.files.plan_record import plan_record
from roomgeo.files.records import Record
from roomgeo.files.room_text import as_imported, fits_room_file, room_text
from roomgeo.geometry.room import Room, structure_of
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
    in_file, file = structure_of(plan.room).in_file(plan.positions), io.StringIO()
    writer = csv.writer(file)
    writer.writerow(
        [
            "ap",
            "x",
            "y",
            "z",
            "existing",
            "points_served",
            *(["file_x", "file_y", "file_z"] if in_file is not None else []),
        ]
    )
    for index, position in enumerate(plan.positions):
        own = [] if in_file is None else (in_file[index].round(6) + 0).tolist()
        existing, served = int(index < len(plan.rules.existing)), int(np.sum(plan.serving == index))
        writer.writerow([index + 1, *(position.round(6) + 0).tolist(), existing, served, *own])
    return file.getvalue()


def _toml(room: Room, path: Path) -> str:
    if fits_room_file(room):
        return room_text(room)
    side = path.with_suffix(".scan.glb")
    if side.exists() and not record_in(read_bytes(side)):
        raise RoomgeoError(f"saving {path.name} would replace {side.name}, a file of your own. Choose another name.")
    write_bytes(side, glb_bytes(as_imported(room)))
    return room_text(room, side.name)
