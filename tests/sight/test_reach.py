"""Rays, tiles and scanline shadows draw the limit of an AP's range alike."""

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.compute.bits import unpack, words
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.cells import Cells
from roomgeo.sight.rays import rays_for
from roomgeo.sight.scanline import Shadows

ROOM = rg.Room.rectangle(6, 8)
GRID = Grid.over(ROOM.floor.bounds, 0.1)


def rows_by(engine, room, eyes, points, reach):
    """Shape (eyes, points): what each eye sees of all the cells of GRID."""
    rays = rays_for(room)
    first = np.zeros(len(eyes), np.int64)
    seen = np.zeros((len(eyes), words(len(points))), np.uint64)
    if engine == "fan":
        seen = rays.fan(eyes, points, reach)
    elif engine == "tiles":
        rays.sweep(eyes, rays.tiled(points), reach, first, seen)
    else:
        cells = Cells.of(GRID, points, np.ones(len(points), bool))
        Shadows(structure_of(room).occluders, cells).fill(eyes, reach, first, seen)
    return unpack(seen, len(points))


@pytest.mark.parametrize("engine", ["fan", "tiles", "scanline"])
def test_a_link_of_exactly_the_range_is_in_range(engine):
    points = at_height(GRID.centers(), 1.0)
    eyes = at_height(points[::97, :2], 3.0)
    # In whole decimetres there is no rounding.
    squared = np.square(np.rint(10 * (eyes[:, None] - points))).sum(axis=2)
    assert (squared == 25**2).any()
    assert np.array_equal(rows_by(engine, ROOM, eyes, points, 2.5), squared <= 25**2)


@pytest.mark.parametrize("engine", ["fan", "tiles", "scanline"])
def test_a_stage_may_lie_wholly_out_of_range(engine):
    room = ROOM.with_obstacles(rg.Box((3.013, 2.027), (1.11, 0.53, 2.03), 20))
    points = at_height(GRID.centers(), 1.0)
    points[points[:, 1] > 7, 2] = 1.4
    eyes = np.random.default_rng(0).uniform((0, 0, 2.5), (6, 8, 3), (20, 3))
    expected = rg.line_of_sight(room, eyes[:, None], points) & (np.linalg.norm(eyes[:, None] - points, axis=2) <= 3)
    assert (rows_by(engine, room, eyes, points, 3.0) != expected).sum() <= 2
