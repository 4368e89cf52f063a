"""Meshes, scenes and points in memory, as the model that a file of them would give."""

import io
import reprlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.geometry.objects import Piece, pieces_of, stated_unit
from roomgeo.geometry.scene import origin_of
from roomgeo.importing.readers.model import Kind, Label, Model, check_size, without_surface
from roomgeo.importing.readers.paint import Coat, Texture, shares
from roomgeo.importing.readers.reading import finite
from roomgeo.importing.readers.scene import assembled

_KINDS: dict[str, Kind] = {
    "floor": "floor",
    "ceiling": "ceiling",
    "outer wall": "wall",
    "wall": "wall",
    "door": "door",
    "window": "window",
    "furniture": "furniture",
}


def object_pieces(item: object) -> list[Piece]:
    """The meshes and clouds in anything that `load` takes but a path, once they are known to be within the limits."""
    pieces = pieces_of(item, check_size)
    if pieces is None:
        pieces = [Piece(_points(item))]
    check_size(
        triangles=sum(len(piece.faces) for piece in pieces),
        points=sum(len(piece.vertices) for piece in pieces),
        parts=len(pieces),
    )
    return pieces


def read_object(item: object, pieces: list[Piece]) -> Model:
    """The geometry of an object, whose pieces these are: finite, not empty, and sharing no array with it."""
    notes = without_surface(sum(piece.lines for piece in pieces), "line drawing")
    pieces = [piece for piece in pieces if len(piece.vertices)]
    if not pieces:
        raise RoomgeoError("it holds no triangles and no points. Give a mesh or a point cloud of the room.")
    with np.errstate(all="ignore"):
        model = assembled((piece.vertices, piece.faces, piece.transform, _label(piece)) for piece in pieces)
    # trimesh keeps the axes of a glTF file, which has y up.
    file_type = getattr(getattr(item, "source", None), "file_type", None)
    up = "y" if file_type in ("glb", "gltf") else None
    model = replace(model, unit=stated_unit(pieces), up=up, in_memory=True, notes=notes + model.notes)
    if any(origin_of(piece) for piece in pieces):
        anew = "Found the room anew in the surfaces of a room's scene; its rules and spaces are not carried over."
        model = replace(model, notes=(anew, *model.notes))
    if any(piece.colours is not None or piece.image is not None for piece in pieces):
        model = replace(model, paint=partial(list, _coats(pieces)))
    return finite(model)


def object_name(item: object, pieces: list[Piece]) -> str:
    """The name of the room or of the file that an object came from, if it remembers one."""
    for piece in pieces:
        if origin := origin_of(piece):
            return str(origin.room.name)
    return Path(getattr(getattr(item, "source", None), "file_name", None) or "").stem


def _label(piece: Piece) -> Label:
    """A piece's name and material, and its kind if it came from `room.scene`."""
    origin = origin_of(piece)
    if not piece.name or origin is None:
        return Label(piece.name, material=piece.material)
    return Label(piece.name, _KINDS.get(origin.surface.kind, ""), piece.material or origin.surface.material)


def _points(item: Any) -> Any:
    """An array, or a list of rows, as points (n, 3). Masked values become NaN."""
    if not isinstance(item, np.ndarray | list | tuple):
        raise RoomgeoError(
            "expected the path of a file, a mesh or point cloud of trimesh, pyvista or Open3D, an (n, 3) array, or a "
            f"list of scans, not {reprlib.repr(item)}."
        )
    try:
        points = np.asanyarray(item)
    except ValueError:
        raise RoomgeoError(f"the rows of {reprlib.repr(item)} differ in length. Give (x, y, z) in each.") from None
    if points.dtype.kind not in "iuf":
        raise RoomgeoError(f"it holds values of type {points.dtype}. Give an (n, 3) array of numbers: x, y and z.")
    if points.ndim != 2 or points.shape[1] != 3:
        raise RoomgeoError(f"its shape is {points.shape}, and points are (n, 3). {_reshaping(points.shape)}.")
    check_size(points=len(points))
    return np.asarray(np.ma.filled(points.astype(float, copy=False), np.nan))


def _reshaping(shape: tuple[int, ...]) -> str:
    """How to get points from an array of another shape."""
    if len(shape) > 2 and shape[-1] == 3:
        return "Give points.reshape(-1, 3)"
    if len(shape) == 2 and shape[0] == 3:
        return "Give points.T"
    if len(shape) == 2 and shape[1] > 3:
        return "Give the columns x, y and z alone, as in points[:, :3]"
    return "Give a row of x, y and z for each point; Room.polygon takes an outline"


def _coats(pieces: list[Piece]) -> list[Coat]:
    """Copies of the colours and textures, since the object may change before a picture is drawn."""
    textures: dict[int, Texture] = {}
    coats = []
    for piece in pieces:
        colours = None if piece.colours is None else _colour_shares(piece.colours)
        coat = Coat(piece.placed(), piece.faces.copy(), colours)
        if piece.image is not None:
            if id(piece.image) not in textures:
                textures[id(piece.image)] = partial(_png, piece.image.copy())
            coat = coat._replace(uv=np.array(piece.uv, float), texture=textures[id(piece.image)])
        coats.append(coat)
    return coats


def _colour_shares(colours: Any) -> Any:
    colours = np.asarray(colours)
    return colours / np.float32(255) if colours.dtype == np.uint8 else shares(colours)


def _png(image: Any) -> bytes:
    file = io.BytesIO()
    image.convert("RGB").save(file, "png", compress_level=1)
    return file.getvalue()
