"""The one question behind every plan: which sites serve which demands?

A `Service` answers it. Line of sight is the usual one, and a rate on the traced channel can take its place. A
`Condition`, such as a longest range or a field of view, narrows either.

Answers are bits, 64 to a word. Think of a matrix with a *row* for each site and a *column* for each demand.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from roomgeo.base.polygons import Region
from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import Bits, words
from roomgeo.service.demands import Demands
from roomgeo.service.sites import Sites

Eyes = TypeVar("Eyes", contravariant=True)

# Given one site, the z of a level plane and a region: the part of that plane which the site does not serve.
# The answer need only be right over the region.
ShadowCaster = Callable[[Sites, float, Region], Region]


class Band(NamedTuple):
    """The part of some rows that is wanted: `width` words of row i, from word `first[i]` on.

    Cells are ordered by y, so a site with a short reach serves nothing outside such a band.
    """

    first: Ints
    width: int

    @classmethod
    def whole(cls, rows: int, columns: int) -> "Band":
        """The band that leaves out nothing of so many rows and columns."""
        return cls(np.zeros(rows, np.int64), words(columns))

    def cut_from(self, rows: Bits) -> Bits:
        """This band of rows that are given at full width."""
        return np.take_along_axis(rows, self.first[:, None] + np.arange(self.width), axis=1)


class Terms(NamedTuple):
    """The words in which summaries and maps speak of a service.

    Attributes:
        unserved: What the floor that it misses is called, with a capital.
        all_served: The sentence that says it misses none.
        meaning: A sentence on what being served means; empty where that is line of sight.
    """

    unserved: str
    all_served: str
    meaning: str = ""


class Scanner(Protocol[Eyes]):
    """A service made ready for many questions about the same *targets*.

    Either the targets are demands, the *eyes* are sites and the answers are rows; or it is the other way round.
    Whatever makes that fast, such as scanline shadows or tiles, stays inside the scanner.
    """

    @property
    def reach(self) -> float:
        """Metres beyond which no link is served; infinite if there is no such bound."""

    @property
    def cost(self) -> float:
        """Rough nanoseconds of one core for one eye's `quick` answer. It is the same on every machine."""

    @property
    def has_shortcut(self) -> bool:
        """Whether `quick` is far faster than `exact`. The two may then differ on a line that grazes an edge."""

    def exact(self, eyes: Eyes) -> Bits:
        """For each eye, wherever it is, the targets that it is linked with, just as the service says."""

    def quick(self, eyes: Eyes, band: Band, doing: str = "") -> Bits:
        """A band of the same by the fastest means, for eyes that it was made for. Progress is reported as `doing`."""


class Service(Protocol):
    """What it takes for an AP to serve a point, in one room."""

    @property
    def reach(self) -> float:
        """Metres beyond which no site serves any demand; infinite if there is no such bound."""

    @property
    def is_traced(self) -> bool:
        """Whether a link takes traced paths, and so costs tens of times as much as one ray."""

    @property
    def terms(self) -> Terms:
        """The words in which summaries and maps speak of it."""

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What it had to assume about the room, one sentence each, for the notes of a plan."""

    @property
    def shadow_caster(self) -> ShadowCaster | None:
        """The means to find what a site leaves unserved as a polygon, if this service has them."""

    def serves(self, sites: Sites, demands: Demands) -> Bits:
        """One row for each site: the demands that it serves."""

    def served_by(self, demands: Demands, sites: Sites) -> Bits:
        """One column for each demand: the sites that serve it. This is `serves`, transposed."""

    def row_scanner(self, sites: Sites, demands: Demands) -> Scanner[Sites]:
        """A scanner of these demands, for eyes among these sites."""

    def column_scanner(self, demands: Demands, sites: Sites) -> Scanner[Demands]:
        """A scanner of these sites, for eyes among these demands."""

    def within(self, reach: float) -> "Service":
        """The same service without the links that are longer than `reach` metres."""


class Condition(Protocol):
    """A test of each link that depends only on its two ends, whatever stands between them."""

    @property
    def failure(self) -> str:
        """What is wrong with a point that fails, to follow "it is": for example "out of range"."""

    @property
    def is_a_range(self) -> bool:
        """Whether every link within `reach` passes. A service then keeps the condition by looking no further."""

    @property
    def uses_facing(self) -> bool:
        """Whether the test depends on the way that a site faces."""

    def reach(self, sites: Sites, demands: Demands) -> float:
        """Metres beyond which no link between these passes; infinite if there is no such bound."""

    def allows(self, sites: Sites, demands: Demands) -> Bools:
        """Shape (sites, demands): whether each link passes."""

    def area(self, site: Sites, z: float, frame: Region) -> Region:
        """The points of the level plane at `z` whose links with one site pass. It need only be right in `frame`."""
