"""A margin for mounting errors. Shortening links drives an AP to the very edge of its leeway; this steps it back."""

import numpy as np

from roomgeo.base.values import Ints
from roomgeo.methods.problem import Problem
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# Metres: the distance sought from any candidate that would lose a point, and the furthest move to get it.
_MARGIN, _STEP = 0.19, 0.31
_RING = (_MARGIN + _STEP) * np.array([(np.cos(turn), np.sin(turn), 0) for turn in np.arange(5) * 2 * np.pi / 5])
_MOST_POINTS, _TRIES = 120, 4


def with_margin(problem: Problem, chosen: list[int], marginal: list[Ints], clock: Clock) -> list[int]:
    """Each AP in turn moves a little, to a spot that is no more awkward and loses no point.

    Nor does it leave a point to an AP for which that is `marginal`, since this would cost that one its leeway.
    """
    chosen, in_view = list(chosen), problem.served_by_each(chosen).sum(axis=0)
    doubtful = np.bincount(np.concatenate(marginal), minlength=len(in_view))
    for place, here in enumerate(chosen):
        if clock.expired():
            problem.clock.cut_short = True
            break
        seen, firm = problem.served_by_each([here])[0], in_view - doubtful
        firm[marginal[place]] += 1
        vital = seen & (in_view == problem.demand)
        shared = np.flatnonzero(seen & ~vital & (firm <= problem.demand) & (problem.demand > 0))
        chosen[place] = _stepped_back(
            problem, here, chosen[:place] + chosen[place + 1 :], np.flatnonzero(vital), shared
        )
        in_view += problem.served_by_each([chosen[place]])[0].astype(int) - seen
    return chosen


def _stepped_back(problem: Problem, here: int, rest: list[int], vital: Ints, shared: Ints) -> int:
    links, floor = problem.links, problem.whole_floor
    near = np.flatnonzero(Spacing(links.candidates, _MARGIN + _STEP).around(links.candidates[here]))
    xyz = links.candidates[near]
    apart, own = np.linalg.norm(xyz[:, None] - xyz, axis=2), near == here
    moves = apart[own][0]
    allowed = (moves < _STEP) & (problem.awkwardness[near] <= problem.awkwardness[here])
    allowed &= ~problem.spacing.roomy.barred_by(rest)[near]
    if not (allowed & ~own).any() or not (len(vital) or floor):
        return here
    if len(shared):
        kept = links.served_from(xyz[allowed], links.points[shared[:: 1 + len(shared) // (4 * _MOST_POINTS)]])
        allowed[allowed] = kept.all(axis=1)
    # Only points that are lost somewhere on a ring round the AP can be lost inside it, thin things apart.
    ring = xyz[np.unique(np.linalg.norm((xyz[own] + _RING)[:, None] - xyz, axis=2).argmin(axis=1))]
    points, losing = links.points[vital], np.zeros(len(near), bool)
    points = points[~links.served_from(ring, points).all(axis=0)] if len(points) else points
    for _ in range(_TRIES):
        points = points[:: 1 + len(points) // _MOST_POINTS]
        points = np.concatenate([points, floor.unserved_by(rest)]) if floor else points
        if len(points):
            losing |= ~links.served_from(xyz, points).all(axis=1)
        margins = apart[:, losing].min(axis=1, initial=_MARGIN).round(3)
        options = np.flatnonzero((allowed & ~losing) | own)
        option = int(near[options[np.lexsort((moves[options], -margins[options]))[0]]])
        if option == here:
            break
        points = links.points[vital[~problem.served_by_each([option])[0][vital]]]
        if not len(points) and not (floor and len(floor.missed_by([*rest, option]))):
            return option
        losing |= near == option
    return here
