"""From a file's colours to a room's look, at a size that a browser draws with ease and a saved room can carry."""

import io
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.meshes import clusters, face_sizes, proper
from roomgeo.compute.voxels import means, voxels
from roomgeo.geometry.levels import HeightMap
from roomgeo.geometry.look import Look, Skin, texels
from roomgeo.importing.readers.model import Model
from roomgeo.importing.readers.paint import Coat, Paint, Texture

MOST_TRIANGLES, _MOST_POINTS, MOST_SKINS, MOST_TEXELS = 220_000, 220_000, 17, 1600**2
# How many points are thinned to choose those.
_OFFERED = 2_000_000
# Metres that are kept round the floor and under it, and that are left off under the ceiling.
_AROUND, _UNDER, _CEILING = 0.7, 0.15, 0.12
_UNPAINTED = np.array([0.82, 0.82, 0.8])


@dataclass(frozen=True)
class _Storey:
    """The part of a file that is drawn, and the transform from the file to the room."""

    from_file: Floats
    low: Floats
    high: Floats
    ceiling: HeightMap

    def placed(self, points: Floats) -> tuple[Floats, NDArray[np.uint8]]:
        """The points in the room, and a bit for each side of it that they lie beyond."""
        points = np.nan_to_num(points, nan=1e15, posinf=1e15, neginf=-1e15) @ self.from_file[:3, :3].T
        points += self.from_file[:3, 3]
        above = points[:, 2] > self.ceiling.heights[self.ceiling.grid.index(points)] - _CEILING
        return points, np.packbits(np.column_stack([points < self.low, points[:, :2] > self.high, above]), axis=1)[:, 0]


def look_of(model: Model, from_file: Floats, floor: Region, lowest: float, ceiling: HeightMap) -> Look | None:
    """Nothing is read until it is drawn. A point cloud always has one."""
    corners = np.reshape(floor.bounds, (2, 2))
    storey = _Storey(from_file, np.append(corners[0] - _AROUND, lowest - _UNDER), corners[1] + _AROUND, ceiling)
    if len(model.faces):
        return Look(partial(_surfaces, model.paint, storey)) if model.paint else None
    step = _stride(len(model.vertices))
    return Look(
        partial(_cloud, model.paint, model.vertices[::step].copy() if step > 1 else model.vertices, storey),
        of_points=True,
    )


def _stride(count: int) -> int:
    return 1 + count // _OFFERED


def _cloud(paint: Paint | None, points: Floats, storey: _Storey) -> tuple[Skin, ...]:
    colours = None
    with suppress(Exception), np.errstate(all="ignore"):  # without its colours, it is still drawn
        coats = list(paint()) if paint else []
        if any(coat.colours is not None for coat in coats):
            step = _stride(sum(len(coat.vertices) for coat in coats))
            own = [_or(coat.colours, _UNPAINTED) for coat in coats]
            own = [np.broadcast_to(own, coat.vertices.shape)[::step] for own, coat in zip(own, coats, strict=True)]
            points, colours = np.concatenate([coat.vertices[::step] for coat in coats]), _bytes(np.concatenate(own))
    points, beyond = storey.placed(points)
    if not len(points := points[beyond == 0]):
        return ()
    spacing = 0.012
    while len((found := voxels(points, spacing))[1]) > _MOST_POINTS:
        spacing *= max(1.1, (len(found[1]) / _MOST_POINTS) ** 0.5)
    if colours is None or not np.ptp(colours := colours[beyond == 0], axis=0).any():
        return (Skin(means(found[0], points)[:, None]),)
    return (Skin(means(found[0], points)[:, None], means(found[0], colours).round().astype(np.uint8)[:, None]),)


def _surfaces(paint: Paint, storey: _Storey) -> tuple[Skin, ...]:
    with suppress(Exception), np.errstate(all="ignore"):  # without its colours, the room's own mesh is drawn
        return _skins([own for coat in paint() if len(coat.faces) and len((own := _placed(coat, storey)).faces)])
    return ()


def _placed(coat: Coat, storey: _Storey) -> Coat:
    """Its faces that reach into the storey, with colours in bytes and uv for each corner."""
    vertices, beyond = storey.placed(coat.vertices)
    kept = np.bitwise_and.reduce(beyond[coat.faces.T]) == 0
    faces = coat.faces.compress(kept, axis=0)

    def at_corners(values: Any) -> Any:
        values = values if values.ndim == 1 else values.take(faces, axis=0) if values.ndim == 2 else values[kept]
        return np.broadcast_to(values, (*faces.shape, values.shape[-1]))

    colours = None if coat.colours is None else at_corners(_bytes(coat.colours))
    uv = None if coat.uv is None or not coat.texture else at_corners(np.nan_to_num(coat.uv).clip(-1e4, 1e4))
    if len(vertices) > faces.size:  # coats may share one long list
        used, corners = np.unique(faces, return_inverse=True)
        vertices, faces = vertices[used], corners.reshape(-1, 3)
    return Coat(vertices, faces, colours, uv, None if uv is None else coat.texture)


