"""Known clients, checked."""

from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import point_list
from roomgeo.base.polygons import within
from roomgeo.base.values import Floats, point_text
from roomgeo.geometry.room import Room, structure_of
from roomgeo.rules.rules import Rules
from roomgeo.sight import sites
from roomgeo.sight.room_side import on_room_side
from roomgeo.sight.solids import FREE, IN_SCAN, occupant, occupant_label

CLIENT_HEIGHT = 1.0
_MOST_NAMED = 5


def known_clients(room: Room, clients: Any, heights: tuple[float, float], rules: Rules) -> tuple[Floats, bool]:
    """The clients (n, 3), and whether they came with heights."""
    points = point_list(clients, "clients")
    if not len(points):
        raise RoomgeoError("clients is empty. List at least one, or leave it out to serve the whole floor.")
    if rules.zones:
        raise RoomgeoError("clients and zones both say where service is needed. Give one of them.")
    if not (own_heights := points.shape[1] == 3):
        points = structure_of(room).above_floor(points, sum(heights) / 2)
    elif heights != (CLIENT_HEIGHT, CLIENT_HEIGHT):
        raise RoomgeoError(
            f"client_height has no use, since clients such as {point_text(points[0])} have their own heights. "
            "Leave it out, or give clients as (x, y)."
        )
    sites.check_in_room(room, points, "client")
    return on_room_side(room, points), own_heights


def enclosed_clients(room: Room, points: Floats) -> tuple[str, ...]:
    """A note on the clients that are inside something. If all are, there is nothing to plan, and it is an error."""
    holders = occupant(room, points)
    inside = np.flatnonzero(holders != FREE)
    # One on the side of an obstacle, or under it, is not in it.
    for step in 1e-5 * np.concatenate([np.eye(3), -np.eye(3)]):
        moved = points[inside] + step
        open_ = within(room.floor, moved, 0) & (moved[:, 2] >= room.floor_at(moved)) & (occupant(room, moved) == FREE)
        inside = inside[~open_]
    if not len(inside):
        return ()
    verbs = np.where(holders == IN_SCAN, "seems to be", "is")  # a scan's insides are only judged
    named = [
        f"client {i + 1} at {point_text(points[i])} {verbs[i]} inside {occupant_label(room, holders[i])}"
        for i in inside
    ]
    text = "; ".join(named[:_MOST_NAMED]) + f"; and so are {len(named) - _MOST_NAMED} more" * (len(named) > _MOST_NAMED)
    remedy = f"Move {'it' if len(named) == 1 else 'them'} into the open, or give a height above its top."
    if len(inside) == len(points) and (holders != IN_SCAN).all():
        raise RoomgeoError(f"{text}. {remedy}")
    return (f"C{text[1:]}. {remedy}",)
