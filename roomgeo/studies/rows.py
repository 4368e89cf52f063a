"""From the data of a study's runs to its rows: means with confidence intervals, and quartiles."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.studies.catalogue import Panel
from roomgeo.studies.setting import Datum

# A 95% interval leaves out 2.5% at each end.
_UPPER_QUANTILE = 0.975
# That quantile of the normal distribution, in standard deviations.
_Z = 1.96


class Row(NamedTuple):
    """One point of a figure, and one line of its table.

    Attributes:
        panel: The title of the plot that it is in.
        metric: What was measured, with its unit, as on the y axis.
        series: The curve that it is on, such as a method.
        x: Its place on the x axis.
        mean: The mean over the runs.
        low: The lower end of the mean's 95% confidence interval.
        high: The upper end of that interval.
        least: The least value of any run.
        q1: The lower quartile of the runs.
        median: The median of the runs.
        q3: The upper quartile of the runs.
        most: The greatest value of any run.
        runs: How many runs gave a value. It is 1 for a formula.
    """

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


def summarised(panel: Panel, data: Iterable[Datum]) -> Iterator[Row]:
    """The rows of one panel, from the data of all runs of its experiment, in the order in which they first appear."""
    groups: dict[tuple[str, float | str], list[float]] = {}
    for datum in data:
        if datum.metric == panel.metric:
            groups.setdefault((datum.series, datum.x), []).append(float(datum.value))

    for (series, x), group in groups.items():
        values = np.array(group)
        mean = float(values.mean())
        low, high = _confidence_interval(values, panel)
        least, q1, median, q3, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
        yield Row(panel.title, panel.y, series, x, mean, low, high, least, q1, median, q3, most, len(values))


def csv_text(rows: Iterable[Row]) -> str:
    """The rows as the text of a CSV file with a header. Numbers have six significant digits."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(Row._fields)
    for row in rows:
        writer.writerow(f"{value:.6g}" if isinstance(value, float) else value for value in row)
    return file.getvalue()


def _confidence_interval(values: Floats, panel: Panel) -> tuple[float, float]:
    """The 95% confidence interval of the mean of a panel's values at one point, as (low, high)."""
    mean = float(values.mean())
    if len(values) == 1:
        return mean, mean
    # In each run, the ALR is all or nothing.
    if panel.y.startswith("ALR"):
        return _wilson_interval(mean, len(values))

    # No measured metric is negative, and no percentage is over 100.
    half_width = _student_half_width(values)
    floor = min(mean, 0)
    ceiling = 100 if "%" in panel.y else np.inf
    return max(mean - half_width, floor), min(mean + half_width, ceiling)


def _wilson_interval(percentage: float, trials: int) -> tuple[float, float]:
    """Wilson's score interval, in percent, for a percentage of successes. It has a width even at 0 and at 100."""
    share = percentage / 100
    weight = _Z**2 / trials
    middle = share + weight / 2
    half_width = (weight * share * (1 - share) + weight**2 / 4) ** 0.5
    low = 100 * (middle - half_width) / (1 + weight)
    high = 100 * (middle + half_width) / (1 + weight)
    # Rounding must not leave the percentage itself outside.
    return min(low, percentage), max(high, percentage)


def _student_half_width(values: Floats) -> float:
    """Half the width of Student's t interval for the mean of two or more values."""
    from scipy.special import stdtrit

    count = len(values)
    return float(stdtrit(count - 1, _UPPER_QUANTILE) * values.std(ddof=1)) / count**0.5
