"""Rulers in metres along the two near sides of a room. Sizes are in the units of `unit_of`."""

import math

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room
from roomgeo.view.scene import shapes
from roomgeo.view.scene.scale import runs_along_y, unit_of
from roomgeo.view.scene.shapes import ColouredMesh
from roomgeo.view.styles import INK

# Metres between ticks: the first of these that leaves more than so many units for each number.
_TICK_STEPS = (1, 2, 5, 10, 20, 50, 100, 200)
_NUMBER_WIDTH = 8
# The share of a step by which a tick may be beyond the room, as a rounding error.
_ROUNDING = 1e-9
# How far from the room the ruler lies, its ticks end, and its numbers and its name are.
_RULER_OUT = 2
_TICKS_OUT = 2.8
_NUMBERS_OUT = 4.4
_NAME_OUT = 7.5
# Text that runs away from its ruler needs this much more room.
_NUMBERS_FURTHER = 1
_NAME_FURTHER = 4
_TEXT_HEIGHT = 1.7


def rulers(room: Room) -> list[ColouredMesh]:
    """The ruler along x and the one along y."""
    return [*_ruler(room, 0), *_ruler(room, 1)]


def ruler_corners(room: Room) -> Floats:
    """Points (n, 2) round the rulers and their text, with a margin. A camera that sees these sees the rulers."""
    unit = unit_of(room)
    x0, y0, x1, y1 = room.floor.bounds
    left = x0 - 6 * unit
    near = y0 - 6 * unit
    beyond_y_name = (x0 - 15 * unit, (y0 + y1) / 2)
    beyond_x_name = ((x0 + x1) / 2, y0 - 9 * unit)
    return np.array([(left, near), beyond_y_name, (left, y1), (x1, near), beyond_x_name])


def _ruler(room: Room, axis: int) -> list[ColouredMesh]:
    """The line, the ticks, the numbers and the name of the ruler along x (0) or y (1)."""
    unit = unit_of(room)
    x0, y0, x1, y1 = room.floor.bounds
    low, high = (x0, x1) if axis == 0 else (y0, y1)

    def spot(metres_along: float, units_out: float) -> Floats:
        if axis == 0:
            return np.array([metres_along, y0 - units_out * unit, 0])
        return np.array([x0 - units_out * unit, metres_along, 0])

    ticks = _ticks(low, high, unit)
    rods = [(spot(low, _RULER_OUT), spot(high, _RULER_OUT))]
    rods += [(spot(tick, _RULER_OUT), spot(tick, _TICKS_OUT)) for tick in ticks]

    # All text reads along one axis, and so it runs away from the other ruler.
    along_y = runs_along_y(room)
    reading_axis = 1 if along_y else 0
    numbers_out = _NUMBERS_OUT
    name_out = _NAME_OUT
    if axis != reading_axis:
        numbers_out += _NUMBERS_FURTHER
        name_out += _NAME_FURTHER
    words = [(f"{tick:g}", spot(tick, numbers_out)) for tick in ticks]
    words.append(("x (m)" if axis == 0 else "y (m)", spot((low + high) / 2, name_out)))

    labels = [shapes.label(text, middle, _TEXT_HEIGHT * unit, INK, along_y=along_y) for text, middle in words]
    return [shapes.lines(np.array(rods), unit / 14, INK), *labels]


def _ticks(low: float, high: float, unit: float) -> list[int]:
    """The round metres from `low` to `high`, far enough apart for their numbers."""
    step = next((step for step in _TICK_STEPS if step > _NUMBER_WIDTH * unit), _TICK_STEPS[-1])
    first = math.ceil(low / step - _ROUNDING)
    last = math.floor(high / step + _ROUNDING)
    return [step * count for count in range(first, last + 1)]
