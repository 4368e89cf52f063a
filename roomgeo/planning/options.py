"""Checks of the options that `place`, `evaluate` and `visibility` share. Each returns its option in the usual form."""

import reprlib

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import number, span, whole
from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import Room, structure_of
from roomgeo.rules.rules import Rules

# The sampled rooms that a plan among clutter needs for a confidence interval, and the most that it may ask for.
FEWEST_SAMPLES = 24
_MOST_SAMPLES = 100_000


def checked_rules(rules: object, room: Room) -> Rules:
    """The rules that were given, or else those of the room."""
    if rules is None:
        return room.rules
    if not isinstance(rules, Rules):
        raise RoomgeoError(f"rules must be a roomgeo.Rules, not {reprlib.repr(rules)}.")
    return rules


def checked_target(target: object) -> float:
    """The share of points to cover: above 0, and up to 1."""
    share = number(target, "target", above=0)
    if share > 1:
        raise RoomgeoError(f"target is a share from 0 to 1, not {share:g}. For 99%, write 0.99.")
    return share


def checked_samples(samples: object, clutter: Clutter | None) -> int | None:
    """How many sampled rooms judge a plan among clutter; None leaves that to the time that they take."""
    if samples is None:
        return None
    if not clutter:
        raise RoomgeoError(f"samples={samples} counts rooms sampled from clutter. Give clutter, or leave it out.")
    return whole(samples, "samples", least=FEWEST_SAMPLES, most=_MOST_SAMPLES)


def checked_heights(client_height: object, room: Room, clutter: Clutter | None) -> tuple[float, float]:
    """The least and the greatest height of a client above the floor, in metres. They differ only among clutter."""
    low, high = span(client_height, "client_height")
    if low < high and not clutter:
        raise RoomgeoError(f"client_height=({low:g}, {high:g}) is a range, which needs clutter. Give one height.")
    if high >= room.height:
        raise RoomgeoError(f"client_height is {high:g} m in a room {room.height:g} m high. Lower it.")
    return low, high


def checked_exact(exact: object, room: Room, clients: object, clutter: Clutter | None) -> bool:
    """Whether the whole floor counts, and not only its cell centres. That takes a drawn room and known things."""
    if not isinstance(exact, bool | np.bool_):
        raise RoomgeoError(f"exact must be True or False, not {reprlib.repr(exact)}.")
    if not exact:
        return False
    if not structure_of(room).all_prisms:
        raise RoomgeoError(
            "exact=True is for drawn rooms of boxes and walls, and this room holds a mesh. "
            "Leave it out and use a finer grid, or draw the mesh as boxes."
        )
    for name, given in (("clients", clients), ("clutter", clutter)):
        if given is not None:
            raise RoomgeoError(
                f"exact=True is about the whole floor among known things, so it takes no {name}. Drop one."
            )
    return True