def _skins(coats: list[Coat]) -> tuple[Skin, ...]:
    """One for each of the main textures, and one for all the rest; none if the colours would tell nothing."""
    areas = [float(face_sizes(coat.vertices, coat.faces)[0].sum()) for coat in coats]
    covered: dict[Texture, float] = {}
    for coat, area in zip(coats, areas, strict=True):
        covered |= {coat.texture: covered.get(coat.texture, 0) + area} if coat.texture else {}
    images = {own: _decoded(own, MOST_TEXELS * area / sum(covered.values())) for own, area in covered.items() if area}
    coats = [
        coat if coat.texture and images.get(coat.texture) is not None else coat._replace(texture=None) for coat in coats
    ]
    painted = [coat.texture is not None or coat.colours is not None for coat in coats]
    if np.dot(painted, areas) < 0.7 * sum(areas) or not _varied(coats):
        return ()
    too_many = sum(len(coat.faces) for coat in coats) > MOST_TRIANGLES
    used = sorted({coat.texture for coat in coats if coat.texture}, key=lambda own: -covered[own])
    skins, kept = [], [] if too_many else used[: MOST_SKINS - 1]
    for texture in kept:
        own = [coat for coat in coats if coat.texture is texture]
        vertices, faces, colours = _joined(own, np.ones(3))
        uv = np.concatenate([coat.uv for coat in own if coat.uv is not None])
        skins.append(Skin(vertices[faces], colours, uv, _encoded(images[texture])))
    if rest := [
        _baked(coat, images[coat.texture]) if coat.texture else coat for coat in coats if coat.texture not in kept
    ]:
        skins.append(_thinned(*_joined(rest, _UNPAINTED)))
    return tuple(skins)


def _varied(coats: list[Coat]) -> bool:
    if any(coat.texture for coat in coats):
        return True
    colours = [coat.colours[:: 1 + len(coat.faces) // 5000, 0] for coat in coats if coat.colours is not None]
    return bool(np.ptp(np.concatenate(colours), axis=0).max() > 12)


def _decoded(texture: Texture, most: float) -> Any:
    with suppress(Exception):
        return texels(texture(), max(most, 16))
    return None


def _encoded(image: NDArray[np.uint8]) -> bytes:
    from PIL import Image

    # A small one is often a palette, whose neighbouring colours must not run together.
    options: Any = {"format": "png"} if image.size < 50_000 else {"format": "jpeg", "quality": 88}
    Image.fromarray(image).save(file := io.BytesIO(), **options)
    return file.getvalue()


def _baked(coat: Coat, image: NDArray[np.uint8]) -> Coat:
    """With its texture's colour at each corner, taken a little inside so as not to fall off its patch of the image."""
    assert coat.uv is not None
    uv, (high, wide, _) = 0.6 * coat.uv + 0.4 * coat.uv.mean(axis=1, keepdims=True), image.shape
    found = image[np.floor((1 - uv[..., 1]) * high).astype(int) % high, np.floor(uv[..., 0] * wide).astype(int) % wide]
    colours: Any = found if coat.colours is None else (found.astype(np.uint16) * coat.colours // 255).astype(np.uint8)
    return coat._replace(colours=colours)


def _joined(coats: Iterable[Coat], usual: Floats) -> tuple[Floats, Ints, NDArray[np.uint8]]:
    vertices, faces, colours, start = [], [], [], 0
    for coat in coats:
        vertices.append(coat.vertices)
        faces.append(coat.faces + start)
        colours.append(np.broadcast_to(_or(coat.colours, _bytes(usual)), (len(coat.faces), 3, 3)))
        start += len(coat.vertices)
    return np.concatenate(vertices), np.concatenate(faces), np.concatenate(colours)


def _thinned(vertices: Floats, faces: Ints, colours: NDArray[np.uint8]) -> Skin:
    """With few enough triangles. Corners that are merged take their mean colour."""
    if len(faces) <= MOST_TRIANGLES:
        return Skin(vertices[faces], colours)
    areas, sides = face_sizes(vertices, faces)
    step = max(float(np.sqrt(2 * areas.sum() / MOST_TRIANGLES)) / 2, 0.005)
    while (kept := proper(merged := (numbers := clusters(vertices, faces, step)).take(faces))).sum() > MOST_TRIANGLES:
        step *= max(1.15, (kept.sum() / MOST_TRIANGLES) ** 0.5)
    blended = means(merged.ravel(), colours.reshape(-1, 3))[merged[kept]].round().astype(np.uint8)
    large = sides[kept] > 4 * step
    return Skin(means(numbers, vertices)[merged[kept]], np.where(large[:, None, None], colours[kept], blended))


def _bytes(colours: Floats) -> NDArray[np.uint8]:
    return (255 * np.nan_to_num(colours).clip(0, 1) + 0.5).astype(np.uint8)


def _or(given: Any, usual: Any) -> Any:
    return usual if given is None else given
