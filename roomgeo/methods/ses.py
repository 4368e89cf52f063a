"""Shadowing-elimination search: the paper's Algorithm 2, and its run-until-clear form (V-D)."""

from collections.abc import Callable

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Bools, Ints
from roomgeo.methods.problem import Choice, Problem

TieBreak = Callable[[Problem, Ints, Bools], int]


def ses(problem: Problem, count: int | None) -> Choice:
    """Add APs one at a time, each where it removes most of the shadow that is left.

    Stops after `count` APs, or sooner once the target is met. Unlike the print, it leaves out cells that no candidate
    sees, so it always ends. The paper does not break ties; here they go to the position nearest the shadow's centre.
    """
    return Choice(eliminate(problem, problem.demand, count, spare=problem.allowed_misses))


def nearest_the_middle(problem: Problem, tied: Ints, shadowed: Bools) -> int:
    """The tied candidate closest to the centre of the shadow."""
    middle = problem.links.points[shadowed].mean(axis=0)
    return int(tied[np.argmin(((problem.links.candidates[tied] - middle) ** 2).sum(axis=1))])


def eliminate(
    problem: Problem,
    need: Ints,
    count: int | None = None,
    *,
    spare: int = 0,
    allowed: Bools | None = None,
    break_tie: TieBreak = nearest_the_middle,
) -> list[int]:
    """The greedy loop of Algorithms 2 to 4, over the `allowed` candidates."""
    matrix = problem.matrix
    free = np.ones(len(matrix), bool) if allowed is None else allowed.copy()
    chosen: list[int] = []
    shadowed = need > 0
    while len(chosen) != count and shadowed.sum() > spare:
        progress.report(f"Placing AP {len(chosen) + 1}")
        removed = matrix.count(shadowed) * free
        if not removed.any():
            break
        best = break_tie(problem, np.flatnonzero(removed == removed.max()), shadowed)
        if matrix.confirm([best]):
            chosen.append(best)
            free &= ~problem.spacing.roomy.barred_by([best])
            need = need - matrix.row(best)
            shadowed = need > 0
    return chosen
