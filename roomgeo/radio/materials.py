"""How a slab reflects and passes a wave: ITU-R P.2040, table 3 and equations 37, 43 and 44."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.geometry.material import THICKNESSES, Material

# The speed of light, in metres per nanosecond.
LIGHT = 0.299792458
# The middle of 802.11ad's channel 2.
FREQUENCY_GHZ = 60.48
# The permittivity of free space, in farads per metre.
_EPSILON_0 = 8.8541878128e-12

# A slab's coefficients, with a row for each cosine of incidence.
Table = NDArray[np.complex128]
# Steps from a cosine of 0 to one of 1. They are far finer than the ripple of a thick slab with little loss.
STEPS = 2048
# The columns that hold R and T for TE. The one after each holds the same for TM.
REFLECTED = 0
TRANSMITTED = 2
# Stands in for a cosine of 0, at which the formulas would divide 0 by 0.
_GRAZING = 1e-6


class _Fit(NamedTuple):
    """A row of table 3. At f GHz, from `low_ghz` to `high_ghz`, the conductivity is `factor` f^`exponent` S/m."""

    permittivity: float
    factor: float
    exponent: float
    low_ghz: float
    high_ghz: float


_ITU = {
    "concrete": _Fit(5.24, 0.0462, 0.7822, 1, 100),
    "plasterboard": _Fit(2.73, 0.0085, 0.9395, 1, 100),
    "wood": _Fit(1.99, 0.0047, 1.0718, 0.001, 100),
    "glass": _Fit(6.31, 0.0036, 1.3394, 0.1, 100),
    "ceiling_board": _Fit(1.48, 0.0011, 1.075, 1, 100),
    "chipboard": _Fit(2.58, 0.0217, 0.78, 1, 100),
    "floorboard": _Fit(3.66, 0.0044, 1.3515, 50, 100),
    "metal": _Fit(1.0, 1e7, 0.0, 1, 100),
    "vacuum": _Fit(1.0, 0.0, 0.0, 0.001, 100),
}


def thickness_of(material: Material) -> float:
    """The material's thickness in metres, or the usual one for its name if it has none."""
    return material.thickness or THICKNESSES[material.name]


def constants(name: str, frequency_ghz: float) -> tuple[float, float]:
    """The relative permittivity of the material of this name, and its conductivity in S/m."""
    fit = _ITU[name]
    if not fit.low_ghz <= frequency_ghz <= fit.high_ghz:
        raise RoomgeoError(
            f"ITU-R P.2040 knows {name} from {fit.low_ghz:g} to {fit.high_ghz:g} GHz, and frequency_ghz is "
            f"{frequency_ghz:g}. Change the frequency or the material."
        )
    return fit.permittivity, fit.factor * frequency_ghz**fit.exponent


@lru_cache(256)
def slab(material: Material, frequency_ghz: float, share: float = 1.0) -> Table:
    """Shape (STEPS + 1, 4): the reflection R for TE and TM, then the transmission T for both, at cosines from 0 to 1.

    With a `share` of a half, T is that of one face of a solid whose two faces together are one slab.
    """
    # The complex relative permittivity.
    permittivity, conductivity = constants(material.name, frequency_ghz)
    eta = permittivity - 1j * conductivity / (2 * np.pi * 1e9 * frequency_ghz * _EPSILON_0)

    # Equation 37: the Fresnel coefficients of one interface, for TE and for TM.
    cosine = np.maximum(np.linspace(0, 1, STEPS + 1), _GRAZING)[:, None]
    root = np.sqrt(eta - 1 + cosine**2)
    weighted = cosine * [1, eta]
    interface = (weighted - root) / (weighted + root)

    # Equations 43 and 44 sum the waves that go to and fro inside the slab.
    phase = 2 * np.pi * thickness_of(material) * root * frequency_ghz / LIGHT
    round_trip = np.exp(-2j * phase)
    echoes = 1 - interface**2 * round_trip
    reflected = interface * (1 - round_trip) / echoes
    transmitted = ((1 - interface**2) / echoes) ** share * np.exp(-1j * phase * share)
    return np.hstack([reflected, transmitted])
