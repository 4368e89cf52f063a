"""The table that `compare_sections` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from roomgeo.base.values import Floats

# ELPs that agree to this many decimals tie. Those of mirrored cases differ only by rounding.
_ELP_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Case:
    """One way to deploy the APs among a room's sections.

    Attributes:
        name: The share of each section, as "3-2-4"; or "AD" and the shares before merging, for the adjusted case.
        elp: Its expected LoS probability by Eq. 12.
        radii: Each section's achievable distance by Eq. 11, in metres.
        positions: Shape (n, 2), in metres.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.l_shape(12, 10, (7, 5))
        >>> case = rg.paper.compare_sections(room, 2, rg.Clutter(0.2)).cases[0]
        >>> case.name, case.positions.tolist()
        ('1-1', [[2.5, 5.0], [8.5, 2.5]])
    """

    name: str
    elp: float
    radii: tuple[float, ...]
    positions: Floats


class _Row(NamedTuple):
    """The text in each column of one row of the table."""

    name: str
    elp: str
    radii: str
    mark: str


_HEADINGS = _Row("Case", "ELP (%)", "Radii (m)", "")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A table like the paper's Tables II to IV. Print it, or show it in a notebook.

    Attributes:
        cases: Every share of the APs among the sections, and then the best adjusted case if there is one.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.l_shape(12, 10, (7, 5))
        >>> table = rg.paper.compare_sections(room, 3, rg.Clutter(0.2))
        >>> len(table.cases), table.winner.name
        (3, '2-1')
    """

    cases: tuple[Case, ...]

    @property
    def winner(self) -> Case:
        """The case with the highest ELP; the adjusted one only if it beats all others."""
        return max(self.cases, key=lambda case: round(case.elp, _ELP_DECIMALS))

    def _rows(self) -> list[_Row]:
        """One row of text for each case."""
        winner = self.winner
        rows = []
        for case in self.cases:
            radii = " ".join(f"{radius:5.2f}" for radius in case.radii)
            mark = "best" if case is winner else ""
            rows.append(_Row(case.name, f"{100 * case.elp:.2f}", radii, mark))
        return rows

    def __repr__(self) -> str:
        lines = [f"{row.name:<10} {row.elp:>7}  {row.radii}  {row.mark}" for row in (_HEADINGS, *self._rows())]
        return "\n".join(line.rstrip() for line in lines)

    def _repr_html_(self) -> str:
        """The table as HTML, which a notebook shows."""
        head = _html_row(_HEADINGS, "th")
        body = "".join(_html_row(row, "td") for row in self._rows())
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _html_row(row: _Row, tag: str) -> str:
    """One row as HTML, with each cell in this tag."""
    cells = "".join(f"<{tag}>{text}</{tag}>" for text in row)
    return f"<tr>{cells}</tr>"
