"""Many APs and clients: beams, association, interference and airtime."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.values import Bools, Floats, Ints, number
from roomgeo.compute.kernels import spread
from roomgeo.radio import antenna, rates
from roomgeo.radio.interference import Leaks, Schedule, ScheduledLeakage, even_schedule, random_leakage
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.paths import unit
from roomgeo.radio.saleh_valenzuela import REFLECTIVITIES, draw_clusters, friis
from roomgeo.radio.tracer import Traced
from roomgeo.sight.rays import Rays

# Thermal noise over 2,160 MHz with a noise figure of 10 dB.
NOISE_DBM = 10 * math.log10(1.380649e-23 * 290 * 2160e6 * 1e3) + 10
AIMS = ("even", "random")
# Nanoseconds, over all the slots of a schedule: to find one client's rates, and to add one path's interference.
_CLIENT_COST = 8000
_PATH_COST = 200
# A path of this gain leaks a fiftieth of the noise at 10 dBm, even through the main lobe.
_FAINTEST_INTERFERENCE = 1e-12


@dataclass(frozen=True)
class LinkSettings:
    """The settings of `throughput`, checked."""

    reflectivity: str = "medium"
    clusters: float = 2
    phy: str = "sc"
    power_dbm: float = 10.0
    interference: bool = True
    shared: bool = False
    aims: str = "even"

    def __post_init__(self) -> None:
        for name, options in (("reflectivity", REFLECTIVITIES), ("phy", rates.SCHEMES), ("aims", AIMS)):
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
    def sent(self) -> float:
        """An AP's power, as a multiple of the noise."""
        return 10 ** ((self.power_dbm - NOISE_DBM) / 10)

    @property
    def reach(self) -> float:
        """Metres of the longest clear link that holds the slowest rate, with the beam steered level."""
        turn = np.linspace(0, np.pi / 3, 13)
        gain = antenna.peak_gain(np.column_stack([np.cos(turn), np.sin(turn)])).min()
        needed = min(scheme[2] for scheme in rates.SCHEMES[self.phy].values())
        return float(np.sqrt(gain * friis(np.array(1.0)) * self.sent / 10 ** (needed / 10)))


@dataclass(frozen=True)
class Reception:
    """What each client gets, as `Throughput` describes it; and the schedule that the APs followed, if any."""

    ap: Ints
    los: Bools
    snr_db: Floats
    sinr_db: Floats
    mcs: Ints
    mbps: Floats
    schedule: Schedule | None


@dataclass(frozen=True)
class Steered:
    """What one AP can do for each client, and where else its power goes.

    Attributes:
        beam: Shape (clients, 2): the beam for each client.
        received: Shape (clients,): the share of the power that then arrives.
        client: Shape (paths,): where each path ends.
        direction: Shape (paths, 2): along which it leaves the array.
        power: Shape (paths,): its gain between isotropic antennas.
    """

    beam: Floats
    received: Floats
    client: Ints
    direction: NDArray[np.float32]
    power: Floats


def statistical(
    rays: Rays, aps: Floats, clients: Floats, los: Bools, radio: LinkSettings, rng: np.random.Generator
) -> Iterator[Steered]:
    """One draw of each AP's channel. The beam lies along the strongest path, and all paths add through it."""
    for position, seen in zip(aps, los, strict=True):
        drawn = draw_clusters(rays, position, clients, seen, REFLECTIVITIES[radio.reflectivity], radio.clusters, rng)
        best, beam = _strongest(drawn.client, drawn.power[:, 0]), np.zeros((len(clients), 2))
        beam[drawn.client[best]] = drawn.direction[best, 0]
        shares = antenna.pattern(beam[drawn.client, None].astype(np.float32), drawn.direction.astype(np.float32))
        received = np.bincount(drawn.client, (shares * drawn.power).sum(axis=1), len(clients))
        # From another AP's client, a cluster is far enough off the beam to count as one ray.
        direction, power = drawn.direction[:, 0].astype(np.float32), drawn.power.sum(axis=1)
        yield Steered(beam, antenna.peak_gain(beam) * received, drawn.client, direction, power)


