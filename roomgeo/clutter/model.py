"""Obstacles as a Poisson process (paper III-A), with the sizes of VII-A.

The number of obstacles on a floor is a Poisson variable, and each has its own uniform place and angle and its own
random sizes. In stochastic geometry this is called a Boolean model.
"""

from __future__ import annotations

import reprlib
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region, scattered
from roomgeo.base.values import Floats, lengths, number, span, whole
from roomgeo.clutter.sizes import Size, as_size, limits, quantiles, spread_evenly
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import Room, as_room

# Obstacles per square metre: a greater density is more likely a count for the whole room.
MAX_DENSITY = 10.0
# The most obstacles that one draw may be expected to have, which bounds its time and memory.
MAX_OBSTACLES = 100_000
# Metres: a greater size is more likely given in centimetres.
_MAX_SIZE = 20
# Means are taken over so many values of an obstacle's size, and of a client's height. More are slower and more exact.
SIZE_STEPS = 2000
_CLIENT_STEPS = 200

# The fields of a `Clutter` that are densities. All others are sizes.
_DENSITIES = ("furniture", "people")


@dataclass(frozen=True, repr=False)
class Clutter:
    """Obstacles whose places are not known: boxes on the floor, at any angle, which may overlap.

    Each size is in metres: one value, (low, high) for uniform, or (mean, s.d., min, max) for truncated normal.

    Attributes:
        furniture: Mean pieces per square metre.
        people: Mean people per square metre.
        furniture_length: The length of a piece of furniture.
        furniture_width: Its width.
        furniture_height: Its height.
        people_length: The size of a person from shoulder to shoulder.
        people_width: The size of a person from front to back.
        people_height: The height of a person.

    Raises:
        RoomgeoError: If a density is not from 0 to 10, or if a size has none of the three forms, is out of order, is
            not positive or goes above 20 m.

    Example:
        >>> import roomgeo as rg
        >>> seated = rg.Clutter(people=0.5, people_height=(1.1, 1.4))
        >>> seated
        Clutter(people=0.5, people_height=(1.1, 1.4))
        >>> standing = rg.Clutter(people=0.5)
        >>> [round(float(crowd.los_probability(5)), 2) for crowd in (seated, standing)]
        [0.86, 0.68]
    """

    furniture: float = 0
    people: float = 0
    _: KW_ONLY
    furniture_length: Size = (1.08, 0.18, 0.5, 1.75)
    furniture_width: Size = (0.56, 0.08, 0.25, 1.25)
    furniture_height: Size = (0.9, 0.6, 0.5, 2.0)
    people_length: Size = (0.5, 0.1, 0.2, 0.9)
    people_width: Size = (0.25, 0.05, 0.1, 0.5)
    people_height: Size = (1.65, 0.2, 1.4, 1.9)

    def __post_init__(self) -> None:
        for field in fields(self):
            check = _checked_density if field.name in _DENSITIES else _checked_size
            object.__setattr__(self, field.name, check(getattr(self, field.name), field.name))

    def __repr__(self) -> str:
        changed = []
        for field in fields(self):
            value = getattr(self, field.name)
            if value != field.default:
                changed.append(f"{field.name}={value}")
        return f"Clutter({', '.join(changed)})"

    def sample(self, room: Room, seed: int = 0) -> Room:
        """The room with one random draw of this clutter added.

        Args:
            room: The room, drawn or loaded. Its own obstacles stay, and the new ones may overlap them.
            seed: The same seed gives the same draw.

        Returns:
            A new room, with a `Box` named "furniture" or "person" for each obstacle. None is taller than the room.

        Raises:
            RoomgeoError: If `room` is no room, if `seed` is not a whole number from 0 up, or if more than 100,000
                obstacles are to be expected.

        Example:
            >>> import roomgeo as rg
            >>> room = rg.Clutter(furniture=0.25).sample(rg.Room.rectangle(8, 6), seed=1)
            >>> len(room.obstacles), room.obstacles[0].name
            (10, 'furniture')
        """
        rng = np.random.default_rng(whole(seed, "seed", least=0))
        tables = draw(self, as_room(room).floor, rng)
        boxes = []
        for kind, table in zip(kinds(self), tables, strict=True):
            for x, y, length, width, angle, height in table.tolist():
                size = (length, width, min(height, room.height))
                boxes.append(Box((x, y), size, angle, name=kind.name))
        return replace(room, obstacles=(*room.obstacles, *boxes))

    def los_probability(
        self, distance: ArrayLike, *, ap_height: float = 3.0, client_height: Size = 1.0, outside: bool = True
    ) -> Floats:
        """The exact chance that a link is clear, far from walls.

        An obstacle of sizes l, w and h > c blocks it if its centre falls in an area of
        2/pi (l + w) d min(1, (h - c)/(H - c)) + l w. The chance is the mean over c of exp(-density x mean area).

        Args:
            distance: d, in metres on the floor plan: one distance or an array of them.
            ap_height: H, in metres.
            client_height: c, in metres, or a range (low, high).
            outside: Whether the client is known not to be inside an obstacle, which drops the term l w.

        Returns:
            Chances from 0 to 1, in the shape of `distance`.

        Raises:
            RoomgeoError: If a distance or a height is negative or not a number, or if a client is not below the AP.

        Example:
            >>> import roomgeo as rg
            >>> rg.Clutter(furniture=0.3).los_probability([0, 5, 10]).round(2).tolist()
            [1.0, 0.85, 0.72]
        """
        ap_z, low, high = link_heights(ap_height, client_height)
        client_z = spread_evenly((low, high), _CLIENT_STEPS)[:, None]

        # For each height of client, the mean number of blockers: for each metre of the link, and on the client's spot.
        per_metre = np.zeros(_CLIENT_STEPS)
        on_the_spot = np.zeros(_CLIENT_STEPS)
        for kind in kinds(self):
            mean_length = spread_evenly(kind.length, SIZE_STEPS).mean()
            mean_width = spread_evenly(kind.width, SIZE_STEPS).mean()
            heights = spread_evenly(kind.height, SIZE_STEPS)

            # An obstacle can block only that share of the link which runs lower than its top.
            low_share = np.clip((heights - client_z) / (ap_z - client_z), 0, 1).mean(axis=1)
            per_metre += kind.density * 2 / np.pi * (mean_length + mean_width) * low_share
            if not outside:
                taller_share = (heights > client_z).mean(axis=1)
                on_the_spot += kind.density * mean_length * mean_width * taller_share

        # A Poisson variable of mean m is 0 with the chance exp(-m).
        mean_blockers = lengths(distance, "distance")[..., None] * per_metre + on_the_spot
        return np.exp(-mean_blockers).mean(axis=-1)


