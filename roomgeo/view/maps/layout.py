"""Where a map, its legend and a chart go, so that the figure has the room's shape. Lengths are in inches."""

import math
import textwrap
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# The map's area, and the most that it takes each way.
_AREA, _WIDEST, _TALLEST = 29.0, 11.0, 8.5
# A room this many times as wide as it is deep has the chart under it; one this narrow has the legend beside it.
_WIDE, _NARROW = 2.6, 0.6
# Space for an axis's numbers and name, to its left and under it; for a line of title; and round everything.
_LEFT, _UNDER, _LINE, _EDGE = 0.7, 0.55, 0.18, 0.14
_CHART = (3.1, 2.9)
_LETTERS_PER_INCH = 12
LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "columnspacing": 1}


def arrange(figure: Figure, ax: Any, chart: Any, handles: list[Any], scale: float = 1.0) -> None:
    """Size the figure and place its axes, which are drawn already. `chart` may be None; `scale` enlarges the map."""
    (x0, x1), (y0, y1) = ax.get_xlim(), ax.get_ylim()
    aspect = (x1 - x0) / (y1 - y0)
    width = scale * min(math.sqrt(_AREA * aspect), _WIDEST, (_TALLEST if aspect < 0.35 else 6.2) * aspect)
    height, narrow = width / aspect, aspect < _NARROW
    for axis, length in ((ax.xaxis, width), (ax.yaxis, height)):
        axis.set_major_locator(MaxNLocator(max(min(int(length / 0.45), 10), 2), steps=[1, 2, 5, 10], min_n_ticks=1))
    legend_width, legend_height = _legend(ax, handles, 0 if narrow else width + _LEFT)
    # Each box is (left, top, width, height), counted from the map's upper left corner.
    if narrow:
        legend = (width + 0.3, 0.0)
        box = (width + 0.2 + _LEFT, legend_height + 0.6, _CHART[0], min(height - legend_height - 0.6, 3.6))
        right, bottom = width + 0.3 + legend_width, max(height + _UNDER, legend_height)
    else:
        legend = (min((width - legend_width) / 2, width - legend_width), height + _UNDER)
        right, bottom = width + 0.1, height + _UNDER + legend_height
        box = (width + 0.35 + _LEFT, max(height - _CHART[1], 0) / 2, *_CHART)
        box = (0, bottom + 0.45, width, 1.7) if aspect > _WIDE else box
    if chart:
        box = (*box[:3], max(box[3], 1.7))
        right, bottom = max(right, box[0] + box[2] + 0.1), max(bottom, box[1] + box[3] + _UNDER)
    top = _EDGE + 0.08 + _LINE * _title(ax, right + _LEFT / 2 if narrow else width + _LEFT / 2, narrow)
    size = (_LEFT + right + _EDGE, top + bottom + _EDGE / 2)
    figure.set_size_inches(size)

    def share(left: float, down: float, wide: float = 0, high: float = 0) -> tuple[float, float, float, float]:
        return (_LEFT + left) / size[0], 1 - (top + down + high) / size[1], wide / size[0], high / size[1]

    ax.set_position(share(0, 0, width, height))
    if chart:
        chart.set_position(share(*box))
    if handles:
        ax.get_legend().set_bbox_to_anchor(share(*legend)[:2], figure.transFigure)


def _legend(ax: Any, handles: list[Any], most: float) -> tuple[float, float]:
    """Add it in the fewest rows that are no wider than `most`, or else in one column. Returns its size."""
    size, dpi = (0.0, 0.0), ax.figure.dpi
    for columns in sorted({math.ceil(len(handles) / rows) for rows in range(1, len(handles) + 1)}, reverse=True):
        if columns == 1 or 0.8 * columns < most:
            legend = ax.legend(handles=handles, loc="upper left", borderaxespad=0, ncols=columns, **LEGEND)
            size = tuple(legend.get_window_extent(RendererAgg(1, 1, dpi)).size / dpi)
            if size[0] <= most:
                break
    return size


def _title(ax: Any, width: float, from_left: bool) -> int:
    """Wrap it. Returns its number of lines."""
    letters = int(_LETTERS_PER_INCH * width)
    lines = [part for line in ax.get_title().split("\n") for part in textwrap.wrap(line, letters, max_lines=3)]
    ax.title.set(text="\n".join(lines), **({"x": 0, "ha": "left"} if from_left else {}))
    return len(lines)
