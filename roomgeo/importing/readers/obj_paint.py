"""The colours of an OBJ file: on its vertices, or in the materials of its MTL files."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from roomgeo.base.disk import MAX_TYPED_BYTES, read_bytes, side_file
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.model import triangles_by_polygon, triangulated
from roomgeo.importing.readers.paint import Coat, Texture, Textures, shares

_MOST_LIBRARIES = 20
# An option of map_Kd, with its arguments.
_OPTION = r"^(?:-(?:[ost]|mm)(?:\s+[-+\d.eE]+(?=\s)){1,3}\s+|-\w+\s+\S+\s+)*"


class Materials:
    """Those of the libraries that an OBJ's text names, or else of the one that has the file's own name."""

    def __init__(self, text: str, path: Path) -> None:
        self.files, self._looks = Textures(path.parent), dict[str, tuple[str, Texture | None]]()
        stated = [line.strip() for line in re.findall(r"\nmtllib[ \t]+(.*)", text)]
        names = [*stated, *(word for line in stated for word in line.split()), *[f"{path.stem}.mtl"] * bool(stated)]
        for name in list(dict.fromkeys(names))[:_MOST_LIBRARIES]:
            with suppress(RoomgeoError, OSError, RuntimeError):
                if not name.startswith(("//", "\\\\")):
                    self._add(decode(read_bytes(side_file(path.parent, name), MAX_TYPED_BYTES))[0], Path(name).parent)

    def _add(self, library: str, folder: Path) -> None:
        _, *rest = re.split(r"\n[ \t]*newmtl[ \t]+(.*)", "\n" + library)
        for name, block in zip(rest[::2], rest[1::2], strict=True):
            colour, picture = (re.search(rf"(?i)\n[ \t]*{key}[ \t]+(.*\S)", block) for key in ("Kd", "map_Kd"))
            if name.strip() not in self._looks:
                file = picture and re.sub(_OPTION, "", picture[1]).strip('"')
                texture = self.files.find(f"{folder}/{file}" if folder.parts else file) if file else None
                self._looks[name.strip()] = colour[1] if colour else "", texture

    def coats(self, text: str, vertices: Floats, counts: Ints, corners: Ints) -> Iterator[Coat]:
        """One for each material. Polygon i has counts[i] of the `corners`."""
        colours = None
        if re.search(r"\n[ \t]*v(?:[ \t]+\S+){6}", text):
            lines = re.findall(r"\n[ \t]*v[ \t]+(.*)", text)
            colours = shares(np.loadtxt([line + " 0 0 0" for line in lines], usecols=(3, 4, 5), ndmin=2))
        if not len(counts) or not self._looks:
            yield from [Coat(vertices, triangulated(vertices, counts, corners), colours)] * (colours is not None)
            return
        places, polygons = triangles_by_polygon(vertices[corners], counts, np.arange(len(corners)))
        first, *rest = re.split(r"\n[ \t]*usemtl\b(.*)", text)
        names, which = np.unique(["", *(name.strip() for name in rest[::2])], return_inverse=True)
        which = np.repeat(which, [len(re.findall(r"\n[ \t]*f[ \t]", block)) for block in (first, *rest[1::2])])
        uv = _uv(text, counts) if any(texture for _, texture in self._looks.values()) else None
        for index, name in enumerate(names):
            own, (colour, texture) = places[which[polygons] == index], self._looks.get(name, ("", None))
            used, faces = np.unique(corners[own], return_inverse=True)
            if texture and uv is not None:  # Kd is then a stand-in for it, or a factor that exporters leave at 0.8
                yield Coat(vertices[used], faces.reshape(-1, 3), None, uv[own], texture)
            else:
                plain = np.array(colour.split()[:3], float) if re.match(r"([\d.e+-]+\s+){2}[\d.]", colour) else None
                yield Coat(vertices[used], faces.reshape(-1, 3), plain if colours is None else colours[used])


def _uv(text: str, counts: Ints) -> Floats | None:
    """For each corner of each polygon."""
    if not (lines := re.findall(r"\n[ \t]*vt[ \t]+(.*)", text)):
        return None
    faces = " ".join(re.findall(r"\n[ \t]*f[ \t]+(.*)", text))
    rows = np.array([int(row or 0) for row in re.findall(r"[^\s/]+/?(-?\d*)\S*", faces)])
    if (rows < 0).any():  # counted back from the last so far
        is_uv = np.array(re.findall(r"\n[ \t]*(vt|f)[ \t]", text)) == "vt"
        rows = np.where(rows < 0, rows + 1 + np.repeat(np.cumsum(is_uv)[~is_uv], counts), rows)
    return np.loadtxt(lines, usecols=(0, 1), ndmin=2).take(rows - 1, axis=0, mode="clip")
