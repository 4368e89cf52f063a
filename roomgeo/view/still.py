"""The 3D scene as a PNG. Embree draws it, so it needs no OpenGL and no display."""

import io
import math

import numpy as np
from numpy.typing import NDArray

from roomgeo.geometry.triangles import normals
from roomgeo.sight.rays import Rays
from roomgeo.view import shapes
from roomgeo.view.camera import VIEW_ANGLE, Camera
from roomgeo.view.layers import Subject
from roomgeo.view.scene import Drawing, parts_of
from roomgeo.view.styles import INK

_SIZE = (860, 620)


def rendered(parts: Drawing, camera: Camera, width: int, height: int) -> NDArray[np.uint8]:
    """Pixels (height, width, 3) on white, with four rays to each."""
    visible = []
    for part in parts.values():
        facing = np.einsum("ij,ij->i", normals(part.triangles), camera.position - part.triangles[:, 0]) > 0
        kept = facing | (not part.one_sided)
        visible.append(shapes.ColouredMesh(part.triangles[kept], part.colours[kept]))
    scene, (right, up, ahead) = shapes.together(visible), camera.axes
    rays, palette = Rays(scene.triangles), np.vstack([scene.colours, (255, 255, 255)])
    step, far = 2 * math.tan(math.radians(VIEW_ANGLE / 2)) / height, 3 * math.dist(camera.position, camera.focus)
    total = np.zeros((height * width, 3))
    for dx, dy in ((0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875)):
        x, y = np.meshgrid((np.arange(width) + dx - width / 2) * step, (height / 2 - np.arange(height) - dy) * step)
        ends = camera.position + far * (ahead + x.reshape(-1, 1) * right + y.reshape(-1, 1) * up)
        total += palette[rays.hits(np.broadcast_to(camera.position, ends.shape), ends)[1]]
    return np.rint(total / 4).astype(np.uint8).reshape(height, width, 3)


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
