"""Floor plans as shapely polygons."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.points import is_table, point_list
from roomgeo.base.values import Bools, Floats, listed

Region: TypeAlias = Polygon | MultiPolygon

# Metres. A point this near a surface lies on it, whatever rounding did to its coordinates.
ON_SURFACE = 1e-6

# Scattering draws so many times the points that it expects to need, and a few more, so that one round mostly does.
_DRAW_MARGIN = 1.2
_SPARE_DRAWS = 4
# At most so many points are drawn in a round, which bounds the memory.
_MOST_DRAWS = 10**6


def as_polygon(corners: object, name: str) -> Polygon:
    """A valid polygon from a user's list of corners or shapely polygon. Errors call it `name`."""
    if isinstance(corners, Polygon):
        polygon = shapely.force_2d(corners)
    else:
        points = point_list(corners, name, (2,))
        if len(points) < 3:
            raise RoomgeoError(f"{name} needs at least 3 corners, not {len(points)}.")
        polygon = Polygon(points)

    if not polygon.is_valid:
        reason = shapely.is_valid_reason(polygon)
    elif polygon.area == 0:
        reason = "no area"
    else:
        return polygon
    raise RoomgeoError(
        f"{name} is not a simple outline ({reason}). List the corners in order, once round, without crossing."
    )


def as_polygons(shapes: object, name: str) -> tuple[Polygon, ...]:
    """Canonical polygons from a user's list of them, from a mapping such as `room.spaces`, or from a single one."""
    if isinstance(shapes, Mapping) and all(isinstance(shape, Region) for shape in shapes.values()):
        shapes = list(shapes.values())

    # A single polygon may come as a shape, as a table of corners or as a list of corners.
    if isinstance(shapes, Region) or is_table(shapes):
        shapes = [shapes]
    items = listed(shapes, name, "polygons")
    if items and _is_corner(items[0]):
        items = [items]

    parts = []
    for item in items:
        if isinstance(item, MultiPolygon):
            parts.extend(item.geoms)
        else:
            parts.append(item)
    return tuple(canonical(as_polygon(part, f"{name} {index}")) for index, part in enumerate(parts, 1))


def _is_corner(item: object) -> bool:
    """Whether an item of a list is one point, and so not a whole polygon."""
    if isinstance(item, dict):
        return all(np.isscalar(value) for value in item.values())
    if isinstance(item, list | tuple | np.ndarray):
        return len(item) > 0 and np.isscalar(item[0])
    return isinstance(item, shapely.Point)


def areas_of(shape: shapely.Geometry) -> Region:
    """The polygons in the result of an overlay, without its stray lines and points."""
    if isinstance(shape, Region):
        return shape
    # Twice, since a collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(shape))
    return MultiPolygon([part for part in parts if isinstance(part, Polygon)])


def floor_plan(corners: object, holes: object) -> Polygon:
    """The floor within a user's outline, less its holes. It must be in one piece."""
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
    # A precision of 0 frees the shape from any grid that shapely would round later results to.
    floor = shapely.set_precision(floor, 0)
    floor = shapely.remove_repeated_points(floor)
    floor = shapely.normalize(floor)
    return shapely.orient_polygons(floor)


def rings(region: Region) -> list[Floats]:
    """The corners (n + 1, 2) of each outline and each hole of a region. The first corner is repeated at the end."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(region))]


def edges(region: Region) -> Floats:
    """Shape (n, 2, 2): every edge of a region as (start, end). In a canonical floor the room lies to the left."""
    return np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings(region)])


def scattered(region: Region, count: int, rng: np.random.Generator) -> Floats:
    """Shape (count, 2): random points, uniform over a region, by *rejection sampling* from its bounding box."""
    x0, y0, x1, y1 = region.bounds
    draws = int(_DRAW_MARGIN * count * (x1 - x0) * (y1 - y0) / region.area) + _SPARE_DRAWS
    draws = min(draws, _MOST_DRAWS)
    points = np.empty((0, 2))
    while len(points) < count:
        drawn = rng.uniform((x0, y0), (x1, y1), (draws, 2))
        inside = shapely.contains_xy(region, drawn[:, 0], drawn[:, 1])
        points = np.concatenate([points, drawn[inside]])
    return points[:count]


def within(region: Region, points: Floats, margin: float) -> Bools:
    """Shape (n,): whether each point lies over `region` grown by `margin` metres, or shrunk if that is negative."""
    grown = region.buffer(margin, join_style="mitre")
    return shapely.intersects_xy(grown, points[:, 0], points[:, 1])
