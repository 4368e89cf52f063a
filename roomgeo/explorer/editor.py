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
# Metres: how closely the middle of the room is sought, and the steps in which a ray is followed down to the floor.
_MIDDLE_TOLERANCE = 0.05
_RAY_STEP = 0.02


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
        """The present design, without any drag that is under way."""
        return self.history.now

    @property
    def pinned(self) -> Design:
        """The present design with the APs on show as its `positions`, so that they can be edited."""
        return self.design.showing(self._shown_plan())

    @property
    def tracing(self) -> bool:
        """Whether the user is drawing over a picture, which shadows would hide."""
        return bool(self.design.room.picture) and self.tool in ("scale", "outline", "wall", "door", "window")

    def use(self, tool: str) -> None:
        """Take another tool, and drop any drag or drawing that is under way."""
        self.tool = tool
        self._sketch = Sketch(tool) if tool in sketch.HINTS else None
        self._end_drag()
        if self._sketch:
            self.select(None)

    def choose_piece(self, piece: str) -> None:
        """Take another kind of furniture from the palette."""
        self.piece = piece

    def select(self, pick: Pick | None) -> None:
        """Select a thing, or nothing."""
        self.pick = pick
        self.spot = None

    def commit(self, made: Made, gesture: object = None) -> None:
        """Go on to a new design."""
        self.history.commit(made.design, gesture)
        self.pick = made.pick
        self.lost = made.lost

    def enter(self, design: Design) -> None:
        """Start on another room; on one that is only a picture, with its scale."""
        self.commit(Made(design))
        self.spot = None
        self.use("scale" if UNSCALED in design.room.warnings else "move")

    def delete(self) -> None:
        """Remove the selected thing, unless it is the outline."""
        if self.pick and self._picked_kind != "outline":
            self.commit(Made(self.pinned.changed(self.pick, None)))

    def step(self, *, back: bool) -> None:
        """Undo one edit, or redo one."""
        if back:
            self.history.undo()
        else:
            self.history.redo()
        self.spot = None
        nothing_to_scale = self.tool == "scale" and not self.design.room.picture
        self.use("move" if nothing_to_scale else self.tool)

    def add(self, tool: str) -> None:
        """Add a piece of furniture or what a tool makes, near the middle of the room. It needs no pointer."""
        design = self.pinned
        radius = shapely.maximum_inscribed_circle(design.room.floor, _MIDDLE_TOLERANCE)
        middle = np.round(shapely.get_coordinates(radius)[0], 1)
        x, y = middle.tolist()
        if tool in sketch.OPENINGS:
            self._add_opening(design, tool)
        elif tool == "wall":
            self.commit(Made(*design.added("obstacle", Wall((x, y - 1), (x, y + 1)))))
        elif tool in ("zones", "keep_out"):
            self.commit(Made(*design.added(tool, shapely.box(x - 1, y - 1, x + 1, y + 1))))
        else:
            self._put_near(tool, middle)

    def handle(self, event: Event) -> None:
        """Act on a key, or on what the pointer did in the view."""
        if event.kind == "key":
            self._key(event.text)
        elif self._sketch:
            self._draw(self._sketch, event)
        elif event.kind == "click":
            self._click(event)
        elif event.kind == "grab":
            self._grab(event)
        elif self._drag and self.preview and event.kind in ("drag", "drop"):
            self._follow(self._drag, event)

    def guides(self) -> Guides:
        """What to draw over the scene: the drawing so far, or the selection; and a hint."""
        if self._sketch:
            guides = self._sketch.guides()
            # The picture's own walls look the same as those that have been traced, so the latter are marked.
            if self.tracing and self.tool not in ("scale", "outline"):
                guides.lines += at_height(lines_of(self.design.room), 0).tolist()
            return guides
        design = self.preview or self.pinned
        if not (self.pick and design.holds(self.pick)):
            return Guides(hint=_HINTS[self.tool])
        guides = marks.selection(design, self.pick, self._drag.handle if self._drag else "")
        if self._drag and self._refusal:
            guides.hint = self._refusal
        elif self.tool == "move" and self._picked_kind != "outline":
            guides.hint = _SELECTED
        else:
            guides.hint = _HINTS[self.tool]
        return guides

    @property
    def _picked_kind(self) -> str:
        """The kind of the selected thing; empty if there is none."""
        return self.pick[0] if self.pick else ""

    def _add_opening(self, design: Design, tool: str) -> None:
        """Add a door or a window in the middle of the selected wall."""
        if not (self.pick and isinstance(design.item(self.pick), Wall)):
            raise RoomgeoError(f"a {tool} goes in a wall. Select the wall first.")
        _, index = self.pick
        usual = sketch.OPENINGS[tool]
        self.commit(sketch.with_opening(design, index, usual, length_of(design.item(self.pick)) / 2, usual.width))

    def _grab(self, event: Event) -> None:
        """Begin to drag the thing under the pointer, or the selected one by a handle."""
        design = self.pinned
        pick = self.pick if event.handle else event.pick
        if pick and design.holds(pick):
            self._drag = Drag.of(design, pick, event)
            self._refusal = ""
            self.preview = design
            self.pick = pick

    def _follow(self, drag: Drag, event: Event) -> None:
        """Follow the pointer. Where a thing cannot go, it stays where it last could be, and the user is told why."""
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
        self._end_drag()

    def _end_drag(self) -> None:
        self._drag = None
        self.preview = None

    def _key(self, key: str) -> None:
        """Act on a key. A drag or a drawing that is under way has the first claim to it."""
        drawing = self._sketch if self._sketch and self._sketch.points else None
        if self._drag:
            if key == "Escape":
                self._end_drag()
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
        elif key in _NUDGES and self.pick and self._picked_kind not in ("opening", "outline"):
            design = moved(self.pinned, self.pick, place_of(self.pinned, self.pick) + _NUDGES[key])
            self.commit(Made(design, self.pick), (self.pick, "nudge"))

    def _draw(self, drawing: Sketch, event: Event) -> None:
        """Hand a drawing what the pointer did, or the distance that it asked for."""
        if event.kind != "answer":
            self._finish(drawing.handle(self.pinned, event))
        elif drawing.asking:
            self._finish(drawing.answered(self.pinned, event.text))

    def _finish(self, made: Made | None) -> None:
        """Take what a drawing made, if anything. Tracing a picture goes from its scale to its outline to its walls."""
        if not made:
            return
        was_unscaled = UNSCALED in self.design.room.warnings
        self.commit(made)
        if self.tool == "scale":
            self.use("outline" if was_unscaled else "move")
        elif self.tool == "outline":
            self.use("wall" if made.design.room.picture else "move")

    def _click(self, event: Event) -> None:
        """Select what was clicked, put down what the tool makes, or show the sight lines to the spot."""
        if event.handle:
            return
        design = self.pinned
        pick = event.pick if design.holds(event.pick) else None
        if pick and self._selects(pick):
            self.select(pick)
            return
        spot = _clicked_spot(design, pick, event)
        if self.tool not in ("move", "sight"):
            self._put(self.piece if self.tool == "furniture" else self.tool, rounded(spot, event))
        elif within(design.room.floor, spot[None], 0)[0] and (self.tool == "sight" or not self.pick):
            z = design.room.floor_at(spot) + np.mean(design.client_height)
            self.pick = None
            self.spot = np.array([*spot.round(2), z])
        else:
            self.select(None)

    def _selects(self, pick: Pick) -> bool:
        """Whether a click on this thing selects it. A tool that adds things can still select a point."""
        kind, _ = pick
        if self.tool in ("move", "sight"):
            return self.tool == "move"
        return kind in POINTS

    def _put(self, kind: str, spot: Floats) -> None:
        """Add a piece of furniture, or a point of one of the kinds in POINTS."""
        design = self.pinned
        point = tuple(spot.tolist())
        if kind in PIECES:
            self.commit(Made(*design.added("obstacle", piece_at(kind, design.room, point))))
        else:
            self.commit(Made(*design.added(kind, point)))

    def _put_near(self, kind: str, middle: Floats) -> None:
        """Add a thing in the middle of the room or beside it. If it fits nowhere, raise the error of the middle."""
        refusals = []
        for offset in ((0, 0), *_BESIDE):
            try:
                self._put(kind, (middle + offset).round(2))
            except RoomgeoError as error:
                refusals.append(error)
            else:
                return
        raise refusals[0]


def _clicked_spot(design: Design, pick: Pick | None, event: Event) -> Floats:
    """The (x, y) of a click: on the piece of furniture that it hit, or else on the floor."""
    if pick:
        kind, _ = pick
        if kind == "obstacle" and not isinstance(design.item(pick), Wall):
            return event.at(height_hit(design, pick, event))
    return _on_floor(design, event)


def _on_floor(design: Design, event: Event) -> Floats:
    """The (x, y) at which the pointer's ray first comes down to the floor, whatever its level."""
    heights = np.arange(design.room.height, -design.room.height, -_RAY_STEP)
    spots = np.array([event.at(z) for z in heights])
    floors = design.room.floor_at(spots)
    under_floor = within(design.room.floor, spots, 0) & (heights <= floors)
    if not under_floor.any():
        return event.at(0)
    # The ray may have met the side of a step, far below its top.
    first = under_floor.argmax()
    return event.at(min(floors[first], heights[first] + _RAY_STEP))
