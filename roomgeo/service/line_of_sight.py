"""Service by line of sight, the paper's model: a site serves a demand if nothing lies between them.

Embree decides. Two accelerators spare it work, and no caller needs to know of either. *Scanline shadows* fill a whole
row at once, in a room of boxes and walls. *Tiles* skip the rays that a wall already met would block.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats
from roomgeo.compute.bits import Bits, words
from roomgeo.compute.kernels import spread
from roomgeo.geometry.room import Room, structure_of
from roomgeo.service.demands import Demands
from roomgeo.service.protocol import Band, Scanner, ShadowCaster, Terms
from roomgeo.service.sites import Sites
from roomgeo.sight.exact_shadows import PolygonShadows
from roomgeo.sight.rays import RAY_COST, rays_for
from roomgeo.sight.scanline import Shadows
from roomgeo.sight.tiles import Tiles

# With no more eyes or targets than this, making tiles takes longer than the rays that they spare.
_TOO_FEW_FOR_TILES = 200
# Beside scanline shadows few rays are cast, and tiles then pay only for more targets than this.
_MANY_TARGETS = 20_000
# Tiles are tried from so many eyes, and kept if these cast under this share of their rays.
_TRIAL_EYES = 6
_WORTHWHILE_SHARE = 0.7
# Nanoseconds to find out whether a tile hides one of its targets.
_TILE_COST = 2
_RAYS_IN_A_PACKET = 8


@dataclass(frozen=True)
class LineOfSight:
    """The `Service` of clear lines no longer than `reach` metres."""

    room: Room
    reach: float = math.inf

    is_traced = False
    terms = Terms(unserved="Shadow", all_served="No shadow is left.")
    # Sight depends on shapes alone.
    assumptions = ()

    @property
    def shadow_caster(self) -> ShadowCaster | None:
        """Shadows are exact in a room of boxes and walls; a room with a mesh has no caster."""
        if structure_of(self.room).all_prisms:
            return self._shadow
        return None

    def serves(self, sites: Sites, demands: Demands) -> Bits:
        """One row for each site: the demands that it sees."""
        return rays_for(self.room).fan(sites.xyz, demands.xyz, self.reach)

    def served_by(self, demands: Demands, sites: Sites) -> Bits:
        """One column for each demand: the sites that see it."""
        return rays_for(self.room).fan(demands.xyz, sites.xyz, self.reach, inward=True)

    def row_scanner(self, sites: Sites, demands: Demands) -> Scanner[Sites]:
        """A scanner of these demands, for eyes among these sites."""
        return _SightScanner(self, sites.xyz, demands, inward=False)

    def column_scanner(self, demands: Demands, sites: Sites) -> Scanner[Demands]:
        """A scanner of these sites, for eyes among these demands."""
        return _SightScanner(self, demands.xyz, sites, inward=True)

    def within(self, reach: float) -> "LineOfSight":
        """The same service without the links that are longer than `reach` metres."""
        return replace(self, reach=min(self.reach, reach))

    @cached_property
    def _polygon_shadows(self) -> PolygonShadows:
        return PolygonShadows(structure_of(self.room).occluders)

    def _shadow(self, site: Sites, z: float, region: Region) -> Region:
        return self._polygon_shadows.hidden_from(site.xyz[0], z, region, self.reach)


class _SightScanner:
    """The `Scanner` of line of sight. Each accelerator is made when it is first of use.

    Args:
        service: The room and the reach.
        likely_eyes: Shape (n, 3): positions like those that will ask. Costs are estimated from a few of them.
        targets: What the eyes look at.
        inward: Whether the eyes are demands. Rays always start at the site, so that a link rounds alike either way.
    """

    def __init__(self, service: LineOfSight, likely_eyes: Floats, targets: Sites | Demands, *, inward: bool) -> None:
        self.reach = service.reach
        self._room = service.room
        self._rays = rays_for(service.room)
        self._likely_eyes = likely_eyes
        self._targets = targets
        self._inward = inward

    @property
    def has_shortcut(self) -> bool:
        """Whether quick answers come from scanline shadows."""
        return self._shadows is not None

    @cached_property
    def cost(self) -> float:
        """Rough nanoseconds of one core for one eye's quick answer."""
        if self._shadows:
            return self._shadows.cost(self._likely_eyes, self.reach)
        if self._tiles:
            return self._tiles.cost
        cells = self._targets.cells
        share_in_reach = cells.grid.share_within(self.reach) if cells else 1
        return len(self._targets) * (1 + share_in_reach * RAY_COST)

    def exact(self, eyes: Sites | Demands) -> Bits:
        """For each eye, the targets that it sees, by embree."""
        tiles_may_pay = not self.has_shortcut or len(self._targets) > _MANY_TARGETS
        if len(eyes) and tiles_may_pay and self._tiles:
            return self._by_tiles(self._tiles, eyes.xyz, Band.whole(len(eyes), len(self._targets)), "")
        return self._rays.fan(eyes.xyz, self._targets.xyz, self.reach, inward=self._inward)

    def quick(self, eyes: Sites | Demands, band: Band, doing: str = "") -> Bits:
        """For each eye, the targets in its band that it sees, by the fastest means that applies."""
        if self._shadows:
            return self._by_shadows(self._shadows, eyes.xyz, band, doing)
        if self._tiles:
            return self._by_tiles(self._tiles, eyes.xyz, band, doing)
        return self._by_rays(eyes.xyz, band, doing)

    def _by_shadows(self, shadows: Shadows, eyes: Floats, band: Band, doing: str) -> Bits:
        """This band of the eyes' answers, from scanline shadows on all cores."""
        seen = np.zeros((len(eyes), band.width), np.uint64)

        def fill(part: slice) -> None:
            shadows.fill(eyes[part], self.reach, band.first[part], seen[part])

        spread(fill, len(eyes), self.cost, doing)
        return seen

    def _by_tiles(self, tiles: Tiles, eyes: Floats, band: Band, doing: str) -> Bits:
        """This band of the eyes' answers, from the rays that the tiles do not spare, on all cores."""
        seen = np.zeros((len(eyes), band.width), np.uint64)

        def sweep(part: slice) -> None:
            self._rays.sweep(eyes[part], tiles, self.reach, band.first[part], seen[part], inward=self._inward)

        spread(sweep, len(eyes), tiles.cost, doing)
        return seen

    def _by_rays(self, eyes: Floats, band: Band, doing: str) -> Bits:
        """This band of the eyes' answers, from one ray for each link in reach, on all cores."""
        targets = self._targets.xyz
        seen = np.zeros((len(eyes), band.width), np.uint64)

        def cast_at_all(part: slice) -> None:
            seen[part] = self._rays.fan(eyes[part], targets, self.reach, inward=self._inward)

        def cast_at_band(part: slice) -> None:
            for eye, first, row in zip(eyes[part], band.first[part], seen[part], strict=True):
                in_band = targets[64 * first : 64 * (first + band.width)]
                row[:] = self._rays.fan(eye[None], in_band, self.reach, inward=self._inward)[0]

        is_whole = band.width == words(len(targets))
        spread(cast_at_all if is_whole else cast_at_band, len(eyes), self.cost, doing)
        return seen

    @cached_property
    def _shadows(self) -> Shadows | None:
        """Scanline shadows, if the room is all boxes and walls and the targets are cells in a few level planes."""
        structure = structure_of(self._room)
        cells = self._targets.cells
        if structure.all_prisms and cells and cells.planes:
            return Shadows(structure.occluders, cells)
        return None

    @cached_property
    def _tiles(self) -> Tiles | None:
        """The targets in tiles, if a trial shows that this spares rays. Tiles never change an answer."""
        targets = self._targets.xyz
        if min(len(targets), len(self._likely_eyes)) <= _TOO_FEW_FOR_TILES or not self._rays.has_large_triangles:
            return None
        tiles = self._rays.tiled(targets)

        # The middles of equal stretches of the list are spread over the room.
        middles = np.linspace(0, len(self._likely_eyes) - 1, 2 * _TRIAL_EYES + 1).astype(int)[1::2]
        band = Band.whole(_TRIAL_EYES, len(targets))
        seen = np.zeros((_TRIAL_EYES, band.width), np.uint64)
        packets = self._rays.sweep(self._likely_eyes[middles], tiles, self.reach, band.first, seen, inward=self._inward)
        rays_each = _RAYS_IN_A_PACKET * packets / _TRIAL_EYES
        if rays_each >= _WORTHWHILE_SHARE * len(targets):
            return None
        tiles.cost = _TILE_COST * len(targets) + RAY_COST * rays_each
        return tiles
