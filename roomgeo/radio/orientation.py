"""How the antenna arrays of APs lie."""

from dataclasses import dataclass

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.room import Room
from roomgeo.radio.faces import plane_axes
from roomgeo.sight.facing import Mounting, mounting_at

# A ray this little behind the array's plane still leaves it, since walls are not flat to the degree.
_BEHIND = -0.1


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
        """The arrays of APs at these positions (n, 3)."""
        return cls.of(mounting_at(room, positions))

    @classmethod
    def of(cls, mounting: Mounting) -> "Arrays":
        """The arrays of APs that are mounted so. One that faces down shares the room's x and y."""
        axes = np.tile(np.eye(3), (len(mounting.facing), 1, 1))
        axes[:, 2] = mounting.facing
        on_wall = mounting.facing[:, 2] == 0
        axes[on_wall, :2] = plane_axes(mounting.facing[on_wall])
        return cls(axes, mounting.backed)

    def cosines(self, ap: Ints | int, directions: Floats) -> tuple[Floats, Bools]:
        """Unit vectors (m, 3) as the antenna's x and y cosines, and which of them it radiates along."""
        own = np.einsum("...ij,...j->...i", self.axes[ap], directions)
        return own[:, :2], (own[:, 2] > _BEHIND) | ~self.backed[ap]
