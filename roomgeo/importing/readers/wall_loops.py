"""Rooms from the plan lines of thin walls."""

from itertools import combinations
from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import areas_of
from roomgeo.base.values import Floats

# Metres: walls this near each other meet, and a wider gap than this is a missing wall and not a room's open end.
_MEET, _OPEN_END = 0.15, 3.5
_MOST_TRIED = 200


def enclosed(lines: Any) -> list[shapely.Polygon]:
    """The areas that an array of two-point lines surround, once the open ends of passages are shut."""
    lines = lines[shapely.length(lines) > 1e-3]
    if not len(lines):
        return []
    ends, tree = shapely.points(shapely.get_coordinates(lines)), shapely.STRtree(lines)
    end, wall = tree.query(ends, "dwithin", _MEET)
    end, wall = end[end // 2 != wall], wall[end // 2 != wall]
    # Walls that nearly meet are joined.
    joints = shapely.shortest_line(ends[end], lines[wall])
    drawn = [*lines, *joints[shapely.length(joints) > 1e-3]]
    gaps = [shapely.shortest_line(a, b) for a, b in combinations(np.delete(ends, end)[:_MOST_TRIED], 2)]
    faces = _faces(drawn)
    for gap in sorted((gap for gap in gaps if 0 < gap.length <= _OPEN_END), key=shapely.length)[:_MOST_TRIED]:
        more = _faces([*drawn, gap])
        if shapely.area(more).sum() - shapely.area(faces).sum() > 0.5:
            drawn, faces = [*drawn, gap], more
    return list(faces[shapely.area(faces) > 0.05])


def _faces(lines: list[shapely.LineString]) -> Any:
    # Each line is drawn a little long, so that one which ends on another crosses it despite rounding.
    ends = shapely.get_coordinates(lines).reshape(-1, 2, 2)
    step = ends[:, 1] - ends[:, 0]
    ends = ends + (step / np.linalg.norm(step, axis=1, keepdims=True) * 3e-3)[:, None] * [[-1], [1]]
    noded = shapely.union_all(shapely.linestrings(ends), grid_size=1e-4)
    return shapely.set_precision(shapely.get_parts(shapely.polygonize([noded])), 0)


def shared_out(room: shapely.Polygon, names: list[tuple[str, Floats]]) -> list[tuple[str, shapely.Geometry]]:
    """The room under the name of the point that lies in it, or none. Among several, each has what is nearest."""
    within = {tuple(spot): name for name, spot in names if shapely.contains_xy(room, *spot)}
    if len(within) < 2:
        return [(next(iter(within.values()), ""), room)]
    cells = shapely.voronoi_polygons(shapely.multipoints(list(within)), extend_to=room, ordered=True)
    return [(name, areas_of(cell & room)) for name, cell in zip(within.values(), cells.geoms, strict=True)]
