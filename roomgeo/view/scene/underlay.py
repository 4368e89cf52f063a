"""A room's picture, in 3D and on the map. Coverage tints it, so that its lines show through."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from roomgeo.geometry.picture import Picture
from roomgeo.geometry.triangles import slab
from roomgeo.view.scene import shapes
from roomgeo.view.scene.shapes import ColouredMesh

# How strong the picture's lines are on the map, beside those of the room itself.
_INK = 0.5


def picture_part(picture: Picture, tiles: list[ColouredMesh], z: float, sunken: Any) -> ColouredMesh:
    """The sheet at height `z`, less the `sunken` floor that it would hide, and the tiles of coverage over it."""
    low, high = np.reshape(picture.bounds, (2, 2))
    part = shapes.together([shapes.flat(slab(shapely.box(*low, *high).difference(sunken), z), "#ffffff"), *tiles])
    return replace(part, uv=((part.triangles[:, :, :2] - low) / (high - low)).clip(0.001, 0.999), image=picture.pixels)


def draw_picture(ax: Any, picture: Picture) -> None:
    """As ink over the coverage and under the furniture: white is clear."""
    pixels, (x0, y0, x1, y1) = picture.pixels, picture.bounds
    white = pixels.min(axis=2, keepdims=True)
    colours = (pixels - white) * np.float32(255) / np.maximum(255 - white, 1)
    ink = np.concatenate([colours.astype(np.uint8), (_INK * (255 - white)).astype(np.uint8)], axis=2)
    ax.imshow(ink, extent=(x0, x1, y0, y1), zorder=2.9, interpolation_stage="rgba")
