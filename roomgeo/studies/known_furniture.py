"""Experiments in which the furniture is known when the APs are placed (the paper's sections VII-C to VII-E).

Densities are in pieces or people per m², and grids in metres. The paper's two measures are both in percent: ALR, of the
runs in which all clients have line of sight; and GTP, of the clients that have 1 Gbit/s.
"""

from collections.abc import Callable, Iterator
from functools import cache

from roomgeo.base.values import Floats
from roomgeo.methods.best.hard_points import set_cover
from roomgeo.methods.best.known_furniture import best
from roomgeo.methods.brute_force import brute_force
from roomgeo.methods.cls import cls
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import ses
from roomgeo.solvers.clock import now
from roomgeo.studies.setting import BASELINES, GIGABIT, Datum, Run, in_sight, problem_for, search_among

# A search chooses candidates, given a problem and a number of APs, or None for the fewest that serve all.
Search = Callable[[Problem, int | None], Choice]

# The density of furniture where it is not what varies.
_DENSITY = 0.2
# The number of clients where it is not what varies, and the numbers where it is.
_CLIENTS = 10
_CLIENT_COUNTS = (1, 5, 10, 15)
_CLIENTS_IN_A_CROWD = 40

# Brute force tries every set of candidates, so it needs coarse grids: one for up to 3 APs, and one for any number.
_BRUTE_FORCE_GRID = 0.5
_BRUTE_FORCE_GRID_UNTIL_CLEAR = 1.0
# Among people, "best" searches anew in every run. This grid, and this share of its usual effort, keep that short.
_CROWD_GRID = 0.5
_CROWD_EFFORT = 0.1


def by_clients(run: Run) -> Iterator[Datum]:
    """The ALR and GTP of SES, "best" and the baselines with 1 to 4 APs, and of the first two by clients."""
    room = run.furnished(_DENSITY)
    clients = run.clients(room, max(_CLIENT_COUNTS))
    # SES is greedy, so its first APs are also its answer for fewer.
    ses_aps = _place(ses, problem_for(room, _fine_grid(run)), 4)
    coarse = problem_for(room, _coarse_grid(run))

    for count in (1, 2, 3, 4):
        searched = {"ses": ses_aps[:count], "best": _place(best, coarse, count)}
        patterns = {name: run.pattern(name, count) for name in BASELINES}
        for method, aps in (searched | patterns).items():
            seen = in_sight(room, aps, clients)
            fast = run.mbps(room, aps, clients) >= GIGABIT
            fast_in_four_clusters = run.mbps(room, aps, clients[:_CLIENTS], clusters=4) >= GIGABIT
            yield Datum("alr, 10 clients", method, count, 100 * seen[:_CLIENTS].all())
            yield Datum("gtp, 10 clients", method, count, 100 * fast[:_CLIENTS].mean())
            yield Datum("gtp 4 clusters", method, count, 100 * fast_in_four_clusters.mean())
            if method in patterns:
                continue

            series = f"{method}, {count} APs"
            fast_if_reflective = run.mbps(room, aps, clients, reflectivity="high") >= GIGABIT
            for present in _CLIENT_COUNTS:
                yield Datum("alr", series, present, 100 * seen[:present].all())
                yield Datum("gtp medium", series, present, 100 * fast[:present].mean())
                yield Datum("gtp high", series, present, 100 * fast_if_reflective[:present].mean())


def against_brute_force(run: Run) -> Iterator[Datum]:
    """The ALR, and the shadow left in m², of SES, brute force and "best" with 1 to 3 APs among six pieces."""
    room = run.with_boxes(6)
    clients = run.clients(room, _CLIENTS)
    problem = problem_for(room, _BRUTE_FORCE_GRID)
    for method, search in (("ses", ses), ("brute-force", brute_force), ("best", best)):
        for count in (1, 2, 3):
            chosen = search(problem, count).chosen
            aps = problem.links.candidates[chosen]
            shadowed_cells = problem.unserved_by(chosen).sum()
            yield Datum("alr of 10", method, count, 100 * in_sight(room, aps, clients).all())
            yield Datum("shadow", method, count, shadowed_cells * _BRUTE_FORCE_GRID**2)


