"""Where a drawn point goes: to an end, at a right angle, onto a wall, or to a round number."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room
from roomgeo.geometry.wall import Wall
from roomgeo.view.live.overlay import Event

# Pixels within which a point snaps.
REACH = 10
# Metres between round numbers: the finest of these steps that is so many pixels wide, which a hand can hit.
_STEPS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0)
_LEAST_STEP_PIXELS = 2.5
# Metres: a line this near a point passes through it.
_TOUCHING = 1e-3
# Products and shares this small are rounding.
_TINY = 1e-9


@dataclass(frozen=True)
class Snap:
    """Where a drawn point goes.

    Attributes:
        point: Its (x, y) in metres.
        on_line: Whether it lies on a line that was there.
        square: Whether it ends a line that runs along or across an axis, or a line at its start.
    """

    point: Floats
    on_line: bool = False
    square: bool = False


class Nearest(NamedTuple):
    """The nearest of some lines to a point: its `number`, its nearest point `foot`, and the `distance` in metres."""

    number: int
    foot: Floats
    distance: float


def rounded(value: Floats | float, event: Event) -> Floats:
    """Metres rounded as far as the zoom allows; to the centimetre while snapping is off."""
    if event.free:
        step = _STEPS[0]
    else:
        wide_enough = (step for step in _STEPS if step >= _LEAST_STEP_PIXELS * event.pixel)
        step = next(wide_enough, _STEPS[-1])
    # Adding zero turns -0.0 into 0.0.
    return (step * np.round(np.divide(value, step))).round(6) + 0.0


def lines_of(room: Room, without: Wall | None = None) -> Floats:
    """Shape (n, 2, 2): the edges of the room's outline, and the centre lines of its walls but for one."""
    walls = [(item.start, item.end) for item in room.obstacles if isinstance(item, Wall) and item is not without]
    return np.concatenate([edges(room.floor), np.reshape(walls, (-1, 2, 2))])


def nearest_line(lines: Floats, point: Floats) -> Nearest:
    """The one of these lines (n, 2, 2) that is nearest to a point. If there are none, the distance is infinite."""
    if not len(lines):
        return Nearest(-1, point, np.inf)
    feet = _feet(lines, point)
    distances = np.linalg.norm(feet - point, axis=1)
    number = int(distances.argmin())
    return Nearest(number, feet[number], float(distances[number]))


def snapped(point: Floats, event: Event, lines: Floats, anchor: Floats | None = None) -> Snap:
    """Where the end of a line from `anchor` goes, or a first point, among the `lines` (n, 2, 2) that are there."""
    if event.free:
        return Snap(rounded(point, event))
    reach = REACH * event.pixel

    ends = lines.reshape(-1, 2)
    to_ends = np.linalg.norm(ends - point, axis=1)
    if to_ends.min(initial=np.inf) <= reach:
        return Snap(ends[to_ends.argmin()], on_line=True)

    if anchor is not None:
        direction = _square_direction(anchor, point, lines, reach)
        if direction is not None:
            return _along(anchor, direction, float((point - anchor) @ direction), lines, event)

    nearest = nearest_line(lines, point)
    if nearest.distance <= reach:
        (foot,) = _feet(lines[[nearest.number]], rounded(point, event))
        return Snap(foot.round(9), on_line=True)
    return Snap(rounded(point, event))


def _feet(lines: Floats, point: Floats) -> Floats:
    """Shape (n, 2): the point of each line that is nearest to a point."""
    starts = lines[:, 0]
    vectors = lines[:, 1] - starts
    squared_lengths = np.maximum((vectors**2).sum(axis=1), _TINY**2)
    shares = ((point - starts) * vectors).sum(axis=1) / squared_lengths
    return starts + shares.clip(0, 1)[:, None] * vectors


def _square_direction(anchor: Floats, point: Floats, lines: Floats, reach: float) -> Floats | None:
    """A unit vector along or across the x axis, or a line at the anchor, that leads within `reach` of the point."""
    touching = lines[np.linalg.norm(_feet(lines, anchor) - anchor, axis=1) < _TOUCHING]
    along = np.concatenate([[(1.0, 0.0)], touching[:, 1] - touching[:, 0]])
    along = along[np.linalg.norm(along, axis=1) > 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    across = along[:, ::-1] * (-1, 1)
    directions = np.concatenate([along, across])
    aside = np.abs(_cross(directions, point - anchor))
    return directions[aside.argmin()] if aside.min() <= reach else None


def _along(anchor: Floats, direction: Floats, length: float, lines: Floats, event: Event) -> Snap:
    """A point about `length` from the anchor in this direction: on a line, abreast of an end, or at a round length."""
    vectors = lines[:, 1] - lines[:, 0]
    offsets = lines[:, 0] - anchor
    sines = _cross(direction, vectors)
    sines = np.where(np.abs(sines) > _TINY, sines, np.nan)
    shares = _cross(offsets, direction) / sines
    is_crossed = (shares >= -_TINY) & (shares <= 1 + _TINY)
    to_lines = (_cross(offsets, vectors) / sines)[is_crossed]
    to_ends = (lines.reshape(-1, 2) - anchor) @ direction

    for stops, pixels, on_line in ((to_lines, REACH, True), (to_ends, REACH / 2, False)):
        gaps = np.abs(stops - length)
        if gaps.min(initial=np.inf) <= pixels * event.pixel:
            return Snap((anchor + stops[gaps.argmin()] * direction).round(9), on_line, square=True)
    return Snap((anchor + rounded(length, event) * direction).round(9), square=True)


def _cross(a: Floats, b: Floats) -> Floats:
    """The z of the cross product of level vectors (..., 2)."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
