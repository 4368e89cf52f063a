"""How much free space there is round a client or an AP."""

import math

import numpy as np

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import bare_kernel, greater, lesser
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import rays_for

# Metres: a thing is tall if its top is this far above the floor, and no further than this under the AP.
_TALL, _UNDER_AP = 1.7, 1.5
# A mesh is felt for at these depths under an AP. The first clears the roughness and the slope of a ceiling.
_DEPTHS = (0.2, 0.6, 1.1)


def _ring(count: int, elevation: float = 0.0) -> Floats:
    turn = 2 * np.pi * np.arange(count) / count
    return at_height(math.cos(elevation) * np.column_stack([np.cos(turn), np.sin(turn)]), math.sin(elevation))


_UP = np.array([0.0, 0, 1])
_UPPER_HALF = np.vstack([_ring(16), _ring(8, np.pi / 4), _UP])


def cramped(room: Room, points: Floats, clearance: float) -> Bools:
    """Which points have a surface nearer than `clearance`, sideways or above. What they rest on does not count.

    Boxes, walls and levels are measured exactly; meshes are felt for with 25 rays.
    """
    structure, found = structure_of(room), np.zeros(len(points), bool)
    if not clearance:
        return found
    if structure.shell.mesh is None:
        gaps = _prism_gaps(points, points[:, 2] + ON_SURFACE, structure.uprights, clearance, overhead=True)
        found = np.minimum(gaps, structure.ceiling.at(points) - points[:, 2]) < clearance - ON_SURFACE
    if not structure.all_prisms:
        lift = structure.tolerance.roughness + 1e-3
        for step in clearance * _UPPER_HALF:
            starts = points[~found] + _UP * lift
            found[~found] = ~rays_for(room).clear(starts, starts + step - _UP * min(lift, step[2]))
    return found


def gaps_round_aps(room: Room, positions: Floats, reach: float) -> Floats:
    """Metres on the floor plan, up to `reach`, from each AP to the nearest wall, tall thing or lamp."""
    structure = structure_of(room)
    lowest = np.minimum(structure.floor.at(positions) + _TALL, positions[:, 2] - _DEPTHS[0])
    lowest = np.maximum(lowest, positions[:, 2] - _UNDER_AP)
    gaps = _prism_gaps(positions, lowest, structure.uprights, reach, overhead=False)
    if not structure.all_prisms:
        rays, top = rays_for(room), positions - _UP * structure.tolerance.roughness
        gaps[~rays.clear(top, at_height(positions[:, :2], lowest))] = 0
        for depth in _DEPTHS:
            open_ = np.flatnonzero(gaps > 0)
            starts = at_height(positions[open_, :2], np.maximum(positions[open_, 2] - depth, lowest[open_]))
            for step in reach * _ring(12):
                gaps[open_] = np.minimum(gaps[open_], rays.distance(starts, starts + step))
    return gaps.round(6)


def on_real_ceiling(room: Room, positions: Floats) -> Bools:
    """Which APs have a surface just above them, and not a gap in a scan. With no ceiling at all, none is better."""
    tolerance = structure_of(room).tolerance
    if not tolerance.ceiling_gap:
        return np.ones(len(positions), bool)
    found = ~rays_for(room).clear(positions, positions + _UP * (tolerance.ceiling_gap + tolerance.slack))
    return found | (found.sum() < 0.1 * len(found))


def _prism_gaps(points: Floats, lowest: Floats, prisms: Prisms, reach: float, *, overhead: bool) -> Floats:
    """The distance, up to `reach`, to the prisms that rise past `lowest`: those level with a point, or also above."""
    order, y = np.argsort(points[:, 1], kind="stable"), prisms.corners[:, :, 1]
    ranges = np.searchsorted(points[order, 1], np.column_stack([y.min(axis=1) - reach, y.max(axis=1) + reach]))
    squares = np.full(len(points), reach**2)
    _nearest(np.array(points), lowest, order, ranges, prisms.corners, prisms.spans, reach, overhead, squares)
    return np.sqrt(squares)


@bare_kernel
def _nearest(
    points: Floats, lowest: Floats, order: Ints, ranges: Ints, corners: Floats, spans: Floats, reach: float,
    overhead: bool, squares: Floats,
) -> None:  # fmt: skip
    for b in range(len(corners)):
        x, y = corners[b, 0, 0], corners[b, 0, 1]
        ux, uy, vx, vy = corners[b, 1, 0] - x, corners[b, 1, 1] - y, corners[b, 3, 0] - x, corners[b, 3, 1] - y
        length, width = math.hypot(ux, uy), math.hypot(vx, vy)
        for i in order[ranges[b, 0] : ranges[b, 1]]:
            rise = spans[b, 0] - points[i, 2]
            if spans[b, 1] > lowest[i] and rise < (reach if overhead else -ON_SURFACE):
                dx, dy = points[i, 0] - x, points[i, 1] - y
                along, across = (dx * ux + dy * uy) / length, (dy * ux - dx * uy) / length
                along -= lesser(greater(along, 0.0), length)
                across -= lesser(greater(across, 0.0), width)
                squares[i] = lesser(squares[i], along * along + across * across + greater(rise, 0.0) ** 2)
