"""Which points lie inside furniture."""

import math

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import sizes
from roomgeo.compute.kernels import bare_kernel
from roomgeo.geometry.obstacles import obstacle_label
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.sight.rays import Rays, rays_for

FREE = -1
IN_SCAN = -2

# Scanned furniture has holes, so a point that sees this share of the ceiling's directions is still inside it.
_SCAN_LEAK = 0.05
_DIRECTIONS, _MOST_RAYS = 96, 200_000
# How far under an imported ceiling a ray counts as having reached it: about where an AP hangs. Metres.
_CEILING_GAP = 0.08
# A point within this zone under the ceiling is inside a beam or a lintel unless it can see this far down.
_CEILING_ZONE, _DROP = 0.3, 1.3


def occupant(room: Room, points: Floats) -> Ints:
    """For each point, the index of an obstacle that holds it, or IN_SCAN, or FREE.

    An obstacle holds its underside and its sides, but not its top: a laptop on a desk is free.
    """
    found = np.full(len(points), FREE)
    structure = structure_of(room)
    if structure.shell.mesh and len(points):
        found[_in_unlabelled(room, points)] = IN_SCAN
    prism = box_around(points, structure.prisms.corners, structure.prisms.spans)
    found[prism != FREE] = structure.prisms.owner[prism[prism != FREE]]
    for index, triangles in structure.meshes.items():
        found[_in_mesh(triangles, points)] = index
    return found


def occupant_label(room: Room, held: int) -> str:
    """How messages refer to an `occupant`."""
    return "scanned furniture" if held == IN_SCAN else obstacle_label(room.obstacles[held], held + 1)


def box_around(points: Floats, corners: Floats, spans: Floats) -> Ints:
    """For each point, the index of a box that holds it, or FREE. Boxes are footprints and (underside, top)."""
    order = np.argsort(points[:, 1], kind="stable")
    ranges = np.column_stack([corners[:, :, 1].min(axis=1) - 1e-3, corners[:, :, 1].max(axis=1) + 1e-3])
    found = np.full(len(points), FREE)
    _mark(np.array(points), order, np.searchsorted(points[order, 1], ranges), corners, spans - ON_SURFACE, found)
    return found


@bare_kernel
def _mark(points: Floats, order: Ints, ranges: Ints, corners: Floats, spans: Floats, found: Ints) -> None:
    for b in range(len(corners)):
        x, y = corners[b, 0, 0], corners[b, 0, 1]
        ux, uy, vx, vy = corners[b, 1, 0] - x, corners[b, 1, 1] - y, corners[b, 3, 0] - x, corners[b, 3, 1] - y
        length, width = math.hypot(ux, uy), math.hypot(vx, vy)
        for i in order[ranges[b, 0] : ranges[b, 1]]:
            if spans[b, 0] <= points[i, 2] < spans[b, 1]:
                dx, dy = points[i, 0] - x, points[i, 1] - y
                along, across = (dx * ux + dy * uy) / length, (dx * vx + dy * vy) / width
                if -ON_SURFACE <= along <= length + ON_SURFACE and -ON_SURFACE <= across <= width + ON_SURFACE:
                    found[i] = b


def _in_mesh(triangles: Floats, points: Floats) -> Bools:
    """A mesh holds the points from which no upward ray escapes it. That needs no normals, and parts may overlap."""
    low, high = triangles.min(axis=(0, 1)) - ON_SURFACE, triangles.max(axis=(0, 1)) - ON_SURFACE
    inside = ((points >= low) & (points < high)).all(axis=1)
    if inside.any():
        above = np.full(inside.sum(), high[2] + 0.01)
        inside[inside] = ~_sees_out(Rays(triangles), points[inside], above, 0)
    return inside


def _in_unlabelled(room: Room, points: Floats) -> Bools:
    """Normals cannot be trusted, so a point is inside something if it sees almost none of the room."""
    rays, floor = rays_for(room), room.floor.buffer(0.1)
    shapely.prepare(floor)
    ceiling = structure_of(room).ceiling.at(points) - _CEILING_GAP
    low = points[:, 2] < ceiling + _CEILING_GAP - _CEILING_ZONE
    inside = ~_sees_out(
        rays,
        points,
        np.where(low, ceiling, np.maximum(points[:, 2] - _DROP, structure_of(room).floor.at(points) + 0.3)),
        _SCAN_LEAK,
        floor,
    )
    # A closet shows little of its ceiling, but it has elbow room and nothing overhead.
    narrow = np.flatnonzero(inside & low)
    narrow = narrow[rays.clear(points[narrow], at_height(points[narrow, :2], ceiling[narrow]))]
    inside[narrow] = ~_sees_out(rays, points[narrow], points[narrow, 2] + 0.5, 3 * _SCAN_LEAK, room.floor)
    # Under a table there is no ceiling to see, but there is the rest of the room.
    hidden, others = np.flatnonzero(inside & low), points[~inside & low]
    witnesses = others[np.random.default_rng(0).permutation(len(others))[:400]]
    inside[hidden] = sizes(rays.fan(points[hidden], witnesses)) <= _SCAN_LEAK * len(witnesses)
    return inside


def _sees_out(rays: Rays, points: Floats, heights: Floats, leak: float, over: Region | None = None) -> Bools:
    """Whether, in more than a share `leak` of directions, each point sees a spot at its height in `heights`."""
    rise = np.linspace(1, 0.05, _DIRECTIONS)
    turn = np.arange(_DIRECTIONS) * np.pi * (3 - np.sqrt(5))
    run = np.sqrt(1 - rise**2) / rise
    clear, undecided = np.zeros(len(points)), np.arange(len(points))
    steps = np.column_stack([run * np.cos(turn), run * np.sin(turn), np.ones(_DIRECTIONS)])
    enough = int(leak * _DIRECTIONS) + 1
    # Most points are settled by the steepest few directions.
    for batch in np.split(steps, [enough, enough + 3, enough + 11, enough + 35]):
        for some in np.array_split(undecided, 1 + len(undecided) * len(batch) // _MOST_RAYS):
            starts = np.repeat(points[some], len(batch), axis=0)
            ends = starts + ((heights[some] - points[some, 2])[:, None, None] * batch).reshape(-1, 3)
            seen = rays.clear(starts, ends)
            if over is not None:
                seen[seen] = shapely.intersects_xy(over, ends[seen, 0], ends[seen, 1])
            clear[some] += seen.reshape(len(some), len(batch)).sum(axis=1)
        if not len(undecided := undecided[clear[undecided] < enough]):
            break
    return clear >= enough
