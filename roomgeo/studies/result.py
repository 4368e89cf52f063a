"""A study's numbers, as a table and as a figure."""

import csv
import io
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.studies.catalogue import STUDIES, Panel

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#555555", "#D55E00")
_OF_METHOD = {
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
_MARKERS = "os^vPXD"
_DASHES = {"best": "-", "covering": "--", "ses": ":"}


class Row(NamedTuple):
    """One point of a figure: the mean over `runs`, its 95% confidence interval, and the spread of the runs."""

    panel: str
    metric: str
    series: str
    x: float | str
    mean: float
    low: float
    high: float
    least: float
    q1: float
    median: float
    q3: float
    most: float
    runs: int


@dataclass(frozen=True, repr=False)
class Study:
    """The result of `study`. A notebook shows its figure.

    Attributes:
        name: For example "fig17".
        setting: What was assumed, and where a coarser grid was needed.
        rows: The lines of its CSV file.
    """

    name: str
    setting: str
    rows: tuple[Row, ...]

    def __repr__(self) -> str:
        return f"{self.name}: {STUDIES[self.name].title}, {len(self.rows)} points"

    def _repr_png_(self) -> bytes:
        return figure_png(self, 80)


def summarised(panel: Panel, runs: list[Any]) -> Iterator[Row]:
    """The rows of one panel."""
    groups: dict[tuple[str, Any], list[float]] = {}
    for data in runs:
        for metric, series, x, value in data:
            if metric == panel.metric:
                groups.setdefault((series, x), []).append(value)
    for (series, x), values in groups.items():
        low, high = _interval(np.array(values, float), panel)
        spread = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
        yield Row(panel.title, panel.y, series, x, float(np.mean(values)), low, high, *spread, len(values))  # type: ignore[call-arg]


def _interval(values: Floats, panel: Panel) -> tuple[float, float]:
    """Wilson's for ALR, which is all or nothing in each run; Student's otherwise."""
    from scipy.special import stdtrit

    count, mean = len(values), float(values.mean())
    if count == 1:
        return mean, mean
    if panel.y.startswith("ALR"):
        share, z2 = mean / 100, 1.96**2 / count
        half = (z2 * share * (1 - share) + z2**2 / 4) ** 0.5
        return min(100 * (share + z2 / 2 - half) / (1 + z2), mean), max(100 * (share + z2 / 2 + half) / (1 + z2), mean)
    half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1)) / count**0.5
    return max(mean - half, min(mean, 0)), min(mean + half, 100 if "%" in panel.y else np.inf)


def csv_text(study: Study) -> str:
    """With a header."""
    file = io.StringIO()
    rows = ([f"{value:.6g}" if isinstance(value, float) else value for value in row] for row in study.rows)
    csv.writer(file).writerows([Row._fields, *rows])
    return file.getvalue()


def figure_png(study: Study, dpi: int) -> bytes:
    """All panels, with the setting under them."""
    from matplotlib.figure import Figure

    entry = STUDIES[study.name]
    columns = 2 if len(entry.panels) == 4 else len(entry.panels)
    lines, width = len(entry.panels) // columns, 2.2 + 4.2 * columns
    figure = Figure((width, 1 + 3.5 * lines), layout="constrained")
    legend: dict[str, Any] = {}
    for panel, axes in zip(entry.panels, figure.subplots(lines, columns, squeeze=False).ravel(), strict=True):
        _draw(axes, panel, [row for row in study.rows if row.panel == panel.title])
        if panel.metric == "gain":
            axes.legend(loc="upper left", fontsize=8)
        else:
            legend |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False, fontsize=9)
    figure.suptitle(entry.title, fontweight="bold")
    figure.supxlabel(textwrap.fill(study.setting, int(15 * width)), fontsize=8, color="#444444")
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi)
    return file.getvalue()


def _draw(axes: Any, panel: Panel, rows: list[Row]) -> None:
    names = sorted(
        dict.fromkeys(row.series for row in rows), key=lambda name: name.split(",")[0] * name.endswith("APs")
    )
    for place, name in enumerate(names):
        own, (method, _, detail) = [row for row in rows if row.series == name], name.partition(", ")
        by_count = detail.endswith("APs")
        index = int(detail[0]) - 1 if by_count else _OF_METHOD.get(method, place)
        x, label, colour = [row.x for row in own], name.replace("1 APs", "1 AP"), _COLOURS[index]
        if panel.style == "box":
            stats = [{"whislo": r.least, "q1": r.q1, "med": r.median, "q3": r.q3, "whishi": r.most} for r in own]
            at = np.array(x) + 0.03 * (place - 0.5)
            look = {
                "boxprops": {"facecolor": colour},
                "medianprops": {"color": "black", "linewidth": 2},
                "label": label,
            }
            axes.bxp(stats, at, widths=0.024, patch_artist=True, showfliers=False, manage_ticks=False, **look)
            continue
        dashes = "" if panel.style == "dots" else _DASHES.get(method, "-") if by_count else "-"
        marker = _MARKERS[index] if len(own) < 30 else ""
        axes.plot(
            x, [row.mean for row in own], color=colour, linestyle=dashes, marker=marker, markersize=5, label=label
        )
        if own[0].runs > 1:
            axes.fill_between(
                x, [row.low for row in own], [row.high for row in own], color=colour, alpha=0.15, linewidth=0
            )
    ticks = list(dict.fromkeys(row.x for row in rows))
    if len(ticks) < 12 and panel.style != "dots":
        axes.set_xticks(ticks)
    if panel.style == "box":
        axes.yaxis.get_major_locator().set_params(integer=True)
    axes.set(title=panel.title, xlabel=panel.x, ylabel=panel.y, yscale="log" if panel.style == "log" else "linear")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
