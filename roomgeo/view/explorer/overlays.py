"""What the explorer draws over a plan: the selection, sight lines, and a small coverage curve."""

import math

import numpy as np

from roomgeo.geometry.box import Box
from roomgeo.geometry.obstacles import outline_of
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.plan import Plan
from roomgeo.radio.paths import trace
from roomgeo.sight import mounts
from roomgeo.sight.rays import blockers
from roomgeo.values import Floats, Ints, percent, point_text
from roomgeo.view import layers, shapes, styles
from roomgeo.view.explorer.design import Design, Pick
from roomgeo.view.paths import ray_shapes, strongest
from roomgeo.view.room_shapes import unit_of
from roomgeo.view.shapes import ColouredMesh

_SELECTED, _CLEAR, _BLOCKED = "#0072b2", "#009e73", "#b3261e"
_MOST_PATHS = 6


def cage(design: Design, pick: Pick) -> ColouredMesh:
    """A wire box round the selected item."""
    size, item = unit_of(design.room), design.items(pick[0])[pick[1]]
    structure = structure_of(design.room)
    if pick[0] == "box":
        corners, span = outline_of(item), structure.span_of(pick[1])
    else:
        spot = np.array([item[:2]])
        usual = (
            mounts.on_ceiling(design.room, spot)
            if pick[0] == "ap"
            else structure.above_floor(spot, design.client_height)
        )
        z = item[2] if len(item) == 3 else usual[0, 2]
        corners, span = outline_of(Box(item[:2], (3.4 * size,) * 3)), (z - 1.7 * size, z + 1.7 * size)
    low, high = (at_height(corners, z) for z in span)
    pairs = ((low, np.roll(low, 1, 0)), (high, np.roll(high, 1, 0)), (low, high))
    return shapes.lines(np.concatenate([np.stack(pair, axis=1) for pair in pairs]), size / 4, _SELECTED)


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
