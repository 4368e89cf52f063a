"""The rule `min_mbps`: a site serves a demand if one traced path gives a lone client there that rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, pack, sizes
from roomgeo.compute.kernels import spread
from roomgeo.geometry.room import Room
from roomgeo.radio import antenna
from roomgeo.radio.link_settings import LinkSettings, decibels
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.rates import snr_for
from roomgeo.radio.scene import radio_scene
from roomgeo.radio.tracer import Traced, Tracer
from roomgeo.radio.vectors import unit
from roomgeo.service.demands import Demands
from roomgeo.service.protocol import Band, Scanner, Terms
from roomgeo.service.sites import Sites
from roomgeo.sight.rays import RAY_COST, rays_for
from roomgeo.sight.reach import within_reach

Eyes = TypeVar("Eyes", Sites, Demands)

# As in `throughput`, so that a plan by rate gets the rates that it was made for.
_MOST_BOUNCES = 2
# Rough nanoseconds: the fixed work of tracing from one source, one pair of faces, and one reflected link.
_SOURCE_COST = 3e5
_PAIR_COST = 8.0
_LINK_COST = 900.0
# A second bounce costs a link as much again for each so many faces in the room.
_FACES_PER_DOUBLING = 25
# The share of clear links that are too weak, and so are traced further like the blocked ones.
_WEAK_SHARE = 0.1
# So many eyes and targets stand for all, when the share of blocked links is estimated.
_SAMPLE = 60


class _LinkBudget:
    """Decides which paths are strong enough for a rate with the default radio, and traces only those that may be."""

    def __init__(self, room: Room, mbps: float) -> None:
        self.mbps = mbps
        self._room = room
        self._least_snr_db = snr_for(mbps)
        self._sent = LinkSettings().sent
        # The least share of the sent power that must arrive, the AP's beam included.
        self._least_gain = 10 ** (self._least_snr_db / 10) / self._sent

    @cached_property
    def tracer(self) -> Tracer:
        """A tracer that gives up a path once not even the strongest beam could save it."""
        least_db = 10 * math.log10(self._least_gain / antenna.MOST_GAIN)
        return Tracer(radio_scene(self._room), least_db=least_db)

    def suffices(self, power: Floats, arrays: Arrays, aps: Ints, first_legs: Floats) -> Bools:
        """Which paths give the rate when their AP steers its beam along them.

        Args:
            power: Shape (paths,): the gain of each between isotropic antennas.
            arrays: The antenna arrays of some APs.
            aps: Shape (paths,): the number of each path's AP among those.
            first_legs: Shape (paths, 3): the vector along which each leaves its AP.
        """
        direction, radiated = arrays.cosines(aps, unit(first_legs))
        good = radiated & (power * antenna.MOST_GAIN >= self._least_gain)
        # A beam's true gain is dear to find, and matters only between its least and its most.
        close = np.flatnonzero(good & (power * antenna.LEAST_GAIN < self._least_gain))
        received = power[close] * antenna.peak_gain(direction[close])
        good[close] = decibels(self._sent * received) >= self._least_snr_db
        return good


@dataclass(frozen=True)
class Rate:
    """The `Service` of links that hold a rate by some path, between ends that are at most `reach` metres apart."""

    room: Room
    budget: _LinkBudget
    reach: float = math.inf

    is_traced = True
    # What a rate leaves unserved has no closed form.
    shadow_caster = None

    @property
    def terms(self) -> Terms:
        """The words in which summaries and maps speak of this rate."""
        rate = f"{self.budget.mbps:g} Mbit/s"
        return Terms(
            unserved=f"Under {rate}",
            all_served=f"Every cell gets {rate}.",
            meaning=f"Served means {rate} for a lone client on the traced channel, with no interference.",
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Which materials were assumed where the room names none."""
        return radio_scene(self.room).notes

    def serves(self, sites: Sites, demands: Demands) -> Bits:
        """One row for each site: the demands that get the rate from it."""
        return pack(self._matrix(sites, demands))

    def served_by(self, demands: Demands, sites: Sites) -> Bits:
        """One column for each demand: the sites from which it gets the rate."""
        return pack(self._matrix(sites, demands).T)

    def row_scanner(self, sites: Sites, demands: Demands) -> Scanner[Sites]:
        """A scanner of these demands, for eyes among these sites."""
        return _RateScanner(self, sites.xyz, demands.xyz, lambda eyes: self.serves(eyes, demands))

    def column_scanner(self, demands: Demands, sites: Sites) -> Scanner[Demands]:
        """A scanner of these sites, for eyes among these demands."""
        return _RateScanner(self, demands.xyz, sites.xyz, lambda eyes: self.served_by(eyes, sites))

    def within(self, reach: float) -> "Rate":
        """The same service without the links whose ends are more than `reach` metres apart."""
        return replace(self, reach=min(self.reach, reach))

    def _matrix(self, sites: Sites, demands: Demands) -> Bools:
        """Shape (sites, demands). A path is the same from either end, so it is traced from those that are fewer."""
        served = np.zeros((len(sites), len(demands)), bool)
        arrays = Arrays.of(sites.mounting)
        # Find the faces once, before the threads ask for them.
        _ = self.budget.tracer.scene.faces

        def from_sites(part: slice) -> None:
            for site in range(part.start, part.stop):

                def strong(paths: Traced, _ends: Ints, site: int = site) -> Bools:
                    first_legs = paths.turns[:, 0] - sites.xyz[site]
                    return self.budget.suffices(paths.power, arrays, np.full(len(paths), site), first_legs)

                served[site] = self._reached(sites.xyz[site], demands.xyz, strong)

        def strong_from_far_end(paths: Traced, aps: Ints) -> Bools:
            first_legs = paths.turns[:, 1] - sites.xyz[aps]
            return self.budget.suffices(paths.power, arrays, aps, first_legs)

        def from_demands(part: slice) -> None:
            for demand in range(part.start, part.stop):
                served[:, demand] = self._reached(demands.xyz[demand], sites.xyz, strong_from_far_end)

        if len(sites) <= len(demands):
            spread(from_sites, len(sites), _SOURCE_COST + _LINK_COST * len(demands))
        else:
            spread(from_demands, len(demands), _SOURCE_COST + _LINK_COST * len(sites))
        return served

    def _reached(self, source: Floats, ends: Floats, strong: Callable[[Traced, Ints], Bools]) -> Bools:
        """Which `ends` (m, 3) have a path from the source that is `strong`, given the paths and the end of each.

        Direct paths are tried first, then one bounce, then two: each only for the ends that are still waiting.
        """
        tracer = self.budget.tracer
        reached = np.zeros(len(ends), bool)
        waiting = np.flatnonzero(within_reach(source, ends, self.reach))
        for bounces in range(_MOST_BOUNCES + 1):
            if not len(waiting):
                break
            if bounces == 0:
                paths = tracer.direct(source, ends[waiting])
            else:
                paths = tracer.reflected(source, ends[waiting], bounces, tracer.beams(source, bounces))
            arrivals = waiting[paths.link]
            reached[arrivals[strong(paths, arrivals)]] = True
            waiting = waiting[~reached[waiting]]
        return reached


