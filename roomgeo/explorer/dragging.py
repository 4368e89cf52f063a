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
from roomgeo.explorer.snapping import REACH, lines_of, nearest_line, rounded, snapped
from roomgeo.geometry.box import Box
from roomgeo.geometry.wall import Opening, Wall, extent_of, length_of
from roomgeo.view.live.overlay import Event, Pick

# Metres: the least size of a box or a door, which can still be grabbed.
_LEAST_SIZE = 0.05
# Metres inside the room at which a point stops that is dragged out of it.
_INSIDE = 0.02
# Degrees by which a box turns, and the same while snapping is off.
_TURN_STEP = 5
_FREE_TURN_STEP = 1
# The pointer's ray is tried at so many heights of a thing.
_HEIGHTS_TRIED = 25


@dataclass(frozen=True)
class Drag:
    """A drag that is under way.

    Attributes:
        design: The design as it was when the drag began.
        pick: The thing that is dragged.
        handle: The name of the handle by which it is held; empty if it is moved whole.
        z: The height of the level plane in which the pointer is followed.
        start: The (x, y) at which the pointer began in that plane.
    """

    design: Design
    pick: Pick
    handle: str
    z: float
    start: Floats

    @classmethod
    def of(cls, design: Design, pick: Pick, event: Event) -> "Drag":
        """The drag that begins with this event on a thing."""
        for handle in handles_of(design, pick):
            if handle.name == event.handle:
                z = handle.at[2]
                return cls(design, pick, handle.name, z, event.at(z))
        z = height_hit(design, pick, event)
        return cls(design, pick, "", z, event.at(z))

    def to(self, event: Event) -> tuple[Design, str]:
        """The design with the pointer here, and a sentence on what that removed. Raises if nothing can be there."""
        kind, _ = self.pick
        item = self.design.item(self.pick)
        spot = event.at(self.z)
        changed: Any
        if isinstance(item, Opening):
            changed = self._slid(item, spot, event)
        elif not self.handle:
            return self._moved_whole(spot, event), ""
        elif isinstance(item, Box):
            changed = self._box(item, spot, event)
        elif isinstance(item, Wall):
            changed = self._wall(item, spot, event)
        else:
            polygon = shapely.Polygon(self._corners(spot, event), item.interiors)
            changed = as_polygon(polygon, self.design.label(self.pick))
            if kind == "outline":
                return reshaped(self.design, changed)
        return self.design.changed(self.pick, changed), ""

    def _moved_whole(self, spot: Floats, event: Event) -> Design:
        """The design with the thing moved as far as the pointer has. A point stays in the room."""
        kind, _ = self.pick
        wanted = rounded(place_of(self.design, self.pick) + spot - self.start, event)
        if kind in POINTS:
            wanted = _kept_inside(self.design, wanted)
        return moved(self.design, self.pick, wanted)

    def _box(self, box: Box, spot: Floats, event: Event) -> Box:
        """The box turned, raised or resized, by the handle that is held."""
        length, width, height = box.size
        if self.handle == "turn":
            dx, dy = spot - box.center
            step = _FREE_TURN_STEP if event.free else _TURN_STEP
            return replace(box, angle=step * round(math.degrees(math.atan2(dy, dx)) / step) % 360)
        if self.handle == "height":
            wanted = float(rounded(height + event.height_over(self.start) - self.z, event))
            underside, _ = self.design.span(self.pick)
            headroom = self.design.room.height - underside
            return replace(box, size=(length, width, min(max(wanted, _LEAST_SIZE), headroom)))

        # The held corner follows the pointer, and the opposite one stays. Sizes are measured along the box's axes.
        turn = math.radians(box.angle)
        axes = np.array([(math.cos(turn), math.sin(turn)), (-math.sin(turn), math.cos(turn))])
        corners = self.design.footprint(self.pick)
        _, number = self.handle.split()
        held = corners[int(number)]
        opposite = corners[int(number) - 2]
        signs = np.sign(axes @ (held - opposite))
        diagonal = held + spot - self.start - opposite
        size = np.maximum(rounded(signs * (axes @ diagonal), event), _LEAST_SIZE)
        return replace(box, center=(opposite + signs * size / 2 @ axes).round(6), size=(*size, height))

    def _wall(self, wall: Wall, spot: Floats, event: Event) -> Wall:
        """The wall with its held end at the pointer. Its doors keep their distances from the end that stays."""
        staying = wall.end if self.handle == "start" else wall.start
        point = snapped(spot, event, lines_of(self.design.room, wall), np.array(staying)).point.tolist()
        if self.handle == "end":
            return replace(wall, end=point)
        growth = math.dist(point, staying) - length_of(wall)
        openings = [replace(opening, at=round(opening.at + growth, 6)) for opening in wall.openings]
        return replace(wall, start=point, openings=openings)

    def _slid(self, opening: Opening, spot: Floats, event: Event) -> Opening:
        """The opening, or its held side, slid along its wall as far as the pointer has gone."""
        wall = self.design.wall_of(self.pick)
        length = length_of(wall)
        first, last = extent_of(opening)
        shift = float((spot - self.start) @ np.subtract(wall.end, wall.start)) / length
        if self.handle == "start":
            first = float(np.clip(rounded(first + shift, event), 0, last - _LEAST_SIZE))
        elif self.handle == "end":
            last = float(np.clip(rounded(last + shift, event), first + _LEAST_SIZE, length))
        else:
            first = float(np.clip(rounded(first + shift, event), 0, length - opening.width))
            last = first + opening.width
        return replace(opening, at=round((first + last) / 2, 6), width=round(last - first, 6))

    def _corners(self, spot: Floats, event: Event) -> Floats:
        """The corners (n, 2) of an area whose held side or corner follows the pointer.

        A side moves straight out. A corner takes along its sides that run along an axis, unless snapping is off.
        """
        kind, _ = self.pick
        corners = self.design.footprint(self.pick).copy()
        part, number = self.handle.split()
        held = int(number)
        following = (held + 1) % len(corners)
        if part == "side":
            dx, dy = (corners[following] - corners[held]) / math.dist(corners[following], corners[held])
            across = np.array([-dy, dx])
            corners[[held, following]] += rounded((spot - self.start) @ across, event) * across
            return corners.round(9)

        # The outline would snap to itself.
        lines = np.empty((0, 2, 2)) if kind == "outline" else lines_of(self.design.room)
        new = snapped(spot, event, lines).point
        if not event.free:
            for neighbour in (held - 1, following):
                shared = np.abs(corners[neighbour] - corners[held]) < 1e-9
                corners[neighbour, shared] = new[shared]
        corners[held] = new
        return corners


