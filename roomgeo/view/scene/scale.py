"""How a scene suits itself to its room: the size of its markers, and the side from which it is seen."""

from roomgeo.geometry.room import Room

# So many units span the room's longer side and a margin of so many metres, which keeps them visible in a small room.
_UNITS_ACROSS = 110
_MARGIN = 4
# A room that is so many times as deep as it is wide would leave most of the usual view empty.
_LONG_ALONG_Y = 2.5


def unit_of(room: Room) -> float:
    """The metres in which markers, lines and text are sized. It grows with the room, so they look alike in any."""
    x0, y0, x1, y1 = room.floor.bounds
    return (max(x1 - x0, y1 - y0) + _MARGIN) / _UNITS_ACROSS


def runs_along_y(room: Room) -> bool:
    """Whether a room is so long along y that it is best seen from the side x = 0."""
    x0, y0, x1, y1 = room.floor.bounds
    return y1 - y0 > _LONG_ALONG_Y * (x1 - x0)


def width_and_depth(room: Room) -> tuple[float, float]:
    """A room's metres from left to right and from front to back, as the camera sees it."""
    x0, y0, x1, y1 = room.floor.bounds
    if runs_along_y(room):
        return y1 - y0, x1 - x0
    return x1 - x0, y1 - y0
