"""A drawing as pixels, by ray casting. Embree finds what each pixel sees, so this needs no OpenGL and no display.

Edges are smoothed by adaptive supersampling: one ray goes through every pixel, and four through those near which the
colour changes. The points of a cloud are too small for rays to hit, and are splatted into the same depth buffer.
"""

import io
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.triangles import normals
from roomgeo.sight.rays import Rays
from roomgeo.view.scene.camera import VIEW_SLOPE, Camera
from roomgeo.view.scene.shapes import Bytes, ColouredMesh, Dots, Drawing

# Where in a pixel its rays pass, to the right and down from its upper left corner: a rotated grid.
_SAMPLES = np.array([(0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875)])
# Pixels round a change of colour within which all four rays are cast.
_EDGE_REACH = 2
# Rays end at so many times the distance of the camera's focus, which is beyond the room.
_RAY_LENGTH = 3


def rendered(parts: Drawing, camera: Camera, width: int, height: int) -> Bytes:
    """The pixels (height, width, 3) of a drawing on white, as a camera sees it."""
    renderer = _Renderer(parts, _Screen(camera, width, height))
    if renderer.dots:
        # A cloud has edges everywhere.
        colours = np.empty((height * width, 3))
        edges: Ints = np.arange(height * width)
    else:
        colours = renderer.sketch()
        edges = _near_edges(colours.reshape(height, width, 3))
    colours[edges] = sum(renderer.sample(edges, offset) for offset in _SAMPLES) / len(_SAMPLES)
    return np.rint(colours).astype(np.uint8).reshape(height, width, 3)


def as_png(picture: Image.Image, **options: Any) -> bytes:
    """A PIL image as the bytes of a PNG file. The options are Pillow's."""
    file = io.BytesIO()
    picture.save(file, "png", **options)
    return file.getvalue()


def _near_edges(colours: Floats) -> Ints:
    """The numbers of the pixels (height, width, 3) near which the colour changes."""
    from scipy.ndimage import maximum_filter

    # One number for each colour is quicker to compare than three.
    codes = colours @ (1, 256, 256**2)
    changes = np.zeros(codes.shape, bool)
    changes[:-1] = codes[:-1] != codes[1:]
    changes[:, :-1] |= codes[:, :-1] != codes[:, 1:]
    return np.flatnonzero(maximum_filter(changes, 2 * _EDGE_REACH + 1))


@dataclass(frozen=True)
class _Screen:
    """A camera and its pixels, which are numbered row by row from the upper left."""

    camera: Camera
    width: int
    height: int

    @property
    def step(self) -> float:
        """The metres that a pixel spans at a depth of one metre."""
        return 2 * VIEW_SLOPE / self.height

    @property
    def pixel_size(self) -> float:
        """The metres that a pixel spans at the camera's focus."""
        return self.step * self.camera.distance


class _Samples(NamedTuple):
    """Rays from the camera, and what they have found so far.

    Attributes:
        ends: Shape (n, 3): where each ray ends.
        slant: Shape (n,): its length for each metre of depth.
        colours: Shape (n, 3), from 0 to 255. It is painted in place.
        depths: Shape (n,): the depth buffer, in metres ahead of the camera. It is updated in place.
    """

    ends: Floats
    slant: Floats
    colours: Floats
    depths: Floats


