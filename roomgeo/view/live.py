"""A live view as a widget."""

import io
import math
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import numpy as np
import traitlets
from IPython.display import display
from PIL import Image

from roomgeo.geometry.room import Room
from roomgeo.view.camera import Camera
from roomgeo.view.layers import Subject, legend_html
from roomgeo.view.offline import page_of
from roomgeo.view.overlay import Event
from roomgeo.view.raster import rendered
from roomgeo.view.room_shapes import runs_along_y
from roomgeo.view.scene import Drawing, parts_of
from roomgeo.view.still import still_png
from roomgeo.view.stream import Stream

_MOST_PIXELS = 600_000


class _Frame(anywidget.AnyWidget):
    _esm = Path(__file__).with_name("frame.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("frame.css").read_text(encoding="utf-8")
    port = traitlets.Int().tag(sync=True)
    secret = traitlets.Unicode().tag(sync=True)
    name = traitlets.Unicode().tag(sync=True)
    aspect = traitlets.Float().tag(sync=True)
    editable = traitlets.Bool().tag(sync=True)


class LiveView(ipywidgets.VBox):
    """A title, the 3D scene and a legend.

    A browser that cannot reach the stream asks for copies of the scene, and one with no WebGL for pictures of it.
    """

    def __init__(self, subject: Subject, on_event: Callable[[Event], None] | None = None) -> None:
        self.subject, self.parts, self._copied = subject, parts_of(subject), False
        self.stream = Stream(self.parts, subject.room, on_event)
        self._title, self._legend, server = ipywidgets.HTML(), ipywidgets.HTML(), self.stream.server
        where = {"port": server.port, "secret": server.secret, "name": self.stream.name}
        self._frame = _Frame(**where, aspect=_aspect_of(subject.room), editable=bool(on_event))
        self._frame.on_msg(lambda _widget, request, _buffers: self._send_copy(request))
        super().__init__([self._title, self._frame, self._legend], layout={"flex": "1 1 0", "min_width": "0"})
        self.add_class("roomgeo-live")
        self._describe()

    def draw(
        self, subject: Subject, extra: Drawing, label: str = "", *, refit: bool = False, passing: bool = False
    ) -> None:
        """Show something else, perhaps a `passing` step of a drag. The camera stays put unless it is refitted."""
        self.subject, self.parts = subject, parts_of(subject) | extra
        self.stream.set(self.parts, subject.room, passing=passing)
        if refit:
            self._frame.aspect = _aspect_of(subject.room)
            self.stream.fit()
        if self._copied:
            self._frame.send({"changed": True, "refit": refit})
        self._describe(label)

    def _describe(self, label: str = "") -> None:
        self._title.value = plain(f"<b>{escape(self.subject.title)}</b> {escape(label)}")
        self._legend.value = plain(legend_html(self.subject))

    def _send_copy(self, request: dict[str, Any]) -> None:
        self._copied, camera = True, Camera.fitting(self.subject.room, request["aspect"])
        if "look" in request:
            copy = _picture(self.parts, _moved(camera, **request["look"]), request["width"], request["aspect"])
        else:
            copy = page_of(self.stream, camera).encode()
        self._frame.send({"answers": request["id"]}, [copy])


def _moved(camera: Camera, turn: float, tilt: float, zoom: float) -> Camera:
    """Swung about its focus by these radians, sideways and upwards, and `zoom` times as near."""
    x, y, z = camera.position - camera.focus
    azimuth, elevation = math.atan2(y, x) + turn, math.atan2(z, math.hypot(x, y)) + tilt
    back = np.array([math.cos(azimuth), math.sin(azimuth), math.tan(elevation)]) * math.cos(elevation)
    return Camera(camera.focus + back * math.hypot(x, y, z) / zoom, camera.focus)


def _picture(parts: Drawing, camera: Camera, width: float, aspect: float) -> bytes:
    width, file = min(width, math.sqrt(_MOST_PIXELS * aspect)), io.BytesIO()
    Image.fromarray(rendered(parts, camera, math.ceil(width), math.ceil(width / aspect))).save(file, "png")
    return file.getvalue()


def _aspect_of(room: Room) -> float:
    """Width over height of a view that the room fills."""
    x0, y0, x1, y1 = room.floor.bounds
    depth, length = sorted((x1 - x0, y1 - y0)) if runs_along_y(room) else (y1 - y0, x1 - x0)
    return float(np.clip(length / (0.8 * depth + 0.6 * room.height), 1.3, 3.2))


def plain(html: str) -> str:
    """HTML in which Jupyter will not take dollar signs for mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="line-height:1.5">{html}</div>'


def present(widget: Any, view: LiveView, text: str) -> None:
    """Display a widget, then a picture of its view as an output of its own, which outlives the kernel."""
    display(widget._repr_mimebundle_() | {"text/plain": text}, raw=True)
    display({"image/png": still_png(view.subject, view.parts), "text/plain": "<Picture>"}, raw=True)
