"""The scene streamed to a browser."""

import asyncio
import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

from roomgeo.geometry.room import Room
from roomgeo.view.camera import VIEW_ANGLE, Camera
from roomgeo.view.overlay import Event, Guides, Target
from roomgeo.view.scene import Drawing
from roomgeo.view.server import running
from roomgeo.view.stage import Stage

_NUMBERS = itertools.count(1)


class Stream:
    """A stage that browsers draw. Its methods may be called from any thread."""

    def __init__(self, parts: Drawing, room: Room, on_event: Callable[[Event], None] | None = None) -> None:
        self.server, self.name = running(), f"roomgeo{next(_NUMBERS)}"
        self._room, self._on_event, self._top, self._fits = room, on_event, False, itertools.count()
        # Events are handled in order, and off the server's thread, which must stay free to draw.
        self._events = ThreadPoolExecutor(1, "roomgeo-pointer")
        self.server.call(lambda: self._build(parts)).result()

    def _build(self, parts: Drawing) -> None:
        from trame.ui.html import DivLayout
        from trame_pyvista.widgets import PyVistaLocalView

        self._stage, trame = Stage(off_screen=True, notebook=False), self.server.trame
        self._stage.plotter.suppress_rendering = True
        self._stage.set(parts)
        self._stage.look(Camera.fitting(self._room, 1.7))
        self._publish(look=[False, next(self._fits)], targets=[], guides=None)
        trame.trigger(f"{self.name}_camera")(self._camera)
        trame.trigger(f"{self.name}_event")(self._event)
        with DivLayout(trame, template_name=self.name) as layout:
            layout.root.style = "position: fixed; inset: 0"
            self._view = PyVistaLocalView(
                self._stage.plotter,
                interactor_settings=("[]",),  # overlay.js moves the camera, and keeps it level
                after_scene_loaded=f"window.roomgeo.loaded('{self.name}')",
            )

    def _publish(self, **values: Any) -> None:
        self.server.trame.state.update({f"{self.name}_{key}": value for key, value in values.items()})

    def _camera(self, aspect: float, top: bool) -> dict[str, Any]:
        """The camera that fills a view of this shape, in the words of vtk.js."""
        self._top, camera = top, (Camera.above if top else Camera.fitting)(self._room, aspect)
        return {
            "position": camera.position.tolist(),
            "focalPoint": camera.focus.tolist(),
            "centerOfRotation": camera.focus.tolist(),
            "viewUp": [0, 1, 0] if top else [0, 0, 1],
            "viewAngle": VIEW_ANGLE,
            "parallelProjection": top,
            "parallelScale": camera.half_height or 1,
        }

    async def _event(self, message: dict[str, Any]) -> None:
        """The browser sends its next event when this returns, so a drag never runs ahead of the shadows."""
        if self._on_event:
            await asyncio.wrap_future(self._events.submit(self._on_event, Event.of(message)))

    def set(self, parts: Drawing, room: Room, *, passing: bool = False) -> None:
        """Show these parts, and wait until they are sent. The camera stays put.

        Of a `passing` scene only the changes are sent, and not also the whole for browsers that come later.
        """
        from trame_vtk.modules.vtk import get_helper

        def push() -> None:
            self._room, trame = room, self.server.trame
            self._stage.set(parts)
            if passing:
                trame.protocol.publish("trame.vtk.delta", get_helper(trame).scene(self._stage.plotter.render_window))
            else:
                self._view.update()

        self.server.call(push).result()

    def fit(self, top: bool | None = None) -> None:
        """Take the whole room in: from above, in 3D, or with None as before."""
        self.server.call(lambda: self._publish(look=[self._top if top is None else top, next(self._fits)]))

    def from_above(self) -> None:
        """Change to the top view, unless that is on show."""
        if not self._top:
            self.fit(top=True)

    def mark(self, guides: Guides, targets: list[Target] | None = None) -> None:
        """Draw these over the scene. With None, the targets stay."""
        values = {"guides": asdict(guides)} | ({} if targets is None else {"targets": list(map(vars, targets))})
        self.server.call(lambda: self._publish(**values))

    def export(self, camera: Camera) -> bytes:
        """The scene as vtk.js reads it offline."""

        def packed() -> bytes:
            self._stage.look(camera)
            return self._view.export(format="zip")

        return self.server.call(packed).result()

    def close(self) -> None:
        """Free the scene."""

        def free() -> None:
            self._view.release_resources()
            self._stage.plotter.close()

        self.server.call(free).result()
