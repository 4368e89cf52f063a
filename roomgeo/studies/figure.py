"""Drawing a study's rows as a figure. Matplotlib is imported on first use."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from roomgeo.studies.catalogue import Entry, Panel
from roomgeo.studies.rows import Row

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart, and a marker to go with each.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#555555", "#D55E00")
_MARKERS = "os^vPXD"
# Which of those each method has, in every figure that compares methods.
_COLOUR_OF_METHOD = {
    "best": 6,
    "covering": 0,
    "ses": 0,
    "linear": 1,
    "random": 2,
    "edge": 3,
    "perimeter": 4,
    "cls": 2,
    "brute-force": 5,
}
# Where the colour tells the number of APs, the dashes tell the method.
_DASHES_OF_METHOD = {"best": "-", "covering": "--", "ses": ":"}

# Inches for each panel, for the legend beside them, and for the title and the setting above and below.
_PANEL_WIDTH = 4.2
_PANEL_HEIGHT = 3.5
_LEGEND_WIDTH = 2.2
_TEXT_HEIGHT = 1
# So many characters of the setting fit in an inch.
_CHARACTERS_PER_INCH = 15
# From so many points on, their markers would hide a curve, and their ticks would crowd the x axis.
_TOO_MANY_MARKERS = 30
_TOO_MANY_TICKS = 12
# In pieces per m², as the x axis is: two boxes stand side by side at each density, and densities are 0.1 apart.
_BOX_SPACING = 0.03
_BOX_WIDTH = 0.024


class _Look(NamedTuple):
    """How one series is drawn, in matplotlib's terms."""

    label: str
    colour: str
    marker: str
    dashes: str


def figure_png(entry: Entry, setting: str, rows: Sequence[Row], dpi: int) -> bytes:
    """A PNG file of all the panels of a study, with its title over them and its setting under them."""
    from matplotlib.figure import Figure

    # Four panels make a square, and fewer stand in a line.
    across = 2 if len(entry.panels) == 4 else len(entry.panels)
    down = len(entry.panels) // across
    width = _LEGEND_WIDTH + _PANEL_WIDTH * across
    figure = Figure((width, _TEXT_HEIGHT + _PANEL_HEIGHT * down), layout="constrained")
    grid = figure.subplots(down, across, squeeze=False)

    # The panels share one legend, but for the antenna's, whose series are of another kind.
    legend: dict[str, Artist] = {}
    for panel, axes in zip(entry.panels, grid.ravel(), strict=True):
        _draw_panel(axes, panel, [row for row in rows if row.panel == panel.title])
        if panel.metric == "gain":
            axes.legend(loc="upper left", fontsize=8)
        else:
            handles, labels = axes.get_legend_handles_labels()
            legend.update(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False, fontsize=9)

    figure.suptitle(entry.title, fontweight="bold")
    figure.supxlabel(textwrap.fill(setting, int(_CHARACTERS_PER_INCH * width)), fontsize=8, color="#444444")
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()


def _draw_panel(axes: Axes, panel: Panel, rows: list[Row]) -> None:
    """Draw every series of one panel, and label its axes."""
    names = dict.fromkeys(row.series for row in rows)
    for place, name in enumerate(sorted(names, key=_legend_group)):
        series = [row for row in rows if row.series == name]
        look = _look_of(name, place)
        if panel.style == "box":
            _draw_boxes(axes, series, look, place)
        else:
            _draw_curve(axes, series, look, joined=panel.style != "dots")

    ticks = list(dict.fromkeys(row.x for row in rows))
    if len(ticks) < _TOO_MANY_TICKS and panel.style != "dots":
        axes.set_xticks(ticks)
    if panel.style == "box":
        # Boxes count APs.
        axes.locator_params(axis="y", integer=True)
    axes.set(title=panel.title, xlabel=panel.x, ylabel=panel.y, yscale="log" if panel.style == "log" else "linear")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _legend_group(series: str) -> str:
    """A key that sorts series such as "ses, 2 APs" by their method, and leaves all others in their order."""
    if not series.endswith("APs"):
        return ""
    method, _, _ = series.partition(",")
    return method


def _look_of(series: str, place: int) -> _Look:
    """How to draw a series, given its name and its place among those of its panel."""
    method, _, detail = series.partition(", ")
    if detail.endswith("APs"):
        aps = int(detail.split()[0])
        index = aps - 1
        dashes = _DASHES_OF_METHOD.get(method, "-")
    else:
        index = _COLOUR_OF_METHOD.get(method, place)
        dashes = "-"
    return _Look(series.replace("1 APs", "1 AP"), _COLOURS[index], _MARKERS[index], dashes)


def _draw_curve(axes: Axes, series: list[Row], look: _Look, joined: bool) -> None:
    """Draw the means of one series, `joined` by a line or not, over a band for their confidence intervals."""
    x = [row.x for row in series]
    axes.plot(
        x,
        [row.mean for row in series],
        color=look.colour,
        linestyle=look.dashes if joined else "",
        marker=look.marker if len(series) < _TOO_MANY_MARKERS else "",
        markersize=5,
        label=look.label,
    )
    if series[0].runs > 1:
        lows = [row.low for row in series]
        highs = [row.high for row in series]
        axes.fill_between(x, lows, highs, color=look.colour, alpha=0.15, linewidth=0)


def _draw_boxes(axes: Axes, series: list[Row], look: _Look, place: int) -> None:
    """Draw the quartiles and extremes of one of two series: left of each x for `place` 0, and right for 1."""
    boxes = [{"whislo": row.least, "q1": row.q1, "med": row.median, "q3": row.q3, "whishi": row.most} for row in series]
    positions = np.array([row.x for row in series]) + _BOX_SPACING * (place - 0.5)
    axes.bxp(
        boxes,
        positions,
        widths=_BOX_WIDTH,
        patch_artist=True,
        showfliers=False,
        manage_ticks=False,
        boxprops={"facecolor": look.colour},
        medianprops={"color": "black", "linewidth": 2},
        label=look.label,
    )
