"""The options of `load`, and the files that have a use for each."""

import reprlib
from dataclasses import dataclass, fields
from typing import Any

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import encoding_name
from roomgeo.base.units import unit_or_scale, up_name
from roomgeo.base.values import listed, number, whole

_USES = {"up": "meshes and point clouds", "layers": "CAD plans", "encoding": "room files, CSV lists and CAD plans"}


@dataclass(frozen=True)
class Options:
    """As the user gave them, until `checked`. None is an option that was not given."""

    units: Any = None
    up: Any = None
    height: Any = None
    storey: Any = None
    layers: Any = None
    encoding: Any = None

    def checked(self) -> "Options":
        """The same, each in its one form."""
        return Options(
            None if self.units is None else unit_or_scale(self.units),
            None if self.up is None else up_name(self.up),
            None if self.height is None else number(self.height, "height", above=0),
            None if self.storey is None else _storey(self.storey),
            None if self.layers is None else _layers(self.layers),
            None if self.encoding is None else encoding_name(self.encoding),
        )

    def refuse(self, what: str, remedy: str = "Leave it out", *, but: tuple[str, ...] = ()) -> None:
        """Refuse all that were given `but` those which `what` has a use for."""
        for name in (field.name for field in fields(self)):
            if name not in but and (value := getattr(self, name)) is not None:
                use = _USES.get(name, "meshes and point clouds, or CAD plans")
                shown = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
                raise RoomgeoError(f"{name}={shown!r} is for {use}, and this is {what}. {remedy}.")


def _storey(value: object) -> int | str:
    return value.strip() if isinstance(value, str) and value.strip() else whole(value, "storey", least=0)


def _layers(value: object) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else listed(value, "layers", "names")
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise RoomgeoError(f'layers must be one name or more, as in ["A-WALL", "0"], not {reprlib.repr(value)}.')
    # No layer's name may hold a comma.
    return tuple(part.strip() for name in names for part in name.split(",") if part.strip())
