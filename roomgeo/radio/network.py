"""Many APs and clients: beams, association, interference and airtime."""

import math
from dataclasses import dataclass

import numpy as np

from roomgeo import progress
from roomgeo.errors import RoomgeoError, unknown
from roomgeo.radio import antenna, rates
from roomgeo.radio.channel import REFLECTIVITIES, Paths, friis, paths
from roomgeo.sight.rays import Rays
from roomgeo.values import Bools, Floats, Ints, number

# Thermal noise over 2,160 MHz with a noise figure of 10 dB.
NOISE_DBM = 10 * math.log10(1.380649e-23 * 290 * 2160e6 * 1e3) + 10
# Each client is served in this many slots, while every other busy AP aims at a random client of its own.
_SLOTS = 9


@dataclass(frozen=True)
class Radio:
    """The settings of `throughput`, checked."""

    reflectivity: str = "medium"
    clusters: float = 2
    phy: str = "sc"
    power_dbm: float = 10.0
    interference: bool = True
    shared: bool = False

    def __post_init__(self) -> None:
        for name, options in (("reflectivity", REFLECTIVITIES), ("phy", rates.SCHEMES)):
            if not isinstance(value := getattr(self, name), str) or value not in options:
                raise unknown(name, value, options)
        if number(self.clusters, "clusters", least=0) > 20:
            raise RoomgeoError(f"clusters is {self.clusters:g}; the limit is 20. The paper uses 2 or 4.")
        if abs(number(self.power_dbm, "power_dbm")) > 60:
            raise RoomgeoError(f"power_dbm is {self.power_dbm:g}. Give it in dBm, from -60 to 60; 10 is usual.")
        for name in ("interference", "shared"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise RoomgeoError(f"{name} must be True or False, not {value!r}.")

    @property
    def reach(self) -> float:
        """Metres of the longest clear link that holds the slowest rate, with the beam steered level."""
        turn = np.linspace(0, np.pi / 3, 13)
        gain = antenna.peak_gain(np.column_stack([np.cos(turn), np.sin(turn)])).min()
        needed = min(scheme[2] for scheme in rates.SCHEMES[self.phy].values())
        return float(np.sqrt(gain * friis(np.array(1.0)) * 10 ** ((self.power_dbm - NOISE_DBM - needed) / 10)))


@dataclass(frozen=True)
class Service:
    """What each client gets; `Throughput` describes the fields."""

    ap: Ints
    los: Bools
    snr_db: Floats
    sinr_db: Floats
    mcs: Ints
    mbps: Floats


def serve(rays: Rays, aps: Floats, clients: Floats, los: Bools, radio: Radio, rng: np.random.Generator) -> Service:
    """One draw of the channel, given which AP sees which client: shape (APs, clients)."""
    count, sent = len(clients), 10 ** ((radio.power_dbm - NOISE_DBM) / 10)
    ap, strongest, beams = np.full(count, -1), np.zeros(count), np.zeros((count, 2))
    channels = []
    for index, position in enumerate(aps):
        progress.report("Tracing the radio channel", index / len(aps))
        channel = paths(rays, position, clients, los[index], REFLECTIVITIES[radio.reflectivity], radio.clusters, rng)
        beam, received = _steered(channel, count)
        better = received > strongest
        ap[better], strongest[better], beams[better] = index, received[better], beam[better]
        # From another AP's client, a cluster is far enough off the beam to count as one ray.
        channels.append((channel.client, channel.direction[:, 0].astype(np.float32), channel.power.sum(axis=1)))
    snr_db = _decibels(sent * strongest)
    ap[rates.choose(radio.phy, snr_db)[0] == rates.NO_LINK] = -1

    noise, gains = np.ones((_SLOTS if radio.interference else 1, count)), antenna.peak_gain(beams)
    for index, (client, direction, power) in enumerate(channels if radio.interference else ()):
        if len(own := np.flatnonzero(ap == index)):
            others = ap[client] != index
            for slot in noise:
                aimed = rng.choice(own, count)[client[others]]
                leak = gains[aimed] * antenna.pattern(beams[aimed].astype(np.float32), direction[others])
                slot += sent * np.bincount(client[others], leak * power[others], count)
    sinr_db = np.sort(_decibels(sent * strongest / noise), axis=0)
    mcs, mbps = rates.choose(radio.phy, sinr_db)
    airtime = 1 / np.bincount(ap + 1)[ap + 1] if radio.shared else 1
    direct = np.vstack([los, np.zeros(count, bool)])[ap, np.arange(count)]
    return Service(ap, direct, snr_db, sinr_db[len(noise) // 2], mcs[len(noise) // 2], mbps.mean(axis=0) * airtime)


def _steered(channel: Paths, count: int) -> tuple[Floats, Floats]:
    """For each client, the beam along its strongest path, and the share of power that then arrives by all paths."""
    order = np.lexsort((channel.power[:, 0], channel.client))
    best = order[np.diff(channel.client[order], append=-1) != 0]
    beam = np.zeros((count, 2))
    beam[channel.client[best]] = channel.direction[best, 0]
    shares = antenna.pattern(beam[channel.client, None].astype(np.float32), channel.direction.astype(np.float32))
    return beam, antenna.peak_gain(beam) * np.bincount(channel.client, (shares * channel.power).sum(axis=1), count)


def _decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)
