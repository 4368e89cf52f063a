"""A drawing as pixels. Embree finds what each one sees, so this needs no OpenGL and no display."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.triangles import normals
from roomgeo.sight.rays import Rays
from roomgeo.view.scene.camera import VIEW_ANGLE, Camera
from roomgeo.view.scene.drawing import Drawing
from roomgeo.view.scene.shapes import ColouredMesh, Dots

# Where in a pixel its rays pass, from its upper left corner.
_SAMPLES = ((0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875))
# Pixels round a change of colour within which all four rays are cast.
_EDGE_REACH = 2


def rendered(parts: Drawing, camera: Camera, width: int, height: int) -> NDArray[np.uint8]:
    """Pixels (height, width, 3) on white, with four rays to each that is not in a patch of one colour."""
    picture = _Picture(parts, camera, width, height)
    if picture.dots:
        colours = np.empty((height * width, 3))
        edges: Ints = np.arange(height * width)
    else:
        colours = picture.sketch()
        edges = _near_edges(colours.reshape(height, width, 3))
    colours[edges] = sum(picture.sample(edges, offset) for offset in _SAMPLES) / len(_SAMPLES)
    return np.rint(colours).astype(np.uint8).reshape(height, width, 3)


def as_png(picture: Any, **options: Any) -> bytes:
    """A PIL image as the bytes of a PNG file. The options are Pillow's."""
    file = io.BytesIO()
    picture.save(file, "png", **options)
    return file.getvalue()


def _near_edges(colours: Floats) -> Ints:
    """The numbers of the pixels near which the colour changes."""
    from scipy.ndimage import maximum_filter

    shades = colours @ (1, 256, 256**2)
    changes = np.zeros(shades.shape, bool)
    changes[:-1] = shades[:-1] != shades[1:]
    changes[:, :-1] |= shades[:, :-1] != shades[:, 1:]
    return np.flatnonzero(maximum_filter(changes, 2 * _EDGE_REACH + 1))


class _Picture:
    """A drawing in front of a camera. Its pixels are numbered row by row."""

    def __init__(self, parts: Drawing, camera: Camera, width: int, height: int) -> None:
        self._camera = camera
        self._width = width
        self._height = height
        self._step = 2 * math.tan(math.radians(VIEW_ANGLE / 2)) / height
        meshes = [part for part in parts.values() if isinstance(part, ColouredMesh) and len(part)]
        facing = [_Facing(mesh, camera, self._step) for mesh in meshes]
        opaque = _Layer([mesh for mesh in facing if mesh.opacity == 1])
        translucent = _Layer([mesh for mesh in facing if mesh.opacity < 1])
        self._layers = (opaque, translucent)
        self.dots = [part for part in parts.values() if isinstance(part, Dots)]

    def sketch(self) -> Floats:
        """One ray to each pixel. Neighbours take the four offsets in turn, so that no thin line slips between rows."""
        pixels = np.arange(self._height * self._width)
        rows, columns = np.divmod(pixels, self._width)
        offsets = np.array(_SAMPLES)[2 * (rows % 2) + columns % 2]
        return self.sample(pixels, offsets.T)

    def sample(self, pixels: Ints, offset: Any) -> Floats:
        """The colour that one ray through each of these pixels finds. With dots, they must be all the pixels."""
        camera = self._camera
        rows, columns = np.divmod(pixels, self._width)
        x = (columns + offset[0] - self._width / 2) * self._step
        y = (self._height / 2 - rows - offset[1]) * self._step
        far = 3 * math.dist(camera.position, camera.focus)
        ends = camera.position + np.column_stack([x, y, np.ones(len(pixels))]) @ (far * camera.axes)
        lengths = np.sqrt(1 + x * x + y * y)
        colours = np.full((len(pixels), 3), 255.0)
        depths = np.full(len(pixels), np.inf)
        for dots in self.dots:
            _splat(dots, camera, self._step, offset, colours, depths.reshape(self._height, self._width))
        for layer in self._layers:
            layer.paint(camera.position, ends, lengths, colours, depths)
        return colours


