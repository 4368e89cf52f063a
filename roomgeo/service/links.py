"""A service between the candidates and the points of one problem. Every search asks its questions here."""

from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, pick, unpack
from roomgeo.service.demands import Demands
from roomgeo.service.protocol import Band, Scanner, Service
from roomgeo.service.sites import Sites

# For no more candidates than this, asking about each link is faster than a quick column of them all.
_FEW_CANDIDATES = 200
# Without quick columns, so many points at a time rule candidates out; few are left after the first.
_POINTS_AT_ONCE = 4

Numbers = Ints | list[int]


class Links:
    """The matrix of who serves whom, with a row for each site and a column for each demand. It is never stored.

    The `quick_` answers may come from a shortcut, which can differ from the others on a line that grazes an edge.
    Searches use them, and confirm what they choose.

    Attributes:
        service: What it takes for an AP to serve a point.
        sites: Where a new AP may go: the candidates.
        demands: What needs service: the points.
    """

    def __init__(self, service: Service, sites: Sites, demands: Demands) -> None:
        self.service = service
        self.sites = sites
        self.demands = demands

    @property
    def candidates(self) -> Floats:
        """Shape (n, 3): the positions of the sites."""
        return self.sites.xyz

    @property
    def points(self) -> Floats:
        """Shape (m, 3): the positions of the demands."""
        return self.demands.xyz

    def towards(self, points: Floats) -> "Links":
        """The links from the same sites to other points (k, 3)."""
        return Links(self.service, self.sites, Demands(points))

    def rows(self, candidates: Numbers) -> Bits:
        """For each of these candidates, the points that it serves."""
        return self._row_scanner.exact(self.sites[candidates])

    def columns(self, points: Numbers, among: Numbers | None = None) -> Bits:
        """For each of these points, which candidates serve it: of all, or only of those `among`, in that order."""
        if among is None:
            return self._column_scanner.exact(self.demands[points])
        return self.service.served_by(self.demands[points], self.sites[among])

    def served_from(self, positions: Floats, points: Floats | None = None) -> Bools:
        """Shape (positions, points): what APs anywhere would serve, of the demands or of other `points` (k, 3)."""
        aps = Sites(self.sites.room, positions)
        if points is None:
            return unpack(self._row_scanner.exact(aps), len(self.demands))
        return unpack(self.service.serves(aps, Demands(points)), len(points))

    def quick_rows(self, candidates: Numbers, band: Band | None = None, doing: str = "") -> Bits:
        """`rows`, or a band of them, by the fastest means. Long work reports its progress as `doing`."""
        band = band or Band.whole(len(candidates), len(self.demands))
        return self._row_scanner.quick(self.sites[candidates], band, doing)

    def quick_columns(self, points: Numbers) -> Bits:
        """`columns` of all candidates, by the fastest means."""
        if not self.has_quick_columns:
            return self.columns(points)
        return self._column_scanner.quick(self.demands[points], Band.whole(len(points), len(self.sites)))

    def serving_all(self, points: Ints, among: Ints) -> Ints:
        """Those of the candidates `among` that serve every one of these points, by the fastest means."""
        if self.has_quick_columns and len(among) > _FEW_CANDIDATES and len(points):
            in_every_column = np.bitwise_and.reduce(self.quick_columns(points))
            return among[pick(in_every_column, among)]
        for start in range(0, len(points), _POINTS_AT_ONCE):
            if not len(among):
                break
            columns = self.columns(points[start : start + _POINTS_AT_ONCE], among)
            among = among[unpack(np.bitwise_and.reduce(columns), len(among))]
        return among

    @property
    def reach(self) -> float:
        """Metres beyond which no candidate serves any point; infinite if there is no such bound."""
        return self._row_scanner.reach

    @property
    def has_quick_rows(self) -> bool:
        """Whether `quick_rows` takes a shortcut, and so is far faster than `rows`."""
        return self._row_scanner.has_shortcut

    @property
    def has_quick_columns(self) -> bool:
        """Whether `quick_columns` takes a shortcut, and so is far faster than `columns`."""
        return self._column_scanner.has_shortcut

    @property
    def row_cost(self) -> float:
        """Rough nanoseconds of one core for one quick row. It is the same on every machine."""
        return self._row_scanner.cost

    @property
    def column_cost(self) -> float:
        """Rough nanoseconds of one core for one quick column. It is the same on every machine."""
        return self._column_scanner.cost

    @cached_property
    def _row_scanner(self) -> Scanner[Sites]:
        return self.service.row_scanner(self.sites, self.demands)

    @cached_property
    def _column_scanner(self) -> Scanner[Demands]:
        return self.service.column_scanner(self.demands, self.sites)
