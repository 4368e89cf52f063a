"""The search for a cheaper spot for one AP, from which it still serves every point that depends on it.

Checking every candidate against every such *vital* point would be slow, so the check is lazy. A few vital points sift
the candidates first. Then the most promising one that is left gets a full check; if it fails, the points that it loses
sift the rest further. Optimisers call this constraint generation.
"""

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.methods.best.ties.arrangement import Arrangement
from roomgeo.methods.best.ties.costs import SpotCost
from roomgeo.methods.best.ties.link_lengths import distances
from roomgeo.methods.problem import Problem
from roomgeo.service.links import Links

# Metres of mean link: an AP does not move for less, so that the moves come to an end.
_WORTH_MOVING = 0.005
# Metres of mean link that it is worth to get away from an AP which is at the very limit of the spacing.
_TOO_NEAR_COST = 1.0
# So many candidates get a full check before the AP stays where it is. Each takes an exact row.
_MOST_CHECKS = 10

# Nanoseconds for the first sifting, and the fewest and most points in it. More points leave fewer checks to fail.
_SIFTING_TIME = 4e6
_FEWEST_SIFTING = 32
_MOST_SIFTING = 256
# So many of the points that a failed candidate loses sift the rest: with quick columns, and with slow ones.
_LOST_SIFTING_QUICK = 32
_LOST_SIFTING_SLOW = 8

# The most candidates whose cost is estimated at a time.
_SHORTLIST = 250
# Metres of awkwardness by which one of those may be worse than the least awkward option.
_AWKWARDNESS_SLACK = 0.1


def better_spot(arrangement: Arrangement, ap: int, left_out: Floats, rng: np.random.Generator) -> int | None:
    """A candidate at which an AP costs less and loses no point, or None. `left_out` is as for `SpotCost`."""
    problem = arrangement.problem
    links = problem.links
    here = arrangement.chosen[ap]
    others = arrangement.without(ap)
    vital = rng.permutation(arrangement.vital_points(ap))

    # The options are the candidates that keep the spacing and pass a first sifting.
    barred = problem.spacing.roomy.barred_by(others)
    options = links.serving_all(vital[: _first_sifting_size(links)], np.flatnonzero(~barred))
    options = _serving_between_cells(problem, others, options[options != here])
    if not len(options):
        return None

    cost = SpotCost(arrangement, ap, left_out)
    cost_to_beat = cost.now - _WORTH_MOVING
    if barred[here]:
        cost_to_beat += _TOO_NEAR_COST

    shortlist: Ints = np.empty(0, np.int64)
    estimates = np.empty(0)
    for _ in range(_MOST_CHECKS):
        # Take the most promising option. The shortlist is drawn up afresh once sifting has halved it.
        if len(shortlist) < min(len(options), _SHORTLIST) / 2:
            shortlist = _shortlist(problem, here, options)
            estimates = cost.estimates(shortlist)
        if not len(shortlist) or estimates.min() >= cost_to_beat:
            return None
        option = int(shortlist[estimates.argmin()])
        options = options[options != option]

        # Check it in full. What it fails to serve rules out others too.
        row = problem.served_by_each([option])[0]
        lost = vital[~row[vital]]
        if len(lost):
            size = _LOST_SIFTING_QUICK if links.has_quick_columns else _LOST_SIFTING_SLOW
            options = links.serving_all(lost[:size], options)
        elif cost.exact(option) < cost_to_beat:
            if serves_whole_floor(problem, [*others, option]):
                return option
            options = _serving_between_cells(problem, others, options)

        still_in = np.isin(shortlist, options)
        shortlist = shortlist[still_in]
        estimates = estimates[still_in]
    return None


def serves_whole_floor(problem: Problem, chosen: list[int]) -> bool:
    """Whether these candidates serve the floor between the cells, if that counts. What they miss becomes a demand."""
    if problem.whole_floor is None:
        return True
    return len(problem.whole_floor.missed_by(chosen)) == 0


def _first_sifting_size(links: Links) -> int:
    """How many vital points the first sifting can afford."""
    if not links.has_quick_columns:
        return _FEWEST_SIFTING
    affordable = int(_SIFTING_TIME / links.column_cost)
    return min(max(affordable, _FEWEST_SIFTING), _MOST_SIFTING)


def _serving_between_cells(problem: Problem, others: list[int], options: Ints) -> Ints:
    """Those of the options that serve every known point between the cells which the `others` leave unserved."""
    if problem.whole_floor is None:
        return options
    unserved = problem.whole_floor.unserved_by(others)
    if not len(unserved):
        return options
    newest_first = np.arange(len(unserved))[::-1]
    return problem.links.towards(unserved).serving_all(newest_first, options)


def _shortlist(problem: Problem, here: int, options: Ints) -> Ints:
    """Of the least awkward options, all that are near the candidate `here`, and ever fewer of those further off."""
    awkwardness = problem.awkwardness
    most_awkward = min(awkwardness[here], awkwardness[options].min() + _AWKWARDNESS_SLACK)
    options = options[awkwardness[options] <= most_awkward]
    if not len(options):
        return options

    candidates = problem.links.candidates
    moves = distances(candidates[[here]], candidates[options])[0]
    nearest_first = options[np.argsort(moves, kind="stable")]
    # Squares lie close together at first, and then ever further apart.
    ranks = np.linspace(0, 1, _SHORTLIST) ** 2 * (len(options) - 1)
    return nearest_first[np.unique(ranks.astype(int))]