class _Facing:
    """The triangles of a part that the camera can see, and the colour where a ray meets one."""

    def __init__(self, part: ColouredMesh, camera: Camera, step: float) -> None:
        away = part.triangles - camera.position
        kept = np.einsum("ij,ij->i", normals(away), away[:, 0]) < 0 if part.one_sided else slice(None)
        self.triangles, self.opacity, self._colours = part.triangles[kept], part.opacity, part.colours[kept]
        self._uv, self._image = None if part.uv is None else part.uv[kept], part.image
        if self._colours.ndim == 3 or self._uv is not None:
            # A corner's weight is the volume that the ray spans with the opposite edge.
            self._volumes = np.cross(np.roll(away[kept], -1, axis=1), np.roll(away[kept], 1, axis=1))
        if self._uv is not None and self._image is not None and len(self._uv):
            pixel = step * math.dist(camera.position, camera.focus)
            self._image = _reduced(self._image, _area(np.insert(self._uv, 2, 0, 2)), _area(self.triangles) / pixel**2)

    def colours(self, rows: Ints, ends: Floats, eye: Floats) -> NDArray[Any]:
        if self._colours.ndim == 2 and self._uv is None:
            return self._colours[rows]
        weights = np.einsum("nkj,nj->nk", self._volumes[rows], ends - eye)
        total = weights.sum(axis=1, keepdims=True)
        weights = np.clip(weights / np.where(total, total, 1), 0, 1)
        colours = self._colours[rows]
        colours = np.einsum("nk,nkj->nj", weights, colours) if colours.ndim == 3 else colours
        if self._uv is None or self._image is None:
            return colours
        u, v = np.einsum("nk,nkj->jn", weights, self._uv[rows])
        high, wide = self._image.shape[:2]
        texels = self._image[np.floor((1 - v) * high).astype(int) % high, np.floor(u * wide).astype(int) % wide]
        return colours * (texels / 255)


def _area(triangles: Floats) -> float:
    sides = triangles[:, 1:] - triangles[:, :1]
    return float(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum()) / 2


def _reduced(image: NDArray[np.uint8], share: float, pixels: float) -> NDArray[np.uint8]:
    """A texture of which this share covers so many pixels, with no more detail than the rays can sample."""
    from PIL import Image

    factor = round(math.sqrt(share * image.shape[0] * image.shape[1] / (len(_SAMPLES) * pixels + 1)))
    size = [max(side // max(factor, 1), 1) for side in image.shape[1::-1]]
    return np.asarray(Image.fromarray(image).resize((size[0], size[1]), Image.Resampling.BOX)) if factor > 1 else image


class _Layer:
    """Parts that are cast at together. Of translucent ones, only the nearest shows."""

    def __init__(self, meshes: list[_Facing]) -> None:
        self._meshes = [mesh for mesh in meshes if len(mesh.triangles)]
        self._starts = np.cumsum([0, *(len(mesh.triangles) for mesh in self._meshes)])
        self._rays = Rays(np.concatenate([mesh.triangles for mesh in self._meshes])) if self._meshes else None

    def paint(self, eye: Floats, ends: Floats, lengths: Floats, colours: Floats, depths: Floats) -> None:
        if self._rays is None:
            return
        distances, hit = self._rays.hits(np.broadcast_to(eye, ends.shape), ends)
        seen = np.flatnonzero(distances / lengths < depths)
        depths[seen], hit = distances[seen] / lengths[seen], hit[seen]
        for mesh, start, stop in zip(self._meshes, self._starts, self._starts[1:], strict=False):
            pixels = seen[own := (hit >= start) & (hit < stop)]
            found = mesh.colours(hit[own] - start, ends[pixels], eye)
            colours[pixels] = found if mesh.opacity == 1 else colours[pixels] + mesh.opacity * (found - colours[pixels])


def _splat(
    dots: Dots, camera: Camera, step: float, sample: tuple[float, float], colours: Floats, depths: Floats
) -> None:
    """Paint each point as a square, where nothing nearer is painted."""
    height, width = depths.shape
    x, y, depth = ((dots.points - camera.position) @ camera.axes.T).T
    order = np.argsort(depth)[np.count_nonzero(depth <= 0) :]
    side = max(dots.spacing / (step * math.dist(camera.position, camera.focus)), 1)
    left = x[order] / depth[order] / step + width / 2 - sample[0] - side / 2
    top = height / 2 - y[order] / depth[order] / step - sample[1] - side / 2
    nearest = np.full(depths.size, len(order))
    for across, down in np.ndindex(math.ceil(side), math.ceil(side)):
        column, row = np.ceil(left) + across, np.ceil(top) + down
        inside = (column < np.minimum(left + side, width)) & (row < np.minimum(top + side, height))
        ranks = np.flatnonzero(inside & (column >= 0) & (row >= 0))
        np.minimum.at(nearest, (row[ranks] * width + column[ranks]).astype(int), ranks)
    pixels = np.flatnonzero(np.append(depth[order], np.inf)[nearest] < depths.ravel())
    colours[pixels], depths.flat[pixels] = dots.colours[order[nearest[pixels]]], depth[order[nearest[pixels]]]
