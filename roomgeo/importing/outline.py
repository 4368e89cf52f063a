"""The floor plan of a storey: what is indoors, and not inside a wall."""

import numpy as np
import shapely
from scipy import ndimage

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats
from roomgeo.importing.ceiling import UNDER, Ceiling
from roomgeo.importing.pillars import pillars
from roomgeo.importing.probe import Probe, filled, share_by_label, size_by_label
from roomgeo.importing.samples import Samples
from roomgeo.importing.survey import HEADROOM

# Metres: a gap in the outer wall that is still a door or window, and the thickest wall.
_OPENING, _WALL = 1.3, 0.75
# Metres of sill from each side of a window.
_SILL = 2.5
# Square metres: the smallest space that is a room, and the largest shaft.
CLOSET, _SHAFT = 1.0, 6.0


class NoRoomError(RoomgeoError):
    """The surfaces make no room."""


def find_floor(probe: Probe, floor: Bools, ceiling: Ceiling, stated: Bools) -> tuple[Bools, list[str]]:
    """The map of the floor that needs service, and notes, from those of the `floor` surface and the `stated` spaces."""
    overhead, ground = ceiling.heights - UNDER, probe.ground
    (low, _, _), (middle, walls, open_air), (high, high_walls, _) = (
        _air(probe, height) for height in (ground + 0.2, np.minimum(ground + 1.65, overhead), overhead)
    )
    walls = walls | high_walls
    if not floor.any():  # the walls are all there is to go by, so count every lintel
        walls |= probe.spaces(ground + 2.1)[1] | probe.spaces(ground + 2.4)[1]
    envelope = _within(probe, walls)
    # A window's recess is open at neither the floor nor the ceiling. A desk under a beam is not, but lies within.
    air = low | high
    air |= middle & ~probe.closed(~(air | middle), 2.5) & probe.closed(air, 1.0)
    # The aisle behind a counter is narrow at both, but one can stand in it, and see the room across the counter.
    aisle = probe.opened(middle & floor & ~air & np.isnan(probe.first_hit(ground + 0.15, ground + HEADROOM)), 0.3)
    if aisle.any():
        air |= middle & probe.closed(air | aisle, 1.8) & (probe.clearance(aisle) < 1.8)

    roof, near_floor = probe.opened(probe.closed(ceiling.found, 0.5), 0.9), probe.closed(floor, 1.5)
    support = probe.closed(floor | (probe.first_hit(ground + HEADROOM, ground) < ground + 1.3), 0.3) | (
        roof & near_floor
    )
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
        outdoors &= ~_bays(probe, outdoors & (roof | (2 * roof[inside].sum() < inside.sum())), walls, envelope)
        inside |= beyond & ~outdoors
        holes, _ = ndimage.label(filled(inside) & ~inside)
        inside |= (holes > 0) & (share_by_label(holes, air) > 0.5) & (size_by_label(holes) * probe.cell_area < 3)
    else:
        # Between the two faces of an outer wall and its closed gaps lie slivers of the outdoors.
        inside &= probe.enclosure(inside, [1.0, 1.65, 2.1, 2.4, float(np.median(overhead))]) >= 0.8
    if open_air[inside].sum() < 0.3 * inside.sum():
        # A scan bulges through its windows, above and below the wall that a person would meet.
        fringe = inside & open_air
        inside &= ~fringe | (probe.enclosure(fringe, [1.0, 1.65]) >= 0.8) | probe.opened(fringe, 1.2)
    inside |= stated & (air | middle)
    solid = inside & pillars(probe, inside, floor, ceiling, stated)
    found, unwalled = _rooms(probe, inside & ~solid)
    unlisted = _unlisted(probe, found, stated)
    inside = (found & ~unlisted) | (stated & unwalled)
    if inside.sum() * probe.cell_area < 2:
        raise NoRoomError(
            "no room was found in it: no floor, and no walls round a space. If it is one, check units and up."
        )
    left_out = (
        (((outdoors & floor) | unwalled) & ~stated, "of floor outside the walls", 0.5),
        (unlisted, "in shafts and voids that are no space of the file", 0.5),
        (solid, "as the inside of pillars or tall furniture", 0.05),
    )
    areas = ((where.sum() * probe.cell_area, why, least) for where, why, least in left_out)
    return inside, [f"Left out {area:.1f} m² {why}." for area, why, least in areas if area >= least]


