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
from roomgeo.view.styles import WALL, rgb

# Red, green and blue from 0 to 255, along the last axis.
Bytes = NDArray[np.uint8]

# The unit vector towards the light: from above, on the side of the usual camera.
_LIGHT = np.array([0.25, -0.45, 0.857])
# Lambert's shading: the brightness of any surface, and what is added for one that faces the light.
_AMBIENT = 0.62
_DIFFUSE = 0.43
# Outer walls are a backdrop, so their colour is mixed with white light in these shares.
_BACK_WALL_LIGHT = 0.5
_BACK_WALL_COLOUR = 0.55

# A rod whose direction has a z of at least this is too upright to take its side from the vertical.
_UPRIGHT_ROD = 0.9
# Lengths are raised to this before they divide, so that a rod of no length gives no NaN.
_TINY = 1e-12

# A ball has so many bands from pole to pole. Among many balls it has fewer, to keep the scene small.
_FINE_BANDS = 6
_COARSE_BANDS = 2
_MANY_BALLS = 100

# In points: the size at which text is outlined, the height of its capitals then, and how far its curves may stray.
_FONT_SIZE = 20
_CAPITAL_HEIGHT = 15
_CURVE_TOLERANCE = 0.25


@dataclass(frozen=True, eq=False)
class ColouredMesh:
    """A part of a drawing that is made of triangles.

    Attributes:
        triangles: Shape (n, 3, 3), in metres.
        colours: One for each triangle (n, 3), or for each corner (n, 3, 3).
        one_sided: Whether triangles vanish when seen from behind.
        uv: With an `image`, each corner's place in it (n, 3, 2): (0, 0) is its lower left, (1, 1) its upper right,
            and beyond these it repeats.
        image: A texture (rows from the top, columns, 3), which the colours multiply.
        opacity: Under 1, what lies behind shows through.
    """

    triangles: Floats
    colours: Bytes
    one_sided: bool = False
    uv: Floats | None = None
    image: Bytes | None = None
    opacity: float = 1.0

    def __len__(self) -> int:
        return len(self.triangles)

    @property
    def is_smooth(self) -> bool:
        """Whether each corner has a colour of its own."""
        return self.colours.ndim == 3

    @property
    def corner_colours(self) -> Bytes:
        """The colour of each corner: shape (n, 3, 3)."""
        return self.colours if self.is_smooth else np.repeat(self.colours[:, None], 3, axis=1)


@dataclass(frozen=True, eq=False)
class Dots:
    """Points (n, 3) with a colour each (n, 3), drawn `spacing` metres wide where the camera first looks."""

    points: Floats
    colours: Bytes
    spacing: float

    def __len__(self) -> int:
        return len(self.points)


Part = ColouredMesh | Dots
# All that a scene shows, by name. A renderer replaces only the parts that have changed.
Drawing = dict[str, Part]


def as_bytes(colours: Floats) -> Bytes:
    """Colours on a scale of 0 to 255, rounded and held to that range."""
    return np.rint(colours).clip(0, 255).astype(np.uint8)


def textured(triangles: Floats, uv: Floats, image: Bytes) -> ColouredMesh:
    """Triangles that show an RGB image; see `ColouredMesh`. It must be a part of its own, not go into `together`."""
    return ColouredMesh(triangles, np.full((len(triangles), 3), 255, np.uint8), uv=uv, image=image)


def flat(triangles: Floats, colour: str | Floats, shade: float | Floats = 1.0) -> ColouredMesh:
    """Triangles (n, 3, 3) in one colour "#rrggbb", or in one each (n, 3) from 0 to 1, multiplied by `shade`."""
    colours = rgb(colour) if isinstance(colour, str) else colour
    colours = np.broadcast_to(colours, (len(triangles), 3))
    return ColouredMesh(triangles, as_bytes(255 * colours * shade))


def lit(triangles: Floats, colour: str | Floats) -> ColouredMesh:
    """Triangles coloured as by `flat`, but darker where they are turned from the light."""
    return flat(triangles, colour, light(normals(triangles)))


def light(facing: Floats) -> Floats:
    """The brightness of surfaces that have these normals (n, 3), the same on either side: shape (n, 1)."""
    return _AMBIENT + _DIFFUSE * np.abs(facing @ _LIGHT)[:, None]


def back_walls(triangles: Floats) -> ColouredMesh:
    """Walls (n, 3, 3) that face out of the room, made pale and turned so that they are seen only from within."""
    colours = _BACK_WALL_LIGHT * light(normals(triangles)) + _BACK_WALL_COLOUR * rgb(WALL)
    turned = triangles[:, ::-1]
    return replace(flat(turned, colours), one_sided=True)


