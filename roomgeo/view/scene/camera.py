"""The camera that takes a room in."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room
from roomgeo.geometry.triangles import at_height
from roomgeo.view.scene.room_shapes import runs_along_y, unit_of

VIEW_ANGLE = 30.0
# Where the camera stands: the usual way first, then squarely for rooms that would leave much of the view empty.
_SIDES = ((-0.2, -0.6, 0.775), (-0.08, -0.68, 0.73))
# The square one must bring the camera this much nearer; more if the end wall would then hide the ruler beside it.
_WORTH_TURNING, _WORTH_HIDING = 0.85, 0.7


@dataclass(frozen=True)
class Camera:
    """With z up and a vertical field of VIEW_ANGLE degrees; or, given `half_height` in metres, straight down."""

    position: Floats
    focus: Floats
    half_height: float | None = None

    @classmethod
    def fitting(cls, room: Room, aspect: float) -> "Camera":
        """From above a long side, just far enough off to take in the room and its rulers."""
        if runs_along_y(room):
            mirrored = cls.fitting(Room(shapely.transform(room.floor, lambda xy: xy[:, ::-1]), room.height), aspect)
            return cls(mirrored.position[[1, 0, 2]], mirrored.focus[[1, 0, 2]])
        outline = shapely.get_coordinates(room.floor.convex_hull)
        corners = np.concatenate([at_height(_on_floor(room), 0), at_height(outline, room.height + 4 * unit_of(room))])
        cameras = [cls._seeing(corners, np.array(side), aspect, room.height / 3) for side in _SIDES]
        distances = np.array([math.dist(camera.position, camera.focus) for camera in cameras])
        x, _, z = cameras[1].position
        hidden = room.height * (x - room.floor.bounds[0]) > 3 * unit_of(room) * (z - room.height)
        distances[0] *= _WORTH_HIDING if hidden else _WORTH_TURNING
        return cameras[int(distances.argmin())]

    @classmethod
    def above(cls, room: Room, aspect: float) -> "Camera":
        """The top view, with the whole of the room's picture."""
        x0, y0, x1, y1 = shapely.multipoints([*_on_floor(room), *np.reshape(_picture(room), (-1, 2))]).bounds
        half = 0.56 * max(y1 - y0, (x1 - x0) / aspect)
        focus = np.array([(x0 + x1) / 2, (y0 + y1) / 2 + 0.07 * half, 0])  # clear of the buttons along the top
        return cls(focus + np.array([0, 0, room.height + 4 * half]), focus, half)

    @classmethod
    def _seeing(cls, corners: Floats, side: Floats, aspect: float, z: float) -> "Camera":
        axes = cls(side, np.zeros(3)).axes
        seen, slopes = corners @ axes.T, math.tan(math.radians(VIEW_ANGLE / 2)) * np.array([aspect, 1]) / 1.03
        # The camera is where the planes that just touch the room on opposite sides meet.
        high, low = (seen[:, :2] - seen[:, 2:] * slopes).max(axis=0), (seen[:, :2] + seen[:, 2:] * slopes).min(axis=0)
        position = np.array([*(high + low) / 2, ((low - high) / (2 * slopes)).min()]) @ axes
        return cls(position, position + axes[2] * (z - position[2]) / axes[2, 2])

    @property
    def axes(self) -> Floats:
        """Unit vectors to the right, up and ahead."""
        ahead = self.focus - self.position
        right = np.cross(ahead, (0, 1, 0) if self.half_height else (0, 0, 1))
        axes = np.array([right, np.cross(right, ahead), ahead])
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _on_floor(room: Room) -> Floats:
    """The corners of the room and of its rulers."""
    size, (x0, y0, x1, y1) = unit_of(room), room.floor.bounds
    left, near = x0 - 6 * size, y0 - 6 * size
    rulers = [(left, near), (x0 - 15 * size, (y0 + y1) / 2), (left, y1), (x1, near), ((x0 + x1) / 2, y0 - 9 * size)]
    return np.vstack([shapely.get_coordinates(room.floor.convex_hull), rulers])


def _picture(room: Room) -> tuple[float, ...]:
    return room.picture.bounds if room.picture else ()
