"""Lists of points and furniture as CSV, however a spreadsheet saved them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from roomgeo.base.disk import MAX_TYPED_BYTES, PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.points import axes_among, heading
from roomgeo.base.units import METRES, known_unit
from roomgeo.base.values import Floats, number
from roomgeo.files.code_pages import read_typed
from roomgeo.geometry.box import Box

_BOX_COLUMNS = ("name", "x", "y", "length", "width", "height", "angle", "base", "material")
_REMARKS = ("", "id", "no", "note", "notes", "comment", "comments", "remark", "remarks", "description")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def load_points(path: PathLike, *, encoding: str | None = None) -> Floats:
    """Clients or APs from a CSV file with columns x, y and perhaps z (or height, or elevation), as rows in metres.

    `encoding` is that of a file which is not in Unicode, such as "cp1251". None finds out.
    """
    with located(path):
        return read_points(as_path(path), encoding=encoding)


def load_boxes(path: PathLike, *, encoding: str | None = None) -> tuple[Box, ...]:
    """Furniture from a CSV file: x, y, length, width, height and, if wanted, name, angle, base and material.

    `encoding` is that of a file which is not in Unicode, such as "cp1251". None finds out.
    """
    with located(path):
        boxes, notes = read_boxes(as_path(path), encoding=encoding)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return boxes


def read_points(path: Path, unit: str = "m", encoding: str | None = None, *, may_be_empty: bool = True) -> Floats:
    """`unit` holds for columns whose heading names none."""
    data = read_bytes(path, MAX_TYPED_BYTES)
    (rows, columns), _ = read_typed(data, path, encoding, lambda text: _points(text, unit, may_be_empty))
    return np.array(rows).reshape(-1, columns)


def _points(text: str, unit: str, may_be_empty: bool) -> tuple[list[list[float]], int]:
    table = _Table.read(text, unit, bare=("x", "y", "z"))
    if not table.rows and not may_be_empty:
        raise RoomgeoError("there are no rows under the header. Add at least one.")
    axes = axes_among(list(table.columns))
    return [[table.length(line, row, axis) for axis in axes] for line, row in table.rows], len(axes)


def read_boxes(path: Path, unit: str = "m", encoding: str | None = None) -> tuple[tuple[Box, ...], tuple[str, ...]]:
    """The boxes, and notes on what was guessed."""
    return read_typed(read_bytes(path, MAX_TYPED_BYTES), path, encoding, lambda text: _boxes(text, unit))


def _boxes(text: str, unit: str) -> tuple[Box, ...]:
    table = _Table.read(text, unit)
    if not table.rows:
        raise RoomgeoError("there are no rows under the header. Add at least one.")
    for name in table.columns:
        if name not in _BOX_COLUMNS + _REMARKS:
            raise unknown("column", name, (*_BOX_COLUMNS, "notes"))
    if missing := [name for name in _BOX_COLUMNS[1:6] if name not in table.columns]:
        raise RoomgeoError(f"the header lacks {' and '.join(missing)}. Furniture needs x, y, length, width and height.")
    if table.columns.get("angle", (0, ""))[1] not in ("", "deg", "degrees", "°"):
        raise RoomgeoError(f'angle is in "{table.columns["angle"][1]}". Give it in degrees.')
    boxes = []
    for line, row in table.rows:
        x, y, *size = (table.length(line, row, name) for name in _BOX_COLUMNS[1:6])
        angle = table.number(line, row, "angle") if table.cell(row, "angle") else 0
        base = table.length(line, row, "base") if table.cell(row, "base") else 0
        with located(f"line {line}"):
            boxes.append(Box((x, y), size, angle, base, table.cell(row, "name"), table.cell(row, "material") or None))
    return tuple(boxes)


@dataclass(frozen=True)
class _Table:
    """`columns` gives each name's place and unit; `rows` are (line number, cells)."""

    columns: dict[str, tuple[int, str]]
    rows: list[tuple[int, list[str]]]
    delimiter: str
    unit: str

    @classmethod
    def read(cls, text: str, unit: str, bare: tuple[str, ...] = ()) -> "_Table":
        """Find the delimiter and the header. Plain rows of two or three numbers may stand for the `bare` columns."""
        for delimiter in ";\t|,":
            rows = list(_rows(text, delimiter))
            for index, (line, row) in enumerate(rows[:50]):
                headings = [heading(cell) for cell in row]
                if {"x", "y"} <= {name for name, _ in headings}:
                    body = [(at, cells) for at, cells in rows[index + 1 :] if cells != row]
                    return cls._checked(headings, line, body, delimiter, unit)
            if bare and rows and len(first := rows[0][1]) in (2, 3) and all(map(_NUMBER.fullmatch, first)):
                return cls._checked([(name, "") for name in bare[: len(first)]], rows[0][0], rows, delimiter, unit)
        raise RoomgeoError("no header row names the columns x and y. Add one, and separate columns by , or ; or tabs.")

    @classmethod
    def _checked(
        cls, headings: list[tuple[str, str]], line: int, rows: list[tuple[int, list[str]]], delimiter: str, unit: str
    ) -> "_Table":
        names = [name for name, _ in headings]
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise RoomgeoError(f'line {line} names the column "{twice[0]}" twice. Remove one.')
        for at, row in rows:
            if row[0].lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
                raise RoomgeoError(f'line {at} ("{row[0]}") looks like a sum of the others. Remove or rename it.')
            if len(row) > len(names):
                raise RoomgeoError(
                    f"line {at} has {len(row)} cells, but there are {len(names)} columns. "
                    "With decimal commas, separate the columns by semicolons."
                )
        return cls({name: (place, given) for place, (name, given) in enumerate(headings)}, rows, delimiter, unit)

    def cell(self, row: list[str], name: str) -> str:
        place = self.columns.get(name, (len(row), ""))[0]
        return row[place] if place < len(row) else ""

    def number(self, line: int, row: list[str], name: str) -> float:
        text = unicodedata.normalize("NFKC", self.cell(row, name)).replace("\u2212", "-")
        if not _NUMBER.fullmatch(text):
            found = f'"{text}"' if text else "empty"
            raise RoomgeoError(f"line {line}: {name} is {found}. Give a plain number, with no unit or thousands mark.")
        return number(float(text.replace(",", ".")), f"line {line}: {name}")

    def length(self, line: int, row: list[str], name: str) -> float:
        given = self.columns[name][1]
        if not (unit := known_unit(given or self.unit)):
            raise unknown(f"unit of {name}", given, METRES)
        grouped = _GROUPED.fullmatch(self.cell(row, name))
        if grouped and unit in ("mm", "cm") and (grouped[1] == "," or self.delimiter != ","):
            raise RoomgeoError(
                f'line {line}: the mark in {name} "{grouped[0]}" may part decimals or thousands. Write it without.'
            )
        return round(self.number(line, row, name) * METRES[unit], 12)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, trimmed."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            remark = len(cells) == 1 and cells[0].startswith(("#", "sep="))
            if cells and not remark:
                yield reader.line_num, cells
    except csv.Error as error:
        raise RoomgeoError(f"line {reader.line_num} is not CSV ({error}). Look for an unclosed quote.") from None
