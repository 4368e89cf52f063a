"""Plans as plain data that JSON can hold, losing nothing."""

from dataclasses import asdict, replace

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import coordinates
from roomgeo.base.values import number, span
from roomgeo.clutter.model import Clutter
from roomgeo.files.export_text import DECIMALS
from roomgeo.files.part_records import rules_from, rules_record
from roomgeo.files.records import FORMAT, Record, packed, unpacked
from roomgeo.files.room_record import room_from, room_record
from roomgeo.geometry.room import structure_of
from roomgeo.planning.by_space import by_space
from roomgeo.planning.plan import Plan

# The fields of a plan that have a value for each point.
_PER_POINT = ("covered", "reachable", "in_view", "serving")
# The fields that JSON holds just as they are.
_PLAIN = ("method", "grid", "target", "samples", "optimal", "lower_bound", "timed_out")


def plan_summary(plan: Plan) -> Record:
    """What a person or a script wants first: the APs and the figures, without the room or the points."""
    record: Record = {
        "format": FORMAT,
        "kind": "plan",
        "name": plan.room.name,
        "aps": len(plan.positions),
        "positions": plan.positions.tolist(),
    }
    in_file = structure_of(plan.room).in_file(plan.positions)
    if in_file is not None:
        record["file_positions"] = in_file.round(DECIMALS).tolist()
    for name in ("coverage", "interval", "shadow_area", "unreachable_area", "client_height", *_PLAIN, "notes"):
        record[name] = getattr(plan, name)
    record["warnings"] = plan.room.warnings
    record["spaces"] = [asdict(space) for space in by_space(plan)]
    record["exact"] = plan.exact
    record["left_out"] = None
    if plan.left_out:
        area = len(plan.left_out.points) * plan.grid**2
        record["left_out"] = {"area": round(area, 9), "coverage": plan.left_out.coverage}
    record["curve"] = plan.curve.tolist()
    record["rules"] = rules_record(plan.rules)
    record["clutter"] = asdict(plan.clutter) if plan.clutter else None
    return record


def plan_record(plan: Plan) -> Record:
    """The whole plan: its summary, its room, and the results at every point."""
    record = plan_summary(plan)
    record["room"] = room_record(plan.room)
    record |= _packed_points(plan)
    left_out = plan.left_out
    if left_out:
        figures = {"curve": left_out.curve.tolist(), "interval": left_out.interval, "samples": left_out.samples}
        record["left_out"] |= _packed_points(left_out) | figures
    return record


def _packed_points(plan: Plan) -> Record:
    return {name: packed(getattr(plan, name)) for name in ("points", *_PER_POINT)}


def plan_from(record: Record) -> Plan:
    """The plan that `plan_record` made a record of."""
    positions = coordinates(record["positions"], "positions")
    results = _results_from(record, len(positions))
    number(record["grid"], "grid", above=0)
    number(record["target"], "target", above=0)
    client_height = record["client_height"]
    if client_height is not None:
        span(client_height, "client_height")
    plan = Plan(
        room=room_from(record["room"]),
        positions=positions,
        client_height=tuple(client_height) if isinstance(client_height, list) else client_height,
        rules=rules_from(record["rules"]),
        clutter=Clutter(**record["clutter"]) if record["clutter"] else None,
        notes=tuple(map(str, record["notes"])),
        **results,
        **{name: record[name] for name in _PLAIN},
    )
    if record.get("left_out"):
        plan = replace(plan, left_out=_left_out_from(record["left_out"], plan))
    if record.get("exact"):
        coverage = number(record["coverage"], "coverage")
        shadow_area = number(record["shadow_area"], "shadow_area")
        plan = replace(plan, exact_figures=(coverage, shadow_area))
    return plan


def _left_out_from(record: Record, plan: Plan) -> Plan:
    """What a plan's APs do for the floor that it leaves out. Nothing is proved about that."""
    results = _results_from(record, len(plan.positions))
    return replace(
        plan, **results, samples=record["samples"], optimal=False, lower_bound=None, timed_out=False, notes=()
    )


def _results_from(record: Record, aps: int) -> Record:
    """The fields of a plan that hold its points and how they are served, checked against its number of APs."""
    points = coordinates(unpacked(record["points"]), "points")
    interval = record["interval"]
    results: Record = {name: unpacked(record[name]).reshape(len(points)) for name in _PER_POINT}
    if len(record["curve"]) != aps + 1 or results["serving"].max() >= aps:
        raise RoomgeoError("its APs no longer match its results. To change a plan, pass its positions to evaluate.")
    results["points"] = points
    results["curve"] = np.array(record["curve"], float)
    results["interval"] = tuple(interval) if interval else None
    return results
