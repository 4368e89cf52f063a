"""A rough scan from above, tidied: straight lines for its walls, and smooth shapes for its furniture."""

from typing import Any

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

# Metres: the map's cells, the layers in which heights are kept, and the lowest thing that is not the floor.
_CELL, _LAYER, _LOWEST = 0.04, 0.1, 0.25
# Metres: the shortest wall, the widest gap in one, and how far a point of it may lie from its line.
_SHORTEST, _GAP, _OFF = 0.7, 0.35, 0.09
_MOST_CELLS, _MOST_TRIES = 400_000, 1500


def scan_map(structure: Structure) -> tuple[Floats, Region]:
    """Wall lines (n, 2, 2), and the furniture. Walls that the floor's outline already shows are left to it."""
    x0, y0, x1, y1 = box = structure.outline.buffer(0.3).bounds
    grid = Grid.over(box, max(_CELL, ((x1 - x0) * (y1 - y0) / _MOST_CELLS) ** 0.5))
    points = _points(structure)
    x, y, z = points.T
    points = points[(x > x0) & (x < x1) & (y > y0) & (y < y1) & (z < structure.ceiling.at(points) - 0.25)]
    rise = points[:, 2] - structure.floor.base_at(points)
    cells, layers = grid.index(points), np.zeros((28, grid.ny, grid.nx), bool)
    own = (rise > _LOWEST) & (rise < len(layers) * _LAYER)
    layers.reshape(len(layers), -1)[(rise[own] / _LAYER).astype(int), cells[own]] = True

    def between(low: float, high: float) -> Bools:
        return np.asarray(layers[round(low / _LAYER) : round(high / _LAYER)].any(axis=0))

    def near(flags: Bools, metres: float) -> Bools:
        return ndimage.maximum_filter(flags, 2 * max(round(metres / grid.step), 1) + 1)

    # A wall is seen at most heights, up past one's head.
    bands = sum(near(between(low, low + 0.4), 0.08).astype(int) for low in (0.3, 0.7, 1.1, 1.5, 1.9))
    tall = between(1.1, 2.8) & near(between(2.0, 2.8), 0.08) & (bands >= 4)
    inner = structure.outline.buffer(-0.2, join_style="mitre")
    walls = _lines(grid.centers()[tall.ravel()], grid.step)
    walls = walls[shapely.length(shapely.intersection(shapely.linestrings(walls), inner)) > _SHORTEST / 2]
    free = ~near(tall, 0.08) | _cells(grid, inner)
    free &= _cells(grid, structure.outline.buffer(-0.06).difference(shapely.multilinestrings(walls).buffer(0.12)))
    return walls, areas_of(_shapes(grid, between(0, 2.0) & free) & structure.outline)


def _cells(grid: Grid, region: shapely.Geometry) -> Bools:
    return grid.cells_in(region) if region else np.zeros((grid.ny, grid.nx), bool)


def _points(structure: Structure) -> Floats:
    look = structure.shell.mesh and structure.shell.mesh.look
    if look and look.points:
        return look.points.corners[:, 0]
    faces = np.concatenate(walls_and_rest(structure))
    corners = faces.reshape(-1, 3)
    return Samples.of(corners, np.arange(len(corners)).reshape(-1, 3), area=_CELL**2 / 2).points


def _shapes(grid: Grid, flags: Bools) -> shapely.Geometry:
    """Without specks, pinholes or ragged edges."""
    size = 2 * max(round(0.08 / grid.step), 1) + 1
    closed = ndimage.minimum_filter(ndimage.maximum_filter(np.pad(flags, size), size), size)
    smooth = ndimage.gaussian_filter(closed.astype(np.float32), 1.2)
    contours: Any = contour_generator(z=smooth, fill_type="OuterOffset").filled(0.36, 2)
    found = []
    for points, offsets in zip(*contours, strict=True):
        outer, *holes = np.split((points - size + 0.5) * grid.step + (grid.x, grid.y), offsets[1:-1])
        shape = shapely.Polygon(outer, [hole for hole in holes if shapely.Polygon(hole).area > 0.25])
        if shape.area > 0.04:
            box = shapely.oriented_envelope(shape)
            boxy = shape.area > 0.72 * box.area and box.area - shape.area < 0.5
            found.append(box.buffer(-0.02, join_style="mitre") if boxy else shape.simplify(1.2 * grid.step))
    return shapely.union_all(shapely.make_valid(np.array(found, object), method="structure"))


def _lines(spots: Floats, step: float) -> Floats:
    """Straight runs among spots (n, 2), the best supported first, by a Hough transform."""
    angles, found = np.radians(np.arange(0, 180, 1.5)), [np.empty((0, 2, 2))]
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    for group in _groups(spots, step):
        bins = np.rint((group - group.mean(axis=0)) @ normals.T / (2 * step)).astype(int)
        bins += np.arange(len(angles)) * (np.ptp(bins) + 1) - bins.min()
        votes, left = np.bincount(bins.ravel()), np.ones(len(group), bool)
        while votes.max() * step > _SHORTEST and len(found) < _MOST_TRIES:
            voters = left & (bins == (best := votes.argmax())).any(axis=1)
            axes = normals[np.argwhere(bins[voters.argmax()] == best)[0, 0]] @ [[(1, 0), (0, 1)], [(0, -1), (1, 0)]]
            across, along = axes @ (group - group[voters].mean(axis=0)).T
            rows = np.flatnonzero(left & (np.abs(across) < max(_OFF, 1.5 * step)))
            rows = rows[np.argsort(along[rows])]
            runs = np.split(rows, np.flatnonzero(np.diff(along[rows]) > max(_GAP, 2 * step)) + 1)
            found.append(
                np.reshape([_fitted(group[run]) for run in runs if np.ptp(along[run]) > _SHORTEST], (-1, 2, 2))
            )
            used = voters.copy()
            for start, end in found[-1]:
                used |= left & shapely.intersects_xy(shapely.LineString([start, end]).buffer(2 * _OFF), *group.T)
            votes -= np.bincount(bins[used].ravel(), minlength=len(votes))
            left &= ~used
    return np.concatenate(found)


def _groups(spots: Floats, step: float) -> list[Floats]:
    """Those that lie together."""
    if not len(spots):
        return []
    places = ((spots - spots.min(axis=0)) // max(_GAP, 2 * step)).astype(int)
    flags = np.zeros(places.max(axis=0) + 1, bool)
    flags[*places.T] = True
    labels = ndimage.label(flags, np.ones((3, 3)))[0][*places.T]
    return np.split(spots[np.argsort(labels)], np.cumsum(np.bincount(labels))[1:-1])


def _fitted(spots: Floats) -> Floats:
    middle = spots.mean(axis=0)
    along = np.linalg.eigh(np.cov(spots.T))[1][:, 1]
    reach = (spots - middle) @ along
    return middle + np.outer([reach.min(), reach.max()], along)
