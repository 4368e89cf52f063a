"""The explorer's output: the views, the results under them, and errors."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from html import escape

import numpy as np

from roomgeo import progress
from roomgeo.errors import RoomgeoError
from roomgeo.geometry.room import Room, structure_of
from roomgeo.planning import summary
from roomgeo.planning.plan import Plan
from roomgeo.view.explorer import overlays
from roomgeo.view.explorer.controls import Controls
from roomgeo.view.explorer.design import Design, Point
from roomgeo.view.explorer.solving import answers, while_dragging
from roomgeo.view.explorer.worker import Worker
from roomgeo.view.layers import Subject
from roomgeo.view.live import LiveView, plain
from roomgeo.view.overlay import Event
from roomgeo.view.scene import Drawing

# Seconds: a search that takes longer gets a quick answer first; a step of a drag, a coarser grid.
_SLOW_SEARCH, _SLOW_STEP = 0.8, 0.1
_FEWEST_CELLS = 600


@dataclass(frozen=True)
class Wanted:
    """What is to be shown: a design's plan in a layer, perhaps with the sight lines to a spot; or only its room."""

    design: Design
    layer: str
    spot: Point | None = None
    bare: bool = False


class Display:
    """Plans and draws the newest design in the background."""

    def __init__(self, controls: Controls, design: Design, on_event: Callable[[Event], None]) -> None:
        self._controls, self._wanted, self._fitted = controls, Wanted(design, ""), [design.room] * 2
        self.views = [LiveView(Subject(design.room), on_event)]
        self.worker = Worker(self.tell, self.fail)
        self.plans: list[Plan | None] = [None, None]
        self.on_plan: Callable[[], None] = lambda: None
        self._solved: list[tuple[Design, bool] | None] = [None, None]
        self._told, self._search_seconds, self._slow_steps = 0.0, math.inf, 0
        self._drag_grid: float | None = None
        self._failure: RoomgeoError | None = None

    def update(self, wanted: Wanted) -> None:
        """Bring the output up to date, planning only if the design has changed."""
        if wanted != self._wanted:
            self._wanted, self._failure = wanted, None
            self.worker.submit(lambda: self._work(wanted))
        elif self._failure and not self._controls.error.value:
            self.show_error(self._failure)

    def preview(self, wanted: Wanted) -> None:
        """Show what the APs on show would cover in a design that a drag has reached."""
        if wanted != self._wanted:
            self._wanted = wanted
            self.worker.submit(lambda: self._preview(wanted))

    def settle(self) -> None:
        """A drag has ended, so the next update has work to do even if it is of the same design."""
        self._wanted = Wanted(self._wanted.design, "")

    def _preview(self, wanted: Wanted) -> None:
        started, room, plan = time.monotonic(), wanted.design.room, None
        with suppress(RoomgeoError):  # named when the drag ends, if it still holds
            plan = while_dragging(wanted.design, self._drag_grid)
        self._draw(0, wanted, plan, Subject.of(plan, wanted.layer) if plan else Subject(room))
        self._slow_steps = self._slow_steps + 1 if time.monotonic() - started > _SLOW_STEP else 0
        if plan and self._slow_steps > 1 and room.area / plan.grid**2 > 2 * _FEWEST_CELLS:
            self._drag_grid, self._slow_steps = round(1.4 * plan.grid, 2), 0

    def _work(self, wanted: Wanted) -> None:
        design, started = wanted.design, time.monotonic()
        methods = [design.method, design.rival][: 1 + bool(design.rival)]
        if len(self.views) < len(methods):
            self.views.append(LiveView(Subject(design.room)))
        self._controls.views.children = [view.widget for view in self.views[: len(methods)]]
        self._controls.results[1].layout.display = None if design.rival else "none"
        self._controls.notes.value = plain("<br>".join(map(escape, design.room.notes)))
        waiting = []
        for side, method in enumerate(methods):
            solved, moved = self._solved[side], _another(self._fitted[side], design.room)
            if not (solved and solved[0] == design):
                self.plans[side], self._solved[side] = None, None
            if self.plans[side] or wanted.bare or moved:
                self._show(side, wanted)
            if solved != (design, True):
                waiting.append((side, answers(design, method, slow=moved or self._search_seconds > _SLOW_SEARCH)))
        if self.plans[0]:
            self.worker.answered()
        while waiting:
            side, stream = waiting.pop(0)
            try:
                plan, final = next(stream)
            except RoomgeoError as error:
                self.plans[side], self._solved[side], self._failure = None, None, error
                self._show(side, wanted)
                self.show_error(error)
                continue
            progress.report()
            self.plans[side], self._solved[side] = plan, (design, final)
            self._show(side, wanted)
            if side == 0:
                self.worker.answered()
            if not final:
                waiting.append((side, stream))
            elif plan.method == "best":
                self._search_seconds = time.monotonic() - started
        self._controls.status.value = ""

    def _show(self, side: int, wanted: Wanted) -> None:
        """The plan that was last found on one side, and what there is to say of it."""
        design, plan, solved, text = wanted.design, self.plans[side], self._solved[side], ""
        subject = Subject.of(plan, wanted.layer) if plan and not wanted.bare else Subject(design.room)
        refit, self._fitted[side] = _another(self._fitted[side], design.room), design.room
        self._drag_grid = None if refit else self._drag_grid
        self._draw(side, wanted, plan, subject, refit=refit)
        if plan and solved and not wanted.bare:
            findings = summary.findings(plan) if solved[1] else ["A quick answer; the full one follows."]
            method, words = (design.method, design.rival)[side], " ".join([*summary.warnings(plan), *findings])
            text = plain(f"<b>{escape(method)}</b>: {escape(words)}<br>{overlays.curve_html(plan)}")
        self._controls.results[side].value = text
        if side == 0:
            self.on_plan()

    def _draw(self, side: int, wanted: Wanted, plan: Plan | None, subject: Subject, **how: bool) -> None:
        extra, words, design = Drawing(), list[str](), wanted.design
        if plan and wanted.spot:
            extra["sight"], words = overlays.sight_lines(plan, np.array(wanted.spot))
        self.views[side].draw(subject, extra, label=f"({(design.method, design.rival)[side]})" * bool(design.rival), **how)
        if side == 0:
            self._controls.probe.value = plain(f"<b>{escape(' '.join(words))}</b>") * bool(words)

    def tell(self, doing: str) -> None:
        """Show what is being done, a few times a second at most."""
        if time.monotonic() - self._told > 0.25:
            self._controls.status.value, self._told = plain(f"<i>{escape(doing)}…</i>"), time.monotonic()

    def fail(self, error: Exception) -> None:
        """Show why the work stopped."""
        self._controls.status.value = ""
        self.show_error(error)

    def show_error(self, error: Exception | str | None) -> None:
        """In the panel; None clears it."""
        text = str(error) if isinstance(error, RoomgeoError | str) else f"{type(error).__name__}: {error}"
        look = "color:#8c1d18;background:#fdecea;padding:.4em .7em;border-radius:4px"
        self._controls.error.value = plain(f'<div role="alert" style="{look}">{escape(text)}</div>') if error else ""


def _another(old: Room, new: Room) -> bool:
    """Whether the camera might no longer have the room in view."""
    if (old.name, structure_of(old).shell.mesh, old.picture) != (new.name, structure_of(new).shell.mesh, new.picture):
        return True
    before, after = old.floor.envelope, new.floor.envelope
    return bool(before.intersection(after).area < 0.75 * max(before.area, after.area))
