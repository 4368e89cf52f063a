"""A rough scan from above, tidied: straight lines for its walls, and smooth shapes for its furniture.

The scan's points are sorted into an occupancy grid of voxels. Columns that are occupied at most heights are walls, and
lines are fitted to them. Other occupied columns are furniture, whose outline is smoothed by a morphological closing and
a blur. This is only for the picture: sight is always tested against the scan itself. Lengths are in metres.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from contourpy import contour_generator
from scipy import ndimage

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Bools, Floats
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.mesh_parts import walls_and_rest
from roomgeo.geometry.structure import Structure
from roomgeo.importing.samples import Samples
from roomgeo.view.maps.wall_lines import SHORTEST_WALL, wall_lines

# The side of a cell. It is larger where there would be more than so many cells, which trades detail for time.
_CELL = 0.04
_MOST_CELLS = 400_000
# How far beyond the floor the grid reaches, to take in the outer walls.
_AROUND_FLOOR = 0.3
# The height of a voxel, and the height above the floor up to which there are voxels.
_LAYER = 0.1
_TOP = 2.8
# Points this near to the floor or to the ceiling are taken to be part of it.
_FLOOR_ZONE = 0.25
_CEILING_ZONE = 0.25
# Points this far apart, seen from above, may be on one rough surface.
_ROUGHNESS = 0.08

# A wall is seen in most of the bands that start at these heights. Furniture may hide it in one.
_BAND_BOTTOMS = (0.3, 0.7, 1.1, 1.5, 1.9)
_BAND_HEIGHT = 0.4
_FEWEST_BANDS = 4
# It is also seen above the desks, and above one's head. Furniture is what stands lower than that.
_ABOVE_DESKS = 1.1
_ABOVE_HEADS = 2.0
# A wall this near to the floor's edge is an outer wall, which the outline shows already.
_OUTER_WALL_ZONE = 0.2
# Points this near to the floor's edge, or to the line of a wall, belong to the wall and are no furniture.
_BESIDE_EDGE = 0.06
_BESIDE_WALL = 0.12

# Furniture is blurred by so many cells, and outlined where this share is left. Under a half, thin things survive.
_BLUR_CELLS = 1.2
_OUTLINE_LEVEL = 0.36
# An outline may stray by so many cells when it is simplified, which removes their stairs.
_SIMPLIFY_CELLS = 1.2
# Square metres up to which a shape is a speck, and a hole in one is a gap in the scan.
_SPECK_AREA = 0.04
_PINHOLE_AREA = 0.25
# A shape is drawn as its bounding box if it fills this share of the box and lacks less than so many square metres.
_BOX_SHARE = 0.72
_BOX_LACK = 0.5
# That box touches the shape's furthest bumps, so it is drawn this much smaller.
_BOX_INSET = 0.02


class ScanMap(NamedTuple):
    """What the map shows of a scan: the ends (n, 2, 2) of its inner walls, and the floor under its furniture."""

    walls: Floats
    furniture: Region


def scan_map(structure: Structure) -> ScanMap:
    """The walls and the furniture of a scan. Walls that the floor's outline already shows are left to it."""
    outline = structure.outline
    voxels = _Occupancy(structure)
    grid = voxels.grid
    inner_floor = outline.buffer(-_OUTER_WALL_ZONE, join_style="mitre")

    # Fit lines to the tall columns, and keep those that reach into the room.
    is_tall = _tall_cells(voxels)
    walls = wall_lines(grid.centers()[is_tall.ravel()], grid.step)
    length_inside = shapely.length(shapely.intersection(shapely.linestrings(walls), inner_floor))
    walls = walls[length_inside > SHORTEST_WALL / 2]

    # Furniture is whatever else is occupied, away from the walls.
    by_outer_wall = _widened(grid, is_tall) & ~_cells_in(grid, inner_floor)
    open_floor = outline.buffer(-_BESIDE_EDGE).difference(shapely.multilinestrings(walls).buffer(_BESIDE_WALL))
    is_furniture = voxels.between(0, _ABOVE_HEADS) & _cells_in(grid, open_floor) & ~by_outer_wall
    furniture = _smooth_shapes(grid, is_furniture).intersection(outline)
    return ScanMap(walls, areas_of(furniture))


