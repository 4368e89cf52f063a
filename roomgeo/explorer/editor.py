"""The state of editing, and what each event in the view does to it. It knows no widgets."""

from collections.abc import Callable

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import within
from roomgeo.base.values import Floats
from roomgeo.explorer import marks, sketch
from roomgeo.explorer.design import POINTS, Design
from roomgeo.explorer.dragging import Drag, height_hit, moved, place_of
from roomgeo.explorer.furniture import PIECES, piece_at
from roomgeo.explorer.history import History
from roomgeo.explorer.reshaping import UNSCALED
from roomgeo.explorer.sketch import Made, Sketch
from roomgeo.explorer.snapping import lines_of, rounded
from roomgeo.explorer.wording import reworded
from roomgeo.geometry.triangles import at_height
from roomgeo.geometry.wall import Wall, length_of
from roomgeo.planning.plan import Plan
from roomgeo.view.live.overlay import Event, Guides, Pick

_HINTS = {
    "move": "Drag an AP, a client or furniture. Click the floor to see what blocks a spot.",
    "sight": "Click a spot to see what blocks it, and the reflections that reach it.",
    "ap": "Click the floor under a new AP.",
    "existing": "Click the floor under an AP that is already installed.",
    "mounting_points": "Click the floor under each place where an AP may go. No others are then used.",
    "client": "Click the floor under a client. Only clients then need service.",
    "furniture": "Choose a piece on the left, then click the floor to put it there.",
}
_SELECTED = "Drag it or its handles. Arrow keys nudge it, Delete removes it, and Ctrl+Z undoes."
_NUDGES = {"ArrowLeft": (-0.05, 0), "ArrowRight": (0.05, 0), "ArrowUp": (0, 0.05), "ArrowDown": (0, -0.05)}
# Metres from the middle of the room: where to try a new thing when the middle itself is taken.
_BESIDE = ((0.8, 0), (0, 0.8), (-0.8, 0), (0, -0.8))


