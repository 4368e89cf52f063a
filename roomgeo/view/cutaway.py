"""Which parts of a scan or a model are drawn, so that one sees in: a cutaway view.

A mesh does not say what is wall and what is furniture. So all of it is kept up to a low cut, and above the cut only
what stands clear of the floor's edge and of the ceiling. Lengths are in metres.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute import meshes
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.mesh_parts import is_rough
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.triangles import cut, normals

# Walls are cut this far above the floor: over desks, and low enough to see past.
WALL_CUT = 1.15
# Larger meshes are simplified for display, which trades detail for the speed of a browser.
MOST_TRIANGLES = 130_000
# Over a floor that is not level, triangles are split to this length, since each takes one height of the floor.
LONGEST_OVER_SLOPE = 0.5

# How far round the floor a model is drawn, which takes in thick walls; and a scan, which has strays out there.
_AROUND_MODEL = 0.7
_AROUND_SCAN = 0.35
# How far within the floor's edge a wall may reach.
_WALL_ZONE = 0.15
# How far under the floor a surface is still drawn, since a measured floor is rough.
_UNDER_FLOOR = 0.15
# Furniture is cut at the height of a door, or at this share of a taller room.
_FURNITURE_CUT = 2.05
_FURNITURE_CUT_SHARE = 0.55
# What comes this near to the ceiling is taken to hang from it.
_CEILING_ZONE = 0.3
# A height beyond that of any room, for a cut that is open at one end.
_ENDLESS = 1e3

# Points are looked up in a grid over the floor. Its step and its number of cells trade precision for time.
_FINEST_STEP = 0.025
_MOST_CELLS = 150_000
_GRID_MARGIN = 0.1

# A triangle is upright if the z of its normal is under this: within 30 degrees.
_UPRIGHT = 0.5
# An outer wall has floor this far before it, and none at any of these distances behind it, where a next room would be.
_BEFORE_WALL = 0.45
_BEHIND_WALL = (0.3, 0.7, 1.2, 1.8, 2.5)

# To simplify a mesh, vertices are merged in cubes of this side, which grows by this factor until few enough are left.
_FIRST_MERGE_STEP = 0.04
_MERGE_GROWTH = 1.4

# The axes along which triangles are cut. A triangle's rise above the floor is carried as its last coordinate.
_X = 0
_Y = 1
_Z = 2
_RISE = -1


class CutSurfaces(NamedTuple):
    """The triangles (n, 3, k) of a mesh that can be drawn.

    Attributes:
        low: All that lies under the cut.
        furniture: The furniture above the cut.
        outer_walls: The outer walls above the cut, each facing the room.
    """

    low: Floats
    furniture: Floats
    outer_walls: Floats


class Cutaway:
    """The cutaway of one room: walls are cut low, beams and ducts are left off, and furniture stays whole.

    Attributes:
        rough: Whether the room is a scan, and not a drawn model.
    """

    def __init__(self, structure: Structure) -> None:
        self.rough = is_rough(structure)
        self._structure = structure
        self._furniture_cut = max(_FURNITURE_CUT, _FURNITURE_CUT_SHARE * structure.height)

        around = _AROUND_SCAN if self.rough else _AROUND_MODEL
        self._bounds = structure.outline.buffer(around + _GRID_MARGIN).bounds
        x0, y0, x1, y1 = self._bounds
        step = max(_FINEST_STEP, ((x1 - x0) * (y1 - y0) / _MOST_CELLS) ** 0.5)
        self._grid = Grid.over(self._bounds, step)

        self._near_cells = self._cells_within(around)
        self._floor_cells = self._cells_within(0)
        self._inner_cells = self._cells_within(-_WALL_ZONE)

    def by_wall(self, points: Floats) -> Bools:
        """Which points (n, 3) are at the floor's edge or beyond."""
        return ~self._over(self._inner_cells, points)

    def rise(self, points: Floats) -> Floats:
        """How many metres each point (n, 3) is above the floor."""
        return points[:, 2] - self._structure.floor.base_at(points)

    def shows(self, points: Floats) -> Bools:
        """Which points (n, 3) of a cloud are drawn."""
        rise = self.rise(points)
        is_furniture = (rise < self._furniture_cut) & self._stands_clear(points)
        return self._over(self._near_cells, points) & ((rise < WALL_CUT) | is_furniture)

    def split(self, surfaces: Floats) -> CutSurfaces:
        """Cut triangles (n, 3, k) into the parts that are drawn. After x, y and z they may carry colours and more."""
        structure = self._structure
        surfaces = self._cropped(surfaces)
        if isinstance(structure.floor.base, HeightMap):
            surfaces = subdivided(surfaces, LONGEST_OVER_SLOPE)

        # Each triangle is cut at its own height above the floor.
        rise = surfaces[:, :, 2] - structure.floor.base_at(middles(surfaces))[:, None]
        surfaces = np.dstack([surfaces, rise])
        low = cut(surfaces, _RISE, -_ENDLESS, WALL_CUT)
        low = low[self._over(self._near_cells, middles(low))]
        high = cut(surfaces, _RISE, WALL_CUT, _ENDLESS)

        outer_walls = self._outer_walls(high[self.by_wall(middles(high))])

        furniture = cut(high, _RISE, -_ENDLESS, self._furniture_cut)
        tops = np.column_stack([middles(furniture)[:, :2], furniture[:, :, 2].max(axis=1)])
        furniture = furniture[self._stands_clear(tops)]
        return CutSurfaces(low[:, :, :_RISE], furniture[:, :, :_RISE], outer_walls[:, :, :_RISE])

    def _cells_within(self, margin: float) -> Bools:
        """Which cells of the grid lie on the floor when that is grown by `margin`: shape (cells,)."""
        region = self._structure.outline.buffer(margin, join_style="mitre")
        if region.is_empty:
            return np.zeros(self._grid.ny * self._grid.nx, bool)
        return self._grid.cells_in(region).ravel()

    def _over(self, cells: Bools, points: Floats) -> Bools:
        """Which points lie over one of these cells."""
        return cells[self._grid.index(points)]

    def _stands_clear(self, points: Floats) -> Bools:
        """Which points are away from the walls and from the ceiling, as those of furniture are."""
        under_ceiling = points[:, 2] < self._structure.ceiling.at(points) - _CEILING_ZONE
        return ~self.by_wall(points) & under_ceiling

    def _cropped(self, surfaces: Floats) -> Floats:
        """The parts of the triangles that lie in a box round the room."""
        x0, y0, x1, y1 = self._bounds
        surfaces = cut(surfaces, _X, x0, x1)
        surfaces = cut(surfaces, _Y, y0, y1)
        return cut(surfaces, _Z, self._structure.lowest - _UNDER_FLOOR, self._structure.height)

    def _outer_walls(self, surfaces: Floats) -> Floats:
        """The upright triangles that have floor before them and none behind, each turned to face the floor."""
        facing = normals(surfaces)
        spots = middles(surfaces)
        is_upright = np.abs(facing[:, 2]) < _UPRIGHT

        # A file's triangles may face either way, so try each as it is and turned over.
        walls = []
        for sides, ahead in ((surfaces, facing), (surfaces[:, ::-1], -facing)):
            is_wall = is_upright & self._over(self._floor_cells, spots + _BEFORE_WALL * ahead)
            for distance in _BEHIND_WALL:
                is_wall &= ~self._over(self._floor_cells, spots - distance * ahead)
            walls.append(sides[is_wall])
        return np.concatenate(walls)


