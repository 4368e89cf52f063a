"""Check line-of-sight status: the paper's Algorithm 3, for known clients (V-E)."""

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import pick
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import eliminate


def cls(problem: Problem, count: int | None) -> Choice:
    """Add APs one at a time, each where it sees most of the clients that have none yet.

    Stops after `count` APs, or sooner once the target is met. Unlike the print, it leaves out clients that no
    candidate sees, so it always ends.
    """
    return Choice(
        eliminate(problem, problem.demand, count, spare=problem.allowed_misses, break_tie=_shortest_longest_link)
    )


def _shortest_longest_link(problem: Problem, tied: Ints, waiting: Bools) -> int:
    """Line 12: the candidate whose furthest newly served client is nearest, on the floor plan."""
    clients = np.flatnonzero(waiting)
    longest = []
    for part in np.array_split(tied, 1 + len(tied) * len(clients) // 2**21):
        offsets = problem.links.candidates[part, None, :2] - problem.links.points[clients, :2]
        served = pick(problem.matrix.dense(part), clients)
        longest.append(((offsets**2).sum(axis=2) * served).max(axis=1))
    return int(tied[np.concatenate(longest).argmin()])
