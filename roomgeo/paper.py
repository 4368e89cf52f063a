"""The paper's formulas and layouts, for teaching and for checking it.

Y. Liu, Y. Jian, R. Sivakumar and D. M. Blough, "Maximizing Line-of-Sight Coverage for mmWave Wireless LANs With
Multiple Access Points", IEEE/ACM Transactions on Networking, doi:10.1109/TNET.2021.3122378.
"""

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
    """Eq. 11, exactly: metres on the floor plan from the worst spot to its nearest AP.

    An AP does not serve through a wall; the radius is infinite if walls hide a spot from all. Furniture is ignored.
    """
    spots = point_list(positions, "positions")[:, :2]
    check_in_room(as_room(room), spots, "AP")
    return radius.covering_radius(room.floor, spots)
