"""Partition walls, with their doors and windows."""

import math
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Floats, check_name, listed, number, numbers, point_text
from roomgeo.geometry.material import Material, as_material

SOLID = -1
# Along the wall from and to, underside, top, and the index of the opening that it shuts or else SOLID.
Panel = tuple[float, float, float, float, int]
_THICKEST = 5.0


@dataclass(frozen=True)
class Opening:
    """A doorway or a hatch in a Wall. With a material it is a shut door or a window, and blocks sight.

    Attributes:
        at: Metres from the wall's start to the opening's middle.
        width: In metres.
        height: From its sill to its top, in metres.
        sill: Height of its lower edge above the floor, in metres.
        material: What fills it. None leaves it open.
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

    Attributes:
        start: (x, y) in metres.
        end: Likewise.
        thickness: In metres.
        height: Metres above the floor under its middle. None reaches the ceiling.
        openings: Its doorways, doors and windows.
        material: What it is made of.
        name: What messages and pictures call it.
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
        if length_of(self) < 1e-3:
            raise RoomgeoError(f"{_described(self)} has no length. Move its start or its end.")
        if self.thickness > _THICKEST:
            raise RoomgeoError(f"{_described(self)} is {self.thickness:g} m thick. Give metres, up to {_THICKEST:g}.")
        for index, opening in enumerate(self.openings, 1):
            _check_fit(self, opening, index)
        _check_apart(self)


def length_of(wall: Wall) -> float:
    """Metres along the centre line."""
    return math.dist(wall.start, wall.end)


def extent_of(opening: Opening) -> tuple[float, float]:
    """Metres from the wall's start to its two sides."""
    return opening.at - opening.width / 2, opening.at + opening.width / 2


def stretches(wall: Wall, spans: Floats) -> Floats:
    """The footprints (n, 4, 2), anticlockwise, of the parts that lie `spans` (n, 2) along the wall."""
    along = np.subtract(wall.end, wall.start) / length_of(wall)
    across = np.array([-along[1], along[0]]) * wall.thickness / 2
    first, last = (wall.start + spans[:, [end]] * along for end in (0, 1))
    return np.stack([first - across, last - across, last + across, first + across], axis=1)


def panels(wall: Wall, bottom: float, top: float, thresholds: Sequence[float]) -> Iterator[Panel]:
    """The wall from z = `bottom` to `top` as rectangles. The floor at opening i is at thresholds[i]."""
    length = length_of(wall)
    extents = np.clip([extent_of(opening) for opening in wall.openings], 0, length).reshape(-1, 2)
    for start, stop in pairwise(sorted({0.0, length, *extents.ravel().tolist()})):
        if stop - start < ON_SURFACE:
            continue
        middle, low = (start + stop) / 2, bottom
        here = np.flatnonzero((extents[:, 0] < middle) & (middle < extents[:, 1])).tolist()
        for sill, index in sorted((min(thresholds[i] + wall.openings[i].sill, top), i) for i in here):
            head = min(sill + wall.openings[index].height, top)
            if sill - low > ON_SURFACE:
                yield start, stop, low, sill, SOLID
            if wall.openings[index].material and head - sill > ON_SURFACE:
                yield start, stop, sill, head, index
            low = head
        if top - low > ON_SURFACE:
            yield start, stop, low, top, SOLID


def _described(wall: Wall) -> str:
    name = f' "{wall.name}"' if wall.name else ""
    return f"the wall{name} from {point_text(wall.start)} to {point_text(wall.end)}"


def _check_fit(wall: Wall, opening: Opening, index: int) -> None:
    place = f"opening {index} of {_described(wall)}"
    if not isinstance(opening, Opening):
        raise RoomgeoError(f"{place} is {reprlib.repr(opening)}. Give an Opening(at, width).")
    (first, last), length = extent_of(opening), length_of(wall)
    # Whoever types to the millimetre cannot hit the end of a slanted wall exactly.
    if first < -1e-3 or last > length + 1e-3:
        fitting = f"from {opening.width / 2:g} to {length - opening.width / 2:.4g}"
        raise RoomgeoError(
            f"{place} (at={opening.at:g}, width={opening.width:g}) runs from {first:.4g} to {last:.4g} m, past the end "
            f"of a wall {length:.4g} m long. "
            + ("Make it narrower." if opening.width > length else f"`at` is its middle: give one {fitting}.")
        )
    if wall.height is not None and opening.sill >= wall.height:
        raise RoomgeoError(f"{place} has its sill at {opening.sill:g} m in a wall {wall.height:g} m high. Lower it.")


def _check_apart(wall: Wall) -> None:
    ordered = sorted(enumerate(wall.openings, 1), key=lambda item: extent_of(item[1]))
    for place, (i, one) in enumerate(ordered):
        for j, other in ordered[place + 1 :]:
            if extent_of(other)[0] >= extent_of(one)[1] - ON_SURFACE:
                break
            if min(one.sill + one.height, other.sill + other.height) - max(one.sill, other.sill) > ON_SURFACE:
                raise RoomgeoError(
                    f"openings {min(i, j)} and {max(i, j)} of {_described(wall)} overlap, from "
                    f"{extent_of(other)[0]:.4g} to {min(extent_of(one)[1], extent_of(other)[1]):.4g} m along it. "
                    "Move one, or make them one opening."
                )
