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

# A millimetre each way along each axis.
_SURROUNDINGS = MILLIMETRE * np.concatenate([np.eye(3), -np.eye(3)])


def on_ceiling(room: Room, points: Floats) -> Floats:
    """Shape (n, 3): where an AP hangs over each (x, y)."""
    structure = structure_of(room)
    return at_height(points, structure.overhead(points) - structure.tolerance.ceiling_gap)


def high_enough(room: Room, points: Floats, known: Floats) -> Bools:
    """Which AP positions (n, 3) leave headroom, or are as far above the floor as the `known` position (x, y, z)."""
    floor = structure_of(room).floor
    heights = points[:, 2] - floor.at(points)
    known_height = known[2] - floor.at(known[None])[0]
    return heights >= min(LOWEST_CEILING, known_height) - ON_SURFACE


def occupant_of_ap(room: Room, points: Floats) -> Ints:
    """The `occupant` of each AP position (n, 3).

    An AP on a ceiling or a soffit is inside whatever reaches up to it from below, so it is tested a little lower.
    """
    structure = structure_of(room)
    z = np.array(points[:, 2])
    on_soffit = np.abs(z - structure.soffits.at(points)) <= ON_SURFACE
    z[on_soffit] -= MILLIMETRE
    z = np.minimum(z, structure.ceiling.at(points) - MILLIMETRE)
    return occupant(room, at_height(points[:, :2], z))


def in_the_open(room: Room, points: Floats) -> Bools:
    """Which AP positions (n, 3) are over the floor, or on its edge, and in no obstacle."""
    return within(room.floor, points, ON_SURFACE) & (occupant_of_ap(room, points) == FREE)


def installed(room: Room, positions: list[Floats], noun: str) -> Floats:
    """APs that the user chose, as (n, 3); those given as (x, y) hang on the ceiling.

    One that is outside the room or inside an obstacle is refused, and called a `noun` in the message.
    """
    points = np.empty((len(positions), 3))
    for index, position in enumerate(positions):
        points[index] = position if len(position) == 3 else on_ceiling(room, position[None])[0]
    check_in_room(room, points, noun)
    points = on_room_side(room, points)

    # An AP may be fixed to the side or underside of an obstacle, so it is inside only if its surroundings are.
    occupants = occupant_of_ap(room, points)
    for held in np.flatnonzero(occupants != FREE):
        if _is_enclosed(room, points[held]):
            what = occupant_label(room, occupants[held])
            raise RoomgeoError(
                f"{noun} {held + 1} at {point_text(points[held])} is inside {what}. Move it into the open."
            )
    return points


def _is_enclosed(room: Room, point: Floats) -> bool:
    """Whether no step of a millimetre takes an AP at (x, y, z) into the open."""
    around = point + _SURROUNDINGS
    over_floor = within(room.floor, around, 0) & (around[:, 2] >= structure_of(room).floor.at(around))
    return bool((occupant_of_ap(room, around[over_floor]) != FREE).all())
