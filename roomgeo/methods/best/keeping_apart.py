"""Keeping APs apart where no rule asks for it. Short links alone would draw them all to one crowd of clients.

An AP that is nearer to another than `Problem.preferred_spacing` moves to the nearest good spot that is far enough, or
else as far as it can. No move adds an AP or loses a client, so counts and proofs stay as they are.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Ints
from roomgeo.methods.best.loads import Loads
from roomgeo.methods.best.ties.costs import AWKWARDNESS_COST
from roomgeo.methods.problem import Problem
from roomgeo.solvers.clock import Clock

# The most times that each AP moves. One move can make room for another.
_PASSES = 6
# The most places that are checked in full for one move.
_TRIES = 50
# Seconds that this gets even when the time is up.
_GRACE = 1.0
# Gaps are compared to the micrometre, so that rounding alone moves no AP.
_DIGITS = 6

# Given a layout, a place in it and some candidates: the first that can take that place at no loss, or None.
_Replacement = Callable[[list[int], int, Ints], int | None]


def kept_apart(problem: Problem, chosen: list[int]) -> list[int]:
    """As many candidates that serve the same points or more, and are further apart where they were crowded."""
    return _moved_apart(problem, chosen, partial(_serving_the_same, problem))


def kept_apart_under_capacity(loads: Loads, chosen: list[int]) -> list[int]:
    """As many candidates that take no fewer clients, and are further apart where they were crowded."""
    return _moved_apart(loads.problem, chosen, partial(_taking_as_many, loads))


def _moved_apart(problem: Problem, chosen: list[int], replacement: _Replacement) -> list[int]:
    """The layout after each crowded AP in turn has moved to its `replacement`, until none can."""
    if problem.preferred_spacing <= problem.spacing.least:
        return chosen
    clock = Clock(max(problem.clock.left(), _GRACE))
    chosen = list(chosen)
    for _ in range(_PASSES):
        before = list(chosen)
        for place in range(len(chosen)):
            if clock.expired():
                problem.clock.cut_short = True
                return chosen
            options = _roomier_places(problem, chosen, place)
            if not len(options):
                continue
            progress.report("Moving APs apart")
            found = replacement(chosen, place, options)
            if found is not None:
                chosen[place] = found
        if chosen == before:
            break
    return chosen


def _roomier_places(problem: Problem, chosen: list[int], place: int) -> Ints:
    """The candidates with a wider gap than the AP at this place has: the widest first, then the best sited."""
    candidates = problem.links.candidates
    here = candidates[chosen[place]]
    others = np.concatenate([problem.existing, candidates[chosen[:place] + chosen[place + 1 :]]])
    gap = np.linalg.norm(others - here, axis=1).min(initial=np.inf).round(_DIGITS)
    if gap >= problem.preferred_spacing:
        return np.empty(0, np.int64)

    # A gap that is wider than the preferred one is no better.
    gaps = np.full(len(candidates), problem.preferred_spacing)
    for other in others:
        gaps = np.minimum(gaps, np.linalg.norm(candidates - other, axis=1))
    gaps = gaps.round(_DIGITS)

    options = np.flatnonzero(gaps > gap)
    costs = np.linalg.norm(candidates[options] - here, axis=1) + AWKWARDNESS_COST * problem.awkwardness[options]
    return options[np.lexsort((costs, -gaps[options]))]


def _serving_the_same(problem: Problem, chosen: list[int], place: int, options: Ints) -> int | None:
    """The first of the options that serves every point which depends on the AP at this place."""
    rows = problem.served_by_each(chosen)
    depending = np.flatnonzero(rows[place] & (rows.sum(axis=0) == problem.demand))
    likely = options[np.isin(options, problem.links.serving_all(depending, np.sort(options)))]
    for option in likely[:_TRIES].tolist():
        if problem.served_by_each([option])[0, depending].all():
            return option
    return None


def _taking_as_many(loads: Loads, chosen: list[int], place: int, options: Ints) -> int | None:
    """The first of the options with which as many clients can be assigned as with the AP at this place."""
    rest = chosen[:place] + chosen[place + 1 :]
    served = loads.served(chosen)

    # To make up for the AP, an option must take that many of the clients who then compete for seats.
    _, competing = loads.waiting(rest)
    useful = loads.serves[:, competing]
    options = options[useful[options].sum(axis=1) >= served - loads.served(rest)]
    for _ in range(_TRIES):
        if not len(options):
            return None
        option = int(options[0])
        if loads.served([*rest, option]) >= served:
            return option
        # Any that serves none but the same of those clients fails too.
        options = options[useful[options][:, ~useful[option]].any(axis=1)]

    # One that serves all the AP's own clients is sure to do.
    own = loads.assignment(chosen) == len(loads.existing) + place
    sure = options[loads.serves[np.ix_(options, own)].all(axis=1)]
    return int(sure[0]) if len(sure) else None
