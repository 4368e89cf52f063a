"""The most points that so many APs can serve: the maximal covering location problem.

Swaps and annealing improve the greedy layout. Branch and bound then either finds a better one, or proves that there is
none. A layout that misses no point needs no proof.
"""

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.methods.best.dear_rows import has_dear_rows, quick_cover
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.row_search import RowSearch, better_of
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.best.small_problem import solved_exactly
from roomgeo.methods.best.spreading import spread_out
from roomgeo.methods.best.starting_layout import ALWAYS_PROVED, start
from roomgeo.methods.problem import Choice, Problem
from roomgeo.solvers.max_coverage import Layout

# The effort of the swap search, as a share of a full one, where branch and bound is sure to finish the work.
_BRIEF_EFFORT = 0.1


def most_coverage(problem: Problem, count: int) -> Choice:
    """The `count` candidates that serve most points."""
    if has_dear_rows(problem):
        cover = _filled_up(problem, quick_cover(problem, count), count)
        if cover:
            return Choice(cover, optimal=True)

    # Improve the starting layout.
    search, layout = start(problem, count)
    progress.report(f"Searching layouts of {count} APs")
    effort = _BRIEF_EFFORT if count <= ALWAYS_PROVED else 1
    layout = search.swaps.search(layout, 0, effort, search.start_temperature)

    # If it misses next to nothing, there may be a layout that misses nothing at all.
    if count > ALWAYS_PROVED:
        cover = _well_sited(problem, search.cover_near(layout), count)
        if cover:
            return Choice(cover, optimal=True)

    layout, proved = _proved(search, search.confirmed(layout), count)
    chosen = spread_out(problem.spacing, search.candidates_of(layout), count, problem.existing)
    if not layout.missed:
        cover = _well_sited(problem, search.candidates_of(layout), count)
        return Choice(cover or chosen, optimal=True, notes=search.notes)

    # Under a spacing, swaps can get stuck far from the best layout.
    exact = solved_exactly(problem, count) if problem.spacing and not proved else None
    return exact or Choice(chosen, optimal=proved, notes=search.notes)


def _well_sited(problem: Problem, cover: list[int] | None, count: int) -> list[int] | None:
    """`count` candidates that serve every point as this cover does, less awkward if that can be; or None."""
    if not cover:
        return None
    sited = sited_cover(problem, set_cover(problem), cover, count)
    return _filled_up(problem, sited, count) or _filled_up(problem, cover, count)


def _filled_up(problem: Problem, cover: list[int] | None, count: int) -> list[int] | None:
    """The cover with spare APs added up to `count`; None if there is no cover, or the spacing leaves no room."""
    if not cover:
        return None
    try:
        filled = spread_out(problem.spacing, cover, count, problem.existing)
    except RoomgeoError:
        return None
    return filled if set(cover) <= set(filled) else None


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
