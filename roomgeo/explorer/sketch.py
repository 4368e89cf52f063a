"""The drawing tools: what a run of clicks makes."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import as_polygon
from roomgeo.base.values import Floats
from roomgeo.explorer import reshaping
from roomgeo.explorer.design import Design
from roomgeo.explorer.distances import distance_in
from roomgeo.explorer.marks import lengths
from roomgeo.explorer.snapping import REACH, Snap, lines_of, nearest_line, rounded, snapped
from roomgeo.geometry.triangles import at_height
from roomgeo.geometry.wall import Opening, Wall, length_of
from roomgeo.view.live.overlay import Event, Guides, Pick

_AREA = "drag a rectangle, or click each corner and then the first again. Shift-drag pans."
HINTS = {
    "wall": "Click where a wall starts, then each corner. Esc ends it. Alt turns snapping off; shift-drag pans.",
    "door": "Click on a wall, or drag along it to set the width. With no material, a door stands open.",
    "window": "Click on a wall, or drag along it to set the width.",
    "zones": f"The floor that needs service: {_AREA}",
    "keep_out": f"Ceiling where no AP may go: {_AREA}",
    "outline": f"The inside of the outer walls: {_AREA}",
    "scale": "Click two points of the picture whose distance you know. Ctrl and the wheel zoom in; shift-drag pans.",
}
OPENINGS = {"door": Opening(0, 0.9, material="wood"), "window": Opening(0, 1.2, 1.2, 0.9, "glass")}
_AREAS = ("zones", "keep_out", "outline")
# Metres: a click this near an area's first corner has snapped to it, and closes the area.
_SAME_POINT = 1e-6


@dataclass(frozen=True)
class Made:
    """A new design, the new thing in it, and a sentence on what was removed."""

    design: Design
    pick: Pick | None = None
    lost: str = ""


class Sketch:
    """The points that were clicked with one tool, and where the pointer is.

    Attributes:
        ended_itself: Whether the last click ended a run of walls without being told to, as on meeting another wall.
    """

    def __init__(self, tool: str) -> None:
        self.tool = tool
        self.points: list[Floats] = []
        self.ended_itself = False
        self._pointer: Snap | None = None
        self._dragging = False

    @property
    def asking(self) -> bool:
        """Whether it waits for the distance between its points."""
        return self.tool == "scale" and len(self.points) == 2

    def handle(self, design: Design, event: Event) -> Made | None:
        """Take a move, a click or a part of a drag. Returns what that finished."""
        if self.asking:
            return None
        snap = self._snap(design, event)
        self._pointer = snap
        if event.kind == "grab":
            # A drag draws only from nothing. Amid a run of clicks, it is one more click where it ends.
            self._dragging = not self.points
            if self._dragging:
                self.points.append(snap.point)
        if event.kind not in ("click", "drop"):
            return None
        dragged = self._dragging
        self._dragging = False
        self.ended_itself = False

        if self.tool in OPENINGS:
            ends = np.array([*self.points, snap.point])
            self.points = []
            return _with_drawn_opening(design, OPENINGS[self.tool], ends, event.pixel)
        is_double_click = bool(self.points) and math.dist(self.points[-1], snap.point) < REACH * event.pixel / 2
        if is_double_click:
            return None if self.tool == "scale" else self.finish(design)
        if self.tool == "wall" and self.points:
            return self._next_wall(design, snap, dragged)
        if self.tool in _AREAS:
            return self._next_corner(design, snap, dragged)
        self.points.append(snap.point)
        return None

    def finish(self, design: Design) -> Made | None:
        """End a run of walls, or close an area. Returns the design with that area, if it has three corners."""
        corners = self.points
        self.points = []
        if self.tool not in _AREAS or len(corners) < 3:
            return None
        shape = as_polygon(shapely.Polygon(corners), "what you drew")
        if self.tool != "outline":
            return Made(*design.added(self.tool, shape))
        design, lost = reshaping.traced(design, shape)
        return Made(design, lost=lost)

    def answered(self, design: Design, text: str) -> Made:
        """Set the scale from the distance that was typed."""
        design = reshaping.rescaled(design, distance_in(text) / math.dist(*self.points))
        self.points = []
        return Made(design)

    def guides(self) -> Guides:
        """What is drawn so far, up to the pointer, with its lengths."""
        points = list(self.points)
        if self._pointer and not self.asking:
            points.append(self._pointer.point)
        if self._dragging and self.tool in _AREAS:
            corners = _rectangle(points[0], points[-1])
            points = [*corners, corners[0]]
        path = at_height(np.reshape(points, (-1, 2)), 0)
        guides = Guides(lines=[path.tolist()], dots=path.tolist(), hint=HINTS[self.tool], drawing=True)
        if self.asking:
            guides.question = "How far apart are they, in metres?"
        if self.tool != "scale":
            # Two sides tell all about a rectangle.
            guides.labels = lengths(path[:3] if self._dragging else path)
        return guides

    def _next_wall(self, design: Design, snap: Snap, dragged: bool) -> Made:
        """Add a wall from the last point to this one. The run goes on, unless this was dragged or met a line."""
        wall = Wall(tuple(self.points[-1]), tuple(snap.point))
        self.ended_itself = snap.on_line or dragged
        self.points = [] if self.ended_itself else [snap.point]
        return Made(*design.added("obstacle", wall))

    def _next_corner(self, design: Design, snap: Snap, dragged: bool) -> Made | None:
        """Take a corner of an area. A dragged rectangle, or a click on the first corner, finishes it."""
        if dragged:
            self.points = list(_rectangle(self.points[0], snap.point))
            return self.finish(design)
        if len(self.points) >= 3 and math.dist(self.points[0], snap.point) <= _SAME_POINT:
            return self.finish(design)
        self.points.append(snap.point)
        return None

    def _snap(self, design: Design, event: Event) -> Snap:
        """Where the pointer's spot on the floor plan goes with this tool."""
        spot = event.at(0)
        if self.tool == "scale":
            return Snap(spot)
        if self.tool in OPENINGS:
            _, centre_lines = _walls(design)
            nearest = nearest_line(centre_lines, spot)
            return Snap(nearest.foot if nearest.distance <= 2 * REACH * event.pixel else spot)

        lines = np.reshape(list(pairwise(self.points)), (-1, 2, 2))
        if self.tool != "outline":
            lines = np.concatenate([lines_of(design.room), lines])
        dragging_rectangle = self._dragging and self.tool in _AREAS
        anchor = self.points[-1] if self.points and not dragging_rectangle else None
        return snapped(spot, event, lines, anchor)


