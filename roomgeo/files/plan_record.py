"""Plans as plain data that JSON can hold, losing nothing."""

from dataclasses import asdict

import numpy as np

from roomgeo.clutter.model import Clutter
from roomgeo.errors import RoomgeoError
from roomgeo.files.records import FORMAT, Record, packed, unpacked
from roomgeo.files.room_record import room_from, room_record, rules_from, rules_record
from roomgeo.geometry.room import structure_of
from roomgeo.planning.plan import Plan
from roomgeo.values import coordinates, number, span

_PER_POINT = ("covered", "reachable", "in_view", "serving")
_PLAIN = ("method", "grid", "target", "samples", "optimal", "lower_bound", "timed_out")


def plan_summary(plan: Plan) -> Record:
    """What a person or a script wants first."""
    record = {"format": FORMAT, "kind": "plan", "name": plan.room.name, "aps": len(plan.positions)}
    record["positions"] = plan.positions.tolist()
    if (in_file := structure_of(plan.room).in_file(plan.positions)) is not None:
        record["file_positions"] = in_file.round(6).tolist()
    for name in ("coverage", "interval", "shadow_area", "unreachable_area", "client_height", *_PLAIN, "notes"):
        record[name] = getattr(plan, name)
    clutter = asdict(plan.clutter) if plan.clutter else None
    return record | {"curve": plan.curve.tolist(), "rules": rules_record(plan.rules), "clutter": clutter}


def plan_record(plan: Plan) -> Record:
    """The whole plan, with its room."""
    arrays = {name: packed(getattr(plan, name)) for name in ("points", *_PER_POINT)}
    return plan_summary(plan) | {"room": room_record(plan.room)} | arrays


def plan_from(record: Record) -> Plan:
    """The reverse of `plan_record`."""
    points, positions = (
        coordinates(unpacked(record["points"]), "points"),
        coordinates(record["positions"], "positions"),
    )
    arrays: Record = {name: unpacked(record[name]).reshape(len(points)) for name in _PER_POINT}
    if len(record["curve"]) != len(positions) + 1 or arrays["serving"].max() >= len(positions):
        raise RoomgeoError("its APs no longer match its results. To change a plan, pass its positions to evaluate.")
    for name in ("grid", "target"):
        number(record[name], name, above=0)
    if record["client_height"] is not None:
        span(record["client_height"], "client_height")
    height, interval = record["client_height"], record["interval"]
    return Plan(
        room=room_from(record["room"]),
        positions=positions,
        points=points,
        curve=np.array(record["curve"], float),
        client_height=tuple(height) if isinstance(height, list) else height,
        rules=rules_from(record["rules"]),
        clutter=Clutter(**record["clutter"]) if record["clutter"] else None,
        interval=tuple(interval) if interval else None,
        notes=tuple(map(str, record["notes"])),
        **arrays,
        **{name: record[name] for name in _PLAIN},
    )