def along_best_path(traced: Traced, arrays: Arrays, ap: int, position: Floats, clients: int) -> Steered:
    """The beam lies along the path that delivers most, and that path alone is the signal."""
    direction, ahead = arrays.cosines(ap, unit(traced.turns[:, 0] - position))
    client, direction, power = traced.link[ahead], direction[ahead], traced.power[ahead]
    most = np.zeros(clients)
    np.maximum.at(most, client, power)
    rivals = np.flatnonzero(power * antenna.MOST_GAIN >= most[client] * antenna.LEAST_GAIN)
    delivered = power[rivals] * antenna.peak_gain(direction[rivals])
    best, beam, received = _strongest(client[rivals], delivered), np.zeros((clients, 2)), np.zeros(clients)
    beam[client[rivals[best]]], received[client[rivals[best]]] = direction[rivals[best]], delivered[best]
    kept = power > _FAINTEST_INTERFERENCE
    return Steered(beam, received, client[kept].astype(np.int32), direction[kept].astype(np.float32), power[kept])


def _strongest(client: Ints, power: Floats) -> Ints:
    """The index of each client's strongest path."""
    order = np.lexsort((power, client))
    return order[np.diff(client[order], append=-1) != 0]


def serve(
    channels: Iterable[Steered],
    los: Bools,
    allowed: Bools,
    radio: LinkSettings,
    rng: np.random.Generator,
    schedule: Schedule | None = None,
) -> Reception:
    """Each client joins the strongest of the APs that it is `allowed` to. That and `los` have shape (APs, clients).

    With even aims, the APs follow the `schedule` if one is given, and else aim at these clients.
    """
    count = los.shape[1]
    ap = np.full(count, -1)
    strongest = np.zeros(count)
    beams = np.zeros((count, 2))
    leaks = []
    for index, channel in enumerate(channels):
        progress.report("Finding each client's beam", index / len(los))
        better = (channel.received > strongest) & allowed[index]
        ap[better] = index
        strongest[better] = channel.received[better]
        beams[better] = channel.beam[better]
        if radio.interference:
            leaks.append(Leaks(channel.client, channel.direction, channel.power))
    snr_db = decibels(radio.sent * strongest)
    ap[rates.choose(radio.phy, snr_db)[0] == rates.NO_LINK] = -1

    # An AP does not interfere with its own clients.
    for index, (client, direction, power) in enumerate(leaks):
        others = np.flatnonzero(ap[client] != index)
        others = others[np.argsort(client[others], kind="stable")]
        leaks[index] = Leaks(client[others], direction[others], power[others])

    if not radio.interference:
        sinr_db, mbps = _over_slots(strongest, np.zeros((count, 1)), radio)
    elif radio.aims == "random":
        sinr_db, mbps = _over_slots(strongest, random_leakage(leaks, ap, beams, rng), radio)
    else:
        if schedule is None:
            schedule = even_schedule(ap, beams)
        sinr_db, mbps = _over_schedule(strongest, leaks, schedule, radio)

    if radio.shared:
        sharers = np.bincount(ap + 1)[ap + 1]
        mbps = mbps / sharers
    linked = np.flatnonzero(ap >= 0)
    direct = np.zeros(count, bool)
    direct[linked] = los[ap[linked], linked]
    return Reception(ap, direct, snr_db, sinr_db, rates.choose(radio.phy, sinr_db)[0], mbps, schedule)


def _over_slots(signal: Floats, leakage: NDArray[np.floating[Any]], radio: LinkSettings) -> tuple[Floats, Floats]:
    """Each client's SINR in dB in the median slot, and its mean Mbit/s.

    The `signal` (clients,) and the `leakage` (clients, slots) are shares of the power that an AP sends.
    """
    worst_first = np.sort(leakage, axis=1)[:, ::-1].astype(float)
    sinr_db = decibels(radio.sent * signal[:, None] / (1 + radio.sent * worst_first))
    mbps = rates.choose(radio.phy, sinr_db)[1]
    return sinr_db[:, leakage.shape[1] // 2], mbps.mean(axis=1)


def _over_schedule(
    signal: Floats, leaks: list[Leaks], schedule: Schedule, radio: LinkSettings
) -> tuple[Floats, Floats]:
    """Each client's median SINR in dB and its mean Mbit/s while the APs follow a schedule, on all cores."""
    leakage = ScheduledLeakage(leaks, schedule)
    sinr_db = np.empty(len(signal))
    mbps = np.empty(len(signal))

    def work(clients: slice) -> None:
        sinr_db[clients], mbps[clients] = _over_slots(signal[clients], leakage.at(clients), radio)

    paths_each = sum(len(own.client) for own in leaks) / max(len(signal), 1)
    spread(work, len(signal), _CLIENT_COST + _PATH_COST * paths_each, "Adding up interference")
    return sinr_db, mbps


def decibels(ratio: Floats) -> Floats:
    """Minus infinity for zero."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)