class _RateScanner(Generic[Eyes]):
    """The `Scanner` of a rate. It has no shortcut: every answer is traced by the function `answer`."""

    has_shortcut = False

    def __init__(self, rate: Rate, likely_eyes: Floats, targets: Floats, answer: Callable[[Eyes], Bits]) -> None:
        self.reach = rate.reach
        self._rate = rate
        self._likely_eyes = likely_eyes
        self._targets = targets
        self._answer: Callable[[Eyes], Bits] = answer

    @cached_property
    def cost(self) -> float:
        """Rough nanoseconds of one core for one eye. Most go on the links that a direct path does not serve."""
        faces = len(self._rate.budget.tracer.scene.faces)
        eyes = self._likely_eyes[:: 1 + len(self._likely_eyes) // _SAMPLE]
        targets = self._targets[:: 1 + len(self._targets) // _SAMPLE]
        clear = sizes(rays_for(self._rate.room).fan(eyes, targets)).sum()
        blocked_share = 1 - clear / max(len(eyes) * len(targets), 1)
        reflected_link = _LINK_COST * (1 + faces / _FACES_PER_DOUBLING)
        each_target = RAY_COST + (_WEAK_SHARE + blocked_share) * reflected_link
        return _SOURCE_COST * _MOST_BOUNCES + _PAIR_COST * faces**2 + len(self._targets) * each_target

    def exact(self, eyes: Eyes) -> Bits:
        """For each eye, the targets with which it holds the rate."""
        return self._answer(eyes)

    def quick(self, eyes: Eyes, band: Band, doing: str = "") -> Bits:
        """A band of the same, traced a few eyes at a time on all cores."""
        bits = np.zeros((len(eyes), band.width), np.uint64)

        def trace(part: slice) -> None:
            bits[part] = Band(band.first[part], band.width).cut_from(self._answer(eyes[part]))

        spread(trace, len(eyes), self.cost, doing)
        return bits


def service(room: Room, min_mbps: float) -> Rate:
    """The service that this value of the rule stands for. A rate above the fastest of 802.11ad is refused."""
    return Rate(room, _LinkBudget(room, min_mbps))
