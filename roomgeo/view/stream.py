"""The scene streamed to a browser."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from roomgeo.values import Floats
from roomgeo.view.camera import Camera
from roomgeo.view.scene import Drawing
from roomgeo.view.server import running
from roomgeo.view.stage import Stage

_NUMBERS = itertools.count(1)
# Pixels that the mouse may move between press and release for that to be a click, not a drag.
_STEADY = 5


class Stream:
    """A stage that browsers draw. Its methods may be called from any thread."""

    def __init__(self, parts: Drawing, camera: Camera, on_click: Callable[[Floats], None] | None = None) -> None:
        self.server, self.name = running(), f"roomgeo{next(_NUMBERS)}"
        self._on_click, self._pressed = on_click, (0.0, 0.0)
        self.server.call(lambda: self._build(parts, camera)).result()

    def _build(self, parts: Drawing, camera: Camera) -> None:
        from trame.ui.html import DivLayout
        from trame_pyvista.widgets import PyVistaLocalView

        self._stage = Stage(off_screen=True, notebook=False)
        self._stage.plotter.suppress_rendering = True
        self._stage.set(parts)
        self._stage.look(camera)
        mouse = [
            {
                "button": 1,
                "action": "Rotate",
                "useWorldUpVec": True,
                "worldUpVec": [0, 0, 1],
                "useFocalPointAsCenterOfRotation": True,
            }
        ]
        mouse += [{"button": 1, "action": "Pan", "shift": True}, {"button": 2, "action": "Pan"}]
        mouse += [{"button": 3, "action": "Zoom", "scrollEnabled": True}]
        self.server.trame.state.roomgeo_mouse = mouse
        events: dict[str, Any] = {"interactor_settings": ("roomgeo_mouse",)}
        if self._on_click:
            events["picking_modes"], events["interactor_events"] = ("['click']",), ("['LeftButtonPress']",)
            events["LeftButtonPress"] = (self._press, "[$event.position.x, $event.position.y]")
            events["click"] = (self._release, "[$event?.displayPosition, $event?.worldPosition]")
        with DivLayout(self.server.trame, template_name=self.name) as layout:
            layout.root.style = "position: fixed; inset: 0"
            self._view = PyVistaLocalView(self._stage.plotter, **events)

    def _press(self, x: float, y: float) -> None:
        self._pressed = (x, y)

    def _release(self, on_screen: list[float] | None = None, in_room: list[float] | None = None) -> None:
        if self._on_click and on_screen and in_room and math.dist(on_screen[:2], self._pressed) <= _STEADY:
            self._on_click(np.array(in_room[:3], float))

    def set(self, parts: Drawing, camera: Camera | None = None) -> None:
        """Show these parts, and wait until they are sent."""

        def push() -> None:
            self._stage.set(parts)
            if camera:
                self._stage.look(camera)
            self._view.update()
            if camera:
                self._view.push_camera()

        self.server.call(push).result()

    def export(self) -> bytes:
        """The scene as vtk.js reads it offline."""
        return self.server.call(lambda: self._view.export(format="zip")).result()

    def close(self) -> None:
        """Free the scene."""

        def free() -> None:
            self._view.release_resources()
            self._stage.plotter.close()

        self.server.call(free).result()
