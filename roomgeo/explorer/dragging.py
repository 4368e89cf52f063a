"""What dragging a thing, or one of its handles, does to the design."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import as_polygon, edges, within
from roomgeo.base.values import Floats
from roomgeo.explorer.design import POINTS, Design
from roomgeo.explorer.marks import drawn_span, handles_of
from roomgeo.explorer.reshaping import reshaped
from roomgeo.explorer.snapping import REACH, lines_of, nearest_on, rounded, snapped
from roomgeo.geometry.box import Box
from roomgeo.geometry.wall import Opening, Wall, extent_of, length_of
from roomgeo.view.live.overlay import Event, Pick

# Metres: the least size of a box or a door; and how far inside the room a thing that is dragged out of it stops.
_LEAST, _INSIDE = 0.05, 0.02


@dataclass(frozen=True)
class Drag:
    """It began in the `design`, on a thing or its `handle`, at the `start` (x, y) in the level plane at `z`."""

    design: Design
    pick: Pick
    handle: str
    z: float
    start: Floats

    @classmethod
    def of(cls, design: Design, pick: Pick, event: Event) -> "Drag":
        """From the event with which it begins."""
        held = [handle.at[2] for handle in handles_of(design, pick) if handle.name == event.handle]
        z = held[0] if held else height_hit(design, pick, event)
        return cls(design, pick, event.handle * bool(held), z, event.at(z))

    def to(self, event: Event) -> tuple[Design, str]:
        """The design with the pointer here, and a sentence on what that removed. Raises if nothing can be there."""
        design, pick, item, spot = self.design, self.pick, self.design.item(self.pick), event.at(self.z)
        if isinstance(item, Opening):
            return design.changed(pick, self._slid(item, spot, event)), ""
        if not self.handle:
            wanted = rounded(place_of(design, pick) + spot - self.start, event)
            return moved(design, pick, _kept_inside(design, wanted) if pick[0] in POINTS else wanted), ""
        if isinstance(item, Box):
            return design.changed(pick, self._box(item, spot, event)), ""
        if isinstance(item, Wall):
            return design.changed(pick, self._wall(item, spot, event)), ""
        shape = as_polygon(shapely.Polygon(self._corners(spot, event), item.interiors), design.label(pick))
        return reshaped(design, shape) if pick[0] == "outline" else (design.changed(pick, shape), "")

    def _box(self, box: Box, spot: Floats, event: Event) -> Box:
        if self.handle == "turn":
            (dx, dy), step = spot - box.center, 1 if event.free else 5
            return replace(box, angle=step * round(math.degrees(math.atan2(dy, dx)) / step) % 360)
        if self.handle == "height":
            height = float(rounded(box.size[2] + event.height_over(self.start) - self.z, event))
            headroom = self.design.room.height - self.design.span(self.pick)[0]
            return replace(box, size=(*box.size[:2], min(max(height, _LEAST), headroom)))
        corners, turn = self.design.footprint(self.pick), math.radians(box.angle)
        axes = np.array([(math.cos(turn), math.sin(turn)), (-math.sin(turn), math.cos(turn))])
        held = int(self.handle.split()[1])
        fixed = corners[held - 2]
        signs = np.sign(axes @ (corners[held] - fixed))
        size = np.maximum(rounded(signs * (axes @ (corners[held] + spot - self.start - fixed)), event), _LEAST)
        return replace(box, center=(fixed + signs * size / 2 @ axes).round(6), size=(*size, box.size[2]))

    def _wall(self, wall: Wall, spot: Floats, event: Event) -> Wall:
        """Its doors keep their distances from the end that stays."""
        other = wall.end if self.handle == "start" else wall.start
        end = snapped(spot, event, lines_of(self.design.room, wall), np.array(other)).point.tolist()
        if self.handle == "end":
            return replace(wall, end=end)
        grown = math.dist(end, other) - length_of(wall)
        return replace(wall, start=end, openings=[replace(one, at=round(one.at + grown, 6)) for one in wall.openings])

    def _slid(self, opening: Opening, spot: Floats, event: Event) -> Opening:
        wall = self.design.wall_of(self.pick)
        length, (first, last) = length_of(wall), extent_of(opening)
        shift = float((spot - self.start) @ np.subtract(wall.end, wall.start)) / length
        if self.handle == "start":
            first = float(np.clip(rounded(first + shift, event), 0, last - _LEAST))
        elif self.handle == "end":
            last = float(np.clip(rounded(last + shift, event), first + _LEAST, length))
        else:
            first = float(np.clip(rounded(first + shift, event), 0, length - opening.width))
            last = first + opening.width
        return replace(opening, at=round((first + last) / 2, 6), width=round(last - first, 6))

    def _corners(self, spot: Floats, event: Event) -> Floats:
        """A side moves straight out. A corner takes its level and upright sides along, unless Alt is down."""
        corners, (look, number) = self.design.footprint(self.pick).copy(), self.handle.split()
        held, after = int(number), (int(number) + 1) % len(corners)
        if look == "side":
            dx, dy = (corners[after] - corners[held]) / math.dist(corners[after], corners[held])
            corners[[held, after]] += rounded((spot - self.start) @ (-dy, dx), event) * np.array([-dy, dx])
            return corners.round(9)
        lines = lines_of(self.design.room) if self.pick[0] != "outline" else np.empty((0, 2, 2))
        new = snapped(spot, event, lines).point
        for neighbour in () if event.free else (held - 1, after):
            corners[neighbour] = np.where(np.abs(corners[neighbour] - corners[held]) < 1e-9, new, corners[neighbour])
        corners[held] = new
        return corners


def height_hit(design: Design, pick: Pick, event: Event) -> float:
    """About the z at which the pointer's ray first meets a thing."""
    low, high = drawn_span(design, pick)
    heights = np.linspace(high, low, 25)
    shape = shapely.multipoints(design.footprint(pick)).convex_hull
    gaps = shapely.distance(shape, shapely.points([event.at(z) for z in heights]))
    return float(heights[np.argmax(gaps <= gaps.min() + REACH * event.pixel / 4)])


def place_of(design: Design, pick: Pick) -> Floats:
    """The (x, y) by which a thing is moved: a wall's start, an area's first corner, or else its middle."""
    item, corners = design.item(pick), design.footprint(pick)
    if isinstance(item, Box | Wall):
        return np.array(item.center if isinstance(item, Box) else item.start)
    return corners[0] if isinstance(item, shapely.Polygon) else corners.mean(axis=0)


def moved(design: Design, pick: Pick, spot: Floats) -> Design:
    """With a thing, other than an opening or the outline, at (x, y)."""
    item, shift = design.item(pick), spot - place_of(design, pick)
    new: Any
    if pick[0] in POINTS:
        new = (*spot.round(9).tolist(), *item[2:])
    elif isinstance(item, Box):
        new = replace(item, center=spot.round(9).tolist())
    elif isinstance(item, Wall):
        new = replace(item, start=spot.round(9).tolist(), end=(shift + item.end).round(9).tolist())
    elif isinstance(item, shapely.Polygon):
        new = shapely.transform(item, lambda xy: (xy + shift).round(9))
    else:
        new = item.copy().apply_translation((*shift, 0))
    return design.changed(pick, new)


def _kept_inside(design: Design, spot: Floats) -> Floats:
    """Dragged out of the room, a point slides along its wall."""
    floor = design.room.floor
    if within(floor, spot[None], -_INSIDE)[0]:
        return spot
    feet, gaps = nearest_on(edges(floor.buffer(-_INSIDE, join_style="mitre")), spot)
    return feet[gaps.argmin()].round(3)
