"""Which points lie inside furniture.

A box is tested exactly. A mesh may have holes, overlapping parts and normals that point either way, so there a point
is judged by what it sees: from inside a thing, next to no ray gets out.
"""

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import sizes
from roomgeo.compute.kernels import bare_kernel
from roomgeo.geometry.obstacles import obstacle_label
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.footprints import Nearby, footprint_at, nearby
from roomgeo.sight.rays import Rays, rays_for

# What `occupant` gives for a point that is in nothing, and for one in scanned furniture, which has no index.
FREE = -1
IN_SCAN = -2

# Metres beyond a box in which points are tested: well over ON_SURFACE, so that none on its sides is passed over.
_BOX_MARGIN = 1e-3
# Metres above the top of a mesh at which a ray has escaped it.
_ABOVE_MESH = 0.01

# Scanned furniture has holes, so a point that sees out in this share of directions is still inside it.
_SCAN_LEAK = 0.05
# The same for the short rays that look for elbow room, of which more get through.
_ELBOW_LEAK = 3 * _SCAN_LEAK
# Metres that those short rays rise.
_ELBOW_RISE = 0.5
# Metres under an imported ceiling at which a ray counts as having reached it: about where an AP hangs.
_CEILING_GAP = 0.08
# Metres under the ceiling within which a point may be in a beam or a lintel, and so looks down and not up.
_CEILING_ZONE = 0.3
# Metres that such a point must see down, to be in the open.
_LOOK_DOWN = 1.3
# Metres above the floor at which those rays stop in any case, so that the floor itself does not block them.
_ABOVE_FLOOR = 0.3
# Metres beyond the outline of the floor at which a ray may end, since an outline found in a scan is not exact.
_OUTLINE_MARGIN = 0.1
# So many free points stand for the rest of the room. More would be steadier, and cost more rays.
_WITNESSES = 400

# So many directions are tried from a point.
_DIRECTIONS = 96
# The sine of the elevation of the flattest of them. A level ray would never arrive at another height.
_FLATTEST = 0.05
# The directions are cast in batches. These end so many directions after the fewest that could settle a point.
_BATCH_ENDS = np.array([0, 3, 11, 35])
# About so many rays are written out at once, which bounds the memory.
_MOST_RAYS = 200_000


def occupant(room: Room, points: Floats) -> Ints:
    """For each of the points (n, 3), the index of an obstacle that holds it, or IN_SCAN, or FREE.

    An obstacle holds its underside and its sides, but not its top: a laptop on a desk is free.
    """
    structure = structure_of(room)
    found = np.full(len(points), FREE)
    if structure.shell.mesh and len(points):
        found[_in_scanned_furniture(room, points)] = IN_SCAN

    prism = box_around(points, structure.prisms.corners, structure.prisms.spans)
    in_prism = prism != FREE
    found[in_prism] = structure.prisms.owner[prism[in_prism]]

    for index, triangles in structure.meshes.items():
        found[_in_mesh(triangles, points)] = index
    return found


def occupant_label(room: Room, held: int) -> str:
    """How messages refer to an `occupant`."""
    if held == IN_SCAN:
        return "scanned furniture"
    return obstacle_label(room.obstacles[held], held + 1)


def box_around(points: Floats, corners: Floats, spans: Floats) -> Ints:
    """For each of the points (m, 3), the index of the last box that holds it, or FREE.

    Boxes are given as footprints `corners` (n, 4, 2), and `spans` (n, 2) with the z of the underside and of the top.
    """
    found = np.full(len(points), FREE)
    # Lowered a little, a box holds a point on its underside and none on its top, however they round.
    _mark_held(nearby(points, corners, _BOX_MARGIN), corners, spans - ON_SURFACE, found)
    return found


@bare_kernel
def _mark_held(near: Nearby, corners: Floats, spans: Floats, found: Ints) -> None:
    """Write the index of each box into `found`, for the points that it holds."""
    points = near.points
    for b in range(len(corners)):
        box = footprint_at(corners, b)
        for i in near.order[near.runs[b, 0] : near.runs[b, 1]]:
            if spans[b, 0] <= points[i, 2] < spans[b, 1]:
                # Measure the point along the two sides of the footprint.
                dx, dy = points[i, 0] - box.x, points[i, 1] - box.y
                along = (dx * box.ux + dy * box.uy) / box.length
                across = (dx * box.vx + dy * box.vy) / box.width
                if -ON_SURFACE <= along <= box.length + ON_SURFACE and -ON_SURFACE <= across <= box.width + ON_SURFACE:
                    found[i] = b


