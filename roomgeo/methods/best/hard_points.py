"""The points of a room as the demands of a set cover, handed over a few at a time.

This is the separation step of constraint generation: given a layout, name some points that it leaves unserved. Hard
points, which few candidates serve, are named first, since a layout that serves those tends to serve the rest.
"""

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import Bits, column_sums, pack, pick, sizes, unpack
from roomgeo.methods.problem import Problem
from roomgeo.service.whole_floor import WholeFloor
from roomgeo.solvers.constraints import ALIKE, Requirements
from roomgeo.solvers.set_cover import SetCover

# So many scattered candidates judge how hard each point is: more where rows are quick, fewer where rays are cast.
_QUICK_PROBES = 128
_DEAR_PROBES = 48
# So many points are handed over at a time, likewise. More mean fewer rounds, but more columns that prove needless.
_QUICK_BATCH = 256
_DEAR_BATCH = 64
# A large layout leaves shadows in many places, so it gets at least so many points for each AP.
_POINTS_FOR_AN_AP = 4
# So many of the candidates that serve a point stand for all, when other points are compared with it.
_WITNESSES = 24
# With fewer candidates than this, a whole column costs little more than the witnesses do.
_FEW_CANDIDATES = 20 * _WITNESSES
# The share of the time limit after which a floor that cannot all be served is no longer explored.
_EXPLORING_SHARE = 0.9
# The set cover may waive points so many times, and so many more for each AP, before they are waived wholesale. Each
# time it has tried to make room for them, which serves more but takes longer.
_PATIENCE = 20
_PATIENCE_FOR_AN_AP = 4


def set_cover(problem: Problem, points: "HardPoints | None" = None) -> SetCover:
    """The search for the fewest candidates that serve every point. It asks `points`, or else a new source."""
    preferred = np.argsort(problem.awkwardness, kind="stable")
    lower_bound = int(problem.demand.max(initial=0))
    return SetCover(points or HardPoints(problem), preferred, problem.spacing, lower_bound, problem.clock, problem.seed)


