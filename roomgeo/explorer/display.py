"""The explorer's output: the views, and the results beside them."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import escape

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.explorer import overlays
from roomgeo.explorer.controls import Controls
from roomgeo.explorer.design import Design, Point
from roomgeo.explorer.method_names import method_label
from roomgeo.explorer.solving import Answer, answers, while_dragging
from roomgeo.explorer.status import Status
from roomgeo.explorer.wording import reworded
from roomgeo.explorer.worker import Worker
from roomgeo.geometry.room import Room, structure_of
from roomgeo.planning import summary
from roomgeo.planning.plan import Plan
from roomgeo.view.layers import Subject
from roomgeo.view.live import LiveView, plain
from roomgeo.view.live.overlay import Event
from roomgeo.view.scene.shapes import Drawing

# Seconds. A search that takes longer gets a quick answer first.
_SLOW_SEARCH = 0.8
# Seconds. Steps of a drag that take longer get a coarser grid, by this factor, down to so many cells.
_SLOW_STEP = 0.1
_COARSER = 1.4
_FEWEST_CELLS = 600
# A room that shares less than this of its extent with the last one is taken in anew by the camera.
_SAME_EXTENT = 0.75


@dataclass(frozen=True)
class Wanted:
    """What is to be shown: a design's plan in a layer, perhaps with the sight lines to a spot; or only its room."""

    design: Design
    layer: str
    spot: Point | None = None
    bare: bool = False


@dataclass
class _Side:
    """One of the two methods that may be compared.

    Attributes:
        fitted: The room that its view last showed.
        answer: The newest answer, and
        solved: the design that it is for.
        drawn: The design whose plan is in its view.
        described: The design whose plan is in its words.
    """

    fitted: Room
    answer: Answer | None = None
    solved: Design | None = None
    drawn: Design | None = None
    described: Design | None = None

    @property
    def plan(self) -> Plan | None:
        return self.answer.plan if self.answer else None


