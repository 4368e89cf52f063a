"""Dimensions on a floor map, for whoever holds the tape measure."""

from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.geometry.obstacles import outline_of
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.shell import EXACT
from roomgeo.geometry.wall import Wall
from roomgeo.planning.plan import Plan
from roomgeo.view.styles import INK

_MOST_WALLS, _MOST_APS = 16, 20


def wall_gaps(plan: Plan) -> Floats:
    """For each AP, the signed metres to the nearest wall along x and along y: shape (n, 2)."""
    floor, gaps = plan.room.floor, np.zeros((len(plan.positions), 2))
    partitions = [shapely.Polygon(outline_of(item)) for item in plan.room.obstacles if isinstance(item, Wall)]
    faces = floor.difference(shapely.union_all(partitions)).boundary
    for index, axis in np.ndindex(gaps.shape):
        spot, far = plan.positions[index, :2], floor.length * np.eye(2)[axis]
        offsets = shapely.get_coordinates(faces.intersection(shapely.LineString([spot - far, spot + far]))) - spot
        gaps[index, axis] = min(offsets[:, axis], key=abs, default=0)
    return gaps


def dimension(ax: Any, plan: Plan) -> None:
    """Each wall's length, or the overall size of a ragged room; and each AP's distance from the walls."""
    floor = plan.room.floor
    outer = shapely.MultiPolygon([shapely.Polygon(part.exterior) for part in shapely.get_parts(floor)])
    walls = edges(shapely.orient_polygons(outer.simplify(1e-6)))
    if len(walls) > _MOST_WALLS or structure_of(plan.room).tolerance != EXACT:
        walls = edges(shapely.orient_polygons(floor.envelope))
    gap = 0.01 * floor.envelope.length
    for start, end in walls:
        along = end - start
        out = gap * np.array([along[1], -along[0]]) / np.linalg.norm(along)
        ax.annotate(
            "",
            start + out,
            end + out,
            arrowprops={"arrowstyle": "<->", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0},
        )
        _write(ax, (start + end) / 2 + out, along)
    for position, gaps in zip(plan.positions[:, :2], wall_gaps(plan), strict=True):
        for along in np.diag(gaps) if len(plan.positions) <= _MOST_APS else ():
            ax.plot(*np.transpose([position, position + along]), color=INK, linewidth=0.8, linestyle="--", zorder=5)
            if np.abs(along).max() > 2 * gap:
                _write(ax, position + along / 2, along)
    x0, y0, x1, y1 = floor.envelope.buffer(2.2 * gap).bounds
    ax.set(xlim=(x0, x1), ylim=(y0, y1))


def _write(ax: Any, where: Floats, along: Floats) -> None:
    angle = 90 - (90 - np.degrees(np.arctan2(along[1], along[0]))) % 180
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    ax.text(
        *where, f"{np.linalg.norm(along):.2f}", rotation=angle, size=8, ha="center", va="center", bbox=box, zorder=5.5
    )
