"""A design as plain data that JSON can hold, for drafts."""

from dataclasses import asdict
from typing import Any

from roomgeo.base.errors import RoomgeoError
from roomgeo.clutter.model import Clutter
from roomgeo.explorer.design import Design
from roomgeo.files.records import Record
from roomgeo.files.room_record import Bulk, room_from, room_record

_FORMAT = 1


def design_record(design: Design, bulk: Bulk) -> Record:
    """The room and every setting. `bulk` is given the large parts of the room, as in `room_record`."""
    settings = {name: value for name, value in vars(design).items() if name not in ("room", "clutter")}
    clutter = asdict(design.clutter) if design.clutter else None
    return {"draft": _FORMAT, "settings": settings, "clutter": clutter, "room": room_record(design.room, bulk)}


def design_from(record: Record) -> Design:
    """The design that `design_record` wrote as this record."""
    if record["draft"] != _FORMAT:
        raise RoomgeoError(f"this draft is of format {record['draft']}, from a newer roomgeo. Upgrade to open it.")
    settings = {name: _with_tuples(value) for name, value in record["settings"].items()}
    clutter = Clutter(**record["clutter"]) if record["clutter"] else None
    return Design(room_from(record["room"]), clutter=clutter, **settings)


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
