"""From a design to plans: a quick answer first, then the full one."""

from collections.abc import Iterator
from typing import Any

from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import structure_of
from roomgeo.planning.patterns import LAYOUTS
from roomgeo.planning.place import evaluate, place
from roomgeo.planning.plan import Plan
from roomgeo.view.explorer.design import BY_HAND, Design

_QUICK_SAMPLES = 24
# Cells for which `ses` answers at once when it must cast every ray.
_QUICK_CELLS = 1500


def answers(design: Design, method: str) -> Iterator[tuple[Plan, bool]]:
    """Each plan, and whether it is the last."""
    room, crowd = design.room, Clutter(people=design.people) if design.people else None
    known: dict[str, Any] = {"clients": design.clients or None, "client_height": design.client_height}
    quickly: dict[str, Any] = known | ({"clutter": crowd, "samples": _QUICK_SAMPLES} if crowd else {})
    if method == BY_HAND:
        if crowd:
            yield evaluate(room, design.positions, **quickly), False
        yield evaluate(room, design.positions, clutter=crowd, **known), True
        return
    aps, target = design.aps or None, 1.0 if design.aps else design.target
    if method == "best":
        cast = not structure_of(room).all_prisms
        grid = round(max((room.area / _QUICK_CELLS) ** 0.5, 0.1), 2) if cast else None
        first = place(room, aps, method="ses", target=target, grid=grid, **known)
        yield (
            (evaluate(room, first.positions, grid=grid, **quickly) if crowd else first),
            False,
        )
    elif crowd and method in LAYOUTS:
        yield place(room, aps, method=method, target=target, **quickly), False
    yield place(room, aps, method=method, target=target, clutter=crowd, **known), True
