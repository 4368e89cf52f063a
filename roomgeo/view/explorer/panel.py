"""`explore`: what each control and each click does."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets
import numpy as np

from roomgeo.errors import RoomgeoError
from roomgeo.files.loading import load, sample
from roomgeo.files.room_text import fits_room_file
from roomgeo.files.saving import as_bytes
from roomgeo.geometry.box import Box
from roomgeo.geometry.floor import within
from roomgeo.geometry.obstacles import obstacle_name
from roomgeo.geometry.room import Room, as_room
from roomgeo.planning.patterns import LAYOUTS
from roomgeo.planning.plan import Plan
from roomgeo.values import Floats
from roomgeo.view.explorer.controls import Controls
from roomgeo.view.explorer.design import BY_HAND, Design, Pick
from roomgeo.view.explorer.display import Display
from roomgeo.view.explorer.worker import Worker
from roomgeo.view.live import present
from roomgeo.view.report import report_html
from roomgeo.view.room_shapes import unit_of

_SETTINGS = ("method", "rival", "aps", "target", "client_height", "people")
# Seconds within which further steps of one slider are one edit to undo.
_ONE_GESTURE = 0.7


def explore(room: Room | None = None) -> "Explorer":
    """Widgets around a live 3D view, for JupyterLab: change the room, place APs, and watch the shadows follow.

    Args:
        room: The room to start from. None is the sample classroom.

    Returns:
        The explorer. End a cell with it to show it; its `room` and `plan` follow what is done there.
    """
    return Explorer(sample("classroom") if room is None else as_room(room))


class Explorer:
    """The result of `explore`."""

    def __init__(self, room: Room) -> None:
        self._lock, self._syncing = threading.RLock(), False
        self._design = Design(room).in_room(room)
        self._history: list[Design] = []
        self._gesture: tuple[object, float] = (None, 0.0)
        self._pick: Pick | None = None
        self._spot: Floats | None = None
        self._controls = Controls()
        self._display = Display(self._controls, self._design, self._clicked)
        self._loader = Worker(self._display.tell, self._display.fail)
        self._widget = ipywidgets.VBox(self._controls.arranged())
        self._wire()
        self._refresh()

    @property
    def room(self) -> Room:
        """The room as it now is."""
        self._loader.wait(None)
        return self._design.room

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
        present(self._widget, self._display.views[0], "Explorer")

    def _wire(self) -> None:
        c = self._controls

        def on(widget: Any, action: Callable[..., None], *args: Any) -> None:
            widget.observe(lambda change: self._act(action, *args, change.new), "value")

        for name in _SETTINGS:
            on(getattr(c, name), self._set, name)
        for name, slider in c.box.items():
            on(slider, self._resize, name)
        for name, slider in c.spot.items():
            on(slider, self._slide, name)
        for widget in (c.shape, *c.sizes.values()):
            on(widget, self._reshape)
        for widget in (c.upload, *c.options.values()):
            on(widget, self._upload)
        on(c.sample, lambda name: self._load(lambda: sample(name)) if name else None)
        on(c.item, lambda pick: self._select(pick or None))
        on(c.layer, lambda _layer: None)
        c.undo.on_click(lambda _button: self._act(self._undo))
        c.delete.on_click(lambda _button: self._act(self._delete))
        for kind, button in c.downloads.items():
            button.on_msg(lambda *_message, kind=kind: self._download(kind))
        self._display.on_plan = self._list_items

    def _act(self, action: Callable[..., Any], *args: Any) -> None:
        """Do what the user asked. A failure shows in the panel, and the controls go back to what holds."""
        with self._lock:
            if self._syncing:
                return
            self._display.show_error(None)
            try:
                action(*args)
            except Exception as error:  # Jupyter would hide it in the log console
                self._display.show_error(error)
            self._refresh()

    def _commit(self, design: Design, gesture: object = None) -> None:
        last, when = self._gesture
        if gesture is None or gesture != last or time.monotonic() - when > _ONE_GESTURE:
            self._history = [*self._history[-199:], self._design]
        self._design, self._gesture = design, (gesture, time.monotonic())

    def _pinned(self) -> Design:
        """The design, with the APs on show as its `positions`."""
        return self._design.showing(self._display.views[0].subject.plan)

    def _set(self, name: str, value: Any) -> None:
        design = replace(self._pinned(), **{name: value})
        # Pick the settings that the choice needs, where there is one obvious way.
        if name in ("method", "rival") and value in LAYOUTS and not design.aps:
            design = replace(design, aps=min(max(len(design.positions), 1), 20))
        if name in ("method", "rival") and value == "mses":
            design = replace(design, aps=0, target=1.0)
        if name == "people" and value and not self._design.people:
            design = replace(design, aps=design.aps or min(max(len(design.positions), 1), 20))
            with self._quietly():
                self._controls.layer.value = "chance"
        self._commit(design, name if name not in ("method", "rival") else None)

    def _select(self, pick: Pick | None) -> None:
        self._pick, self._spot = pick, None

    def _slide(self, axis: str, value: float) -> None:
        if self._pick:
            x, y = self._pinned().spot_of(self._pick)
            self._commit(
                self._pinned().moved(self._pick, (value, y) if axis == "x" else (x, value)), (self._pick, axis)
            )

    def _resize(self, name: str, value: float) -> None:
        if self._pick and isinstance(box := self._design.items("box")[self._pick[1]], Box):
            sizes = dict(zip(("length", "width", "height"), box.size, strict=True))
            change: dict[str, Any] = (
                {"size": tuple((sizes | {name: value}).values())} if name in sizes else {name: value}
            )
            self._commit(self._design.changed(self._pick, replace(box, **change)), (self._pick, name))

    def _delete(self) -> None:
        if self._pick:
            self._commit(self._pinned().changed(self._pick, None))
            self._pick = None

    def _undo(self) -> None:
        if self._history:
            self._design, self._gesture = self._history.pop(), (None, 0)

    def _reshape(self, _value: Any) -> None:
        if shape := self._controls.shape.value:
            length, width, height, *notch = (slider.value for slider in self._controls.sizes.values())
            design, lost = self._design.reshaped(shape, length, width, height, tuple(notch))
            self._commit(design, "shape")
            self._pick = self._spot = None
            if lost:
                self._display.show_error(
                    f"{lost} of the obstacles no longer fit and were removed. Undo brings them back."
                )

    def _upload(self, _value: Any) -> None:
        files = {
            PureWindowsPath(file["name"]).name or "room": bytes(file["content"]) for file in self._controls.upload.value
        }
        options = {name: menu.value for name, menu in self._controls.options.items() if menu.value != ""}
        if files:
            self._load(lambda: _uploaded(files, options))

    def _load(self, read: Callable[[], Room]) -> None:
        def enter(room: Room) -> None:
            self._commit(self._design.in_room(room))
            self._pick = self._spot = None
            with self._quietly():
                self._controls.shape.value = self._controls.sample.value = ""

        self._loader.submit(lambda: self._act(enter, read()))

    def _clicked(self, point: Floats) -> None:
        """Clicks arrive on the view server's thread, which must stay free to draw."""
        threading.Thread(target=self._act, args=(self._click, point), daemon=True).start()

    def _click(self, point: Floats) -> None:
        tool, design, spot = self._controls.tool.value, self._pinned(), tuple(point[:2].round(2).tolist())
        if tool == "sight":
            on_floor = within(design.room.floor, point[None], 0)[0]
            self._pick, self._spot = (
                None,
                np.array([*spot, design.room.floor_at(spot) + design.client_height]) if on_floor else None,
            )
        elif tool != "select":
            self._commit(design.added(tool, spot))
            self._select((tool, len(design.items(tool))))
        elif pick := design.at(point, 2 * unit_of(design.room)):
            self._select(None if pick == self._pick else pick)
        elif self._pick:
            self._commit(design.moved(self._pick, spot))
        if self._pick:
            self._controls.tabs.selected_index = 2

    def _download(self, kind: str) -> None:
        try:
            if kind == "room":
                suffix = ".toml" if fits_room_file(self.room) else ".glb"
                name, data = f"room{suffix}", as_bytes(self.room, suffix)
            elif plan := self.plan:
                name, data = f"plan{kind}", report_html(plan).encode() if kind == ".html" else as_bytes(plan, kind)
            else:
                raise RoomgeoError("there is no plan to download. Change the settings until one shows.")
            self._controls.downloads[kind].send({"name": name}, [data])
        except Exception as error:
            self._display.show_error(error)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls without that counting as an edit."""
        with self._lock:
            before, self._syncing = self._syncing, True
            try:
                yield
            finally:
                self._syncing = before

    def _list_items(self) -> None:
        with self._quietly():
            design = self._pinned()
            first = {"box": 1, "ap": len(design.room.rules.existing) + 1, "client": 1}
            options: list[tuple[str, Pick | tuple[()]]] = [("nothing", ())]
            for kind, noun in (("ap", "AP"), ("client", "client"), ("box", "obstacle")):
                for index, item in enumerate(design.items(kind)):
                    options.append(
                        (f"{(kind == 'box' and obstacle_name(item)) or noun} {index + first[kind]}", (kind, index))
                    )
            if self._pick not in [pick for _, pick in options]:
                self._pick = None
            if tuple(options) != self._controls.item.options:
                self._controls.item.options = options
            self._controls.item.value = self._pick or ()
            self._controls.describe(design, self._pick)

    def _refresh(self) -> None:
        c, design = self._controls, self._design
        with self._quietly():
            for name in _SETTINGS:
                getattr(c, name).value = getattr(design, name)
            c.aps.disabled = design.method == BY_HAND and not design.rival
            c.target.disabled, c.undo.disabled = c.aps.disabled or bool(design.aps), not self._history
            for name, slider in c.sizes.items():
                slider.disabled = not c.shape.value or ("notch" in name and c.shape.value == "rectangle")
            self._list_items()
        self._display.update(design, c.layer.value, self._pick, self._spot)


def _uploaded(files: dict[str, bytes], options: dict[str, Any]) -> Room:
    """The room in the main file; the others are its side files."""
    ranks = {".toml": 0, ".gltf": 1, ".xml": 1, ".bin": 3, ".mtl": 3, ".csv": 3, ".png": 3, ".jpg": 3}
    main = min(files, key=lambda name: ranks.get(Path(name).suffix.lower(), 2))
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            return load(Path(folder, main), **options)
        except RoomgeoError as error:
            raise RoomgeoError(str(error).replace(str(Path(folder, main)), main)) from None
