"""The method `best` when an AP may serve only so many known clients.

By Hall's theorem, all clients can be assigned exactly when every group of n of them is in reach of n / capacity APs.
So a group that a layout overloads is one more demand of the set cover, and its proof holds as it is.
"""

import math
from dataclasses import replace
from itertools import count as counter

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools
from roomgeo.compute.bits import pack, unpack
from roomgeo.methods.best.hard_points import HardPoints
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.best.tie_breaking import AWKWARD, spread_out
from roomgeo.methods.problem import Choice, Problem
from roomgeo.solvers.assignment import assigned, overloaded
from roomgeo.solvers.constraints import Requirements
from roomgeo.solvers.set_cover import SetCover

_GROUPS, _SWAPS, _PASSES = 12, 300, 6


def best_with_capacity(problem: Problem, count: int | None, capacity: int, wanted: int) -> Choice:
    """With a `count`, the most clients served; without, the fewest APs that serve `wanted`, or all that can be."""
    loads = _Loads(problem, capacity)
    most, existing = int(loads.servable.sum()), len(problem.existing)
    wanted = min(wanted, most)
    bound = max(math.ceil(wanted / capacity) - existing, 0)
    search = SetCover(
        loads, np.argsort(problem.awkwardness, kind="stable"), problem.spacing, bound, problem.clock, problem.seed
    )
    if count is not None:
        chosen = search.find([], count, bursts=10) if capacity * (count + existing) >= most and count else None
        chosen = spread_out(problem.spacing, chosen or loads.swapped(count, most), count, problem.existing)
        choice = Choice(chosen, optimal=loads.served(chosen).sum() == min(most, capacity * (count + existing)))
    elif wanted == most and search.find([], None) is not None and not search.waived:
        chosen = sited_cover(problem, search, search.solve())
        choice = Choice(chosen, len(chosen) <= search.bound, min(search.bound, len(chosen)))
    else:
        choice = _for_target(loads, wanted, bound)
    return replace(choice, chosen=loads.centred(choice.chosen), optimal=bool(choice.optimal))


def _for_target(loads: "_Loads", wanted: int, bound: int) -> Choice:
    chosen = loads.grown([], None, wanted)
    if loads.served(chosen).sum() < wanted:
        return Choice(chosen)
    while len(chosen) > bound and loads.served(fewer := loads.swapped(len(chosen) - 1, wanted)).sum() >= wanted:
        chosen = fewer
    return Choice(chosen, len(chosen) <= bound, bound)


