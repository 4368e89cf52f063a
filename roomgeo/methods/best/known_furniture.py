"""The method `best` for known furniture: which search suits the question."""

from dataclasses import replace

import numpy as np

from roomgeo.methods.best.conflict import loss
from roomgeo.methods.best.fewest_for_all import fewest_for_all
from roomgeo.methods.best.fewest_for_target import fewest_for_target
from roomgeo.methods.best.keeping_apart import kept_apart
from roomgeo.methods.best.most_coverage import most_coverage
from roomgeo.methods.best.small_problem import can_cut_floor
from roomgeo.methods.best.spreading import spread_out
from roomgeo.methods.best.tie_breaking import break_ties
from roomgeo.methods.problem import Choice, Problem


def best(problem: Problem, count: int | None) -> Choice:
    """The `count` candidates that serve most points; with no count, the fewest that meet the target."""
    choice = _any_best_choice(problem, count)

    # Among the layouts that are as good, take one that an installer would like.
    chosen = kept_apart(problem, break_ties(problem, choice.chosen))

    # Ties are broken without regard to the floor that the set cover gave up, so a move may have lost more of it.
    may_have_given_up = choice.lower_bound is None or can_cut_floor(problem)
    if problem.floor_shadows and may_have_given_up and loss(problem, chosen) > loss(problem, choice.chosen):
        return choice
    return replace(choice, chosen=chosen)


def _any_best_choice(problem: Problem, count: int | None) -> Choice:
    """The answer of the search that suits the question, wherever its APs happen to be."""
    in_need = np.count_nonzero(problem.demand)
    is_met_already = in_need <= problem.allowed_misses and not problem.whole_floor

    if count is not None:
        if count == 0 or is_met_already:
            return Choice(spread_out(problem.spacing, [], count, problem.existing), optimal=True)
        return most_coverage(problem, count)
    if is_met_already:
        return Choice([], optimal=True, lower_bound=0)
    if problem.allowed_misses:
        return fewest_for_target(problem)
    return fewest_for_all(problem)