def _in_mesh(triangles: Floats, points: Floats) -> Bools:
    """Which points a mesh holds: those in its bounding box from which no upward ray escapes it."""
    low = triangles.min(axis=(0, 1)) - ON_SURFACE
    high = triangles.max(axis=(0, 1)) - ON_SURFACE
    inside = ((points >= low) & (points < high)).all(axis=1)
    if inside.any():
        above = np.full(inside.sum(), high[2] + _ABOVE_MESH)
        inside[inside] = ~_sees_out(Rays(triangles), points[inside], above, leak=0)
    return inside


def _in_scanned_furniture(room: Room, points: Floats) -> Bools:
    """Which points lie inside something that is part of an imported shell: those that see almost none of the room."""
    structure = structure_of(room)
    rays = rays_for(room)
    over_floor = room.floor.buffer(_OUTLINE_MARGIN)
    shapely.prepare(over_floor)

    # A point in the open sees the ceiling, or, if it is just under that, the space below.
    ceiling = structure.ceiling.at(points) - _CEILING_GAP
    below = np.maximum(points[:, 2] - _LOOK_DOWN, structure.floor.at(points) + _ABOVE_FLOOR)
    looks_up = points[:, 2] < ceiling + _CEILING_GAP - _CEILING_ZONE
    inside = ~_sees_out(rays, points, np.where(looks_up, ceiling, below), _SCAN_LEAK, over_floor)

    # A closet shows little of its ceiling, but it has elbow room and nothing overhead.
    doubtful = np.flatnonzero(inside & looks_up)
    open_above = doubtful[rays.clear(points[doubtful], at_height(points[doubtful, :2], ceiling[doubtful]))]
    elbow_heights = points[open_above, 2] + _ELBOW_RISE
    inside[open_above] = ~_sees_out(rays, points[open_above], elbow_heights, _ELBOW_LEAK, room.floor)

    # Under a table there is no ceiling to see, but there is the rest of the room.
    doubtful = np.flatnonzero(inside & looks_up)
    free = points[~inside & looks_up]
    witnesses = free[np.random.default_rng(0).permutation(len(free))[:_WITNESSES]]
    inside[doubtful] = sizes(rays.fan(points[doubtful], witnesses)) <= _SCAN_LEAK * len(witnesses)
    return inside


def _sees_out(rays: Rays, points: Floats, heights: Floats, leak: float, over: Region | None = None) -> Bools:
    """Whether each point sees the level plane at its z in `heights`, in more than a share `leak` of directions.

    If a region is given, only the part of the plane `over` it counts.
    """
    enough = int(leak * _DIRECTIONS) + 1
    clear_rays = np.zeros(len(points))
    undecided = np.arange(len(points))

    # Most points are settled by the steepest few directions, so those come first.
    for steps in np.split(_spiral_of_steps(), enough + _BATCH_ENDS):
        pieces = 1 + len(undecided) * len(steps) // _MOST_RAYS
        for some in np.array_split(undecided, pieces):
            rises = heights[some] - points[some, 2]
            starts = np.repeat(points[some], len(steps), axis=0)
            ends = starts + (rises[:, None, None] * steps).reshape(-1, 3)
            seen = rays.clear(starts, ends)
            if over is not None:
                seen[seen] = shapely.intersects_xy(over, ends[seen, 0], ends[seen, 1])
            clear_rays[some] += seen.reshape(len(some), len(steps)).sum(axis=1)

        undecided = undecided[clear_rays[undecided] < enough]
        if not len(undecided):
            break
    return clear_rays >= enough


def _spiral_of_steps() -> Floats:
    """Shape (_DIRECTIONS, 3): vectors that each rise by 1, steepest first, spread evenly by a Fibonacci spiral."""
    sines = np.linspace(1, _FLATTEST, _DIRECTIONS)
    runs = np.sqrt(1 - sines**2) / sines
    # Each turns from the last by the golden angle.
    turns = np.arange(_DIRECTIONS) * np.pi * (3 - np.sqrt(5))
    return np.column_stack([runs * np.cos(turns), runs * np.sin(turns), np.ones(_DIRECTIONS)])
