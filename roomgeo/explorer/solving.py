"""From a design to plans: one for a drag, a quick answer, and the full one."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.explorer.design import BY_HAND, Design
from roomgeo.geometry.room import structure_of
from roomgeo.planning.evaluate import evaluate
from roomgeo.planning.options import FEWEST_SAMPLES
from roomgeo.planning.patterns import LAYOUTS
from roomgeo.planning.place import place
from roomgeo.planning.plan import Plan
from roomgeo.service.candidates import allowed_for_aps
from roomgeo.service.from_rules import service_for
from roomgeo.sight import mounts

# Cells for which `ses` answers at once when it must cast every ray.
_QUICK_CELLS = 1500


class Answer(NamedTuple):
    """A plan, and whether it is the last. In place of a quick one that failed stands the `reason`."""

    plan: Plan | None
    final: bool
    reason: str = ""


def answers(design: Design, method: str, *, slow: bool) -> Iterator[Answer]:
    """The full answer. Before it comes a quick one, if there is clutter or the search is known to be `slow`."""
    try:
        quick = _quick_plan(design, method, slow=slow)
        if quick:
            yield Answer(quick, final=False)
    except RoomgeoError as error:
        # The full search may manage what the quick one cannot.
        yield Answer(None, final=False, reason=str(error))
    yield Answer(_plan(design, method, design.options), final=True)


def while_dragging(design: Design, grid: float | None) -> Plan:
    """What the APs on show cover, less any that are now inside something or where no AP may be."""
    room = design.room
    options: dict[str, Any] = _quick_options(design) | {"grid": grid or design.grid}
    try:
        return evaluate(room, design.positions, **options)
    except RoomgeoError:
        # If no AP was the cause, the error is raised again below.
        hung = [ap if len(ap) == 3 else mounts.on_ceiling(room, np.array([ap]))[0] for ap in design.positions]
        spots = np.reshape(hung, (-1, 3))
        return evaluate(room, spots[allowed_for_aps(room, spots, room.rules)], **options)


def _plan(design: Design, method: str, options: dict[str, Any]) -> Plan:
    """The design's plan by this method, with these options in place of its own."""
    if method == BY_HAND:
        return evaluate(design.room, design.positions, **options)
    target = 1.0 if design.aps else design.target
    return place(design.room, design.aps or None, method=method, target=target, **options)


def _quick_options(design: Design) -> dict[str, Any]:
    """The design's options without what takes long: the whole floor, and many sampled rooms."""
    return design.options | {"exact": False, "samples": FEWEST_SAMPLES if design.clutter else None}


def _quick_plan(design: Design, method: str, *, slow: bool) -> Plan | None:
    """A plan to show while the full one is sought, mostly by `ses`; None if there is no need or no way."""
    room = design.room
    options = _quick_options(design)
    if design.clutter and (method == BY_HAND or method in LAYOUTS):
        return _plan(design, method, options)
    if method != "best" or room.rules.capacity or not (slow or design.clutter):
        return None
    if not structure_of(room).all_prisms or service_for(room, room.rules).is_traced:
        options["grid"] = round(max((room.area / _QUICK_CELLS) ** 0.5, 0.1), 2)
    if not design.clutter:
        return _plan(design, "ses", options)
    height = float(np.mean(design.client_height))
    in_empty_room = _plan(design, "ses", options | {"clutter": None, "samples": None, "client_height": height})
    return evaluate(room, in_empty_room.positions, **options)
