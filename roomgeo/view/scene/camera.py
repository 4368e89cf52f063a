"""The camera that takes a room in."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room
from roomgeo.geometry.triangles import at_height
from roomgeo.view.scene.rulers import ruler_corners
from roomgeo.view.scene.scale import runs_along_y, unit_of

# Degrees from the bottom of the view to its top, and the slope of the top against the line of sight.
VIEW_ANGLE = 30.0
VIEW_SLOPE = math.tan(math.radians(VIEW_ANGLE / 2))

# Where the camera stands: the usual side, and a square one for rooms that would leave much of the usual view empty.
_USUAL_SIDE = (-0.2, -0.6, 0.775)
_SQUARE_SIDE = (-0.08, -0.68, 0.73)
# The square one must bring the camera to this share of its distance; to less if the end wall then hides its ruler.
_WORTH_TURNING = 0.85
_WORTH_HIDING = 0.7
# In the units of `unit_of`: how far from the end wall its ruler is, and the room for the APs' numbers over the ceiling.
_RULER_DISTANCE = 3
_HEADROOM = 4
# The view is so many times as large as what it must hold; the top view, which has buttons over it, a little more.
_MARGIN = 1.03
_TOP_VIEW_MARGIN = 1.12
# The top view is shifted by this share of its half height, to be clear of the buttons along its top.
_BUTTON_SHIFT = 0.07


@dataclass(frozen=True)
class Camera:
    """A camera with z up and a vertical field of VIEW_ANGLE degrees; or one that looks straight down.

    Attributes:
        position: Shape (3,): where it stands.
        focus: Shape (3,): the point that it looks at and turns about.
        half_height: For the top view, which has no perspective, the metres from the middle of the view to its top.
    """

    position: Floats
    focus: Floats
    half_height: float | None = None

    @classmethod
    def fitting(cls, room: Room, aspect: float) -> "Camera":
        """The camera above a long side that just takes in a room and its rulers. `aspect` is width over height."""
        if runs_along_y(room):
            # Fit the room with x and y swapped, and swap them back.
            swapped = Room(shapely.transform(room.floor, lambda xy: xy[:, ::-1]), room.height)
            camera = cls.fitting(swapped, aspect)
            return cls(camera.position[[1, 0, 2]], camera.focus[[1, 0, 2]])

        top = room.height + _HEADROOM * unit_of(room)
        corners = np.concatenate([at_height(_floor_corners(room), 0), at_height(_hull(room), top)])
        focus_height = room.height / 3
        usual = _nearest_seeing(corners, np.array(_USUAL_SIDE), aspect, focus_height)
        square = _nearest_seeing(corners, np.array(_SQUARE_SIDE), aspect, focus_height)
        worthwhile = _WORTH_HIDING if _hides_ruler(room, square) else _WORTH_TURNING
        return square if square.distance < worthwhile * usual.distance else usual

    @classmethod
    def above(cls, room: Room, aspect: float) -> "Camera":
        """The top view of a room, its rulers and the whole of its picture. `aspect` is width over height."""
        corners = _floor_corners(room)
        if room.picture:
            corners = np.vstack([corners, np.reshape(room.picture.bounds, (2, 2))])
        x0, y0, x1, y1 = shapely.multipoints(corners).bounds
        half_height = _TOP_VIEW_MARGIN / 2 * max(y1 - y0, (x1 - x0) / aspect)
        focus = np.array([(x0 + x1) / 2, (y0 + y1) / 2 + _BUTTON_SHIFT * half_height, 0])

        # With no perspective, any height well above the ceiling will do.
        position = focus + np.array([0, 0, room.height + 4 * half_height])
        return cls(position, focus, half_height)

    @property
    def distance(self) -> float:
        """The metres from the camera to its focus."""
        return math.dist(self.position, self.focus)

    @property
    def axes(self) -> Floats:
        """The unit vectors to the right, up and ahead, as rows: shape (3, 3)."""
        ahead = self.focus - self.position
        upward = (0, 1, 0) if self.half_height else (0, 0, 1)
        right = np.cross(ahead, upward)
        axes = np.array([right, np.cross(right, ahead), ahead])
        return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _hull(room: Room) -> Floats:
    """The corners (n, 2) of the convex hull of a room's floor."""
    return shapely.get_coordinates(room.floor.convex_hull)


def _floor_corners(room: Room) -> Floats:
    """The corners (n, 2) of a room's floor and of its rulers."""
    return np.vstack([_hull(room), ruler_corners(room)])


def _hides_ruler(room: Room, camera: Camera) -> bool:
    """Whether the wall at the room's least x stands between the camera and the ruler beside it."""
    x, _, z = camera.position
    wall_x, _, _, _ = room.floor.bounds
    # By similar triangles, the wall hides a strip of floor that is height * (x - wall_x) / (z - height) wide.
    return bool(room.height * (x - wall_x) > _RULER_DISTANCE * unit_of(room) * (z - room.height))


def _nearest_seeing(corners: Floats, side: Floats, aspect: float, focus_height: float) -> Camera:
    """The nearest camera that sees all corners (n, 3) from the direction `side`, with its focus at this height."""
    axes = Camera(side, np.zeros(3)).axes
    in_view = corners @ axes.T
    sideways = in_view[:, :2]
    depth = in_view[:, 2:]

    # Slide each of the four planes that bound the view inwards, until it touches a corner. Both pairs, left with right
    # and bottom with top, are worked out at once; `high` and `low` are where their planes cross depth 0.
    slopes = VIEW_SLOPE * np.array([aspect, 1]) / _MARGIN
    high = (sideways - depth * slopes).max(axis=0)
    low = (sideways + depth * slopes).min(axis=0)

    # The camera is midway between opposite planes, as far back as the further pair meets.
    right, up = (high + low) / 2
    meeting_depths = (low - high) / (2 * slopes)
    position = np.array([right, up, meeting_depths.min()]) @ axes

    _, _, ahead = axes
    focus = position + ahead * (focus_height - position[2]) / ahead[2]
    return Camera(position, focus)
