"""Units of length, and which way is up."""

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.values import Floats, number

# Metres in each unit, by its short name.
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches", "ft": "feet"}
_SPELLINGS = {
    "m": ("m", "metre", "metres", "meter", "meters"),
    "cm": ("cm", "centimetre", "centimetres", "centimeter", "centimeters"),
    "mm": ("mm", "millimetre", "millimetres", "millimeter", "millimeters"),
    "in": ("in", "inch", "inches"),
    "ft": ("ft", "foot", "feet"),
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
    """The short name of a unit, however it is spelt; None if it is no known unit."""
    spelling = str(name).strip().lower()
    for unit, spellings in _SPELLINGS.items():
        if spelling in spellings:
            return unit
    return None


def unit_name(name: object) -> str:
    """The short name of a unit, however it is spelt. An unknown unit is an error."""
    unit = known_unit(name)
    if unit is None:
        raise unknown("units", name, METRES)
    return unit


def unit_or_scale(value: object) -> str | float:
    """The short name of a unit, or a number of metres per unit. That may come as text, even with a decimal comma."""
    if isinstance(value, str):
        unit = known_unit(value)
        if unit is not None:
            return unit
        try:
            value = float(value.replace(",", "."))
        except ValueError:
            raise RoomgeoError(f"{unknown('units', value, METRES)} Or give a number: metres per unit.") from None
    return number(value, "units", above=0)


def up_name(name: object) -> str:
    """The axis that a user says is up, in the form "z" or "-y". Anything but an axis is an error."""
    up = str(name).strip().lower().removeprefix("+")
    if up not in _TURNS:
        raise unknown("up", name, _TURNS)
    return up


def turn(up: str) -> Floats:
    """The rotation matrix (3, 3) that makes the axis `up` the z axis."""
    return np.array(_TURNS[up], float)
