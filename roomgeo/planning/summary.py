"""A plan as text and as HTML: its headline, its tables and its findings."""

from collections.abc import Mapping
from html import escape

import numpy as np

from roomgeo.base.values import counted, percent
from roomgeo.geometry.room import structure_of
from roomgeo.planning.by_space import SPACE_COLUMNS, by_space, space_rows
from roomgeo.planning.figures import Figures
from roomgeo.planning.findings import findings

Row = tuple[str, ...]

AP_COLUMNS = ("AP", "x (m)", "y (m)", "z (m)", "serves", "longest link (m)", "")
# A printed plan shows so many rows of each table, which leaves its findings on the screen.
_SHORT_TABLE = 12


def headline(plan: Figures) -> str:
    """The first line of a plan, for example "Office: 3 APs, 99.2% covered"."""
    figures = f"{counted(len(plan.positions), 'AP')}, {percent(plan.coverage)} covered"
    return f"{plan.room.name}: {figures}" if plan.room.name else figures


def warnings(plan: Figures) -> list[str]:
    """The reasons to doubt that the plan's room was read right, one line each."""
    return [f"Warning: {text}" for text in plan.room.warnings]


def building_warnings(plans: Mapping[str, Figures]) -> list[str]:
    """The warnings of every storey, each told once. One that is not true of them all names its storeys."""
    storeys_of: dict[str, list[str]] = {}
    for storey, plan in plans.items():
        for text in plan.room.warnings:
            storeys_of.setdefault(text, []).append(storey)
    lines = []
    for text, storeys in storeys_of.items():
        where = f" (storey {', '.join(storeys)})" if len(storeys) < len(plans) else ""
        lines.append(f"Warning{where}: {text}")
    return lines


def ap_rows(plan: Figures) -> list[Row]:
    """One row of `AP_COLUMNS` for each AP."""
    rows = []
    for index, position in enumerate(plan.positions):
        own = plan.points[plan.serving == index]
        coordinates = [f"{metres:.2f}" for metres in position]
        share = percent(len(own) / len(plan.points))
        longest = f"{np.linalg.norm(own - position, axis=1).max():.1f}" if len(own) else "-"
        state = "existing" if index < len(plan.rules.existing) else ""
        rows.append((str(index + 1), *coordinates, share, longest, state))
    return rows


def as_text(plan: Figures, most: int | None = _SHORT_TABLE, *, in_file: bool = False) -> str:
    """A plan as it is printed: the headline, any warnings, and the `details`."""
    return "\n".join([headline(plan), *warnings(plan), *details(plan, most, in_file=in_file)])


def details(plan: Figures, most: int | None, *, in_file: bool) -> list[str]:
    """The lines of the table of APs, of the findings, and of the table of spaces.

    Args:
        plan: The plan.
        most: About how many rows each table may have. None is all.
        in_file: Whether to add the APs' coordinates in the file that the room was imported from.
    """
    aps: list[Row] = [AP_COLUMNS, *ap_rows(plan)]
    if in_file:
        aps = _with_file_coordinates(plan, aps)
    spaces = by_space(plan)
    if most is not None and len(spaces) > most + 1:
        # Not all are shown, so those that are worst off come first.
        spaces.sort(key=lambda space: np.inf if space.coverage is None else space.coverage)
    space_table = aligned([SPACE_COLUMNS, *space_rows(spaces)], most, named=True)
    return [*aligned(aps, most), *findings(plan), *space_table]


def aligned(table: list[Row], most: int | None = None, *, named: bool = False) -> list[str]:
    """The lines of a table whose first row is its heading; none if it has no other rows.

    Args:
        table: The cells, as text.
        most: How many rows to show before "and so many more". None is all.
        named: Whether the first column holds names, which are set to the left. All else is set to the right.
    """
    if len(table) == 1:
        return []
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = []
    for row in table:
        cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
        if named:
            cells[0] = row[0].ljust(widths[0])
        lines.append("  " + "  ".join(cells).rstrip())
    hidden = 0 if most is None else len(table) - 1 - most
    # One more row takes no more room than saying that it is hidden.
    if hidden > 1:
        lines[-hidden:] = [f"  and {hidden} more"]
    return lines


def as_html(plan: Figures) -> str:
    """A plan as a notebook shows it: the same parts as `as_text`, with whole tables."""
    parts = [f"<b>{escape(headline(plan))}</b>"]
    parts += [f"<div><b>{escape(text)}</b></div>" for text in warnings(plan)]
    parts.append(_html_table(AP_COLUMNS, ap_rows(plan)))
    parts.append(f"<div>{'<br>'.join(map(escape, findings(plan)))}</div>")
    parts.append(_html_table(SPACE_COLUMNS, space_rows(by_space(plan))))
    # The classes keep Jupyter from reading dollar signs in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _with_file_coordinates(plan: Figures, table: list[Row]) -> list[Row]:
    """The table of APs with three more columns before its last, if the room's file has coordinates of its own."""
    positions = structure_of(plan.room).in_file(plan.positions)
    if positions is None:
        return table
    columns: list[Row] = [("file x", "file y", "file z")]
    # Adding zero turns -0.000 into 0.000.
    columns += [tuple(f"{value:.3f}" for value in position) for position in positions.round(3) + 0]
    return [(*row[:-1], *more, row[-1]) for row, more in zip(table, columns, strict=True)]


def _html_table(columns: Row, rows: list[Row]) -> str:
    """An HTML table of these rows; empty if there are none."""
    if not rows:
        return ""
    head = "".join(f"<th>{column}</th>" for column in columns)
    body = ""
    for row in rows:
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
        body += f"<tr>{cells}</tr>"
    return f'<table style="margin:0.5em 0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
