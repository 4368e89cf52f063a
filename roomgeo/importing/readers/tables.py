"""Point clouds as text: XYZ and CSV tables, PTS with a count before each scan, and PTX with a pose before each."""

import io
import re
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode
from roomgeo.base.values import Floats, counted
from roomgeo.importing.readers.model import Model, check_size, cut_short
from roomgeo.importing.readers.transforms import moved

# Three numbers, perhaps after a point's name such as P12.
_ROW = re.compile(
    r"^[ \t]*(?P<name>\"?[a-z][\w-]*\d\"?[ \t,;]+)?"
    r"(?:(?:[-+]?[\d.,]{0,40}\d\.?(?:e[-+]?\d+)?|nan)[ \t,;]+){2}[-+]?[\d.n]",
    re.MULTILINE | re.IGNORECASE,
)
_COUNT = re.compile(r"\n[ \t]*(\d+)[ \t]*(?=\n|\Z)")
_HEADINGS = (
    ("x", "easting", "east", "e"),
    ("y", "northing", "north", "n"),
    ("z", "elevation", "elev", "height", "altitude", "h"),
)
_COLOURS = (("r", "red", "rf"), ("g", "green", "gf"), ("b", "blue", "bf"))
# Lines that may come before the first point.
_PREAMBLE = 30


def is_table(head: str) -> bool:
    """Whether the start of a file is mostly rows of numbers, or many rows under a heading with x, y and z."""
    return len(_ROW.findall(head)) > max(50, head.count("\n") / 3) or (head.count("\n") > 50 and bool(_heading(head)))


def read_xyz(data: bytes, _path: Path, coloured: bool = False) -> Model:
    """The columns headed x, y and z, or else the first three; parted by spaces, commas or semicolons."""
    text = decode(data)[0]
    check_size(points=text.count("\n") - _PREAMBLE)
    if heading := _heading(text[:10_000]):
        start, columns, separator = heading
        columns = columns if coloured else columns[:3]
        return Model(_rows(text[start:] if separator == "," else text[start:].replace(",", "."), columns, separator))
    if not (first := _ROW.search(text, 0, 10_000)):
        raise RoomgeoError("no line starts with three numbers. An XYZ file holds x, y and z on each line.")
    above, text = text[: first.start()].rstrip().rpartition("\n")[2], text[first.start() :]
    line = text[:1000].partition("\n")[0]
    decimal_commas = ";" in line or (len(line.split()) >= 3 and not re.search(r",\s|\.", line))
    text = text.replace(",", "." if decimal_commas else " ").replace(";", " ")
    if above.strip().isdigit():
        return _scans(f"\n{above}\n{text}", coloured)
    if first["name"] or _numbered(text):
        note = "Took the first column for the points' names, and the next three for x, y and z."
        return Model(_rows(text, _columns(text, 1, coloured)), notes=(note,))
    return Model(_rows(text, _columns(text, 0, coloured)))


def read_ptx(data: bytes, _path: Path, coloured: bool = False) -> Model:
    """Every scan, moved by its pose. PTX is in metres."""
    if announced := re.match(rb"\s*(\d+)\s+(\d+)\s", data[:100]):
        check_size(points=int(announced[1]) * int(announced[2]))
    # Each scan has two counts, with nothing between them.
    before, *rest = _COUNT.split("\n" + decode(data)[0])
    if before.strip() or not rest or len(rest) % 4:
        raise cut_short("a scan does not start with its numbers of columns and rows")
    counts = [int(columns) * int(rows) for columns, rows in zip(rest[::4], rest[2::4], strict=True)]
    check_size(points=sum(counts))
    scans, columns = [], _columns(rest[3], 0, coloured)
    for index, (count, text) in enumerate(zip(counts, rest[3::4], strict=True)):
        progress.report("Reading the scans", index / len(counts))
        head = re.match(r"(?:\s*\S.*){0,8}", text)
        assert head
        pose, rows = _rows(head[0]), _rows(text[head.end() :], columns)
        if len(pose) < 8 or len(rows) != count:
            raise cut_short(f"scan {index + 1} has {len(rows):,} of its {count:,} points")
        # The scanner's place and axes come first, then a matrix that acts on rows. A beam with no return is 0 0 0.
        scans.append(moved(rows[rows[:, :3].any(axis=1)], np.vstack([pose[4:].T, (0, 0, 0, 1)])))
    return Model(np.concatenate(scans), unit=1.0, up="z", notes=joined_scans(len(scans)))


