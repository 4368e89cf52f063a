"""`plot`: a room or a result from above, with its legend and a chart."""

from __future__ import annotations

import io
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from roomgeo.base.errors import RoomgeoError
from roomgeo.geometry.room import Room, structure_of
from roomgeo.planning.plan import Plan
from roomgeo.view import styles
from roomgeo.view.frontend import in_notebook
from roomgeo.view.layers import Drawable, Subject
from roomgeo.view.legend import legend_of
from roomgeo.view.maps import overlays
from roomgeo.view.maps.charts import draw_curve, draw_profile
from roomgeo.view.maps.dimensions import draw_dimensions
from roomgeo.view.maps.floor_plan import draw_room
from roomgeo.view.maps.layout import LEGEND_LOOK, arrange

# Dots per inch. A notebook keeps every picture in its file, so it gets fewer.
_NOTEBOOK_DPI = 90
_FILE_DPI = 120
# Inches: the size of a figure with the curve alone.
_CURVE_SIZE = (5.5, 3.6)
# A map with dimensions is so many times as large, to make room for their numbers.
_DIMENSIONED_SCALE = 1.2
# The margin round a map, as a share of the mean of its sides.
_MARGIN_SHARE = 0.025
# Metres by which the walls in a room's picture may lie outside the floor.
_PICTURE_SLACK = 0.2


def plot(x: Drawable, layer: str | None = None, *, ax: Axes | None = None) -> Figure:
    """Draw a room, a plan, a throughput result or traced paths from above.

    Beside a plan of several APs goes its coverage curve, and beside paths their power-delay profile.

    Args:
        x: What to draw: a room, a plan, or the result of `throughput` or `trace`.
        layer: "shadow", "in_view", "serving", "chance", "throughput", "signal" or "snr"; or "curve" for the curve
            alone. None is the layer that suits `x`.
        ax: Matplotlib axes to draw the map, or the curve, into. None makes a new figure.

    Returns:
        The matplotlib figure. A notebook shows it; in a script, call its `savefig` or `matplotlib.pyplot.show`.

    Raises:
        RoomgeoError: If `x` cannot be drawn, if the layer is unknown, or if `x` has no plan for the layer or the curve.

    Example:
        >>> import roomgeo as rg
        >>> plan = rg.evaluate(rg.Room.rectangle(4, 3), [(1, 1)], grid=0.5)
        >>> figure = rg.plot(plan, "in_view")
        >>> print(figure.axes[0].get_title())
        1 AP, 100% covered
        APs in view at 1 m
        >>> figure.savefig("map.png")
    """
    if layer == "curve":
        return _plot_curve(x, ax)
    subject = Subject.of(x, layer)
    if ax is None:
        figure = _new_figure()
        fill(figure, subject, curve=_comes_with_curve(x, layer))
        return figure

    # The caller has laid out the figure, so the legend just goes under the axes.
    handles = _draw_map(ax, subject)
    if handles:
        ax.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=4, **LEGEND_LOOK
        )
    return cast(Figure, ax.figure)


def map_png(x: Drawable, layer: str | None = None) -> bytes:
    """What `plot` draws, as the bytes of a PNG file."""
    figure = Figure()
    fill(figure, Subject.of(x, layer), curve=_comes_with_curve(x, layer))
    return png_of(figure, _FILE_DPI)


