"""The 3D scene as a PNG, with its title and legend."""

import io
import math
import textwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from roomgeo.geometry.room import Room
from roomgeo.view.layers import Subject
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.drawing import Drawing, parts_of
from roomgeo.view.scene.raster import as_png, rendered
from roomgeo.view.scene.room_shapes import runs_along_y
from roomgeo.view.scene.shapes import Dots
from roomgeo.view.styles import INK

# Pixels: the area of a picture, and its greatest width. Past this aspect, the legend goes under it.
_AREA, _WIDEST, _WIDE = 660_000, 1280, 2.2
_ASPECTS = (1.4, 1.7, 2.0, 2.4, 2.8, 3.3, 4.0)


def framing(room: Room) -> tuple[Camera, float]:
    """A camera, and the flattest frame (width over height) in which the room is nearly as wide as in any."""
    x0, y0, x1, y1 = room.floor.bounds
    shape = (y1 - y0) / (x1 - x0) if runs_along_y(room) else (x1 - x0) / (y1 - y0)
    aspects = [aspect for aspect in _ASPECTS if aspect <= max(1.7, 0.8 * shape)]
    cameras = [Camera.fitting(room, aspect) for aspect in aspects]
    spans = np.array([math.dist(camera.position, camera.focus) for camera in cameras]) * aspects
    best = np.flatnonzero(spans <= 1.12 * spans.min())[-1]
    # A little further off, for the numbers over the APs.
    position, focus = cameras[best].position, cameras[best].focus
    return Camera(focus + 1.1 * (position - focus), focus), aspects[best]


class Still:
    """A scene drawn once, in the room's own shape and without white margins."""

    def __init__(self, subject: Subject, parts: Drawing) -> None:
        camera, aspect = framing(subject.room)
        width = min(math.sqrt(_AREA * aspect), _WIDEST)
        pixels = rendered(parts, camera, int(width), int(width / aspect))
        drawn = pixels.min(axis=2) < 255
        rows = np.flatnonzero(drawn.any(axis=1))
        columns = np.flatnonzero(drawn.any(axis=0))
        self._pixels = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        self._subject = subject
        self._is_photograph = any(
            isinstance(part, Dots) or part.image is not None or part.colours.ndim == 3 for part in parts.values()
        )

    def bare_png(self) -> bytes:
        """The scene alone, packed quickly, since it is not saved."""
        return as_png(Image.fromarray(self._pixels), compress_level=1)

    def captioned_png(self) -> bytes:
        """The scene with its title and legend."""
        picture = Image.open(io.BytesIO(_captioned(self._pixels, self._subject))).convert("RGB")
        # A palette keeps notebooks small, but would spoil a photograph.
        if not self._is_photograph:
            picture = picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        return as_png(picture)


def still_png(subject: Subject) -> bytes:
    """A picture of the subject, with its title and legend."""
    return Still(subject, parts_of(subject)).captioned_png()


def _captioned(pixels: NDArray[np.uint8], subject: Subject) -> bytes:
    """With the title above, and the legend beside or under."""
    from matplotlib.backends.backend_agg import RendererAgg
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    (height, width), figure, file = pixels.shape[:2], Figure(dpi=100), io.BytesIO()
    under, beside, below = width > _WIDE * height, 0.0, 0.0
    if handles := [Patch(facecolor=colour, edgecolor="#999999", label=label) for label, colour in subject.legend]:
        title = subject.caption if under else subject.caption.replace(" at ", "\nat ")
        place: dict[str, Any] = {"loc": "lower left", "ncols": width // 170} if under else {"loc": "center right"}
        legend = figure.legend(handles=handles, title=title, frameon=False, alignment="left", **place)
        size = np.add(legend.get_window_extent(RendererAgg(1, 1, 100)).size, 10)
        beside, below = (0, size[1]) if under else (size[0], max(size[1] - height, 0))
    title = textwrap.fill(subject.title, int((width + beside) / 10), max_lines=3)
    figure.set_size_inches((width + beside + 20) / 100, (height + below + 48 + 17 * title.count("\n")) / 100)
    figure.figimage(pixels, 10, 10 + int(below))
    figure.text(0.012, 1 - 0.1 / figure.get_figheight(), title, va="top", weight="bold", color=INK, parse_math=False)
    figure.savefig(file, format="png", dpi=100, pil_kwargs={"compress_level": 0})
    return file.getvalue()


def side_by_side(*pngs: bytes) -> bytes:
    """Several pictures as one."""
    pictures = [Image.open(io.BytesIO(png)) for png in pngs]
    sheet = Image.new("RGB", (sum(picture.width for picture in pictures), max(p.height for p in pictures)), "white")
    for index, picture in enumerate(pictures):
        sheet.paste(picture, (sum(before.width for before in pictures[:index]), (sheet.height - picture.height) // 2))
    return as_png(sheet)
