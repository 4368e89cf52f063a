"""A service less the links that fail a condition."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Bools
from roomgeo.compute.bits import Bits, pack
from roomgeo.compute.kernels import spread
from roomgeo.service.demands import Demands
from roomgeo.service.protocol import Band, Condition, Scanner, Service, ShadowCaster, Terms
from roomgeo.service.sites import Sites
from roomgeo.sight.exact_shadows import frame_of

Eyes = TypeVar("Eyes", Sites, Demands)
# Given a stretch of eyes and a stretch of targets: which of their links pass, with shape (eyes, targets).
_Test = Callable[[slice, slice], Bools]

# Links are tested so many at a time: their flags then stay in a core's cache.
_LINKS_AT_ONCE = 2**20
# Rough nanoseconds for one such test.
_TEST_COST = 1.0


@dataclass(frozen=True)
class Narrowed:
    """The `Service` of the links that a `base` serves and that also pass a `condition`."""

    base: Service
    condition: Condition

    @property
    def reach(self) -> float:
        """Metres beyond which no site serves any demand."""
        return self.base.reach

    @property
    def is_traced(self) -> bool:
        """Whether the base traces paths."""
        return self.base.is_traced

    @property
    def terms(self) -> Terms:
        """The words in which the base is spoken of."""
        return self.base.terms

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the base had to assume about the room."""
        return self.base.assumptions

    @property
    def shadow_caster(self) -> ShadowCaster | None:
        """If the base has exact shadows: those, with all that lies outside the condition's area."""
        cast_base = self.base.shadow_caster
        if cast_base is None:
            return None

        def cast(site: Sites, z: float, region: Region) -> Region:
            frame = frame_of(region)
            allowed = areas_of(frame.intersection(self.condition.area(site, z, frame)))
            if allowed.is_empty:
                return frame
            return areas_of(frame.difference(allowed).union(cast_base(site, z, region)))

        return cast

    def serves(self, sites: Sites, demands: Demands) -> Bits:
        """One row for each site: the demands that it serves."""
        rows = self._base_between(sites, demands).serves(sites, demands)
        return _struck_out(rows, Band.whole(len(sites), len(demands)), self._row_test(sites, demands))

    def served_by(self, demands: Demands, sites: Sites) -> Bits:
        """One column for each demand: the sites that serve it."""
        columns = self._base_between(sites, demands).served_by(demands, sites)
        return _struck_out(columns, Band.whole(len(demands), len(sites)), self._column_test(demands, sites))

    def row_scanner(self, sites: Sites, demands: Demands) -> Scanner[Sites]:
        """A scanner of these demands, for eyes among these sites."""
        return _NarrowedScanner(
            base=self._base_between(sites, demands).row_scanner(sites, demands),
            targets=len(demands),
            answer=lambda eyes: self.serves(eyes, demands),
            test_for=lambda eyes: self._row_test(eyes, demands),
        )

    def column_scanner(self, demands: Demands, sites: Sites) -> Scanner[Demands]:
        """A scanner of these sites, for eyes among these demands."""
        return _NarrowedScanner(
            base=self._base_between(sites, demands).column_scanner(demands, sites),
            targets=len(sites),
            answer=lambda eyes: self.served_by(eyes, sites),
            test_for=lambda eyes: self._column_test(eyes, sites),
        )

    def within(self, reach: float) -> "Narrowed":
        """The same service without the links that are longer than `reach` metres."""
        return replace(self, base=self.base.within(reach))

    def _base_between(self, sites: Sites, demands: Demands) -> Service:
        """The base, which need look no further than the condition lets any link between these reach."""
        if self.condition.uses_facing:
            # Found here once, the facings pass on to every part of the sites, on whichever thread.
            _ = sites.mounting
        return self.base.within(self.condition.reach(sites, demands))

    def _row_test(self, sites: Sites, demands: Demands) -> _Test:
        return lambda eyes, targets: self.condition.allows(sites[eyes], demands[targets])

    def _column_test(self, demands: Demands, sites: Sites) -> _Test:
        return lambda eyes, targets: self.condition.allows(sites[targets], demands[eyes]).T


@dataclass(frozen=True)
class _NarrowedScanner(Generic[Eyes]):
    """The `Scanner` of a narrowed service.

    Attributes:
        base: The scanner of the base service.
        targets: How many targets it has.
        answer: The narrowed service's own answer for any eyes.
        test_for: Makes the condition's test for some eyes.
    """

    base: Scanner[Eyes]
    targets: int
    answer: Callable[[Eyes], Bits]
    test_for: Callable[[Eyes], _Test]

    @property
    def reach(self) -> float:
        """Metres beyond which no link is served."""
        return self.base.reach

    @property
    def cost(self) -> float:
        """Rough nanoseconds of one core for one eye's quick answer, its test included."""
        return self.base.cost + _TEST_COST * self.targets

    @property
    def has_shortcut(self) -> bool:
        """Whether the base has a shortcut."""
        return self.base.has_shortcut

    def exact(self, eyes: Eyes) -> Bits:
        """For each eye, the targets that it is linked with."""
        return self.answer(eyes)

    def quick(self, eyes: Eyes, band: Band, doing: str = "") -> Bits:
        """A band of the same, by the base's fastest means."""
        return _struck_out(self.base.quick(eyes, band, doing), band, self.test_for(eyes))


def _struck_out(bits: Bits, band: Band, test: _Test) -> Bits:
    """Clear, in place and on all cores, the bits in this band of rows whose links fail the test; and return them."""
    at_once = max(_LINKS_AT_ONCE // max(64 * band.width, 1), 1)

    def strike(part: slice) -> None:
        for start in range(part.start, part.stop, at_once):
            eyes = slice(start, min(start + at_once, part.stop))
            # Neighbouring eyes have nearly the same band, so one stretch of targets holds them all.
            first = band.first[eyes]
            lowest = int(first.min())
            targets = slice(64 * lowest, 64 * (int(first.max()) + band.width))
            passing = pack(np.ascontiguousarray(test(eyes, targets)))
            bits[eyes] &= Band(first - lowest, band.width).cut_from(passing)

    spread(strike, len(bits), _TEST_COST * 64 * band.width)
    return bits
