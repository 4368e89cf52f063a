"""How a slab reflects and passes a wave: ITU-R P.2040, table 3 and equations 37, 43 and 44."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.geometry.material import THICKNESSES, Material

# Metres per nanosecond, and the middle of 802.11ad's channel 2.
LIGHT, FREQUENCY_GHZ = 0.299792458, 60.48
_EPSILON_0 = 8.8541878128e-12
# Permittivity; conductivity as c f^d S/m with f in GHz; and the frequencies between which they hold.
_ITU = {
    "concrete": (5.24, 0.0462, 0.7822, 1, 100),
    "plasterboard": (2.73, 0.0085, 0.9395, 1, 100),
    "wood": (1.99, 0.0047, 1.0718, 0.001, 100),
    "glass": (6.31, 0.0036, 1.3394, 0.1, 100),
    "ceiling_board": (1.48, 0.0011, 1.075, 1, 100),
    "chipboard": (2.58, 0.0217, 0.78, 1, 100),
    "floorboard": (3.66, 0.0044, 1.3515, 50, 100),
    "metal": (1.0, 1e7, 0.0, 1, 100),
    "vacuum": (1.0, 0.0, 0.0, 0.001, 100),
}
# Cosines of incidence in a table. Its steps are far finer than the ripple of a thick slab with little loss.
STEPS = 2048
Table = NDArray[np.complex128]


def thickness_of(material: Material) -> float:
    """The given one, or the usual."""
    return material.thickness or THICKNESSES[material.name]


def constants(name: str, frequency_ghz: float) -> tuple[float, float]:
    """Relative permittivity, and conductivity in S/m."""
    permittivity, factor, power, low, high = _ITU[name]
    if not low <= frequency_ghz <= high:
        raise RoomgeoError(
            f"ITU-R P.2040 knows {name} from {low:g} to {high:g} GHz, and frequency_ghz is {frequency_ghz:g}. "
            "Change the frequency or the material."
        )
    return permittivity, factor * frequency_ghz**power


@lru_cache(256)
def slab(material: Material, frequency_ghz: float, share: float = 1.0) -> Table:
    """Shape (STEPS + 1, 4): R for TE and TM, then T for both, at cosines from 0 to 1.

    With a `share` of a half, T is that of one face of a solid whose two faces together are one slab.
    """
    permittivity, conductivity = constants(material.name, frequency_ghz)
    eta = permittivity - 1j * conductivity / (2 * np.pi * 1e9 * frequency_ghz * _EPSILON_0)
    cos = np.maximum(np.linspace(0, 1, STEPS + 1), 1e-6)[:, None]
    root = np.sqrt(eta - 1 + cos**2)
    phase = 2 * np.pi * thickness_of(material) * root * frequency_ghz / LIGHT
    face = (cos * [1, eta] - root) / (cos * [1, eta] + root)
    echo = np.exp(-2j * phase)
    passed = ((1 - face**2) / (1 - face**2 * echo)) ** share * np.exp(-1j * phase * share)
    return np.hstack([face * (1 - echo) / (1 - face**2 * echo), passed])
