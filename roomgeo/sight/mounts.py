"""The places where an AP may go."""

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Bools, Floats, Ints, point_text
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.room_side import check_in_room, on_room_side
from roomgeo.sight.solids import FREE, occupant, occupant_label

# Metres above the floor: no AP hangs lower under eaves or stairs.
LOWEST_CEILING = 1.7
MILLIMETRE = 1e-3


def on_ceiling(room: Room, points: Floats) -> Floats:
    """Where an AP hangs over each (x, y)."""
    structure = structure_of(room)
    return at_height(points, structure.overhead(points) - structure.tolerance.ceiling_gap)


def high_enough(room: Room, points: Floats, known: Floats) -> Bools:
    """Which AP positions leave headroom, or are no lower than a `known` one."""
    floor = structure_of(room).floor
    return points[:, 2] - floor.at(points) >= min(LOWEST_CEILING, known[2] - floor.at(known[None])[0]) - ON_SURFACE


def occupant_of_ap(room: Room, points: Floats) -> Ints:
    """An AP on a ceiling or a soffit is inside whatever reaches up to it from below."""
    structure, z = structure_of(room), np.array(points[:, 2])
    z[np.abs(z - structure.soffits.at(points)) <= ON_SURFACE] -= MILLIMETRE
    return occupant(room, at_height(points[:, :2], np.minimum(z, structure.ceiling.at(points) - MILLIMETRE)))


def in_the_open(room: Room, points: Floats) -> Bools:
    """Which AP positions are over the floor, or on its edge, and in no obstacle."""
    return within(room.floor, points, ON_SURFACE) & (occupant_of_ap(room, points) == FREE)


def installed(room: Room, positions: list[Floats], noun: str) -> Floats:
    """APs that the user chose, as (n, 3); those given as (x, y) hang on the ceiling. Each must be in the open."""
    structure = structure_of(room)
    points = np.array([p if len(p) == 3 else on_ceiling(room, p[None])[0] for p in positions]).reshape(-1, 3)
    check_in_room(room, points, noun)
    points = on_room_side(room, points)
    holders = occupant_of_ap(room, points)
    for index in np.flatnonzero(holders != FREE):
        # An AP may be fixed to the side or underside of an obstacle, so it is inside only if its surroundings are.
        around = points[index] + MILLIMETRE * np.concatenate([np.eye(3), -np.eye(3)])
        around = around[within(room.floor, around, 0) & (around[:, 2] >= structure.floor.at(around))]
        if (occupant_of_ap(room, around) != FREE).all():
            what = occupant_label(room, holders[index])
            raise RoomgeoError(
                f"{noun} {index + 1} at {point_text(points[index])} is inside {what}. Move it into the open."
            )
    return points
