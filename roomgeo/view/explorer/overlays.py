"""What the explorer draws over a plan: the selection, sight lines, and a small coverage curve."""

import math

import numpy as np

from roomgeo.geometry.box import Box, footprints
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.plan import Plan
from roomgeo.sight import sites
from roomgeo.sight.rays import blockers
from roomgeo.values import Floats, percent, point_text
from roomgeo.view import layers, shapes
from roomgeo.view.explorer.design import Design, Pick
from roomgeo.view.scene import unit_of
from roomgeo.view.shapes import ColouredMesh

_SELECTED, _CLEAR, _BLOCKED = "#0072b2", "#009e73", "#b3261e"


def cage(design: Design, pick: Pick) -> ColouredMesh:
    """A wire box round the selected item."""
    size, item = unit_of(design.room), design.items(pick[0])[pick[1]]
    if isinstance(item, Box):
        box = item
    elif pick[0] == "box":
        box = Box(design.spot_of(pick), item.extents + 1e-3, base=max(item.bounds[0, 2], 0))
    else:
        hung = sites.on_ceiling(design.room, np.array([item[:2]]))[0, 2] if pick[0] == "ap" else design.client_height
        box = Box(item[:2], (3.4 * size,) * 3, base=max((item[2] if len(item) == 3 else hung) - 1.7 * size, 0))
    low, high = (at_height(footprints([box])[0], z) for z in (box.base, box.base + box.size[2]))
    pairs = ((low, np.roll(low, 1, 0)), (high, np.roll(high, 1, 0)), (low, high))
    return shapes.lines(np.concatenate([np.stack(pair, axis=1) for pair in pairs]), size / 4, _SELECTED)


def sight_lines(plan: Plan, spot: Floats) -> tuple[ColouredMesh, list[str]]:
    """The line from each of the nearest APs to a spot, and a sentence on each."""
    size = unit_of(plan.room)
    nearest = np.sort(np.argsort(np.linalg.norm(plan.positions - spot, axis=1))[:12])
    aps, parts = plan.positions[nearest], [shapes.balls(spot[None], 0.8 * size, layers.INK)]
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
    return shapes.together(parts), words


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
