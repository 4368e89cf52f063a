"""Rooms and plans as plain data that JSON can hold, losing nothing."""

import base64
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.clutter.model import Clutter
from roomgeo.errors import RoomgeoError
from roomgeo.geometry.box import Box
from roomgeo.geometry.floor import Region, floor_plan, rings
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, obstacle_name
from roomgeo.geometry.rules import Rules
from roomgeo.geometry.scan import Scan
from roomgeo.importing.readers.containers import MAX_UNPACKED_BYTES
from roomgeo.importing.readers.model import check_corners
from roomgeo.planning.plan import Plan
from roomgeo.values import coordinates, number, span, whole

FORMAT = 1
Record = dict[str, Any]
_PER_POINT = ("covered", "reachable", "in_view", "serving")
_PLAIN = ("method", "grid", "target", "samples", "optimal", "lower_bound", "timed_out")


def check_format(version: object) -> None:
    """Refuse a file that a later release wrote."""
    if whole(version, "format", least=1) > FORMAT:
        raise RoomgeoError(f"it has format {version}, and this release reads up to {FORMAT}. Upgrade roomgeo.")


@contextmanager
def undamaged() -> Iterator[None]:
    """Turn the failures of reading a damaged record into one error."""
    try:
        yield
    except RoomgeoError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, zlib.error) as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise RoomgeoError(f"the file is damaged ({detail}). Save it again.") from error


def polygon_record(polygon: shapely.Polygon) -> Record:
    """Corners and holes."""
    outline, *holes = (ring[:-1].tolist() for ring in rings(polygon))
    return {"corners": outline, "holes": holes}


def rules_record(rules: Rules) -> Record:
    """The rules that differ from the default. A polygon is its corners, or a table if it has holes."""

    def polygons(shapes: tuple[shapely.Polygon, ...]) -> list[Any]:
        return [record if record["holes"] else record["corners"] for record in map(polygon_record, shapes)]

    record = {name: value for name, value in vars(rules).items() if value != getattr(Rules, name)}
    forms: Record = {"existing": lambda aps: [list(ap) for ap in aps], "keep_out": polygons, "zones": polygons}
    return {name: forms[name](value) if name in forms else value for name, value in record.items()}


def rules_from(record: Record) -> Rules:
    """The reverse of `rules_record`."""
    shapes: Record = {
        name: [floor_plan(item["corners"], item.get("holes", ())) if isinstance(item, dict) else item for item in items]
        for name in ("keep_out", "zones")
        if isinstance(items := record.get(name), list)
    }
    return Rules(**record | shapes)


def room_record(room: Room) -> Record:
    """The whole room."""
    record = {
        "name": room.name,
        "height": room.height,
        "floor": [polygon_record(part) for part in shapely.get_parts(room.floor)],
        "obstacles": [
            asdict(item)
            if isinstance(item, Box)
            else {"name": obstacle_name(item), "vertices": _packed(item.vertices), "faces": _packed(item.faces)}
            for item in room.obstacles
        ],
        "rules": rules_record(room.rules),
        "notes": list(room.notes),
    }
    if scan := room._scan:
        arrays = {name: _packed(getattr(scan, name)) for name in ("vertices", "faces", "ceiling")}
        record["scan"] = arrays | {"grid": asdict(scan.grid), "to_file": scan.to_file.tolist()}
    return record


def room_from(record: Record) -> Room:
    """The reverse of `room_record`."""
    parts = [shapely.Polygon(part["corners"], part["holes"]) for part in record["floor"]]
    floor: Region = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    scan = None
    if found := record.get("scan"):
        vertices, faces, ceiling = (_unpacked(found[name]) for name in ("vertices", "faces", "ceiling"))
        grid = Grid(**found["grid"])
        check_corners(faces, len(vertices))
        to_file = np.array(found["to_file"], float).reshape(4, 4)
        scan = Scan(
            coordinates(vertices, "scan"), faces.reshape(-1, 3), grid, ceiling.reshape(grid.nx * grid.ny), to_file
        )
    obstacles = tuple(
        mesh_of(_unpacked(item["vertices"]), _unpacked(item["faces"]), item["name"]) if "faces" in item else Box(**item)
        for item in record["obstacles"]
    )
    notes, rules = tuple(map(str, record["notes"])), rules_from(record["rules"])
    return Room(floor, record["height"], name=record["name"], rules=rules, notes=notes, _scan=scan).with_obstacles(
        *obstacles
    )


def mesh_of(vertices: Any, faces: Any, name: str) -> Any:
    """A named trimesh, exactly as given."""
    import trimesh

    return trimesh.Trimesh(vertices, faces, process=False, metadata={"name": name})


def plan_summary(plan: Plan) -> Record:
    """What a person or a script wants first."""
    record = {"format": FORMAT, "kind": "plan", "name": plan.room.name, "aps": len(plan.positions)}
    record["positions"] = plan.positions.tolist()
    if plan.room._scan:
        record["file_positions"] = plan.room._scan.in_file(plan.positions).round(6).tolist()
    for name in ("coverage", "interval", "shadow_area", "unreachable_area", "client_height", *_PLAIN, "notes"):
        record[name] = getattr(plan, name)
    clutter = asdict(plan.clutter) if plan.clutter else None
    return record | {"curve": plan.curve.tolist(), "rules": rules_record(plan.rules), "clutter": clutter}


def plan_record(plan: Plan) -> Record:
    """The whole plan, with its room."""
    arrays = {name: _packed(getattr(plan, name)) for name in ("points", *_PER_POINT)}
    return plan_summary(plan) | {"room": room_record(plan.room)} | arrays


def plan_from(record: Record) -> Plan:
    """The reverse of `plan_record`."""
    points, positions = (
        coordinates(_unpacked(record["points"]), "points"),
        coordinates(record["positions"], "positions"),
    )
    arrays: Record = {name: _unpacked(record[name]).reshape(len(points)) for name in _PER_POINT}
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


def _packed(array: NDArray[Any]) -> Record:
    """Little-endian bytes, deflated, in base 64."""
    dtype = {"b": "|b1", "f": "<f8"}.get(array.dtype.kind, "<i4")
    data = base64.b64encode(zlib.compress(np.asarray(array).astype(dtype).tobytes(), 1)).decode()
    return {"dtype": dtype, "shape": list(array.shape), "zlib": data}


def _unpacked(record: Record) -> NDArray[Any]:
    kind = {"|b1": bool, "<f8": float, "<i4": np.int64}[record["dtype"]]
    size = math.prod(record["shape"]) * np.dtype(record["dtype"]).itemsize
    if not 0 <= size <= MAX_UNPACKED_BYTES:
        raise RoomgeoError(
            f"it holds an array of {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB."
        )
    data = zlib.decompressobj().decompress(base64.b64decode(record["zlib"]), size + 1)
    return np.frombuffer(data, record["dtype"]).reshape(record["shape"]).astype(kind)
