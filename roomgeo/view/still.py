"""The 3D scene as a PNG, with its title and legend."""

import io

import numpy as np

from roomgeo.view.camera import Camera
from roomgeo.view.layers import Subject
from roomgeo.view.raster import rendered
from roomgeo.view.scene import Drawing, parts_of
from roomgeo.view.styles import INK

_SIZE = (860, 620)


def still_png(subject: Subject, parts: Drawing | None = None) -> bytes:
    """With a title and a legend."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from PIL import Image

    width, height = _SIZE
    pixels = rendered(
        parts or parts_of(subject), Camera.fitting(subject.room, width / height), int(1.2 * width), height
    )
    rows, columns = (np.flatnonzero((pixels < 255).any(axis=other)) for other in ((1, 2), (0, 2)))
    pixels = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    figure = Figure(((pixels.shape[1] + 210) / 100, (pixels.shape[0] + 50) / 100), dpi=100)
    figure.figimage(pixels, 10, 10)
    figure.text(
        0.012, 1 - 0.1 / figure.get_figheight(), subject.title, va="top", weight="bold", color=INK, parse_math=False
    )
    if handles := [Patch(facecolor=colour, edgecolor="#999999", label=label) for label, colour in subject.legend]:
        title = subject.caption.replace(" at ", "\nat ")
        figure.legend(handles=handles, title=title, loc="center right", frameon=False, alignment="left")
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    # A palette keeps notebooks small.
    Image.open(drawn).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        packed, "png"
    )
    return packed.getvalue()


def side_by_side(*pngs: bytes) -> bytes:
    """Several pictures as one."""
    from PIL import Image

    pictures = [Image.open(io.BytesIO(png)) for png in pngs]
    sheet = Image.new("RGB", (sum(picture.width for picture in pictures), max(p.height for p in pictures)), "white")
    for index, picture in enumerate(pictures):
        sheet.paste(picture, (sum(before.width for before in pictures[:index]), (sheet.height - picture.height) // 2))
    file = io.BytesIO()
    sheet.save(file, "png")
    return file.getvalue()
