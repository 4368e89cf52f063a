"""Which way an AP faces: down from a ceiling, and into the room from a wall.

It follows from the position alone, so a plan that is saved, typed in or dragged faces as the one that was found.
"""

from typing import NamedTuple

import numpy as np

from roomgeo.base.polygons import within
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.geometry.triangles import normals
from roomgeo.sight.rays import rays_for

DOWN = (0.0, 0.0, -1.0)

# Metres beyond its usual gap at which an AP still counts as fixed to a surface.
_FIXED = 0.04
# Walls are felt for along 16 level directions.
_TURNS = np.arange(16) * np.pi / 8
_AROUND = np.column_stack([np.cos(_TURNS), np.sin(_TURNS), np.zeros(16)])
# Metres: a ray does not meet the surface that it starts on, so each starts this far behind the AP.
_BACKSTEP = 2e-3
# Metres: a wall that such a ray meets within this distance passes right through the AP.
_ON_THE_WALL = 3e-3
# A face is upright enough to give its own normal if the level part of that is at least this long.
_UPRIGHT = 0.5


class Mounting(NamedTuple):
    """How some APs are mounted.

    Attributes:
        facing: Shape (n, 3): unit vectors, each straight down or level. An AP that hangs free faces down.
        backed: Shape (n,): whether a ceiling or a wall is behind the AP.
    """

    facing: Floats
    backed: Bools


def mounting_at(room: Room, positions: Floats) -> Mounting:
    """How APs at these positions (n, 3) are mounted. The ceiling wins over a wall where an AP touches both."""
    structure = structure_of(room)
    tolerance = structure.tolerance
    facing = np.tile(DOWN, (len(positions), 1))
    backed = positions[:, 2] >= structure.overhead(positions) - tolerance.ceiling_gap - _FIXED

    # Feel for a wall all round each AP that is not on the ceiling.
    lower = np.flatnonzero(~backed)
    arm = tolerance.wall_gap + tolerance.slack + _FIXED
    starts = positions[lower, None] - _BACKSTEP * _AROUND
    ends = positions[lower, None] + arm * _AROUND
    distances, triangles = rays_for(room).hits(starts.reshape(-1, 3), ends.reshape(-1, 3))
    distances = distances.reshape(len(lower), len(_AROUND))
    triangles = triangles.reshape(distances.shape)

    at_wall = np.flatnonzero(np.isfinite(distances).any(axis=1))
    if len(at_wall):
        nearest = triangles[at_wall, distances[at_wall].argmin(axis=1)]
        aps = lower[at_wall]
        facing[aps] = _away_from_walls(room, positions[aps], distances[at_wall], _normals_of(room, nearest))
        backed[aps] = True
    return Mounting(facing, backed)


def _normals_of(room: Room, triangles: Ints) -> Floats:
    """The unit normals (n, 3) of the room's triangles with these numbers, as embree counts them."""
    parts = surfaces(structure_of(room))
    firsts = np.cumsum([0, *(len(part.triangles) for part in parts)])
    owners = np.searchsorted(firsts, triangles, "right") - 1
    corners = [parts[owner].triangles[index - firsts[owner]] for owner, index in zip(owners, triangles, strict=True)]
    return normals(np.array(corners))


def _away_from_walls(room: Room, positions: Floats, distances: Floats, wall_normals: Floats) -> Floats:
    """Level unit vectors (n, 3) that point from the nearest wall into the room.

    Args:
        room: The room.
        positions: Shape (n, 3): APs that each have a wall within reach.
        distances: Shape (n, 16): metres to a surface in each of the directions round an AP; infinite for none.
        wall_normals: Shape (n, 3): the normal of the nearest triangle, to either side.
    """
    towards_wall = _AROUND[distances.argmin(axis=1)]

    # One scanned triangle may point anywhere, so there the rays that met something decide. The nearest breaks a tie.
    by_rays = np.isfinite(distances) @ _AROUND + 1e-3 * towards_wall
    trusted = np.hypot(wall_normals[:, 0], wall_normals[:, 1]) >= _UPRIGHT
    if structure_of(room).tolerance.roughness:
        trusted[:] = False
    across = np.where(trusted[:, None], wall_normals, by_rays) * (1, 1, 0)
    across /= np.linalg.norm(across, axis=1, keepdims=True)

    backwards = np.einsum("ij,ij->i", across, towards_wall) > 0
    # The side of the wall tells nothing about an AP that is right on it. That one faces the more open side.
    on_wall = distances.min(axis=1) <= _ON_THE_WALL
    ahead = _open_space(room, positions[on_wall], across[on_wall])
    behind = _open_space(room, positions[on_wall], -across[on_wall])
    backwards[on_wall] = behind > ahead
    return np.where(backwards[:, None], -across, across)


def _open_space(room: Room, positions: Floats, directions: Floats) -> Floats:
    """Metres of free way, up to 1, from each position along its direction; 0 if that leads straight off the floor."""
    free = np.minimum(rays_for(room).distance(positions, positions + directions), 1)
    over_floor = within(room.floor, positions + 0.01 * directions, 0)
    return np.where(over_floor, free, 0)