class Display:
    """Plans and draws the newest design in the background.

    Args:
        controls: The widgets.
        status: Where progress and errors show.
        design: The first design.
        on_event: Is given what the user does in the first view.
        on_plan: Is called when that view has another plan.
    """

    def __init__(
        self,
        controls: Controls,
        status: Status,
        design: Design,
        on_event: Callable[[Event], None],
        on_plan: Callable[[], None],
    ) -> None:
        self._controls = controls
        self._status = status
        self._on_plan = on_plan
        self._wanted = Wanted(design, "")
        self._dragging = False
        self._sides = [_Side(design.room), _Side(design.room)]
        self._marking = threading.Lock()
        self._failure: Exception | None = None
        self._search_seconds = math.inf
        self._slow_steps = 0
        self._drag_grid: float | None = None
        self.views = [LiveView(Subject(design.room), on_event)]
        self.worker = Worker(status.tell_planning, self._fail)
        controls.views.children = [self.views[0].widget]

    @property
    def plans(self) -> list[Plan | None]:
        """The newest plan of the method, and of its rival."""
        return [side.plan for side in self._sides]

    def update(self, wanted: Wanted) -> None:
        """Bring the output up to date, planning only if the design has changed."""
        if wanted != self._wanted:
            doing = "Drawing" if wanted.design == self._sides[0].solved else "Planning"
            self._want(wanted, dragging=False)
            self.worker.submit(lambda: self._work(wanted), doing)
        elif self._failure and not self._controls.error.value:
            self._fail(self._failure)

    def preview(self, wanted: Wanted) -> None:
        """Show what the APs on show would cover in a design that a drag has reached."""
        if wanted != self._wanted:
            self._want(wanted, dragging=True)
            self.worker.submit(lambda: self._preview(wanted))

    def settle(self) -> None:
        """A drag has ended, so the next update has work to do even if it is of the same design."""
        self._wanted = Wanted(self._wanted.design, "")

    def close(self) -> None:
        """Stop planning, and free the views."""
        self.worker.stop()
        for view in self.views:
            view.close()

    def _want(self, wanted: Wanted, *, dragging: bool) -> None:
        """Note what should now be on show, and mark what is there as old."""
        self._wanted = wanted
        self._dragging = dragging
        self._failure = None
        self._mark_old()

    def _mark_old(self) -> None:
        """In a drag the view keeps up, and only the words are old."""
        with self._marking:
            design = self._wanted.design
            sides = self._sides[: len(design.methods)]
            old_view = not self._dragging and any(side.drawn not in (None, design) for side in sides)
            old_result = any(side.described not in (None, design) for side in sides)
            self._status.mark_old(view=old_view, result=old_result)

    def _fail(self, error: Exception) -> None:
        self._failure = error
        self._status.show_error(error, self._wanted.design.room)

    def _preview(self, wanted: Wanted) -> None:
        """Draw one step of a drag. After two slow steps in a row, later ones get a coarser grid."""
        started = time.monotonic()
        room = wanted.design.room
        try:
            plan = while_dragging(wanted.design, self._drag_grid)
        except RoomgeoError as error:
            self._draw(0, wanted, None, Subject(room))
            self._fail(error)
            return
        self._status.show_error(None)
        self._draw(0, wanted, plan, Subject.of(plan, wanted.layer))
        self._slow_steps = self._slow_steps + 1 if time.monotonic() - started > _SLOW_STEP else 0
        if self._slow_steps > 1 and room.area / plan.grid**2 > 2 * _FEWEST_CELLS:
            self._drag_grid = round(_COARSER * plan.grid, 2)
            self._slow_steps = 0

    def _work(self, wanted: Wanted) -> None:
        """Show what is known at once. Then take an answer from each side in turn, so that quick ones come first."""
        design = wanted.design
        started = time.monotonic()
        self._lay_out(design)
        waiting = [(index, stream) for index in range(len(design.methods)) if (stream := self._begin(index, wanted))]
        if self._sides[0].plan:
            self.worker.answered()
        while waiting:
            index, stream = waiting.pop(0)
            answer = self._next_answer(stream)
            progress.report()
            self._sides[index].answer = answer
            self._sides[index].solved = design
            self._show(index, wanted)
            if index == 0 and answer.plan:
                self.worker.answered()
            if not answer.final:
                waiting.append((index, stream))
            elif answer.plan and answer.plan.method == "best":
                self._search_seconds = time.monotonic() - started
        if failed := [side.answer for side in self._sides[: len(design.methods)] if side.answer and not side.plan]:
            raise RoomgeoError(failed[0].reason)

    def _lay_out(self, design: Design) -> None:
        """Give the design one view, or two if it compares methods, and show its room's notes."""
        if len(self.views) < len(design.methods):
            self.views.append(LiveView(Subject(design.room)))
        self._controls.views.children = [view.widget for view in self.views[: len(design.methods)]]
        self._controls.notes.value = plain("<br>".join(map(escape, design.room.notes)))
        if not design.rival:
            self._controls.results[1].value = ""
            self._sides[1] = _Side(self._sides[1].fitted)

    def _begin(self, index: int, wanted: Wanted) -> Iterator[Answer] | None:
        """Show what needs no planning on one side. Returns the answers that it still lacks, if any."""
        design = wanted.design
        side = self._sides[index]
        in_new_room = _needs_refit(side.fitted, design.room)
        if side.solved != design:
            side.answer = None
            side.solved = None
        if side.answer or wanted.bare or in_new_room:
            self._show(index, wanted)
        if side.answer and side.answer.final:
            return None
        return answers(design, design.methods[index], slow=in_new_room or self._search_seconds > _SLOW_SEARCH)

    def _next_answer(self, stream: Iterator[Answer]) -> Answer:
        """A design that cannot be planned is still drawn, and the other side still has its turn."""
        try:
            return next(stream)
        except RoomgeoError as error:
            return Answer(None, final=True, reason=str(error))

    def _show(self, index: int, wanted: Wanted) -> None:
        """The plan that was last found on one side, and what there is to say of it."""
        design = wanted.design
        side = self._sides[index]
        plan = None if wanted.bare else side.plan
        refit = _needs_refit(side.fitted, design.room)
        if refit:
            self._drag_grid = None
        try:
            subject = Subject.of(plan, wanted.layer) if plan else Subject(design.room)
        except RoomgeoError as error:  # the layer does not suit this plan
            subject = Subject.of(plan or design.room, None)
            self._fail(error)
        self._draw(index, wanted, side.plan, subject, refit=refit)
        side.fitted = design.room
        side.described = design
        answer = None if wanted.bare else side.answer
        self._controls.results[index].value = _result_html(answer, design, index) if answer else ""
        self._mark_old()
        if index == 0:
            self._on_plan()

    def _draw(self, index: int, wanted: Wanted, plan: Plan | None, subject: Subject, *, refit: bool = False) -> None:
        """Draw a subject into the view with this index, with the sight lines to any spot that is wanted."""
        design = wanted.design
        sight = overlays.sight_lines(plan, np.array(wanted.spot)) if plan and wanted.spot else None
        extra: Drawing = {"sight": sight.rays} if sight else {}
        label = f"({design.methods[index]})" if design.rival else ""
        self.views[index].draw(subject, extra, label=label, lines=sight.legend if sight else (), refit=refit)
        self._sides[index].drawn = design
        if index == 0:
            self._controls.probe.value = plain("<br>".join(map(escape, sight.sentences))) if sight else ""


def _result_html(answer: Answer, design: Design, index: int) -> str:
    """The findings and the curve of an answer as HTML, for the design's method with this index."""
    plan = answer.plan
    if not plan:
        return "" if answer.final else plain(escape(f"No quick answer: {reworded(answer.reason, design.room)}"))
    findings = summary.findings(plan) if answer.final else ["A quick answer; the full one follows."]
    paragraphs = [f"<p>{escape(reworded(text, design.room))}</p>" for text in [*summary.warnings(plan), *findings]]
    heading = method_label(design.methods[index]) if design.rival else "Result"
    return plain(f"<b>{escape(heading)}</b>{''.join(paragraphs)}{overlays.curve_html(plan)}")


def _needs_refit(old: Room, new: Room) -> bool:
    """Whether the camera might no longer have the room in view."""
    if (old.name, structure_of(old).shell.mesh, old.picture) != (new.name, structure_of(new).shell.mesh, new.picture):
        return True
    before = old.floor.envelope
    after = new.floor.envelope
    return bool(before.intersection(after).area < _SAME_EXTENT * max(before.area, after.area))