def together(parts: Iterable[ColouredMesh]) -> ColouredMesh:
    """Any number of opaque parts without textures, joined into one."""
    empty = ColouredMesh(np.empty((0, 3, 3)), np.empty((0, 3), np.uint8))
    every = [empty, *parts]
    is_smooth = any(part.is_smooth for part in every)
    colours = [part.corner_colours if is_smooth else part.colours for part in every]
    return ColouredMesh(np.concatenate([part.triangles for part in every]), np.concatenate(colours))


def lines(segments: Floats, radius: float, colour: str) -> ColouredMesh:
    """Segments (n, 2, 3) as square rods, whose edges are `radius` metres from their axes."""
    starts = segments[:, 0]
    ends = segments[:, 1]
    along = ends - starts
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), _TINY)

    # The four edges of each rod, as offsets from its axis.
    is_upright = np.abs(along[:, 2:]) >= _UPRIGHT_ROD
    side = np.cross(along, np.where(is_upright, [1, 0, 0], [0, 0, 1]))
    side *= radius / np.maximum(np.linalg.norm(side, axis=1, keepdims=True), _TINY)
    other_side = np.cross(along, side)
    ring = np.stack([side, other_side, -side, -other_side], axis=1)

    # A face joins each edge to the one before it.
    at_start = starts[:, None] + ring
    at_end = ends[:, None] + ring
    faces = np.stack([at_start, np.roll(at_start, 1, axis=1), np.roll(at_end, 1, axis=1), at_end], axis=2)
    return flat(quads(faces.reshape(-1, 4, 3)), colour)


def loops(corners: Floats, radius: float, colour: str) -> ColouredMesh:
    """Rods round each ring of corners (n, k, 3)."""
    segments = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)
    return lines(segments.reshape(-1, 2, 3), radius, colour)


def outline(region: Region, z: float, radius: float, colour: str) -> ColouredMesh:
    """Rods round a region at one height."""
    return lines(at_height(edges(region), z), radius, colour)


def balls(centers: Floats, radius: float, colour: str | Floats) -> ColouredMesh:
    """A ball round each centre (n, 3), all in one colour or in one each (n, 3)."""
    ball = _unit_ball(_FINE_BANDS if len(centers) < _MANY_BALLS else _COARSE_BANDS)
    triangles = centers[:, None, None] + radius * ball
    colours = colour if isinstance(colour, str) else np.repeat(colour, len(ball), axis=0)
    return lit(triangles.reshape(-1, 3, 3), colours)


@cache
def _unit_ball(bands: int) -> Floats:
    """The triangles (n, 3, 3) of a ball of radius 1, between lines of latitude and longitude."""
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, bands + 1), np.linspace(0, 2 * np.pi, 2 * bands + 1))
    points = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1)
    faces = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2)
    return quads(faces.reshape(-1, 4, 3))


def label(text: str, center: Floats, size: float, colour: str, lean: float = 0, along_y: bool = False) -> ColouredMesh:
    """Text as triangles.

    Args:
        text: What to write.
        center: Shape (3,): where its middle is.
        size: The height of its capitals, in metres.
        colour: As "#rrggbb".
        lean: The degrees by which it leans up from lying flat.
        along_y: Whether it reads from the side x = 0. Otherwise it reads along x.
    """
    level = np.cos(np.radians(lean))
    rising = np.sin(np.radians(lean))
    rightward = (0, -1, 0) if along_y else (1, 0, 0)
    upward = (level, 0, rising) if along_y else (0, level, rising)
    return flat(center + size * _glyphs(text) @ np.array([rightward, upward]), colour)


@cache
def _glyphs(text: str) -> Floats:
    """Text as flat triangles (n, 3, 2), about 1 high and centred."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    # By the even-odd rule, a ring inside another is a hole.
    path = TextPath((0, 0), text, size=_FONT_SIZE, prop=FontProperties(family="DejaVu Sans", weight="bold"))
    rings = [shapely.Polygon(ring).buffer(0) for ring in path.to_polygons()]
    letters = reduce(shapely.symmetric_difference, rings)

    triangles = slab(letters.simplify(_CURVE_TOLERANCE), 0)[..., :2] / _CAPITAL_HEIGHT
    middle = (triangles.min(axis=(0, 1)) + triangles.max(axis=(0, 1))) / 2
    return triangles - middle