def png_of(figure: Figure, dpi: int) -> bytes:
    """A figure as the bytes of a PNG file."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()


def fill(figure: Figure, subject: Subject, *, curve: bool = False, dimensions: bool = False) -> Axes:
    """Draw a map into an empty figure, and give the figure the room's shape.

    Args:
        figure: The empty figure.
        subject: What to draw.
        curve: Whether a plan of several APs gets its coverage curve.
        dimensions: Whether a plan gets the lengths of the walls, and the APs' distances from them.

    Returns:
        The map's axes.
    """
    # Axes fill the whole figure until `arrange` places them.
    figure.set_layout_engine("none")
    whole_figure = (0, 0, 1, 1)
    ax = figure.add_axes(whole_figure)

    chart = None
    if subject.paths:
        chart = figure.add_axes(whole_figure)
        draw_profile(chart, subject.paths)
    elif curve and subject.plan and len(subject.plan.positions) > 1:
        chart = figure.add_axes(whole_figure)
        draw_curve(chart, subject.plan)

    handles = _draw_map(ax, subject)
    if dimensions and subject.plan:
        draw_dimensions(ax, subject.plan)
    arrange(figure, ax, chart, handles, _DIMENSIONED_SCALE if dimensions else 1)
    return ax


class _NotebookFigure(Figure):
    """A figure that a notebook shows once. One from pyplot would be shown a second time when its cell ends."""

    def _repr_png_(self) -> bytes:
        return png_of(self, _NOTEBOOK_DPI)

    def __repr__(self) -> str:
        return "<Figure>"


def _new_figure() -> Figure:
    """An empty figure that a notebook can display, or that `pyplot.show` can in a script."""
    if in_notebook():
        return _NotebookFigure(layout="compressed")
    from matplotlib import pyplot

    return pyplot.figure(layout="compressed")


def _comes_with_curve(x: Drawable, layer: str | None) -> bool:
    """Whether the curve goes beside the map: only for a plan of which no particular layer was asked."""
    return layer is None and isinstance(x, Plan)


def _plot_curve(x: Drawable, ax: Axes | None) -> Figure:
    """Draw the coverage curve alone, into these axes or into a new figure. Returns the figure."""
    plan = Subject.of(x).plan
    if not plan:
        raise RoomgeoError("the curve needs a plan, and this is none. Get one from place or evaluate.")
    if ax is None:
        figure = _new_figure()
        figure.set_size_inches(_CURVE_SIZE)
        ax = figure.subplots()
    draw_curve(ax, plan)
    return cast(Figure, ax.figure)


def _draw_map(ax: Axes, subject: Subject) -> list[Patch]:
    """Draw a subject from above, with a title and with metres on the axes. Returns the entries for its legend."""
    room = subject.room
    plan = subject.plan
    swatches = legend_of(subject, on_map=True)
    handles = [Patch(facecolor=colour, edgecolor=styles.SWATCH_EDGE, label=label) for label, colour in swatches]

    floor = draw_room(ax, room, _section_height(plan))
    overlays.draw_rules(ax, plan.rules if plan else room.rules, floor)
    if plan and subject.layer:
        if plan.client_height is None:
            overlays.draw_clients(ax, plan, subject.layer)
        else:
            overlays.draw_cells(ax, plan, subject.layer, floor, sharp=subject.sharp)
        if subject.shows_shadow:
            handles += overlays.draw_leeway(ax, plan)
        overlays.draw_aps(ax, plan)
    if subject.paths:
        overlays.draw_rays(ax, subject.paths)
    if room.picture:
        overlays.draw_picture(ax, room.picture)

    _frame(ax, room)
    title = f"{subject.title}\n{subject.caption}" if plan else subject.title
    ax.set_title(title, size=10, parse_math=False)
    return handles


def _section_height(plan: Plan | None) -> float | None:
    """The metres above the floor at which the room is cut: those of the plan's cells. None if there are no cells."""
    if plan is None or plan.client_height is None:
        return None
    return float(np.mean(plan.client_height))


def _frame(ax: Axes, room: Room) -> None:
    """Fit the axes round the room, to one scale, with a margin that takes in the walls of a scan or a picture."""
    slack = structure_of(room).tolerance.slack
    if room.picture:
        slack = max(slack, _PICTURE_SLACK)
    envelope = room.floor.envelope
    mean_side = envelope.length / 4
    x0, y0, x1, y1 = envelope.buffer(_MARGIN_SHARE * mean_side + 2 * slack).bounds
    ax.set(xlim=(x0, x1), ylim=(y0, y1), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    ax.spines[:].set_visible(False)
