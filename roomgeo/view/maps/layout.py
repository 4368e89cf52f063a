"""Where a map, its legend and a chart go, so that the figure has the room's shape. Lengths are in inches.

Usually the legend is under the map and the chart beside it. A wide map has both under it, and a narrow one both beside.
"""

import math
import textwrap
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

LEGEND_LOOK: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "columnspacing": 1}

# Aspects, as width over height, beyond which a map is wide, narrow, or a mere strip.
_WIDE = 2.6
_NARROW = 0.6
_STRIP = 0.35

# The map's area in square inches, and the most that it takes each way, so that it fits a screen. A strip may be taller.
_AREA = 29.0
_WIDEST = 11.0
_TALLEST = 6.2
_TALLEST_STRIP = 8.5

# The chart's usual size, and the least and the most height that it may take under or beside a long map.
_CHART_WIDTH = 3.1
_CHART_HEIGHT = 2.9
_LOWEST_CHART = 1.7
_TALLEST_CHART = 3.6

# Space for an axis's numbers and name, to the left of the axes and under them.
_Y_LABELS = 0.7
_X_LABELS = 0.55
# Space for a line of the title, between the title and the map, and round everything.
_TITLE_LINE = 0.18
_TITLE_GAP = 0.08
_BORDER = 0.14
# Space for the last number of an x axis, which sticks out to the right.
_OVERHANG = 0.1
# Gaps between the parts. One above a chart holds the chart's title.
_MAP_TO_CHART = 0.35
_NARROW_MAP_TO_CHART = 0.2
_NARROW_MAP_TO_LEGEND = 0.3
_ABOVE_CHART_BESIDE = 0.6
_ABOVE_CHART_UNDER = 0.45

# An axis has a tick for each such length, so that its numbers stay apart, but from the fewest to the most.
_TICK_SPACING = 0.45
_FEWEST_TICKS = 2
_MOST_TICKS = 10
# No column of a legend is narrower, so a legend with too many columns need not be drawn to be measured.
_NARROWEST_COLUMN = 0.8
# A title is wrapped at about so many letters to the inch, and each of its lines is cut off after so many.
_LETTERS_PER_INCH = 12
_MOST_TITLE_LINES = 3


class _Size(NamedTuple):
    width: float
    height: float


class _Box(NamedTuple):
    """A rectangle, measured to the right and down from the map's upper left corner."""

    left: float
    top: float
    width: float = 0
    height: float = 0


class _Layout(NamedTuple):
    """The legend's upper left corner, the place for a chart, and the size of the map and the legend together."""

    legend: _Box
    chart: _Box
    extent: _Size


def arrange(figure: Figure, ax: Axes, chart: Axes | None, handles: list[Patch], scale: float = 1.0) -> None:
    """Size a figure, place its axes, and add the legend.

    Args:
        figure: The figure, which has no layout engine.
        ax: The map, which is drawn already.
        chart: The chart that goes with it, if any.
        handles: The entries of the legend.
        scale: How many times its usual size the map is.
    """
    x0, x1 = ax.get_xlim()
    y0, y1 = ax.get_ylim()
    aspect = (x1 - x0) / (y1 - y0)
    is_narrow = aspect < _NARROW
    map_size = _map_size(aspect, scale)
    ax.xaxis.set_major_locator(_ticks_along(map_size.width))
    ax.yaxis.set_major_locator(_ticks_along(map_size.height))

    # Place the legend and the chart round the map.
    if is_narrow:
        layout = _legend_beside(map_size, _add_legend(ax, handles, widest=0))
    else:
        legend_size = _add_legend(ax, handles, widest=map_size.width + _Y_LABELS)
        layout = _legend_under(map_size, legend_size, chart_under=aspect > _WIDE)
    right, bottom = layout.extent
    if chart:
        right = max(right, layout.chart.left + layout.chart.width + _OVERHANG)
        bottom = max(bottom, layout.chart.top + layout.chart.height + _X_LABELS)

    # A narrow map's title starts at its left edge, and runs on over the legend.
    title_width = right if is_narrow else map_size.width
    title_lines = _wrap_title(ax, title_width + _Y_LABELS / 2)
    if is_narrow:
        ax.title.set(x=0, ha="left")
    above_map = _BORDER + _TITLE_GAP + _TITLE_LINE * title_lines

    whole = _Size(_Y_LABELS + right + _BORDER, above_map + bottom + _BORDER / 2)
    figure.set_size_inches(whole)
    ax.set_position(_as_shares(_Box(0, 0, *map_size), whole, above_map))
    if chart:
        chart.set_position(_as_shares(layout.chart, whole, above_map))
    legend = ax.get_legend()
    if legend:
        x, y, _, _ = _as_shares(layout.legend, whole, above_map)
        legend.set_bbox_to_anchor((x, y), figure.transFigure)


