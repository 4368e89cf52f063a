"""The fewest APs that serve every point: a minimum set cover, found and proved by constraint generation."""

from roomgeo.methods.best.conflict import give_up_least
from roomgeo.methods.best.hard_points import HardPoints, set_cover
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.problem import Choice, Problem


def fewest_for_all(problem: Problem) -> Choice:
    """The smallest cover that is found in time, with a lower bound; or if none keeps the spacing, the next best."""
    points = HardPoints(problem)
    search = set_cover(problem, points)
    chosen = sited_cover(problem, search, search.solve())
    if not search.waived:
        return Choice.bounded(chosen, search.bound)

    # It found no way to serve every point and keep the spacing. Its first layout may serve more than its last.
    layouts = [chosen, points.hasty_cover] if points.hasty_cover else [chosen]
    return give_up_least(problem, layouts, search.bound)
