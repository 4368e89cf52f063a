"""PLY meshes and point clouds, with polygons of any mixture of sizes."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode, wide_encoding
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.model import (
    Model,
    check_corners,
    check_size,
    cut_short,
    not_read,
    strip,
    triangles_by_polygon,
    triangulated,
    without_surface,
)
from roomgeo.importing.readers.paint import Coat, Texture, Textures, shares
from roomgeo.importing.readers.scene import NO_FACES

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_COLOURS = (
    ("red", "green", "blue"),
    ("diffuse_red", "diffuse_green", "diffuse_blue"),
    ("r", "g", "b"),
    ("f_dc_0", "f_dc_1", "f_dc_2"),
)
_UV = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))


@dataclass
class _Element:
    """`properties` are (name, type of a list's length or None, type of a value)."""

    name: str
    count: int
    properties: list[tuple[str, np.dtype[Any] | None, np.dtype[Any]]] = field(default_factory=list)


def read_ply(data: bytes, path: Path) -> Model:
    """Text, or binary in either byte order."""
    if wide_encoding(data):
        data = decode(data)[0].encode()
    if not (end := re.search(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r)", data[:1_000_000])):
        raise cut_short("its header never ends")
    header, body = data[: end.start()].decode("latin-1"), memoryview(data)[end.end() :]
    text = bool(re.search(r"format\s+ascii", header))
    elements = _elements(header, text)
    counts = {element.name: element.count for element in elements}
    check_size(triangles=counts.get("face", 0) + counts.get("tristrips", 0), points=counts.get("vertex", 0))
    if text:  # as if it were binary, with every value a double
        body = np.fromstring(bytes(body), sep=" ").data.cast("B")
    found = {}
    for element in elements:
        found[element.name], body = _read(element, body)
    if not {"x", "y", "z"} <= found.get("vertex", {}).keys():
        raise RoomgeoError("its vertices have no x, y and z. Export it as a plain mesh or point cloud.")
    vertices = np.stack([found["vertex"][axis] for axis in "xyz"], axis=1, dtype=float)
    faces = [_faces(name, columns, vertices) for name, columns in found.items() if columns and name != "vertex"]
    notes = without_surface(counts.get("edge", 0), "edge")
    if {"opacity", "scale_0", "rot_0"} <= found["vertex"].keys():
        notes += ("It holds Gaussian splats. Only their centres were read, and those need not lie on surfaces.",)
    model = Model(vertices, faces[0] if len(faces) == 1 else np.concatenate([NO_FACES, *faces]), notes=notes)
    files = Textures(path.parent)
    textures = [files.find(name.strip()) for name in re.findall(r"(?i)comment\s+TextureFile[ \t]+([^\r\n]+)", header)]
    coloured = any(textures) or any(_colour_names(found.get(name, {})) for name in ("vertex", "face"))
    return replace(
        model, notes=notes + files.notes(), paint=partial(_coats, model, found, textures) if coloured else None
    )


def _colour_names(columns: dict[str, Any]) -> tuple[str, ...]:
    return next((names for names in _COLOURS if set(names) <= columns.keys()), ())


def _colours(columns: dict[str, Any], rows: Any = slice(None)) -> Floats | None:
    if not (names := _colour_names(columns)):
        return None
    values = np.column_stack([columns[name][rows] for name in names])
    # A splat's colour is the first of its spherical harmonics.
    return 0.5 + 0.2821 * values if names[0] == "f_dc_0" else shares(values)


def _coats(model: Model, found: dict[str, dict[str, Any]], textures: list[Texture | None]) -> list[Coat]:
    """One for each texture."""
    vertex, face, faces = found["vertex"], found.get("face", {}), model.faces
    colours = _colours(vertex)
    uv = next((np.column_stack([vertex[u], vertex[v]]) for u, v in _UV if {u, v} <= vertex.keys()), None)
    lists = next((value for name, value in face.items() if name.startswith("vertex_ind")), None)
    if lists is None or (colours is not None and not any(textures)):
        return [Coat(model.vertices, faces, colours, uv, textures[0] if textures else None)]
    counts, corners = lists[0], lists[1].astype(np.int64)
    places, polygons = triangles_by_polygon(model.vertices[corners], counts, np.arange(len(corners)))
    if not any(textures):
        return [Coat(model.vertices, corners[places], _colours(face, polygons)[:, None])]  # type: ignore[index]
    uv = (
        face["texcoord"][1].reshape(-1, 2)[places]
        if "texcoord" in face
        else None
        if uv is None
        else uv[corners[places]]
    )
    which = face["texnumber"][polygons] if "texnumber" in face else np.zeros(len(places))
    return [
        Coat(model.vertices, corners[places[own]], None, None if uv is None else uv[own], texture)
        for index, texture in enumerate(textures)
        if (own := which.clip(0, len(textures) - 1) == index).any()
    ]


def _faces(element: str, columns: dict[str, Any], vertices: Floats) -> Ints:
    """The triangles of an element, if it has any."""
    lists = {name: value for name, value in columns.items() if isinstance(value, tuple)}
    corners = next((value for name, value in lists.items() if name.startswith("vertex_ind")), None)
    if element == "face":
        if corners is None and len(lists) != 1:
            raise not_read("faces with no list of vertex_indices", "Export it as a plain mesh")
        return triangulated(vertices, *(corners or next(iter(lists.values()))))
    if corners is None or element in ("edge", "range_grid"):  # a range grid only says which ray gave each point
        return NO_FACES
    if element != "tristrips":
        raise not_read(f'the PLY element "{element}"', "Export it as a plain mesh")
    check_size(triangles=len(corners[1]) - 2 * len(corners[0]) - 3 * int((corners[1] == -1).sum()))
    faces = strip(np.insert(corners[1].astype(np.int64), np.cumsum(corners[0].astype(np.int64)), -1))
    check_corners(faces, len(vertices))
    return faces


def _elements(header: str, text: bool) -> list[_Element]:
    order = ">" if re.search(r"format\s+binary_big", header) else "<"

    def dtype(name: str) -> np.dtype[Any]:
        return np.dtype(float) if text else np.dtype(_TYPES.get(name, name)).newbyteorder(order)  # type: ignore[arg-type]

    elements: list[_Element] = []
    for line in re.split(r"[\r\n]", header.lower()):
        match line.split():
            case ["element", name, count]:
                elements.append(_Element(name, int(count)))
            case ["property", "list", length, value, name]:
                elements[-1].properties.append((name, dtype(length), dtype(value)))
            case ["property", value, name]:
                elements[-1].properties.append((name, None, dtype(value)))
    return elements


def _read(element: _Element, body: memoryview) -> tuple[dict[str, Any], memoryview]:
    """Each property as an array, or a list as (lengths, values); and the rest of the body."""
    if not element.count or not element.properties:
        return {}, body
    runs, left, ahead = [], element.count, element.count
    while left:
        # Read ahead as if the next records had lists as long as this one's, and keep those that do.
        record = _record(element, body)
        run = np.frombuffer(body, record, min(left, ahead, len(body) // record.itemsize))
        for name, length, _ in element.properties:
            if length and (differs := run[f"{name} length"] != run[f"{name} length"][0]).any():
                run = run[: differs.argmax()]
        runs.append(run)
        left, body, ahead = left - len(run), body[run.nbytes :], 2 * len(run) + 16
    columns: dict[str, Any] = {}
    for name, length, _ in element.properties:
        values = np.concatenate([run[name].ravel() for run in runs]) if len(runs) > 1 else runs[0][name].reshape(-1)
        columns[name] = (np.concatenate([run[f"{name} length"] for run in runs]), values) if length else values
    return columns, body


def _record(element: _Element, body: memoryview) -> np.dtype[Any]:
    """The layout of the record at the start of `body`."""
    fields: list[Any] = []
    size = 0
    for name, length, value in element.properties:
        if length and size + length.itemsize <= len(body):
            count = int(np.frombuffer(body, length, 1, size)[0])
            fields += [(f"{name} length", length), (name, value, (count,))]
            size += length.itemsize + count * value.itemsize
        else:
            fields.append((name, value))
            size += (length or value).itemsize
    if size > len(body):
        raise cut_short(f'it ends before the last of its {element.count:,} "{element.name}" records')
    return np.dtype(fields)
