"""`evaluate`: the plan of APs that the user has placed."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Bools, Floats, point_text, time_span
from roomgeo.clutter.model import Clutter
from roomgeo.geometry.room import Room
from roomgeo.planning.plan import Plan
from roomgeo.planning.request import Request
from roomgeo.planning.scoring import score
from roomgeo.rules.kinds import ap_positions
from roomgeo.rules.rules import Rules
from roomgeo.service.redundancy import SAME_SPOT
from roomgeo.sight.mounts import installed


@interruptible()
def evaluate(
    room: Room,
    positions: ArrayLike,
    *,
    clients: ArrayLike | None = None,
    clutter: Clutter | None = None,
    rules: Rules | None = None,
    target: float = 1.0,
    grid: float | None = None,
    client_height: float | tuple[float, float] = 1.0,
    time_limit: float | None = 30,
    seed: int = 0,
    samples: int | None = None,
    exact: bool = False,
) -> Plan:
    """Find what APs of your own choice would cover, by the same measure as `place`.

    Args:
        room: The room, drawn or loaded.
        positions: Rows of (x, y, z) in metres, or of (x, y) on the ceiling. Existing APs count once, listed or not.
        clients: Known clients, as rows of (x, y, z) or (x, y) in metres. None judges the whole floor.
        clutter: Random obstacles beside the known ones. Coverage is then the mean chance of service.
        rules: What counts as served, and where no AP may be. None takes the rules of the room.
        target: The share of points that should be covered, up to 1. The plan has a note if it falls short.
        grid: The spacing of cells in metres. None is 0.1, coarser in large rooms.
        client_height: Metres above the local floor. With clutter it may be a range.
        time_limit: Taken so that one set of options serves both functions; there is no search for it to stop.
        seed: For the sampled rooms.
        samples: How many sampled rooms judge a plan with clutter. None is as many as take about two seconds.
        exact: Give `coverage` and `shadow_area` for the whole floor, and not for its cells.

    Returns:
        A plan whose `method` is "given". It claims no proof.

    Raises:
        RoomgeoError: If an AP is outside the room, in an obstacle or in a keep-out area, or an option is not valid.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.rectangle(10, 4).with_obstacles(rg.Wall((5, 0), (5, 4)))
        >>> rg.evaluate(room, [(2, 2)]).coverage
        0.5
    """
    time_span(time_limit, "time_limit")
    request = Request.of(
        room,
        clients=clients,
        clutter=clutter,
        rules=rules,
        target=target,
        grid=grid,
        client_height=client_height,
        samples=samples,
        seed=seed,
        exact=exact,
        searching=False,
    )
    aps = installed(room, [np.array(ap) for ap in ap_positions(positions, "AP")], "AP")
    to_existing = np.linalg.norm(aps[:, None] - request.existing, axis=2)
    is_new = (to_existing > SAME_SPOT).all(axis=1)
    _check_keep_out(aps, is_new, request.rules)
    return score(request, aps[is_new], "given")


def _check_keep_out(aps: Floats, is_new: Bools, rules: Rules) -> None:
    """Refuse the first new AP that is in a keep-out area."""
    for number, area in enumerate(rules.keep_out, 1):
        inside = is_new & within(area, aps, -ON_SURFACE)
        if inside.any():
            index = int(inside.argmax())
            raise RoomgeoError(
                f"AP {index + 1} at {point_text(aps[index])} is in keep_out {number}. Move it, or list it as existing."
            )
