"""Searches for a layout that takes many clients under a capacity. They prove nothing.

A layout grows greedily, and is then improved by *ruin and recreate*: some APs are thrown out, it grows again with a
little randomness, and the result is kept if it is no worse.
"""

import numpy as np

from roomgeo.base import progress
from roomgeo.methods.best.conflict import forced_in, tight_packings
from roomgeo.methods.best.loads import Loads

# Rounds of ruin and recreate in one search, each of which takes several matchings.
_ROUNDS = 300
# The share of the time limit after which no round begins.
_SEARCH_SHARE = 0.9
# The most APs that a round throws out at random.
_MOST_DROPPED = 2
# The search walks on from a layout that takes up to so many clients fewer than the best, to get out of dead ends.
_SETBACK = 1
# Scores are whole numbers of clients. Noise and awkwardness are kept under one, so they only break ties.
_NOISE = 0.99
_AWKWARDNESS = 0.5


def grown(
    loads: Loads, chosen: list[int], count: int | None, wanted: int, rng: np.random.Generator | None = None
) -> list[int]:
    """The layout with candidates added greedily, until it has `count`, takes `wanted` clients or has no use for more.

    Ties go to the least awkward candidate, or with `rng` to a random one.
    """
    problem = loads.problem
    chosen = list(chosen)
    reachable = np.count_nonzero(loads.reachable)
    while len(chosen) != count:
        left, competing = loads.waiting(chosen)
        if reachable - np.count_nonzero(left) >= wanted:
            break

        # A candidate helps by taking clients who are left, or by freeing a seat for one.
        takes = np.minimum(loads.serves[:, left].sum(axis=1), loads.capacity)
        frees_a_seat = loads.serves[:, competing].any(axis=1)
        scores = np.where(problem.spacing.barred_by(chosen), 0, takes + frees_a_seat)
        if not scores.any():
            break
        tie_break = _NOISE * rng.random(len(scores)) if rng else -_AWKWARDNESS * problem.awkwardness
        chosen.append(int(np.argmax(scores + tie_break)))
    return chosen


def swapped(loads: Loads, count: int, wanted: int) -> list[int]:
    """Up to `count` candidates that take `wanted` clients, or as many as can be found."""
    problem = loads.problem
    rng = problem.rng()
    enough = min(wanted, loads.seats(count))
    incumbent = grown(loads, [], count, wanted)
    most = loads.served(incumbent)
    for _ in range(_ROUNDS):
        if not incumbent or most >= enough or problem.clock.expired(_SEARCH_SHARE):
            break
        progress.report(f"Sharing the clients among {count} APs")
        shuffled = rng.permutation(incumbent).tolist()
        dropped = rng.integers(1, _MOST_DROPPED + 1)
        trial = grown(loads, shuffled[dropped:], count, wanted, rng)
        served = loads.served(trial)
        if served >= most:
            incumbent = trial
            most = served
    return incumbent


def unblocked(loads: Loads, incumbent: list[int], count: int | None, wanted: int) -> list[int]:
    """A layout that takes no fewer clients, for when the spacing bars the places where APs are needed.

    Each round forces APs in for a client who is left out. With a `count`, every layout has exactly so many.
    """
    problem = loads.problem
    spacing = problem.spacing
    rng = problem.rng()
    current = incumbent
    most = loads.served(incumbent)
    for _ in range(_ROUNDS):
        if most >= wanted or problem.clock.expired(_SEARCH_SHARE):
            break
        progress.report("Seeking the layout that gives up least")
        _, competing = loads.waiting(current)
        client = rng.choice(np.flatnonzero(competing))
        serving = np.flatnonzero(loads.serves[:, client])
        demand = max(int(problem.demand[client]), 1)
        trial = forced_in(spacing, rng.permutation(current).tolist(), serving, demand, rng)
        trial = grown(loads, trial[:count], count, wanted, rng)
        if count is not None and len(trial) < count:
            # APs that serve nobody must find room too.
            free = np.flatnonzero(~spacing.barred_by(trial))
            trial += spacing.packed(rng.permutation(free), count - len(trial))
            if len(trial) < count:
                continue
        served = loads.served(trial)
        if served >= most - _SETBACK:
            current = trial
        if served > most:
            incumbent = trial
            most = served
    return incumbent


def taking_most(loads: Loads, incumbent: list[int], wanted: int) -> list[int]:
    """A layout of any size that takes `wanted` clients in spite of the spacing, or as many as can be found."""
    incumbent = unblocked(loads, incumbent, None, wanted)
    if loads.served(incumbent) >= wanted:
        return incumbent
    packings = tight_packings(loads.problem.spacing, len(incumbent))
    restarts = [unblocked(loads, packing, None, wanted) for packing in packings]
    return max([incumbent, *restarts], key=loads.served)


def shrunk(loads: Loads, incumbent: list[int], wanted: int, lower_bound: int) -> list[int]:
    """The fewest candidates found that take `wanted` clients, as the incumbent does."""
    while len(incumbent) > lower_bound:
        fewer = swapped(loads, len(incumbent) - 1, wanted)
        if loads.served(fewer) < wanted:
            break
        incumbent = fewer

    # A search that starts afresh may not find its way back to a layout that just has an AP to spare.
    for candidate in list(incumbent):
        rest = [other for other in incumbent if other != candidate]
        if len(rest) >= lower_bound and loads.served(rest) >= wanted:
            incumbent = rest
    return incumbent
