"""The new APs as they stand during tie-breaking, and what is known about each.

An *AP* here is a place in the list of chosen candidates: it keeps its number when it moves to another candidate.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.compute.bits import pack, unpack
from roomgeo.methods.best.ties.link_lengths import LinkLengths, distances
from roomgeo.methods.problem import Problem
from roomgeo.solvers.spacing import Spacing

# An AP's leeway is felt by trial steps of so many metres, in so many directions. More directions cost more rows.
_STEP = 0.3
_DIRECTIONS = 6
_TURNS = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
_STEPS = _STEP * np.array([(np.cos(turn), np.sin(turn), 0) for turn in _TURNS])


class StepLosses(NamedTuple):
    """The points that an AP would no longer serve after a trial step: one entry for each pair of a step and a point.

    Attributes:
        points: Shape (n,): the number of the point.
        steps: Shape (n,): the number of the step. No two APs share one.
    """

    points: Ints
    steps: Ints


class Arrangement:
    """The chosen candidates, with records that are kept up to date as APs move.

    Attributes:
        problem: What they were chosen for.
        chosen: For each AP, the number of its candidate.
        rows: Shape (APs, points): whether each AP serves each point.
        counts: Shape (points,): how many of the APs serve each point.
        link_lengths: How long their links are.
        step_losses: For each AP, what its trial steps would lose.
    """

    def __init__(self, problem: Problem, chosen: list[int], rng: np.random.Generator) -> None:
        self.problem = problem
        self.chosen = list(chosen)
        self.rows = problem.served_by_each(chosen)
        self.counts = self.rows.sum(axis=0)
        self.link_lengths = LinkLengths(problem, chosen, rng)
        self.step_losses = [self._try_steps(ap) for ap in range(len(chosen))]

    def without(self, ap: int) -> list[int]:
        """The candidates of all the other APs."""
        return self.chosen[:ap] + self.chosen[ap + 1 :]

    def vital_points(self, ap: int) -> Ints:
        """The numbers of the points that have their demand met now, and would not without this AP."""
        return np.flatnonzero(self.rows[ap] & (self.counts == self.problem.demand))

    def marginal_points(self) -> list[Ints]:
        """For each AP, the numbers of the points that it would lose by some trial step."""
        return [np.unique(losses.points) for losses in self.step_losses]

    def move(self, ap: int, candidate: int) -> None:
        """Put an AP on another candidate, and bring the records up to date."""
        row = self.problem.served_by_each([candidate])[0]
        self.chosen[ap] = candidate
        self.counts += row.astype(int) - self.rows[ap]
        self.rows[ap] = row
        self.link_lengths.move(ap, self.problem.links.candidates[candidate], row)
        self.step_losses[ap] = self._try_steps(ap)

    def _try_steps(self, ap: int) -> StepLosses:
        """What an AP would lose by each trial step. A step ends on the candidate that is nearest its aim."""
        links = self.problem.links
        position = links.candidates[self.chosen[ap]]
        near = np.flatnonzero(Spacing(links.candidates, 2 * _STEP).around(position))
        ends = near[distances(position + _STEPS, links.candidates[near]).argmin(axis=1)]

        lost = pack(self.rows[ap]) & ~links.quick_rows(ends)
        directions, points = np.nonzero(unpack(lost, len(links.points)))
        return StepLosses(points, ap * _DIRECTIONS + directions)
