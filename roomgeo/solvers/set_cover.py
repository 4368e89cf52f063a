"""Minimum set cover by constraint generation, with proof. It never needs the whole matrix.

Keep a small set of demands. Look for a cover of them with one candidate fewer than the best so far, ask what else that
leaves unmet, and add those demands. When HiGHS shows that the small set alone has no such cover, the best is optimal.
"""

import math
from typing import Protocol

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pick, transposed
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.constraints import Constraints, Cover, Requirements
from roomgeo.solvers.dual_bound import fewest_possible
from roomgeo.solvers.integer_programme import Proof
from roomgeo.solvers.local_search import LocalSearch
from roomgeo.solvers.small_cover import too_few
from roomgeo.solvers.spacing import Spacing

# Swaps in one burst of local search, and the bursts that it gets before a cover from HiGHS is taken instead.
# Counting swaps, not seconds, keeps the plan the same whichever thread is faster.
_BURST = 1000
_PATIENCE = 30
# A large first plan sheds one AP in this many at a time, while that is easy.
_STRIDES = 10
# The most times that a proof is begun again because its cover broke the spacing.
_RETRIES = 30


class Source(Protocol):
    """Where the demands come from."""

    def unmet(self, chosen: list[int]) -> Requirements:
        """Some of the demands that these candidates leave unmet; none only if they are a cover."""

    def waive(self, demands: Requirements) -> None:
        """Stop asking for these."""


class SetCover:
    """The state of the search.

    Args:
        source: The demands.
        preferred: Every candidate, the best liked first.
        spacing: Which candidates cannot be chosen together. The proof learns this as its covers break it.
        bound: A known lower bound.

    Attributes:
        bound: No fewer candidates meet every demand.
        waived: Whether some demands were given up, since no way was found to meet them and keep the spacing.
    """

    def __init__(
        self,
        source: Source,
        preferred: Ints,
        spacing: Spacing,
        bound: int,
        clock: Clock,
        seed: int,
    ) -> None:
        self._source, self._spacing, self._clock, self._seed = source, spacing, clock, seed
        self._hard, self._weights = Constraints(preferred), dict[int, int]()
        self.bound, self.waived = bound, False

    def solve(self) -> list[int]:
        """The smallest cover found in time. A first one is always completed, whatever the time limit."""
        best = self.find([], None) or []
        stride, self.bound = len(best) // _STRIDES, max(self.bound, self._hard.disjoint_need())
        while len(best) > self.bound:
            needed = f", at least {self.bound} are needed" * (self.bound > 1)
            progress.report(f"Seeking the fewest APs: {len(best)} suffice{needed}")
            smaller = self.find(best, len(best) - max(stride, 1), bursts=3 if stride > 1 else None)
            if smaller is None and stride <= 1:
                break
            best, stride = smaller or best, stride if smaller else stride // 2
        if len(best) > self.bound and not self.waived:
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
            self._hard.add(self._source.unmet([]))
        while size is None or not self._clock.expired(0.9 if allowed is None else 1):
            chosen = self._cover_demands(
                self._hard.cover(allowed, reduced=not self._spacing), chosen or [], size, bursts
            )
            if chosen is None or not len(missed := self._source.unmet(chosen)):
                return chosen
            self._hard.add(missed)
        return None

    def _cover_demands(self, cover: Cover, start: list[int], size: int | None, most: int | None) -> list[int] | None:
        clock, ids, weights = self._clock, self._hard.demands.ids, self._current_weights()
        search = LocalSearch(cover, start, size, weights, self._spacing, self._seed + len(weights))
        proof, bursts, retries = None, 1, 0
        try:
            # A first plan must be completed, but once demands are given up, a late one need not be a good one.
            while not search.run(_BURST // 50 if size is None and self.waived and clock.expired(0.9) else _BURST):
                if size is None and self._spacing and bursts >= (2 if self.waived else _PATIENCE):
                    self._waive_unmet(search.candidates)
                    break
                if size is not None and (bursts == most or clock.expired(0.9 if most is None else 1)):
                    return None
                if size is not None and most is None:
                    if bursts == 1 and too_few(cover, size):
                        self.bound = max(self.bound, size + 1)
                        return None
                    proof = proof or Proof(self._hard.cover() if self._spacing else cover, size, clock.left())
                    if proof.bound > size:
                        return None
                    if bursts >= _PATIENCE and proof.wait(0.05):
                        if not (clashes := self._spacing.clashes(proof.candidates or [])):
                            return proof.candidates
                        self._hard.exclusive += [self._spacing.clique(*pair) for pair in clashes]
                        self.bound, proof, retries = max(self.bound, proof.bound), None, retries + 1
                        if retries == _RETRIES:
                            return None
                bursts += 1
            return search.candidates
        finally:
            # How far the weights got before a proof came is a matter of timing, and must not shape the plan.
            if not proof or (proof.bound <= (size or 0) and not proof.candidates) or search.met:
                self._weights.update(zip(ids.tolist(), ((weights + 1) // 2).tolist(), strict=True))
            if proof:
                proof.cancel()
                self.bound = max(self.bound, proof.bound)

    def _waive_unmet(self, chosen: list[int]) -> None:
        demands = self._hard.demands
        short = pick(demands.columns, np.array(chosen, int)).sum(axis=1) < demands.need
        self._source.waive(demands[short])
        self._hard.demands, self.waived = demands[~short], True

    def _current_weights(self) -> Ints:
        return np.array([self._weights.get(demand, 1) for demand in self._hard.demands.ids.tolist()], np.int64)

    def _last_bound(self, size: int) -> None:
        """Bound the cover from the demands so far, with a fixed effort; then spend what time is left on the hardest."""
        demands, xyz = self._hard.demands, self._spacing.xyz
        rows = BitMatrix(xyz, transposed(demands.columns, len(xyz)), len(demands), math.inf)
        self.bound = max(
            self.bound, self._hard.disjoint_need(), fewest_possible(rows, demands.need, 0, size + 1, self._clock)[0]
        )
        if self.bound > size or not self._clock.left(0.95):
            return
        seconds = self._clock.left(0.95)
        hardest = np.argsort(-self._current_weights(), kind="stable")[:1000]
        proof = Proof(self._hard.cover(only=hardest), size, seconds)
        try:
            proof.wait(seconds)
        finally:
            proof.cancel()
        self.bound = max(self.bound, proof.bound)
