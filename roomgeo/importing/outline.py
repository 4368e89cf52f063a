"""The floor plan of a storey: what is indoors, and not inside a wall."""

import numpy as np
import shapely
from scipy import ndimage

from roomgeo.errors import RoomgeoError
from roomgeo.geometry.floor import Region
from roomgeo.importing.ceiling import UNDER, Ceiling
from roomgeo.importing.pillars import pillars
from roomgeo.importing.probe import Probe, filled, share_by_label, size_by_label
from roomgeo.importing.storeys import HEADROOM
from roomgeo.values import Bools, Floats

# Metres: a gap in the outer wall that is still a door or window, and the thickest wall.
_OPENING, _WALL = 1.3, 0.75
# Square metres: the smallest space that is a room.
_CLOSET = 1.0
_MOST_LINES = 20_000


def find_floor(probe: Probe, floor: Bools, ceiling: Ceiling) -> tuple[Bools, list[str]]:
    """The map of the floor that needs service, and notes. `floor` is where a floor surface was found."""
    overhead = ceiling.heights - UNDER
    (low, _, _), (middle, walls, open_air), (high, high_walls, _) = (
        _air(probe, height) for height in (0.2, np.minimum(1.65, overhead), overhead)
    )
    walls = walls | high_walls
    if not floor.any():  # the walls are all there is to go by, so count every lintel
        walls |= probe.spaces(2.1)[1] | probe.spaces(2.4)[1]
    reach = probe.cells(_OPENING)
    envelope = ndimage.minimum_filter(filled(ndimage.maximum_filter(np.pad(walls, reach), reach)), reach)
    envelope = envelope[reach:-reach, reach:-reach]
    # A window's recess is open at neither the floor nor the ceiling. A desk under a beam is not, but lies within.
    air = low | high
    air |= middle & ~probe.closed(~(air | middle), 2.5) & probe.closed(air, 1.0)

    roof, near_floor = probe.opened(probe.closed(ceiling.found, 0.5), 0.9), probe.closed(floor, 1.5)
    support = probe.closed(floor | (probe.first_hit(HEADROOM, 0) < 1.3), 0.3) | (roof & near_floor)
    outdoors = np.zeros(probe.shape, bool)
    inside = envelope & air
    if floor.any():
        unsure = (envelope | roof) & ~support & air
        walled = probe.enclosure(unsure, [0.6, 1.0]) >= 0.8
        rooms, _ = ndimage.label(inside & ~walls)
        # A shaft or a courtyard has walls of its own, and neither floor nor roof.
        inside &= support | (walled & (roof | (share_by_label(rooms, support | roof) > 0.2)))
        beyond = ((support & near_floor) | (roof & walled)) & air & ~envelope
        outdoors = _outdoors(probe, beyond, probe.opened(inside, 1.0), roof)
        inside |= beyond & ~outdoors
        holes, _ = ndimage.label(filled(inside) & ~inside)
        inside |= (holes > 0) & (share_by_label(holes, air) > 0.5) & (size_by_label(holes) * probe.cell_area < 3)
    else:
        # Between the two faces of an outer wall and its closed gaps lie slivers of the outdoors.
        inside &= probe.enclosure(inside, [1.0, 1.65, 2.1, 2.4, float(np.median(ceiling.heights)) - UNDER]) >= 0.8
    if open_air[inside].sum() < 0.3 * inside.sum():
        # A scan bulges through its windows, above and below the wall that a person would meet.
        fringe = inside & open_air
        inside &= ~fringe | (probe.enclosure(fringe, [1.0, 1.65]) >= 0.8) | probe.opened(fringe, 1.2)
    solid = inside & pillars(probe, inside, floor, ceiling)
    inside, unwalled = _rooms(probe, inside & ~solid)
    if inside.sum() * probe.cell_area < 2:
        raise RoomgeoError(
            "no room was found in it: no floor, and no walls round a space. If it is one, check units and up."
        )
    left_out = (
        ((outdoors & floor) | unwalled, "of floor outside the walls", 0.5),
        (solid, "as the inside of pillars or tall furniture", 0.05),
    )
    areas = ((where.sum() * probe.cell_area, why, least) for where, why, least in left_out)
    return inside, [f"Left out {area:.1f} m² {why}." for area, why, least in areas if area >= least]


def _rooms(probe: Probe, inside: Bools) -> tuple[Bools, Bools]:
    """The parts that are wide and walled enough to be rooms; and those that only have a roof, as under a tree."""
    parts, _ = ndimage.label(inside)
    wide = share_by_label(parts, probe.opened(inside, 0.7)) > 0.3
    inside = inside & wide & (size_by_label(parts) * probe.cell_area >= _CLOSET)
    if len(np.unique(parts[inside])) < 2:
        return inside, np.zeros_like(inside)
    enclosed = share_by_label(parts, probe.enclosure(inside, [1.0, 1.65]))
    walled = enclosed >= enclosed[inside].max() / 2
    return inside & walled, inside & ~walled


