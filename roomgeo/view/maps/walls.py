"""Partitions on the map, with an architect's symbols for their doors and windows."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.wall import Opening
from roomgeo.view import styles
from roomgeo.view.maps.ink import HALO, Order
from roomgeo.view.room_parts import footprint_of, on_centre_line, partitions_of, prisms_by_kind

# Metres above the floor. A piece of wall that starts higher is a lintel, and would hide the doorway under it.
_LOWEST_LINTEL = 0.5
# Metres: the widest single door, and the widest pair. A wider gap is drawn without leaves.
_WIDEST_SINGLE_DOOR = 1.25
_WIDEST_DOUBLE_DOOR = 2.05
# Enough points for a quarter circle to look round.
_ARC_POINTS = 13
# Blocked areas are compared to so many decimals of a square metre, so that rounding errors do not pick a door's side.
_AREA_DECIMALS = 4

_WALL_EDGE: dict[str, Any] = {"edgecolor": styles.INK, "linewidth": 0.6}
_DOOR_LINE: dict[str, Any] = {"color": styles.CUT, "zorder": Order.OPENINGS, "path_effects": HALO}


def draw_walls(ax: Axes, structure: Structure) -> None:
    """Draw every partition, with its doors and windows."""
    prisms = prisms_by_kind(structure)
    floor = structure.floor.at(prisms.walls.corners.mean(axis=1))
    walls = prisms.walls[prisms.walls.spans[:, 0] < floor + _LOWEST_LINTEL]

    # A plain wall is dark where it is cut through; one of glass, metal or concrete keeps its colour.
    colours = [styles.colour_of(structure.obstacles[owner]) for owner in walls.owner]
    colours = [styles.CUT if colour == styles.WALL else colour for colour in colours]
    ax.add_collection(PolyCollection(list(walls.corners), facecolors=colours, zorder=Order.WALLS, **_WALL_EDGE))

    in_the_way = shapely.STRtree(shapely.polygons(np.concatenate([walls.corners, prisms.furniture.corners])))
    for wall in partitions_of(structure):
        for opening in wall.openings:
            corners = footprint_of(wall, opening)
            if opening.sill:
                _draw_window(ax, opening, corners)
            else:
                _draw_door(ax, opening, corners, structure.outline, in_the_way)


def _draw_window(ax: Axes, opening: Opening, corners: Floats) -> None:
    """Draw a window or a hatch, whose footprint has these corners (4, 2), with a line along its middle."""
    colour = styles.GLASS if opening.material else "white"
    ax.add_collection(PolyCollection([corners], facecolor=colour, zorder=Order.OPENINGS, **_WALL_EDGE))
    pane = on_centre_line(corners)[:2]
    ax.plot(*pane.T, color=styles.INK, linewidth=0.5, zorder=Order.PANES)


def _draw_door(ax: Axes, opening: Opening, corners: Floats, floor: Region, in_the_way: shapely.STRtree) -> None:
    """Draw a door, whose footprint has these corners (4, 2): its swing, and its leaf either shut or open."""
    is_shut = bool(opening.material)
    if is_shut:
        ax.add_collection(PolyCollection([corners], facecolor=styles.DOOR, zorder=Order.OPENINGS, **_WALL_EDGE))
    if opening.width > _WIDEST_DOUBLE_DOOR:
        ax.add_collection(LineCollection([corners[:2], corners[2:]], linestyle=":", linewidth=0.7, **_DOOR_LINE))
        return

    # A room does not say which way a door opens, so take the freer side.
    across = corners[3] - corners[0]
    to_the_left = _swings(corners[[3, 2]], across, opening.width)
    to_the_right = _swings(corners[[0, 1]], -across, opening.width)
    swings = min(to_the_left, to_the_right, key=lambda side: _blocked_area(side, floor, in_the_way))

    for swing in swings:
        arc = swing[1:]
        ax.plot(*arc.T, linewidth=0.7, **_DOOR_LINE)
        if not is_shut:
            open_leaf = swing[[0, -1]]
            ax.plot(*open_leaf.T, linewidth=1.6, solid_capstyle="butt", **_DOOR_LINE)


def _swings(jambs: Floats, outward: Floats, width: float) -> list[Floats]:
    """For each leaf of a door, points (n, 2): its hinge, and then the arc of its edge from shut to open.

    Args:
        jambs: Shape (2, 2): the ends of the doorway, on the face of the wall to which the door opens.
        outward: Shape (2,): a vector of any length that points away from that face.
        width: The doorway's, in metres.
    """
    if width <= _WIDEST_SINGLE_DOOR:
        leaves = [(jambs[0], jambs[1])]
    else:
        middle = jambs.mean(axis=0)
        leaves = [(jambs[0], middle), (jambs[1], middle)]

    angles = np.linspace(0, np.pi / 2, _ARC_POINTS)[:, None]
    when_open = outward / np.linalg.norm(outward) * width / len(leaves)
    swings = []
    for hinge, edge in leaves:
        arc = hinge + np.cos(angles) * (edge - hinge) + np.sin(angles) * when_open
        swings.append(np.vstack([hinge, arc]))
    return swings


def _blocked_area(swings: list[Floats], floor: Region, in_the_way: shapely.STRtree) -> float:
    """The square metres of a door's sweep that are off the floor, or taken by walls and furniture."""
    swept = shapely.multipoints(np.concatenate(swings)).convex_hull
    obstacles = in_the_way.geometries[in_the_way.query(swept)]
    off_the_floor = swept.difference(floor).area
    taken = shapely.area(swept.intersection(obstacles)).sum()
    return round(off_the_floor + taken, _AREA_DECIMALS)
