"""The method `best` for known furniture: which search suits the question."""

from dataclasses import replace

import numpy as np

from roomgeo.methods.best.fewest_for_all import fewest_for_all
from roomgeo.methods.best.fewest_for_target import fewest_for_target
from roomgeo.methods.best.most_coverage import most_coverage
from roomgeo.methods.best.tie_breaking import break_ties, spread_out
from roomgeo.methods.problem import Choice, Problem


def best(problem: Problem, count: int | None) -> Choice:
    """The `count` candidates that serve most points; with no count, the fewest that meet the target."""
    choice = _any_best_choice(problem, count)

    # Among the layouts that are as good, take one that an installer would like.
    return replace(choice, chosen=break_ties(problem, choice.chosen))


def _any_best_choice(problem: Problem, count: int | None) -> Choice:
    """The answer of the search that suits the question, wherever its APs happen to be."""
    in_need = np.count_nonzero(problem.demand)
    is_met_already = in_need <= problem.allowed_misses and not problem.whole_floor

    if count is not None:
        if count == 0 or is_met_already:
            return Choice(spread_out(problem.spacing, [], count, problem.existing), optimal=True)
        choice = most_coverage(problem, count)
        return replace(choice, chosen=spread_out(problem.spacing, choice.chosen, count, problem.existing))
    if is_met_already:
        return Choice([], optimal=True, lower_bound=0)
    if problem.allowed_misses:
        return fewest_for_target(problem)
    return fewest_for_all(problem)
