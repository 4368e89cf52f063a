"""Among equally good plans, prefer short links and APs clear of walls."""

import numpy as np

from roomgeo import progress
from roomgeo.methods.problem import Problem
from roomgeo.values import Bools, Floats, Ints

# Metres that an installer likes between an AP and a wall, and what each metre less costs, in metres of mean link.
WALL_GAP = 0.5
_WALL_COST = 6.0
_WORTH_MOVING = 0.005
# Points and candidates that stand for all when links are compared.
_POINTS, _CANDIDATES = 1500, 500
_PASSES, _TRIES = 10, 8


def break_ties(problem: Problem, chosen: list[int], count: int) -> list[int]:
    """Add APs until there are `count`, then move each where it costs least. No point that is served loses service."""
    if not count:
        return []
    sight, rng = problem.sight, problem.rng()
    chosen = spread_out(sight.candidates, chosen, count, problem.existing)
    positions = np.concatenate([sight.candidates[chosen], problem.existing])
    seen = sight.cast_from(positions)
    sample = rng.permutation(len(sight.points))[: max(_POINTS, 40 * len(positions))]
    links = np.where(seen[:, sample], _distances(positions, sight.points[sample]), np.inf)
    in_view = seen[:count].sum(axis=0)
    for _ in range(_PASSES if count <= 12 else 2):
        before = list(chosen)
        for place in range(count):
            if problem.clock.expired():
                return chosen
            progress.report("Shortening links")
            vital = rng.permutation(np.flatnonzero(seen[place] & (in_view == problem.need)))
            others = np.delete(links, place, axis=0).min(axis=0, initial=np.inf)
            if move := _better(problem, chosen, place, vital, sample, others, links[place]):
                in_view += move[1].astype(int) - seen[place]
                chosen[place], seen[place], links[place] = move
        if chosen == before:
            break
    return chosen


def _better(
    problem: Problem, chosen: list[int], place: int, vital: Ints, sample: Ints, others: Floats, own: Floats
) -> tuple[int, Bools, Floats] | None:
    """A cheaper candidate that sees all the `vital` points, with what it sees and its links to the `sample`."""
    sight, here = problem.sight, chosen[place]
    points, served = sight.points[sample], np.isfinite(np.minimum(others, own))
    share = max(np.count_nonzero(own < others), served.sum() / (2 * len(chosen)), 1)
    walls = _WALL_COST * np.maximum(WALL_GAP - problem.wall_gaps, 0)
    least = np.minimum(others, own)[served].sum() / share + walls[here] - _WORTH_MOVING
    options = sight.seeing_all(vital[:32], np.setdiff1d(np.arange(len(walls)), chosen, assume_unique=True))
    for _ in range(_TRIES):
        if not len(options):
            break
        nearest = options[np.argsort(_distances(sight.candidates[[here]], sight.candidates[options])[0], kind="stable")]
        # Every option near the AP, and fewer and fewer of those further off.
        some = nearest[np.unique((np.linspace(0, 1, _CANDIDATES) ** 2 * (len(nearest) - 1)).astype(int))]
        # Judge them as if each saw what the AP sees now.
        mine = np.flatnonzero(np.isfinite(own))
        hoped = np.minimum(_distances(sight.candidates[some], points[mine]), others[mine]).sum(axis=1)
        hoped = (hoped + others[served & ~np.isfinite(own)].sum()) / share + walls[some]
        if hoped.min() >= least:
            break
        option = int(some[hoped.argmin()])
        row = sight.cast_from(sight.candidates[[option]])[0]
        links = np.where(row[sample], _distances(sight.candidates[[option]], points)[0], np.inf)
        lost = vital[~row[vital]]
        if not len(lost) and np.minimum(others, links)[served].sum() / share + walls[option] < least:
            return option, row, links
        options = sight.seeing_all(lost[:8], options[options != option])
    return None


def spread_out(candidates: Floats, chosen: list[int], count: int, existing: Floats) -> list[int]:
    """Add to `chosen` the candidate furthest from every AP so far, until there are `count`."""
    chosen, gaps = list(chosen), np.full(len(candidates), np.inf)
    fresh = [*candidates[chosen], *existing]
    while len(chosen) < count:
        for position in fresh:
            gaps = np.minimum(gaps, np.linalg.norm(candidates - position, axis=1))
        chosen.append(int(gaps.argmax()))
        fresh = [candidates[chosen[-1]]]
    return chosen


def _distances(a: Floats, b: Floats) -> Floats:
    """Shape (len(a), len(b))."""
    a, b = a - a[:1], b - a[:1]
    return np.sqrt(np.maximum((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * np.einsum("ik,jk", a, b), 0))