class _Occupancy:
    """Which voxels hold a point of a scan. They stand in layers over the cells of `grid`, and follow the floor."""

    def __init__(self, structure: Structure) -> None:
        bounds = structure.outline.buffer(_AROUND_FLOOR).bounds
        x0, y0, x1, y1 = bounds
        step = max(_CELL, ((x1 - x0) * (y1 - y0) / _MOST_CELLS) ** 0.5)
        self.grid = Grid.over(bounds, step)

        # Keep the points over the grid that are part of neither the ceiling nor the floor.
        points = _points_of(structure)
        x, y, z = points.T
        is_over_grid = (x > x0) & (x < x1) & (y > y0) & (y < y1)
        points = points[is_over_grid & (z < structure.ceiling.at(points) - _CEILING_ZONE)]
        rise = points[:, 2] - structure.floor.base_at(points)
        layer_count = round(_TOP / _LAYER)
        layers = (rise / _LAYER).astype(int)
        kept = (rise > _FLOOR_ZONE) & (layers < layer_count)

        occupied = np.zeros((layer_count, self.grid.ny * self.grid.nx), bool)
        occupied[layers[kept], self.grid.index(points)[kept]] = True
        self._occupied = occupied.reshape(layer_count, self.grid.ny, self.grid.nx)

    def between(self, low: float, high: float) -> Bools:
        """Which cells have a point between these heights above the floor: shape (ny, nx)."""
        layers = self._occupied[round(low / _LAYER) : round(high / _LAYER)]
        return np.asarray(layers.any(axis=0))


def _points_of(structure: Structure) -> Floats:
    """The points (n, 3) of a cloud, or points spread over a mesh at about two to a cell's area."""
    mesh = structure.shell.mesh
    if mesh and mesh.look and mesh.look.points:
        return mesh.look.points.corners[:, 0]
    vertices = np.concatenate(walls_and_rest(structure)).reshape(-1, 3)
    faces = np.arange(len(vertices)).reshape(-1, 3)
    return Samples.of(vertices, faces, area=_CELL**2 / 2).points


def _tall_cells(voxels: _Occupancy) -> Bools:
    """Which cells hold something that is seen at most heights, up past one's head, as a wall is: shape (ny, nx)."""
    grid = voxels.grid
    bands_seen = np.zeros((grid.ny, grid.nx), int)
    for bottom in _BAND_BOTTOMS:
        bands_seen += _widened(grid, voxels.between(bottom, bottom + _BAND_HEIGHT))
    above_heads = _widened(grid, voxels.between(_ABOVE_HEADS, _TOP))
    return voxels.between(_ABOVE_DESKS, _TOP) & above_heads & (bands_seen >= _FEWEST_BANDS)


def _window(grid: Grid) -> int:
    """The odd number of cells that reaches as far each way as a scan is rough."""
    return 2 * max(round(_ROUGHNESS / grid.step), 1) + 1


def _widened(grid: Grid, cells: Bools) -> Bools:
    """These cells (ny, nx) and those that are within a scan's roughness of them."""
    return ndimage.maximum_filter(cells, _window(grid))


def _cells_in(grid: Grid, region: Region) -> Bools:
    """Which cells lie in a region, which may be empty: shape (ny, nx)."""
    if region.is_empty:
        return np.zeros((grid.ny, grid.nx), bool)
    return grid.cells_in(region)


def _smooth_shapes(grid: Grid, cells: Bools) -> shapely.Geometry:
    """The area of these cells (ny, nx), without specks, pinholes or ragged edges."""
    # Close small gaps and blur. The padding lets every outline close.
    window = _window(grid)
    padded = np.pad(cells, window)
    closed = ndimage.minimum_filter(ndimage.maximum_filter(padded, window), window)
    blurred = ndimage.gaussian_filter(closed.astype(np.float32), _BLUR_CELLS)

    # Each contour comes as all the points of its rings, counted in cells, and the index at which each ring starts.
    contours: Any = contour_generator(z=blurred, fill_type="OuterOffset").filled(_OUTLINE_LEVEL, 2)
    shapes = []
    for in_cells, ring_starts in zip(*contours, strict=True):
        in_metres = (in_cells - window + 0.5) * grid.step + (grid.x, grid.y)
        outer, *holes = np.split(in_metres, ring_starts[1:-1])
        shape = shapely.Polygon(outer, [hole for hole in holes if shapely.Polygon(hole).area > _PINHOLE_AREA])
        if shape.area > _SPECK_AREA:
            shapes.append(_straightened(shape, grid.step))
    return shapely.union_all(shapely.make_valid(np.array(shapes, object), method="structure"))


def _straightened(shape: shapely.Polygon, step: float) -> shapely.Geometry:
    """A rectangle if the shape is nearly one, and otherwise the shape with fewer corners."""
    box = shapely.oriented_envelope(shape)
    if shape.area > _BOX_SHARE * box.area and box.area - shape.area < _BOX_LACK:
        return box.buffer(-_BOX_INSET, join_style="mitre")
    return shape.simplify(_SIMPLIFY_CELLS * step)
