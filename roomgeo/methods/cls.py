"""Check line-of-sight status: the paper's Algorithm 3, for known clients (V-E)."""

import numpy as np

from roomgeo.base.values import Bools, Ints
from roomgeo.compute.bits import pick
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import eliminate

# So many pairs of a candidate and a client are measured at a time, which bounds the memory.
_PAIRS_AT_ONCE = 2**21


def cls(problem: Problem, count: int | None) -> Choice:
    """Algorithm 3: add APs one at a time, each where it sees most of the clients that see none yet.

    This is the loop of Algorithm 2 with clients in place of cells, and with its own rule for ties (lines 11 to 13).
    It stops after `count` APs, or sooner once the target is met. Unlike the print, it leaves out clients that no
    candidate sees, so it always ends.
    """
    chosen = eliminate(
        problem, problem.demand, count, allowed_misses=problem.allowed_misses, break_tie=_shortest_longest_link
    )
    return Choice(chosen)


def _shortest_longest_link(problem: Problem, tied: Ints, waiting: Bools) -> int:
    """Line 12: the tied candidate whose longest link to a `waiting` client is shortest, on the floor plan."""
    clients = np.flatnonzero(waiting)
    client_xy = problem.links.points[clients, :2]
    batches = 1 + len(tied) * len(clients) // _PAIRS_AT_ONCE

    longest = []
    for batch in np.array_split(tied, batches):
        offsets = problem.links.candidates[batch, None, :2] - client_xy
        squared_lengths = (offsets**2).sum(axis=2)
        served = pick(problem.matrix.dense(batch), clients)
        longest.append(np.where(served, squared_lengths, 0).max(axis=1))
    return int(tied[np.concatenate(longest).argmin()])
