"""The method `best` when an AP may serve only so many known clients: capacitated facility location.

To serve all that can be served is a set cover with further demands (`loads`), and is proved as that is. The other
questions go to `load_search`, and their only bound is the number of seats. Under a spacing, a small problem that this
leaves open is solved exactly.
"""

import math
from dataclasses import replace

import numpy as np

from roomgeo.methods.best.keeping_apart import kept_apart_under_capacity
from roomgeo.methods.best.load_search import grown, shrunk, swapped, taking_most, unblocked
from roomgeo.methods.best.loads import Loads, Overloads
from roomgeo.methods.best.siting import sited_cover
from roomgeo.methods.best.small_problem import answer, has_few_candidates
from roomgeo.methods.best.spreading import spread_out
from roomgeo.methods.best.ties.costs import AWKWARDNESS_COST
from roomgeo.methods.problem import Choice, Problem
from roomgeo.solvers.assignment import assigned
from roomgeo.solvers.partial_cover import PartialCover
from roomgeo.solvers.set_cover import SetCover

# Bursts of local search for a given number of APs that take everyone, before the search for most clients takes over.
_COVER_BURSTS = 10
# The most times that each AP moves towards its clients. It usually comes to rest sooner.
_PASSES = 6


def best_with_capacity(problem: Problem, count: int | None, capacity: int, wanted: int) -> Choice:
    """With a `count`, the most clients served; without, the fewest APs that serve `wanted`, or all that can be."""
    loads = Loads(problem, capacity)
    most = int(np.count_nonzero(loads.servable))
    if count is not None:
        choice = _most_clients(loads, count, most)
    elif wanted >= most:
        choice = _fewest_for_all(loads, most)
    else:
        choice = _fewest_for_target(loads, wanted)
    return replace(choice, chosen=kept_apart_under_capacity(loads, _centred(loads, choice.chosen)))


def _most_clients(loads: Loads, count: int, most: int) -> Choice:
    """The `count` candidates that take most clients, of the `most` that all candidates could."""
    problem = loads.problem
    upper_bound = min(most, loads.seats(count))
    cover = None
    if count and upper_bound == most:
        cover = _set_cover(loads, most).find([], count, bursts=_COVER_BURSTS)
    chosen = spread_out(problem.spacing, cover or swapped(loads, count, most), count, problem.existing)

    if problem.spacing and count and loads.served(chosen) < upper_bound:
        exact = _solved_exactly(loads, count, most)
        if exact:
            return exact
        chosen = unblocked(loads, chosen, count, upper_bound)
    return Choice(chosen, optimal=not count or loads.served(chosen) == upper_bound)


def _fewest_for_all(loads: Loads, most: int) -> Choice:
    """The fewest candidates that take the `most` clients that all candidates could."""
    search = _set_cover(loads, most)

    # A first cover shows whether the spacing lets everyone be served.
    if search.find([], None) is not None and not search.waived:
        cover = search.solve()
        if not search.waived:
            chosen = sited_cover(loads.problem, search, cover)
            return Choice.bounded(chosen, search.bound)
    return _fewest_for_target(loads, most)


def _fewest_for_target(loads: Loads, wanted: int) -> Choice:
    """The fewest candidates found that take `wanted` clients; or if the spacing forbids that, as many as can be."""
    lower_bound = _fewest_by_seats(loads, wanted)
    chosen = grown(loads, [], None, wanted)
    if loads.served(chosen) >= wanted:
        chosen = shrunk(loads, chosen, wanted, lower_bound)
        if len(chosen) <= lower_bound or not loads.problem.spacing:
            return Choice.bounded(chosen, lower_bound)

    # The spacing may be what keeps the search from doing better.
    exact = _solved_exactly(loads, None, wanted)
    if exact:
        return exact
    if loads.served(chosen) < wanted:
        chosen = taking_most(loads, chosen, wanted)
        attained = min(loads.served(chosen), wanted)
        chosen = shrunk(loads, chosen, attained, _fewest_by_seats(loads, attained))
    if loads.served(chosen) < wanted:
        return Choice(chosen)
    return Choice.bounded(chosen, lower_bound)


def _fewest_by_seats(loads: Loads, wanted: int) -> int:
    """A lower bound: how many new APs it takes for so many clients if every AP is full."""
    return max(math.ceil(wanted / loads.capacity) - len(loads.existing), 0)


def _set_cover(loads: Loads, most: int) -> SetCover:
    """The search for the fewest candidates that take the `most` clients that all candidates could."""
    problem = loads.problem
    preferred = np.argsort(problem.awkwardness, kind="stable")
    lower_bound = _fewest_by_seats(loads, most)
    return SetCover(Overloads(loads), preferred, problem.spacing, lower_bound, problem.clock, problem.seed)


def _solved_exactly(loads: Loads, count: int | None, wanted: int) -> Choice | None:
    """The answer of the integer programme, or None if the problem is too large or no proof came in time."""
    problem = loads.problem
    if not has_few_candidates(problem):
        return None
    clients = np.flatnonzero(loads.reachable)
    cover = PartialCover.of(
        loads.serves[:, clients],
        loads.existing[:, clients],
        problem.demand[clients],
        np.ones(len(clients)),
        problem.spacing,
        loads.capacity,
    )
    return answer(problem, cover, count, wanted)


def _centred(loads: Loads, chosen: list[int]) -> list[int]:
    """Each AP moved to a good spot among its own clients, in turn with assigning them by distance, as in k-means."""
    problem = loads.problem
    candidates = problem.links.candidates
    clients = problem.links.points
    chosen = list(chosen)
    for _ in range(_PASSES):
        before = list(chosen)
        positions = np.concatenate([problem.existing, candidates[chosen]])
        lengths = np.linalg.norm(positions[:, None] - clients, axis=2)
        owners = assigned(loads.usable(chosen), loads.capacity, lengths)

        for place in range(len(chosen)):
            # The AP must go on serving its own clients, and those who count on it for their redundancy.
            rest = chosen[:place] + chosen[place + 1 :]
            own = owners == len(problem.existing) + place
            count_on_it = (owners >= 0) & (loads.serves[rest].sum(axis=0) < problem.demand)
            serves_them = loads.serves[:, own | count_on_it].all(axis=1)
            options = np.flatnonzero(serves_them & ~problem.spacing.roomy.barred_by(rest))
            if len(options) and own.any():
                offsets = np.linalg.norm(candidates[options] - clients[own].mean(axis=0), axis=1)
                chosen[place] = int(options[np.argmin(offsets + AWKWARDNESS_COST * problem.awkwardness[options])])
        if chosen == before:
            break
    return chosen