class _Renderer:
    """A drawing in front of a screen."""

    def __init__(self, parts: Drawing, screen: _Screen) -> None:
        self.dots = [part for part in parts.values() if isinstance(part, Dots)]
        self._screen = screen
        meshes = [_VisibleMesh(part, screen) for part in parts.values() if isinstance(part, ColouredMesh) and len(part)]
        self._opaque = _Pass([mesh for mesh in meshes if mesh.opacity == 1])
        self._translucent = _Pass([mesh for mesh in meshes if mesh.opacity < 1])

    def sketch(self) -> Floats:
        """The colour that one ray finds in every pixel: shape (pixels, 3)."""
        pixels = np.arange(self._screen.height * self._screen.width)
        rows, columns = np.divmod(pixels, self._screen.width)
        # Neighbours take the four offsets in turn, so that no thin line slips between rows.
        offsets = _SAMPLES[2 * (rows % 2) + columns % 2]
        return self.sample(pixels, offsets.T)

    def sample(self, pixels: Ints, offset: Floats) -> Floats:
        """The colours (n, 3) that rays through these pixels find, at one `offset` (2,) or at one each (2, n).

        If there are dots, the pixels must be all of the screen's, and have one offset.
        """
        screen = self._screen
        camera = screen.camera

        # Each ray passes through (x, y) at a depth of one metre.
        rows, columns = np.divmod(pixels, screen.width)
        right, down = offset
        x = (columns + right - screen.width / 2) * screen.step
        y = (screen.height / 2 - rows - down) * screen.step
        far = _RAY_LENGTH * camera.distance
        samples = _Samples(
            ends=camera.position + np.column_stack([x, y, np.ones(len(pixels))]) @ (far * camera.axes),
            slant=np.sqrt(1 + x * x + y * y),
            colours=np.full((len(pixels), 3), 255.0),
            depths=np.full(len(pixels), np.inf),
        )

        for dots in self.dots:
            _splat(dots, screen, offset, samples)
        self._opaque.paint(camera.position, samples)
        self._translucent.paint(camera.position, samples)
        return samples.colours


class _VisibleMesh:
    """The triangles of a part that are not culled, and the colour where a ray meets one."""

    def __init__(self, part: ColouredMesh, screen: _Screen) -> None:
        from_eye = part.triangles - screen.camera.position
        kept: NDArray[np.bool_] | slice = slice(None)
        if part.one_sided:
            kept = np.einsum("ij,ij->i", normals(from_eye), from_eye[:, 0]) < 0
        from_eye = from_eye[kept]

        self.triangles = part.triangles[kept]
        self.opacity = part.opacity
        self._colours = part.colours[kept]
        self._is_smooth = part.is_smooth
        self._uv = None if part.uv is None else part.uv[kept]
        self._image = part.image
        if self._is_smooth or self._uv is not None:
            # For each corner, the normal of the plane through the eye and the opposite edge.
            self._edge_normals = np.cross(np.roll(from_eye, -1, axis=1), np.roll(from_eye, 1, axis=1))
        if self._uv is not None and self._image is not None and len(self._uv):
            share_in_use = _area(np.insert(self._uv, 2, 0, axis=2))
            pixels_covered = _area(self.triangles) / screen.pixel_size**2
            self._image = _reduced(self._image, share_in_use, pixels_covered)

    def colours(self, hit: Ints, ends: Floats, eye: Floats) -> NDArray[Any]:
        """The colours (n, 3), from 0 to 255, where rays from the eye to `ends` (n, 3) meet the triangles `hit` (n,)."""
        colours = self._colours[hit]
        if not self._is_smooth and self._uv is None:
            return colours

        weights = self._barycentric(hit, ends - eye)
        if self._is_smooth:
            colours = np.einsum("nk,nkj->nj", weights, colours)
        if self._uv is None or self._image is None:
            return colours

        # Take the nearest texel. The texture repeats.
        u, v = np.einsum("nk,nkj->jn", weights, self._uv[hit])
        height, width, _ = self._image.shape
        rows = np.floor((1 - v) * height).astype(int) % height
        columns = np.floor(u * width).astype(int) % width
        return colours * (self._image[rows, columns] / 255)

    def _barycentric(self, hit: Ints, directions: Floats) -> Floats:
        """The weights (n, 3) of the corners of each triangle that is `hit`, where its ray meets it."""
        # A corner's weight is in proportion to the volume that the ray spans with the opposite edge.
        volumes = np.einsum("nkj,nj->nk", self._edge_normals[hit], directions)
        total = volumes.sum(axis=1, keepdims=True)
        return np.clip(volumes / np.where(total == 0, 1, total), 0, 1)


