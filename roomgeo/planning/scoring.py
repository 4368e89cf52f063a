"""From AP positions to a plan, by embree."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints, percent
from roomgeo.planning.monte_carlo import estimate
from roomgeo.planning.plan import Plan
from roomgeo.planning.remarks import crowding
from roomgeo.planning.request import Request
from roomgeo.radio.scene import radio_scene
from roomgeo.sight.redundancy import running_counts, too_near
from roomgeo.sight.sites import Sites
from roomgeo.solvers.assignment import assigned

_LEFT_OUT_SAMPLES = 48


def score(
    request: Request, new: Floats, method: str, notes: tuple[str, ...] = (), reachable: Bools | None = None
) -> Plan:
    """The plan of the existing APs and these, with no claim of proof."""
    positions = np.concatenate([request.existing, new])
    plan = _figures(request, positions, method, reachable)
    if len(request.left_out):
        # They are a sideline, so they get few sampled rooms and no search for what could reach them.
        rest = replace(request, points=Sites(request.left_out), samples=_LEFT_OUT_SAMPLES if request.clutter else None)
        plan = replace(plan, left_out=_figures(rest, positions, method, np.ones(len(rest.points), bool)))
    if request.exact:
        shadow, floor = (
            sum(part.area for part, _ in parts) for parts in (plan.shadow_patches, plan.floor_shadows.needed)
        )
        plan = replace(plan, exact_figures=(1 - shadow / floor, float(shadow)))
    notes = (*request.notes, *notes, *(radio_scene(request.room).notes if request.rules.min_mbps else ()))
    if request.rules.redundancy > 1:
        notes += crowding(positions, request.spacing)
    if request.target < 1 and plan.coverage < request.target - 1e-9:
        notes = (f"The target of {100 * request.target:g}% is not met: coverage is {percent(plan.coverage)}.", *notes)
    return replace(plan, notes=notes)


def _figures(request: Request, positions: Floats, method: str, reachable: Bools | None) -> Plan:
    points, wanted = request.points.xyz, request.rules.redundancy
    in_view, serving, shortest = np.zeros(len(points), np.int64), np.full(len(points), -1), np.full(len(points), np.inf)

    def views() -> Iterator[Bools]:
        for index, position in enumerate(positions):
            seen = np.flatnonzero(view := request.sight.cast_from(position[None])[0])
            lengths = ((points[seen] - position) ** 2).sum(axis=1)
            nearer = lengths < shortest[seen]
            shortest[seen[nearer]], serving[seen[nearer]] = lengths[nearer], index
            in_view[seen] += 1
            yield view

    curve = []
    for counts in running_counts(too_near(positions, request.spacing), views(), len(points), wanted):
        curve.append(float((covered := counts >= wanted).mean()))
    served = covered
    if capacity := request.rules.capacity:
        serving, curve = _assignment(request, positions, capacity)
        covered = serving >= 0
    heights = None if request.known_clients else request.heights
    plan = Plan(
        room=request.room,
        positions=positions,
        points=points,
        covered=covered,
        reachable=request.reachable(served) if reachable is None else reachable | served,
        in_view=in_view,
        serving=serving,
        curve=np.array(curve),
        method=method,
        grid=request.grid.step,
        client_height=heights[0] if heights and heights[0] == heights[1] else heights,
        rules=request.rules,
        target=request.target,
    )
    if request.clutter:
        found = estimate(request, request.clutter, positions, request.seed, request.samples)
        plan = replace(plan, **vars(found), clutter=request.clutter, reachable=plan.reachable | (found.covered > 0))
    return plan


def _assignment(request: Request, positions: Floats, capacity: int) -> tuple[Ints, list[float]]:
    """Each client's AP, with the links as short as can be; and the share that the first so many APs can take."""
    points, wanted, seen = request.points.xyz, request.rules.redundancy, request.sight.cast_from(positions)
    curve = []
    for count, counts in enumerate(running_counts(too_near(positions, request.spacing), seen, len(points), wanted)):
        links = seen[:count] & (counts >= wanted)
        curve.append(float((assigned(links, capacity) >= 0).mean()))
    return assigned(links, capacity, np.linalg.norm(positions[:, None] - points, axis=2)), curve
