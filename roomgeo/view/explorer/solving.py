"""From a design to plans: one for a drag, a quick answer, and the full one."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from roomgeo.errors import RoomgeoError
from roomgeo.geometry.room import structure_of
from roomgeo.planning.patterns import LAYOUTS
from roomgeo.planning.place import evaluate, place
from roomgeo.planning.plan import Plan
from roomgeo.sight import mounts
from roomgeo.view.explorer.design import BY_HAND, Design

# Sampled rooms for a quick answer among clutter, and for one during a drag.
_QUICK_SAMPLES, _DRAG_SAMPLES = 24, 12
# Cells for which `ses` answers at once when it must cast every ray.
_QUICK_CELLS = 1500


def answers(design: Design, method: str, *, slow: bool) -> Iterator[tuple[Plan, bool]]:
    """Each plan, and whether it is the last. Only a `slow` one has another before it."""
    room, options = design.room, design.options
    quickly: dict[str, Any] = options | {"exact": False} | ({"samples": _QUICK_SAMPLES} if design.clutter else {})
    if method == BY_HAND:
        if design.clutter:
            yield evaluate(room, design.positions, **quickly), False
        yield evaluate(room, design.positions, **options), True
        return
    aps, target = design.aps or None, 1.0 if design.aps else design.target
    if method == "best" and (slow or design.clutter) and not room.rules.capacity:
        if not structure_of(room).all_prisms or room.rules.min_mbps:
            quickly["grid"] = round(max((room.area / _QUICK_CELLS) ** 0.5, 0.1), 2)
        with suppress(RoomgeoError):  # the full answer names what is wrong, if it is
            known: dict[str, Any] = quickly | {"clutter": None, "samples": None}
            first = place(room, aps, method="ses", target=target, **known)
            yield evaluate(room, first.positions, **quickly) if design.clutter else first, False
    elif design.clutter and method in LAYOUTS:
        yield place(room, aps, method=method, target=target, **quickly), False
    yield place(room, aps, method=method, target=target, **options), True


def while_dragging(design: Design, grid: float | None) -> Plan:
    """What the APs on show cover, less any that are now inside something or where no AP may be."""
    room, aps = design.room, design.positions
    spots = np.reshape([ap if len(ap) == 3 else mounts.on_ceiling(room, np.array([ap]))[0] for ap in aps], (-1, 3))
    options: dict[str, Any] = design.options | {"exact": False, "grid": grid or design.grid}
    options |= {"samples": _DRAG_SAMPLES} if design.clutter else {}
    try:
        return evaluate(room, aps, **options)
    except RoomgeoError:
        return evaluate(room, spots[mounts.allowed(room, spots, room.rules)], **options)
