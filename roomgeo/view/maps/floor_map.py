"""`plot`: the floor map, and coverage against the number of APs."""

import io
import sys
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import areas_of
from roomgeo.base.values import percent
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import structure_of
from roomgeo.planning.plan import Plan
from roomgeo.view import layers, styles
from roomgeo.view.layers import Drawable, Layer, Subject
from roomgeo.view.maps.dimensions import dimension
from roomgeo.view.maps.floor_plan import draw_room, patch
from roomgeo.view.maps.layout import LEGEND, arrange
from roomgeo.view.scene.paths import draw_profile, draw_rays
from roomgeo.view.scene.underlay import draw_picture

_MOST_NUMBERED = 40


class Picture(Figure):
    """A figure that a notebook shows once, without pyplot."""

    def _repr_png_(self) -> bytes:
        return png_of(self, 90)

    def __repr__(self) -> str:
        return "<Figure>"


def png_of(figure: Figure, dpi: int) -> bytes:
    """The figure as a PNG."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()


def map_png(x: Drawable, layer: str | None = None) -> bytes:
    """What `plot` draws, as a PNG."""
    figure = Figure()
    fill(figure, Subject.of(x, layer), curve=layer is None and isinstance(x, Plan))
    return png_of(figure, 120)


def in_notebook() -> bool:
    """Whether a Jupyter kernel runs this code."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def plot(x: Drawable, layer: str | None = None, *, ax: Any = None) -> Figure:
    """Draw a room, a plan, a throughput result or traced paths from above.

    Beside a plan of several APs goes its coverage curve, and beside paths their power-delay profile.

    Args:
        x: What to draw.
        layer: "shadow", "in_view", "serving", "chance", "throughput", "signal" or "snr"; or "curve" for the curve
            alone.
        ax: Matplotlib axes to draw the map, or the curve, into.

    Returns:
        The matplotlib figure.
    """
    subject = Subject.of(x, None if layer == "curve" else layer)
    if layer == "curve" and not subject.plan:
        raise RoomgeoError("the curve needs a plan, and this is none. Get one from place or evaluate.")
    if ax is None and in_notebook():
        figure: Figure = Picture(layout="compressed")
    elif ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="compressed")
    else:
        figure = ax.figure
    if subject.plan and layer == "curve":
        if ax is None:
            figure.set_size_inches(5.5, 3.6)
        draw_curve(ax or figure.subplots(), subject.plan)
    elif ax is None:
        fill(figure, subject, curve=layer is None and isinstance(x, Plan))
    else:
        draw_map(ax, subject)
    return figure


def fill(figure: Figure, subject: Subject, *, curve: bool = False, dimensions: bool = False) -> Any:
    """Draw into an empty figure, and give it the room's shape. Returns the map's axes."""
    figure.set_layout_engine("none")
    ax, chart = figure.add_axes((0, 0, 1, 1)), None
    if subject.paths:
        draw_profile(chart := figure.add_axes((0, 0, 1, 1)), subject.paths)
    elif curve and subject.plan and len(subject.plan.positions) > 1:
        draw_curve(chart := figure.add_axes((0, 0, 1, 1)), subject.plan)
    handles = _map(ax, subject)
    if dimensions and subject.plan:
        dimension(ax, subject.plan)
    arrange(figure, ax, chart, handles, 1.2 if dimensions else 1)
    return ax


def draw_map(ax: Any, subject: Subject) -> None:
    """Into the caller's own axes, with a legend below."""
    if handles := _map(ax, subject):
        ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=4, **LEGEND)


