"""From AP positions to a plan, by embree."""

from dataclasses import replace

import numpy as np

from roomgeo.planning.monte_carlo import estimate
from roomgeo.planning.plan import Plan
from roomgeo.planning.request import Request
from roomgeo.values import Bools, Floats, percent


def score(
    request: Request, new: Floats, method: str, notes: tuple[str, ...] = (), reachable: Bools | None = None
) -> Plan:
    """The plan of the existing APs and these, with no claim of proof."""
    positions, points = np.concatenate([request.existing, new]), request.points.xyz
    in_view, serving = np.zeros(len(points), np.int64), np.full(len(points), -1)
    shortest, curve = np.full(len(points), np.inf), [0.0]
    for index, position in enumerate(positions):
        seen = np.flatnonzero(request.sight.cast_from(position[None])[0])
        lengths = ((points[seen] - position) ** 2).sum(axis=1)
        nearer = lengths < shortest[seen]
        shortest[seen[nearer]], serving[seen[nearer]] = lengths[nearer], index
        in_view[seen] += 1
        curve.append(float((in_view >= request.rules.redundancy).mean()))
    covered = in_view >= request.rules.redundancy
    heights = None if request.known_clients else request.heights
    plan = Plan(
        room=request.room,
        positions=positions,
        points=points,
        covered=covered,
        reachable=request.reachable(covered) if reachable is None else reachable,
        in_view=in_view,
        serving=serving,
        curve=np.array(curve),
        method=method,
        grid=request.grid.step,
        client_height=heights[0] if heights and heights[0] == heights[1] else heights,
        rules=request.rules,
        target=request.target,
        notes=notes,
    )
    if request.clutter:
        found = estimate(request, request.clutter, positions, request.seed, request.samples)
        plan = replace(plan, **vars(found), clutter=request.clutter, reachable=plan.reachable | (found.covered > 0))
    if request.target < 1 and plan.coverage < request.target - 1e-9:
        missed = f"The target of {100 * request.target:g}% is not met: coverage is {percent(plan.coverage)}."
        plan = replace(plan, notes=(missed, *notes))
    return plan
