"""The points of a room as the demands of a set cover, handed over a few at a time."""

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import Bits, column_sums, pack, pick, sizes, unpack
from roomgeo.methods.problem import Problem
from roomgeo.solvers.constraints import ALIKE, Requirements
from roomgeo.solvers.set_cover import SetCover

_WITNESSES = 24


def set_cover(problem: Problem) -> SetCover:
    """The search for the fewest candidates that serve every point."""
    preferred = np.argsort(problem.awkwardness, kind="stable")
    least = int(problem.demand.max(initial=0))
    return SetCover(HardPoints(problem), preferred, problem.spacing, least, problem.clock, problem.seed)


class HardPoints:
    """A point is hard if few of some scattered candidates see it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng()
        self._waived = np.zeros(len(problem.demand), bool)
        self._waiving = False
        self._failing: dict[int, list[int]] = {}
        probes = np.sort(
            self._rng.permutation(len(problem.links.candidates))[: 128 if problem.links.has_quick_rows else 48]
        )
        self._ease = column_sums(problem.links.quick_rows(probes), np.zeros_like(probes), len(problem.demand))

    def unmet(self, chosen: list[int]) -> Requirements:
        """The hardest of the points that these candidates leave short, and as many others of them."""
        links, need = self._problem.links, self._problem.demand
        points: Ints = np.empty(0, np.int64)
        if links.has_quick_rows:  # the whole room is cast only when the shadows show nothing that embree confirms
            rows = links.quick_rows(np.array(chosen, int))
            points = self._some(column_sums(rows, np.zeros(len(rows), np.int64), len(need)) < need, len(chosen))
            seen = links.served_from(links.candidates[chosen], links.points[points])
            points = points[seen.sum(axis=0) < need[points]]
        if not len(points):
            points = self._some(self._problem.unserved_by(chosen), len(chosen))
        if not len(points) and (floor := self._problem.whole_floor):
            # A floor that cannot all be served is given up a little at a time, which could go on for long.
            if self._waiving and self._problem.clock.expired(0.9):
                floor.waive_all()
            found = floor.missed_by(chosen)
            columns = links.towards(floor.points).columns(found)
            return Requirements(len(need) + found, columns, floor.demand[found])
        points, columns = (points, links.quick_columns(points)) if links.has_quick_columns else self._unlike(points)
        # Where scanline and embree differ over a grazing line, embree decides.
        disputed = (pick(columns, np.array(chosen, int)).sum(axis=1) >= need[points]) | (sizes(columns) < need[points])
        if links.has_quick_columns:
            columns[disputed] = links.columns(points[disputed])
        # A link may also round differently from its two ends. Where it does, the AP's end decides.
        for row in np.flatnonzero(pick(columns, np.array(chosen, int)).sum(axis=1) >= need[points]):
            failing = np.array(chosen)[~self._problem.served_by_each(chosen)[:, points[row]]]
            self._failing.setdefault(int(points[row]), []).extend(failing.tolist())
        for row in np.flatnonzero(np.isin(points, list(self._failing))):
            columns[row] &= ~pack(np.isin(np.arange(len(links.candidates)), self._failing[int(points[row])]))
        return Requirements(points, columns, need[points])[sizes(columns) >= need[points]]

    def waive(self, demands: Requirements) -> None:
        """Stop asking for these points."""
        cells, self._waiving = len(self._waived), True
        self._waived[demands.ids[demands.ids < cells]] = True
        if floor := self._problem.whole_floor:
            floor.waive(np.concatenate([self._problem.links.points, floor.points])[demands.ids])

    def _unlike(self, points: Ints) -> tuple[Ints, Bits]:
        """Some of these points and their columns, hardest first.

        Rays are dear, so a point is passed over if it sees most of a few of the candidates that see a harder one.
        """
        links, total = self._problem.links, len(self._problem.links.candidates)
        if total < 20 * _WITNESSES or len(points) < 2:
            return points, links.quick_columns(points)
        waiting, taken, columns = points[np.argsort(self._ease[points], kind="stable")], [], []
        while len(waiting):
            taken.append(waiting[0])
            columns.append(links.quick_columns(waiting[:1])[0])
            seeing, waiting = np.flatnonzero(unpack(columns[-1], total)), waiting[1:]
            if len(seeing) >= self._problem.demand[taken[-1]] and len(waiting):
                witnesses = seeing[:: 1 + len(seeing) // _WITNESSES]
                waiting = waiting[sizes(links.columns(waiting, witnesses)) < ALIKE * len(witnesses)]
        return np.array(taken), np.array(columns)

    def _some(self, missed: Bools, aps: int) -> Ints:
        points = self._rng.permutation(np.flatnonzero(missed & ~self._waived))
        most = max(256 if self._problem.links.has_quick_rows else 64, 4 * aps)
        if len(points) <= most:
            return points
        hard = np.argsort(self._ease[points], kind="stable")[: most // 2]
        return np.concatenate([points[hard], np.delete(points, hard)[: most // 2]])
