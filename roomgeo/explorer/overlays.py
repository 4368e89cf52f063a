"""What the explorer draws over a plan: sight lines; and a small coverage curve."""

import math
from dataclasses import dataclass, field

import numpy as np

from roomgeo.base.values import Floats, Ints, percent, point_text
from roomgeo.explorer.wording import reworded
from roomgeo.planning.plan import Plan
from roomgeo.radio.paths import trace
from roomgeo.service.demands import Demands
from roomgeo.service.from_rules import conditions_of
from roomgeo.service.sites import Sites
from roomgeo.sight.rays import blockers
from roomgeo.view import styles
from roomgeo.view.chosen_paths import strongest
from roomgeo.view.scene import shapes
from roomgeo.view.scene.paths import ray_shapes
from roomgeo.view.scene.scale import unit_of
from roomgeo.view.scene.shapes import ColouredMesh

_CLEAR = ("in sight", "#009e73")
_BLOCKED = ("blocked", "#b3261e")
_MOST_APS = 12
_MOST_PATHS = 6
_MOST_BARS = 7
_BAR_PIXELS = 40


@dataclass
class SightLines:
    """How a spot is reached.

    Attributes:
        parts: The rays, and marks at the spot and where a ray is blocked.
        sentences: One on each AP, and one on the best path.
        kinds: The (label, colour) of each ray.
    """

    parts: list[ColouredMesh]
    sentences: list[str]
    kinds: set[tuple[str, str]] = field(default_factory=set)

    @property
    def rays(self) -> ColouredMesh:
        """All the lines and their ends, as one mesh."""
        return shapes.together(self.parts)

    @property
    def legend(self) -> list[tuple[str, str]]:
        """The kinds of ray that are drawn, in a fixed order."""
        return [kind for kind in (_CLEAR, _BLOCKED, *styles.BOUNCES) if kind in self.kinds]


def sight_lines(plan: Plan, spot: Floats) -> SightLines:
    """The line from each of the nearest APs to a spot, and the strongest reflections that reach it."""
    size = unit_of(plan.room)
    nearest = np.sort(np.argsort(np.linalg.norm(plan.positions - spot, axis=1))[:_MOST_APS])
    aps = plan.positions[nearest]
    sight = SightLines([shapes.balls(spot[None], 0.8 * size, styles.INK)], [f"At {point_text(spot.round(2))}:"])
    for index, ap, block in zip(nearest, aps, blockers(plan.room, aps, np.broadcast_to(spot, aps.shape)), strict=True):
        if block:
            label, hit = block
            sight.parts.append(shapes.lines(np.array([(ap, hit)]), size / 6, _BLOCKED[1]))
            sight.parts.append(shapes.balls(hit[None], 0.6 * size, _BLOCKED[1]))
            sight.parts.append(shapes.lines(np.array([(hit, spot)]), size / 14, _BLOCKED[1]))
            sight.sentences.append(f"AP {index + 1} is blocked by {reworded(label, plan.room)}.")
            sight.kinds.add(_BLOCKED)
        else:
            distance = math.dist(ap, spot)
            sight.parts.append(shapes.lines(np.array([(ap, spot)]), size / 6, _CLEAR[1]))
            sight.sentences.append(f"AP {index + 1} is in sight, {distance:.1f} m away{_objection(plan, ap, spot)}.")
            sight.kinds.add(_CLEAR)
    if len(aps):
        _add_paths(sight, plan, spot, nearest)
    return sight


def _objection(plan: Plan, ap: Floats, spot: Floats) -> str:
    """For example ", but the spot is out of range"; empty if the link passes every condition of the plan's rules."""
    site = Sites(plan.room, ap[None])
    demand = Demands(spot[None])
    failures = [test.failure for test in conditions_of(plan.rules) if not test.allows(site, demand).all()]
    return f", but the spot is {' and '.join(failures)}" if failures else ""


def _add_paths(sight: SightLines, plan: Plan, spot: Floats, aps: Ints) -> None:
    """The strongest reflections from the AP that reaches the spot best."""
    best = int(aps[trace(plan.room, plan.positions[aps], spot).gain_db.argmax()])
    paths = trace(plan.room, plan.positions[best], spot)
    chosen = strongest(paths)[:_MOST_PATHS]
    if not len(chosen):
        sight.sentences.append("No path arrives.")
        return
    direct = "the direct line" if paths.los else "straight through"
    way = (direct, "one bounce", "two bounces")[paths.bounces[chosen[0]]]
    sight.sentences.append(f"The best path is {way} from AP {best + 1}, at {paths.path_gain_db[chosen[0]]:.0f} dB.")
    reflected = chosen[paths.bounces[chosen] > 0]
    sight.parts += ray_shapes(paths, reflected, unit_of(plan.room))
    sight.kinds |= {styles.BOUNCES[bounces] for bounces in paths.bounces[reflected]}


def curve_html(plan: Plan) -> str:
    """Bars of coverage against the number of APs. Matplotlib would take longer than the plan did."""
    if not len(plan.positions):
        return ""
    bars = []
    for count in np.unique(np.linspace(1, len(plan.positions), _MOST_BARS).round().astype(int)):
        share = float(plan.curve[count])
        bar = f'<i style="height:{_BAR_PIXELS * share:.0f}px;background:{styles.AP}"></i>'
        bars.append(f"<div>{percent(share)}{bar}{count}</div>")
    return f'<div class="roomgeo-curve"><div>{"".join(bars)}</div>Coverage by number of APs</div>'
