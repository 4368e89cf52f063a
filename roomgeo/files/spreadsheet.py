"""CSV however a spreadsheet saved it: any delimiter, titles above the header, decimal commas, units in headings."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.points import heading
from roomgeo.base.units import METRES, known_unit
from roomgeo.base.values import number
from roomgeo.files.typed_toml import to_metres

# The comma is tried last, since it may also mark decimals.
_DELIMITERS = ";\t|,"
# Rows at the top among which the header is sought. Titles and remarks may stand above it.
_HEADER_WITHIN = 50
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
# A number such as 1,200 or 1.200, whose mark may part decimals or thousands.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
# How a row of sums starts.
_TOTALS = ("total", "totals", "sum", "grand total")


class Row(NamedTuple):
    """The number of a line in the file, from 1, and its cells."""

    line: int
    cells: list[str]


class Column(NamedTuple):
    """A column's place in a row, from 0, and the unit in its heading, which may be empty."""

    place: int
    unit: str


@dataclass(frozen=True)
class Table:
    """The rows under a header.

    Attributes:
        columns: Each column by its name.
        rows: Those that hold anything.
        delimiter: What parts the cells.
        unit: That of lengths whose heading names none.
    """

    columns: dict[str, Column]
    rows: list[Row]
    delimiter: str
    unit: str

    def cell(self, row: Row, name: str) -> str:
        """The text in the column of this name; empty if there is no such column, or the row ends before it."""
        column = self.columns.get(name)
        if column is None or column.place >= len(row.cells):
            return ""
        return row.cells[column.place]

    def number(self, row: Row, name: str) -> float:
        """The number in a cell, which may have a decimal comma, wide digits or a typeset minus."""
        text = unicodedata.normalize("NFKC", self.cell(row, name)).replace("\u2212", "-")
        if not _NUMBER.fullmatch(text):
            found = f'"{text}"' if text else "empty"
            raise RoomgeoError(
                f"line {row.line}: {name} is {found}. Give a plain number, with no unit or thousands mark."
            )
        return number(float(text.replace(",", ".")), f"line {row.line}: {name}")

    def length(self, row: Row, name: str) -> float:
        """The length in a cell, in metres."""
        given_unit = self.columns[name].unit
        unit = known_unit(given_unit or self.unit)
        if not unit:
            raise unknown(f"unit of {name}", given_unit, METRES)

        # Thousands are likely only in small units. A point is surely decimal where commas part the cells.
        grouped = _GROUPED.fullmatch(self.cell(row, name))
        if grouped and unit in ("mm", "cm") and (grouped["mark"] == "," or self.delimiter != ","):
            raise RoomgeoError(
                f'line {row.line}: the mark in {name} "{grouped[0]}" may part decimals or thousands. Write it without.'
            )
        return to_metres(self.number(row, name), unit)


def read_table(text: str, unit: str, bare: tuple[str, ...] = ()) -> Table:
    """Find the delimiter and the header. Plain rows of two or three numbers may stand for the `bare` columns."""
    for delimiter in _DELIMITERS:
        rows = list(_rows(text, delimiter))
        for index, header in enumerate(rows[:_HEADER_WITHIN]):
            headings = [heading(cell) for cell in header.cells]
            if {"x", "y"} <= {name for name, _ in headings}:
                # Tables that were pasted together repeat the header.
                body = [row for row in rows[index + 1 :] if row.cells != header.cells]
                return _checked(Table(_columns(headings, header.line), body, delimiter, unit), len(headings))
        if bare and rows and _is_point(rows[0]):
            headings = [(name, "") for name in bare[: len(rows[0].cells)]]
            return _checked(Table(_columns(headings, rows[0].line), rows, delimiter, unit), len(headings))
    raise RoomgeoError("no header row names the columns x and y. Add one, and separate columns by , or ; or tabs.")


def _is_point(row: Row) -> bool:
    return len(row.cells) in (2, 3) and all(_NUMBER.fullmatch(cell) for cell in row.cells)


def _columns(headings: list[tuple[str, str]], line: int) -> dict[str, Column]:
    """The columns of the header in this line, from each heading's name and unit."""
    names = [name for name, _ in headings]
    for name in names:
        if name and names.count(name) > 1:
            raise RoomgeoError(f'line {line} names the column "{name}" twice. Remove one.')
    return {name: Column(place, unit) for place, (name, unit) in enumerate(headings)}


def _checked(table: Table, width: int) -> Table:
    """The same table, unless a row holds sums, or more cells than the header's `width`."""
    for line, cells in table.rows:
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise RoomgeoError(f'line {line} ("{cells[0]}") looks like a sum of the others. Remove or rename it.')
        if len(cells) > width:
            raise RoomgeoError(
                f"line {line} has {len(cells)} cells, but there are {width} columns. "
                "With decimal commas, separate the columns by semicolons."
            )
    return table


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything but a remark, without spaces round cells or empty cells at the end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            is_remark = len(cells) == 1 and cells[0].startswith(("#", "sep="))
            if cells and not is_remark:
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise RoomgeoError(f"line {reader.line_num} is not CSV ({error}). Look for an unclosed quote.") from None
