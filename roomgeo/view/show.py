"""`show`."""

import os
import sys
import warnings

from roomgeo.disk import PathLike, as_path, write_bytes
from roomgeo.errors import RoomgeoError
from roomgeo.view.camera import Camera
from roomgeo.view.floor_map import in_notebook
from roomgeo.view.layers import Drawable, Subject
from roomgeo.view.scene import parts_of
from roomgeo.view.still import still_png


def show(x: Drawable, layer: str | None = None, *, png: PathLike | None = None) -> None:
    """Show a room, a plan, rates or traced paths in 3D: live in a notebook, in a window from a script.

    Drag to turn, scroll to zoom, and shift-drag to pan. Each cell's colour lies on the surface under it.

    Args:
        x: What to show.
        layer: "shadow", "in_view", "serving", "chance", "throughput", "signal" or "snr". None is the one that
            suits `x`.
        png: Write a picture to this file instead. That needs no display.
    """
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


def _in_window(subject: Subject) -> None:
    from roomgeo.view.stage import Stage

    stage = Stage(title=subject.title, window_size=(1200, 800), notebook=False)
    stage.set(parts_of(subject))
    stage.look(Camera.fitting(subject.room, 1.5))
    stage.plotter.enable_terrain_style(mouse_wheel_zooms=True)
    stage.plotter.add_text(f"{subject.title}\n{subject.caption}", font_size=11, color="black")
    for line, (label, colour) in enumerate(reversed(subject.legend)):
        swatch = stage.plotter.add_text("oo", position=(12, 12 + 26 * line), font_size=8, color=colour).prop
        swatch.background_color, swatch.background_opacity = colour, 1
        stage.plotter.add_text(label, position=(42, 12 + 26 * line), font_size=9, color="black")
    stage.plotter.show()
