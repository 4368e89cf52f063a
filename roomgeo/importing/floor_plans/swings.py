"""Doors as plans show them: a leaf, and the arc that its edge swings through."""

import numpy as np
import shapely

from roomgeo.base.values import Bools, Floats
from roomgeo.importing.floor_plans.drawing import Shapes, lines_of, near

# The width of a leaf, in metres.
NARROWEST, WIDEST = 0.4, 1.4


def corners_of(arcs: Shapes) -> Floats:
    """Shape (n, 3, 2): the hinge and the two ends of each arc."""
    return shapely.get_coordinates(arcs).reshape(-1, 3, 2)


def radii(swings: Floats) -> Floats:
    """Shape (n,)."""
    return np.asarray(np.linalg.norm(swings[:, 1] - swings[:, 0], axis=1))


def leaves(swings: Floats, segments: Floats) -> Bools:
    """Shape (n, 2): whether a line is drawn from the hinge to each end of the arc."""
    found, lines = np.zeros((len(swings), 2), bool), lines_of(segments)
    if len(swings) and len(lines):
        spokes = lines_of(np.concatenate([swings[:, [0, 1]], swings[:, [0, 2]]]))
        reach = np.tile(radii(swings), 2)
        spoke, line = shapely.STRtree(lines).query(shapely.buffer(spokes, 0.1 * reach, quad_segs=2), "contains")
        found.T.flat[spoke[shapely.length(lines[line]) > 0.8 * reach[spoke]]] = True
    return found


def door_swings(arcs: Shapes, named: Bools, segments: Floats, walls: Floats) -> Floats:
    """The arcs that hang on a wall, and either have a leaf or are `named` as doors. The unit may be any."""
    swings = corners_of(arcs)
    swings = swings[named | leaves(swings, segments).any(axis=1)]
    return swings[near(shapely.points(swings[:, 0]), lines_of(walls), 0.3 * radii(swings))]


def part_of_swing(segments: Floats, swings: Floats) -> Bools:
    """Which segments draw an arc or a leaf. Metres."""
    found = np.zeros(len(segments), bool)
    if not len(swings) or not len(segments):
        return found
    lines, reach = lines_of(segments), radii(swings)
    tree = shapely.STRtree(lines)
    sectors = shapely.buffer(shapely.polygons(swings), 0.5 * reach, quad_segs=2)
    swing, line = tree.query(sectors, "contains")
    # The middle too, or a wall's end that happens to touch the circle twice would count.
    points = np.concatenate([segments[line], segments[line].mean(axis=1, keepdims=True)], axis=1) - swings[swing, :1]
    on_circle = (np.abs(np.linalg.norm(points, axis=2) / reach[swing, None] - 1) < 0.03).all(axis=1)
    spokes = (swings[:, 1:] - swings[:, :1])[swing]
    weights = np.linalg.solve(spokes.transpose(0, 2, 1), points[:, 2, :, None])[:, :, 0]
    found[line[on_circle & (weights > 0).all(axis=1)]] = True
    for end in (1, 2):
        swing, line = tree.query(shapely.buffer(lines_of(swings[:, [0, end]]), 0.065, quad_segs=2), "contains")
        found[line[shapely.length(lines[line]) > 0.8 * reach[swing]]] = True
    return found
