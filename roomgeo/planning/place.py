"""`place` and `evaluate`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import counted, point_text, time_span, whole
from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import Room
from roomgeo.methods.best.capacity import best_with_capacity
from roomgeo.methods.best.curve import curve
from roomgeo.methods.best.known_furniture import best
from roomgeo.methods.best.sample_average import SampleAverage
from roomgeo.methods.brute_force import brute_force
from roomgeo.methods.cls import cls
from roomgeo.methods.mses import mses
from roomgeo.methods.problem import Choice, Problem
from roomgeo.methods.ses import ses
from roomgeo.planning.patterns import LAYOUTS, lay_out
from roomgeo.planning.plan import Plan
from roomgeo.planning.remarks import cornered
from roomgeo.planning.request import Request
from roomgeo.planning.scoring import score
from roomgeo.rules.rules import Rules, ap_positions
from roomgeo.sight.mounts import installed
from roomgeo.solvers.clock import Clock

_SEARCHES: dict[str, Callable[[Problem, int | None], Choice]] = {
    "best": best,
    "ses": ses,
    "mses": mses,
    "cls": cls,
    "brute-force": brute_force,
}
METHODS = (*_SEARCHES, *LAYOUTS)
MAX_APS = 2000
# Under min_mbps, a search follows two bounces if the whole matrix would take one core no more nanoseconds than this.
_TWO_BOUNCES = 1e10


@interruptible()
def place(
    room: Room,
    aps: int | None = None,
    *,
    method: str = "best",
    clients: ArrayLike | None = None,
    clutter: Clutter | None = None,
    rules: Rules | None = None,
    target: float = 1.0,
    grid: float | None = None,
    client_height: float | tuple[float, float] = 1.0,
    time_limit: float | None = 30,
    seed: int = 0,
    samples: int | None = None,
    exact: bool = False,
) -> Plan:
    """Place access points.

    Args:
        room: The room.
        aps: How many, existing ones included. None finds the fewest that reach `target`.
        method: "best"; the paper's "ses", "mses", "cls", "brute-force" or "covering"; or one of its baselines,
            "linear", "random", "edge" or "perimeter".
        clients: Known clients, (x, y, z) or (x, y) in metres. None serves the whole floor.
        clutter: Random obstacles beside the known ones. Only "best" plans for them; every plan is judged among them.
        rules: Constraints. None takes those of the room.
        target: The share of points to cover, up to 1.
        grid: The spacing of cells and candidates in metres. None is 0.1, coarser in large rooms.
        client_height: Metres above the local floor; 0 is the paper's shadow plane. With clutter it may be a range.
        time_limit: Seconds, after which `best` returns what it has. None is no limit.
        seed: For all randomness.
        samples: How many sampled rooms judge a plan with clutter. None is as many as take about two seconds.
        exact: Serve the whole floor, and not only the cell centres. For drawn rooms of boxes and walls.
    """
    clock = Clock(time_span(time_limit, "time_limit"))
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "cls" and clients is None:
        raise RoomgeoError('"cls" serves known clients. Give clients, or use "ses" for the whole floor.')
    request = Request.of(
        room,
        clients=clients,
        clutter=clutter,
        rules=rules,
        target=target,
        grid=grid,
        client_height=client_height,
        samples=samples,
        seed=seed,
        exact=exact,
        searching=method in _SEARCHES,
    )
    if method == "mses" and request.target < 1:
        raise RoomgeoError(
            '"mses" adds APs until no shadow is left, so it takes no target. Leave it out, or use "ses".'
        )
    count = _new_count(request, aps)
    for given, what in (
        (aps is not None, f"aps={aps}"),
        (request.target < 1, "target"),
        (method != "best", f'"{method}"'),
    ):
        if request.exact and given:
            raise RoomgeoError(
                f"exact=True finds the fewest APs for the whole floor, so it does not go with {what}. Leave one out. "
                "plan.shadow has the true shadow of any plan."
            )
    if method in LAYOUTS:
        positions, notes = lay_out(request, method, count, clock, request.seed)
        return replace(score(request, positions, method, notes), timed_out=clock.cut_short)
    if count and count > len(request.candidates):
        raise RoomgeoError(
            f"{counted(count, 'new AP')} cannot go on {counted(len(request.candidates), 'candidate position')}. "
            "Ask for fewer, "
            + ("or add mounting_points." if request.rules.mounting_points else "use a finer grid, or shrink keep_out.")
        )
    if request.clutter and method == "best":
        return _best_on_average(request, request.clutter, count, clock)
    if request.clutter and request.target < 1:
        raise RoomgeoError(
            f'"{method}" plans for known furniture, so it cannot meet a target among clutter. Use "best".'
        )
    return _search(request, method, count, clock)


@interruptible()
def evaluate(
    room: Room,
    positions: ArrayLike,
    *,
    clients: ArrayLike | None = None,
    clutter: Clutter | None = None,
    rules: Rules | None = None,
    target: float = 1.0,
    grid: float | None = None,
    client_height: float | tuple[float, float] = 1.0,
    time_limit: float | None = 30,
    seed: int = 0,
    samples: int | None = None,
    exact: bool = False,
) -> Plan:
    """What APs of your own choice would cover. The options are those of `place`.

    Args:
        room: The room.
        positions: (x, y, z) in metres, or (x, y) on the ceiling. Existing APs count once, listed here or not.
        time_limit: Taken so that one set of options serves both functions; there is no search for it to stop.
        exact: Give `coverage` and `shadow_area` for the whole floor, and not for its cells.
    """
    time_span(time_limit, "time_limit")
    request = Request.of(
        room,
        clients=clients,
        clutter=clutter,
        rules=rules,
        target=target,
        grid=grid,
        client_height=client_height,
        samples=samples,
        seed=seed,
        exact=exact,
        searching=False,
    )
    aps = installed(room, [np.array(ap) for ap in ap_positions(positions, "AP")], "AP")
    new = np.linalg.norm(aps[:, None] - request.existing, axis=2).min(axis=1, initial=np.inf) > 1e-3
    for number, zone in enumerate(request.rules.keep_out, 1):
        for index in np.flatnonzero(new & within(zone, aps, -ON_SURFACE)):
            raise RoomgeoError(
                f"AP {index + 1} at {point_text(aps[index])} is in keep_out {number}. Move it, or list it as existing."
            )
    return score(request, aps[new], "given")


def _new_count(request: Request, aps: Any) -> int | None:
    """How many APs to add to the existing ones."""
    if aps is None:
        return None
    total, existing = whole(aps, "aps", least=1, most=MAX_APS), len(request.existing)
    if request.target < 1:
        raise RoomgeoError(f"aps={total} and target={request.target:g} both set the number of APs. Give one of them.")
    if total < existing:
        raise RoomgeoError(f"aps={total} counts the {existing} existing APs too. Ask for at least {existing}.")
    if total < request.rules.redundancy:
        raise RoomgeoError(f"aps={total} cannot give redundancy={request.rules.redundancy}. Ask for more APs.")
    return total - existing


def _search(request: Request, method: str, count: int | None, clock: Clock) -> Plan:
    searched, capacity = request, request.rules.capacity
    if capacity and method != "best":
        raise RoomgeoError(f'"{method}" knows no loads, so it cannot keep the rule capacity. Drop that, or use "best".')
    if request.rules.min_mbps and request.sight.row_cost * len(request.candidates) > _TWO_BOUNCES:
        searched = replace(request, bounces=1)
    problem, reachable = searched.problem(clock)
    if capacity:
        choice = best_with_capacity(problem, count, capacity, math.ceil(request.target * len(reachable) - 1e-9))
    else:
        choice = _SEARCHES[method](problem, count)
    notes = choice.notes
    if searched is not request:
        notes += ("The search and its proof follow paths of up to one bounce; the coverage shown counts two.",)
    if count and len(choice.chosen) < count:
        notes += (f"{counted(len(choice.chosen), 'new AP')} of the {count} allowed left no shadow to remove.",)
    unproved = method == "best" and choice.lower_bound is None
    if problem.spacing and count is None and (unproved or problem.short(choice.chosen).sum() > problem.spare):
        notes += (f"Found no layout with APs {request.spacing:g} m apart that serves the rest too. Lower min_spacing.",)
    if method == "best":
        notes += cornered(searched, problem, choice.chosen)
    plan = score(request, request.candidates.xyz[choice.chosen], method, notes, reachable)
    if request.clutter:  # a proof holds for the known furniture only
        return plan
    existing, coverages = len(request.existing), plan.curve.copy()
    plan = replace(plan, timed_out=clock.cut_short and not choice.optimal, optimal=choice.optimal)
    if method == "best" and choice.chosen and not capacity:
        found = (reachable.sum() - np.array(curve(problem, choice.chosen))) / len(reachable)
        coverages[existing:] = np.clip(found, coverages[existing:], coverages[-1])
    return replace(
        plan, curve=coverages, lower_bound=None if choice.lower_bound is None else choice.lower_bound + existing
    )


def _best_on_average(request: Request, clutter: Clutter, count: int | None, clock: Clock) -> Plan:
    if count is None and request.target == 1:
        raise RoomgeoError("among clutter no number of APs makes service certain. Give aps, or a target such as 0.99.")
    search = SampleAverage(request.among(clutter), clock, request.seed)
    for positions in search.ever_more(request.target) if count is None else [search.best(count)]:
        plan = score(request, positions, "best")
        if plan.coverage >= request.target:
            break
    return replace(plan, timed_out=clock.cut_short)
