"""Partition walls, with their doors and windows, as their user gives them."""

import math
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Floats, check_name, listed, number, numbers, point_text
from roomgeo.geometry.material import Material, as_material

# In place of the index of an opening: this part of a wall is no door or window.
SOLID = -1

# Metres. A thicker wall was surely given in centimetres or millimetres.
_THICKEST = 5.0
# Metres. A shorter wall has no direction to speak of.
_SHORTEST = 1e-3
# Metres by which an opening may pass its wall's end. Whoever types to the millimetre cannot hit a slanted end exactly.
_OVERHANG = 1e-3


@dataclass(frozen=True)
class Opening:
    """A doorway or a hatch in a Wall. With a material it is a shut door or a window, and blocks sight.

    Attributes:
        at: Metres from the wall's start to the opening's middle.
        width: In metres.
        height: From its sill to its top, in metres.
        sill: Height of its lower edge above the floor, in metres.
        material: What fills it. None leaves it open.

    Raises:
        RoomgeoError: If a size is not positive, if the sill is under the floor, or if the material is unknown.

    Example:
        >>> import roomgeo as rg
        >>> doorway = rg.Opening(at=1, width=0.9)
        >>> window = rg.Opening(at=3, width=1, height=1, sill=0.9, material="glass")
        >>> room = rg.Room.rectangle(6, 4).with_obstacles(rg.Wall((3, 0), (3, 4), openings=[doorway, window]))
        >>> rg.line_of_sight(room, [(2, 1, 1.5), (2, 3, 1.5)], [(4, 1, 1.5), (4, 3, 1.5)]).tolist()
        [True, False]
    """

    at: float
    width: float
    height: float = 2.1
    sill: float = 0
    material: Material | str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", number(self.at, "at"))
        object.__setattr__(self, "width", number(self.width, "width", above=0))
        object.__setattr__(self, "height", number(self.height, "height", above=0))
        object.__setattr__(self, "sill", number(self.sill, "sill", least=0))
        object.__setattr__(self, "material", as_material(self.material))


@dataclass(frozen=True)
class Wall:
    """An obstacle along the centre line from `start` to `end`. APs may be mounted on both its faces.

    In a room, walls that meet are joined without a notch. Walls that run along each other count as one, which has
    the openings of both, and `room.notes` says so.

    Attributes:
        start: (x, y) of one end, in metres.
        end: (x, y) of the other end.
        thickness: In metres. A wall of concrete or wood is solid through, so this also decides what it lets pass,
            unless its Material has a thickness of its own.
        height: Metres above the floor under its middle. None reaches the ceiling.
        openings: Its doorways, doors and windows.
        material: What it is made of.
        name: What messages and pictures call it.

    Raises:
        RoomgeoError: If it has no length, if a size is out of range, or if openings overlap or do not fit in it.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.rectangle(6, 4).with_obstacles(rg.Wall((3, 0), (3, 4), material="concrete"))
        >>> len(rg.place(room, grid=0.25).positions)
        2
    """

    start: Sequence[float]
    end: Sequence[float]
    thickness: float = 0.1
    height: float | None = None
    openings: Sequence[Opening] = ()
    material: Material | str | None = None
    name: str = ""

    def __post_init__(self) -> None:
        check_name(self.name)
        object.__setattr__(self, "start", numbers(self.start, "start", ("x", "y")))
        object.__setattr__(self, "end", numbers(self.end, "end", ("x", "y")))
        object.__setattr__(self, "thickness", number(self.thickness, "thickness", above=0))
        if self.height is not None:
            object.__setattr__(self, "height", number(self.height, "height", above=0))
        object.__setattr__(self, "material", as_material(self.material))
        given = [self.openings] if isinstance(self.openings, Opening) else listed(self.openings, "openings", "Opening")
        object.__setattr__(self, "openings", tuple(given))

        if length_of(self) < _SHORTEST:
            raise RoomgeoError(f"{_described(self)} has no length. Move its start or its end.")
        if self.thickness > _THICKEST:
            raise RoomgeoError(f"{_described(self)} is {self.thickness:g} m thick. Give metres, up to {_THICKEST:g}.")
        for index, opening in enumerate(self.openings, 1):
            _check_fit(self, opening, index)
        _check_apart(self)


def length_of(wall: Wall) -> float:
    """Metres along the wall's centre line."""
    return math.dist(wall.start, wall.end)


def extent_of(opening: Opening) -> tuple[float, float]:
    """Metres from the wall's start to the opening's two sides."""
    return opening.at - opening.width / 2, opening.at + opening.width / 2


def stretches(wall: Wall, spans: Floats) -> Floats:
    """The footprints (n, 4, 2), anticlockwise, of the parts that lie `spans` (n, 2) metres along the wall."""
    along = np.subtract(wall.end, wall.start) / length_of(wall)
    across = np.array([-along[1], along[0]]) * wall.thickness / 2
    first = wall.start + spans[:, :1] * along
    last = wall.start + spans[:, 1:] * along
    return np.stack([first - across, last - across, last + across, first + across], axis=1)


def _described(wall: Wall) -> str:
    """How a message refers to a wall that is in no room yet."""
    name = f' "{wall.name}"' if wall.name else ""
    return f"the wall{name} from {point_text(wall.start)} to {point_text(wall.end)}"


def _check_fit(wall: Wall, opening: Opening, index: int) -> None:
    """Refuse an opening that is past the wall's end or over its top. `index` counts from 1."""
    place = f"opening {index} of {_described(wall)}"
    if not isinstance(opening, Opening):
        raise RoomgeoError(f"{place} is {reprlib.repr(opening)}. Give an Opening(at, width).")

    first, last = extent_of(opening)
    length = length_of(wall)
    if first < -_OVERHANG or last > length + _OVERHANG:
        if opening.width > length:
            remedy = "Make it narrower."
        else:
            remedy = f"`at` is its middle: give one from {opening.width / 2:g} to {length - opening.width / 2:.4g}."
        raise RoomgeoError(
            f"{place} (at={opening.at:g}, width={opening.width:g}) runs from {first:.4g} to {last:.4g} m, past the end "
            f"of a wall {length:.4g} m long. {remedy}"
        )
    if wall.height is not None and opening.sill >= wall.height:
        raise RoomgeoError(f"{place} has its sill at {opening.sill:g} m in a wall {wall.height:g} m high. Lower it.")


def _check_apart(wall: Wall) -> None:
    """Refuse two openings that overlap. One may lie above the other."""
    ordered = sorted(enumerate(wall.openings, 1), key=lambda item: extent_of(item[1]))
    for place, (i, one) in enumerate(ordered):
        _, one_stop = extent_of(one)
        for j, other in ordered[place + 1 :]:
            other_start, other_stop = extent_of(other)
            if other_start >= one_stop - ON_SURFACE:
                break
            lower_head = min(one.sill + one.height, other.sill + other.height)
            higher_sill = max(one.sill, other.sill)
            if lower_head - higher_sill > ON_SURFACE:
                raise RoomgeoError(
                    f"openings {min(i, j)} and {max(i, j)} of {_described(wall)} overlap, from {other_start:.4g} to "
                    f"{min(one_stop, other_stop):.4g} m along it. Move one, or make them one opening."
                )
