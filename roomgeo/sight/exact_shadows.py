"""Shadows as polygons, in rooms that are all prisms.

Seen from an eye, each level slice of a prism falls on a level plane as its footprint, scaled about the eye. The
prism's shadow is the convex hull of its nearest and its furthest such image. `scanline` samples the same hull at the
cells; here it is kept whole.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region, areas_of
from roomgeo.base.values import Floats
from roomgeo.geometry.prisms import Prisms

# Metres that a polygon may stray from the curve that it stands for: far under the narrowest shadow that counts.
SAGITTA = 5e-5
# Metres by which the frame of a shadow passes its region, so that their edges never coincide.
_FRAME_MARGIN = 0.1


class PolygonShadows:
    """The shadows that some prisms cast on level planes."""

    def __init__(self, prisms: Prisms) -> None:
        self._prisms = prisms
        self._footprints = shapely.polygons(prisms.corners)

    def hidden_from(self, eye: Floats, z: float, region: Region, reach: float) -> Region:
        """The part of the plane at `z` that the eye (x, y, z) does not see within `reach` metres.

        It is right only over `region`, since prisms that cannot shade that are passed over.
        """
        frame = frame_of(region)
        under_eye = shapely.Point(eye[:2])
        radius = math.sqrt(max(reach**2 - (eye[2] - z) ** 2, 0))
        if radius <= frame.distance(under_eye):
            return frame
        furthest = np.linalg.norm(shapely.get_coordinates(frame) - eye[:2], axis=1).max()

        hulls = self._hulls(eye, z, radius, furthest)
        shapely.prepare(region)
        hulls = hulls[shapely.intersects(region, hulls)]
        parts = list(shapely.clip_by_rect(hulls, *frame.bounds))
        if radius < furthest:
            parts.append(frame.difference(disc(eye[:2], radius)))
        return areas_of(shapely.union_all(shapely.make_valid(parts)))

    def _hulls(self, eye: Floats, z: float, radius: float, furthest: float) -> np.ndarray:
        """The shadow of each prism within `radius` of the eye on the floor plan, out to at least `furthest` metres."""
        bottoms, tops = self._prisms.spans.T
        between = (tops > min(eye[2], z) + ON_SURFACE) & (bottoms < max(eye[2], z) - ON_SURFACE)
        distances = shapely.distance(self._footprints, shapely.Point(eye[:2]))
        casting = np.flatnonzero(between & (distances < radius))

        # How far along the way from the eye's height to the plane each prism begins and ends. A slice at share s has
        # an image of scale 1 / s.
        if eye[2] == z:
            shares = np.tile([0.0, 1.0], (len(casting), 1))
        else:
            shares = np.sort((self._prisms.spans[casting] - eye[2]) / (z - eye[2]))
        # A slice level with the eye has its image at infinity. Any scale that takes it out of the frame will do.
        greatest_scale = 2 + 2 * furthest / np.maximum(distances[casting], ON_SURFACE / 2)
        scales = 1 / shares.clip(1 / greatest_scale[:, None], 1)

        corners = self._prisms.corners[casting] - eye[:2]
        images = eye[:2] + corners[:, None] * scales[:, :, None, None]
        return shapely.convex_hull(shapely.linestrings(images.reshape(-1, 8, 2)))


def frame_of(region: Region) -> shapely.Polygon:
    """A rectangle a little larger than the region, within which its shadows are drawn."""
    return shapely.box(*region.bounds).buffer(_FRAME_MARGIN, join_style="mitre")


def disc(centre: Sequence[float] | Floats, radius: float) -> shapely.Polygon:
    """A disc round (x, y) whose rim strays no more than `SAGITTA` from the circle."""
    if radius <= 0:
        return shapely.Polygon()
    return shapely.Point(centre).buffer(radius, quad_segs=quarter_segments(radius))


def quarter_segments(radius: float) -> int:
    """How many straight segments keep a quarter of a circle of this radius within `SAGITTA` of it."""
    return math.ceil(np.pi / 4 / math.sqrt(2 * SAGITTA / radius)) + 1