def _map(ax: Any, subject: Subject) -> list[Patch]:
    """With metres on the axes. Returns the legend's entries."""
    room, plan = subject.room, subject.plan
    floor = draw_room(ax, room, float(np.mean(plan.client_height)) if plan and plan.client_height is not None else None)
    rules = plan.rules if plan else room.rules
    handles = [
        Patch(facecolor=colour, edgecolor="#999999", label=label) for label, colour in subject.entries(on_map=True)
    ]
    for shape in rules.keep_out:
        patch(ax, shape, facecolor="none", edgecolor=layers.KEEP_OUT, hatch="//", zorder=4).set_clip_path(floor)
    for shape in rules.zones:
        patch(ax, shape, facecolor="none", edgecolor=layers.ZONE, linestyle="--", linewidth=1.5, zorder=4)
    if plan and subject.layer:
        _points(ax, plan, subject.layer, floor, sharp=subject.sharp)
        handles += _leeway(ax, plan) if subject.layer.name == "shadow" else []
        colours = [
            layers.EXISTING if index < len(rules.existing) else layers.AP for index in range(len(plan.positions))
        ]
        numbered = len(colours) < _MOST_NUMBERED
        ax.scatter(
            *plan.positions[:, :2].T, 190 if numbered else 30, colours, edgecolors="white", zorder=6, clip_on=False
        )
        for number, (x, y, _) in enumerate(plan.positions if numbered else (), 1):
            ax.text(x, y, number, color="white", size=8, weight="bold", ha="center", va="center_baseline", zorder=7)
    if subject.paths:
        draw_rays(ax, subject.paths)
    if room.picture:
        draw_picture(ax, room.picture)
    slack = max(structure_of(room).tolerance.slack, 0.2 * bool(room.picture))
    x0, y0, x1, y1 = room.floor.envelope.buffer(0.025 * room.floor.envelope.length / 4 + 2 * slack).bounds
    ax.set(xlim=(x0, x1), ylim=(y0, y1), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    ax.set_title(subject.title + f"\n{subject.caption}" * bool(plan), size=10, parse_math=False)
    ax.spines[:].set_visible(False)
    return handles


def draw_curve(ax: Any, plan: Plan) -> None:
    """Coverage against the number of APs, with the first counts that pass 90% and 99% marked."""
    first = min(max(len(plan.rules.existing), 1), len(plan.positions))
    counts, shares = np.arange(first, len(plan.curve)), plan.curve[first:]
    ax.plot(counts, 100 * shares, color=layers.AP, marker="o", markersize=4 if len(counts) < 40 else 0)
    marked = {0, len(shares) - 1} | {int(np.argmax(shares >= level)) for level in (0.9, 0.99)}
    for index in sorted(marked):
        offset = (0, 7) if index == len(shares) - 1 else (5, -11)
        align = "center" if offset[1] > 0 else "left"
        ax.annotate(
            percent(float(shares[index])),
            (counts[index], 100 * shares[index]),
            offset,
            textcoords="offset points",
            size=8.5,
            ha=align,
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="APs", ylabel="coverage (%)")
    ax.set_title("Coverage by number of APs", size=10)
    ax.margins(0.1, 0.18)
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.set_yticks([tick for tick in ax.get_yticks() if ax.get_ylim()[0] <= tick <= 100.0001])
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)


def _points(ax: Any, plan: Plan, layer: Layer, floor: Any, *, sharp: bool) -> None:
    if plan.client_height is None:
        served = plan.serving >= 0
        links = np.stack([plan.points[served, :2], plan.positions[plan.serving[served], :2]], axis=1)
        ax.add_collection(LineCollection(list(links), color=layers.AP, linewidth=0.7, alpha=0.5, zorder=4))
        ax.scatter(*plan.points[:, :2].T, 50, layer.colours, marker="^", edgecolors=styles.INK, zorder=5)
        return
    grid = Grid.over(plan.room.floor.bounds, plan.grid)
    image = np.zeros((grid.ny * grid.nx, 4))
    image[grid.index(layer.points)] = np.column_stack([layer.colours, np.ones(len(layer.points))])
    if sharp:
        image[grid.index(plan.points)] = (*layers.rgb(layers.SERVED), 1)
        for order, (region, _, colour) in enumerate(layers.sharp_patches(plan)):
            # The line keeps a hairline of shadow in sight.
            width = 0.5 * (colour != layers.SERVED)
            patch(ax, region, facecolor=colour, edgecolor=colour, linewidth=width, zorder=2.1 + order / 1000)
    shown = ax.imshow(
        image.reshape(grid.ny, grid.nx, 4), extent=grid.extent, origin="lower", interpolation="nearest", zorder=2
    )
    shown.set_clip_path(floor)


def _leeway(ax: Any, plan: Plan) -> list[Patch]:
    """Each new AP's leeway, and its entry in the legend. A large patch is only outlined, so as not to hide the map."""
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": layers.AP, "linewidth": 0.9, "hatch_linewidth": 0.2}
    shapes = plan.leeway[len(plan.rules.existing) :] if len(plan.positions) < _MOST_NUMBERED else ()
    for shape in shapes:
        if shape.area:
            dots = "..." if shape.area < 0.3 * plan.room.area else None
            width = {"linewidth": 3.5} if shape.area < 2e-3 * shape.length else {}
            patch(ax, areas_of(shape), hatch=dots, zorder=4.6, **look | width)
        else:
            ax.scatter(*shapely.get_coordinates(shape).T, 30, "white", edgecolors=layers.AP, zorder=4.6)
    return [Patch(hatch="...", label="AP may move here", **look)] * bool(shapes)
