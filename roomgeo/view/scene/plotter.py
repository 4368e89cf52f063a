"""The scene, its title and its legend in a pyvista Plotter: the user's own, or that of a window."""

import reprlib
from typing import Any

import numpy as np
import pyvista

from roomgeo.base.errors import RoomgeoError
from roomgeo.view.layers import Subject
from roomgeo.view.legend import legend_of
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.stage import add_part, look_from, pixel_size

# The names of our actors start with this, which tells them from the user's.
_OURS = "roomgeo "
# Pixels: the legend's distance from the corner, the height of its lines, and the room that a swatch takes.
_MARGIN = 12
_LINE = 26
_SWATCH = 30
# A background whose mean of red, green and blue is under this gets white text.
_DARK = 0.5


def check_plotter(plotter: object) -> None:
    """Refuse what is not an open pyvista Plotter."""
    if not isinstance(plotter, pyvista.BasePlotter):
        raise RoomgeoError(
            f"plotter must be a pyvista Plotter, not {reprlib.repr(plotter)}. Make one with pyvista.Plotter()."
        )
    if plotter.render_window is None:
        raise RoomgeoError("this plotter is closed, as it is after its show(). Make a new one with pyvista.Plotter().")


def draw_into(plotter: Any, subject: Subject) -> None:
    """Draw into the active subplot, in place of what roomgeo drew there before. A camera that was set stays put."""
    parts = parts_of(subject)
    for name in list(plotter.renderer.actors):
        if name.startswith(_OURS):
            plotter.remove_actor(name, reset_camera=False, render=False)

    camera = Camera.fitting(subject.room, _aspect(plotter))
    if not plotter.camera_set:
        look_from(plotter, camera)

    for name, part in parts.items():
        if part:
            add_part(plotter, _OURS + name, part, pixel_size(camera))
    _write_legend(plotter, subject)
    plotter.renderer.reset_camera_clipping_range()
    plotter.render()


def _aspect(plotter: Any) -> float:
    """The width over the height of the active subplot."""
    width, height = plotter.window_size
    left, bottom, right, top = plotter.renderer.viewport
    return float(width * (right - left) / (height * (top - bottom)))


def _write_legend(plotter: Any, subject: Subject) -> None:
    """Write the title in the upper right corner, clear of pyvista's toolbar, and the legend in the lower left."""
    ink = "white" if np.mean(plotter.renderer.background_color.float_rgb) < _DARK else "black"

    def write(name: str, text: str, **look: Any) -> Any:
        return plotter.add_text(text, name=_OURS + name, render=False, **look)

    write("title", f"{subject.title}\n{subject.caption}", position="upper_right", font_size=11, color=ink)
    for line, (label, colour) in enumerate(reversed(legend_of(subject))):
        y = _MARGIN + _LINE * line
        # A swatch is text on a background of its own colour.
        swatch = write(f"legend swatch {line}", "oo", position=(_MARGIN, y), font_size=8, color=colour)
        swatch.prop.background_color = colour
        swatch.prop.background_opacity = 1
        write(f"legend label {line}", label, position=(_MARGIN + _SWATCH, y), font_size=9, color=ink)
