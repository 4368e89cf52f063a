"""The fewest APs that serve every point: a minimum set cover, found and proved by constraint generation."""

from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.problem import Choice, Problem


def fewest_for_all(problem: Problem) -> Choice:
    """The smallest cover that is found in time, with a lower bound."""
    search = set_cover(problem)
    chosen = sited_cover(problem, search, search.solve())
    if search.waived:
        return Choice(chosen)
    return Choice.bounded(chosen, search.bound)
