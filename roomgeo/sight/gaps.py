"""How much free space there is round a client or an AP.

Boxes, walls and levels are measured exactly. Meshes are felt for with a few short rays.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.polygons import ON_SURFACE
from roomgeo.base.values import Bools, Floats
from roomgeo.compute.kernels import bare_kernel, greater, lesser
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.footprints import Nearby, footprint_at, nearby
from roomgeo.sight.rays import rays_for

# Metres above the floor: a thing whose top is higher than this is tall, and stands in an AP's way.
_TALL = 1.7
# Metres under an AP: a thing whose top is lower than this is not in its way, however tall.
_UNDER_AP = 1.5
# Metres under an AP at which a mesh is felt for. The first clears the roughness and the slope of a ceiling.
_DEPTHS = (0.2, 0.6, 1.1)
# Metres above the roughness of a surface at which rays start, so that what a client rests on does not stop them.
_LIFT = 1e-3
# Gaps are rounded to micrometres, so that rounding errors do not decide between equal places.
_GAP_DECIMALS = 6
# If a smaller share of APs than this has a surface overhead, the scan is taken to have no ceiling.
_LEAST_CEILING_SHARE = 0.1


def _ring(count: int, elevation: float = 0.0) -> Floats:
    """Shape (count, 3): unit vectors evenly all round, at an `elevation` in radians."""
    turns = 2 * np.pi * np.arange(count) / count
    level = np.column_stack([np.cos(turns), np.sin(turns)])
    return at_height(math.cos(elevation) * level, math.sin(elevation))


# The directions in which meshes are felt for. More would find thinner things, and cost more rays.
_UP = np.array([0.0, 0.0, 1.0])
_ROUND_A_CLIENT = np.vstack([_ring(16), _ring(8, np.pi / 4), _UP])
_ROUND_AN_AP = _ring(12)


class _Heights(NamedTuple):
    """Which prisms count for a point.

    Attributes:
        lowest_top: Shape (m,): for each point, the z that the top of a prism must pass.
        greatest_rise: Metres: the underside of a prism must be less than this far above the point.
    """

    lowest_top: Floats
    greatest_rise: float


def cramped(room: Room, points: Floats, clearance: float) -> Bools:
    """Which points have a surface nearer than `clearance` metres, sideways or above. What they rest on is none."""
    structure = structure_of(room)
    found = np.zeros(len(points), bool)
    if not clearance:
        return found

    if structure.shell.mesh is None:
        level_or_above = _Heights(points[:, 2] + ON_SURFACE, float(clearance))
        to_prisms = _prism_gaps(points, structure.uprights, level_or_above, clearance)
        to_ceiling = structure.ceiling.at(points) - points[:, 2]
        found = np.minimum(to_prisms, to_ceiling) < clearance - ON_SURFACE

    if not structure.all_prisms:
        rays = rays_for(room)
        lift = structure.tolerance.roughness + _LIFT
        for step in clearance * _ROUND_A_CLIENT:
            starts = points[~found] + _UP * lift
            # A rising ray ends where it would have without the lift; a level one stays level.
            ends = starts + step - _UP * min(lift, step[2])
            found[~found] = ~rays.clear(starts, ends)
    return found


def gaps_round_aps(room: Room, positions: Floats, reach: float) -> Floats:
    """Shape (n,): metres on the floor plan, up to `reach`, from each AP to the nearest wall, tall thing or lamp."""
    structure = structure_of(room)
    z = positions[:, 2]

    # What counts is whatever stands between each AP and the height `lowest` under it.
    lowest = np.minimum(structure.floor.at(positions) + _TALL, z - _DEPTHS[0])
    lowest = np.maximum(lowest, z - _UNDER_AP)
    gaps = _prism_gaps(positions, structure.uprights, _Heights(lowest, -ON_SURFACE), reach)

    if not structure.all_prisms:
        # Feel straight down, and then all round at a few depths.
        rays = rays_for(room)
        under_ceiling = positions - _UP * structure.tolerance.roughness
        gaps[~rays.clear(under_ceiling, at_height(positions[:, :2], lowest))] = 0
        for depth in _DEPTHS:
            free = np.flatnonzero(gaps > 0)
            starts = at_height(positions[free, :2], np.maximum(z[free] - depth, lowest[free]))
            for step in reach * _ROUND_AN_AP:
                gaps[free] = np.minimum(gaps[free], rays.distance(starts, starts + step))
    return gaps.round(_GAP_DECIMALS)


def on_real_ceiling(room: Room, positions: Floats) -> Bools:
    """Which APs have a surface just above them, and not a gap in a scan. If a scan has no ceiling, all pass."""
    tolerance = structure_of(room).tolerance
    all_pass = np.ones(len(positions), bool)
    if not tolerance.ceiling_gap:
        return all_pass

    above = positions + _UP * (tolerance.ceiling_gap + tolerance.slack)
    found = ~rays_for(room).clear(positions, above)
    if found.sum() < _LEAST_CEILING_SHARE * len(found):
        return all_pass
    return found


def _prism_gaps(points: Floats, prisms: Prisms, heights: _Heights, reach: float) -> Floats:
    """Shape (m,): metres, up to `reach`, from each point to the nearest of the prisms that count for it."""
    squared_gaps = np.full(len(points), reach**2)
    _lower_gaps(nearby(points, prisms.corners, reach), prisms.corners, prisms.spans, heights, squared_gaps)
    return np.sqrt(squared_gaps)


@bare_kernel
def _lower_gaps(near: Nearby, corners: Floats, spans: Floats, heights: _Heights, squared_gaps: Floats) -> None:
    """Lower each point's squared gap to its squared distance from any prism that counts and is nearer."""
    points = near.points
    for b in range(len(corners)):
        box = footprint_at(corners, b)
        for i in near.order[near.runs[b, 0] : near.runs[b, 1]]:
            rise = spans[b, 0] - points[i, 2]
            if spans[b, 1] > heights.lowest_top[i] and rise < heights.greatest_rise:
                # Measure the point along the first side of the footprint, and at right angles to that.
                dx, dy = points[i, 0] - box.x, points[i, 1] - box.y
                along = (dx * box.ux + dy * box.uy) / box.length
                across = (dy * box.ux - dx * box.uy) / box.length

                # Keep only how far it lies outside the prism in each direction.
                along -= lesser(greater(along, 0.0), box.length)
                across -= lesser(greater(across, 0.0), box.width)
                up = greater(rise, 0.0)
                squared_gaps[i] = lesser(squared_gaps[i], along * along + across * across + up * up)