def with_opening(design: Design, index: int, usual: Opening, at: float, width: float) -> Made:
    """The design with a door or a window in the wall that is obstacle `index`, as near to `at` as it fits."""
    wall = design.item(("obstacle", index))
    width = min(width, length_of(wall))
    at = float(np.clip(at, width / 2, length_of(wall) - width / 2))
    opening = replace(usual, at=round(at, 6), width=width)
    design = design.changed(("obstacle", index), replace(wall, openings=(*wall.openings, opening)))
    return Made(design, ("opening", design.items("opening").index((index, len(wall.openings)))))


def _with_drawn_opening(design: Design, usual: Opening, ends: Floats, pixel: float) -> Made:
    """The design with an opening where one point on a wall was clicked, or between two that a drag joined."""
    reach = REACH * pixel
    indices, centre_lines = _walls(design)
    nearest = nearest_line(centre_lines, ends[0])
    if nearest.distance > reach:
        raise RoomgeoError("there is no wall there. Click on a wall that was drawn; outer walls need no openings.")
    start, end = centre_lines[nearest.number]
    along = rounded((ends - start) @ (end - start) / math.dist(start, end), Event("click", pixel=pixel))
    dragged_width = round(float(np.ptp(along)), 6)
    width = dragged_width if dragged_width > reach else usual.width
    return with_opening(design, indices[nearest.number], usual, float(along.mean()), width)


def _walls(design: Design) -> tuple[list[int], Floats]:
    """The indices of the obstacles that are walls, and their centre lines (n, 2, 2)."""
    walls = {index: item for index, item in enumerate(design.room.obstacles) if isinstance(item, Wall)}
    return list(walls), np.reshape([(wall.start, wall.end) for wall in walls.values()], (-1, 2, 2))


def _rectangle(one: Floats, opposite: Floats) -> Floats:
    """The corners (4, 2) of the rectangle that two opposite corners span."""
    x0, y0 = one
    x1, y1 = opposite
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
