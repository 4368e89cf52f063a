"""A live view as a widget."""

from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import numpy as np
import traitlets
from IPython.display import display

from roomgeo.base.errors import fault_text
from roomgeo.geometry.room import Room
from roomgeo.view.layers import Subject
from roomgeo.view.legend import legend_html
from roomgeo.view.live.cells import close_widgets, keep_with_cell
from roomgeo.view.live.copies import copy_of
from roomgeo.view.live.overlay import Event
from roomgeo.view.live.server import running
from roomgeo.view.live.stream import Stream
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.offline import WHEEL_SCRIPT
from roomgeo.view.scene.scale import width_and_depth
from roomgeo.view.scene.shapes import Drawing
from roomgeo.view.scene.still import Still

_FRAME = Path(__file__).with_name("frame")
# From the usual camera, a metre of a room's depth and a metre of its height take so much of the view's height.
_DEPTH_FORESHORTENING = 0.8
_HEIGHT_FORESHORTENING = 0.6
# A view's width over its height stays between these, so that it neither fills the page nor becomes a strip.
_TALLEST_ASPECT = 1.3
_FLATTEST_ASPECT = 3.2


class _Frame(anywidget.AnyWidget):
    """The box in which the scene is drawn. A widget has one script, so the files of frame/ are joined."""

    _esm = "\n".join(path.read_text(encoding="utf-8") for path in [WHEEL_SCRIPT, *sorted(_FRAME.glob("*.js"))])
    _css = (_FRAME / "frame.css").read_text(encoding="utf-8")
    port = traitlets.Int().tag(sync=True)
    secret = traitlets.Unicode().tag(sync=True)
    name = traitlets.Unicode().tag(sync=True)
    aspect = traitlets.Float().tag(sync=True)
    editable = traitlets.Bool().tag(sync=True)
    poster = traitlets.Bytes().tag(sync=True)


class LiveView:
    """A title, the 3D scene and a legend.

    Attributes:
        subject: What is on show.
        stream: The scene, as browsers follow it.
        widget: What a notebook displays.
    """

    def __init__(self, subject: Subject, on_event: Callable[[Event], None] | None = None) -> None:
        self.subject = subject
        self.stream = Stream(parts_of(subject), subject.room, on_event)
        server = running()
        self._frame = _Frame(
            port=server.port,
            secret=server.secret,
            name=server.offer(self.stream),
            aspect=_aspect_of(subject.room),
            editable=bool(on_event),
        )
        self._frame.on_msg(self._answer)
        self._copied = False
        self._title = ipywidgets.HTML().add_class("roomgeo-title")
        self._legend = ipywidgets.HTML().add_class("roomgeo-legend")
        self.widget = ipywidgets.VBox([self._title, self._frame, self._legend]).add_class("roomgeo-live")
        self._describe("", ())

    def draw(
        self,
        subject: Subject,
        extra: Drawing,
        *,
        label: str = "",
        lines: Sequence[tuple[str, str]] = (),
        refit: bool = False,
    ) -> None:
        """Show something else.

        Args:
            subject: What to show.
            extra: Parts to draw besides the subject's own.
            label: Words to follow the title.
            lines: The (label, colour) of each kind of line among the extra parts, for the legend.
            refit: Whether the camera is to take the room in again. Otherwise it stays put.
        """
        self.subject = subject
        self.stream.set(parts_of(subject) | extra, subject.room, refit=refit)
        if refit:
            self._frame.aspect = _aspect_of(subject.room)
        if self._copied:
            self._frame.send({"changed": True, "refit": refit})
        self._describe(label, lines)

    def take_picture(self) -> bytes:
        """A PNG of what is on show, with its title and legend. The frame keeps it, to show until the scene is live."""
        still = Still(self.subject, self.stream.content.parts)
        self._frame.poster = still.bare_png()
        return still.captioned_png()

    def close(self) -> None:
        """Free the scene, and take the widget off every page."""
        self.stream.close()
        self._frame.on_msg(self._answer, remove=True)
        close_widgets(self.widget)

    def _describe(self, label: str, lines: Sequence[tuple[str, str]]) -> None:
        self._title.value = plain(f"<b>{escape(self.subject.title)}</b> {escape(label)}")
        self._legend.value = plain(legend_html(self.subject) + _line_legend(lines))

    def _answer(self, _frame: Any, request: dict[str, Any], _buffers: Any) -> None:
        """Reply to a frame that asks whether the kernel is still there, or for a copy of the scene."""
        reply = {"answers": request["id"]}
        if "aspect" not in request:
            self._frame.send(reply)
            return
        self._copied = True
        try:
            self._frame.send(reply, [copy_of(self.stream.content, request)])
        except Exception as error:  # Jupyter would hide it in the log console
            self._frame.send(reply | {"error": fault_text(error)})


def _line_legend(lines: Sequence[tuple[str, str]]) -> str:
    """A further line of the legend, as HTML, with the label and the colour of each kind of ray."""
    if not lines:
        return ""
    entries = [
        f'<span class="roomgeo-line"><i style="background:{colour}"></i>{escape(label)}</span>'
        for label, colour in lines
    ]
    return f"<br>Rays: {' '.join(entries)}"


def _aspect_of(room: Room) -> float:
    """Width over height of a view that the room fills."""
    width, depth = width_and_depth(room)
    height = _DEPTH_FORESHORTENING * depth + _HEIGHT_FORESHORTENING * room.height
    return float(np.clip(width / height, _TALLEST_ASPECT, _FLATTEST_ASPECT))


def plain(html: str) -> str:
    """HTML in which Jupyter will not take dollar signs for mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="line-height:1.5">{html}</div>'


def present(owner: Any, view: LiveView, text: str) -> None:
    """Display a widget, then a picture of its view as an output of its own, which outlives the kernel.

    Args:
        owner: What has the `widget`. Its `close` is called when no cell shows it any more.
        view: The view in that widget.
        text: What stands for the widget where there is only text.
    """
    keep_with_cell(owner)
    picture = view.take_picture()
    display(owner.widget._repr_mimebundle_() | {"text/plain": text}, raw=True)
    display({"image/png": picture, "text/plain": "<Picture>"}, raw=True)