def _area(triangles: Floats) -> float:
    """The total area of triangles (n, 3, 3)."""
    sides = triangles[:, 1:] - triangles[:, :1]
    return float(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum()) / 2


def _reduced(image: Bytes, share_in_use: float, pixels_covered: float) -> Bytes:
    """A texture with about one texel for each ray that meets it, as in a mipmap. More detail would turn to noise."""
    height, width, _ = image.shape
    rays = len(_SAMPLES) * pixels_covered + 1
    factor = round(math.sqrt(share_in_use * height * width / rays))
    if factor <= 1:
        return image
    size = (max(width // factor, 1), max(height // factor, 1))
    return np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BOX))


class _Pass:
    """Meshes at which rays are cast together. Each ray finds only the nearest, even if that is translucent."""

    def __init__(self, meshes: list[_VisibleMesh]) -> None:
        self._meshes = [mesh for mesh in meshes if len(mesh.triangles)]
        self._rays = Rays(np.concatenate([mesh.triangles for mesh in self._meshes])) if self._meshes else None

    def paint(self, eye: Floats, samples: _Samples) -> None:
        """Paint the samples whose rays meet one of the meshes before anything that is painted already."""
        if self._rays is None:
            return
        distances, hit = self._rays.hits(np.broadcast_to(eye, samples.ends.shape), samples.ends)
        depths = distances / samples.slant
        nearer = np.flatnonzero(depths < samples.depths)
        samples.depths[nearer] = depths[nearer]
        hit = hit[nearer]

        # Triangles are numbered through all the meshes, one after another.
        first = 0
        for mesh in self._meshes:
            on_mesh = (hit >= first) & (hit < first + len(mesh.triangles))
            painted = nearer[on_mesh]
            colours = mesh.colours(hit[on_mesh] - first, samples.ends[painted], eye)
            if mesh.opacity < 1:
                behind = samples.colours[painted]
                colours = behind + mesh.opacity * (colours - behind)
            samples.colours[painted] = colours
            first += len(mesh.triangles)


def _splat(dots: Dots, screen: _Screen, offset: Floats, samples: _Samples) -> None:
    """Paint each point as a square, where nothing nearer is painted. There is one sample in every pixel."""
    camera = screen.camera
    in_view = (dots.points - camera.position) @ camera.axes.T

    # Rank the points that are ahead of the camera, the nearest first.
    by_depth = np.argsort(in_view[:, 2])
    by_depth = by_depth[in_view[by_depth, 2] > 0]
    x, y, depth = in_view[by_depth].T

    # The upper left corner of each square, in pixels, shifted so that the samples are at whole numbers.
    side = max(dots.spacing / screen.pixel_size, 1)
    right, down = offset
    left = x / depth / screen.step + screen.width / 2 - right - side / 2
    top = screen.height / 2 - y / depth / screen.step - down - side / 2

    # For each pixel, find the lowest rank that covers it. The rank after the last stands for no point.
    nearest = np.full(len(samples.depths), len(by_depth))
    for across, below in np.ndindex(math.ceil(side), math.ceil(side)):
        column = np.ceil(left) + across
        row = np.ceil(top) + below
        in_square = (column < left + side) & (row < top + side)
        on_screen = (column >= 0) & (column < screen.width) & (row >= 0) & (row < screen.height)
        ranks = np.flatnonzero(in_square & on_screen)
        pixels = (row[ranks] * screen.width + column[ranks]).astype(int)
        np.minimum.at(nearest, pixels, ranks)

    depths = np.append(depth, np.inf)[nearest]
    painted = np.flatnonzero(depths < samples.depths)
    samples.colours[painted] = dots.colours[by_depth[nearest[painted]]]
    samples.depths[painted] = depths[painted]
