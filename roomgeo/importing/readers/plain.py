"""OBJ, OFF and STL. Polygons are kept whole until they can be triangulated properly."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from roomgeo.base.text import decode
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.model import (
    Model,
    check_size,
    cut_short,
    not_read,
    triangles_by_polygon,
    triangulated,
    without_surface,
)
from roomgeo.importing.readers.obj_paint import Materials
from roomgeo.importing.readers.scene import named_faces

_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])
_OBJ_UNREAD = {"surf": "free-form surfaces (surf)", "call": "geometry in another file (call)"}


def read_obj(data: bytes, path: Path) -> Model:
    """Polygons, named by their objects and groups."""
    # A # inside a word is part of a name, as in "g Group#1".
    text = re.sub(r"#(?<![^\s\d/]#).*", "", "\n" + decode(data)[0])
    # A backslash joins two lines, unless it only ends a folder, or a name in a code page of two-byte characters.
    text = re.sub(r"\\[ \t]*\n(?![ \t]*[vf][ \t])", " ", text)
    text = text.replace("\nfo ", "\nf ")
    others = re.findall(r"\n[ \t]*(surf|call|curv|l|p)[ \t]", text)
    if unread := _OBJ_UNREAD.keys() & others:
        raise not_read(_OBJ_UNREAD[min(unread)], "Export it with polygons only")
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
    faces, polygons = triangles_by_polygon(vertices, counts, corners - 1)
    names, which = _obj_names(text)
    materials = Materials(text, path)
    notes = without_surface(len(others) - others.count("p"), "line") + materials.files.notes()
    paint = partial(materials.coats, text, vertices, counts, corners - 1)
    return replace(named_faces(vertices, faces, names, which[polygons]), notes=notes, paint=paint)


def _obj_names(text: str) -> tuple[list[str], Ints]:
    """The names, and which each polygon has. Where several objects have groups, a name is object/group."""
    first, *rest = re.split(r"\n[ \t]*([og])(?=\s|$)(.*)", text)
    several, names, owner = rest[::3].count("o") > 1, [""], ""
    for statement, words in zip(rest[::3], rest[1::3], strict=True):
        name = words.strip()
        if statement == "o":
            owner = name
        if name in (owner, "", "default", "off", "(null)"):
            names.append(owner)
        else:
            names.append(f"{owner}/{name}" if several and owner else name)
    counts = [len(re.findall(r"\n[ \t]*f[ \t]", block)) for block in (first, *rest[2::3])]
    return names, np.repeat(np.arange(len(names)), counts)


def read_off(data: bytes, _path: Path) -> Model:
    """Colours are ignored."""
    if re.search(rb"OFF[ \t]+BINARY", data[:1000]):
        raise not_read("binary OFF data", "Export it as PLY or as text")
    text = re.sub(r"#.*", "", decode(data)[0])
    kind, _, text = text.partition("OFF") if "OFF" in text else ("", "", text)
    if kind.endswith(("4", "n")):
        raise not_read(f"vertices of other than three dimensions ({kind.strip()}OFF)", "Export it as PLY")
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


def read_stl(data: bytes, _path: Path) -> Model:
    """Binary, or text with its solids' names."""
    if is_binary_stl(data):
        check_size(triangles=(count := (len(data) - 84) // 50))
        vertices = np.frombuffer(data, _STL_RECORD, count, 84)["corners"].reshape(-1, 3).astype(float)
        return Model(vertices, np.arange(len(vertices)).reshape(-1, 3))
    text = decode(data)[0] if b"\0\0" not in data[:1000] else ""
    if "endsolid" not in text[-1000:].lower():
        raise cut_short("it ends before its last triangle")
    check_size(triangles=text.count("endfacet") + text.count("ENDFACET"))
    first, *rest = re.split(r"\n[ \t]*(?i:solid)\b((?:(?!\bfacet\s+normal).)*)", "\n" + text)
    solids = [solid.lower() for solid in (first, *rest[1::2])]
    solids = [solid.rpartition("endsolid")[0] or solid for solid in solids]
    vertices = _rows(
        [row for solid in solids for row in re.findall(r"vertex\s+(\S+[ \t]+\S+[ \t]+\S+)", solid)], "vertex"
    )
    # Some writers put a polygon in a facet.
    counts = [[facet.count("vertex") for facet in solid.split("endloop")] for solid in solids]
    faces, facets = triangles_by_polygon(vertices, np.concatenate(counts), np.arange(len(vertices)))
    which = np.repeat(np.arange(len(solids)), [len(some) for some in counts])[facets]
    return named_faces(vertices, faces, ["", *(name.strip() for name in rest[::2])], which)


def is_binary_stl(data: bytes) -> bool:
    """Binary STL has no signature, but its length follows from its count. Some writers add a few bytes of padding."""
    count = int.from_bytes(data[80:84], "little")
    return 0 <= len(data) - 84 - 50 * count < (50 if count else 1)


def _rows(lines: list[str], noun: str) -> Floats:
    if not lines:
        return np.empty((0, 3))
    try:
        return np.loadtxt(lines, usecols=(0, 1, 2), ndmin=2)
    except ValueError as error:
        raise cut_short(f"a {noun} is not three numbers ({str(error).rstrip('.')})") from None
