"""From AP positions to a plan. Every figure comes from the service's exact answers, whatever search chose the APs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints, percent
from roomgeo.planning.monte_carlo import estimate
from roomgeo.planning.plan import Plan
from roomgeo.planning.remarks import crowding, hanging_free
from roomgeo.planning.request import Request
from roomgeo.service.demands import Demands
from roomgeo.service.redundancy import running_counts, too_near
from roomgeo.solvers.assignment import assigned

# The cells that need no service are a sideline, so among clutter they get only this many sampled rooms.
_LEFT_OUT_SAMPLES = 48
# A share this little under the target meets it, however it rounds.
_TARGET_SLACK = 1e-9


class _Tally(NamedTuple):
    """What some APs do for each demand.

    Attributes:
        served: Shape (m,): whether as many APs serve it as the rules ask.
        in_view: Shape (m,): how many APs serve it.
        serving: Shape (m,): the number of its own AP, or -1.
        curve: The share of the demands that is served by no AP, by the first, by the first two, and so on.
    """

    served: Bools
    in_view: Ints
    serving: Ints
    curve: list[float]


def score(
    request: Request, new: Floats, method: str, notes: tuple[str, ...] = (), reachable: Bools | None = None
) -> Plan:
    """The plan of the existing APs and the `new` ones (n, 3), with no claim of proof.

    Args:
        request: What was asked for.
        new: The positions of the new APs.
        method: The name of the method that chose them.
        notes: What that method has to tell the user.
        reachable: Which demands any candidates could serve, if the search has found that already.
    """
    positions = np.concatenate([request.existing, new])
    plan = _measured(request, positions, method, reachable)
    if len(request.left_out):
        plan = replace(plan, left_out=_left_out(request, positions, method))
    if request.exact:
        shadow = sum(region.area for region, _ in plan.shadow_patches)
        floor = sum(region.area for region, _ in plan.floor_shadows.needed)
        plan = replace(plan, exact_figures=(1 - shadow / floor, float(shadow)))

    notes = (*request.notes, *notes, *request.service.assumptions, *hanging_free(request, positions))
    if request.rules.redundancy > 1:
        notes += crowding(positions, request.spacing)
    if request.target < 1 and plan.coverage < request.target - _TARGET_SLACK:
        notes = (f"The target of {100 * request.target:g}% is not met: coverage is {percent(plan.coverage)}.", *notes)
    return replace(plan, notes=notes)


def _left_out(request: Request, positions: Floats, method: str) -> Plan:
    """What the APs do for the cells that the clearance excuses. Nobody asks what else could reach those."""
    samples = _LEFT_OUT_SAMPLES if request.clutter else None
    excused = replace(request, demands=Demands(request.left_out), samples=samples)
    return _measured(excused, positions, method, np.ones(len(request.left_out), bool))


def _measured(request: Request, positions: Floats, method: str, reachable: Bools | None) -> Plan:
    """The figures of APs at these positions, without notes."""
    tally = _tally(request, positions)
    reachable = request.reachable(tally.served) if reachable is None else reachable | tally.served
    if request.rules.capacity:
        serving, curve = _assignment(request, positions, request.rules.capacity)
        tally = _Tally(serving >= 0, tally.in_view, serving, curve)
    plan = Plan(
        room=request.room,
        positions=positions,
        points=request.demands.xyz,
        covered=tally.served,
        reachable=reachable,
        in_view=tally.in_view,
        serving=tally.serving,
        curve=np.array(tally.curve),
        method=method,
        grid=request.grid.step,
        client_height=_client_height(request),
        rules=request.rules,
        target=request.target,
    )
    if not request.clutter:
        return plan
    chances = estimate(request, request.clutter, positions)
    return replace(plan, **chances._asdict(), clutter=request.clutter, reachable=reachable | (chances.covered > 0))


def _client_height(request: Request) -> float | tuple[float, float] | None:
    """The height of the cells as a plan gives it: one number, a range, or None for known clients."""
    if request.known_clients or request.heights is None:
        return None
    low, high = request.heights
    return low if low == high else (low, high)


def _tally(request: Request, positions: Floats) -> _Tally:
    """Count the APs that serve each demand, and give each the nearest of them."""
    points = request.demands.xyz
    redundancy = request.rules.redundancy
    in_view = np.zeros(len(points), np.int64)
    serving = np.full(len(points), -1)
    shortest = np.full(len(points), np.inf)

    def rows() -> Iterator[Bools]:
        """Each AP's row in turn, since those of a whole floor need not fit in memory together."""
        for number, position in enumerate(positions):
            row = request.links.served_from(position[None])[0]
            own = np.flatnonzero(row)
            in_view[own] += 1
            squared_lengths = np.square(points[own] - position).sum(axis=1)
            nearer = squared_lengths < shortest[own]
            shortest[own[nearer]] = squared_lengths[nearer]
            serving[own[nearer]] = number
            yield row

    curve = []
    for counts in running_counts(too_near(positions, request.spacing), rows(), len(points), redundancy):
        served = counts >= redundancy
        curve.append(float(served.mean()))
    return _Tally(served, in_view, serving, curve)


def _assignment(request: Request, positions: Floats, capacity: int) -> tuple[Ints, list[float]]:
    """Each client's AP or -1, with the links as short as can be; and the share that the first so many APs can take."""
    points = request.demands.xyz
    redundancy = request.rules.redundancy
    rows = request.links.served_from(positions)
    curve = []
    for aps, counts in enumerate(running_counts(too_near(positions, request.spacing), rows, len(points), redundancy)):
        usable = rows[:aps] & (counts >= redundancy)
        curve.append(float((assigned(usable, capacity) >= 0).mean()))
    lengths = np.linalg.norm(positions[:, None] - points, axis=2)
    return assigned(usable, capacity, lengths), curve
