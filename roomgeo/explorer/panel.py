"""The controls, the editor and the display, joined up."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from roomgeo.explorer import settings
from roomgeo.explorer.controls import Controls
from roomgeo.explorer.design import Design
from roomgeo.explorer.display import Display, Wanted
from roomgeo.explorer.downloads import send_download
from roomgeo.explorer.drafts import Drafts
from roomgeo.explorer.editor import Editor
from roomgeo.explorer.history import History
from roomgeo.explorer.layout import arranged
from roomgeo.explorer.marks import targets_of
from roomgeo.explorer.opening import Opener
from roomgeo.explorer.properties import with_value
from roomgeo.explorer.sketch import Made
from roomgeo.explorer.status import Status
from roomgeo.planning.plan import Plan
from roomgeo.view.live.cells import close_widgets
from roomgeo.view.live.overlay import Event

# Seconds for which a step of a drag waits for its shadows.
_LONGEST_STEP = 2
# From a design, the name of a control and its new value, to the design that is meant.
Change = Callable[[Design, str, Any], Design | Made]


class Panel:
    """An explorer's widgets. Events come from the kernel's thread and from the view's, and are taken one at a time.

    Attributes:
        widget: What a notebook displays.
        view: The view in which things are edited.
    """

    def __init__(self, history: History, drafts: Drafts, layer: str, on_close: Callable[[], None]) -> None:
        self._lock = threading.RLock()
        self._syncing = False
        self._drafts = drafts
        self._on_close = on_close
        self._closed = False
        self.controls = Controls()
        self.controls.layer.value = layer
        self.status = Status(self.controls)
        self.display = Display(self.controls, self.status, history.now, self.on_event, self._show_state)
        self.view = self.display.views[0]
        self.editor = Editor(history, lambda: self.view.subject.plan)
        self.opener = Opener(self.controls, self.status, drafts, self._enter)
        self.widget = arranged(self.controls)
        self._wire_settings()
        self._wire_editing()
        self._wire_files()
        self._refresh()

    def wait(self, *, for_first: bool = False) -> Plan | None:
        """The plan for the design as it now is: the full answer, or the first that comes. None after an error."""
        self.opener.wait()
        self.display.worker.wait(None, for_first=for_first)
        return self.display.plans[0]

    def close(self) -> None:
        """Stop any work, and free the widgets and the scenes."""
        with self._lock:
            if self._closed:
                return
            self._closed = True
            self.opener.stop()
            self.display.close()
            close_widgets(self.widget)
            self._on_close()

    def on_event(self, event: Event) -> None:
        """Act on what the user did in the view. A step of a drag returns when its shadows are drawn."""
        with self._lock:
            if event.kind in ("hover", "grab", "drag"):
                self.editor.handle(event)
                self._refresh(moving=True)
            else:
                self._finish_gesture(event)
        if event.kind == "drag" and self.editor.preview:
            self.display.worker.wait(_LONGEST_STEP)

    def download(self, kind: str) -> None:
        """Send the browser the file that one of the buttons stands for."""
        try:
            self.opener.wait()
            send_download(self.controls, kind, self.editor.design, self.wait)
        except Exception as error:  # Jupyter would hide it in the log console
            self.status.show_error(error)

    def _finish_gesture(self, event: Event) -> None:
        """Act on an event that ends a gesture. If that selected a thing, bring its fields to the front."""
        picked_before = self.editor.pick
        if self.editor.preview and event.kind == "drop":
            self.display.settle()
        self._act(lambda: self.editor.handle(event))
        if self.editor.pick and self.editor.pick != picked_before and self.editor.tool == "move":
            self.controls.open_tab("Edit")

    def _wire_settings(self) -> None:
        """Make each control of a setting, a rule, a size or a field edit the design."""
        controls = self.controls
        pages: dict[Change, dict[str, Any]] = {
            self._with_setting: controls.settings,
            settings.with_rule: controls.rules,
            settings.with_material: controls.materials,
            settings.with_size: controls.sizes | {"shape": controls.shape},
            self._with_value: controls.fields,
        }
        for change, widgets in pages.items():
            for name, widget in widgets.items():
                self._on_value(widget, partial(self._edit, change, name))
        self._on_value(controls.layer, lambda _layer: None)

    def _wire_editing(self) -> None:
        """Make the tools, the palette, and the buttons for undoing and deleting drive the editor."""
        controls = self.controls
        editor = self.editor
        for tool, button in controls.tools.items():
            self._on_value(button, partial(self._take_tool, tool))
        self._on_value(controls.palette, editor.choose_piece)
        self._on_value(controls.item, lambda pick: editor.select(pick or None))
        self._on_value(controls.add, editor.add)
        self._on_click(controls.undo, lambda: editor.step(back=True))
        self._on_click(controls.redo, lambda: editor.step(back=False))
        self._on_click(controls.delete, editor.delete)

    def _wire_files(self) -> None:
        """Make the controls for samples, uploads, drafts and downloads do their jobs."""
        controls = self.controls
        opener = self.opener
        self._on_value(controls.sample, opener.open_sample)
        self._on_value(controls.upload, opener.open_upload)
        for widget in controls.options.values():
            self._on_value(widget, lambda _value: opener.reopen_upload())
        self._on_value(controls.drafts, opener.open_draft)
        self._on_click(controls.restore, opener.open_offered_draft)
        self._on_click(controls.dismiss, opener.withdraw_offer)
        for kind, button in controls.downloads.items():
            button.on_msg(lambda *_message, kind=kind: self.download(kind))

    def _on_value(self, widget: Any, action: Callable[[Any], None]) -> None:
        """Act on each new value of a control."""

        def act(change: dict[str, Any]) -> None:
            # While this waits for its turn, an answer that comes in may set the control back. The change has the value.
            self._act(lambda: action(settings.value_of(widget, change["new"])))

        widget.observe(act, "value")

    def _on_click(self, button: Any, action: Callable[[], None]) -> None:
        button.on_click(lambda _button: self._act(action))

    def _take_tool(self, tool: str, pressed: bool) -> None:
        self.editor.use(tool if pressed else "move")

    def _edit(self, change: Change, name: str, value: Any) -> None:
        """Commit the design that `change` makes of a control's new value."""
        made = change(self.editor.pinned, name, value)
        if not isinstance(made, Made):
            made = Made(made, self.editor.pick)
        self.editor.commit(made, gesture=(change, name))

    def _with_setting(self, design: Design, name: str, value: Any) -> Design:
        if name == "people" and value and not design.clutter:
            self.controls.layer.value = "chance"
        return settings.with_setting(design, name, value)

    def _with_value(self, design: Design, name: str, value: Any) -> Design | Made:
        return with_value(design, self.editor.pick, name, value) if self.editor.pick else design

    def _enter(self, make: Callable[[Design], Design]) -> None:
        """Go on to another room, or to a draft. What was made so far keeps a draft of its own."""

        def enter() -> None:
            design = make(self.editor.design)
            self._drafts.begin_another()
            self.editor.enter(design)

        self._act(enter)

    def _act(self, action: Callable[[], Any]) -> None:
        """Do what the user asked. A failure shows in the panel, and the controls go back to what holds."""
        with self._lock:
            if self._syncing or self._closed:
                return
            self.status.show_error(None)
            try:
                with self._quietly():
                    action()
                if self.editor.lost and not self.editor.preview:
                    self.status.show_error(self.editor.lost)
            except Exception as error:  # Jupyter would hide it in the log console
                self.status.show_error(error, self.editor.design.room)
            self._drafts.keep(self.editor.design, self.status.show_error)
            self._refresh()

    def _refresh(self, *, moving: bool = False) -> None:
        """Bring the view and the controls up to the editor's state. While `moving`, only the guides need that."""
        editor = self.editor
        layer = self.controls.layer.value
        spot = None if editor.spot is None else tuple(editor.spot.tolist())
        if editor.preview:
            self.display.preview(Wanted(editor.preview, layer, spot))
        if moving or editor.preview:
            self.view.stream.mark(editor.guides())
        else:
            editor.lost = ""
            self.display.update(Wanted(editor.design, layer, spot, editor.tracing))
            self._show_state()

    def _show_state(self) -> None:
        with self._quietly():
            settings.show_state(self.controls, self.editor)
            self.view.stream.mark(self.editor.guides(), targets_of(self.editor.pinned))

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls without that counting as an edit."""
        with self._lock:
            before = self._syncing
            self._syncing = True
            try:
                yield
            finally:
                self._syncing = before
