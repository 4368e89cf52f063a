"""Dimensions on a floor map, for whoever holds the tape measure."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.geometry.obstacles import outline_of
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.shell import EXACT
from roomgeo.geometry.wall import Wall
from roomgeo.planning.plan import Plan
from roomgeo.view.maps.ink import Order
from roomgeo.view.styles import INK

# With more walls or APs than this, their dimensions would run into one another.
_MOST_WALLS = 16
_MOST_APS = 20
# Metres by which a corner may be off a straight line and still be no corner.
_STRAIGHT = 1e-6
# The gap between a wall and its arrow, as a share of the map's perimeter.
_GAP_SHARE = 0.01
# In such gaps: the shortest line that has room for its number, and the margin that holds the arrows and their numbers.
_SHORTEST_NUMBERED = 2
_MARGIN = 2.2


def wall_gaps(plan: Plan) -> Floats:
    """For each AP, the signed metres to the nearest wall along x and along y: shape (n, 2)."""
    floor = plan.room.floor
    partitions = [shapely.Polygon(outline_of(item)) for item in plan.room.obstacles if isinstance(item, Wall)]
    wall_faces = floor.difference(shapely.union_all(partitions)).boundary

    gaps = np.zeros((len(plan.positions), 2))
    for index, spot in enumerate(plan.positions[:, :2]):
        for axis, direction in enumerate(np.eye(2)):
            # The floor's perimeter is longer than any line across it.
            far = floor.length * direction
            crossings = wall_faces.intersection(shapely.LineString([spot - far, spot + far]))
            offsets = shapely.get_coordinates(crossings)[:, axis] - spot[axis]
            gaps[index, axis] = min(offsets, key=abs, default=0)
    return gaps


def draw_dimensions(ax: Axes, plan: Plan) -> None:
    """Draw each wall's length, or the overall size of a ragged room; and each AP's distance from the walls."""
    envelope = plan.room.floor.envelope
    gap = _GAP_SHARE * envelope.length
    for start, end in _measured_sides(plan.room):
        _draw_arrow(ax, start, end, gap)
    if len(plan.positions) <= _MOST_APS:
        _draw_ap_distances(ax, plan, _SHORTEST_NUMBERED * gap)
    x0, y0, x1, y1 = envelope.buffer(_MARGIN * gap).bounds
    ax.set(xlim=(x0, x1), ylim=(y0, y1))


def _measured_sides(room: Room) -> Floats:
    """The ends (n, 2, 2) of the outer walls, anticlockwise; for a ragged room, of the sides of a box round it."""
    without_holes = shapely.MultiPolygon([shapely.Polygon(part.exterior) for part in shapely.get_parts(room.floor)])
    walls = edges(shapely.orient_polygons(without_holes.simplify(_STRAIGHT)))
    if len(walls) <= _MOST_WALLS and structure_of(room).tolerance == EXACT:
        return walls
    return edges(shapely.orient_polygons(room.floor.envelope))


def _draw_arrow(ax: Axes, start: Floats, end: Floats, gap: float) -> None:
    """Draw a double arrow with its length, `gap` metres to the right of a wall."""
    along = end - start
    outward = gap * np.array([along[1], -along[0]]) / np.linalg.norm(along)
    arrow = {"arrowstyle": "<->", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(start + outward), tuple(end + outward), arrowprops=arrow)
    _write_length(ax, (start + end) / 2 + outward, along)


def _draw_ap_distances(ax: Axes, plan: Plan, shortest_numbered: float) -> None:
    """Draw dashed lines from each AP to the nearest wall along x and along y, with their lengths where those fit."""
    for spot, (gap_x, gap_y) in zip(plan.positions[:, :2], wall_gaps(plan), strict=True):
        for to_wall in np.array([(gap_x, 0), (0, gap_y)]):
            line = np.array([spot, spot + to_wall])
            ax.plot(*line.T, color=INK, linewidth=0.8, linestyle="--", zorder=Order.MARKS)
            if np.abs(to_wall).max() > shortest_numbered:
                _write_length(ax, spot + to_wall / 2, to_wall)


def _write_length(ax: Axes, spot: Floats, along: Floats) -> None:
    """Write the length of the vector `along` at a spot, in its direction but never upside down."""
    direction = np.degrees(np.arctan2(along[1], along[0]))
    upright = 90 - (90 - direction) % 180
    x, y = spot
    text = f"{np.linalg.norm(along):.2f}"
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    ax.text(x, y, text, rotation=upright, size=8, ha="center", va="center", bbox=backing, zorder=Order.DIMENSIONS)