class Kind(NamedTuple):
    """One kind of obstacle: what its boxes are named, how many there are to a square metre, and their sizes."""

    name: str
    density: float
    length: Size
    width: Size
    height: Size


def kinds(clutter: Clutter) -> tuple[Kind, Kind]:
    """The two kinds of obstacle in some clutter: furniture, and then people."""
    return (
        Kind(
            "furniture", clutter.furniture, clutter.furniture_length, clutter.furniture_width, clutter.furniture_height
        ),
        Kind("person", clutter.people, clutter.people_length, clutter.people_width, clutter.people_height),
    )


def draw(clutter: Clutter, floor: Region, rng: np.random.Generator) -> list[Floats]:
    """One random table (n, 6) for each of the `kinds`. Its columns are x, y, length, width, angle and height.

    Lengths are in metres, and angles in degrees.
    """
    expected = (clutter.furniture + clutter.people) * floor.area
    if expected > MAX_OBSTACLES:
        raise RoomgeoError(f"{clutter} makes {expected:,.0f} obstacles here; the limit is {MAX_OBSTACLES:,}. Thin it.")

    tables = []
    for kind in kinds(clutter):
        count = rng.poisson(kind.density * floor.area)
        length = quantiles(kind.length, rng.random(count))
        width = quantiles(kind.width, rng.random(count))
        height = quantiles(kind.height, rng.random(count))
        centres = scattered(floor, count, rng)
        angle = rng.uniform(0, 180, count)
        tables.append(np.column_stack([centres, length, width, angle, height]))
    return tables


def as_clutter(clutter: object) -> Clutter:
    """A user's `clutter`, which is refused if it is no `Clutter`."""
    if not isinstance(clutter, Clutter):
        raise RoomgeoError(f"clutter must be a Clutter, such as Clutter(furniture=0.3), not {reprlib.repr(clutter)}.")
    return clutter


def link_heights(ap_height: object, client_height: object) -> tuple[float, float, float]:
    """A user's heights in metres, checked: that of the AP, of the lowest client and of the highest."""
    ap_z = number(ap_height, "ap_height", above=0)
    low, high = span(client_height, "client_height")
    if high >= ap_z:
        raise RoomgeoError(f"client_height reaches {high:g} m, and ap_height is {ap_z:g} m. Lower the client.")
    return ap_z, low, high


def _checked_density(value: object, name: str) -> float:
    """A user's `value` as obstacles per square metre."""
    density = number(value, name, least=0)
    if density > MAX_DENSITY:
        raise RoomgeoError(f"{name} is {density:g} per m²; the limit is {MAX_DENSITY:g}. Divide a count by the area.")
    return density


def _checked_size(value: object, name: str) -> Size:
    """A user's `value` as the size of an obstacle."""
    size = as_size(value, name)
    _, greatest = limits(size)
    if greatest > _MAX_SIZE:
        raise RoomgeoError(f"{name} goes up to {greatest:g} m. Give sizes in metres, up to {_MAX_SIZE}.")
    return size