def until_clear(run: Run) -> Iterator[Datum]:
    """How many APs leave no shadow among 2 to 10 pieces, and how many seconds they take to find."""
    methods = (
        ("ses", ses, _fine_grid(run)),
        ("best", _proven_fewest, _fine_grid(run)),
        ("brute-force, 1 m grid", brute_force, _BRUTE_FORCE_GRID_UNTIL_CLEAR),
    )
    _warm_up()
    for pieces in (2, 4, 6, 8, 10):
        room = run.with_boxes(pieces)
        for method, search, grid in methods:
            start = now()
            choice = search(problem_for(room, grid), None)
            yield Datum("seconds", method, pieces, now() - start)
            # Brute force has another grid, so its count cannot be compared.
            if search is not brute_force:
                yield Datum("aps", method, pieces, len(choice.chosen))


def until_clear_by_density(run: Run) -> Iterator[Datum]:
    """How many APs leave no shadow at each density of furniture, by SES and at the optimum."""
    for density in (0.1, 0.2, 0.3, 0.4):
        problem = problem_for(run.furnished(density), _coarse_grid(run))
        for method, search in (("ses", ses), ("best", _proven_fewest)):
            yield Datum("aps by density", method, density, len(search(problem, None).chosen))


def among_people(run: Run) -> Iterator[Datum]:
    """The percentage of clients in sight, and their mean Mbit/s, among known furniture and a growing crowd."""
    room = run.furnished(_DENSITY)
    ses_aps = _place(ses, problem_for(room, _fine_grid(run)), 3)
    for people in (0, 0.1, 0.2, 0.35, 0.5):
        # "best" knows how dense the crowd is, but not where anyone stands.
        search = search_among(run.clutter(people=people), room, _CROWD_GRID, run.seed + run.number, _CROWD_EFFORT)
        crowded = run.crowded(room, people)
        clients = run.clients(crowded, _CLIENTS_IN_A_CROWD)
        for count in (2, 3):
            layouts = {"covering": run.pattern("covering", count), "ses": ses_aps[:count], "best": search.best(count)}
            for method, aps in layouts.items():
                series = f"{method}, {count} APs"
                yield Datum("los among people", series, people, 100 * in_sight(crowded, aps, clients).mean())
                yield Datum("mbps among people", series, people, run.mbps(crowded, aps, clients).mean())


def known_clients(run: Run) -> Iterator[Datum]:
    """The seconds to place two APs, and the percentage of clients served, with and without knowing where those are."""
    _warm_up()
    for pieces in (5, 10, 15, 20, 25):
        room = run.with_boxes(pieces)
        clients = run.clients(room, _CLIENTS)
        for method, search, known in (("ses", ses, None), ("cls", cls, clients), ("best", best, clients)):
            start = now()
            aps = _place(search, problem_for(room, _fine_grid(run), known), 2)
            yield Datum("seconds to place", method, pieces, now() - start)
            yield Datum("clients served", method, pieces, 100 * in_sight(room, aps, clients).mean())


def _place(search: Search, problem: Problem, count: int) -> Floats:
    """Shape (APs, 3), in metres: where a search puts up to `count` APs, in the order in which it chose them."""
    return problem.links.candidates[search(problem, count).chosen]


def _proven_fewest(problem: Problem, _count: int | None) -> Choice:
    """The fewest APs that serve every point, from the set cover alone."""
    return Choice(set_cover(problem).solve())


def _fine_grid(run: Run) -> float:
    """The usual spacing of cells and candidates, in metres."""
    return 0.25 if run.quick else 0.1


def _coarse_grid(run: Run) -> float:
    """The spacing in metres for searches that would take too long on the fine grid."""
    return 0.5 if run.quick else 0.25


@cache
def _warm_up() -> None:
    """Load the kernels, so that a worker's first timed run is like the rest."""
    run = Run(number=0, seed=0, furniture="paper", quick=True)
    for search in (ses, best, brute_force):
        search(problem_for(run.with_boxes(4), _BRUTE_FORCE_GRID_UNTIL_CLEAR), None)
