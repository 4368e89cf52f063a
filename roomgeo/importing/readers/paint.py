"""A file's colours and textures. A reader only notes where they are; they are read when a picture is drawn."""

import posixpath
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.disk import read_bytes, side_file
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints, counted

Texture = Callable[[], bytes]
# Bytes: the largest texture file, and how much of such files is held in memory in case they are moved after loading.
MAX_TEXTURE_BYTES, _HELD = 200 * 10**6, 64 * 10**6


class Coat(NamedTuple):
    """Some surfaces, or points if there are no faces, with all that the file says of how they look.

    `colours` (sRGB, 0 to 1) and `uv` (from the texture's lower left) are given for each vertex (n, k) or for each
    corner (m, 3, k). A colour may also be given for each face (m, 1, 3), or once (3,).
    """

    vertices: Floats
    faces: Ints
    colours: Floats | None = None
    uv: Floats | None = None
    texture: Texture | None = None


Paint = Callable[[], Iterable[Coat]]


def shares(values: NDArray[Any]) -> Floats:
    """Colours from 0 to 1, whether they were stored so or in 8 or 16 bits."""
    top = np.nanmax(values, initial=0)
    return np.divide(values, 1 if top <= 1 else 255 if top <= 255 else 65_535, dtype=np.float32)


def from_linear(colours: Any) -> Floats:
    """As sRGB."""
    linear = np.clip(colours, 0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


class Textures:
    """The pictures that a file names. They must lie in its own folder or below, or in its own archive."""

    def __init__(self, folder: Path, archive: zipfile.ZipFile | None = None) -> None:
        self._folder, self._archive, self._held = folder.resolve(), archive, 0
        self._found: dict[str, Texture | None] = {}

    def find(self, name: str) -> Texture | None:
        """The same object for the same name; None if there is no such file."""
        if name not in self._found:
            # Exporters write paths on their own machine, and users then put the pictures beside the model.
            spellings = dict.fromkeys(text.replace("\\", "/") for text in (name, unquote(name)))
            bare = [posixpath.basename(text) for text in spellings]
            places = [*spellings, *(folder + text for folder in ("", "textures/") for text in bare)]
            self._found[name] = next(filter(None, map(self._opened, places)), None)
        return self._found[name]

    def notes(self) -> tuple[str, ...]:
        """Of those that were not found."""
        if not (missing := [name for name, texture in self._found.items() if not texture]):
            return ()
        return (f'Did not find {counted(len(missing), "texture")}, such as "{missing[0][-80:]}"; only pictures lose.',)

    def _opened(self, name: str) -> Texture | None:
        if self._archive:
            ending = "/" + posixpath.normpath(name).lstrip("./")
            members = (item for item in self._archive.infolist() if f"/{item.filename}".endswith(ending))
            member = next((item for item in members if item.file_size <= MAX_TEXTURE_BYTES), None)
            return partial(self._archive.read, member) if member else None
        with suppress(RoomgeoError, OSError, RuntimeError):
            if name.startswith("//"):  # a share on another machine
                return None
            path = side_file(self._folder, name)
            if self._held + path.stat().st_size > _HELD:
                return partial(read_bytes, path, MAX_TEXTURE_BYTES)
            self._held += len(data := read_bytes(path))
            return lambda: data
        return None
