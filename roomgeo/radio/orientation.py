"""Which way an AP's array faces: down from a ceiling, and into the room from a wall."""

from dataclasses import dataclass

import numpy as np

from roomgeo.base.polygons import within
from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.room import Room, structure_of
from roomgeo.radio.faces import plane_axes
from roomgeo.radio.scene import radio_scene

# Metres beyond its usual gap at which an AP still counts as fixed to a surface.
_FIXED = 0.04
# A ray this little behind the array's plane still leaves it, since walls are not flat to the degree.
_BEHIND = -0.1
_AROUND = np.array([(np.cos(turn), np.sin(turn), 0) for turn in np.arange(16) * np.pi / 8])


@dataclass(frozen=True, eq=False)
class Arrays:
    """The antenna arrays of some APs.

    Attributes:
        axes: Shape (n, 3, 3): each array's own x and y, and the way it faces.
        backed: Whether a surface is behind it. One that stands free lies level, and radiates up as well as down.
    """

    axes: Floats
    backed: Bools

    @classmethod
    def at(cls, room: Room, positions: Floats) -> "Arrays":
        """Those of APs at these positions."""
        structure, scene = structure_of(room), radio_scene(room)
        tolerance, axes = structure.tolerance, np.tile(np.diag([1.0, 1, -1]), (len(positions), 1, 1))
        backed = positions[:, 2] >= structure.overhead(positions) - tolerance.ceiling_gap - _FIXED
        loose, reach = np.flatnonzero(~backed), tolerance.wall_gap + tolerance.slack + _FIXED
        # A ray does not meet the surface that it starts on, so these start a little to the other side.
        starts = (positions[loose, None] - 2e-3 * _AROUND).reshape(-1, 3)
        runs, hit = scene.rays.hits(starts, (positions[loose, None] + reach * _AROUND).reshape(-1, 3))
        runs = runs.reshape(len(loose), len(_AROUND))
        for ap, own, triangles in zip(loose, runs, hit.reshape(runs.shape), strict=True):
            if np.isfinite(own).any():
                axes[ap, 2] = _away_from_wall(room, positions[ap], own, scene.normals[triangles[own.argmin()]])
                axes[ap, :2], backed[ap] = plane_axes(axes[ap, 2:])[0], True
        return cls(axes, backed)

    def cosines(self, ap: Ints | int, directions: Floats) -> tuple[Floats, Bools]:
        """Unit vectors (m, 3) as the antenna's x and y cosines, and which of them it radiates along."""
        own = np.einsum("...ij,...j->...i", self.axes[ap], directions)
        return own[:, :2], (own[:, 2] > _BEHIND) | ~self.backed[ap]


def _away_from_wall(room: Room, position: Floats, runs: Floats, normal: Floats) -> Floats:
    """A level unit vector. One scanned triangle may point anywhere, so there the rays that met something decide."""
    structure, rays = structure_of(room), radio_scene(room).rays
    if structure.tolerance.roughness or np.hypot(*normal[:2]) < 0.5:
        normal = _AROUND[np.isfinite(runs)].sum(axis=0) + 1e-3 * _AROUND[runs.argmin()]
    normal = normal * [1, 1, 0] / np.hypot(*normal[:2])
    if runs.min() > 3e-3:
        return -normal * np.sign(normal @ _AROUND[runs.argmin()])
    # It is right on the wall: face the side that is over the floor, and the more open one.
    ends = position + np.array([normal, -normal])
    open_ = np.minimum(rays.distance(np.array([position, position]), ends), 1)
    return normal if np.argmax(open_ * within(room.floor, 0.99 * position + 0.01 * ends, 0)) == 0 else -normal
