"""From AP positions to a plan, by embree."""

from typing import Any

import numpy as np

from roomgeo.placement.brief import Brief
from roomgeo.placement.plan import Plan
from roomgeo.values import Bools, Floats, percent


def score(brief: Brief, new: Floats, method: str, reachable: Bools | None = None, **outcome: Any) -> Plan:
    """The plan of the existing APs and these. `outcome` sets fields that only the method knows."""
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
    found = outcome.pop("curve", [])
    curve[len(curve) - len(found) : -1] = np.maximum(curve[len(curve) - len(found) : -1], np.minimum(found[:-1], curve[-1]))
    notes = outcome.pop("notes", ())
    if brief.target < 1 and covered.mean() < brief.target - 1e-12:
        notes = (f"The target of {100 * brief.target:g}% is not met: coverage is {percent(covered.mean())}.", *notes)
    return Plan(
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
        client_height=brief.height,
        rules=brief.rules,
        target=brief.target,
        notes=notes,
        **outcome,
    )
