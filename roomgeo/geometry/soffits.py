"""Obstacles overhead that an AP can be screwed to: bulkheads, beams and suspended ceilings, but no lamp or cabinet.

An obstacle that people can walk under is a soffit if its name says so, if it is wide, alone or with the tiles beside
it, or if it is a Box on the ceiling that runs from wall to wall. The name of a fitting rules it out.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry import triangles
from roomgeo.geometry.box import Box
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.obstacles import Obstacle, obstacle_name
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.wall import Wall

if TYPE_CHECKING:
    from trimesh import Trimesh

# Metres under a soffit, at least: people walk there.
_HEADROOM = 1.9
# Metres: a soffit is wider than a luminaire or a wall cabinet.
_LEAST_WIDTH = 1.0
# Square metres: and it is larger than one.
_LEAST_AREA = 2.0
# Metres: things this near each other touch.
_TOUCHING = 0.03
# Metres of slack for sizes that are typed to the millimetre: tiles this far apart are one sheet.
_MILLIMETRE = 1e-3
# Metres to which corners are snapped when triangles are merged, so that rounding leaves no cracks between them.
_SNAP = 1e-4
# A face can hold an AP if the z of its unit normal is over this: it then slopes by less than 37 degrees.
_FLAT = 0.8

_FITTING = re.compile(r"lamp|light|luminaire|chandelier|cabinet|cupboard|shel[fv]|projector|duct\b|\bfan\b", re.I)
_FIXED = re.compile(r"bulkhead|soffit|\bbeam|(suspended|false|drop(ped)?) ceiling", re.I)


class Soffits:
    """The undersides of the obstacles that serve as a ceiling.

    Attributes:
        owners: The indices of those obstacles.
    """

    def __init__(self, obstacles: Sequence[Obstacle], prisms: Prisms, floor: Levels, ceiling: Levels) -> None:
        boxes = prisms[_box_soffits(obstacles, prisms, floor, ceiling)]
        self.owners = set(boxes.owner.tolist())
        undersides = triangles.at_height(boxes.corners, boxes.spans[:, :1])
        faces = [triangles.quads(undersides)]
        for index, item in enumerate(obstacles):
            if isinstance(item, Box | Wall):
                continue
            found = _mesh_soffit(item, floor)
            if len(found):
                self.owners.add(index)
                faces.append(found)
        self._faces = np.concatenate(faces)

    def at(self, points: Floats) -> Floats:
        """The z (n,) of the lowest soffit over each point; infinity where there is none."""
        found = np.full(len(points), np.inf)
        if len(self._faces) and len(points):
            tree = shapely.STRtree(shapely.points(points[:, :2]))
            face, point = tree.query(shapely.polygons(self._faces[:, :, :2]), "dwithin", ON_SURFACE)
            np.minimum.at(found, point, triangles.height_on(self._faces[face], points[point]))
        return found

    def outlines(self, floor: Region) -> list[tuple[Region, float]]:
        """The polygons that soffits cover of the floor plan, each with its z to the decimetre or better."""
        heights = self._faces[:, :, 2].min(axis=1)
        levels = heights.round(1)
        found = []
        for level in np.unique(levels):
            here = levels == level
            covered = _on_plan(self._faces[here]).intersection(floor)
            z = float(heights[here].min())
            found += [(part, z) for part in shapely.get_parts(covered) if part.area]
        return found


def _box_soffits(obstacles: Sequence[Obstacle], prisms: Prisms, floor: Levels, ceiling: Levels) -> Bools:
    """For each prism, whether it is a Box that serves as a ceiling."""
    middles = prisms.corners.mean(axis=1)
    bottoms, tops = prisms.spans.T
    headroom = bottoms - floor.at(middles)
    overhead = []
    for row in np.flatnonzero(headroom >= _HEADROOM):
        item = obstacles[prisms.owner[row]]
        if isinstance(item, Box) and not _is_fitting(item):
            overhead.append(row)
    found = np.zeros(len(prisms), bool)
    if not overhead:
        return found

    # A beam rests on the outer walls, or on a Wall or a pillar that reaches the ceiling.
    shapes = shapely.polygons(prisms.corners)
    to_ceiling = tops >= ceiling.at(middles) - _TOUCHING
    is_wall = np.array([isinstance(obstacles[owner], Wall) for owner in prisms.owner])
    supports = shapes[to_ceiling & (is_wall | (headroom < _TOUCHING))]
    unsupported = floor.outline.difference(shapely.union_all(supports)).buffer(-_TOUCHING)
    for row in overhead:
        is_beam = to_ceiling[row] and _rests_at_both_ends(prisms.corners[row], unsupported)
        found[row] = is_beam or _is_named_fixed(obstacles[prisms.owner[row]])

    rows = np.array(overhead)
    found[rows[_in_wide_sheets(shapes[rows], bottoms[rows])]] = True
    return found


def _in_wide_sheets(shapes: np.ndarray, heights: Floats) -> Ints:
    """The indices of those tiles, given as polygons with their z, that make a wide sheet with others at their level."""
    levels = heights.round(3)
    found = np.zeros(len(shapes), bool)
    for level in np.unique(levels):
        tiles = np.flatnonzero(levels == level)
        sheets = shapely.union_all(shapely.buffer(shapes[tiles], _MILLIMETRE, join_style="mitre"))
        for sheet in shapely.get_parts(sheets):
            if _is_wide(sheet):
                found[tiles[shapely.intersects(shapes[tiles], sheet)]] = True
    return np.flatnonzero(found)


def _mesh_soffit(mesh: Trimesh, floor: Levels) -> Floats:
    """The flat faces (n, 3, 3) of a mesh, if it serves as a ceiling; otherwise none."""
    none = np.empty((0, 3, 3))
    if _is_fitting(mesh):
        return none
    headroom = (mesh.vertices[:, 2] - floor.at(mesh.vertices)).min()
    if headroom < _HEADROOM:
        return none

    faces = np.array(mesh.triangles)
    flat = faces[np.abs(triangles.normals(faces)[:, 2]) > _FLAT]
    if _is_named_fixed(mesh):
        return flat
    # The hull is far quicker to find than the union, and settles most meshes.
    hull = shapely.multipoints(mesh.vertices[:, :2]).convex_hull
    return flat if _is_wide(hull) and _is_wide(_on_plan(flat)) else none


def _on_plan(faces: Floats) -> shapely.Geometry:
    """What some triangles (n, 3, 3) cover of the floor plan."""
    return shapely.union_all(shapely.polygons(faces[:, :, :2]), grid_size=_SNAP)


def _is_named_fixed(obstacle: Obstacle) -> bool:
    """Whether an obstacle's name says that it is part of the building."""
    return bool(_FIXED.search(obstacle_name(obstacle)))


def _is_fitting(obstacle: Obstacle) -> bool:
    """Whether an obstacle's name says that it is a lamp, a cabinet or the like, and no part of the building."""
    return bool(_FITTING.search(obstacle_name(obstacle))) and not _is_named_fixed(obstacle)


def _is_wide(shape: shapely.Geometry) -> bool:
    """Whether a shape on the floor plan is large enough for a soffit, and somewhere wide enough."""
    return shape.area >= _LEAST_AREA and not shape.buffer(_MILLIMETRE - _LEAST_WIDTH / 2).is_empty


def _rests_at_both_ends(corners: Floats, unsupported: shapely.Geometry) -> bool:
    """Whether neither short side of a footprint (4, 2) has its middle in the `unsupported` part of the floor plan."""
    sides = np.roll(corners, -1, axis=0) - corners
    middles = corners + sides / 2
    short_side = int(np.linalg.norm(sides[:2], axis=1).argmin())
    ends = middles[[short_side, short_side + 2]]
    return not shapely.contains_xy(unsupported, ends[:, 0], ends[:, 1]).any()