def height_hit(design: Design, pick: Pick, event: Event) -> float:
    """About the z at which the pointer's ray first meets a thing, or comes nearest to it."""
    low, high = drawn_span(design, pick)
    heights = np.linspace(high, low, _HEIGHTS_TRIED)
    footprint = shapely.multipoints(design.footprint(pick)).convex_hull
    gaps = shapely.distance(footprint, shapely.points([event.at(z) for z in heights]))
    as_near_as_any = gaps <= gaps.min() + REACH * event.pixel / 4
    return float(heights[as_near_as_any.argmax()])


def place_of(design: Design, pick: Pick) -> Floats:
    """The (x, y) by which a thing is moved: a wall's start, an area's first corner, or else its middle."""
    item = design.item(pick)
    if isinstance(item, Box):
        return np.array(item.center)
    if isinstance(item, Wall):
        return np.array(item.start)
    corners = design.footprint(pick)
    return corners[0] if isinstance(item, shapely.Polygon) else corners.mean(axis=0)


def moved(design: Design, pick: Pick, spot: Floats) -> Design:
    """The design with a thing, other than an opening or the outline, moved so that its `place_of` is this spot."""
    kind, _ = pick
    item = design.item(pick)
    shift = spot - place_of(design, pick)
    new: Any
    if kind in POINTS:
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
    """The nearest spot that is inside the room, so that a point dragged out of it slides along its wall."""
    floor = design.room.floor
    if within(floor, spot[None], -_INSIDE)[0]:
        return spot
    return nearest_line(edges(floor.buffer(-_INSIDE, join_style="mitre")), spot).foot.round(3)
