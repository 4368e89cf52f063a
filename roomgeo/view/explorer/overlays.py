"""What the explorer draws over a plan: sight lines; and a small coverage curve."""

import math

import numpy as np

from roomgeo.planning.plan import Plan
from roomgeo.radio.paths import trace
from roomgeo.sight.rays import blockers
from roomgeo.values import Floats, Ints, percent, point_text
from roomgeo.view import layers, shapes, styles
from roomgeo.view.paths import ray_shapes, strongest
from roomgeo.view.room_shapes import unit_of
from roomgeo.view.shapes import ColouredMesh

_CLEAR, _BLOCKED = "#009e73", "#b3261e"
_MOST_PATHS = 6


def sight_lines(plan: Plan, spot: Floats) -> tuple[ColouredMesh, list[str]]:
    """The line from each of the nearest APs to a spot, and a sentence on each; then the traced paths."""
    size = unit_of(plan.room)
    nearest = np.sort(np.argsort(np.linalg.norm(plan.positions - spot, axis=1))[:12])
    aps, parts = plan.positions[nearest], [shapes.balls(spot[None], 0.8 * size, styles.INK)]
    words = [f"At {point_text(spot.round(2))}:"]
    for index, ap, block in zip(nearest, aps, blockers(plan.room, aps, np.broadcast_to(spot, aps.shape)), strict=True):
        if block:
            parts += [
                shapes.lines(np.array([(ap, block[1])]), size / 6, _BLOCKED),
                shapes.balls(block[1][None], 0.6 * size, _BLOCKED),
            ]
            parts.append(shapes.lines(np.array([(block[1], spot)]), size / 14, _BLOCKED))
            words.append(f"AP {index + 1} is blocked by {block[0]}.")
        else:
            parts.append(shapes.lines(np.array([(ap, spot)]), size / 6, _CLEAR))
            far = ", but out of range" * (math.dist(ap, spot) > (plan.rules.max_range or math.inf))
            words.append(f"AP {index + 1} is in sight, {math.dist(ap, spot):.1f} m away{far}.")
    if len(aps):
        parts += _paths_to(plan, spot, nearest, words)
    return shapes.together(parts), words


def _paths_to(plan: Plan, spot: Floats, aps: Ints, words: list[str]) -> list[ColouredMesh]:
    """The strongest reflections from the AP that reaches the spot best. Adds a sentence to `words`."""
    best = int(aps[trace(plan.room, plan.positions[aps], spot).gain_db.argmax()])
    paths = trace(plan.room, plan.positions[best], spot)
    if not len(chosen := strongest(paths)[:_MOST_PATHS]):
        words.append("No path arrives.")
        return []
    direct = "the direct line" if paths.los else "straight through"
    way = (direct, "one bounce", "two bounces")[paths.bounces[chosen[0]]]
    words.append(f"The best path is {way} from AP {best + 1}, at {paths.path_gain_db[chosen[0]]:.0f} dB.")
    return ray_shapes(paths, chosen[paths.bounces[chosen] > 0], unit_of(plan.room))


def curve_html(plan: Plan) -> str:
    """Bars of coverage against the number of APs. Matplotlib would take longer than the plan did."""
    counts = np.unique(np.linspace(1, len(plan.positions), 10).round().astype(int)) if len(plan.positions) else ()
    bars = (
        f'<div style="width:4.4em;text-align:center">{percent(float(plan.curve[count]))}'
        f'<div style="height:{48 * plan.curve[count]:.0f}px;margin:0 1em;background:{layers.AP}"></div>{count}</div>'
        for count in counts
    )
    return (
        f'Coverage by number of APs<div style="display:flex;align-items:flex-end;font-size:.85em">{"".join(bars)}</div>'
    )
