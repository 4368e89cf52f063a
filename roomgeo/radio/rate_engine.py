"""Who serves whom under `min_mbps`: the same questions as for sight, answered by the traced channel."""

from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, pack, sizes
from roomgeo.compute.kernels import spread
from roomgeo.geometry.room import Room
from roomgeo.radio import antenna
from roomgeo.radio.network import LinkSettings, decibels
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.paths import unit
from roomgeo.radio.rates import snr_for
from roomgeo.radio.scene import radio_scene
from roomgeo.radio.tracer import Traced, Tracer
from roomgeo.rules.rules import Rules
from roomgeo.sight.engine import SightEngine
from roomgeo.sight.packets import RANGE_SLACK
from roomgeo.sight.rays import RAY_COST
from roomgeo.sight.sites import Sites

# Nanoseconds: the fixed work of tracing from one source, and that of one pair of faces or one reflected link.
_SOURCE_COST, _PAIR_COST, _LINK_COST = 3e5, 8.0, 900.0


def engine_for(room: Room, rules: Rules, candidates: Sites, points: Sites, bounces: int = 2) -> SightEngine:
    """The engine that decides service under these rules."""
    reach = rules.max_range or np.inf
    if rules.min_mbps is None:
        return SightEngine(room, candidates, points, reach)
    return RateEngine(room, candidates, points, reach, rules.min_mbps, bounces)


class RateEngine(SightEngine):
    """A candidate serves a point if one path gives a lone client `mbps` with the default radio.

    Direct paths are tried first, then one bounce, then two: each only for the links that are still short.
    """

    def __init__(self, room: Room, candidates: Sites, points: Sites, reach: float, mbps: float, bounces: int) -> None:
        super().__init__(room, candidates, points, reach)
        self._mbps, self.bounces, self._snr_db, self._sent = mbps, bounces, snr_for(mbps), LinkSettings().sent
        self._enough = 10 ** (self._snr_db / 10) / self._sent
        self._tracer = Tracer(radio_scene(room), least_db=float(decibels(np.array(self._enough / antenna.MOST_GAIN))))

    def between(self, candidates: Sites, points: Sites) -> "RateEngine":
        """An engine of the same kind for other sites."""
        return RateEngine(self._room, candidates, points, self.reach, self._mbps, self.bounces)

    @cached_property
    def row_cost(self) -> float:
        """Rough nanoseconds of one core for one row."""
        faces = len(self._tracer.scene.faces)
        some = [sites[:: 1 + len(sites) // 60] for sites in (self.candidates, self.points)]
        blocked = 1 - sizes(self._rays.fan(some[0], some[1])).sum() / max(len(some[0]) * len(some[1]), 1)
        each = RAY_COST + (0.1 + blocked) * _LINK_COST * (1 + (self.bounces - 1) * faces / 25)
        return _SOURCE_COST * self.bounces + _PAIR_COST * faces**self.bounces + len(self.points) * each

    def served(self, aps: Floats, points: Floats) -> Bits:
        """For each AP, the points that it serves."""
        return pack(self._matrix(aps, Arrays.at(self._room, aps), np.arange(len(aps)), points))

    def servers(self, points: Floats, among: Ints | slice) -> Bits:
        """For each point, which of the candidates `among` serve it."""
        index = np.arange(len(self.candidates))[among]
        return pack(self._matrix(self.candidates, self._arrays, index, points).T)

    def _tiles_of(self, *_sites: object, **_options: object) -> None:
        return None

    def _shadows_on(self, _sites: Sites) -> None:
        return None

    @cached_property
    def _arrays(self) -> Arrays:
        return Arrays.at(self._room, self.candidates)

    def _matrix(self, aps: Floats, arrays: Arrays, index: Ints, points: Floats) -> Bools:
        """Shape (index, points). Paths are the same from either end, so they are traced from the fewer."""
        found, outward = np.zeros((len(index), len(points)), bool), len(index) <= len(points)
        sources, ends, rows = (aps[index], points, found) if outward else (points, aps[index], found.T)

        def work(part: slice) -> None:
            for row in range(part.start, part.stop):
                waiting = np.flatnonzero(np.linalg.norm(ends - sources[row], axis=1) <= self.reach + RANGE_SLACK)
                for bounces in range(self.bounces + 1):
                    if not len(waiting):
                        break
                    traced = self._traced(sources[row], ends[waiting], bounces)
                    ap = index[np.full(len(traced), row) if outward else waiting[traced.link]]
                    good = self._good(traced.power, arrays, ap, traced.turns[:, 0 if outward else 1] - aps[ap])
                    rows[row, waiting[traced.link[good]]] = True
                    waiting = waiting[~rows[row, waiting]]

        if self.bounces:
            _ = self._tracer.scene.faces  # once, before the threads ask
        spread(work, len(sources), _SOURCE_COST + _LINK_COST * len(ends))
        return found

    def _traced(self, source: Floats, ends: Floats, bounces: int) -> Traced:
        if not bounces:
            return self._tracer.direct(source, ends)
        return self._tracer.reflected(source, ends, bounces, self._tracer.beams(source, bounces))

    def _good(self, power: Floats, arrays: Arrays, ap: Ints, steps: Floats) -> Bools:
        direction, good = arrays.cosines(ap, unit(steps))
        good &= power * antenna.MOST_GAIN >= self._enough
        close = np.flatnonzero(good & (power * antenna.LEAST_GAIN < self._enough))
        good[close] = decibels(self._sent * (power[close] * antenna.peak_gain(direction[close]))) >= self._snr_db
        return good
