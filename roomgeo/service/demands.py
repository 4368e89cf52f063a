"""A demand: a point that needs service."""

from dataclasses import dataclass

import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Bools, Floats, Ints, point_text
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.rules.rules import Rules
from roomgeo.sight.cells import Cells
from roomgeo.sight.solids import FREE, occupant


@dataclass(frozen=True, eq=False)
class Demands:
    """Some demands: cells of the floor, known clients, or any other points.

    Attributes:
        xyz: Shape (m, 3): their positions in metres.
        cells: If they lie over cells of a grid, in its order, which cells those are. It only makes sight faster.
    """

    xyz: Floats
    cells: Cells | None = None

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, index: Ints | list[int] | slice) -> "Demands":
        """The demands with these numbers."""
        return Demands(self.xyz[index])

    def only(self, kept: Bools) -> "Demands":
        """The demands that are `kept`, still on their grid if they have one."""
        if kept.all():
            return self
        cells = self.cells.only(kept) if self.cells else None
        return Demands(self.xyz[kept], cells)


def floor_cells(room: Room, grid: Grid, height: float, rules: Rules) -> Demands:
    """The centres of the cells, `height` metres above the local floor, that are in the open and in any zones."""
    structure = structure_of(room)
    points = structure.above_floor(grid.centers(), height)
    used = within(room.floor, points, -ON_SURFACE)
    used &= structure.ceiling.at(points) > points[:, 2]
    if rules.zones:
        _check_zones(rules, points[used], grid)
        used &= within(shapely.union_all(rules.zones), points, ON_SURFACE)
    used[used] = occupant(room, points[used]) == FREE
    return Demands(points[used], Cells.of(grid, points, used))


def clearance_of(room: Room, rules: Rules) -> float:
    """Metres from a surface within which a cell needs no service: the rule `clearance`, or the room's default."""
    if rules.clearance is None:
        return structure_of(room).tolerance.clearance
    return rules.clearance


def _check_zones(rules: Rules, centres: Floats, grid: Grid) -> None:
    """Refuse a zone that holds none of these cell centres, since it would be passed over in silence."""
    for number, zone in enumerate(rules.zones, 1):
        if not within(zone, centres, ON_SURFACE).any():
            middle = shapely.centroid(zone).coords[0]
            raise RoomgeoError(
                f"zone {number}, around {point_text(middle)}, holds no cell of the room's "
                f"{grid.step:g} m grid. Move it onto the floor, enlarge it, or use a finer grid."
            )
