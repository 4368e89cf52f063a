"""Which points lie inside furniture."""

import numpy as np
import shapely

from roomgeo.geometry.box import Box, footprints, height_spans
from roomgeo.geometry.floor import ON_SURFACE
from roomgeo.geometry.room import Room, ceiling_over, obstacle_triangles
from roomgeo.sight.rays import Rays, rays_for
from roomgeo.values import Bools, Floats, Ints

FREE = -1
IN_SCAN = -2

# Scanned furniture has holes, so a point that sees this share of the ceiling's directions is still inside it.
_SCAN_LEAK = 0.03
# How far under an imported ceiling a ray counts as having reached it. Metres.
_CEILING_ZONE = 0.3


def occupant(room: Room, points: Floats) -> Ints:
    """For each point, the index of an obstacle that holds it, or IN_SCAN, or FREE.

    An obstacle holds its underside and its sides, but not its top: a laptop on a desk is free.
    """
    found = np.full(len(points), FREE)
    if room._scan:
        heights = ceiling_over(room, points) - _CEILING_ZONE
        low = np.flatnonzero(points[:, 2] < heights)
        found[low[_openness(rays_for(room), points[low], heights[low]) <= _SCAN_LEAK]] = IN_SCAN
    numbers = [index for index, obstacle in enumerate(room.obstacles) if isinstance(obstacle, Box)]
    point, box = _in_boxes([obstacle for obstacle in room.obstacles if isinstance(obstacle, Box)], points)
    found[point] = np.array(numbers, int)[box]
    for index, obstacle in enumerate(room.obstacles):
        if not isinstance(obstacle, Box):
            found[_in_mesh(obstacle_triangles(obstacle), points)] = index
    return found


def _in_boxes(boxes: list[Box], points: Floats) -> tuple[Ints, Ints]:
    """Pairs of a point and a box that holds it."""
    spans = height_spans(boxes) - ON_SURFACE
    level = (points[:, 2] >= spans[:, 0].min(initial=np.inf)) & (points[:, 2] < spans[:, 1].max(initial=0))
    tried = np.flatnonzero(level)
    shapes = shapely.buffer(shapely.polygons(footprints(boxes)), ON_SURFACE, join_style="mitre")
    point, box = shapely.STRtree(shapes).query(shapely.points(points[tried, :2]), predicate="intersects")
    z = points[tried[point], 2]
    inside = (z >= spans[box, 0]) & (z < spans[box, 1])
    return tried[point[inside]], box[inside]


def _in_mesh(triangles: Floats, points: Floats) -> Bools:
    """A mesh holds the points from which no upward ray escapes it. That needs no normals, and parts may overlap."""
    low, high = triangles.min(axis=(0, 1)) - ON_SURFACE, triangles.max(axis=(0, 1)) - ON_SURFACE
    inside = ((points >= low) & (points < high)).all(axis=1)
    if inside.any():
        above = np.full(inside.sum(), high[2] + 0.01)
        inside[inside] = _openness(Rays(triangles), points[inside], above) == 0
    return inside


def _openness(rays: Rays, points: Floats, heights: Floats, directions: int = 96) -> Floats:
    """The share of upward directions in which each point sees as far up as its height in `heights`."""
    rise = np.linspace(1, 0.05, directions)
    turn = np.arange(directions) * np.pi * (3 - np.sqrt(5))
    run = np.sqrt(1 - rise**2) / rise
    steps = np.column_stack([run * np.cos(turn), run * np.sin(turn), np.ones(directions)])
    clear = np.zeros(len(points))
    undecided = np.arange(len(points))
    for step in steps:
        starts = points[undecided]
        clear[undecided] += rays.clear(starts, starts + (heights[undecided] - starts[:, 2])[:, None] * step)
        undecided = undecided[clear[undecided] <= _SCAN_LEAK * directions]
    return clear / directions
