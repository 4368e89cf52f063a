"""The places where an AP may go."""

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, areas_of, within
from roomgeo.base.values import Bools, Floats, Ints, point_text
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.rules.rules import Rules
from roomgeo.sight.room_side import on_room_side
from roomgeo.sight.scanline import Cells
from roomgeo.sight.sites import Sites, check_in_room
from roomgeo.sight.solids import FREE, occupant, occupant_label
from roomgeo.sight.wall_mounts import on_walls

# Metres above the floor: no AP hangs lower under eaves or stairs.
_LOWEST_CEILING = 1.7
_MILLIMETRE = 1e-3


def candidates(room: Room, grid: Grid, rules: Rules, points: Floats) -> Sites:
    """Where a new AP may go to serve `points`: over the cell centres, along the walls at the same spacing, or both."""
    if rules.mounting_points:
        given = installed(room, [np.array(spot) for spot in rules.mounting_points], "mounting point")
        given = given[np.sort(np.unique(given.round(3), axis=0, return_index=True)[1])]
        return Sites(given[~within(shapely.union_all(rules.keep_out), given, -ON_SURFACE)] if rules.keep_out else given)
    structure, others = structure_of(room), []
    ceiling = on_ceiling(room, grid.centers())
    used = allowed(room, ceiling, rules) if rules.mount != "walls" else np.zeros(len(ceiling), bool)
    used &= ceiling[:, 2] - structure.floor.at(ceiling) >= min(_LOWEST_CEILING, room.height / 1.2)
    if rules.mount != "walls" and (points[:, 2] > structure.soffits.at(points)).any():
        # For clients on a mezzanine, the lowest thing overhead is the ceiling above it.
        upper = at_height(ceiling[:, :2], structure.ceiling.at(ceiling) - structure.tolerance.ceiling_gap)
        others.append(upper[upper[:, 2] > ceiling[:, 2]])
    if rules.mount != "ceiling":
        others.append(on_walls(room, grid.step, rules.wall_height))
    if not others:
        return Sites(ceiling[used], Cells.of(grid, ceiling, used))
    return Sites(np.concatenate([ceiling[used], *(spots[allowed(room, spots, rules)] for spots in others)]))


def on_ceiling(room: Room, points: Floats) -> Floats:
    """Where an AP hangs over each (x, y)."""
    structure = structure_of(room)
    return at_height(points, structure.overhead(points) - structure.tolerance.ceiling_gap)


def allowed(room: Room, points: Floats, rules: Rules) -> Bools:
    """Which AP positions are over the floor, in no obstacle and in no keep-out area."""
    used = within(room.floor, points, -ON_SURFACE)
    if rules.keep_out:
        used &= ~within(shapely.union_all(rules.keep_out), points, ON_SURFACE)
    used[used] = _occupant_of_ap(room, points[used]) == FREE
    return used


def high_enough(room: Room, points: Floats, known: Floats) -> Bools:
    """Which AP positions leave headroom, or are no lower than a `known` one."""
    floor = structure_of(room).floor
    return points[:, 2] - floor.at(points) >= min(_LOWEST_CEILING, known[2] - floor.at(known[None])[0]) - ON_SURFACE


def ruled_out(room: Room, rules: Rules, z: float) -> shapely.Geometry:
    """The keep-out areas, and what boxes and walls take up just under the height `z`."""
    prisms = structure_of(room).prisms
    there = (prisms.spans[:, 0] < z - _MILLIMETRE) & (prisms.spans[:, 1] > z - _MILLIMETRE)
    return areas_of(shapely.union_all([*rules.keep_out, *shapely.polygons(prisms.corners[there])]))


def _occupant_of_ap(room: Room, points: Floats) -> Ints:
    """An AP on a ceiling or a soffit is inside whatever reaches up to it from below."""
    structure, z = structure_of(room), np.array(points[:, 2])
    z[np.abs(z - structure.soffits.at(points)) <= ON_SURFACE] -= _MILLIMETRE
    return occupant(room, at_height(points[:, :2], np.minimum(z, structure.ceiling.at(points) - _MILLIMETRE)))


def in_the_open(room: Room, points: Floats) -> Bools:
    """Which AP positions are over the floor, or on its edge, and in no obstacle."""
    return within(room.floor, points, ON_SURFACE) & (_occupant_of_ap(room, points) == FREE)


def installed(room: Room, positions: list[Floats], noun: str) -> Floats:
    """APs that the user chose, as (n, 3); those given as (x, y) hang on the ceiling. Each must be in the open."""
    structure = structure_of(room)
    points = np.array([p if len(p) == 3 else on_ceiling(room, p[None])[0] for p in positions]).reshape(-1, 3)
    check_in_room(room, points, noun)
    points = on_room_side(room, points)
    holders = _occupant_of_ap(room, points)
    for index in np.flatnonzero(holders != FREE):
        # An AP may be fixed to the side or underside of an obstacle, so it is inside only if its surroundings are.
        around = points[index] + _MILLIMETRE * np.concatenate([np.eye(3), -np.eye(3)])
        around = around[within(room.floor, around, 0) & (around[:, 2] >= structure.floor.at(around))]
        if (_occupant_of_ap(room, around) != FREE).all():
            what = occupant_label(room, holders[index])
            raise RoomgeoError(
                f"{noun} {index + 1} at {point_text(points[index])} is inside {what}. Move it into the open."
            )
    return points
