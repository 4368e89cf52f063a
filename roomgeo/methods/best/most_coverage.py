"""The most points that so many APs can serve: the maximal covering location problem.

Swaps and annealing improve the greedy layout. Branch and bound then either finds a better one, or proves that there is
none. A layout that misses no point needs no proof.
"""

from roomgeo.base import progress
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.row_search import RowSearch, better_of
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.best.starting_layout import ALWAYS_PROVED, start
from roomgeo.methods.problem import Choice, Problem
from roomgeo.solvers.max_coverage import Layout

# The effort of the swap search, as a share of a full one, where branch and bound is sure to finish the work.
_BRIEF_EFFORT = 0.1


def most_coverage(problem: Problem, count: int) -> Choice:
    """The `count` candidates that serve most points."""
    search, layout = start(problem, count)

    # Improve the starting layout.
    progress.report(f"Searching layouts of {count} APs")
    effort = _BRIEF_EFFORT if count <= ALWAYS_PROVED else 1
    layout = search.swaps.search(layout, 0, effort, search.start_temperature)

    # If it misses next to nothing, there may be a layout that misses nothing at all.
    cover = search.cover_near(layout) if count > ALWAYS_PROVED else None
    if cover:
        return Choice(sited_cover(problem, set_cover(problem), cover, count), optimal=True)

    layout, proved = _proved(search, search.settled(layout), count)
    chosen = search.candidates_of(layout)
    if not layout.missed:
        return Choice(sited_cover(problem, set_cover(problem), chosen, count), optimal=True, notes=search.notes)
    return Choice(chosen, optimal=proved, notes=search.notes)


def _proved(search: RowSearch, incumbent: Layout, count: int) -> tuple[Layout, bool]:
    """The best layout after branch and bound, and whether that showed that no `count` rows do better."""
    proved = False
    while search.matrix.whole and incumbent.missed:
        rows, proved = search.branch_and_bound(count, incumbent.missed)
        if rows is None:
            break
        # If the exact rows differ from the quick ones, another layout may be the best after all.
        were_exact = search.matrix.confirm(rows)
        incumbent = better_of(incumbent, search.swaps.layout(rows))
        if were_exact:
            break
    return incumbent, proved