class _Loads:
    """Who can be assigned to whom.

    Attributes:
        servable: A largest set of clients that all the candidates together could take.
    """

    def __init__(self, problem: Problem, capacity: int) -> None:
        self._problem, self._capacity, self._ids = problem, capacity, counter(len(problem.demand))
        links, self._waived = problem.links, False
        self._sees = unpack(links.columns(np.arange(len(links.points))), len(links.candidates)).T
        self._existing = links.served_from(problem.existing)
        self._reachable = (problem.demand > 0) | (self._existing.sum(axis=0) >= problem.redundancy)
        # A client with as many candidates as there are clients always finds one free.
        self.servable = self._reachable & (self._sees.sum(axis=0) * capacity >= len(links.points))
        scarce = self._reachable & ~self.servable
        self.servable |= (
            assigned(np.vstack([self._existing, self._sees[self._sees[:, scarce].any(axis=1)]]) & scarce, capacity) >= 0
        )
        self._hard = HardPoints(replace(problem, demand=problem.demand * self.servable))

    def served(self, chosen: list[int]) -> Bools:
        """A largest set of clients that these candidates and the existing APs take."""
        return assigned(self._links(chosen), self._capacity) >= 0

    def unmet(self, chosen: list[int]) -> Requirements:
        """Clients that see too few APs; or else groups of clients that have too few among them."""
        if len(missed := self._hard.unmet(chosen)) or self._waived:
            return missed[: len(missed) * (not self._waived)]
        usable = self._links(chosen) & self.servable
        rows = assigned(usable, self._capacity)
        left, groups = self.servable & (rows < 0), list[Bools]()
        while left.any() and len(groups) < _GROUPS:
            groups.append(overloaded(usable, rows, np.arange(len(left)) == left.argmax()))
            groups[-1] |= left & ~usable[~usable[:, groups[-1]].any(axis=1)].any(axis=0) & usable.any(axis=0)
            left &= ~groups[-1]
        need = [
            math.ceil(group.sum() / self._capacity) - self._existing[:, group].any(axis=1).sum() for group in groups
        ]
        columns = np.array([self._sees[:, group].any(axis=1) for group in groups], bool).reshape(
            len(groups), len(self._sees)
        )
        return Requirements(np.array([next(self._ids) for _ in groups], int), pack(columns), np.array(need, int))

    def waive(self, _demands: Requirements) -> None:
        """Ask for nothing more: the search by swaps takes over."""
        self._waived = True

    def grown(
        self, chosen: list[int], count: int | None, wanted: int, rng: np.random.Generator | None = None
    ) -> list[int]:
        """With more candidates, each the one that looks like taking most of the clients who are left."""
        problem, chosen = self._problem, list(chosen)
        while len(chosen) != count:
            usable = self._links(chosen)
            rows = assigned(usable, self._capacity)
            left = self._reachable & (rows < 0)
            group = overloaded(usable, rows, left)
            score = np.minimum(self._sees[:, left].sum(axis=1), self._capacity) + self._sees[:, group].any(axis=1) * 1.0
            score *= ~problem.spacing.barred_by(chosen)
            if (rows >= 0).sum() >= wanted or not score.any():
                break
            chosen.append(int(np.argmax(score + (rng.random(len(score)) * 0.99 if rng else -problem.awkwardness / 2))))
        return chosen

    def swapped(self, count: int, wanted: int) -> list[int]:
        """Up to `count` candidates that serve many: drop one or two, grow again, and keep what is no worse."""
        best, rng = self.grown([], count, wanted), self._problem.rng()
        most, limit = self.served(best).sum(), min(wanted, self._capacity * (count + len(self._existing)))
        for _ in range(_SWAPS if best else 0):
            if most >= limit or self._problem.clock.expired(0.9):
                break
            progress.report(f"Sharing the clients among {count} APs")
            trial = self.grown(rng.permutation(best)[rng.integers(1, 3) :].tolist(), count, wanted, rng)
            if (served := self.served(trial).sum()) >= most:
                best, most = trial, served
        return best

    def centred(self, chosen: list[int]) -> list[int]:
        """Each AP moved to a good spot among its own clients, in turn with assigning them by distance."""
        problem, chosen, points = self._problem, list(chosen), self._problem.links.points
        candidates, existing = problem.links.candidates, len(problem.existing)
        for _ in range(_PASSES):
            before, positions = list(chosen), np.concatenate([problem.existing, candidates[chosen]])
            rows = assigned(self._links(chosen), self._capacity, np.linalg.norm(positions[:, None] - points, axis=2))
            for place in range(len(chosen)):
                own, rest = rows == existing + place, chosen[:place] + chosen[place + 1 :]
                vital = own | ((rows >= 0) & (self._sees[rest].sum(axis=0) < problem.demand))
                options = np.flatnonzero(self._sees[:, vital].all(axis=1) & ~problem.spacing.roomy.barred_by(rest))
                if len(options) and own.any():
                    offsets = np.linalg.norm(candidates[options] - points[own].mean(axis=0), axis=1)
                    chosen[place] = int(options[np.argmin(offsets + AWKWARD * problem.awkwardness[options])])
            if chosen == before:
                break
        return chosen

    def _links(self, chosen: list[int]) -> Bools:
        """Shape (APs, clients), existing APs first, for the clients that see as many APs as they need."""
        enough = self._reachable & (self._sees[chosen].sum(axis=0) >= self._problem.demand)
        return np.vstack([self._existing, self._sees[chosen]]) & enough
