"""A room's picture on the floor in 3D. Coverage tints it, so that its lines show through."""

from dataclasses import replace

import numpy as np
import shapely

from roomgeo.geometry.levels import Levels
from roomgeo.geometry.picture import Picture
from roomgeo.geometry.triangles import slab
from roomgeo.view.scene import shapes
from roomgeo.view.scene.shapes import ColouredMesh

# A texture repeats, so places in it keep this share away from its edges, where the opposite edge would show.
_TEXTURE_INSET = 0.001


def picture_part(picture: Picture, floor: Levels, tiles: list[ColouredMesh], z: float) -> ColouredMesh:
    """A white sheet at height `z` and the tiles of coverage over it, all with the picture as their texture."""
    # The sheet has holes where it would hide a sunken floor.
    sunken = shapely.union_all([face for face, height in floor.faces if height and height < 0])
    sheet = shapely.box(*picture.bounds).difference(sunken)
    part = shapes.together([shapes.flat(slab(sheet, z), "#ffffff"), *tiles])

    low, high = np.reshape(picture.bounds, (2, 2))
    uv = (part.triangles[:, :, :2] - low) / (high - low)
    return replace(part, uv=uv.clip(_TEXTURE_INSET, 1 - _TEXTURE_INSET), image=picture.pixels)
