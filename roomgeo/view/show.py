"""`show`: the 3D scene in a notebook, in a window, in a file, or in the user's own plotter."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from roomgeo.base.disk import PathLike, as_path, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.view.frontend import has_display, in_notebook
from roomgeo.view.layers import Drawable, Subject
from roomgeo.view.scene.still import still_png

# pyvista and the widgets are slow to import, so each is imported only by the function that needs it.
if TYPE_CHECKING:
    import pyvista


def show(
    x: Drawable, layer: str | None = None, *, png: PathLike | None = None, plotter: pyvista.Plotter | None = None
) -> None:
    """Show a room, a plan, rates or traced paths in 3D: live in a notebook, in a window from a script.

    Drag to turn, and shift-drag to pan. The wheel zooms, in a notebook after a click in the view. Each cell's colour
    lies on the surface under it.

    Args:
        x: What to show: a room, a plan, or the result of `throughput` or `trace`.
        layer: "shadow", "in_view", "serving", "chance", "throughput", "signal" or "snr". None is the one that
            suits `x`.
        png: Write a picture to this file instead. That needs no display.
        plotter: Draw into the active subplot of this pyvista Plotter instead, in place of what roomgeo drew there
            before. Add to it as you like, and then call its own `show`.

    Raises:
        RoomgeoError: If `x` cannot be drawn, if the layer is unknown or `x` has no plan for it, if `png` does not end
            in .png or cannot be written, if the plotter is closed, or if both `png` and `plotter` are given.

    Example:
        >>> import roomgeo as rg
        >>> from pathlib import Path
        >>> plan = rg.evaluate(rg.Room.rectangle(4, 3), [(1, 1)], grid=0.5)
        >>> rg.show(plan, "in_view", png="view.png")
        >>> Path("view.png").read_bytes()[1:4]
        b'PNG'
    """
    if plotter is not None:
        if png is not None:
            raise RoomgeoError(f'give png or plotter, not both. plotter.screenshot("{png}") writes its picture.')
        _show_in_plotter(plotter, x, layer)
        return

    subject = Subject.of(x, layer)
    if png is not None:
        _write_png(subject, png)
    elif in_notebook():
        _show_in_notebook(subject)
    elif has_display():
        _show_in_window(subject)
    else:
        warnings.warn('there is no display for a window. Write a picture with show(x, png="view.png").', stacklevel=2)


def _write_png(subject: Subject, png: PathLike) -> None:
    """Write a picture of the subject to a file, whose name must end in .png."""
    path = as_path(png)
    if path.suffix.lower() != ".png":
        raise RoomgeoError(f"cannot write the picture as {png}. End the name in .png.")
    write_bytes(path, still_png(subject))


def _show_in_notebook(subject: Subject) -> None:
    """Display a live view under the running cell."""
    from roomgeo.view.live import LiveView, present

    view = LiveView(subject)
    present(view, view, subject.title)


def _show_in_plotter(plotter: pyvista.Plotter, x: Drawable, layer: str | None) -> None:
    """Draw into the user's plotter. It is checked first, since a layer may take long to trace."""
    from roomgeo.view.scene.plotter import check_plotter, draw_into

    check_plotter(plotter)
    draw_into(plotter, Subject.of(x, layer))


def _show_in_window(subject: Subject) -> None:
    """Open a window, and return when the user closes it."""
    from roomgeo.view.scene.plotter import draw_into
    from roomgeo.view.scene.stage import Stage

    plotter = Stage(title=subject.title, window_size=(1200, 800), notebook=False).plotter
    draw_into(plotter, subject)
    plotter.enable_terrain_style(mouse_wheel_zooms=True)
    plotter.show()
