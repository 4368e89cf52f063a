"""Small coloured meshes: lines, balls, tiles and numerals. Light is baked in, so every renderer shows them alike."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.polygons import Region, edges
from roomgeo.base.values import Floats
from roomgeo.geometry.triangles import at_height, normals, quads, slab
from roomgeo.view.layers import rgb
from roomgeo.view.styles import WALL

_LIGHT = np.array([0.25, -0.45, 0.857])


@dataclass(frozen=True, eq=False)
class ColouredMesh:
    """A part of a drawing.

    Attributes:
        triangles: Shape (n, 3, 3).
        colours: One for each triangle (n, 3), or for each corner (n, 3, 3).
        one_sided: Whether triangles vanish when seen from behind.
        uv: With an `image`, each corner's place in it (n, 3, 2): (0, 0) is its lower left, (1, 1) its upper right,
            and beyond these it repeats.
        image: A texture (rows from the top, columns, 3), which the colours multiply.
        opacity: Under 1, what lies behind shows through.
    """

    triangles: Floats
    colours: NDArray[np.uint8]
    one_sided: bool = False
    uv: Floats | None = None
    image: NDArray[np.uint8] | None = None
    opacity: float = 1.0

    def __len__(self) -> int:
        return len(self.triangles)

    @property
    def corner_colours(self) -> NDArray[np.uint8]:
        """Shape (n, 3, 3)."""
        return self.colours if self.colours.ndim == 3 else np.repeat(self.colours[:, None], 3, axis=1)


@dataclass(frozen=True, eq=False)
class Dots:
    """Points (n, 3) with a colour each (n, 3), drawn `spacing` metres wide where the camera first looks."""

    points: Floats
    colours: NDArray[np.uint8]
    spacing: float

    def __len__(self) -> int:
        return len(self.points)


def textured(triangles: Floats, uv: Floats, image: NDArray[np.uint8]) -> ColouredMesh:
    """Triangles that show an RGB image; see `ColouredMesh`. It must be a part of its own, not go into `together`."""
    return ColouredMesh(triangles, np.full((len(triangles), 3), 255, np.uint8), uv=uv, image=image)


def flat(triangles: Floats, colour: str | Floats, shade: float | Floats = 1.0) -> ColouredMesh:
    """In one colour, or one for each triangle."""
    colours = np.broadcast_to(rgb(colour) if isinstance(colour, str) else colour, (len(triangles), 3))
    return ColouredMesh(triangles, np.rint(255 * colours * shade).clip(0, 255).astype(np.uint8))


def lit(triangles: Floats, colour: str | Floats) -> ColouredMesh:
    """The same, darker where it is turned from the light."""
    return flat(triangles, colour, light(normals(triangles)))


def light(facing: Floats) -> Floats:
    """How bright surfaces are that have these normals (n, 3): shape (n, 1)."""
    return 0.62 + 0.43 * np.abs(facing @ _LIGHT)[:, None]


def back_walls(triangles: Floats) -> ColouredMesh:
    """Walls that face out of the room, made pale and seen only from within."""
    return replace(flat(triangles[:, ::-1], 0.5 * light(normals(triangles)) + 0.55 * rgb(WALL)), one_sided=True)


def together(parts: Iterable[ColouredMesh]) -> ColouredMesh:
    """Opaque parts without textures, as one."""
    every = [flat(np.empty((0, 3, 3)), "#000000"), *parts]
    smooth = any(part.colours.ndim == 3 for part in every)
    colours = [part.corner_colours if smooth else part.colours for part in every]
    return ColouredMesh(np.concatenate([part.triangles for part in every]), np.concatenate(colours))


def lines(segments: Floats, radius: float, colour: str) -> ColouredMesh:
    """Segments (n, 2, 3) as thin square rods."""
    along = segments[:, 1] - segments[:, 0]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
    side = np.cross(along, np.where(np.abs(along[:, 2:]) < 0.9, [0, 0, 1], [1, 0, 0]))
    side *= radius / np.maximum(np.linalg.norm(side, axis=1, keepdims=True), 1e-12)
    ring = np.stack([side, np.cross(along, side), -side, -np.cross(along, side)], axis=1)
    start, stop = segments[:, None, 0] + ring, segments[:, None, 1] + ring
    return flat(
        quads(np.stack([start, np.roll(start, 1, 1), np.roll(stop, 1, 1), stop], axis=2).reshape(-1, 4, 3)), colour
    )


def loops(corners: Floats, radius: float, colour: str) -> ColouredMesh:
    """Rods round each ring of corners (n, k, 3)."""
    return lines(np.stack([corners, np.roll(corners, 1, 1)], 2).reshape(-1, 2, 3), radius, colour)


def outline(region: Region, z: float, radius: float, colour: str) -> ColouredMesh:
    """Rods round a region at one height."""
    return lines(at_height(edges(region), z), radius, colour)


def balls(centers: Floats, radius: float, colour: str | Floats) -> ColouredMesh:
    """In one colour, or one for each ball. Many balls get fewer faces."""
    ball = _ball(6 if len(centers) < 100 else 2)
    colours = colour if isinstance(colour, str) else np.repeat(colour, len(ball), axis=0)
    return lit((centers[:, None, None] + radius * ball).reshape(-1, 3, 3), colours)


@cache
def _ball(bands: int) -> Floats:
    tilt, turn = np.meshgrid(np.linspace(0, np.pi, bands + 1), np.linspace(0, 2 * np.pi, 2 * bands + 1))
    p = np.stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)], axis=-1)
    return quads(np.stack([p[:-1, :-1], p[1:, :-1], p[1:, 1:], p[:-1, 1:]], axis=2).reshape(-1, 4, 3))


def label(text: str, center: Floats, size: float, colour: str, lean: float = 0, along_y: bool = False) -> ColouredMesh:
    """Text that reads along x, or as seen from the side x = 0: lying flat, or leaning up by `lean` degrees."""
    angle = np.radians(lean)
    axes = np.array([(1, 0, 0), (0, np.cos(angle), np.sin(angle))])
    axes = axes[:, [1, 0, 2]] * [1, -1, 1] if along_y else axes
    return flat(center + size * _glyphs(text) @ axes, colour)


@cache
def _glyphs(text: str) -> Floats:
    """Flat triangles (n, 3, 2), about 1 high and centred."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    path = TextPath((0, 0), text, size=20, prop=FontProperties(family="DejaVu Sans", weight="bold"))
    outline = reduce(shapely.symmetric_difference, (shapely.Polygon(ring).buffer(0) for ring in path.to_polygons()))
    triangles = slab(outline.simplify(0.25), 0)[..., :2] / 15
    return triangles - (triangles.min(axis=(0, 1)) + triangles.max(axis=(0, 1))) / 2
