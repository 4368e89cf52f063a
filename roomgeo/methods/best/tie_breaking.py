"""Among equally good plans, the one that an installer would choose.

One AP at a time moves to where it costs least while no point loses service, until none can do better: a local search
of the kind called coordinate descent. The cost is first an awkward spot, then the length of the links, then the cells
left out and the other APs' leeway. At the end, each AP steps back from the edge of its own leeway.

Read on in this order: `ties.arrangement`, `ties.costs`, `ties.relocation` and `margin`.
"""

from roomgeo.base import progress
from roomgeo.methods.best.margin import with_margin
from roomgeo.methods.best.ties.arrangement import Arrangement
from roomgeo.methods.best.ties.costs import sample_left_out
from roomgeo.methods.best.ties.relocation import better_spot
from roomgeo.methods.problem import Problem
from roomgeo.solvers.clock import Clock

# Seconds that it gets even when the time is up, since a search leaves its APs wherever it first found a cover.
_GRACE = 1.0
# The most turns that each AP gets: in a plan of few APs, and in a larger one, where a pass takes longer.
_FEW_APS = 12
_PASSES_IF_FEW = 6
_PASSES_IF_MANY = 2


def break_ties(problem: Problem, chosen: list[int]) -> list[int]:
    """As many candidates as `chosen`, better placed, and losing no point. It may overrun the time limit by a little."""
    if not chosen:
        return []
    count = len(chosen)
    clock = Clock(max(problem.clock.left(), _GRACE))
    rng = problem.rng()
    arrangement = Arrangement(problem, chosen, rng)
    left_out = sample_left_out(problem, count, rng)

    # The APs take turns, until a whole round goes by without a move.
    passes = _PASSES_IF_FEW if count <= _FEW_APS else _PASSES_IF_MANY
    turns_without_move = 0
    for turn in range(passes * count):
        if clock.expired():
            problem.clock.cut_short = True
            break
        progress.report("Moving APs clear of walls, and shortening links")
        ap = turn % count
        spot = better_spot(arrangement, ap, left_out, rng)
        if spot is None:
            turns_without_move += 1
        else:
            arrangement.move(ap, spot)
            turns_without_move = 0
        if turns_without_move == count:
            break
    return with_margin(problem, arrangement.chosen, arrangement.marginal_points(), clock)
