"""`place`: from a room and a question to a plan."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import counted, time_span, whole
from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import Room
from roomgeo.planning.patterns import LAYOUTS, lay_out
from roomgeo.planning.plan import Plan
from roomgeo.planning.request import Request
from roomgeo.planning.scoring import score
from roomgeo.planning.searching import SEARCHES, search, search_among_clutter
from roomgeo.rules.combining import check_combination
from roomgeo.rules.declaration import Option
from roomgeo.rules.rules import Rules
from roomgeo.solvers.clock import Clock

METHODS = (*SEARCHES, *LAYOUTS)
MAX_APS = 2000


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
    """Place access points so that they have line of sight to the floor, or to known clients.

    With only a room, it finds the fewest APs that serve every cell of the floor, and proves that no fewer can. With
    a number of `aps`, it finds where they serve most.

    Args:
        room: The room, drawn or loaded.
        aps: How many APs, existing ones included. None finds the fewest that reach `target`.
        method: "best"; the paper's "ses", "mses", "cls", "brute-force" or "covering"; or one of its baselines,
            "linear", "random", "edge" or "perimeter".
        clients: Known clients, as rows of (x, y, z) or (x, y) in metres. None serves the whole floor.
        clutter: Random obstacles beside the known ones. Only "best" plans for them; every plan is judged among them.
        rules: What the plan must respect, such as a longest range. None takes the rules of the room.
        target: The share of points to cover, up to 1.
        grid: The spacing of cells and candidates in metres. None is 0.1, coarser in large rooms.
        client_height: Metres above the local floor; 0 is the paper's shadow plane. With clutter it may be a range.
        time_limit: Seconds, after which "best" returns what it has. None is no limit.
        seed: For all randomness. The same seed gives the same plan, unless the time limit cuts the search short.
        samples: How many sampled rooms judge a plan with clutter. None is as many as take about two seconds.
        exact: Serve the whole floor, and not only the cell centres. For drawn rooms of boxes and walls.

    Returns:
        The plan: the APs' `positions`, their `coverage`, and whether it is proved `optimal`. Print it for a summary.

    Raises:
        RoomgeoError: If a value is out of range, if two options do not go together, or if the grid is too fine.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((4, 3), (1, 1, 3), name="pillar"))
        >>> plan = rg.place(room)
        >>> len(plan.positions), plan.coverage, plan.optimal
        (2, 1.0, True)
        >>> round(rg.place(room, 1).coverage, 2)
        0.89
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
        searching=method in SEARCHES,
    )
    count = _count_of_new_aps(request, aps)
    if request.exact:
        _check_exact_question(request, method, aps)
    _check_method(request, method)

    if method in LAYOUTS:
        positions, notes = lay_out(request, method, count, clock)
        return replace(score(request, positions, method, notes), timed_out=clock.cut_short)
    _check_enough_candidates(request, count)
    if request.clutter and method == "best":
        return search_among_clutter(request, request.clutter, count, clock)
    return search(request, method, count, clock)


def _count_of_new_aps(request: Request, aps: object) -> int | None:
    """How many APs to add to the existing ones; None for the fewest that meet the target."""
    if aps is None:
        return None
    total = whole(aps, "aps", least=1, most=MAX_APS)
    existing = len(request.existing)
    if request.target < 1:
        raise RoomgeoError(f"aps={total} and target={request.target:g} both set the number of APs. Give one of them.")
    if total < existing:
        raise RoomgeoError(f"aps={total} counts the {existing} existing APs too. Ask for at least {existing}.")
    if total < request.rules.redundancy:
        raise RoomgeoError(f"aps={total} cannot give redundancy={request.rules.redundancy}. Ask for more APs.")
    return total - existing


def _check_exact_question(request: Request, method: str, aps: int | None) -> None:
    """Refuse `exact=True` for any question but the fewest APs that serve everything, asked of "best"."""
    if aps is not None:
        other = f"aps={aps}"
    elif request.target < 1:
        other = "target"
    elif method != "best":
        other = f'"{method}"'
    else:
        return
    raise RoomgeoError(
        f"exact=True finds the fewest APs for the whole floor, so it does not go with {other}. Leave one out. "
        "plan.shadow has the true shadow of any plan."
    )


def _check_method(request: Request, method: str) -> None:
    """Refuse a rule or a target that this method cannot keep. "best" keeps them all."""
    if method == "best":
        return
    if method in LAYOUTS:
        check_combination(request.rules, {Option.PATTERN}, method)
        return
    check_combination(request.rules, {Option.PAPER_SEARCH}, method)
    if request.target < 1 and method == "mses":
        raise RoomgeoError(
            '"mses" adds APs until no shadow is left, so it takes no target. Leave it out, or use "ses".'
        )
    if request.target < 1 and request.clutter:
        raise RoomgeoError(
            f'"{method}" plans for known furniture, so it cannot meet a target among clutter. Use "best".'
        )


def _check_enough_candidates(request: Request, count: int | None) -> None:
    """Refuse more new APs than there are places for them."""
    places = len(request.candidates)
    if count is None or count <= places:
        return
    remedy = "or add mounting_points" if request.rules.mounting_points else "use a finer grid, or shrink keep_out"
    raise RoomgeoError(
        f"{counted(count, 'new AP')} cannot go on {counted(places, 'candidate position')}. Ask for fewer, {remedy}."
    )
