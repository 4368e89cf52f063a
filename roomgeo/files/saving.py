"""`save`: rooms and plans to files."""

import csv
import io
import json
import reprlib
from pathlib import Path

import numpy as np

from roomgeo.base.disk import PathLike, as_path, check_writable, read_bytes, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.files.export_text import rounded
from roomgeo.files.glb import glb_bytes, record_in
from roomgeo.files.plan_record import plan_record
from roomgeo.files.records import Record
from roomgeo.files.room_text import as_imported, fits_room_file, room_text
from roomgeo.geometry.room import Room, structure_of
from roomgeo.planning.plan import Plan

_SUFFIXES = {"room": (".toml", ".glb"), "plan": (".json", ".csv", ".glb")}


def save(room_or_plan: Room | Plan, path: PathLike) -> None:
    """Write a room or a plan to a file. A failure leaves any old file whole.

    Args:
        room_or_plan: What to save.
        path: The file, whose suffix gives the format. A room goes to .toml or .glb; the TOML of an imported room points
            to a file NAME.scan.glb, which is written beside it. A plan goes to .json or .glb, which `load_plan` opens
            again, or to .csv, which lists only the APs.

    Raises:
        RoomgeoError: If the suffix is none of those, if the file cannot be written, or if NAME.scan.glb is a file of
            your own.

    Example:
        >>> import roomgeo as rg
        >>> rg.save(rg.Room.rectangle(8, 6), "office.toml")
        >>> rg.load("office.toml").area
        48.0
    """
    target = as_path(path)
    if not isinstance(room_or_plan, Room | Plan):
        raise RoomgeoError(f"save takes a Room or a Plan and then a path, not {reprlib.repr(room_or_plan)}.")
    kind = "plan" if isinstance(room_or_plan, Plan) else "room"
    suffix = target.suffix.lower()
    if suffix not in _SUFFIXES[kind]:
        raise RoomgeoError(f"cannot save a {kind} as {target.name}. End the name in {' or '.join(_SUFFIXES[kind])}.")
    check_writable(target)
    if isinstance(room_or_plan, Room) and suffix == ".toml" and not fits_room_file(room_or_plan):
        _save_with_scan(room_or_plan, target)
    else:
        write_bytes(target, as_bytes(room_or_plan, suffix))


def as_bytes(item: Room | Plan, suffix: str) -> bytes:
    """The content of a file with this suffix, for a room or a plan that needs no other file beside it."""
    if suffix == ".glb":
        return glb_bytes(item)
    if isinstance(item, Room):
        return room_text(item).encode()
    if suffix == ".json":
        return _json_text(plan_record(item)).encode()
    return _csv_text(item).encode()


def _json_text(record: Record) -> str:
    """JSON with one line for each key, so that the head of the file can be read."""
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in record.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _csv_text(plan: Plan) -> str:
    """CSV with one row for each AP. No text of the user's goes in, so a spreadsheet finds no formula."""
    in_file = structure_of(plan.room).in_file(plan.positions)
    header = ["ap", "x", "y", "z", "existing", "points_served"]
    if in_file is not None:
        header += ["file_x", "file_y", "file_z"]

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    for index, position in enumerate(plan.positions):
        # A plan lists the APs that were there already first.
        is_existing = index < len(plan.rules.existing)
        points_served = int(np.sum(plan.serving == index))
        row = [index + 1, *rounded(position).tolist(), int(is_existing), points_served]
        if in_file is not None:
            row += rounded(in_file[index]).tolist()
        writer.writerow(row)
    return text.getvalue()


def _save_with_scan(room: Room, path: Path) -> None:
    """Write an imported room as a GLB of what was imported, and a room file that points to it and adds the rest."""
    scan = path.with_suffix(".scan.glb")
    if scan.exists() and not record_in(read_bytes(scan)):
        raise RoomgeoError(f"saving {path.name} would replace {scan.name}, a file of your own. Choose another name.")
    write_bytes(scan, glb_bytes(as_imported(room)))
    write_bytes(path, room_text(room, scan.name).encode())
