"""The link budget, and the settings of `throughput` that go into it."""

import math
from dataclasses import dataclass

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.values import Floats, number
from roomgeo.radio import antenna, rates
from roomgeo.radio.saleh_valenzuela import REFLECTIVITIES, friis

# Thermal noise over one channel at room temperature, and what the receiver adds to it.
_BOLTZMANN = 1.380649e-23
_KELVIN = 290
_BANDWIDTH_HZ = 2160e6
_NOISE_FIGURE_DB = 10
NOISE_DBM = 10 * math.log10(_BOLTZMANN * _KELVIN * _BANDWIDTH_HZ * 1e3) + _NOISE_FIGURE_DB

AIMS = ("even", "random")
# The mean number of clusters of a link. Memory grows with it, and this is five times the most that the paper uses.
_MOST_CLUSTERS = 20
# This is a kilowatt, so a larger number was surely not meant as dBm.
_MOST_POWER_DBM = 60


@dataclass(frozen=True)
class LinkSettings:
    """The settings of `throughput`, which describes them. They are checked when this is made."""

    reflectivity: str = "medium"
    clusters: float = 2
    phy: str = "sc"
    power_dbm: float = 10.0
    interference: bool = True
    shared: bool = False
    aims: str = "even"

    def __post_init__(self) -> None:
        for name, options in (("reflectivity", REFLECTIVITIES), ("phy", rates.SCHEMES), ("aims", AIMS)):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in options:
                raise unknown(name, value, options)
        if number(self.clusters, "clusters", least=0) > _MOST_CLUSTERS:
            raise RoomgeoError(f"clusters is {self.clusters:g}; the limit is {_MOST_CLUSTERS}. The paper uses 2 or 4.")
        if abs(number(self.power_dbm, "power_dbm")) > _MOST_POWER_DBM:
            raise RoomgeoError(
                f"power_dbm is {self.power_dbm:g}. Give it in dBm, from -{_MOST_POWER_DBM} to {_MOST_POWER_DBM}; "
                "10 is usual."
            )
        for name in ("interference", "shared"):
            value = getattr(self, name)
            if not isinstance(value, bool | np.bool_):
                raise RoomgeoError(f"{name} must be True or False, not {value!r}.")

    @property
    def sent(self) -> float:
        """An AP's power, as a multiple of the noise."""
        return 10 ** ((self.power_dbm - NOISE_DBM) / 10)

    @property
    def reach(self) -> float:
        """Metres of the longest clear link that holds the slowest rate, with the beam steered level."""
        # The hexagon repeats every 60 degrees. Take the worst azimuth, in steps of 5.
        azimuths = np.linspace(0, np.pi / 3, 13)
        gain = antenna.peak_gain(np.column_stack([np.cos(azimuths), np.sin(azimuths)])).min()
        snr_at_one_metre = gain * friis(np.array(1.0)) * self.sent
        needed_db = min(scheme.snr_db for scheme in rates.SCHEMES[self.phy].values())
        return float(np.sqrt(snr_at_one_metre / 10 ** (needed_db / 10)))


def decibels(ratio: Floats) -> Floats:
    """Ratios of power in dB; minus infinity for zero."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)
