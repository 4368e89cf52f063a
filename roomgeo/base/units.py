"""Units of length, and which way is up."""

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.values import Floats, number

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches", "ft": "feet"}
_SPELLINGS = {"inch": "in", "foot": "ft"} | {
    spelling: unit
    for unit, name in UNIT_NAMES.items()
    for form in (name, name.replace("tre", "ter"))
    for spelling in (unit, form, form.removesuffix("s"))
}
# Rotations that bring each axis of a file to +z.
_TURNS = {
    "z": [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "y": [(1, 0, 0), (0, 0, -1), (0, 1, 0)],
    "x": [(0, 1, 0), (0, 0, 1), (1, 0, 0)],
    "-z": [(1, 0, 0), (0, -1, 0), (0, 0, -1)],
    "-y": [(1, 0, 0), (0, 0, 1), (0, -1, 0)],
    "-x": [(0, 1, 0), (0, 0, -1), (-1, 0, 0)],
}


def known_unit(name: object) -> str | None:
    """The short name of a unit, however it is spelt."""
    return _SPELLINGS.get(str(name).strip().lower())


def unit_name(name: object) -> str:
    """Like `known_unit`, but an unknown one is an error."""
    if not (unit := known_unit(name)):
        raise unknown("units", name, METRES)
    return unit


def unit_or_scale(value: object) -> str | float:
    """The short name of a unit, or a number of metres per unit, which may come as text."""
    if isinstance(value, str):
        if unit := known_unit(value):
            return unit
        try:
            value = float(value.replace(",", "."))
        except ValueError:
            raise RoomgeoError(f"{unknown('units', value, METRES)} Or give a number: metres per unit.") from None
    return number(value, "units", above=0)


def up_name(name: object) -> str:
    """An axis such as "z" or "-y"."""
    if (up := str(name).strip().lower().removeprefix("+")) not in _TURNS:
        raise unknown("up", name, _TURNS)
    return up


def turn(up: str) -> Floats:
    """The rotation (3, 3) that makes `up` the z axis."""
    return np.array(_TURNS[up], float)