class HardPoints:
    """The `Source` of a set cover's demands. They are numbered as the points are; any between the cells come after.

    Attributes:
        hasty_cover: The first cover, if it was completed by waiving points wholesale; otherwise None.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._links = problem.links
        self._rng = problem.rng()
        self._waived = np.zeros(len(problem.demand), bool)
        self._waivers = 0
        self.hasty_cover: list[int] | None = None
        # For some points, the candidates that serve them by their column, but not by the candidate's own row.
        self._failing: dict[int, list[int]] = {}

        # The ease of a point is how many of some scattered candidates serve it.
        probe_count = _QUICK_PROBES if self._links.has_quick_rows else _DEAR_PROBES
        probes = np.sort(self._rng.permutation(len(self._links.candidates))[:probe_count])
        self._ease = self._quick_counts(probes)

    def unmet(self, chosen: list[int]) -> Requirements:
        """Some of the points that these candidates leave short, with their columns; none only if they serve all."""
        is_impatient = self._waivers > _PATIENCE + _PATIENCE_FOR_AN_AP * len(chosen)
        if is_impatient and self.hasty_cover is None:
            return self._unmet_with_room(chosen)
        return self._unmet(chosen)

    def waive(self, demands: Requirements) -> None:
        """Stop asking for these points."""
        self._waivers += 1
        is_a_cell = demands.ids < len(self._waived)
        self._waived[demands.ids[is_a_cell]] = True
        floor = self._problem.whole_floor
        if floor:
            every_point = np.concatenate([self._links.points, floor.points])
            floor.waive(every_point[demands.ids])

    def _unmet(self, chosen: list[int]) -> Requirements:
        """A batch of unserved cells or clients with their columns; or if all are served, of points between cells."""
        points = self._unserved(chosen)
        if not len(points) and self._problem.whole_floor:
            return self._unmet_between_cells(self._problem.whole_floor, chosen)

        if self._links.has_quick_columns:
            columns = self._checked_quick_columns(points, chosen)
        else:
            points, columns = self._unlike(points)
        self._agree_with_rows(points, columns, chosen)

        demand = self._problem.demand[points]
        can_be_met = sizes(columns) >= demand
        return Requirements(points, columns, demand)[can_be_met]

    def _unmet_with_room(self, chosen: list[int]) -> Requirements:
        """Unserved points for which the spacing leaves room to add APs. All others are waived on the way.

        The set cover waives one point at a time, which would take minutes where a whole room must go without.
        """
        usable = ~self._problem.spacing.barred_by(chosen)
        usable[chosen] = True
        while True:
            progress.report()
            demands = self._unmet(chosen)
            has_room = sizes(demands.columns & pack(usable)) >= demands.demand
            barred_cells = demands.ids[~has_room & (demands.ids < len(self._waived))]
            self._waived[barred_cells] = True
            if has_room.any():
                return demands[has_room]
            if not len(barred_cells):
                break

        # Nothing more can be added, so the first cover is complete.
        self.hasty_cover = list(chosen)
        if self._problem.whole_floor:
            self._problem.whole_floor.waive_all()
        return demands[has_room]

    def _quick_counts(self, candidates: Ints) -> Ints:
        """Shape (points,): how many of these candidates serve each point, by their quick rows."""
        rows = self._links.quick_rows(candidates)
        return column_sums(rows, np.zeros(len(rows), np.int64), len(self._problem.demand))

    def _unserved(self, chosen: list[int]) -> Ints:
        """The numbers of some points that these candidates leave short by their exact rows."""
        links = self._links
        demand = self._problem.demand

        # Whole exact rows are dear. Quick rows suggest a few points, and only those are checked.
        if links.has_quick_rows:
            suspects = self._batch(self._quick_counts(np.array(chosen, int)) < demand, len(chosen))
            serving = links.served_from(links.candidates[chosen], links.points[suspects]).sum(axis=0)
            confirmed = suspects[serving < demand[suspects]]
            if len(confirmed):
                return confirmed
        return self._batch(self._problem.unserved_by(chosen), len(chosen))

    def _batch(self, unserved: Bools, aps: int) -> Ints:
        """The numbers of some `unserved` points of a layout of so many APs: half the hardest, and half at random."""
        points = self._rng.permutation(np.flatnonzero(unserved & ~self._waived))
        usual = _QUICK_BATCH if self._links.has_quick_rows else _DEAR_BATCH
        size = max(usual, _POINTS_FOR_AN_AP * aps)
        if len(points) <= size:
            return points
        hardest = np.argsort(self._ease[points], kind="stable")[: size // 2]
        others = np.delete(points, hardest)[: size // 2]
        return np.concatenate([points[hardest], others])

    def _unmet_between_cells(self, floor: WholeFloor, chosen: list[int]) -> Requirements:
        """Points in the true shadow of candidates that serve every cell."""
        # A floor that cannot all be served is given up a little at a time, which could go on for long.
        if self._waivers and self._problem.clock.expired(_EXPLORING_SHARE):
            floor.waive_all()
        found = floor.missed_by(chosen)
        columns = self._links.towards(floor.points).columns(found)
        return Requirements(len(self._problem.demand) + found, columns, floor.demand[found])

    def _checked_quick_columns(self, points: Ints, chosen: list[int]) -> Bits:
        """The quick columns of some unserved points; but the exact one wherever the quick one cannot be right."""
        demand = self._problem.demand[points]
        columns = self._links.quick_columns(points)
        seems_served = _serving(columns, chosen) >= demand
        seems_unreachable = sizes(columns) < demand
        disputed = seems_served | seems_unreachable
        columns[disputed] = self._links.columns(points[disputed])
        return columns

    def _agree_with_rows(self, points: Ints, columns: Bits, chosen: list[int]) -> None:
        """Clear from the columns of unserved points each candidate whose row is known to deny the link.

        A link may round differently from its two ends. Where it does, the AP's end decides.
        """
        seems_served = _serving(columns, chosen) >= self._problem.demand[points]
        for point in points[seems_served].tolist():
            serves = self._problem.served_by_each(chosen)[:, point]
            self._failing.setdefault(point, []).extend(np.array(chosen)[~serves].tolist())

        for index in np.flatnonzero(np.isin(points, list(self._failing))):
            failing = np.zeros(len(self._links.candidates), bool)
            failing[self._failing[int(points[index])]] = True
            columns[index] &= ~pack(failing)

    def _unlike(self, points: Ints) -> tuple[Ints, Bits]:
        """Some of these points and their columns, hardest first.

        Columns are dear here, so a point is passed over if most of the witnesses of a harder one serve it too.
        """
        links = self._links
        total = len(links.candidates)
        if total < _FEW_CANDIDATES or len(points) < 2:
            return points, links.quick_columns(points)

        waiting = points[np.argsort(self._ease[points], kind="stable")]
        taken = []
        columns = []
        while len(waiting):
            hardest = waiting[0]
            column = links.quick_columns(waiting[:1])[0]
            taken.append(hardest)
            columns.append(column)
            waiting = waiting[1:]

            serving = np.flatnonzero(unpack(column, total))
            if len(serving) >= self._problem.demand[hardest] and len(waiting):
                witnesses = serving[:: 1 + len(serving) // _WITNESSES]
                shared = sizes(links.columns(waiting, witnesses))
                waiting = waiting[shared < ALIKE * len(witnesses)]
        return np.array(taken), np.array(columns)


def _serving(columns: Bits, chosen: list[int]) -> Ints:
    """Shape (columns,): how many of the chosen candidates each column holds."""
    return pick(columns, np.array(chosen, int)).sum(axis=1)
