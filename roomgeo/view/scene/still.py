"""The 3D scene as a PNG, with its title and legend. Sizes are in pixels, and an aspect is width over height."""

from __future__ import annotations

import io
import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from roomgeo.geometry.room import Room
from roomgeo.view import styles
from roomgeo.view.layers import Subject
from roomgeo.view.legend import legend_of
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.raster import as_png, rendered
from roomgeo.view.scene.scale import width_and_depth
from roomgeo.view.scene.shapes import Bytes, Dots, Drawing, Part

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The area of a picture, which trades detail for time and the size of a notebook; and its greatest width.
_AREA = 660_000
_WIDEST = 1280

# The aspects that are tried. Any room may get the usual one, and a long room up to this share of its own.
_ASPECTS = (1.4, 1.7, 2.0, 2.4, 2.8, 3.3, 4.0)
_USUAL_ASPECT = 1.7
_ROOM_ASPECT_SHARE = 0.8
# A flatter frame is taken if it spans no more than so many times the metres of the tightest one.
_NEARLY_AS_TIGHT = 1.12
# The camera then steps back to so many times its distance, for the numbers over the APs.
_STEP_BACK = 1.1

# Past this aspect the legend goes under the scene, in columns of this width.
_WIDE = 2.2
_LEGEND_COLUMN = 170
_DPI = 100
_MARGIN = 10
# The height of a one-line title with the margins above and below, and that of each further line.
_TITLE_BAND = 48
_TITLE_LINE = 17
# A title is wrapped as if its letters were this wide, and cut off after so many lines.
_LETTER_WIDTH = 10
_MOST_TITLE_LINES = 3


def still_png(subject: Subject) -> bytes:
    """A picture of the subject, with its title and legend, as the bytes of a PNG file."""
    return Still(subject, parts_of(subject)).captioned_png()


def framing(room: Room) -> tuple[Camera, float]:
    """A camera, and the flattest aspect at which the room is drawn nearly as wide as at any."""
    width, depth = width_and_depth(room)
    flattest = max(_USUAL_ASPECT, _ROOM_ASPECT_SHARE * (width / depth))
    aspects = [aspect for aspect in _ASPECTS if aspect <= flattest]
    cameras = [Camera.fitting(room, aspect) for aspect in aspects]

    # The metres across a frame are in proportion to its aspect and to the camera's distance.
    spans = np.array([camera.distance for camera in cameras]) * aspects
    best = np.flatnonzero(spans <= _NEARLY_AS_TIGHT * spans.min())[-1]
    camera = cameras[best]
    position = camera.focus + _STEP_BACK * (camera.position - camera.focus)
    return Camera(position, camera.focus), aspects[best]


class Still:
    """A scene drawn once, in the room's own shape and without white margins."""

    def __init__(self, subject: Subject, parts: Drawing) -> None:
        camera, aspect = framing(subject.room)
        width = min(math.sqrt(_AREA * aspect), _WIDEST)
        self._pixels = _cropped(rendered(parts, camera, int(width), int(width / aspect)))
        self._subject = subject
        self._is_photograph = any(_has_many_colours(part) for part in parts.values())

    def bare_png(self) -> bytes:
        """The scene alone, packed quickly, since it is not saved."""
        return as_png(Image.fromarray(self._pixels), compress_level=1)

    def captioned_png(self) -> bytes:
        """The scene with its title and legend."""
        picture = _captioned(self._pixels, self._subject)
        # A palette keeps notebooks small, but would spoil a photograph.
        if not self._is_photograph:
            picture = picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        return as_png(picture)


def _has_many_colours(part: Part) -> bool:
    """Whether a part is a cloud, has a texture, or is shaded smoothly."""
    return isinstance(part, Dots) or part.image is not None or part.is_smooth


def _cropped(pixels: Bytes) -> Bytes:
    """Pixels (height, width, 3) without their white margins."""
    is_drawn = pixels.min(axis=2) < 255
    rows = np.flatnonzero(is_drawn.any(axis=1))
    columns = np.flatnonzero(is_drawn.any(axis=0))
    return pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def _captioned(pixels: Bytes, subject: Subject) -> Image.Image:
    """A scene's pixels with the title above them, and the legend beside or under them. Matplotlib sets the type."""
    from matplotlib.figure import Figure

    height, width, _ = pixels.shape
    figure = Figure(dpi=_DPI)
    beside, below = _add_legend(figure, subject, width, height)

    title = textwrap.fill(subject.title, int((width + beside) / _LETTER_WIDTH), max_lines=_MOST_TITLE_LINES)
    title_height = _TITLE_BAND + _TITLE_LINE * title.count("\n")
    figure.set_size_inches((width + beside + 2 * _MARGIN) / _DPI, (height + below + title_height) / _DPI)
    figure.figimage(pixels, _MARGIN, _MARGIN + int(below))
    title_top = 1 - _MARGIN / _DPI / figure.get_figheight()
    figure.text(0.012, title_top, title, va="top", weight="bold", color=styles.INK, parse_math=False)

    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DPI, pil_kwargs={"compress_level": 0})
    return Image.open(file).convert("RGB")


def _add_legend(figure: Figure, subject: Subject, width: int, height: int) -> tuple[float, float]:
    """Add the legend for a scene of this size. Returns the pixels that it needs beside the scene and below it."""
    from matplotlib.backends.backend_agg import RendererAgg
    from matplotlib.patches import Patch

    swatches = legend_of(subject)
    if not swatches:
        return 0, 0
    handles = [Patch(facecolor=colour, edgecolor=styles.SWATCH_EDGE, label=label) for label, colour in swatches]

    goes_under = width > _WIDE * height
    place: dict[str, Any]
    if goes_under:
        place = {"title": subject.caption, "loc": "lower left", "ncols": width // _LEGEND_COLUMN}
    else:
        place = {"title": subject.caption.replace(" at ", "\nat "), "loc": "center right"}
    legend = figure.legend(handles=handles, frameon=False, alignment="left", **place)

    box = legend.get_window_extent(RendererAgg(1, 1, _DPI))
    if goes_under:
        return 0, box.height + _MARGIN
    return box.width + _MARGIN, max(box.height + _MARGIN - height, 0)


def side_by_side(*pngs: bytes) -> bytes:
    """Several PNG files as one, from left to right and centred in height."""
    pictures = [Image.open(io.BytesIO(png)) for png in pngs]
    width = sum(picture.width for picture in pictures)
    height = max(picture.height for picture in pictures)
    sheet = Image.new("RGB", (width, height), "white")
    left = 0
    for picture in pictures:
        sheet.paste(picture, (left, (height - picture.height) // 2))
        left += picture.width
    return as_png(sheet)