def _air(probe: Probe, height: float | Floats) -> tuple[Bools, Bools, Bools]:
    """The cells at `height` in a space too wide to be the inside of a wall, beside a surface, and open to outdoors."""
    spaces, beside = probe.spaces(height)
    roomy = probe.clearance(beside) >= _WALL / 2
    wide = (share_by_label(spaces, roomy) > 0.02) & (size_by_label(spaces) * probe.cell_area >= _CLOSET)
    return wide, beside, spaces == spaces[0, 0]


def _outdoors(probe: Probe, beyond: Bools, within: Bools, roof: Bools) -> Bools:
    """Of the floor `beyond` the closed walls, the balconies and pavements, as against a room with a side missing."""
    if within.sum() * probe.cell_area < 4:
        return np.zeros(probe.shape, bool)
    parts, _ = ndimage.label(beyond)
    walled, roofed = share_by_label(parts, probe.enclosure(beyond, [1.4, 1.8])), share_by_label(parts, roof) > 0.3
    lesser = size_by_label(parts) < within.sum()
    unlike = ~roofed & (roof[within].mean() > 0.9)
    return beyond & (walled < np.where(lesser | unlike, np.where(roofed, 0.65, 0.8), 0.45))


def outline(probe: Probe, inside: Bools, triangles: Floats) -> Region:
    """The map as polygons: along the model's own walls if it is drawn, and smoothed if it is scanned."""
    grid = probe.grid
    changes = np.diff(np.pad(inside, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (rows, starts), (_, stops) = np.nonzero(changes == 1), np.nonzero(changes == -1)
    cells = shapely.union_all(shapely.box(starts, rows, stops, rows + 1)).simplify(0).simplify(1.1)
    rough = shapely.make_valid(
        shapely.transform(cells, lambda xy: xy * grid.step + (grid.x, grid.y)), method="structure"
    )
    exact = _snapped(probe, inside, triangles)
    agrees = exact is not None and exact.symmetric_difference(rough).area < 0.75 * grid.step * rough.length
    # A scanned wall is a few centimetres rough, and has crevices in which nobody needs service.
    smooth = rough.buffer(-0.25, join_style="mitre", mitre_limit=2).buffer(0.23, join_style="mitre", mitre_limit=2)
    parts = [
        part
        for part in shapely.get_parts(exact if agrees else (smooth & rough).simplify(0.005))
        if part.area >= _CLOSET / 2
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _snapped(probe: Probe, inside: Bools, triangles: Floats) -> Region | None:
    """The faces between the plan lines of upright triangles and the floor's, where the map is mostly inside."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    tall = np.ptp(triangles[:, :, 2], axis=1) > 0.25
    upright = tall & (np.abs(normals[:, 2]) < 1e-3 * np.linalg.norm(normals, axis=1))
    laid = (np.abs(triangles[:, :, 2]) < 1e-3).all(axis=1)
    plan = triangles[upright | (laid if laid.sum() < 2000 else False), :, :2]
    lines = np.unique(np.stack([plan, np.roll(plan, 1, axis=1)], axis=2).reshape(-1, 4).round(4), axis=0)
    lines = lines[(lines[:, :2] != lines[:, 2:]).any(axis=1)].reshape(-1, 2, 2)
    if not 0 < len(lines) < _MOST_LINES:
        return None
    # Each line is drawn a little long, so that one which ends on another crosses it despite rounding.
    step = lines[:, 1] - lines[:, 0]
    lines = lines + (step / np.linalg.norm(step, axis=1, keepdims=True) * 1e-3)[:, None] * [[-1], [1]]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.linestrings(lines), grid_size=1e-4)]))
    if not len(faces):
        return None
    faces = shapely.set_precision(faces, 0)
    cell, face = shapely.STRtree(faces).query(shapely.points(probe.grid.centers()), predicate="within")
    votes = np.bincount(face, inside.ravel()[cell] - 0.5, len(faces))
    unseen = np.flatnonzero(np.bincount(face, minlength=len(faces)) == 0)
    votes[unseen] = inside.ravel()[probe.grid.index(shapely.get_coordinates(shapely.point_on_surface(faces[unseen])))]
    region = shapely.union_all(faces[votes > 0])
    for gap in (0.004, -0.024, 0.02):  # drop the cracks and spurs of faces too thin to hold a cell
        region = region.buffer(gap, join_style="mitre")
    region = shapely.transform(region.simplify(1e-3), lambda xy: xy.round(4))
    return region if isinstance(region, Region) and region.is_valid and not region.is_empty else None
