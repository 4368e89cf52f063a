"""The material that a Mitsuba bsdf stands for in Sionna."""

import re
from xml.etree.ElementTree import Element

from roomgeo.base.errors import located
from roomgeo.geometry.material import STAND_INS, THICKNESSES, Material
from roomgeo.radio.materials import FREQUENCY_GHZ, constants

_SIONNA_THICKNESS = 0.1
# Siemens per metre from which a material reflects as a metal does, whatever its permittivity.
_CONDUCTOR = 1e3


def material_of(bsdf: Element) -> tuple[Material | None, str]:
    """The material, and a note if it only stands in for the one named. Neither for a bsdf that is only a look."""
    title = bsdf.get("id") or bsdf.get("name", "")
    radio = next((inner for inner in bsdf.iter("bsdf") if inner.get("type", "").endswith("radio-material")), bsdf)
    values = {child.get("name"): child.get("value", "") for child in radio}
    if radio.get("type") == "radio-material":
        given = float(values.get("relative_permittivity", 1)), float(values.get("conductivity", 0))
        name = _nearest(*given)
        same = given[0] == constants(name, FREQUENCY_GHZ)[0]
        note = f'Took {name} for "{title}", as the known material nearest to its permittivity of {given[0]:g}.'
    else:
        # Older scenes name it only by an id, to which Blender may have added a number.
        by_id = re.fullmatch(r"(?:mat-)?itu[_-](.+?)(?:[._]\d+)?", title, re.IGNORECASE)
        stated = values.get("type") if radio.get("type") == "itu-radio-material" else None
        if not (stated := (stated or (by_id[1] if by_id else "")).lower().removeprefix("itu_")):
            return None, ""
        name = next((known for known, others in STAND_INS.items() if stated in others), stated)
        if name not in THICKNESSES:
            return None, f'The material "{stated}" is not known, and its surfaces count as unnamed.'
        same = name == stated
        note = f"Took {name} for {stated}, for which ITU-R P.2040 has no figures at 60 GHz."
    with located(f'material "{title}"'):
        return Material(name, float(values.get("thickness", _SIONNA_THICKNESS))), "" if same else note


def _nearest(permittivity: float, conductivity: float) -> str:
    if conductivity >= _CONDUCTOR:
        return "metal"
    others = (name for name in THICKNESSES if name != "metal")
    return min(others, key=lambda name: abs(constants(name, FREQUENCY_GHZ)[0] - permittivity))
