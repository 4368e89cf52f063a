"""`load_points` and `load_boxes`: lists of points and of furniture as CSV."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from roomgeo.base.disk import MAX_TYPED_BYTES, PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.points import axes_among
from roomgeo.base.values import Floats
from roomgeo.files.code_pages import read_typed
from roomgeo.files.spreadsheet import Row, Table, read_table
from roomgeo.geometry.box import Box

_NEEDED_COLUMNS = ("x", "y", "length", "width", "height")
_BOX_COLUMNS = ("name", *_NEEDED_COLUMNS, "angle", "base", "material")
# Columns that people add for themselves, which are passed over.
_REMARKS = ("", "id", "no", "note", "notes", "comment", "comments", "remark", "remarks", "description")
_DEGREES = ("", "deg", "degrees", "°")
_NO_ROWS = "there are no rows under the header. Add at least one."


def load_points(path: PathLike, *, encoding: str | None = None) -> Floats:
    """Read clients or APs from a CSV file, however a spreadsheet saved it.

    Args:
        path: A file with columns x, y and perhaps z (or height, or elevation). A heading may give a unit, as in
            "x (cm)". Plain rows of two or three numbers need no header.
        encoding: That of a file which is not in Unicode, such as "cp1251". None finds out.

    Returns:
        The points in metres: shape (n, 2), or (n, 3) if the file gives heights.

    Raises:
        RoomgeoError: If the file is missing, lacks x or y, or has a cell that is no number. The error names the line.

    Example:
        >>> import roomgeo as rg
        >>> from pathlib import Path
        >>> _ = Path("clients.csv").write_text("x (cm),y (cm)\\n150,200\\n400,325")
        >>> rg.load_points("clients.csv").tolist()
        [[1.5, 2.0], [4.0, 3.25]]
    """
    with located(path):
        return read_points(as_path(path), encoding=encoding)


def load_boxes(path: PathLike, *, encoding: str | None = None) -> tuple[Box, ...]:
    """Read furniture from a CSV file, however a spreadsheet saved it.

    Args:
        path: A file with columns x, y, length, width and height and, if wanted, name, angle, base and material.
            Lengths are in metres unless a heading gives a unit, as in "height (cm)". The angle is in degrees.
        encoding: That of a file which is not in Unicode, such as "cp1251". None finds out, and warns of its guess.

    Returns:
        A box for each row, ready for `room.with_obstacles`.

    Raises:
        RoomgeoError: If the file is missing or has no rows, if a column is missing or unknown, or if a value is wrong.

    Example:
        >>> import roomgeo as rg
        >>> from pathlib import Path
        >>> _ = Path("furniture.csv").write_text("name,x,y,length,width,height\\ndesk,2,3,1.6,0.8,0.75")
        >>> boxes = rg.load_boxes("furniture.csv")
        >>> boxes[0].name, boxes[0].size
        ('desk', (1.6, 0.8, 0.75))
    """
    with located(path):
        boxes, notes = read_boxes(as_path(path), encoding=encoding)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return boxes


def read_points(path: Path, unit: str = "m", encoding: str | None = None, *, may_be_empty: bool = True) -> Floats:
    """The points in a file in metres, shape (n, 2) or (n, 3). `unit` holds for columns whose heading names none."""
    data = read_bytes(path, MAX_TYPED_BYTES)
    (rows, column_count), _notes = read_typed(data, path, encoding, lambda text: _points(text, unit, may_be_empty))
    return np.array(rows).reshape(-1, column_count)


def _points(text: str, unit: str, may_be_empty: bool) -> tuple[list[list[float]], int]:
    """The coordinates in each row of CSV text, and how many a row has."""
    table = read_table(text, unit, bare=("x", "y", "z"))
    if not table.rows and not may_be_empty:
        raise RoomgeoError(_NO_ROWS)
    axes = axes_among(list(table.columns))
    return [[table.length(row, axis) for axis in axes] for row in table.rows], len(axes)


def read_boxes(path: Path, unit: str = "m", encoding: str | None = None) -> tuple[tuple[Box, ...], tuple[str, ...]]:
    """The boxes in a file, and notes on what was guessed. `unit` holds for columns whose heading names none."""
    data = read_bytes(path, MAX_TYPED_BYTES)
    return read_typed(data, path, encoding, lambda text: _boxes(text, unit))


def _boxes(text: str, unit: str) -> tuple[Box, ...]:
    """A box for each row of CSV text."""
    table = read_table(text, unit)
    if not table.rows:
        raise RoomgeoError(_NO_ROWS)
    for name in table.columns:
        if name not in _BOX_COLUMNS + _REMARKS:
            raise unknown("column", name, (*_BOX_COLUMNS, "notes"))
    missing = [name for name in _NEEDED_COLUMNS if name not in table.columns]
    if missing:
        raise RoomgeoError(f"the header lacks {' and '.join(missing)}. Furniture needs x, y, length, width and height.")
    angle = table.columns.get("angle")
    if angle and angle.unit not in _DEGREES:
        raise RoomgeoError(f'angle is in "{angle.unit}". Give it in degrees.')
    return tuple(_box(table, row) for row in table.rows)


def _box(table: Table, row: Row) -> Box:
    """The box in one row. An empty angle or base is 0."""
    x, y, *size = (table.length(row, name) for name in _NEEDED_COLUMNS)
    angle = table.number(row, "angle") if table.cell(row, "angle") else 0
    base = table.length(row, "base") if table.cell(row, "base") else 0
    with located(f"line {row.line}"):
        return Box((x, y), size, angle, base, table.cell(row, "name"), table.cell(row, "material") or None)
