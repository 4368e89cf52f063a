"""Minimum set cover by constraint generation, with proof.

The integer programme has a binary x[c] for each candidate c, which is 1 if c gets an AP:

    minimise    sum(x)
    subject to  sum(x[c] for each c that serves p) >= demand[p]    for each point p
                x[c] + x[d] <= 1                                   for each c and d that break the spacing

Where a demand is over 1, this is called set multicover. A room has thousands of points, but a few hard ones decide the
answer. *Constraint generation*, also called lazy constraints, finds those without ever building the whole matrix:

1. Cover the hard points known so far, with one candidate fewer than the *incumbent*, the best cover to date.
2. Ask which other points that leaves unmet. If there are any, add some to the hard points and go back to step 1.
3. If there are none, this is the new incumbent. Go back to step 1.

Leaving out points only makes the problem easier. So once step 1 is proved impossible, the incumbent is optimal.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Protocol

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bit_matrix import BitMatrix
from roomgeo.compute.bits import pick, transposed
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.constraints import Constraints, CoverProblem, Requirements
from roomgeo.solvers.dual_bound import fewest_possible
from roomgeo.solvers.local_search import LocalSearch
from roomgeo.solvers.small_cover import too_few
from roomgeo.solvers.spacing import Spacing

if TYPE_CHECKING:
    from roomgeo.solvers.integer_programme import Proof

# Swaps in one burst of local search. Counting swaps, not seconds, keeps the plan the same on every machine.
_BURST = 1000
# Bursts that local search gets before a cover from HiGHS is taken instead, or before points are first waived.
_PATIENCE = 30
# Once some points are waived, a full cover is lost anyway. Others are then waived after so many bursts,
_PATIENCE_AFTER_WAIVING = 2
# and when time is up, a burst has only so many swaps.
_HURRIED_BURST = 20
# A large incumbent sheds one AP in this many at a time, for as long as so many bursts find the smaller cover.
_FIRST_STRIDE_DIVISOR = 10
_BURSTS_FOR_A_STRIDE = 3
# The most times that a proof is begun again because its cover broke the spacing. Each time takes a new solve.
_MOST_RESTARTS = 30
# Seconds to wait for HiGHS between two bursts, once local search has had its chance.
_WAIT = 0.05
# The shares of the time limit at which the search ends, and the last try at a lower bound. The rest is the caller's.
_SEARCH_SHARE = 0.9
_BOUND_SHARE = 0.95
# The last try at a lower bound takes so many of the hardest points. More could bound higher, but take HiGHS longer.
_POINTS_IN_LAST_BOUND = 1000


class Source(Protocol):
    """Where the points come from. The literature calls this a separation oracle."""

    def unmet(self, chosen: list[int]) -> Requirements:
        """Some of the points that these candidates leave unmet; none only if they are a cover."""

    def waive(self, demands: Requirements, /) -> None:
        """Stop asking for these points to be served."""


class SetCover:
    """The search for a minimum cover. It remembers the hard points from one call to the next.

    Args:
        source: Tells which points a choice of candidates leaves unmet.
        preferred: Shape (candidates,): every candidate, the best liked first.
        spacing: Which candidates cannot be chosen together.
        bound: A lower bound that is already known.
        clock: The time limit.
        seed: Fixes the random choices of the local search.

    Attributes:
        bound: The lower bound: no fewer candidates meet every demand.
        waived: Whether some points were given up, since no way was found to serve them and keep the spacing.
    """

    def __init__(self, source: Source, preferred: Ints, spacing: Spacing, bound: int, clock: Clock, seed: int) -> None:
        self.bound = bound
        self.waived = False
        self._source = source
        self._spacing = spacing
        self._clock = clock
        self._seed = seed
        self._constraints = Constraints(preferred)
        # For the id of a point, the weight with which the next local search starts. It grows with the point's hardness.
        self._weights: dict[int, int] = {}

    def solve(self) -> list[int]:
        """The smallest cover found in time, as candidates. A first one is always completed, whatever the time limit."""
        incumbent = self.find([], None) or []
        self._raise_bound(self._constraints.packing_bound())

        # Shed several APs at a time while that is easy.
        stride = len(incumbent) // _FIRST_STRIDE_DIVISOR
        while stride > 1 and len(incumbent) > self.bound:
            self._report(incumbent)
            smaller = self.find(incumbent, len(incumbent) - stride, bursts=_BURSTS_FOR_A_STRIDE)
            if smaller is None:
                stride //= 2
            else:
                incumbent = smaller

        # Then shed one at a time, until that is proved impossible or time is up.
        while len(incumbent) > self.bound:
            self._report(incumbent)
            smaller = self.find(incumbent, len(incumbent) - 1)
            if smaller is None:
                break
            incumbent = smaller

        if len(incumbent) > self.bound and not self.waived:
            self._narrow_gap(len(incumbent))
        return incumbent

    def find(
        self, start: list[int], size: int | None, *, bursts: int | None = None, allowed: Bools | None = None
    ) -> list[int] | None:
        """Search for a cover of every point, generating constraints as they are broken.

        Args:
            start: The candidates from which to search.
            size: The most candidates that the cover may have. With None, any cover will do, and there is no time limit.
            bursts: Give up after so many bursts of local search on the same hard points. With None, go on until it is
                proved that there is no such cover, which raises `bound`, or until time is up.
            allowed: Shape (candidates,): those that may be chosen. It goes with `size` and `bursts`, since a proof
                about some of the candidates would be no lower bound for all.

        Returns:
            The candidates of the cover, or None if none was found.
        """
        constraints = self._constraints
        if not len(constraints.points):
            constraints.add(self._source.unmet([]))

        chosen = start
        share = _SEARCH_SHARE if allowed is None else 1
        while size is None or not self._clock.expired(share):
            # Cover the hard points. Under a spacing, a dominated candidate may be the only one that fits.
            problem = constraints.problem(allowed, reduced=not self._spacing)
            found = self._cover_hard_points(problem, chosen, size, bursts)
            if found is None:
                return None
            chosen = found

            # Check all the other points.
            unmet = self._source.unmet(chosen)
            if not len(unmet):
                return chosen
            constraints.add(unmet)
        return None

    def _cover_hard_points(
        self, problem: CoverProblem, start: list[int], size: int | None, bursts: int | None
    ) -> list[int] | None:
        """Candidates that cover the hard points alone, or None. The other arguments are those of `find`."""
        weights = self._saved_weights()
        search = LocalSearch(problem, start, size, weights, self._spacing, self._seed + len(weights))
        if size is None:
            return self._search_or_waive(search)
        if bursts is None:
            return self._search_or_prove(search, problem, size)
        return self._search_briefly(search, bursts)

    def _search_or_waive(self, search: LocalSearch) -> list[int]:
        """A cover of any size. Points for which the spacing seems to leave no room are given up."""
        patience = _PATIENCE_AFTER_WAIVING if self.waived else _PATIENCE
        bursts = 0
        while not search.met and not (self._spacing and bursts >= patience):
            hurried = self.waived and self._clock.expired(_SEARCH_SHARE)
            search.run(_HURRIED_BURST if hurried else _BURST)
            bursts += 1
        self._save_weights(search)
        if not search.met:
            self._waive_unmet(search.candidates)
        return search.candidates

    def _search_briefly(self, search: LocalSearch, most_bursts: int) -> list[int] | None:
        """The cover that local search finds within so many bursts, or None, which proves nothing."""
        bursts = 1
        while not search.run(_BURST) and bursts != most_bursts and not self._clock.expired():
            bursts += 1
        self._save_weights(search)
        return search.candidates if search.met else None

    def _search_or_prove(self, search: LocalSearch, problem: CoverProblem, size: int) -> list[int] | None:
        """A cover of at most `size`, or None. Local search looks for one while HiGHS tries to prove there is none."""
        proof: Proof | None = None
        bursts = 0
        restarts = 0
        try:
            while not search.run(_BURST):
                bursts += 1
                if self._clock.expired(_SEARCH_SHARE):
                    return None

                # Backtracking is the quicker proof for a few APs. If it fails, HiGHS starts on another thread.
                if bursts == 1 and too_few(problem, size):
                    self._raise_bound(size + 1)
                    return None
                if proof is None:
                    reduced = self._constraints.problem() if self._spacing else problem
                    proof = _started_proof(reduced, size, self._clock.left())
                if proof.bound > size:
                    return None

                # Local search gets its full chance first, so that the plan does not depend on which thread is faster.
                if bursts < _PATIENCE or not proof.wait(_WAIT):
                    continue
                clashes = self._spacing.clashes(proof.candidates or [])
                if not clashes:
                    return proof.candidates

                # The spacing's constraints are generated too: forbid what this cover broke, and begin again.
                self._constraints.exclusive += [self._spacing.clique(*pair) for pair in clashes]
                self._raise_bound(proof.bound)
                proof = None
                restarts += 1
                if restarts == _MOST_RESTARTS:
                    return None
            return search.candidates
        finally:
            # How far the weights got before HiGHS answered is a matter of timing, and must not shape the plan.
            answered = proof is not None and (proof.bound > size or bool(proof.candidates))
            if search.met or not answered:
                self._save_weights(search)
            if proof is not None:
                proof.cancel()
                self._raise_bound(proof.bound)

    def _narrow_gap(self, incumbent_size: int) -> None:
        """Raise the lower bound towards the size of an incumbent that could not be proved optimal."""
        # Two bounds of fixed effort, from all the hard points.
        points = self._constraints.points
        xyz = self._spacing.xyz
        matrix = BitMatrix(xyz, transposed(points.columns, len(xyz)), len(points), math.inf)
        self._raise_bound(self._constraints.packing_bound())
        dual_bound, _ = fewest_possible(matrix, points.demand, 0, incumbent_size, self._clock)
        self._raise_bound(dual_bound)

        # HiGHS spends what time is left on the hardest of them.
        seconds = self._clock.left(_BOUND_SHARE)
        if self.bound >= incumbent_size or not seconds:
            return
        hardest = np.argsort(-self._saved_weights(), kind="stable")[:_POINTS_IN_LAST_BOUND]
        proof = _started_proof(self._constraints.problem(only=hardest), incumbent_size - 1, seconds)
        try:
            proof.wait(seconds)
        finally:
            proof.cancel()
        self._raise_bound(proof.bound)

    def _waive_unmet(self, chosen: list[int]) -> None:
        """Give up the hard points that these candidates leave unmet."""
        points = self._constraints.points
        unmet = pick(points.columns, np.array(chosen, int)).sum(axis=1) < points.demand
        self._source.waive(points[unmet])
        self._constraints.points = points[~unmet]
        self.waived = True

    def _saved_weights(self) -> Ints:
        """Shape (hard points,): the weight that earlier searches gave each, or 1 if it is new."""
        ids = self._constraints.points.ids.tolist()
        return np.array([self._weights.get(point, 1) for point in ids], np.int64)

    def _save_weights(self, search: LocalSearch) -> None:
        """Keep the weights of a search for the next one, halved so that old difficulties fade."""
        ids = self._constraints.points.ids.tolist()
        halved = (search.weights + 1) // 2
        self._weights.update(zip(ids, halved.tolist(), strict=True))

    def _raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, bound)

    def _report(self, incumbent: list[int]) -> None:
        """Tell whoever listens how far apart the incumbent and the lower bound are."""
        message = f"Seeking the fewest APs: {len(incumbent)} suffice"
        if self.bound > 1:
            message += f", at least {self.bound} are needed"
        progress.report(message)


def _started_proof(problem: CoverProblem, size: int, seconds: float) -> Proof:
    """A proof by HiGHS, under way. HiGHS takes a while to load, and most rooms are proved without it."""
    from roomgeo.solvers.integer_programme import Proof

    return Proof(problem, size, seconds)
