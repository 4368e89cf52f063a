"""The options of `load`, and the files that have a use for each."""

import reprlib
from dataclasses import dataclass, fields
from typing import Any

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import encoding_name
from roomgeo.base.units import unit_or_scale, up_name
from roomgeo.base.values import listed, number, whole

# The options that a mesh or a point cloud has a use for.
FOR_MODELS = ("units", "up", "height", "storey")
# What an error says that an option is for: most are for every file in which a room must be found.
_USUAL_USE = "meshes and point clouds, or CAD plans"
_USES = {"up": "meshes and point clouds", "layers": "CAD plans", "encoding": "room files, CSV lists and CAD plans"}


@dataclass(frozen=True)
class Options:
    """The options of `load`, which describes them. None is an option that was not given.

    They may hold whatever the user gave, until they are `checked`.
    """

    units: Any = None
    up: Any = None
    height: Any = None
    storey: Any = None
    layers: Any = None
    encoding: Any = None

    def checked(self) -> "Options":
        """The same options, each in its one form; or an error for the first that is wrong."""
        return Options(
            units=None if self.units is None else unit_or_scale(self.units),
            up=None if self.up is None else up_name(self.up),
            height=None if self.height is None else number(self.height, "height", above=0),
            storey=None if self.storey is None else _storey(self.storey),
            layers=None if self.layers is None else _layers(self.layers),
            encoding=None if self.encoding is None else encoding_name(self.encoding),
        )

    def refuse(self, what: str, remedy: str = "Leave it out", *, but: tuple[str, ...] = ()) -> None:
        """Refuse every option that was given, `but` those that `what` (such as "a room file") has a use for."""
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None or field.name in but:
                continue
            if isinstance(value, list | tuple):
                value = ",".join(map(str, value))
            use = _USES.get(field.name, _USUAL_USE)
            raise RoomgeoError(f"{field.name}={value!r} is for {use}, and this is {what}. {remedy}.")


def _storey(value: object) -> int | str:
    """A storey's name, or its number from 0."""
    if isinstance(value, str) and value.strip():
        return value.strip()
    return whole(value, "storey", least=0)


def _layers(value: object) -> tuple[str, ...]:
    """The names of layers, from a list or from text with commas, which no layer's name may hold."""
    names = [value] if isinstance(value, str) else listed(value, "layers", "names")
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise RoomgeoError(f'layers must be one name or more, as in ["A-WALL", "0"], not {reprlib.repr(value)}.')
    return tuple(part.strip() for name in names for part in name.split(",") if part.strip())
