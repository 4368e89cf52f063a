"""The drawing tools: what a run of clicks makes."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import as_polygon
from roomgeo.base.values import Floats
from roomgeo.explorer import reshaping
from roomgeo.explorer.design import Design
from roomgeo.explorer.distances import distance_in
from roomgeo.explorer.marks import lengths
from roomgeo.explorer.snapping import REACH, Snap, lines_of, nearest_on, rounded, snapped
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
        self._pointer = snap = self._snap(design, event)
        if event.kind == "grab":
            self._dragging = not self.points
            self.points += [snap.point] * self._dragging
        if event.kind not in ("click", "drop"):
            return None
        dragged = self._dragging
        self._dragging = False
        self.ended_itself = False
        if self.tool in OPENINGS:
            ends, self.points = np.array([*self.points, snap.point]), []
            return _with_opening(design, OPENINGS[self.tool], ends, REACH * event.pixel)
        if self.points and math.dist(self.points[-1], snap.point) < REACH * event.pixel / 2:
            return self.finish(design) if self.tool != "scale" else None
        if self.tool == "wall" and self.points:
            start = self.points[-1]
            self.ended_itself = snap.on_line or dragged
            self.points = [] if self.ended_itself else [snap.point]
            return Made(*design.added("obstacle", Wall(tuple(start), tuple(snap.point))))
        if self.tool in _AREAS and dragged:
            self.points = list(_rectangle(self.points[0], snap.point))
        elif self.tool not in _AREAS or len(self.points) < 3 or math.dist(self.points[0], snap.point) > 1e-6:
            self.points.append(snap.point)
            return None
        return self.finish(design)

    def finish(self, design: Design) -> Made | None:
        """End a run of walls, or close an area."""
        corners, self.points = self.points, []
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
        """What is drawn so far, with its lengths."""
        path = np.reshape(
            [*self.points, *([self._pointer.point] if self._pointer and not self.asking else [])], (-1, 2)
        )
        if self._dragging and self.tool in _AREAS:
            path = _rectangle(path[0], path[-1])[[0, 1, 2, 3, 0]]
        path = at_height(path, 0)
        guides = Guides(lines=[path.tolist()], dots=path.tolist(), hint=HINTS[self.tool], drawing=True)
        guides.labels = lengths(path[:3] if self._dragging else path) if self.tool != "scale" else []
        guides.question = "How far apart are they, in metres?" * self.asking
        return guides

    def _snap(self, design: Design, event: Event) -> Snap:
        spot, anchor = event.at(0), self.points[-1] if self.points else None
        if self.tool == "scale":
            return Snap(spot)
        if self.tool in OPENINGS:
            feet, gaps = nearest_on(_walls(design)[1], spot)
            return Snap(feet[gaps.argmin()] if gaps.min(initial=np.inf) <= 2 * REACH * event.pixel else spot)
        drawn = np.reshape(list(zip(self.points, self.points[1:], strict=False)), (-1, 2, 2))
        lines = drawn if self.tool == "outline" else np.concatenate([lines_of(design.room), drawn])
        return snapped(spot, event, lines, None if self._dragging and self.tool in _AREAS else anchor)


def with_opening(design: Design, index: int, usual: Opening, at: float, width: float) -> Made:
    """With a door or a window in the wall that is obstacle `index`, as near to `at` as it fits."""
    wall = design.item(("obstacle", index))
    width = min(width, length_of(wall))
    opening = replace(usual, at=round(float(np.clip(at, width / 2, length_of(wall) - width / 2)), 6), width=width)
    design = design.changed(("obstacle", index), replace(wall, openings=(*wall.openings, opening)))
    return Made(design, ("opening", design.items("opening").index((index, len(wall.openings)))))


def _with_opening(design: Design, usual: Opening, ends: Floats, reach: float) -> Made:
    indices, lines = _walls(design)
    if (gaps := nearest_on(lines, ends[0])[1]).min(initial=np.inf) > reach:
        raise RoomgeoError("there is no wall there. Click on a wall that was drawn; outer walls need no openings.")
    start, end = lines[gaps.argmin()]
    along = rounded((ends - start) @ (end - start) / math.dist(start, end), Event("click", pixel=reach / REACH))
    width = round(float(np.ptp(along)), 6)
    return with_opening(
        design, indices[gaps.argmin()], usual, float(along.mean()), width if width > reach else usual.width
    )


def _walls(design: Design) -> tuple[list[int], Floats]:
    walls = {index: item for index, item in enumerate(design.room.obstacles) if isinstance(item, Wall)}
    return list(walls), np.reshape([(wall.start, wall.end) for wall in walls.values()], (-1, 2, 2))


def _rectangle(one: Floats, other: Floats) -> Floats:
    return np.array([one, (other[0], one[1]), other, (one[0], other[1])])
