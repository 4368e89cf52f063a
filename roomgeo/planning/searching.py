"""Running a method that searches, and making a plan of its choice."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats, counted
from roomgeo.clutter.model import Clutter
from roomgeo.methods.best.capacity import best_with_capacity
from roomgeo.methods.best.curve import curve
from roomgeo.methods.best.known_furniture import best
from roomgeo.methods.best.sample_average import SampleAverage
from roomgeo.methods.brute_force import brute_force
from roomgeo.methods.cls import cls
from roomgeo.methods.mses import mses
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import ses
from roomgeo.planning.plan import Plan
from roomgeo.planning.remarks import cornered
from roomgeo.planning.request import Request
from roomgeo.planning.scoring import score
from roomgeo.solvers.clock import Clock

# Each takes a problem and a number of new APs, or None for as many as it takes.
SEARCHES: dict[str, Callable[[Problem, int | None], Choice]] = {
    "best": best,
    "ses": ses,
    "mses": mses,
    "cls": cls,
    "brute-force": brute_force,
}


def search(request: Request, method: str, count: int | None, clock: Clock) -> Plan:
    """The plan that a method finds among the known obstacles, with `count` new APs or else as many as it takes."""
    problem, reachable = request.problem(clock)
    capacity = request.rules.capacity
    if capacity:
        choice = best_with_capacity(problem, count, capacity, request.wanted)
    else:
        choice = SEARCHES[method](problem, count)

    notes = (*choice.notes, *_shortfalls(request, problem, count, choice))
    if method == "best":
        notes += cornered(request, problem, choice.chosen)
    plan = score(request, request.candidates.xyz[choice.chosen], method, notes, reachable)
    if request.clutter:
        # A proof holds for the known furniture only.
        return plan

    lower_bound = None if choice.lower_bound is None else choice.lower_bound + len(request.existing)
    plan = replace(
        plan,
        optimal=choice.optimal,
        lower_bound=lower_bound,
        timed_out=clock.cut_short and not choice.optimal,
    )
    if method == "best" and choice.chosen and not capacity:
        plan = replace(plan, curve=_best_curve(plan, problem, choice.chosen, reachable))
    return plan


def search_among_clutter(request: Request, clutter: Clutter, count: int | None, clock: Clock) -> Plan:
    """The plan of "best" among random obstacles: the highest mean chance, or else the fewest APs for the target."""
    if count is None and request.target == 1:
        raise RoomgeoError("among clutter no number of APs makes service certain. Give aps, or a target such as 0.99.")
    sample_average = SampleAverage(request.among(clutter), clock, request.seed)
    if count is not None:
        plan = score(request, sample_average.best(count), "best")
    else:
        # The search can only guess at the target from its own sampled rooms. Fresh ones decide.
        for positions in sample_average.growing_layouts(request.target):
            plan = score(request, positions, "best")
            if plan.coverage >= request.target:
                break
    return replace(plan, timed_out=clock.cut_short)


def _shortfalls(request: Request, problem: Problem, count: int | None, choice: Choice) -> tuple[str, ...]:
    """A note if the choice has fewer APs than were allowed, or if the spacing kept it from serving enough."""
    if count is not None:
        if len(choice.chosen) < count:
            return (f"{counted(len(choice.chosen), 'new AP')} of the {count} allowed left no shadow to remove.",)
        return ()
    if not problem.spacing:
        return ()

    if request.rules.capacity or request.exact:
        # Only the search knows how much could be served without the spacing. It gives a bound if it served that.
        falls_short = choice.lower_bound is None
    else:
        falls_short = int(problem.unserved_by(choice.chosen).sum()) > problem.allowed_misses
    if not falls_short:
        return ()
    metres = problem.spacing.least
    return (f"Found no layout with APs {metres:g} m apart that serves the rest too. Lower min_spacing.",)


def _best_curve(plan: Plan, problem: Problem, chosen: list[int], reachable: Bools) -> Floats:
    """The plan's curve of coverage, raised wherever a search finds a better layout of fewer new APs."""
    misses = np.array(curve(problem, chosen))
    found = (reachable.sum() - misses) / len(reachable)
    coverages = plan.curve.copy()
    existing = len(problem.existing)
    coverages[existing:] = np.clip(found, coverages[existing:], coverages[-1])
    return coverages
