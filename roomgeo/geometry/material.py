"""What surfaces are made of. Materials never change line of sight."""

import re
import reprlib
from dataclasses import dataclass
from typing import Any

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.values import number

# The materials of ITU-R P.2040 that hold at 60.48 GHz, each with a usual thickness in metres.
THICKNESSES = {
    "concrete": 0.2,
    "plasterboard": 0.0125,
    "wood": 0.03,
    "glass": 0.006,
    "ceiling_board": 0.015,
    "chipboard": 0.018,
    "floorboard": 0.02,
    "metal": 0.002,
    "vacuum": 0.1,
}
# Names that are no material here, with the nearest that is.
STAND_INS = {
    "concrete": ("brick", "marble", "stone", "tile", "tiles", "very_dry_ground", "medium_dry_ground", "wet_ground"),
    "wood": ("plywood", "timber"),
    "plasterboard": ("drywall", "gypsum", "plaster"),
    "metal": ("steel", "aluminium", "aluminum", "iron"),
}
_THICKEST = 2.0


@dataclass(frozen=True)
class Material:
    """A slab of a building material. A bare name does wherever a Material does.

    Attributes:
        name: From ITU-R P.2040, as Sionna spells it: "concrete", "plasterboard", "wood", "glass", "ceiling_board",
            "chipboard", "floorboard", "metal" or "vacuum".
        thickness: In metres. None is a thickness usual for it.
    """

    name: str
    thickness: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise RoomgeoError(f'a material is a name such as "concrete", not {reprlib.repr(self.name)}.')
        name = re.sub(r"[\s-]+", "_", self.name.strip().lower()).removeprefix("itu_")
        if nearest := next((known for known, others in STAND_INS.items() if name in others), None):
            raise RoomgeoError(
                f'unknown material "{self.name}": ITU-R P.2040 has no figures for it at 60.48 GHz. '
                f'Did you mean "{nearest}"? Choose from: {", ".join(THICKNESSES)}.'
            )
        if name not in THICKNESSES:
            raise unknown("material", self.name, THICKNESSES)
        object.__setattr__(self, "name", name)
        if self.thickness is not None:
            object.__setattr__(self, "thickness", number(self.thickness, f"thickness of {name}", above=0))
            if self.thickness > _THICKEST:
                raise RoomgeoError(f"{name} is {self.thickness:g} m thick. Give it in metres, up to {_THICKEST:g}.")

    def __str__(self) -> str:
        return self.name.replace("_", " ") + (f", {1000 * self.thickness:g} mm" if self.thickness else "")


def as_material(value: Any) -> Material | None:
    """A Material from itself or its name. None stays None."""
    return value if value is None or isinstance(value, Material) else Material(value)