def joined_scans(count: int) -> tuple[str, ...]:
    """The note for a file of several."""
    return (f"Joined {counted(count, 'scan')}, placed as the file states.",) * (count > 1)


def _scans(text: str, coloured: bool) -> Model:
    """PTS."""
    (_, *rest), columns = _COUNT.split(text), _columns(text, 0, coloured)
    scans = [_rows(rows, columns) for rows in rest[1::2]]
    for index, (count, scan) in enumerate(zip(map(int, rest[::2]), scans, strict=True), 1):
        if len(scan) < count:
            raise cut_short(f"scan {index} has {len(scan):,} of its {count:,} points")
    return Model(np.concatenate(scans), notes=joined_scans(len(scans)))


def _heading(head: str) -> tuple[int, tuple[int, ...], str | None] | None:
    """Where the rows start, the columns of x, y, z and any colour, and the separator, if a heading names each."""
    for line, below in islice(pairwise(re.finditer(r"^.*\S", head, re.MULTILINE)), _PREAMBLE):
        heading = re.sub(r" *(\(.*?\)|\[.*?\])|[\"']", "", line[0][:2000].lower()).lstrip("#/% ")
        separator = next((sign for sign in ";\t," if sign in heading and sign in below[0]), None)
        names = [name.strip() for name in heading.rstrip(",;\t ").split(separator)]
        columns = []
        for words in _HEADINGS:
            # The first spelling wins: beside x, y and z, an h or an n is something else.
            forms = [rf"((pos|position|points?|coord)[ _.:]?)?{word}([ _](m|cm|mm|ft|in))?" for word in words]
            columns += [index for form in forms for index, name in enumerate(names) if re.fullmatch(form, name)][:1]
        row = below[0].rstrip(",;\t ").split(separator)
        if len(columns) == 3 and len(names) == len(row) and not any(cell.endswith(",") for cell in row):
            colours = [index for words in _COLOURS for index, name in enumerate(names) if name in words]
            return below.start(), (*columns, *colours * (len(colours) == 3)), separator
    return None


def _numbered(text: str) -> bool:
    """Whether the first of four columns or more is whole numbers that only rise, which no coordinate of a room does."""
    rows = [line.split() for line in text[:100_000].split("\n")[:-1] if line.strip()]
    if len(rows) < 50 or not all(len(row) > 3 and row[0].isdigit() for row in rows):
        return False
    return bool((np.diff([int(row[0]) for row in rows]) > 0).all())


def _columns(text: str, first: int, coloured: bool) -> tuple[int, ...]:
    """Three from the `first`; and if asked, three more that look like a colour in rows from all over the text."""
    own = (first, first + 1, first + 2)
    starts = range(len(text) // 500, len(text), 1 + len(text) // 500) if coloured else ()
    rows = [lines[1].split() for start in starts if len(lines := text[start : start + 1000].split("\n")) > 2]
    width = max(map(len, rows), default=0)
    if width < first + 6:
        return own
    rest = np.array([row[first + 3 :] for row in rows if len(row) == width], float)
    # An intensity comes before the colour and an opacity after it; normals have length 1.
    for start in (1, 0) if rest.shape[1] == 4 and np.ptp(rest[:, 3]) else range(rest.shape[1] - 2):
        three = rest[:, start : start + 3]
        whole = (three % 1 == 0).all() and 1 < three.max() < 2**16
        fractions = three.max() <= 1 and not np.allclose(np.linalg.norm(three, axis=1), 1, atol=0.01)
        if three.min() >= 0 and (whole or (fractions and start % 3 <= rest.shape[1] % 3)):
            return (*own, *(first + 3 + start + column for column in range(3)))
    return own


def _rows(text: str, columns: tuple[int, ...] = (0, 1, 2), separator: str | None = None) -> Floats:
    if not text.strip():
        return np.empty((0, len(columns)))
    try:
        return np.loadtxt(io.StringIO(text.rstrip()), delimiter=separator, usecols=columns, ndmin=2, quotechar='"')
    except ValueError as error:
        raise cut_short(f"a point is not three numbers ({str(error).rstrip('.')})") from None
