"""Known clients, checked."""

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import point_list
from roomgeo.base.polygons import within
from roomgeo.base.values import Floats, Ints, point_text
from roomgeo.geometry.room import Room, structure_of
from roomgeo.sight.room_side import check_in_room, on_room_side
from roomgeo.sight.solids import FREE, IN_SCAN, occupant, occupant_label

# Metres above the floor: a device in the hand, or on a high desk.
CLIENT_HEIGHT = 1.0
# Nobody reads a longer list of clients.
_MOST_NAMED = 5
# A hundredth of a millimetre along each axis, both ways: enough to leave a surface that a client lies on.
_NUDGES = 1e-5 * np.concatenate([np.eye(3), -np.eye(3)])


def known_clients(room: Room, clients: object, heights: tuple[float, float]) -> tuple[Floats, bool]:
    """The clients as (n, 3), and whether they came with heights. Those that did not are put amid `heights`."""
    points = point_list(clients, "clients")
    if not len(points):
        raise RoomgeoError("clients is empty. List at least one, or leave it out to serve the whole floor.")
    have_own_heights = points.shape[1] == 3
    if not have_own_heights:
        points = structure_of(room).above_floor(points, sum(heights) / 2)
    elif heights != (CLIENT_HEIGHT, CLIENT_HEIGHT):
        raise RoomgeoError(
            f"client_height has no use, since clients such as {point_text(points[0])} have their own heights. "
            "Leave it out, or give clients as (x, y)."
        )
    check_in_room(room, points, "client")
    return on_room_side(room, points), have_own_heights


def enclosed_clients(room: Room, points: Floats) -> tuple[str, ...]:
    """A note on the clients that are inside something. If all are, there is nothing to plan, and it is an error."""
    holders = occupant(room, points)
    inside = _truly_inside(room, points, np.flatnonzero(holders != FREE))
    if not len(inside):
        return ()

    clauses = []
    for client in inside[:_MOST_NAMED]:
        # The insides of a scan are only judged.
        verb = "seems to be" if holders[client] == IN_SCAN else "is"
        holder = occupant_label(room, holders[client])
        clauses.append(f"client {client + 1} at {point_text(points[client])} {verb} inside {holder}")
    if len(inside) > _MOST_NAMED:
        clauses.append(f"and so are {len(inside) - _MOST_NAMED} more")
    pronoun = "it" if len(inside) == 1 else "them"
    message = f"{'; '.join(clauses)}. Move {pronoun} into the open, or give a height above its top."

    if len(inside) == len(points) and (holders != IN_SCAN).all():
        raise RoomgeoError(message)
    return (message[0].upper() + message[1:],)


def _truly_inside(room: Room, points: Floats, held: Ints) -> Ints:
    """Those of the `held` clients that no nudge frees. One on the side of an obstacle, or under it, is not in it."""
    for nudge in _NUDGES:
        moved = points[held] + nudge
        in_room = within(room.floor, moved, 0) & (moved[:, 2] >= room.floor_at(moved))
        freed = in_room & (occupant(room, moved) == FREE)
        held = held[~freed]
    return held
