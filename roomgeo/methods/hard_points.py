"""The points of a room as the demands of a set cover, handed over a few at a time."""

import numpy as np

from roomgeo.compute.bits import column_sums, pack, pick, sizes
from roomgeo.methods.problem import Problem
from roomgeo.solvers.constraints import Demands
from roomgeo.solvers.set_cover import SetCover


def set_cover(problem: Problem) -> SetCover:
    """The search for the fewest candidates that serve every point."""
    preferred = np.argsort(problem.awkwardness, kind="stable")
    least = int(problem.need.max(initial=0))
    return SetCover(HardPoints(problem).missed_by, preferred, problem.spacing, least, problem.clock, problem.seed)


class HardPoints:
    """A point is hard if few of some scattered candidates see it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng()
        self._failing: dict[int, list[int]] = {}
        probes = np.sort(self._rng.permutation(len(problem.sight.candidates))[:128])
        self._ease = column_sums(problem.sight.rows(probes), np.zeros_like(probes), len(problem.need))

    def missed_by(self, chosen: list[int]) -> Demands:
        """The hardest of the points that these candidates leave short, and as many others of them."""
        sight, need = self._problem.sight, self._problem.need
        points = self._rng.permutation(np.flatnonzero(self._problem.short(chosen)))
        if not len(points) and (floor := self._problem.whole_floor):
            found = floor.missed_by(chosen)
            columns = sight.towards(floor.points).cast_columns(found)
            return Demands(len(need) + found, columns, floor.need[found])
        most = max(256 if sight.scanline else 64, 4 * len(chosen))
        if len(points) > most:
            hard = np.argsort(self._ease[points], kind="stable")[: most // 2]
            points = np.concatenate([points[hard], np.delete(points, hard)[: most // 2]])
        columns = sight.columns(points)
        # Where scanline and embree differ over a grazing line, embree decides.
        disputed = (pick(columns, np.array(chosen, int)).sum(axis=1) >= need[points]) | (sizes(columns) < need[points])
        if sight.scanline_columns:
            columns[disputed] = sight.cast_columns(points[disputed])
        # A link may also round differently from its two ends. Where it does, the AP's end decides.
        for row in np.flatnonzero(pick(columns, np.array(chosen, int)).sum(axis=1) >= need[points]):
            failing = np.array(chosen)[~sight.cast_from(sight.candidates[chosen])[:, points[row]]]
            self._failing.setdefault(int(points[row]), []).extend(failing.tolist())
        for row in np.flatnonzero(np.isin(points, list(self._failing))):
            columns[row] &= ~pack(np.isin(np.arange(len(sight.candidates)), self._failing[int(points[row])]))
        return Demands(points, columns, need[points])[sizes(columns) >= need[points]]
