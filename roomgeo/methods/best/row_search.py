"""What the searches that read the matrix of who serves whom have in common."""

from dataclasses import dataclass

import numpy as np

from roomgeo.base import progress
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.siting import confirmed
from roomgeo.methods.problem import Problem
from roomgeo.service.matrix import Matrix
from roomgeo.solvers.branch_and_bound import best_rows
from roomgeo.solvers.max_coverage import Layout, SwapSearch

# Start temperatures of the annealing, as shares of the usual one. A low one keeps the shape of a layout that is good.
USUAL_TEMPERATURE = 1.0
LOW_TEMPERATURE = 0.25
# The share of the time limit after which no new round of swaps begins. The rest is for proofs and tie-breaking.
SEARCH_SHARE = 0.85
# A layout that misses under this share of the points, or under so many, may be near one that misses none.
_NEARLY_ALL = 0.005
_A_FEW_POINTS = 5
# Bursts of local search for such a cover. More would find it more often, and waste more time where there is none.
_COVER_BURSTS = 20


@dataclass(frozen=True, eq=False)
class RowSearch:
    """A problem, the rows of some or all of its candidates, and a swap search among those rows.

    A `Layout` holds numbers of rows, and a `Choice` holds numbers of candidates. They differ if the matrix is thinned.
    """

    problem: Problem
    matrix: Matrix
    swaps: SwapSearch

    @classmethod
    def among(cls, problem: Problem, matrix: Matrix) -> "RowSearch":
        """A search among the rows of this matrix."""
        swaps = SwapSearch(matrix, problem.demand, problem.clock, problem.rng(), problem.spacing.least)
        return cls(problem, matrix, swaps)

    @property
    def start_temperature(self) -> float:
        """Where annealing starts: low if the starting layout is the plan of a coarser grid."""
        return LOW_TEMPERATURE if self.problem.coarser else USUAL_TEMPERATURE

    @property
    def notes(self) -> tuple[str, ...]:
        """A note for the user if some candidates have no row."""
        if self.matrix.whole:
            return ()
        total = len(self.problem.links.candidates)
        return (
            f"The time limit allowed for {len(self.matrix):,} of the {total:,} candidates. "
            "A longer one, or a coarser grid, takes in all.",
        )

    def candidates_of(self, layout: Layout) -> list[int]:
        """The numbers of the candidates behind the rows of a layout."""
        return self.matrix.pool[layout.rows].tolist()

    def layout_of(self, chosen: list[int]) -> Layout:
        """The layout of these candidates, by their exact rows. All must have a row in the matrix."""
        rows = np.searchsorted(self.matrix.pool, chosen).tolist()
        self.matrix.confirm(rows)
        return self.swaps.layout(rows)

    def meets_target(self, layout: Layout) -> bool:
        """Whether a layout misses no more points than are allowed."""
        return layout.missed <= self.problem.allowed_misses

    def confirmed(self, layout: Layout) -> Layout:
        """The layout by its exact rows, with APs moved where those differ from the quick ones."""
        return confirmed(self.matrix, self.swaps, layout)

    def branch_and_bound(self, count: int, missed: int) -> tuple[list[int] | None, bool]:
        """The best `count` rows that miss under `missed` points, or None; and whether all layouts were tried."""
        problem = self.problem
        return best_rows(self.matrix, problem.demand, count, missed, problem.clock, problem.spacing.least)

    def cover_near(self, layout: Layout) -> list[int] | None:
        """If a layout misses only a few points: no more candidates that miss none, or None if none are found.

        The set cover weighs the hard points, so it finds such a layout sooner than swaps do.
        """
        if not 0 < layout.missed < max(_NEARLY_ALL * self.matrix.points, _A_FEW_POINTS):
            return None
        return set_cover(self.problem).find(self.candidates_of(layout), len(layout.rows), bursts=_COVER_BURSTS)

    def shrunk(self, incumbent: Layout, lower_bound: int, effort: float) -> Layout:
        """Take APs from a layout that meets the target, for as long as swaps of this `effort` make up for them."""
        while len(incumbent.rows) > lower_bound and not self.problem.clock.expired(SEARCH_SHARE):
            progress.report(f"Seeking the fewest APs: {len(incumbent.rows)} meet the target")
            fewer = self._one_fewer(incumbent, effort)
            if not self.meets_target(fewer):
                cover = self.cover_near(fewer) if effort and self.matrix.whole else None
                if not cover:
                    break
                fewer = self.layout_of(cover)
            incumbent = fewer
        return incumbent

    def _one_fewer(self, layout: Layout, effort: float) -> Layout:
        """The best layout found with one AP fewer. If it meets the target, it does so by its exact rows."""
        swaps = self.swaps
        allowed_misses = self.problem.allowed_misses
        fewer = swaps.search(swaps.drop(layout), allowed_misses, effort, self.start_temperature)
        while self.meets_target(fewer) and not self.matrix.confirm(fewer.rows):
            fewer = swaps.search(swaps.layout(fewer.rows), allowed_misses, effort, LOW_TEMPERATURE)
        return fewer


def better_of(incumbent: Layout, other: Layout) -> Layout:
    """The layout that misses fewer points; the incumbent if they tie."""
    return other if other.missed < incumbent.missed else incumbent
