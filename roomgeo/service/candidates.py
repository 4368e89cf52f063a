"""The sites where the rules let a new AP go."""

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, areas_of, within
from roomgeo.base.values import Bools, Floats
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.rules.rules import Rules
from roomgeo.service.sites import Sites
from roomgeo.sight.cells import Cells
from roomgeo.sight.gaps import gaps_round_aps
from roomgeo.sight.mounts import LOWEST_CEILING, MILLIMETRE, installed, occupant_of_ap, on_ceiling
from roomgeo.sight.solids import FREE
from roomgeo.sight.wall_mounts import check_wall_height, on_walls

# Metres: a mounting point this near a wall is meant for the wall, however roughly it was measured.
_AT_A_WALL = 0.3
# In a room that is low throughout, an AP may hang wherever the ceiling has this share of its greatest height.
_LOW_ROOM_SHARE = 1 / 1.2


def candidate_sites(room: Room, grid: Grid, rules: Rules, points: Floats) -> Sites:
    """Where a new AP may go to serve `points`: over the cell centres, along the walls at the same spacing, or both."""
    if rules.mounting_points:
        return Sites(room, _mounting_points(room, rules))
    structure = structure_of(room)

    ceiling = on_ceiling(room, grid.centers())
    used = np.zeros(len(ceiling), bool)
    off_grid = []
    if rules.mount != "walls":
        headroom = ceiling[:, 2] - structure.floor.at(ceiling)
        used = allowed_for_aps(room, ceiling, rules)
        used &= headroom >= min(LOWEST_CEILING, _LOW_ROOM_SHARE * room.height)
        # For clients on a mezzanine, the lowest thing overhead is the ceiling above it.
        if (points[:, 2] > structure.soffits.at(points)).any():
            upper = at_height(ceiling[:, :2], structure.ceiling.at(ceiling) - structure.tolerance.ceiling_gap)
            off_grid.append(upper[upper[:, 2] > ceiling[:, 2]])
    if rules.mount != "ceiling":
        off_grid.append(on_walls(room, grid.step, rules.wall_height))

    if not off_grid:
        return Sites(room, ceiling[used], Cells.of(grid, ceiling, used))
    others = [spots[allowed_for_aps(room, spots, rules)] for spots in off_grid]
    return Sites(room, np.concatenate([ceiling[used], *others]))


def allowed_for_aps(room: Room, positions: Floats, rules: Rules) -> Bools:
    """Which AP positions (n, 3) are over the floor, in no obstacle and in no keep-out area."""
    allowed = within(room.floor, positions, -ON_SURFACE)
    if rules.keep_out:
        allowed &= ~within(shapely.union_all(rules.keep_out), positions, ON_SURFACE)
    allowed[allowed] = occupant_of_ap(room, positions[allowed]) == FREE
    return allowed


def ruled_out(room: Room, rules: Rules, z: float) -> shapely.Geometry:
    """Where no AP may go at the height `z`: the keep-out areas, and what boxes and walls take up just under it."""
    prisms = structure_of(room).prisms
    bottoms, tops = prisms.spans.T
    in_the_way = (bottoms < z - MILLIMETRE) & (tops > z - MILLIMETRE)
    return areas_of(shapely.union_all([*rules.keep_out, *shapely.polygons(prisms.corners[in_the_way])]))


def mounting_position(room: Room, rules: Rules, spot: Floats) -> Floats:
    """The (x, y, z) of a mounting point. An (x, y) is at any `wall_height` if meant for a wall, else on the ceiling."""
    if len(spot) == 3:
        return spot
    if rules.wall_height is not None:
        on_wall = structure_of(room).above_floor(spot[None], rules.wall_height)
        if rules.mount == "walls" or gaps_round_aps(room, on_wall, _AT_A_WALL)[0] < _AT_A_WALL:
            return on_wall[0]
    return on_ceiling(room, spot[None])[0]


def _mounting_points(room: Room, rules: Rules) -> Floats:
    """The mounting points of the rules as (n, 3): checked, each once, and without those in a keep-out area."""
    if rules.wall_height is not None:
        check_wall_height(room, rules.wall_height)
    given = [mounting_position(room, rules, np.array(spot)) for spot in rules.mounting_points]
    positions = installed(room, given, "mounting point")

    _, first_of_each = np.unique(positions.round(3), axis=0, return_index=True)
    positions = positions[np.sort(first_of_each)]
    if rules.keep_out:
        positions = positions[~within(shapely.union_all(rules.keep_out), positions, -ON_SURFACE)]
    return positions
