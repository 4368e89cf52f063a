"""From AP positions to a plan, by embree."""

from dataclasses import replace

import numpy as np

from roomgeo.placement.brief import Brief
from roomgeo.placement.chances import chances
from roomgeo.placement.plan import Plan
from roomgeo.values import Bools, Floats, percent


def score(brief: Brief, new: Floats, method: str, notes: tuple[str, ...] = (), reachable: Bools | None = None) -> Plan:
    """The plan of the existing APs and these, with no claim of proof."""
    positions, points = np.concatenate([brief.existing, new]), brief.points.xyz
    in_view, serving = np.zeros(len(points), np.int64), np.full(len(points), -1)
    shortest, curve = np.full(len(points), np.inf), [0.0]
    for index, position in enumerate(positions):
        seen = np.flatnonzero(brief.sight.cast_from(position[None])[0])
        lengths = ((points[seen] - position) ** 2).sum(axis=1)
        nearer = lengths < shortest[seen]
        shortest[seen[nearer]], serving[seen[nearer]] = lengths[nearer], index
        in_view[seen] += 1
        curve.append(float((in_view >= brief.rules.redundancy).mean()))
    covered = in_view >= brief.rules.redundancy
    heights = None if brief.known_clients else brief.heights
    plan = Plan(
        room=brief.room,
        positions=positions,
        points=points,
        covered=covered,
        reachable=brief.reachable(covered) if reachable is None else reachable,
        in_view=in_view,
        serving=serving,
        curve=np.array(curve),
        method=method,
        grid=brief.grid.step,
        client_height=heights[0] if heights and heights[0] == heights[1] else heights,
        rules=brief.rules,
        target=brief.target,
        notes=notes,
    )
    if brief.clutter:
        found = chances(brief, brief.clutter, positions, brief.seed, brief.samples)
        plan = replace(plan, **vars(found), clutter=brief.clutter, reachable=plan.reachable | (found.covered > 0))
    if brief.target < 1 and plan.coverage < brief.target - 1e-9:
        missed = f"The target of {100 * brief.target:g}% is not met: coverage is {percent(plan.coverage)}."
        plan = replace(plan, notes=(missed, *notes))
    return plan
