"""A live view as a widget."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets
from IPython.display import display

from roomgeo.geometry.room import structure_of
from roomgeo.values import Floats
from roomgeo.view.camera import Camera
from roomgeo.view.layers import Subject, legend_html
from roomgeo.view.scene import Drawing, parts_of
from roomgeo.view.still import still_png
from roomgeo.view.stream import Stream

# A view is never narrower than this for its height, so the room stays in frame however little space it gets.
_ASPECT = 1.3


class _Frame(anywidget.AnyWidget):
    _esm = Path(__file__).with_name("frame.js").read_text(encoding="utf-8")
    port = traitlets.Int().tag(sync=True)
    secret = traitlets.Unicode().tag(sync=True)
    name = traitlets.Unicode().tag(sync=True)
    aspect = traitlets.Float().tag(sync=True)


class LiveView(ipywidgets.VBox):
    """A title, the 3D scene and a legend."""

    def __init__(self, subject: Subject, on_click: Callable[[Floats], None] | None = None) -> None:
        self.subject, self.parts = subject, parts_of(subject)
        self.stream = Stream(self.parts, Camera.fitting(subject.room, _ASPECT), on_click)
        self._title, self._legend = ipywidgets.HTML(), ipywidgets.HTML()
        server = self.stream.server
        frame = _Frame(port=server.port, secret=server.secret, name=self.stream.name, aspect=_ASPECT)
        super().__init__([self._title, frame, self._legend], layout={"flex": "1 1 0", "min_width": "0"})
        self._describe()

    def draw(self, subject: Subject, extra: Drawing, label: str) -> None:
        """Show something else. The camera stays put, unless this is another room, which it might not have in view."""
        old, new = self.subject.room, subject.room
        moved = (old.name, structure_of(old).shell.mesh) != (new.name, structure_of(new).shell.mesh)
        self.subject, self.parts = subject, parts_of(subject) | extra
        self.stream.set(self.parts, Camera.fitting(subject.room, _ASPECT) if moved else None)
        self._describe(label)

    def _describe(self, label: str = "") -> None:
        self._title.value = plain(f"<b>{escape(self.subject.title)}</b> {escape(label)}")
        self._legend.value = plain(legend_html(self.subject))


def plain(html: str) -> str:
    """HTML in which Jupyter will not take dollar signs for mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="line-height:1.5">{html}</div>'


def present(widget: Any, view: LiveView, text: str) -> None:
    """Display a widget, then a picture of its view as an output of its own, which outlives the kernel."""
    display(widget._repr_mimebundle_() | {"text/plain": text}, raw=True)
    display({"image/png": still_png(view.subject, view.parts), "text/plain": "<Picture>"}, raw=True)
