"""What `study` returns."""

from dataclasses import dataclass

from roomgeo.studies.catalogue import STUDIES
from roomgeo.studies.figure import figure_png
from roomgeo.studies.rows import Row

# Dots per inch of the figure in a notebook.
_NOTEBOOK_DPI = 80


@dataclass(frozen=True, repr=False)
class Study:
    """The result of `study`. A notebook shows its figure.

    Attributes:
        name: Which study it is, such as "fig17".
        setting: What was assumed, and where a coarser grid was needed.
        rows: The points of its figure, which are the lines of its CSV file. Each names its `panel`, `metric`, `series`
            and `x`. It has the `mean` over so many `runs`, with a 95% confidence interval from `low` to `high`; and
            the spread of the runs as `least`, `q1`, `median`, `q3` and `most`.

    Example:
        >>> import roomgeo as rg
        >>> result = rg.study("fig7")
        >>> result.setting
        "Eq. 9 as printed, with the paper's coverings."
        >>> row = result.rows[0]
        >>> row.panel, row.metric, row.x, round(row.mean)
        ('9 x 6 m', 'ELP (%)', 0.1, 94)
    """

    name: str
    setting: str
    rows: tuple[Row, ...]

    def __repr__(self) -> str:
        return f"{self.name}: {STUDIES[self.name].title}, {len(self.rows)} points"

    def _repr_png_(self) -> bytes:
        return figure_png(STUDIES[self.name], self.setting, self.rows, _NOTEBOOK_DPI)
