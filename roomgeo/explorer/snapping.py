"""Where a drawn point goes: to an end, at a right angle, onto a wall, or to a round number."""

from dataclasses import dataclass

import numpy as np

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room
from roomgeo.geometry.wall import Wall
from roomgeo.view.live.overlay import Event

# Pixels within which a point snaps, and the least between round numbers.
REACH, _LEAST_STEP = 10, 2.5
_STEPS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0)


@dataclass(frozen=True)
class Snap:
    """A point, and whether it lies on a line that was there, and at a right angle to an axis or to the last line."""

    point: Floats
    on_line: bool = False
    square: bool = False


def rounded(value: Floats | float, event: Event) -> Floats:
    """To as round a number as the zoom allows."""
    step = 0.01 if event.free else next((step for step in _STEPS if step >= _LEAST_STEP * event.pixel), _STEPS[-1])
    return (step * np.round(np.divide(value, step))).round(6) + 0.0


def lines_of(room: Room, without: Wall | None = None) -> Floats:
    """The outline's edges and the walls' centre lines, shape (n, 2, 2)."""
    walls = [(item.start, item.end) for item in room.obstacles if isinstance(item, Wall) and item is not without]
    return np.concatenate([edges(room.floor), np.reshape(walls, (-1, 2, 2))])


def nearest_on(lines: Floats, point: Floats) -> tuple[Floats, Floats]:
    """The nearest point of each line, and its distance."""
    along = lines[:, 1] - lines[:, 0]
    shares = (((point - lines[:, 0]) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-18)).clip(0, 1)
    feet = lines[:, 0] + shares[:, None] * along
    return feet, np.linalg.norm(feet - point, axis=1)


def snapped(point: Floats, event: Event, lines: Floats, anchor: Floats | None = None) -> Snap:
    """The end of a line that starts at `anchor`, or a first point, among the `lines` that are there."""
    reach, ends = REACH * event.pixel, lines.reshape(-1, 2)
    if event.free:
        return Snap(rounded(point, event))
    gaps = np.linalg.norm(ends - point, axis=1)
    if gaps.min(initial=np.inf) <= reach:
        return Snap(ends[gaps.argmin()], on_line=True)
    if anchor is not None and (way := _square_way(anchor, point, lines, reach)) is not None:
        return _along(anchor, way, float((point - anchor) @ way), lines, event)
    if (gaps := nearest_on(lines, point)[1]).min(initial=np.inf) <= reach:
        return Snap(nearest_on(lines[[gaps.argmin()]], rounded(point, event))[0][0].round(9), on_line=True)
    return Snap(rounded(point, event))


def _square_way(anchor: Floats, point: Floats, lines: Floats, reach: float) -> Floats | None:
    """The axis, or the direction along or across a line at the anchor, that passes near the point."""
    touching = lines[nearest_on(lines, anchor)[1] < 1e-3]
    ways = np.concatenate([[(1.0, 0.0)], touching[:, 1] - touching[:, 0]])
    ways = ways[np.linalg.norm(ways, axis=1) > 0]
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    ways = np.concatenate([ways, ways[:, ::-1] * (-1, 1)])
    aside = np.abs(_cross(ways, point - anchor))
    return ways[aside.argmin()] if aside.min() <= reach else None


def _along(anchor: Floats, way: Floats, length: float, lines: Floats, event: Event) -> Snap:
    """It stops on a line that it meets, or else abreast of an end, or else at a round length."""
    along, offsets = lines[:, 1] - lines[:, 0], lines[:, 0] - anchor
    turns = _cross(way, along)
    turns = np.where(np.abs(turns) > 1e-9, turns, np.nan)
    shares = _cross(offsets, way) / turns
    met = (_cross(offsets, along) / turns)[(shares >= -1e-9) & (shares <= 1 + 1e-9)]
    for stops, reach in ((met, REACH), ((lines.reshape(-1, 2) - anchor) @ way, REACH / 2)):
        if (gaps := np.abs(stops - length)).min(initial=np.inf) <= reach * event.pixel:
            return Snap((anchor + stops[gaps.argmin()] * way).round(9), on_line=stops is met, square=True)
    return Snap((anchor + rounded(length, event) * way).round(9), square=True)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
