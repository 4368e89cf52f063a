"""The paper's formulas and layouts, for teaching and for checking it.

Y. Liu, Y. Jian, R. Sivakumar and D. M. Blough, "Maximizing Line-of-Sight Coverage for mmWave Wireless LANs With
Multiple Access Points", IEEE/ACM Transactions on Networking, doi:10.1109/TNET.2021.3122378.

To run one of the paper's algorithms, give its name to `roomgeo.place` as the `method`.
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from roomgeo.base.points import point_list
from roomgeo.clutter.printed import (
    blockage_area,
    expected_los,
    expected_los_by_section,
    height_factor,
    los_probability,
    mean_blockage_area,
)
from roomgeo.geometry.room import Room, as_room
from roomgeo.methods.covering import radius
from roomgeo.methods.covering.by_section import compare_sections
from roomgeo.methods.covering.closed_forms import closed_form, is_linear
from roomgeo.sight.room_side import check_in_room

__all__ = [
    "blockage_area",
    "closed_form",
    "compare_sections",
    "covering_radius",
    "expected_los",
    "expected_los_by_section",
    "height_factor",
    "is_linear",
    "los_probability",
    "mean_blockage_area",
]


def covering_radius(room: Room, positions: ArrayLike) -> float:
    """Eq. 11, exactly: the distance on the floor plan from the worst spot to its nearest AP.

    The paper calls this the achievable distance, and measures it in one rectangle. Here the floor may have any shape,
    and an AP does not serve through the walls of its outline. Obstacles are ignored, a `Wall` among them.

    Args:
        room: The room, drawn or loaded.
        positions: The APs, as rows of (x, y) or (x, y, z) in metres. Their heights are ignored.

    Returns:
        The distance in metres; infinite if walls hide some spot from every AP.

    Raises:
        RoomgeoError: If `positions` is not a list of points, or if one of them is not over the floor.

    Example:
        >>> import roomgeo as rg
        >>> round(rg.paper.covering_radius(rg.Room.rectangle(8, 6), [(4, 3)]), 3)
        5.0
        >>> rg.paper.covering_radius(rg.Room.l_shape(12, 10, (7, 5)), [(11, 2)])
        inf
    """
    spots = point_list(positions, "positions")[:, :2]
    check_in_room(as_room(room), spots, "AP")
    return radius.covering_radius(room.floor, spots)
