"""From the floor of one plan to a room."""

import numpy as np
import shapely

from roomgeo.base.values import Floats, point_text
from roomgeo.geometry.room import MAX_SIDE, Room, with_shell
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.importing.floor_plans.enclosure import Seal
from roomgeo.importing.floor_plans.floors import SINGLE_LINE, Floor
from roomgeo.importing.floor_plans.walls import SKIN


def room_of(
    floor: Floor, name: str, height: float, scale: float, notes: tuple[str, ...], warnings: tuple[str, ...]
) -> Room:
    """The outline, with a lintel over each doorway. x and y are the file's own, unless those are map coordinates."""
    middle = np.array(floor.region.envelope.centroid.coords[0])
    origin = middle.round() if np.abs(middle).max() > MAX_SIDE else np.zeros(2)
    remarks = [f"Moved the origin to {point_text(origin)} m; exports give the file's coordinates too."] * bool(
        origin.any()
    )
    walls = [wall for seal in floor.inner if (wall := _wall(seal, origin, height))]
    doorways = sum(wall.name == "doorway" for wall in walls)
    remarks.append(
        f"Doorways read as open, {min(Opening.height, height):g} m high: {doorways}. Windows and outer doors shut: "
        f"{len(floor.outer) + len(walls) - doorways}. Furniture is not read."
    )
    region, *spaces = shapely.transform([floor.region, *floor.spaces.values()], lambda xy: (xy - origin).round(4))
    room = Room(
        region,
        height,
        name=name,
        notes=(*notes, *remarks, *floor.notes),
        warnings=(*warnings, *floor.warnings),
        spaces=dict(zip(floor.spaces, spaces, strict=True)),
    )
    to_file = np.diag([1 / scale, 1 / scale, 1 / scale, 1])
    to_file[:2, 3] = origin / scale
    inside = [wall for wall in walls if region.intersects(shapely.LineString([wall.start, wall.end]))]
    return with_shell(room, Shell(to_file=to_file)).with_obstacles(*inside)


def _wall(seal: Seal, origin: Floats, height: float) -> Wall | None:
    """The lintel over a doorway, or a window between two rooms. A mere break in a wall gives none."""
    if not (gap := seal.gap) or not (seal.is_doorway or seal.kind == "window"):
        return None
    step = (gap.end - gap.start) / np.linalg.norm(gap.end - gap.start) * 2 * SKIN
    start, end = ((point - origin).round(4) for point in (gap.start - step, gap.end + step))
    thickness = round(gap.thickness - 2 * SKIN, 3) if gap.thickness > 4 * SKIN else SINGLE_LINE
    if seal.kind == "window":
        return Wall(start.tolist(), end.tolist(), thickness, material="glass", name="window")
    length = float(np.linalg.norm(end - start))
    opening = Opening(round(length / 2, 4), round(length - 2 * SKIN, 4), min(Opening.height, height))
    return Wall(start.tolist(), end.tolist(), thickness, openings=[opening], name="doorway")