class Editor:
    """The design and its history, the tool, the selection, and any drag or drawing that is under way.

    Attributes:
        piece: The kind of furniture that its tool puts down.
        pick: The selected thing.
        spot: The point whose sight lines are shown.
        preview: While something is dragged, the design as it would be if that were dropped.
        lost: A sentence on what the last edit removed, until it is read.
    """

    def __init__(self, history: History, shown_plan: Callable[[], Plan | None]) -> None:
        self.history = history
        self.tool = "move"
        self.piece = next(iter(PIECES))
        self.lost = ""
        self.pick: Pick | None = None
        self.spot: Floats | None = None
        self.preview: Design | None = None
        self._shown_plan = shown_plan
        self._drag: Drag | None = None
        self._refusal = ""
        self._sketch: Sketch | None = None

    @property
    def design(self) -> Design:
        """As it is, but for a drag."""
        return self.history.now

    @property
    def pinned(self) -> Design:
        """The same, with the APs on show as its `positions`."""
        return self.design.showing(self._shown_plan())

    @property
    def tracing(self) -> bool:
        """Whether the user is drawing over a picture, which shadows would hide."""
        return bool(self.design.room.picture) and self.tool in ("scale", "outline", "wall", "door", "window")

    def use(self, tool: str) -> None:
        """Take another tool."""
        self.tool, self._sketch = tool, Sketch(tool) if tool in sketch.HINTS else None
        self._drag = self.preview = None
        if self._sketch:
            self.select(None)

    def choose_piece(self, piece: str) -> None:
        """Take another kind of furniture from the palette."""
        self.piece = piece

    def select(self, pick: Pick | None) -> None:
        """Select a thing, or nothing."""
        self.pick, self.spot = pick, None

    def commit(self, made: Made, gesture: object = None) -> None:
        """Go on to a new design."""
        self.history.commit(made.design, gesture)
        self.pick, self.lost = made.pick, made.lost

    def enter(self, design: Design) -> None:
        """Start on another room; on one that is only a picture, with its scale."""
        self.commit(Made(design))
        self.spot = None
        self.use("scale" if UNSCALED in design.room.warnings else "move")

    def delete(self) -> None:
        """Remove the selected thing."""
        if self.pick and self.pick[0] != "outline":
            self.commit(Made(self.pinned.changed(self.pick, None)))

    def step(self, *, back: bool) -> None:
        """Undo, or redo."""
        (self.history.undo if back else self.history.redo)()
        self.spot = None
        self.use(self.tool if self.design.room.picture or self.tool != "scale" else "move")

    def add(self, tool: str) -> None:
        """Add a piece of furniture or what a tool makes, near the middle of the room. It needs no pointer."""
        design = self.pinned
        middle = np.round(shapely.get_coordinates(shapely.maximum_inscribed_circle(design.room.floor, 0.05))[0], 1)
        if tool in sketch.OPENINGS:
            if not (self.pick and isinstance(wall := design.item(self.pick), Wall)):
                raise RoomgeoError(f"a {tool} goes in a wall. Select the wall first.")
            usual = sketch.OPENINGS[tool]
            self.commit(sketch.with_opening(design, self.pick[1], usual, length_of(wall) / 2, usual.width))
        elif tool == "wall":
            self.commit(Made(*design.added("obstacle", Wall(*np.add(middle, [(0, -1), (0, 1)]).tolist()))))
        elif tool in ("zones", "keep_out"):
            self.commit(Made(*design.added(tool, shapely.box(*middle - 1, *middle + 1))))
        else:
            self._put_near(tool, middle)

    def handle(self, event: Event) -> None:
        """Act on an event."""
        if event.kind == "key":
            self._key(event.text)
        elif self._sketch:
            self._draw(self._sketch, event)
        elif event.kind == "click":
            self._click(event)
        elif event.kind == "grab":
            design, pick = self.pinned, self.pick if event.handle else event.pick
            if pick and design.holds(pick):
                self._drag, self.preview, self.pick = Drag.of(design, pick, event), design, pick
                self._refusal = ""
        elif self._drag and self.preview and event.kind in ("drag", "drop"):
            self._follow(self._drag, event)

    def guides(self) -> Guides:
        """What to draw over the scene."""
        if self._sketch:
            guides = self._sketch.guides()
            if self.tracing and self.tool not in ("scale", "outline"):  # the picture's own walls look the same
                guides.lines += at_height(lines_of(self.design.room), 0).tolist()
            return guides
        design = self.preview or self.pinned
        if not (self.pick and design.holds(self.pick)):
            return Guides(hint=_HINTS[self.tool])
        guides = marks.selection(design, self.pick, self._drag.handle if self._drag else "")
        guides.hint = _SELECTED if self.tool == "move" and self.pick[0] != "outline" else _HINTS[self.tool]
        if self._drag and self._refusal:
            guides.hint = self._refusal
        return guides

    def _follow(self, drag: Drag, event: Event) -> None:
        """Where a thing cannot go, it stays at the last place where it could be, and the user is told why."""
        try:
            self.preview, self.lost = drag.to(event)
            self._refusal = ""
        except RoomgeoError as error:
            self._refusal = f"It goes no further: {reworded(str(error), drag.design.room)}"
        if event.kind != "drop":
            return
        if self.preview and self.preview is not drag.design:
            self.commit(Made(self.preview, self.pick, self.lost))
        self.lost = f"{self.lost} {self._refusal}".strip()
        self._drag = self.preview = None

    def _key(self, key: str) -> None:
        drawing = self._sketch if self._sketch and self._sketch.points else None
        if self._drag:
            if key == "Escape":
                self._drag = self.preview = None
        elif drawing and key == "Enter":
            self._finish(drawing.finish(self.pinned))
        elif drawing and key in ("Undo", "Backspace", "Delete") and drawing.tool != "wall":
            drawing.points.pop()
        elif key in ("Undo", "Redo"):
            self.step(back=key == "Undo")
        elif key == "Escape":
            # Whoever presses Esc to end a wall may not have seen that it ended itself.
            was_drawing = drawing or (self._sketch and self._sketch.ended_itself)
            self.use(self.tool if was_drawing else "move")
            self.select(None)
        elif key in ("Delete", "Backspace"):
            self.delete()
        elif key in _NUDGES and self.pick and self.pick[0] not in ("opening", "outline"):
            design = moved(self.pinned, self.pick, place_of(self.pinned, self.pick) + _NUDGES[key])
            self.commit(Made(design, self.pick), (self.pick, "nudge"))

    def _draw(self, drawing: Sketch, event: Event) -> None:
        if event.kind != "answer":
            self._finish(drawing.handle(self.pinned, event))
        elif drawing.asking:
            self._finish(drawing.answered(self.pinned, event.text))

    def _finish(self, made: Made | None) -> None:
        """Tracing a picture goes from its scale to its outline to its walls."""
        if made:
            first = UNSCALED in self.design.room.warnings
            self.commit(made)
            if self.tool == "scale":
                self.use("outline" if first else "move")
            elif self.tool == "outline":
                self.use("wall" if made.design.room.picture else "move")

    def _click(self, event: Event) -> None:
        design = self.pinned
        pick = event.pick if design.holds(event.pick) else None
        if event.handle:
            return
        if pick and (self.tool == "move" or (self.tool != "sight" and pick[0] in POINTS)):
            self.select(pick)
            return
        on_thing = pick and pick[0] == "obstacle" and not isinstance(design.item(pick), Wall)
        spot = event.at(height_hit(design, pick, event)) if pick and on_thing else _on_floor(design, event)
        if self.tool not in ("move", "sight"):
            self._put(self.piece if self.tool == "furniture" else self.tool, rounded(spot, event))
        elif within(design.room.floor, spot[None], 0)[0] and (self.tool == "sight" or not self.pick):
            z = design.room.floor_at(spot) + np.mean(design.client_height)
            self.pick, self.spot = None, np.array([*spot.round(2), z])
        else:
            self.select(None)

    def _put(self, kind: str, spot: Floats) -> None:
        """Add a piece of furniture, or a point of one of the kinds in POINTS."""
        design = self.pinned
        point = tuple(spot.tolist())
        if kind in PIECES:
            self.commit(Made(*design.added("obstacle", piece_at(kind, design.room, point))))
        else:
            self.commit(Made(*design.added(kind, point)))

    def _put_near(self, kind: str, middle: Floats) -> None:
        refusals = []
        for offset in ((0, 0), *_BESIDE):
            try:
                return self._put(kind, (middle + offset).round(2))
            except RoomgeoError as error:
                refusals.append(error)
        raise refusals[0]


def _on_floor(design: Design, event: Event) -> Floats:
    """Where the ray first comes down to the floor, whatever its level."""
    heights = np.arange(design.room.height, -design.room.height, -0.02)
    spots = np.array([event.at(z) for z in heights])
    floors = design.room.floor_at(spots)
    under = np.flatnonzero(within(design.room.floor, spots, 0) & (heights <= floors))
    return event.at(min(floors[under[0]], heights[under[0]] + 0.02) if len(under) else 0)
