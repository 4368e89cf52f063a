"""The points that need service, and the places where an AP may go."""

from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.errors import RoomgeoError
from roomgeo.geometry.floor import ON_SURFACE, within
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, ceiling_over, obstacle_label
from roomgeo.geometry.rules import Rules
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.scanline import Plane
from roomgeo.sight.solids import FREE, IN_SCAN, occupant
from roomgeo.values import Bools, Floats, Ints, point_text

# Metres. A scanned surface is a few centimetres rough, so APs stand further off it.
_SCAN_GAP = 0.08
_WALL_GAP = 0.02
_WALL_DROP = 0.3
# No AP hangs lower under eaves or stairs.
_LOWEST_CEILING = 1.7
# How far outside a room's faces a given point may lie: a millimetre, or the error of an imported outline.
_DRAWN_SLACK, _SCAN_SLACK = 1e-3, 0.15


@dataclass(frozen=True)
class Sites:
    """Points (n, 3). If they are cells of one level grid, in its order, `plane` says which."""

    xyz: Floats
    plane: Plane | None = None

    def __len__(self) -> int:
        return len(self.xyz)


def cells(room: Room, grid: Grid, height: float, rules: Rules) -> Sites:
    """The cell centres that need service at `height`."""
    points = at_height(grid.centers(), height)
    used = within(room.floor, points, -ON_SURFACE) & (ceiling_over(room, points) > height)
    if rules.zones:
        for index, zone in enumerate(rules.zones, 1):
            if not (used & within(zone, points, ON_SURFACE)).any():
                raise RoomgeoError(
                    f"zone {index}, around {point_text(zone.centroid.coords[0])}, holds no cell of the room's "
                    f"{grid.step:g} m grid. Move it onto the floor, enlarge it, or use a finer grid."
                )
        used &= within(shapely.union_all(rules.zones), points, ON_SURFACE)
    used[used] = occupant(room, points[used]) == FREE
    return Sites(points[used], Plane.of(grid, height, used))


def candidates(room: Room, grid: Grid, rules: Rules) -> Sites:
    """Where a new AP may go: over the cell centres, along the walls at the same spacing, or both."""
    ceiling = on_ceiling(room, grid.centers())
    used = _allowed(room, ceiling, rules) if rules.mount != "walls" else np.zeros(len(ceiling), bool)
    used &= ceiling[:, 2] >= min(_LOWEST_CEILING, room.height / 1.2)
    if rules.mount == "ceiling":
        return Sites(ceiling[used], None if room._scan else Plane.of(grid, room.height, used))
    walls = _on_walls(room, grid.step, rules.wall_height)
    return Sites(np.concatenate([ceiling[used], walls[_allowed(room, walls, rules)]]))


def on_ceiling(room: Room, points: Floats) -> Floats:
    """Where an AP hangs over each (x, y)."""
    return at_height(points, ceiling_over(room, points) - (_SCAN_GAP if room._scan else 0))


def _on_walls(room: Room, step: float, height: float | None) -> Floats:
    if height is not None and height > room.height:
        raise RoomgeoError(f"wall_height is {height:g} m in a room {room.height:g} m high. Lower it.")
    inner = room.floor.buffer(-(_SCAN_GAP if room._scan else _WALL_GAP), join_style="mitre")
    spots = [
        shapely.get_coordinates(shapely.line_interpolate_point(ring, np.arange(step / 2, ring.length, step)))
        for ring in shapely.get_rings(shapely.get_parts(inner))
    ]
    points = np.concatenate([np.empty((0, 2)), *spots])
    ceiling = ceiling_over(room, points)
    if height is None:
        return at_height(points, np.maximum(ceiling - _WALL_DROP, ceiling / 2))
    return at_height(points, height)[height <= ceiling]


def _allowed(room: Room, points: Floats, rules: Rules) -> Bools:
    used = within(room.floor, points, -ON_SURFACE)
    if rules.keep_out:
        used &= ~within(shapely.union_all(rules.keep_out), points, ON_SURFACE)
    used[used] = _occupant_of_ap(room, points[used]) == FREE
    return used


def _occupant_of_ap(room: Room, points: Floats) -> Ints:
    """An AP on the ceiling is inside whatever reaches up to the ceiling there."""
    return occupant(room, np.minimum(points, [np.inf, np.inf, room.height - 1e-3]))


def in_the_open(room: Room, points: Floats) -> Bools:
    """Which AP positions are over the floor, or on its edge, and in no obstacle."""
    return within(room.floor, points, ON_SURFACE) & (_occupant_of_ap(room, points) == FREE)


def check_in_room(room: Room, points: Floats, noun: str) -> None:
    """Refuse a point that is outside the room, and name it."""
    slack = _SCAN_SLACK if room._scan else _DRAWN_SLACK
    ceiling = ceiling_over(room, points)
    off_floor = ~within(room.floor, points, slack)
    for index in np.flatnonzero(off_floor | (points[:, 2] < -slack) | (points[:, 2] > ceiling + slack)):
        x0, y0, x1, y1 = room.floor.bounds
        remedy = (
            f"Move it over the floor, which lies within {point_text((x0, y0))} to {point_text((x1, y1))}."
            if off_floor[index]
            else f"Give it a height from 0 to {ceiling[index]:.3g} m."
        )
        raise RoomgeoError(f"{noun} {index + 1} at {point_text(points[index])} is outside the room. {remedy}")


def installed(room: Room, positions: list[Floats], noun: str) -> Floats:
    """APs that the user chose, as (n, 3); those given as (x, y) hang on the ceiling. Each must be in the open."""
    points = np.array([p if len(p) == 3 else on_ceiling(room, p[None])[0] for p in positions]).reshape(-1, 3)
    check_in_room(room, points, noun)
    holders = _occupant_of_ap(room, points)
    for index in np.flatnonzero(holders != FREE):
        # An AP may be fixed to the side or underside of an obstacle, so it is inside only if its surroundings are.
        around = points[index] + _DRAWN_SLACK * np.concatenate([np.eye(3), -np.eye(3)])
        around = around[within(room.floor, around, 0) & (around[:, 2] >= 0)]
        if (_occupant_of_ap(room, around) != FREE).all():
            held = holders[index]
            what = "scanned furniture" if held == IN_SCAN else obstacle_label(room.obstacles[held], held + 1)
            raise RoomgeoError(
                f"{noun} {index + 1} at {point_text(points[index])} is inside {what}. Move it into the open."
            )
    if not room._scan:
        points[:, 2] = points[:, 2].clip(0, room.height)
    return points
