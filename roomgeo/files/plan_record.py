"""Plans as plain data that JSON can hold, losing nothing."""

from dataclasses import asdict, replace

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import coordinates
from roomgeo.base.values import number, span
from roomgeo.clutter.model import Clutter
from roomgeo.files.records import FORMAT, Record, packed, unpacked
from roomgeo.files.room_record import room_from, room_record, rules_from, rules_record
from roomgeo.geometry.room import structure_of
from roomgeo.planning.by_space import by_space
from roomgeo.planning.plan import Plan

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
    record |= {"warnings": plan.room.warnings, "spaces": list(map(asdict, by_space(plan)))}
    rest = plan.left_out
    record["exact"] = plan.exact
    record["left_out"] = rest and {"area": round(len(rest.points) * plan.grid**2, 9), "coverage": rest.coverage}
    clutter = asdict(plan.clutter) if plan.clutter else None
    return record | {"curve": plan.curve.tolist(), "rules": rules_record(plan.rules), "clutter": clutter}


def plan_record(plan: Plan) -> Record:
    """The whole plan, with its room."""
    record = plan_summary(plan) | {"room": room_record(plan.room)} | _packed_points(plan)
    if rest := plan.left_out:
        figures = {"curve": rest.curve.tolist(), "interval": rest.interval, "samples": rest.samples}
        record["left_out"] |= _packed_points(rest) | figures
    return record


def _packed_points(plan: Plan) -> Record:
    return {name: packed(getattr(plan, name)) for name in ("points", *_PER_POINT)}


def _points_from(record: Record, aps: int) -> Record:
    points, interval = coordinates(unpacked(record["points"]), "points"), record["interval"]
    arrays: Record = {name: unpacked(record[name]).reshape(len(points)) for name in _PER_POINT}
    if len(record["curve"]) != aps + 1 or arrays["serving"].max() >= aps:
        raise RoomgeoError("its APs no longer match its results. To change a plan, pass its positions to evaluate.")
    return arrays | {
        "points": points,
        "curve": np.array(record["curve"], float),
        "interval": interval and tuple(interval),
    }


def plan_from(record: Record) -> Plan:
    """The reverse of `plan_record`."""
    positions = coordinates(record["positions"], "positions")
    arrays = _points_from(record, len(positions))
    for name in ("grid", "target"):
        number(record[name], name, above=0)
    if record["client_height"] is not None:
        span(record["client_height"], "client_height")
    height = record["client_height"]
    plan = Plan(
        room=room_from(record["room"]),
        positions=positions,
        client_height=tuple(height) if isinstance(height, list) else height,
        rules=rules_from(record["rules"]),
        clutter=Clutter(**record["clutter"]) if record["clutter"] else None,
        notes=tuple(map(str, record["notes"])),
        **arrays,
        **{name: record[name] for name in _PLAIN},
    )
    if rest := record.get("left_out"):
        unproved: Record = {"optimal": False, "lower_bound": None, "timed_out": False, "notes": ()}
        plan = replace(
            plan, left_out=replace(plan, **_points_from(rest, len(positions)), samples=rest["samples"], **unproved)
        )
    if record.get("exact"):
        plan = replace(
            plan, exact_figures=(number(record["coverage"], "coverage"), number(record["shadow_area"], "shadow_area"))
        )
    return plan
