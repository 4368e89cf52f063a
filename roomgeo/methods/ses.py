"""Shadowing-elimination search: the paper's Algorithm 2 (V-C), and its form that runs until no shadow is left (V-D).

In the textbook's words, this is the greedy algorithm for maximum coverage and for set cover.
"""

from collections.abc import Callable

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.methods.problem import Choice, Problem

# Given the numbers of the candidates that tie, and whether each point is in shadow: the number of the one to take.
TieBreak = Callable[[Problem, Ints, Bools], int]


def ses(problem: Problem, count: int | None) -> Choice:
    """Algorithm 2: add APs one at a time, each where it removes most of the shadow that is left.

    It stops after `count` APs, or sooner once the target is met. It departs from the print in three places:

    - Cells that no candidate sees are left out. With them, the form of V-D would never end.
    - Line 8 is read as the cells that the chosen AP leaves in shadow.
    - The print breaks no ties. Here they go to the candidate nearest the centre of the shadow.
    """
    chosen = eliminate(problem, problem.demand, count, allowed_misses=problem.allowed_misses)
    return Choice(chosen)


def nearest_the_middle(problem: Problem, tied: Ints, shadowed: Bools) -> int:
    """The number of the tied candidate that is nearest the centre of the shadowed points."""
    middle = problem.links.points[shadowed].mean(axis=0)
    offsets = problem.links.candidates[tied] - middle
    squared_distances = (offsets**2).sum(axis=1)
    return int(tied[squared_distances.argmin()])


def eliminate(
    problem: Problem,
    demand: Ints,
    count: int | None = None,
    *,
    allowed_misses: int = 0,
    allowed: Bools | None = None,
    break_tie: TieBreak = nearest_the_middle,
) -> list[int]:
    """The greedy loop that Algorithms 2, 3 and 4 share. Line numbers in the comments are those of Algorithm 2.

    Args:
        problem: The candidates, the points, and who serves whom.
        demand: Shape (points,): how many new APs each point needs. In the paper that is always one.
        count: The most APs to place. None goes on until the shadow is gone, or no candidate removes any.
        allowed_misses: How many points may stay in shadow.
        allowed: Shape (candidates,): which may be chosen. None allows all.
        break_tie: Chooses among candidates that remove equally much.

    Returns:
        The numbers of the chosen candidates, in the order of their choice.
    """
    matrix = problem.matrix
    free = np.ones(len(matrix), bool) if allowed is None else allowed.copy()
    chosen: list[int] = []

    # Line 1: at first, every point that needs an AP is in shadow.
    deficit = demand
    shadowed = deficit > 0

    # Lines 2 and 9: for each AP in turn, while there is shadow to remove.
    while len(chosen) != count and shadowed.sum() > allowed_misses:
        progress.report(f"Placing AP {len(chosen) + 1}")

        # Lines 3 to 5: find how much of the shadow each candidate would remove.
        removed = np.where(free, matrix.count(shadowed), 0)
        if not removed.any():
            break

        # Line 6: the one that removes most leaves least.
        tied = np.flatnonzero(removed == removed.max())
        best = break_tie(problem, tied, shadowed)
        if not matrix.confirm([best]):
            # Its quick row was wrong on a line that grazes an edge, and is right now. Choose again.
            continue

        # Line 7: place the AP. No later one may go there, or too near it.
        chosen.append(best)
        free &= ~problem.spacing.roomy.barred_by([best])

        # Line 8: go on with the points that are still in shadow.
        deficit = deficit - matrix.row(best)
        shadowed = deficit > 0
    return chosen