def _map_size(aspect: float, scale: float) -> _Size:
    """The size of a map whose width over height is `aspect`."""
    tallest = _TALLEST_STRIP if aspect < _STRIP else _TALLEST
    width = scale * min(math.sqrt(_AREA * aspect), _WIDEST, tallest * aspect)
    return _Size(width, width / aspect)


def _ticks_along(length: float) -> MaxNLocator:
    """Ticks at round numbers, as many as an axis of this length has room for."""
    count = max(min(int(length / _TICK_SPACING), _MOST_TICKS), _FEWEST_TICKS)
    return MaxNLocator(count, steps=[1, 2, 5, 10], min_n_ticks=1)


def _legend_beside(map_size: _Size, legend_size: _Size) -> _Layout:
    """The layout with the legend to the right of the map, and the chart under the legend."""
    legend = _Box(map_size.width + _NARROW_MAP_TO_LEGEND, 0)
    height_left = map_size.height - legend_size.height - _ABOVE_CHART_BESIDE
    chart = _Box(
        left=map_size.width + _NARROW_MAP_TO_CHART + _Y_LABELS,
        top=legend_size.height + _ABOVE_CHART_BESIDE,
        width=_CHART_WIDTH,
        height=max(min(height_left, _TALLEST_CHART), _LOWEST_CHART),
    )
    extent = _Size(legend.left + legend_size.width, max(map_size.height + _X_LABELS, legend_size.height))
    return _Layout(legend, chart, extent)


def _legend_under(map_size: _Size, legend_size: _Size, *, chart_under: bool) -> _Layout:
    """The layout with the legend under the map, and the chart under both or else to the right of the map."""
    # The legend is centred. One that is wider than the map sticks out to the left only.
    spare_width = map_size.width - legend_size.width
    legend = _Box(min(spare_width / 2, spare_width), map_size.height + _X_LABELS)
    extent = _Size(map_size.width + _OVERHANG, legend.top + legend_size.height)
    if chart_under:
        chart = _Box(0, extent.height + _ABOVE_CHART_UNDER, map_size.width, _LOWEST_CHART)
    else:
        top = max(map_size.height - _CHART_HEIGHT, 0) / 2
        chart = _Box(map_size.width + _MAP_TO_CHART + _Y_LABELS, top, _CHART_WIDTH, _CHART_HEIGHT)
    return _Layout(legend, chart, extent)


def _as_shares(box: _Box, whole: _Size, above_map: float) -> tuple[float, float, float, float]:
    """A box as matplotlib takes it: left, bottom, width and height, in shares of the whole figure."""
    left = (_Y_LABELS + box.left) / whole.width
    bottom = 1 - (above_map + box.top + box.height) / whole.height
    return left, bottom, box.width / whole.width, box.height / whole.height


def _add_legend(ax: Axes, handles: list[Patch], widest: float) -> _Size:
    """Add a legend in the fewest rows that are no wider than `widest`, or else in one column. Returns its size."""
    dpi = ax.figure.dpi
    size = _Size(0, 0)
    column_counts = {math.ceil(len(handles) / rows) for rows in range(1, len(handles) + 1)}
    for columns in sorted(column_counts, reverse=True):
        if columns > 1 and _NARROWEST_COLUMN * columns >= widest:
            continue
        # Each legend takes the place of the one before.
        legend = ax.legend(handles=handles, loc="upper left", borderaxespad=0, ncols=columns, **LEGEND_LOOK)
        in_pixels = legend.get_window_extent(RendererAgg(1, 1, dpi))
        size = _Size(in_pixels.width / dpi, in_pixels.height / dpi)
        if size.width <= widest:
            break
    return size


def _wrap_title(ax: Axes, width: float) -> int:
    """Wrap the map's title to a width. Returns its number of lines."""
    letters = int(_LETTERS_PER_INCH * width)
    lines = []
    for line in ax.get_title().split("\n"):
        lines += textwrap.wrap(line, letters, max_lines=_MOST_TITLE_LINES)
    ax.title.set_text("\n".join(lines))
    return len(lines)
