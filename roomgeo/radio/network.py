"""Many APs and clients: association, interference and airtime."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import spread
from roomgeo.radio import rates
from roomgeo.radio.antenna import Reals
from roomgeo.radio.interference import Leaks, Schedule, ScheduledLeakage, even_schedule, random_leakage
from roomgeo.radio.link_settings import LinkSettings, decibels
from roomgeo.radio.steering import Steered

# Nanoseconds, over all the slots of a schedule: to find one client's rates, and to add one path's interference.
_CLIENT_COST = 8000
_PATH_COST = 200
_NO_AP = -1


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


class _Association(NamedTuple):
    """Which AP each client joins.

    Attributes:
        ap: Shape (clients,): its AP, or _NO_AP.
        signal: Shape (clients,): the share of that AP's power that arrives.
        beams: Shape (clients, 2): that AP's beam for it.
        leaks: The paths of each AP to all clients; an empty list if interference is off.
    """

    ap: Ints
    signal: Floats
    beams: Floats
    leaks: list[Leaks]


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
    ap, signal, beams, leaks = _associate(channels, allowed, radio)

    # A client that cannot hold the slowest rate joins no AP.
    snr_db = decibels(radio.sent * signal)
    ap[rates.choose(radio.phy, snr_db).mcs == rates.NO_LINK] = _NO_AP

    # An AP does not interfere with its own clients. The lists are large, so each is replaced in turn.
    for index, own in enumerate(leaks):
        leaks[index] = _to_others(own, ap, index)
    if not radio.interference:
        sinr_db, mbps = _over_slots(signal, np.zeros((len(ap), 1)), radio)
    elif radio.aims == "random":
        sinr_db, mbps = _over_slots(signal, random_leakage(leaks, ap, beams, rng), radio)
    else:
        if schedule is None:
            schedule = even_schedule(ap, beams)
        sinr_db, mbps = _over_schedule(signal, leaks, schedule, radio)

    # The clients of one AP get equal shares of its airtime.
    if radio.shared:
        sharers = np.bincount(ap + 1)[ap + 1]
        mbps = mbps / sharers

    linked = np.flatnonzero(ap != _NO_AP)
    sees_its_ap = np.zeros(len(ap), bool)
    sees_its_ap[linked] = los[ap[linked], linked]
    return Reception(ap, sees_its_ap, snr_db, sinr_db, rates.choose(radio.phy, sinr_db).mcs, mbps, schedule)


def _associate(channels: Iterable[Steered], allowed: Bools, radio: LinkSettings) -> _Association:
    """Go through the APs' channels once, and keep for each client the strongest that is `allowed` (APs, clients)."""
    ap_count, client_count = allowed.shape
    ap = np.full(client_count, _NO_AP)
    signal = np.zeros(client_count)
    beams = np.zeros((client_count, 2))
    leaks = []
    for index, channel in enumerate(channels):
        progress.report("Finding each client's beam", index / ap_count)
        better = (channel.received > signal) & allowed[index]
        ap[better] = index
        signal[better] = channel.received[better]
        beams[better] = channel.beam[better]
        if radio.interference:
            leaks.append(Leaks(channel.client, channel.direction, channel.power))
    return _Association(ap, signal, beams, leaks)


def _to_others(leaks: Leaks, ap: Ints, sender: int) -> Leaks:
    """Those of a sender's paths that end at clients whose `ap` it is not, in the order of the clients."""
    others = np.flatnonzero(ap[leaks.client] != sender)
    others = others[np.argsort(leaks.client[others], kind="stable")]
    return Leaks(leaks.client[others], leaks.direction[others], leaks.power[others])


def _over_slots(signal: Floats, leakage: Reals, radio: LinkSettings) -> tuple[Floats, Floats]:
    """Each client's SINR in dB in the median slot, and its mean Mbit/s.

    The `signal` (clients,) and the `leakage` (clients, slots) are shares of the power that an AP sends.
    """
    worst_first = np.sort(leakage, axis=1)[:, ::-1].astype(float)
    sinr_db = decibels(radio.sent * signal[:, None] / (1 + radio.sent * worst_first))
    mbps = rates.choose(radio.phy, sinr_db).mbps
    median_slot = leakage.shape[1] // 2
    return sinr_db[:, median_slot], mbps.mean(axis=1)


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
