"""What the other APs leak to each client, time slot by time slot.

In each slot every busy AP aims at one of its own clients, so a client's rate is a mean over all the ways in which
the other APs may aim. There are far too many to try. `even_schedule` picks a few hundred by stratified sampling, and
all clients are judged in those same slots (common random numbers), so neighbours differ only where their paths do.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel
from roomgeo.radio import antenna
from roomgeo.radio.antenna import field_at

# An AP's beams are sorted into this many strips, and as many are picked from each. Neighbouring picks then lie about
# half a beam's width apart, so that no single one shows on a map.
_STRIPS = 16
_EVEN_SLOTS = _STRIPS**2
# Aims that are drawn for each client where they are random. The count is odd, so that one slot is the median.
_RANDOM_SLOTS = 9
# For the index of each busy AP, its beam in each slot: shape (slots, 2).
Schedule = dict[int, Floats]


class Leaks(NamedTuple):
    """The paths from one AP to the clients of the others, in the order of the clients.

    Attributes:
        client: Shape (paths,): where each ends.
        direction: Shape (paths, 2): along which it leaves the array.
        power: Shape (paths,): its gain between isotropic antennas.
    """

    client: Ints
    direction: NDArray[np.float32]
    power: Floats


class _Aims(NamedTuple):
    """How one AP aims in each slot: its beams as `phasors` (4, slots), and their peak gains (slots,)."""

    beams: NDArray[np.float32]
    gains: NDArray[np.float32]


class _Arrivals(NamedTuple):
    """Some of an AP's leaks: each one's row among the clients, its direction as `phasors` (4, paths), and its gain."""

    rows: Ints
    directions: NDArray[np.float32]
    powers: NDArray[np.float32]


def even_schedule(ap: Ints, beams: Floats) -> Schedule:
    """Where the APs aim, given each client's `ap` (clients,), or -1 for none, and that AP's beam for it (clients, 2).

    If the slots can hold every combination of aims, they do. Otherwise they are a Latin hypercube: each AP goes
    through an even sample of its beams, in an order that has nothing to do with that of any other AP.
    """
    own_beams = {index: beams[ap == index] for index in np.unique(ap[ap >= 0]).tolist()}
    if math.prod(len(own) for own in own_beams.values()) <= _EVEN_SLOTS:
        combinations = np.array(list(itertools.product(*own_beams.values())))
        return {index: combinations[:, column] for column, index in enumerate(own_beams)}
    shuffler = np.random.default_rng(0)
    return {index: shuffler.permutation(_even_sample(own)) for index, own in own_beams.items()}


def _even_sample(beams: Floats) -> Floats:
    """One of the beams (n, 2) for each slot, each standing for an equal share of them. Few beams are repeated."""
    # Cut them into strips along x that hold equally many, and walk each strip along y.
    by_x = beams[np.argsort(beams[:, 0], kind="stable")]
    strip = np.arange(len(beams)) * _STRIPS // len(beams)
    walk = by_x[np.lexsort((by_x[:, 1], strip))]
    middles = (np.arange(_EVEN_SLOTS) + 0.5) / _EVEN_SLOTS
    return walk[(middles * len(beams)).astype(int)]


class ScheduledLeakage:
    """The interference under one schedule. It is asked for a block of clients at a time, which keeps memory small."""

    def __init__(self, leaks: Sequence[Leaks], schedule: Schedule) -> None:
        self._slots = max((len(beams) for beams in schedule.values()), default=1)
        self._busy: list[tuple[Leaks, _Aims]] = []
        for ap, beams in schedule.items():
            aims = _Aims(antenna.phasors(beams), antenna.peak_gain(beams).astype(np.float32))
            self._busy.append((leaks[ap], aims))

    def at(self, clients: slice) -> NDArray[np.float32]:
        """Shape (clients, slots): the power that arrives from the other APs, as a share of what one AP sends."""
        total = np.zeros((clients.stop - clients.start, self._slots), np.float32)
        for leaks, aims in self._busy:
            # Bounds of another type would make numpy convert the whole array.
            first, last = np.searchsorted(leaks.client, np.array([clients.start, clients.stop], leaks.client.dtype))
            arrivals = _Arrivals(
                rows=leaks.client[first:last].astype(np.int64) - clients.start,
                directions=antenna.phasors(leaks.direction[first:last]),
                powers=leaks.power[first:last].astype(np.float32),
            )
            _add_leaks(total, arrivals, aims)
        return total


@bare_kernel
def _add_leaks(total: NDArray[np.float32], arrivals: _Arrivals, aims: _Aims) -> None:
    """Add to each path's row of `total` (clients, slots) what it carries under the beam of each slot."""
    beams, gains = aims
    for path in range(len(arrivals.rows)):
        row = total[arrivals.rows[path]]
        power = arrivals.powers[path]
        cos_x = arrivals.directions[0, path]
        sin_x = arrivals.directions[1, path]
        cos_y = arrivals.directions[2, path]
        sin_y = arrivals.directions[3, path]
        for slot in range(len(gains)):
            # cos(a - b) = cos a cos b + sin a sin b, which keeps trigonometry out of this loop.
            x = cos_x * beams[0, slot] + sin_x * beams[1, slot]
            y = cos_y * beams[2, slot] + sin_y * beams[3, slot]
            field = field_at(x, y)
            row[slot] += power * gains[slot] * field * field


def random_leakage(leaks: Sequence[Leaks], ap: Ints, beams: Floats, rng: np.random.Generator) -> Floats:
    """Shape (clients, slots), as `ScheduledLeakage.at` gives it, but with a few aims drawn anew for every client."""
    count = len(ap)
    total = np.zeros((_RANDOM_SLOTS, count))
    gains = antenna.peak_gain(beams)
    for index, (client, direction, power) in enumerate(leaks):
        own = np.flatnonzero(ap == index)
        if not len(own):
            continue
        for slot in total:
            # For each path: the AP's own client that it aims at while that path's client listens.
            aimed = rng.choice(own, count)[client]
            gain = gains[aimed] * antenna.pattern(beams[aimed].astype(np.float32), direction)
            slot += np.bincount(client, gain * power, count)
    return total.T
