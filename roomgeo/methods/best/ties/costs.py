"""What it costs to have an AP at one spot or another, while the other APs stay. The unit is a metre of mean link.

The cost is the spot's awkwardness, plus the AP's links, less a bonus for two kinds of point that it need not serve:

- Cells that were *left out* of the problem, and that no other AP serves.
- Points that *pin* another AP: it cannot take a step without losing them, unless this AP serves them too.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.methods.best.ties.arrangement import Arrangement
from roomgeo.methods.best.ties.link_lengths import LinkCost
from roomgeo.methods.problem import Problem
from roomgeo.service.demands import Demands
from roomgeo.service.links import Links

# The cost of each metre of awkwardness. It is so high that a good spot nearly always comes before short links.
AWKWARDNESS_COST = 30.0
# The bonus for serving all of the cells that were left out.
_LEFT_OUT_BONUS = 1.0
# The bonus for freeing one step of another AP. It is small, so that leeway decides only between like spots.
_FREED_STEP_BONUS = 0.08
# A step that more points than this pin is not worth trying to free.
_MOST_PINS = 24
# Only so many bonus points, the nearest, count for an AP. Each costs a link for every spot that is judged.
_MOST_BONUS_POINTS = 200
# The sample of the cells left out grows by as many again with every so many APs.
_APS_PER_SAMPLE = 4


class _Bonus(NamedTuple):
    """Points (n, 3) that an AP need not serve, and what serving each is worth (n,)."""

    points: Floats
    worth: Floats


class SpotCost:
    """The cost of the candidates to which one AP might move.

    Args:
        arrangement: The APs as they stand.
        ap: The one that may move.
        left_out: Shape (k, 3): cells that stand for all those left out.

    Attributes:
        now: The cost where it is.
    """

    def __init__(self, arrangement: Arrangement, ap: int, left_out: Floats) -> None:
        self._problem = arrangement.problem
        self._link_cost = LinkCost(arrangement.link_lengths, ap)
        bonus = _bonus_for(arrangement, ap, left_out)
        self._bonus_worth = bonus.worth
        self._bonus_links = _sight_of(self._problem, bonus.points)
        self.now = self._link_cost.now + self._apart_from_links(np.array([arrangement.chosen[ap]]))[0]

    def estimates(self, candidates: Ints) -> Floats:
        """Shape (candidates,): the cost of each, with its links judged as if it served what the AP serves now."""
        positions = self._problem.links.candidates[candidates]
        return self._link_cost.estimates(positions) + self._apart_from_links(candidates)

    def exact(self, candidate: int) -> float:
        """The cost of one candidate, with its links judged by what it truly serves."""
        position = self._problem.links.candidates[candidate]
        row = self._problem.served_by_each([candidate])[0]
        return self._link_cost.exact(position, row) + self._apart_from_links(np.array([candidate]))[0]

    def _apart_from_links(self, candidates: Ints) -> Floats:
        """Shape (candidates,): the cost of each one's awkwardness, less its bonus."""
        served = self._bonus_links.served_from(self._problem.links.candidates[candidates])
        return AWKWARDNESS_COST * self._problem.awkwardness[candidates] - served @ self._bonus_worth


def sample_left_out(problem: Problem, aps: int, rng: np.random.Generator) -> Floats:
    """Shape (k, 3): random cells that stand for all those left out, in a plan of so many APs."""
    size = _MOST_BONUS_POINTS * (1 + aps // _APS_PER_SAMPLE)
    sample = rng.permutation(len(problem.left_out))[:size]
    return problem.left_out[np.sort(sample)]


def _bonus_for(arrangement: Arrangement, ap: int, left_out: Floats) -> _Bonus:
    """The bonus points of both kinds that are nearest to an AP."""
    cells = _unserved_cells(arrangement, ap, left_out)
    pins = _pins_of_others(arrangement, ap)
    points = np.concatenate([cells.points, pins.points])
    worth = np.concatenate([cells.worth, pins.worth])

    position = arrangement.problem.links.candidates[arrangement.chosen[ap]]
    squared_distances = ((points - position) ** 2).sum(axis=1)
    nearest = np.argsort(squared_distances, kind="stable")[:_MOST_BONUS_POINTS]
    return _Bonus(points[nearest], worth[nearest])


def _unserved_cells(arrangement: Arrangement, ap: int, left_out: Floats) -> _Bonus:
    """Those of the cells `left_out` that too few of the other APs see. Each is worth an equal share of the bonus."""
    problem = arrangement.problem
    others = np.concatenate([problem.links.candidates[arrangement.without(ap)], problem.existing])
    counts = _sight_of(problem, left_out).served_from(others).sum(axis=0)
    unserved = left_out[counts < problem.redundancy]
    share = _LEFT_OUT_BONUS / max(len(left_out), 1)
    return _Bonus(unserved, np.full(len(unserved), share))


def _pins_of_others(arrangement: Arrangement, ap: int) -> _Bonus:
    """The points that pin the other APs. The pins of one step share its bonus, and a point may pin several steps."""
    problem = arrangement.problem
    losses = arrangement.step_losses[:ap] + arrangement.step_losses[ap + 1 :]
    if not losses:
        return _Bonus(np.empty((0, 3)), np.empty(0))
    points = np.concatenate([loss.points for loss in losses])
    steps = np.concatenate([loss.steps for loss in losses])

    # A point that a step loses pins that step if, without this AP, it has no AP to spare.
    counts_without_ap = arrangement.counts[points] - arrangement.rows[ap, points]
    is_pin = counts_without_ap == problem.demand[points]
    points = points[is_pin]
    steps = steps[is_pin]

    # Keep the steps that have few pins, and add up each point's shares of them.
    pins_of_step = np.bincount(steps)[steps]
    has_few = pins_of_step <= _MOST_PINS
    pins, which_pin = np.unique(points[has_few], return_inverse=True)
    worth = np.bincount(which_pin, _FREED_STEP_BONUS / pins_of_step[has_few])
    return _Bonus(problem.links.points[pins], worth.astype(float))


def _sight_of(problem: Problem, points: Floats) -> Links:
    """The links to these points (k, 3) by line of sight, which is cheap, and good enough for a bonus."""
    return Links(problem.sight, problem.links.sites, Demands(points))
