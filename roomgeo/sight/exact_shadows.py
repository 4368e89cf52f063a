"""Shadows as polygons, in rooms that are all prisms.

A prism's shadow is the convex hull of its nearest and furthest image, as in `scanline`; here it is not sampled.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region, areas_of
from roomgeo.base.values import Floats
from roomgeo.geometry.room import Room, structure_of
from roomgeo.rules.rules import Rules, spacing_of
from roomgeo.sight.redundancy import seen_apart, too_near
from roomgeo.sight.sites import clearance_of

# Metres: a shadow narrower than this does not count, and an arc strays this far from its circle.
SLIVER = 1e-3
_SAGITTA = 5e-5
# Regions of the floor plan, each with the z of its clients.
Patches = list[tuple[Region, float]]


@dataclass(frozen=True)
class _Area:
    """A region whose & and | give regions again. GEOS fails on some of the mixed results that it makes itself."""

    region: Region

    def __and__(self, other: "_Area") -> "_Area":
        return _Area(areas_of(self.region.intersection(other.region)))

    def __or__(self, other: "_Area") -> "_Area":
        return _Area(areas_of(self.region.union(other.region)))


class FloorShadows:
    """What APs leave unserved at `height` above the floor, under these rules."""

    def __init__(self, room: Room, height: float, rules: Rules) -> None:
        self._structure, self._height, self._rules = structure_of(room), height, rules
        self._clearance, self._spacing = clearance_of(room, rules), spacing_of(rules)
        self._footprints = shapely.polygons(self._structure.occluders.corners)

    @cached_property
    def needed(self) -> Patches:
        """The floor that needs service, level by level."""
        structure, patches = self._structure, []
        faces = [(face, z or 0.0) for face, z in structure.floor.faces]
        for level in sorted({z for _, z in faces}):
            region = shapely.union_all([face for face, z in faces if z == level])
            if self._rules.zones:
                region = region.intersection(shapely.union_all(self._rules.zones))
            region = areas_of(areas_of(region).difference(self._no_room(level + self._height)))
            patches += [(region, level + self._height)] * (not region.is_empty)
        return patches

    def left_by(self, positions: Floats, within: Patches | None = None) -> Patches:
        """The parts of the `needed` floor, or of that `within`, that see too few of these APs. Slivers are left out."""
        near = too_near(positions, self._spacing)
        clashing = self._rules.redundancy > 1 and near.any()
        patches = []
        for region, z in self.needed if within is None else within:
            if clashing:
                views = (_Area(areas_of(region.difference(self._shadow(ap, z, region)))) for ap in positions)
                *_, by_count = seen_apart(near, views, _Area(region), self._rules.redundancy)
                left = region.difference(by_count.get(self._rules.redundancy, _Area(shapely.Polygon())).region)
            else:
                left = self._lacking(positions, z, region)
            if not (left := _without_slivers(areas_of(left))).is_empty:
                patches.append((left, z))
        return patches

    def _lacking(self, positions: Floats, z: float, region: Region) -> Region:
        """Entry k of `levels` is where no more than k of the APs so far are seen."""
        levels = [region] * self._rules.redundancy
        for position in positions:
            if levels[-1].is_empty:
                break
            shadow = self._shadow(position, z, levels[-1])
            dark = [areas_of(level.intersection(shadow)) for level in levels]
            levels = [dark[0], *(areas_of(part.union(fewer)) for part, fewer in zip(dark[1:], levels, strict=False))]
        return levels[-1]

    def _shadow(self, eye: Floats, z: float, region: Region) -> Region:
        """What the eye does not serve in the plane at `z`; it is right only over `region`."""
        occluders = self._structure.occluders
        corners, spans = occluders.corners - eye[:2], occluders.spans
        frame = shapely.box(*region.bounds).buffer(0.1, join_style="mitre")
        squared = (self._rules.max_range or math.inf) ** 2 - (eye[2] - z) ** 2
        radius, distances = math.sqrt(max(squared, 0)), shapely.distance(self._footprints, shapely.Point(eye[:2]))
        if radius <= frame.distance(shapely.Point(eye[:2])):
            return frame
        between = (spans[:, 1] > min(eye[2], z) + ON_SURFACE) & (spans[:, 0] < max(eye[2], z) - ON_SURFACE)
        kept = np.flatnonzero(between & (distances < radius))
        # Far enough to leave the frame, for a slice that is level with the eye.
        furthest = np.linalg.norm(shapely.get_coordinates(frame) - eye[:2], axis=1).max()
        endless = 2 + 2 * furthest / np.maximum(distances[kept], ON_SURFACE / 2)
        shares = np.tile([0.0, 1.0], (len(kept), 1)) if eye[2] == z else np.sort((spans[kept] - eye[2]) / (z - eye[2]))
        scales = 1 / shares.clip(1 / endless[:, None], 1)
        images = eye[:2] + corners[kept, None] * scales[:, :, None, None]
        hulls = shapely.convex_hull(shapely.linestrings(images.reshape(-1, 8, 2)))
        shapely.prepare(region)
        hulls = hulls[shapely.intersects(region, hulls)]
        parts = list(shapely.clip_by_rect(hulls, *frame.bounds))
        if radius < furthest:
            parts.append(frame.difference(shapely.Point(eye[:2]).buffer(radius, _segments(radius))))
        return areas_of(shapely.union_all(shapely.make_valid(parts)))

    def _no_room(self, z: float) -> Region:
        """Where a client at `z` would be inside something, above the ceiling, or nearer a surface than allowed."""
        structure, clearance = self._structure, self._clearance
        prisms = structure.uprights if clearance else structure.prisms
        rise = np.maximum(prisms.spans[:, 0] - z, 0)
        near = (prisms.spans[:, 1] > z + ON_SURFACE) & ((rise <= ON_SURFACE) | (rise < clearance))
        parts = shapely.polygons(prisms.corners[near])
        if clearance:
            parts = shapely.buffer(parts, np.sqrt(clearance**2 - rise[near] ** 2), quad_segs=_segments(clearance))
        base = structure.ceiling.base_at(np.zeros((1, 2)))[0]
        low = [face for face, top in structure.ceiling.faces if (top or base) - z < max(clearance - ON_SURFACE, 1e-12)]
        return areas_of(shapely.union_all([*parts, *low]))


def _segments(radius: float) -> int:
    """For a quarter of a circle."""
    return math.ceil(np.pi / 4 / math.sqrt(2 * _SAGITTA / radius)) + 1


def cores(region: Region, depth: float = SLIVER / 2) -> Region:
    """The region less a rim of this depth."""
    return _mitred(region, -depth)


def _mitred(region: Region, distance: float, limit: float = 5) -> Region:
    """A buffer with sharp corners. At needle-thin ones, GEOS can give rings that cross themselves."""
    result = region.buffer(distance, join_style="mitre", mitre_limit=limit)
    return areas_of(result if result.is_valid else shapely.make_valid(result, method="structure"))


def _without_slivers(region: Region) -> Region:
    return areas_of(_mitred(cores(region), SLIVER / 2, 50).intersection(region))
