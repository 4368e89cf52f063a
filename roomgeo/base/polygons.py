"""Floor plans as shapely polygons."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import is_table, point_list
from roomgeo.base.values import Bools, Floats, listed

Region: TypeAlias = Polygon | MultiPolygon

# A point within a micrometre of a surface lies on it, whatever rounding did to its coordinates.
ON_SURFACE = 1e-6


def as_polygon(corners: Any, name: str) -> Polygon:
    """A valid polygon from a list of corners or a shapely polygon."""
    if isinstance(corners, Polygon):
        polygon = shapely.force_2d(corners)
    else:
        points = point_list(corners, name, (2,))
        if len(points) < 3:
            raise RoomgeoError(f"{name} needs at least 3 corners, not {len(points)}.")
        polygon = Polygon(points)
    if not polygon.is_valid or polygon.area == 0:
        reason = shapely.is_valid_reason(polygon) if not polygon.is_valid else "no area"
        raise RoomgeoError(
            f"{name} is not a simple outline ({reason}). List the corners in order, once round, without crossing."
        )
    return polygon


def as_polygons(shapes: Any, name: str) -> tuple[Polygon, ...]:
    """Polygons from a list of them, from a mapping such as `room.spaces`, or from a single one."""
    if isinstance(shapes, Mapping) and all(isinstance(shape, Region) for shape in shapes.values()):
        shapes = list(shapes.values())
    if isinstance(shapes, Region) or is_table(shapes):
        shapes = [shapes]
    items = listed(shapes, name, "polygons")
    if items and _is_corner(items[0]):
        items = [items]
    parts = [part for item in items for part in (item.geoms if isinstance(item, MultiPolygon) else [item])]
    return tuple(canonical(as_polygon(part, f"{name} {index}")) for index, part in enumerate(parts, 1))


def _is_corner(item: Any) -> bool:
    if isinstance(item, dict):
        return all(map(np.isscalar, item.values()))
    is_row = isinstance(item, list | tuple | np.ndarray) and len(item) > 0 and np.isscalar(item[0])
    return is_row or isinstance(item, shapely.Point)


def areas_of(shape: shapely.Geometry) -> Region:
    """The polygons in the result of an overlay, without its stray lines and points."""
    if isinstance(shape, Region):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    return MultiPolygon([part for part in parts if isinstance(part, Polygon)])


def floor_plan(corners: Any, holes: Any) -> Polygon:
    """The outline less its holes."""
    outline = as_polygon(corners, "corners")
    floor = outline
    for index, hole in enumerate(as_polygons(holes, "hole"), 1):
        if not outline.covers(hole):
            raise RoomgeoError(f"hole {index} is not inside the outline. Move it, or make it part of the outline.")
        rest = floor.difference(hole)
        if not isinstance(rest, Polygon) or rest.is_empty:
            raise RoomgeoError(f"hole {index} does not leave the floor in one piece. Use a Wall to divide it.")
        floor = rest
    return floor


def canonical(floor: Region) -> Region:
    """The same floor, with one winding and one first corner however it was given."""
    return shapely.orient_polygons(shapely.normalize(shapely.remove_repeated_points(shapely.set_precision(floor, 0))))


def rings(region: Region) -> list[Floats]:
    """Every closed ring of corners; the first corner is repeated at the end."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(region))]


def edges(region: Region) -> Floats:
    """Every edge as (start, end): shape (n, 2, 2). In a canonical floor the room lies to the left."""
    return np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings(region)])


def scattered(region: Region, count: int, rng: np.random.Generator) -> Floats:
    """`count` points (x, y), uniform over the region."""
    x0, y0, x1, y1 = region.bounds
    points, tries = np.empty((0, 2)), int(1.2 * count * (x1 - x0) * (y1 - y0) / region.area) + 4
    while len(points) < count:
        more = rng.uniform((x0, y0), (x1, y1), (min(tries, 10**6), 2))
        points = np.concatenate([points, more[shapely.contains_xy(region, more[:, 0], more[:, 1])]])
    return points[:count]


def within(region: Region, points: Floats, margin: float) -> Bools:
    """Which points lie over `region` grown by `margin` metres, or shrunk if that is negative."""
    return shapely.intersects_xy(region.buffer(margin, join_style="mitre"), points[:, 0], points[:, 1])
