"""The points that need service."""

from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, within
from roomgeo.base.values import Bools, Floats, point_text
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.rules.rules import Rules
from roomgeo.sight.scanline import Cells
from roomgeo.sight.solids import FREE, occupant


@dataclass(frozen=True)
class Sites:
    """Points (n, 3). If they lie over the cells of a grid, in its order, `cells` says which."""

    xyz: Floats
    cells: Cells | None = None

    def __len__(self) -> int:
        return len(self.xyz)

    def only(self, kept: Bools) -> "Sites":
        """Those that are `kept`."""
        return self if kept.all() else Sites(self.xyz[kept], self.cells and self.cells.only(kept))


def cells(room: Room, grid: Grid, height: float, rules: Rules) -> Sites:
    """The cell centres that need service at `height` above the local floor."""
    structure = structure_of(room)
    points = structure.above_floor(grid.centers(), height)
    used = within(room.floor, points, -ON_SURFACE) & (structure.ceiling.at(points) > points[:, 2])
    if rules.zones:
        for index, zone in enumerate(rules.zones, 1):
            if not (used & within(zone, points, ON_SURFACE)).any():
                raise RoomgeoError(
                    f"zone {index}, around {point_text(zone.centroid.coords[0])}, holds no cell of the room's "
                    f"{grid.step:g} m grid. Move it onto the floor, enlarge it, or use a finer grid."
                )
        used &= within(shapely.union_all(rules.zones), points, ON_SURFACE)
    used[used] = occupant(room, points[used]) == FREE
    return Sites(points[used], Cells.of(grid, points, used))


def clearance_of(room: Room, rules: Rules) -> float:
    """The `clearance` that holds."""
    return structure_of(room).tolerance.clearance if rules.clearance is None else rules.clearance


def check_in_room(room: Room, points: Floats, noun: str) -> None:
    """Refuse a point that is outside the room, and name it. Points (x, y) need only be over the floor."""
    structure = structure_of(room)
    slack, floor, ceiling = structure.tolerance.slack, structure.floor.at(points), structure.ceiling.at(points)
    off_floor, z = ~within(room.floor, points, slack), points[:, 2] if points.shape[1] == 3 else floor
    for index in np.flatnonzero(off_floor | (z < floor - slack) | (z > ceiling + slack)):
        x0, y0, x1, y1 = room.floor.bounds
        remedy = (
            f"Move it over the floor, which lies within {point_text((x0, y0))} to {point_text((x1, y1))}."
            if off_floor[index]
            else f"Give it a height from {floor[index]:.3g} to {ceiling[index]:.3g} m."
        )
        raise RoomgeoError(f"{noun} {index + 1} at {point_text(points[index])} is outside the room. {remedy}")
