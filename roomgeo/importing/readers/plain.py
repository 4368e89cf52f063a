"""OBJ, OFF, XYZ and STL. Polygons are kept whole until they can be triangulated properly."""

import io
import re
from pathlib import Path

import numpy as np

from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.model import Model, check_size, cut_short, triangulated
from roomgeo.text import decode
from roomgeo.values import Floats

_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])
XYZ_ROW = re.compile(
    r"^[ \t]*(?:(?:[-+]?[\d.,]*\d(?:e[-+]?\d+)?|nan)[ \t,;]+){2}[-+]?[\d.n]", re.MULTILINE | re.IGNORECASE
)


def read_obj(data: bytes, _path: Path) -> Model:
    """Materials are never opened."""
    text = "\n" + re.sub(r"#.*", "", decode(data)[0]).replace("\\\n", " ")
    check_size(triangles=text.count("\nf "), points=text.count("\nv "))
    vertices = _rows(re.findall(r"\n[ \t]*v[ \t]+(.*)", text), "vertex")
    lines = re.sub(r"/\S*", "", "\n".join(re.findall(r"\n[ \t]*f[ \t]+(.*)", text)))
    # OBJ counts from 1, so a zero can mark the end of each face.
    flat = np.fromstring(lines.replace("\n", " 0 ") + " 0", np.int64, sep=" ") if lines else np.empty(0, np.int64)
    counts, corners = np.diff(np.flatnonzero(flat == 0), prepend=-1) - 1, flat[flat != 0]
    if lines and (len(counts) != lines.count("\n") + 1 or counts[-1] < 3):
        raise cut_short("a face lacks corners, or names vertex 0")
    if (corners < 0).any():  # counted back from the last vertex so far
        is_vertex = np.array(re.findall(r"\n[ \t]*([vf])[ \t]", text)) == "v"
        corners = np.where(corners < 0, corners + 1 + np.repeat(np.cumsum(is_vertex)[~is_vertex], counts), corners)
    return Model(vertices, triangulated(vertices, counts, corners - 1))


def read_off(data: bytes, _path: Path) -> Model:
    """Colours are ignored."""
    text = re.sub(r"#.*", "", decode(data)[0]).partition("OFF")[2]
    head, *lines = (line for line in text.split("\n") if line.strip())
    points, faces = (int(count) for count in head.split()[:2])
    check_size(triangles=faces, points=points)
    if len(lines) < points + faces:
        raise cut_short(f"it announces {points:,} vertices and {faces:,} faces but has {len(lines):,} lines")
    vertices = _rows(lines[:points], "vertex")
    counts, corners = list[int](), list[int]()
    for line in lines[points : points + faces]:
        size, *rest = line.split()
        counts.append(int(size))
        corners += map(int, rest[: counts[-1]])
    return Model(vertices, triangulated(vertices, np.array(counts), np.array(corners)))


def read_xyz(data: bytes, _path: Path) -> Model:
    """The first three columns, under any heading, parted by spaces, commas or semicolons."""
    text = decode(data)[0]
    if not (first := XYZ_ROW.search(text, 0, 10_000)):
        raise RoomgeoError("no line starts with three numbers. An XYZ file holds x, y and z on each line.")
    text = text[first.start() :]
    check_size(points=text.count("\n"))
    line = text[:1000].partition("\n")[0]
    decimal_commas = ";" in line or (len(line.split()) >= 3 and not re.search(r",\s", line))
    text = text.replace(",", "." if decimal_commas else " ").replace(";", " ")
    return Model(_rows(io.StringIO(text), "point"))


def read_stl(data: bytes, _path: Path) -> Model:
    """Binary or text."""
    if is_binary_stl(data):
        check_size(triangles=(count := (len(data) - 84) // 50))
        vertices = np.frombuffer(data, _STL_RECORD, count, 84)["corners"].reshape(-1, 3).astype(float)
    else:
        text = decode(data)[0].lower() if b"\0\0" not in data[:1000] else ""
        if "endsolid" not in text[-1000:]:
            raise cut_short("it ends before its last triangle")
        check_size(triangles=text.count("endfacet"))
        vertices = _rows(re.findall(r"\bvertex[ \t]+([-+.\dni].*)", text), "vertex")
    return Model(vertices, np.arange(len(vertices)).reshape(-1, 3))


def is_binary_stl(data: bytes) -> bool:
    """Binary STL has no signature, but its length follows from its count. Some writers add a few bytes of padding."""
    count = int.from_bytes(data[80:84], "little")
    return 0 <= len(data) - 84 - 50 * count < (50 if count else 1)


def _rows(lines: list[str] | io.StringIO, noun: str) -> Floats:
    if not lines:
        return np.empty((0, 3))
    try:
        return np.loadtxt(lines, usecols=(0, 1, 2), ndmin=2)
    except ValueError as error:
        raise cut_short(f"a {noun} is not three numbers ({str(error).rstrip('.')})") from None
