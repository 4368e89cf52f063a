"""`show`."""

import os
import sys
import warnings
from typing import Any

from roomgeo.base.disk import PathLike, as_path, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.view.layers import Drawable, Subject
from roomgeo.view.maps.floor_map import in_notebook
from roomgeo.view.scene.still import still_png


def show(x: Drawable, layer: str | None = None, *, png: PathLike | None = None, plotter: Any = None) -> None:
    """Show a room, a plan, rates or traced paths in 3D: live in a notebook, in a window from a script.

    Drag to turn, and shift-drag to pan. The wheel zooms, in a notebook after a click in the view. Each cell's colour
    lies on the surface under it.

    Args:
        x: What to show.
        layer: "shadow", "in_view", "serving", "chance", "throughput", "signal" or "snr". None is the one that
            suits `x`.
        png: Write a picture to this file instead. That needs no display.
        plotter: Draw into the active subplot of this pyvista Plotter instead, in place of what roomgeo drew there
            before. Add to it as you like, and then call its own `show`.
    """
    if plotter is not None:
        if png is not None:
            raise RoomgeoError(f'give png or plotter, not both. plotter.screenshot("{png}") writes its picture.')
        _in_plotter(plotter, x, layer)
        return
    subject = Subject.of(x, layer)
    if png is not None:
        if as_path(png).suffix.lower() != ".png":
            raise RoomgeoError(f"cannot write the picture as {png}. End the name in .png.")
        write_bytes(as_path(png), still_png(subject))
    elif in_notebook():
        from roomgeo.view.live import LiveView, present

        view = LiveView(subject)
        present(view, view, subject.title)
    elif sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        warnings.warn('there is no display for a window. Write a picture with show(x, png="view.png").', stacklevel=2)
    else:
        _in_window(subject)


def _in_plotter(plotter: Any, x: Drawable, layer: str | None) -> None:
    from roomgeo.view.scene.plotter import check_plotter, draw_into

    check_plotter(plotter)
    draw_into(plotter, Subject.of(x, layer))


def _in_window(subject: Subject) -> None:
    from roomgeo.view.scene.plotter import draw_into
    from roomgeo.view.scene.stage import Stage

    plotter = Stage(title=subject.title, window_size=(1200, 800), notebook=False).plotter
    draw_into(plotter, subject)
    plotter.enable_terrain_style(mouse_wheel_zooms=True)
    plotter.show()
