"""The explorer's output: the views, the results under them, and errors."""

import time
from collections.abc import Callable
from html import escape

from roomgeo import progress
from roomgeo.errors import RoomgeoError
from roomgeo.planning import summary
from roomgeo.planning.plan import Plan
from roomgeo.values import Floats
from roomgeo.view.explorer import overlays
from roomgeo.view.explorer.controls import Controls
from roomgeo.view.explorer.design import Design, Pick
from roomgeo.view.explorer.solving import answers
from roomgeo.view.explorer.worker import Worker
from roomgeo.view.layers import Subject
from roomgeo.view.live import LiveView, plain
from roomgeo.view.scene import Drawing


class Display:
    """Plans and draws the newest design in the background."""

    def __init__(self, controls: Controls, design: Design, on_click: Callable[[Floats], None]) -> None:
        self._controls, self._on_click = controls, on_click
        self.views = [LiveView(Subject(design.room), on_click)]
        self.worker = Worker(self.tell, self.fail)
        self.plans: list[Plan | None] = [None, None]
        self.on_plan: Callable[[], None] = lambda: None
        self._solved: list[tuple[Design, bool] | None] = [None, None]
        self._layers, self._told = ["", ""], 0.0

    def update(self, design: Design, layer: str, pick: Pick | None, spot: Floats | None) -> None:
        """Bring the output up to date, planning only if the design has changed."""
        self.worker.submit(lambda: self._work(design, layer, pick, spot))

    def _work(self, design: Design, layer: str, pick: Pick | None, spot: Floats | None) -> None:
        methods = [design.method, design.rival][: 1 + bool(design.rival)]
        if len(self.views) < len(methods):
            self.views.append(LiveView(Subject(design.room), self._on_click))
        self._controls.views.children = self.views[: len(methods)]
        self._controls.results[1].layout.display = None if design.rival else "none"
        self._controls.notes.value = plain("<br>".join(map(escape, design.room.notes)))
        waiting = []
        for side, method in enumerate(methods):
            solved = self._solved[side]
            if solved and solved[0] == design:
                self._draw(side, design, layer, pick, spot)
            else:
                self.plans[side] = None
            if solved != (design, True):
                waiting.append((side, answers(design, method)))
        if self.plans[0] and not waiting:
            self.worker.answered()
        while waiting:
            side, stream = waiting.pop(0)
            try:
                plan, final = next(stream)
            except RoomgeoError as error:
                self.plans[side], self._solved[side] = None, None
                self._draw(side, design, layer, pick, spot)
                self.show_error(error)
                continue
            progress.report()
            self.plans[side], self._solved[side] = plan, (design, final)
            self._draw(side, design, layer, pick, spot)
            if side == 0:
                self.on_plan()
                self.worker.answered()
            if not final:
                waiting.append((side, stream))
        self._controls.status.value = ""

    def _draw(self, side: int, design: Design, layer: str, pick: Pick | None, spot: Floats | None) -> None:
        plan, view, solved = self.plans[side], self.views[side], self._solved[side]
        shown = design.showing(plan)
        extra: Drawing = (
            {"selection": overlays.cage(shown, pick)}
            if pick and side == 0 and pick[1] < len(shown.items(pick[0]))
            else {}
        )
        words: list[str] = []
        if plan and spot is not None:
            extra["sight"], words = overlays.sight_lines(plan, spot)
        unchanged = plan and view.subject.plan is plan and self._layers[side] == layer
        subject = view.subject if unchanged else Subject.of(plan, layer) if plan else Subject(design.room)
        view.draw(subject, extra, f"({(design.method, design.rival)[side]})" * bool(design.rival))
        self._layers[side] = layer
        if side == 0:
            self._controls.probe.value = plain(f"<b>{escape(' '.join(words))}</b>")
        if plan and solved:
            method = escape((design.method, design.rival)[side])
            findings = summary.findings(plan) if solved[1] else ["A quick answer; the full one follows."]
            text = f"<b>{method}</b>: {escape(' '.join(findings))}<br>{overlays.curve_html(plan)}"
        self._controls.results[side].value = plain(text) if plan and solved else ""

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
