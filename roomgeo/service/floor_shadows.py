"""The floor that some APs leave unserved, as polygons. It takes a service that offers exact shadows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region, areas_of
from roomgeo.base.values import Bools, Floats
from roomgeo.geometry.room import Room, structure_of
from roomgeo.rules.rules import Rules, spacing_of
from roomgeo.service.demands import clearance_of
from roomgeo.service.from_rules import service_for
from roomgeo.service.redundancy import seen_apart, too_near
from roomgeo.service.sites import Sites
from roomgeo.sight.exact_shadows import quarter_segments

# Metres: a shadow narrower than this does not count, since rays that graze an edge are no surer.
SLIVER = 1e-3
# How far a sharp corner may be drawn out, in offsets, as a region shrinks; and as it grows again, to restore thin tips.
_SHRINKING_MITRE = 5
_GROWING_MITRE = 50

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
    """What APs leave unserved at `height` metres above the floor, under these rules."""

    def __init__(self, room: Room, height: float, rules: Rules) -> None:
        caster = service_for(room, rules).shadow_caster
        if caster is None:
            raise ValueError("this service has no exact shadows.")
        self._cast = caster
        self._room = room
        self._height = height
        self._rules = rules

    @cached_property
    def needed(self) -> Patches:
        """The floor that needs service, level by level."""
        faces = [(face, z or 0.0) for face, z in structure_of(self._room).floor.faces]
        patches = []
        for level in sorted({z for _, z in faces}):
            region = shapely.union_all([face for face, z in faces if z == level])
            if self._rules.zones:
                region = areas_of(region.intersection(shapely.union_all(self._rules.zones)))
            client_z = level + self._height
            region = areas_of(region.difference(self._without_room_for_a_client(client_z)))
            if not region.is_empty:
                patches.append((region, client_z))
        return patches

    def left_by(self, positions: Floats, within: Patches | None = None) -> Patches:
        """The parts of the `needed` floor, or of that `within`, that too few of these APs serve, less any slivers."""
        aps = Sites(self._room, positions)
        near = too_near(positions, spacing_of(self._rules))
        some_count_as_one = self._rules.redundancy > 1 and near.any()
        patches = []
        for region, z in self.needed if within is None else within:
            if some_count_as_one:
                unserved = self._unserved_by_crowded(aps, near, z, region)
            else:
                unserved = self._unserved(aps, z, region)
            unserved = _without_slivers(areas_of(unserved))
            if not unserved.is_empty:
                patches.append((unserved, z))
        return patches

    def _unserved(self, aps: Sites, z: float, region: Region) -> Region:
        """The part of a region that too few APs serve, if every AP counts."""
        # Entry k is where at most k of the APs so far serve.
        at_most = [region] * self._rules.redundancy
        for index in range(len(aps)):
            if at_most[-1].is_empty:
                break
            shadow = self._cast(aps[[index]], z, at_most[-1])
            after = [areas_of(part.intersection(shadow)) for part in at_most]
            for count in range(1, len(after)):
                after[count] = areas_of(after[count].union(at_most[count - 1]))
            at_most = after
        return at_most[-1]

    def _unserved_by_crowded(self, aps: Sites, near: Bools, z: float, region: Region) -> Region:
        """The part of a region that too few APs serve, if those that are `near` each other count as one."""
        shadows = (self._cast(aps[[index]], z, region) for index in range(len(aps)))
        views = (_Area(areas_of(region.difference(shadow))) for shadow in shadows)
        *_, by_count = seen_apart(near, views, _Area(region), self._rules.redundancy)
        served = by_count.get(self._rules.redundancy)
        return region.difference(served.region) if served else region

    def _without_room_for_a_client(self, z: float) -> Region:
        """Where a client at `z` would be inside something, above the ceiling, or nearer a surface than allowed."""
        structure = structure_of(self._room)
        clearance = clearance_of(self._room, self._rules)

        prisms = structure.uprights if clearance else structure.prisms
        bottoms, tops = prisms.spans.T
        rise = np.maximum(bottoms - z, 0)
        in_the_way = (tops > z + ON_SURFACE) & ((rise <= ON_SURFACE) | (rise < clearance))
        footprints = shapely.polygons(prisms.corners[in_the_way])
        if clearance:
            sideways = np.sqrt(clearance**2 - rise[in_the_way] ** 2)
            footprints = shapely.buffer(footprints, sideways, quad_segs=quarter_segments(clearance))

        # With no clearance, a ceiling is still too low where it is not above the client at all.
        headroom = max(clearance - ON_SURFACE, 1e-12)
        usual_ceiling = structure.ceiling.base_at(np.zeros((1, 2)))[0]
        too_low = [face for face, top in structure.ceiling.faces if (top or usual_ceiling) - z < headroom]
        return areas_of(shapely.union_all([*footprints, *too_low]))


def cores(region: Region, depth: float = SLIVER / 2) -> Region:
    """The region less a rim of this depth in metres."""
    return _offset(region, -depth, _SHRINKING_MITRE)


def _without_slivers(region: Region) -> Region:
    """The region less its parts that are narrower than `SLIVER`: a morphological opening."""
    regrown = _offset(cores(region), SLIVER / 2, _GROWING_MITRE)
    return areas_of(regrown.intersection(region))


def _offset(region: Region, distance: float, mitre_limit: float) -> Region:
    """A buffer with sharp corners. At needle-thin ones GEOS can give rings that cross themselves, which are mended."""
    result = region.buffer(distance, join_style="mitre", mitre_limit=mitre_limit)
    if not result.is_valid:
        result = shapely.make_valid(result, method="structure")
    return areas_of(result)
