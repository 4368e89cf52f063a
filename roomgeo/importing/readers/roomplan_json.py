"""Apple RoomPlan JSON: a CapturedRoom, a CapturedStructure, or a list of rooms."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.importing.readers.captures import Capture, Sheet, box, finite, moved, parsed, polygon
from roomgeo.importing.readers.model import Kind, Label, Model, check_size

_SURFACES: dict[str, Kind] = {
    "walls": "wall",
    "floors": "floor",
    "doors": "door",
    "openings": "door",
    "windows": "window",
}
# The angle that one flat piece of a curved wall spans.
_FACET = math.radians(8)


def read_roomplan(data: bytes, _path: Path) -> Model:
    """Its walls, floors, doors, windows and objects, with its sections as spaces."""
    capture, counts = Capture(), Counter[str]()

    def named(category: str) -> str:
        counts[category] += 1
        return f"{category} {counts[category]}"

    if not (rooms := list(_rooms(parsed(data)))):
        raise RoomgeoError("it holds no RoomPlan walls. Scan the room again, and export it as JSON.")
    for room in rooms:
        check_size(parts=sum(len(room.get(key) or ()) for key in (*_SURFACES, "objects")))
        for key, kind in _SURFACES.items():
            for item in room.get(key) or ():
                name, details = named(key.removesuffix("s")), _category(item)[1]
                sheet = _sheet(item, name, kind, key != "openings" and not details.get("isOpen"))
                capture.sheets += _curved(sheet, item["curve"], capture) if item.get("curve") else [sheet]
        for item in room.get("objects") or ():
            name = named(_category(item)[0] or "object")
            half = finite(item["dimensions"], 3, f"the size of {name}") / 2
            capture.solids.append((Label(name, "furniture"), box(_pose(item, name), -half, half)))
        for section in room.get("sections") or ():
            name = "".join(f" {c.lower()}" if c.isupper() else c for c in str(section.get("label", ""))).strip()
            centre = finite(section["center"], 3, "the centre of a section")
            capture.rooms.append(("room" if name in ("", "unidentified") else name, centre))
    capture.notes += ["Objects count as solid boxes."] * bool(capture.solids)
    return capture.model()


def _rooms(document: Any) -> Iterator[dict[str, Any]]:
    """The outermost records that have walls. A structure's own are those of its rooms, merged."""
    if isinstance(document, dict) and document.get("walls"):
        inner = [room for room in document.get("rooms") or () if isinstance(room, dict)]
        # Some releases keep these with the rooms only.
        lacking = [key for key in ("floors", "sections") if not document.get(key)]
        yield document | {key: [item for room in inner for item in room.get(key) or ()] for key in lacking}
    elif isinstance(document, dict | list):
        for item in document.values() if isinstance(document, dict) else document:
            yield from _rooms(item)


def _category(item: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Swift writes an enum as {case: {its values}}."""
    category = item.get("category") or ""
    name, details = next(iter(category.items())) if isinstance(category, dict) else (category, item)
    return str(name), details if isinstance(details, dict) else {}


def _pose(item: dict[str, Any], name: str) -> Floats:
    return finite(item["transform"], 16, f"the transform of {name}").reshape(4, 4).T


def _sheet(item: dict[str, Any], name: str, kind: Kind, solid: bool) -> Sheet:
    width, height, _ = finite(item["dimensions"], 3, f"the size of {name}")
    corners = item.get("polygonCorners") or ()
    shape = polygon(finite(corners, 3 * len(corners), name).reshape(-1, 3)) if len(corners) > 2 else shapely.Polygon()
    return Sheet(
        name, kind, _pose(item, name), shape or shapely.box(-width / 2, -height / 2, width / 2, height / 2), solid
    )


def _curved(sheet: Sheet, curve: dict[str, Any], capture: Capture) -> list[Sheet]:
    """Flat facets along an arc, whose centre is given in the sheet's own x and z."""
    left, bottom, right, top = sheet.shape.bounds
    start, end = (_radians(curve[key]) for key in ("startAngle", "endAngle"))
    angles = np.linspace(start, end, min(max(math.ceil(abs(end - start) / _FACET), 1), 90) + 1)
    centre = finite(curve.get("center", (0, 0)), 2, f"the centre of {sheet.name}")
    chord = np.array([(left, 0), (right, 0)])

    def misfit(arc: Floats) -> float:
        return float(min(np.abs(arc[ends] - chord).max() for ends in ([0, -1], [-1, 0])))

    # Apple does not say which way the angles run, so take the way that ends where the flat sheet does.
    radius = float(curve["radius"])
    arc = min(
        (centre + radius * np.column_stack([np.cos(angles), way * np.sin(angles)]) for way in (1, -1)), key=misfit
    )
    if not misfit(arc) < (right - left) / 2:
        capture.notes.append(f"The curve of {sheet.name} does not fit its ends, so it is taken as flat.")
        return [sheet]
    facets = []
    for a, b in pairwise(moved(sheet.pose, np.insert(arc, 1, 0, axis=1))):
        if length := float(np.linalg.norm(b - a)):
            along, up, pose = (b - a) / length, sheet.pose[:3, 1], np.eye(4)
            pose[:3] = np.column_stack([along, up, np.cross(along, up), a])
            facets.append(Sheet(sheet.name, sheet.kind, pose, shapely.box(0, bottom, length, top), sheet.solid))
    return facets or [sheet]


def _radians(angle: Any) -> float:
    """A Swift Measurement, whose base unit is the degree, or a bare number of radians."""
    if not isinstance(angle, dict):
        return float(angle)
    unit = angle.get("unit") or {}
    degrees = (unit.get("converter") or {}).get("coefficient", math.degrees(1) if unit.get("symbol") == "rad" else 1)
    return math.radians(angle["value"] * degrees)
