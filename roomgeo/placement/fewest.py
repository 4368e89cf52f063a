"""The fewest APs that serve every reachable point, with proof. It never needs the whole visibility matrix.

Keep a small set of hard points. Look for a cover of them with one AP fewer than the best plan so far, check it on the
whole room, and add the points that it misses. When HiGHS shows that the hard points alone have no such cover, the best
plan is optimal.
"""

import numpy as np

from roomgeo import progress
from roomgeo.placement.constraints import Constraints, Cover
from roomgeo.placement.cover_proof import Proof
from roomgeo.placement.cover_search import CoverSearch
from roomgeo.placement.problem import Choice, Problem
from roomgeo.values import Bools

# Swaps in one burst of local search, and the bursts that it gets before a cover from HiGHS is taken instead.
# Counting swaps, not seconds, keeps the plan the same whichever thread is faster.
_BURST = 1000
_PATIENCE = 30
# A large first plan sheds one AP in this many at a time, while that is easy.
_STRIDES = 10


class Fewest:
    """The state of the search.

    Attributes:
        bound: No fewer candidates serve every point.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._hard = Constraints(problem)
        self._weights = np.ones(len(problem.need), np.int64)
        self.bound = int(problem.need.max(initial=0))

    def solve(self) -> Choice:
        """The smallest plan found in time. A first plan is always completed, whatever the time limit."""
        best = self.find([], None) or []
        stride = len(best) // _STRIDES
        while len(best) > self.bound:
            needed = f", at least {self.bound} are needed" * (self.bound > 1)
            progress.report(f"Seeking the fewest APs: {len(best)} suffice{needed}")
            smaller = self.find(best, len(best) - max(stride, 1), bursts=3 if stride > 1 else None)
            if smaller is None and stride <= 1:
                break
            best, stride = smaller or best, stride if smaller else stride // 2
        if len(best) > self.bound:
            self._last_bound(len(best) - 1)
        return Choice(best, optimal=len(best) <= self.bound, lower_bound=min(self.bound, len(best)))

    def find(
        self, start: list[int], size: int | None, *, bursts: int | None = None, allowed: Bools | None = None
    ) -> list[int] | None:
        """At most `size` of the `allowed` candidates that serve every point, or None.

        None comes with a proof or at the time limit, or else after so many `bursts` of search if they are given.
        """
        chosen: list[int] | None = start
        if not len(self._hard.points) and (missed := self._problem.need > 0).any():
            self._hard.add(missed, [])
        while size is None or not self._problem.clock.expired(0.9):
            chosen = self._cover_hard_points(self._hard.cover(allowed), chosen or [], size, bursts)
            if chosen is None or not (missed := self._problem.short(chosen)).any():
                return chosen
            self._hard.add(missed, chosen)
        return None

    def _cover_hard_points(
        self, cover: Cover, start: list[int], size: int | None, most: int | None
    ) -> list[int] | None:
        points, clock = self._hard.points, self._problem.clock
        weights = self._weights[points]
        search = CoverSearch(cover, start, size, weights, self._problem.seed + len(points))
        proof, bursts = None, 1
        try:
            while not search.run(_BURST):
                if size is None:
                    continue
                if clock.expired(0.9) or bursts == most:
                    return None
                if most is None:
                    proof = proof or Proof(cover, size, clock.left())
                    if proof.bound > size:
                        return None
                    if bursts >= _PATIENCE and proof.wait(0.05):
                        return proof.candidates
                bursts += 1
            return search.candidates
        finally:
            self._weights[points] = (weights + 1) // 2
            if proof:
                proof.cancel()
                self.bound = max(self.bound, proof.bound)

    def _last_bound(self, size: int) -> None:
        """Spend what time is left on a bound from the hardest points."""
        seconds = max(self._problem.clock.left(0.95), 0.05)
        hardest = np.argsort(-self._weights[self._hard.points], kind="stable")[:1000]
        proof = Proof(self._hard.cover(only=hardest), size, seconds)
        try:
            proof.wait(seconds)
        finally:
            proof.cancel()
        self.bound = max(self.bound, proof.bound, self._hard.apart())
