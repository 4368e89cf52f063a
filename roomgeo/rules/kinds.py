"""The kinds of value that a rule can take.

A kind checks a value. It also tells the command, the room file and the explorer how such a value is written, so
that they need to know no rule by name.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely import Polygon

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.points import is_table, point_list
from roomgeo.base.polygons import as_polygons
from roomgeo.base.values import listed, number, whole

METRES = "m"


@dataclass(frozen=True)
class Quantity:
    """A positive number in some unit.

    Attributes:
        unit: Such as "m" or "Mbit/s". Only metres follow the `units` of a room file.
        may_be_zero: Whether 0 is allowed too.
    """

    unit: str
    may_be_zero: bool = False

    def checked(self, value: object, name: str) -> float:
        """The value as a float, or an error that calls it `name`."""
        if self.may_be_zero:
            return number(value, name, least=0)
        return number(value, name, above=0)


@dataclass(frozen=True)
class Angle(Quantity):
    """An opening angle in degrees, up to a full turn."""

    unit: str = "degrees"

    def checked(self, value: object, name: str) -> float:
        """The angle as a float, or an error that calls it `name`."""
        degrees = super().checked(value, name)
        if degrees > 360:
            raise RoomgeoError(f"{name} is {degrees:g} degrees, more than a full turn. Give at most 360.")
        # Every angle in radians lies in this span, and no antenna has so narrow a field.
        if degrees <= math.tau:
            raise RoomgeoError(
                f"{name} is {degrees:g}, which looks like radians. Give degrees, such as {math.degrees(degrees):.0f}."
            )
        return degrees


@dataclass(frozen=True)
class Count:
    """A whole number from 1 to `most`."""

    most: int

    def checked(self, value: object, name: str) -> int:
        """The value as an int, or an error that calls it `name`."""
        return whole(value, name, least=1, most=self.most)


@dataclass(frozen=True)
class OneOf:
    """One of a few words."""

    words: tuple[str, ...]

    def checked(self, value: object, name: str) -> str:
        """The word, or an error that calls it `name` and lists the choices."""
        if not isinstance(value, str) or value not in self.words:
            raise unknown(name, value, self.words)
        return value


@dataclass(frozen=True)
class Positions:
    """Places of APs in metres, each (x, y) or (x, y, z).

    Attributes:
        noun: What errors call one of them.
        empty_means_anywhere: Whether an empty list lifts the rule. A file with no rows is then surely a mistake.
    """

    noun: str
    empty_means_anywhere: bool = False

    def checked(self, value: object, _name: str) -> tuple[tuple[float, ...], ...]:
        """The places as tuples of floats, or an error that gives the number of the bad one."""
        return ap_positions(value, self.noun)


@dataclass(frozen=True)
class Areas:
    """Polygons on the floor plan, in metres. Errors call one of them a `noun`."""

    noun: str

    def checked(self, value: object, _name: str) -> tuple[Polygon, ...]:
        """The areas as shapely polygons, or an error that gives the number of the bad one."""
        return as_polygons(value, self.noun)


Kind = Quantity | Count | OneOf | Positions | Areas


def is_length(kind: Kind) -> bool:
    """Whether the numbers in such a value are metres, and so must be converted from a room file's units."""
    if isinstance(kind, Quantity):
        return kind.unit == METRES
    return isinstance(kind, Positions | Areas)


def ap_positions(given: Any, noun: str) -> tuple[tuple[float, ...], ...]:
    """Each AP of a list, an array or a table as two or three floats. The two forms may be mixed."""
    if is_table(given):
        items = list(point_list(given, f"{noun} positions"))
    else:
        items = listed(given, f"{noun} positions", "points")
    is_one_point = bool(items) and not np.iterable(items[0]) and not is_table(items[0])
    if is_one_point:
        items = [items]
    positions = []
    for index, item in enumerate(items, 1):
        for row in point_list(item, f"{noun} {index}"):
            positions.append(tuple(row.tolist()))
    return tuple(positions)
