"""`explore`: the controls, the editor and the display, joined up."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

from roomgeo.disk import write_bytes
from roomgeo.errors import RoomgeoError, unknown
from roomgeo.files.loading import sample
from roomgeo.files.room_text import fits_room_file
from roomgeo.files.saving import as_bytes
from roomgeo.geometry.room import Room, as_room
from roomgeo.planning.plan import Plan
from roomgeo.view.explorer import settings
from roomgeo.view.explorer.controls import Controls
from roomgeo.view.explorer.design import Design
from roomgeo.view.explorer.display import Display, Wanted
from roomgeo.view.explorer.editor import Editor
from roomgeo.view.explorer.marks import targets_of
from roomgeo.view.explorer.properties import with_value
from roomgeo.view.explorer.script import script
from roomgeo.view.explorer.sketch import Made
from roomgeo.view.explorer.uploads import uploaded
from roomgeo.view.explorer.worker import Worker
from roomgeo.view.layers import LAYERS
from roomgeo.view.live import plain, present
from roomgeo.view.overlay import Event
from roomgeo.view.report import report_html

# Seconds for which a step of a drag waits for its shadows.
_LONGEST_STEP = 2


def explore(room: Room | Plan | None = None, layer: str | None = None) -> "Explorer":
    """A live 3D view for a notebook, in which APs and furniture are dragged, walls are drawn, and the shadows follow.

    Args:
        room: The room to start from, or a plan, whose APs then stay where they are. None is the sample classroom.
        layer: The one to show first, as in `show`.

    Returns:
        The explorer. End a cell with it to show it; its `room` and `plan` follow what is done there.
    """
    if layer is not None and (not isinstance(layer, str) or layer not in LAYERS):
        raise unknown("layer", layer, LAYERS)
    return Explorer(sample("classroom") if room is None else room if isinstance(room, Plan) else as_room(room), layer)


class Explorer:
    """The result of `explore`."""

    def __init__(self, room: Room | Plan, layer: str | None = None) -> None:
        design = Design.of(room) if isinstance(room, Plan) else Design(room).in_room(room)
        self._lock, self._syncing, self._controls = threading.RLock(), False, Controls()
        self._controls.layer.value = layer or ("chance" if design.clutter else "shadow")
        self._display = Display(self._controls, design, self._on_event)
        self._view, self._loader = self._display.views[0], Worker(self._display.tell, self._display.fail)
        self._editor = Editor(design, lambda: self._view.subject.plan)
        self.widget = self._controls.arranged()
        self._wire()
        self._refresh()

    @property
    def room(self) -> Room:
        """The room as it now is."""
        self._loader.wait(None)
        return self._editor.design.room

    @property
    def plan(self) -> Plan | None:
        """The newest plan for the room as it now is, which may still be the quick one. None after an error."""
        self._loader.wait(None)
        self._display.worker.wait(None, for_first=True)
        return self._display.plans[0]

    def wait(self) -> Plan | None:
        """Wait for the full answer, and return it."""
        self._loader.wait(None)
        self._display.worker.wait(None)
        return self._display.plans[0]

    def _ipython_display_(self) -> None:
        self._display.worker.wait(60, for_first=True)
        present(self, self._view, "Explorer")

    def close(self) -> None:
        """Free the views."""
        for view in self._display.views:
            view.close()

    def _wire(self) -> None:
        c, editor = self._controls, self._editor

        def on(widget: Any, action: Callable[..., None], *args: Any) -> None:
            widget.observe(lambda _change: self._act(lambda: action(*args, settings.value_of(widget))), "value")

        def edit(change: Callable[..., Design | Made], name: str, value: Any) -> None:
            made = change(editor.pinned, name, value)
            editor.commit(made if isinstance(made, Made) else Made(made, editor.pick), (change, name))

        pages: dict[Callable[..., Any], dict[str, Any]] = {
            self._with_setting: c.settings,
            settings.with_rule: c.rules,
            settings.with_material: c.materials,
            settings.with_size: c.sizes | {"shape": c.shape},
            self._with_value: c.fields,
        }
        for change, widgets in pages.items():
            for name, widget in widgets.items():
                on(widget, edit, change, name)
        for name, button in c.tools.items():
            on(button, lambda tool, pressed: editor.use(tool if pressed else "move"), name)
        on(c.upload, lambda _files: self._upload(new=True))
        for widget in c.options.values():
            on(widget, lambda _value: self._upload(new=False))
        on(c.sample, lambda name: self._load(lambda: (sample(name), 1)) if name else None)
        on(c.item, lambda pick: editor.select(pick or None))
        on(c.add, lambda tool: editor.add(tool) if tool else None)
        on(c.layer, lambda _layer: None)
        c.undo.on_click(lambda _button: self._act(lambda: editor.step(back=True)))
        c.redo.on_click(lambda _button: self._act(lambda: editor.step(back=False)))
        c.delete.on_click(lambda _button: self._act(editor.delete))
        for kind, button in c.downloads.items():
            button.on_msg(lambda *_message, kind=kind: self._download(kind))
        self._display.on_plan, c.options["page"].layout.display = self._show_state, "none"

    def _with_setting(self, design: Design, name: str, value: Any) -> Design:
        if name == "people" and value and not design.clutter:
            with self._quietly():
                self._controls.layer.value = "chance"
        return settings.with_setting(design, name, value)

    def _with_value(self, design: Design, name: str, value: Any) -> Design | Made:
        return with_value(design, self._editor.pick, name, value) if self._editor.pick else design

    def _act(self, action: Callable[[], Any]) -> None:
        """Do what the user asked. A failure shows in the panel, and the controls go back to what holds."""
        with self._lock:
            if self._syncing:
                return
            editor = self._editor
            try:
                action()
                self._display.show_error(None if editor.preview else editor.lost)
            except Exception as error:  # Jupyter would hide it in the log console
                self._display.show_error(error)
            self._refresh()

    def _on_event(self, event: Event) -> None:
        editor = self._editor
        with self._lock:
            if event.kind in ("hover", "grab", "drag"):
                editor.handle(event)
                self._refresh(moving=True)
            else:
                dragging, pick = editor.preview, editor.pick
                if dragging and event.kind == "drop":
                    self._display.settle()
                self._act(lambda: editor.handle(event))
                if editor.pick and editor.pick != pick and editor.tool == "move":
                    self._controls.tabs.selected_index = self._controls.tabs.titles.index("Edit")
        if event.kind == "drag" and editor.preview:
            self._display.worker.wait(_LONGEST_STEP)

    def _refresh(self, *, moving: bool = False) -> None:
        editor, layer = self._editor, self._controls.layer.value
        spot = None if editor.spot is None else tuple(editor.spot.tolist())
        if editor.preview:
            self._display.preview(Wanted(editor.preview, layer, spot))
        if moving or editor.preview:
            self._view.stream.mark(editor.guides())
        else:
            editor.lost = ""
            self._display.update(Wanted(editor.design, layer, spot, editor.tracing))
            self._show_state()

    def _show_state(self) -> None:
        with self._quietly():
            settings.show_state(self._controls, self._editor)
            self._view.stream.mark(self._editor.guides(), targets_of(self._editor.pinned))

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls without that counting as an edit."""
        with self._lock:
            before, self._syncing = self._syncing, True
            try:
                yield
            finally:
                self._syncing = before

    def _upload(self, *, new: bool) -> None:
        files, options = self._controls.upload.value, {name: m.value for name, m in self._controls.options.items()}
        if files:
            self._load(lambda: uploaded(files, options | {"page": 1} if new else options), keep_page=not new)

    def _load(self, read: Callable[[], tuple[Room, int]], *, keep_page: bool = False) -> None:
        def enter(room: Room, pages: int) -> None:
            self._editor.enter(self._editor.design.in_room(room))
            with self._quietly():
                menu, self._controls.sample.value = self._controls.options["page"], ""
                if not keep_page:
                    menu.options, menu.value, menu.layout.display = (
                        range(1, pages + 1),
                        1,
                        None if pages > 1 else "none",
                    )

        def job() -> None:
            found = read()
            self._act(lambda: enter(*found))

        self._loader.submit(job)

    def _download(self, kind: str) -> None:
        try:
            if kind == ".py":
                return self._copy()
            if kind == "room":
                suffix = ".toml" if fits_room_file(self.room) else ".glb"
                name, data = f"room{suffix}", as_bytes(self.room, suffix)
            elif plan := self.wait():
                name, data = f"plan{kind}", report_html(plan).encode() if kind == ".html" else as_bytes(plan, kind)
            else:
                raise RoomgeoError("there is no plan to download. Change the settings until one shows.")
            self._controls.downloads[kind].send({"name": name}, [data])
        except Exception as error:
            self._display.show_error(error)
        return None

    def _copy(self) -> None:
        """The code goes on show too, since a browser may refuse the clipboard."""
        self._loader.wait(None)
        code, files = script(self._editor.design)
        for name, data in files.items():
            write_bytes(Path(name), data)
        saved = f"It opens {' and '.join(files)}, now saved in {escape(str(Path.cwd()))}." if files else ""
        look = "max-height:14em;overflow:auto;margin:.3em 0;padding:.5em;border:1px solid #bbb;user-select:all"
        self._controls.code.value = plain(f'<pre style="{look}">{escape(code)}</pre>{saved}')
        self._controls.downloads[".py"].send({"text": code})
