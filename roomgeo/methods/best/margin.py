"""A margin for mounting errors. Shortening links drives an AP to the very edge of its leeway; this steps it back.

A candidate is *losing* if an AP there would fail a point that depends on it. An AP's *margin* is its distance from the
nearest losing candidate. Each AP makes the shortest move that gives it a full margin, or else as much as there is.
"""

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.methods.best.ties.relocation import serves_whole_floor
from roomgeo.methods.problem import Problem
from roomgeo.service.links import Links
from roomgeo.solvers.clock import Clock
from roomgeo.solvers.spacing import Spacing

# Metres of margin that are enough: just under two steps of the usual grid, so that rounding cannot matter.
_FULL_MARGIN = 0.19
# Metres that an AP may move to get it: just over three such steps. More would undo the shortening of the links.
_LONGEST_MOVE = 0.31
# Metres from the AP within which candidates matter at all.
_NEIGHBOURHOOD = _FULL_MARGIN + _LONGEST_MOVE
# Five offsets in a ring at that distance.
_RING = _NEIGHBOURHOOD * np.array([(np.cos(turn), np.sin(turn), 0) for turn in np.arange(5) * 2 * np.pi / 5])
# Margins are compared to the millimetre, so that the shorter move decides between like ones.
_MARGIN_DECIMALS = 3
# About so many vital points stand for all, and so many shared ones. Each costs a link for every candidate in question.
_MOST_VITAL = 120
_MOST_SHARED = 480
# So many candidates get a full check before the AP stays where it is. Each takes an exact row.
_MOST_CHECKS = 4


def with_margin(problem: Problem, chosen: list[int], marginal: list[Ints], clock: Clock) -> list[int]:
    """The candidates after each AP in turn has moved a little, to a spot that is no more awkward and loses no point.

    `marginal` lists for each AP the points that it would lose by a step. No AP leaves a point to another for which
    it is marginal, since that would cost the other its leeway.
    """
    chosen = list(chosen)
    counts = problem.served_by_each(chosen).sum(axis=0)
    marginal_counts = np.bincount(np.concatenate(marginal), minlength=len(counts))
    for ap in range(len(chosen)):
        if clock.expired():
            problem.clock.cut_short = True
            break
        row = problem.served_by_each([chosen[ap]])[0]

        # Vital points need this AP now. Shared ones would need it if the others took a step.
        vital = row & (counts == problem.demand)
        firm_counts = counts - marginal_counts
        firm_counts[marginal[ap]] += 1
        shared = row & ~vital & (firm_counts <= problem.demand) & (problem.demand > 0)

        others = chosen[:ap] + chosen[ap + 1 :]
        chosen[ap] = _stepped_back(problem, chosen[ap], others, np.flatnonzero(vital), np.flatnonzero(shared))
        new_row = problem.served_by_each([chosen[ap]])[0]
        counts += new_row.astype(int) - row
    return chosen


def _stepped_back(problem: Problem, here: int, others: list[int], vital: Ints, shared: Ints) -> int:
    """The candidate near `here` with the best margin that serves the `vital` and `shared` points; perhaps `here`."""
    links = problem.links
    if not len(vital) and problem.whole_floor is None:
        return here

    # The arrays below have an entry for each of the candidates that are near.
    near = np.flatnonzero(Spacing(links.candidates, _NEIGHBOURHOOD).around(links.candidates[here]))
    positions = links.candidates[near]
    is_here = near == here
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    moves = apart[is_here.argmax()]

    # Find where the AP may go.
    allowed = moves < _LONGEST_MOVE
    allowed &= problem.awkwardness[near] <= problem.awkwardness[here]
    allowed &= ~problem.spacing.roomy.barred_by(others)[near]
    if not (allowed & ~is_here).any():
        return here
    allowed[allowed] = _serves_all(links, positions[allowed], links.points[_thinned(shared, _MOST_SHARED)])

    losing = np.zeros(len(near), bool)
    at_risk = _lost_on_ring(links, links.candidates[here], positions, links.points[vital])
    for _ in range(_MOST_CHECKS):
        # Some of the points at risk tell which candidates are losing.
        at_risk = _thinned(at_risk, _MOST_VITAL)
        if problem.whole_floor is not None:
            at_risk = np.concatenate([at_risk, problem.whole_floor.unserved_by(others)])
        losing |= ~_serves_all(links, positions, at_risk)

        # Take the widest margin, and among equals the shortest move.
        margins = apart[:, losing].min(axis=1, initial=_FULL_MARGIN).round(_MARGIN_DECIMALS)
        options = np.flatnonzero((allowed & ~losing) | is_here)
        best = options[np.lexsort((moves[options], -margins[options]))[0]]
        option = int(near[best])
        if option == here:
            break

        # Check it against all vital points. Those that it loses are at risk in the next round.
        row = problem.served_by_each([option])[0]
        lost = vital[~row[vital]]
        if not len(lost) and serves_whole_floor(problem, [*others, option]):
            return option
        at_risk = links.points[lost]
        losing[best] = True
    return here


def _lost_on_ring(links: Links, centre: Floats, near: Floats, points: Floats) -> Floats:
    """Those of the points (k, 3) that are lost from some of the positions `near` (n, 3) in a ring round `centre`.

    Only those can be lost inside the ring, unless what hides them is thin.
    """
    if not len(points):
        return points
    aims = centre + _RING
    nearest_to_aims = np.linalg.norm(aims[:, None] - near, axis=2).argmin(axis=1)
    ring = near[np.unique(nearest_to_aims)]
    return points[~links.served_from(ring, points).all(axis=0)]


def _serves_all(links: Links, positions: Floats, points: Floats) -> Bools:
    """Shape (positions,): whether an AP at each would serve every one of the points (k, 3)."""
    if not len(points):
        return np.ones(len(positions), bool)
    return np.all(links.served_from(positions, points), axis=1)


def _thinned(items: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the items, taken at even steps."""
    return items[:: 1 + len(items) // most]
