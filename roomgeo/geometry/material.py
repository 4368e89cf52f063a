"""What surfaces are made of. Materials never change line of sight."""

import re
import reprlib
from dataclasses import dataclass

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
# Metres. A thicker slab was surely given in centimetres or millimetres.
THICKEST_SLAB = 2.0


@dataclass(frozen=True)
class Material:
    """A slab of a building material. A bare name does wherever a Material does.

    Attributes:
        name: From ITU-R P.2040, as Sionna spells it: "concrete", "plasterboard", "wood", "glass", "ceiling_board",
            "chipboard", "floorboard", "metal" or "vacuum".
        thickness: In metres. None is a thickness usual for it; but in a Wall of concrete or wood, the wall's own.

    Raises:
        RoomgeoError: If the name is unknown, or if the thickness is not above 0 and up to 2 m.

    Example:
        >>> import roomgeo as rg
        >>> print(rg.Material("Glass", 0.012))
        glass, 12 mm
        >>> rg.Box((1, 1), (1, 1, 1), material="wood").material
        Material(name='wood', thickness=None)
    """

    name: str
    thickness: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", _known_name(self.name))
        if self.thickness is None:
            return
        thickness = number(self.thickness, f"thickness of {self.name}", above=0)
        if thickness > THICKEST_SLAB:
            raise RoomgeoError(f"{self.name} is {thickness:g} m thick. Give it in metres, up to {THICKEST_SLAB:g}.")
        object.__setattr__(self, "thickness", thickness)

    def __str__(self) -> str:
        words = self.name.replace("_", " ")
        return f"{words}, {1000 * self.thickness:g} mm" if self.thickness else words


def _known_name(given: object) -> str:
    """The key in THICKNESSES for a name such as "Ceiling board" or "itu_concrete"."""
    if not isinstance(given, str):
        raise RoomgeoError(f'a material is a name such as "concrete", not {reprlib.repr(given)}.')
    name = re.sub(r"[\s-]+", "_", given.strip().lower()).removeprefix("itu_")
    for nearest, others in STAND_INS.items():
        if name in others:
            raise RoomgeoError(
                f'unknown material "{given}": ITU-R P.2040 has no figures for it at 60.48 GHz. '
                f'Did you mean "{nearest}"? Choose from: {", ".join(THICKNESSES)}.'
            )
    if name not in THICKNESSES:
        raise unknown("material", given, THICKNESSES)
    return name


def as_material(value: Material | str | None) -> Material | None:
    """A Material from itself or its name. None stays None."""
    if value is None or isinstance(value, Material):
        return value
    return Material(value)
