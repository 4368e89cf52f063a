"""Minimum set cover by constraint generation, with proof. It never needs the whole matrix.

Keep a small set of demands. Look for a cover of them with one candidate fewer than the best so far, ask what else that
leaves unmet, and add those demands. When HiGHS shows that the small set alone has no such cover, the best is optimal.
"""

from collections.abc import Callable

import numpy as np

from roomgeo import progress
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.constraints import Constraints, Cover, Demands
from roomgeo.solvers.integer_programme import Proof
from roomgeo.solvers.local_search import LocalSearch
from roomgeo.values import Bools, Ints

# SwapSearch in one burst of local search, and the bursts that it gets before a cover from HiGHS is taken instead.
# Counting swaps, not seconds, keeps the plan the same whichever thread is faster.
_BURST = 1000
_PATIENCE = 30
# A large first plan sheds one AP in this many at a time, while that is easy.
_STRIDES = 10


class SetCover:
    """The state of the search.

    Args:
        unmet: Gives some of the demands that these candidates leave unmet, and none only if they are a cover.
        preferred: Every candidate, the best liked first.
        bound: A known lower bound.

    Attributes:
        bound: No fewer candidates meet every demand.
    """

    def __init__(
        self, unmet: Callable[[list[int]], Demands], preferred: Ints, bound: int, clock: Clock, seed: int
    ) -> None:
        self._unmet, self._clock, self._seed = unmet, clock, seed
        self._hard, self._weights = Constraints(preferred), dict[int, int]()
        self.bound = bound

    def solve(self) -> list[int]:
        """The smallest cover found in time. A first one is always completed, whatever the time limit."""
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
        return best

    def find(
        self, start: list[int], size: int | None, *, bursts: int | None = None, allowed: Bools | None = None
    ) -> list[int] | None:
        """At most `size` of the `allowed` candidates that meet every demand, or None.

        None comes with a proof or at the time limit, or else after so many `bursts` of search if they are given.
        """
        chosen: list[int] | None = start
        if not len(self._hard.demands):
            self._hard.add(self._unmet([]))
        while size is None or not self._clock.expired(0.9):
            chosen = self._cover_demands(self._hard.cover(allowed), chosen or [], size, bursts)
            if chosen is None or not len(missed := self._unmet(chosen)):
                return chosen
            self._hard.add(missed)
        return None

    def _cover_demands(self, cover: Cover, start: list[int], size: int | None, most: int | None) -> list[int] | None:
        clock, weights = self._clock, self._current_weights()
        search = LocalSearch(cover, start, size, weights, self._seed + len(weights))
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
            self._weights.update(zip(self._hard.demands.ids.tolist(), ((weights + 1) // 2).tolist(), strict=True))
            if proof:
                proof.cancel()
                self.bound = max(self.bound, proof.bound)

    def _current_weights(self) -> Ints:
        return np.array([self._weights.get(demand, 1) for demand in self._hard.demands.ids.tolist()], np.int64)

    def _last_bound(self, size: int) -> None:
        """Spend what time is left on a bound from the hardest demands."""
        seconds = max(self._clock.left(0.95), 0.05)
        hardest = np.argsort(-self._current_weights(), kind="stable")[:1000]
        proof = Proof(self._hard.cover(only=hardest), size, seconds)
        try:
            proof.wait(seconds)
        finally:
            proof.cancel()
        self.bound = max(self.bound, proof.bound, self._hard.disjoint_need())
