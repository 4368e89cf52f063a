"""Obstacles overhead that an AP can be screwed to: bulkheads, beams and suspended ceilings, but no lamp or cabinet."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region
from roomgeo.base.values import Bools, Floats
from roomgeo.geometry import triangles
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.obstacles import Obstacle, obstacle_name
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.wall import Wall

# People walk under a soffit, and it is wider and larger than a luminaire or a wall cabinet. Metres, and square metres.
_HEADROOM, _LEAST_WIDTH, _LEAST_AREA = 1.9, 1.0, 2.0
# Things this near each other touch.
_TOUCHING = 0.03
_FITTING = re.compile(r"lamp|light|luminaire|chandelier|cabinet|cupboard|shel[fv]|projector|duct\b|\bfan\b", re.I)
_FIXED = re.compile(r"bulkhead|soffit|\bbeam|(suspended|false|drop(ped)?) ceiling", re.I)


class Soffits:
    """The undersides of those obstacles.

    Attributes:
        owners: The obstacles' indices.
    """

    def __init__(self, obstacles: Sequence[Obstacle], prisms: Prisms, floor: Levels, ceiling: Levels) -> None:
        boxes = prisms[_box_soffits(obstacles, prisms, floor, ceiling)]
        self.owners = set(boxes.owner.tolist())
        faces = [triangles.quads(triangles.at_height(boxes.corners, boxes.spans[:, :1]))]
        for index, item in enumerate(obstacles):
            if not isinstance(item, Box | Wall) and len(found := _mesh_soffit(item, floor)):
                self.owners.add(index)
                faces.append(found)
        self._faces = np.concatenate(faces)

    def at(self, points: Floats) -> Floats:
        """The z of the lowest over each point, or infinity."""
        found = np.full(len(points), np.inf)
        if len(self._faces) and len(points):
            tree = shapely.STRtree(shapely.points(points[:, :2]))
            face, point = tree.query(shapely.polygons(self._faces[:, :, :2]), "dwithin", ON_SURFACE)
            np.minimum.at(found, point, triangles.height_on(self._faces[face], points[point]))
        return found

    def outlines(self, floor: Region) -> list[tuple[Region, float]]:
        """What they cover of the floor plan, with its z to the decimetre or better."""
        heights, found = self._faces[:, :, 2].min(axis=1), []
        for level in np.unique(heights.round(1)):
            here = heights.round(1) == level
            shape = shapely.union_all(shapely.polygons(self._faces[here, :, :2]), grid_size=1e-4).intersection(floor)
            found += [(part, float(heights[here].min())) for part in shapely.get_parts(shape) if part.area]
        return found


def _box_soffits(obstacles: Sequence[Obstacle], prisms: Prisms, floor: Levels, ceiling: Levels) -> Bools:
    middles = prisms.corners.mean(axis=1)
    clear, found = prisms.spans[:, 0] - floor.at(middles), np.zeros(len(prisms), bool)
    high = [
        row
        for row in np.flatnonzero(clear >= _HEADROOM)
        if isinstance(item := obstacles[prisms.owner[row]], Box) and not _is_fitting(item)
    ]
    if not high:
        return found
    shapes, rows = shapely.polygons(prisms.corners), np.array(high)
    to_ceiling = prisms.spans[:, 1] >= ceiling.at(middles) - _TOUCHING
    walls = np.array([isinstance(obstacles[owner], Wall) for owner in prisms.owner])
    free = floor.outline.difference(shapely.union_all(shapes[to_ceiling & (walls | (clear < _TOUCHING))]))
    free = free.buffer(-_TOUCHING)
    for row in rows:
        named = _FIXED.search(obstacle_name(obstacles[prisms.owner[row]]))
        found[row] = bool(named) or (to_ceiling[row] and _spans(prisms.corners[row], free))
    # Tiles at one level count together.
    levels = prisms.spans[rows, 0].round(3)
    for level in np.unique(levels):
        tiles = rows[levels == level]
        for sheet in shapely.get_parts(shapely.union_all(shapely.buffer(shapes[tiles], 1e-3, join_style="mitre"))):
            if _is_wide(sheet):
                found[tiles[shapely.intersects(shapes[tiles], sheet)]] = True
    return found


def _mesh_soffit(mesh: Obstacle, floor: Levels) -> Floats:
    """The faces of a mesh that hangs overhead, if they are flat enough and fill most of its footprint."""
    assert not isinstance(mesh, Box | Wall)
    faces, none = np.array(mesh.triangles), np.empty((0, 3, 3))
    if _is_fitting(mesh) or (mesh.vertices[:, 2] - floor.at(mesh.vertices)).min() < _HEADROOM:
        return none
    flat = faces[np.abs(triangles.normals(faces)[:, 2]) > 0.8]
    hull = shapely.multipoints(mesh.vertices[:, :2]).convex_hull
    if _FIXED.search(obstacle_name(mesh)):
        return flat
    if not _is_wide(hull):
        return none
    sheet = shapely.union_all(shapely.polygons(flat[:, :, :2]), grid_size=1e-4)
    return flat if _is_wide(sheet) else none


def _is_fitting(obstacle: Obstacle) -> bool:
    name = obstacle_name(obstacle)
    return bool(_FITTING.search(name)) and not _FIXED.search(name)


def _is_wide(shape: shapely.Geometry) -> bool:
    return shape.area >= _LEAST_AREA and not shape.buffer(1e-3 - _LEAST_WIDTH / 2).is_empty


def _spans(corners: Floats, free: shapely.Geometry) -> bool:
    """Whether both ends of a footprint reach a wall, as those of a beam do."""
    sides = np.roll(corners, -1, axis=0) - corners
    first = int(np.linalg.norm(sides[:2], axis=1).argmin())
    ends = (corners + sides / 2)[[first, first + 2]]
    return not shapely.contains_xy(free, ends[:, 0], ends[:, 1]).any()