def courtyards(probe: Probe, inside: Bools, ceiling: Ceiling, samples: Samples) -> Bools:
    """The parts of a drawn floor that have walls and roofs all round them, and the sky overhead."""
    found, gaps = np.zeros(probe.shape, bool), inside & ~ceiling.found
    if gaps.any():
        gaps &= filled(probe.closed(probe.opened(inside & ceiling.found, 0.9), 1.0))
    if gaps.sum() * probe.cell_area < _SHAFT or np.mean(np.abs(samples.normals[samples.level, 2]) > 1 - 1e-6) < 0.8:
        return found
    parts, _ = ndimage.label(gaps)
    near_wall = probe.clearance(probe.spaces(probe.ground + 2.2)[1]) < 0.4
    above = parts.ravel()[probe.grid.index(samples.points[~samples.upright & (samples.z > HEADROOM)])]
    for label in np.unique(parts[gaps & (size_by_label(parts) * probe.cell_area >= _SHAFT)]):
        part = parts == label
        # A stairwell has a roof further up, and a skylight has no walls under it.
        covered = (above == label).sum() * samples.area > 0.3 * part.sum() * probe.cell_area
        if not covered and near_wall[part & ndimage.binary_dilation(~part)].mean() > 0.8:
            found |= part
    return found


def _within(probe: Probe, walls: Bools) -> Bools:
    """The walls and all that they surround, once their doorways are shut."""
    reach = probe.cells(_OPENING)
    grown = filled(ndimage.maximum_filter(np.pad(walls, reach), reach))
    return ndimage.minimum_filter(grown, reach)[reach:-reach, reach:-reach]


def _bays(probe: Probe, outdoors: Bools, walls: Bools, envelope: Bools) -> Bools:
    """The parts that are shut in by sills between high walls or posts. A balcony's parapet turns corners on its own."""
    found = np.zeros(probe.shape, bool)
    if not outdoors.any():
        return found
    sills = ndimage.binary_dilation(walls, np.ones((3, 3)), probe.cells(_SILL), probe.spaces(probe.ground + 0.4)[1])
    parts, _ = ndimage.label(outdoors)
    shut = outdoors & (share_by_label(parts, _within(probe, sills)) > 0.9)
    centers = probe.grid.centers().reshape(*probe.shape, 2)
    for label in np.unique(parts[shut & (size_by_label(parts) * probe.cell_area >= CLOSET / 10)]):
        posts = shapely.multipoints(centers[envelope & ndimage.maximum_filter(parts == label, probe.cells(0.8))])
        if posts and probe.grid.cells_in(posts.convex_hull)[parts == label].mean() > 0.9:
            found |= parts == label
    return found


def _unlisted(probe: Probe, inside: Bools, stated: Bools) -> Bools:
    """The small, closed parts that are no space, in a file that names nearly all of its rooms."""
    if (inside & stated).sum() <= 0.8 * inside.sum():
        return np.zeros_like(inside)
    parts, _ = ndimage.label(inside)
    return inside & (share_by_label(parts, stated) < 0.1) & (size_by_label(parts) * probe.cell_area < _SHAFT)


def _rooms(probe: Probe, inside: Bools) -> tuple[Bools, Bools]:
    """The parts that are wide and walled enough to be rooms; and those that only have a roof, as under a tree."""
    parts, _ = ndimage.label(inside)
    wide = share_by_label(parts, probe.opened(inside, 0.7)) > 0.3
    inside = inside & wide & (size_by_label(parts) * probe.cell_area >= CLOSET)
    if len(np.unique(parts[inside])) < 2:
        return inside, np.zeros_like(inside)
    enclosed = share_by_label(parts, probe.enclosure(inside, [1.0, 1.65]))
    walled = enclosed >= enclosed[inside].max() / 2
    return inside & walled, inside & ~walled


def _air(probe: Probe, height: float | Floats) -> tuple[Bools, Bools, Bools]:
    """The cells at `height` in a space too wide to be the inside of a wall, beside a surface, and open to outdoors."""
    spaces, beside = probe.spaces(height)
    roomy = probe.clearance(beside) >= _WALL / 2
    wide = (share_by_label(spaces, roomy) > 0.02) & (size_by_label(spaces) * probe.cell_area >= CLOSET)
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