def middles(surfaces: Floats) -> Floats:
    """The centroid of each triangle (n, 3, k): shape (n, 3)."""
    return (surfaces[:, 0, :3] + surfaces[:, 1, :3] + surfaces[:, 2, :3]) / 3


def subdivided(surfaces: Floats, longest: float) -> Floats:
    """The same surfaces (n, 3, k) in triangles no longer than `longest`, by longest-edge bisection.

    It stops early rather than make more triangles than can be drawn.
    """
    while True:
        sides = surfaces - np.roll(surfaces, -1, axis=1)
        lengths = np.linalg.norm(sides[:, :, :3], axis=2)
        too_long = lengths.max(axis=1) > longest
        if not too_long.any() or len(surfaces) + too_long.sum() > MOST_TRIANGLES:
            return surfaces

        # Name the corners so that the longest side runs from a to b, and split that side in the middle.
        order = (lengths[too_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(surfaces[too_long], order[:, :, None], axis=1).transpose(1, 0, 2)
        middle = (a + b) / 2
        halves = [np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)]
        surfaces = np.concatenate([surfaces[~too_long], *halves])


def simplified(surfaces: Floats) -> Floats:
    """The same surfaces (n, 3, 3) in few enough triangles to draw, by vertex clustering."""
    vertices = surfaces.reshape(-1, 3)
    faces: Ints = np.arange(len(vertices)).reshape(-1, 3)
    step = _FIRST_MERGE_STEP
    while len(faces) > MOST_TRIANGLES:
        vertices, faces = meshes.simplified(vertices, faces, step)
        step *= _MERGE_GROWTH
    return vertices[faces]
