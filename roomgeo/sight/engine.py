"""Which candidate sees which point, by the fastest engine that applies."""

import math
from functools import cached_property, partial

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.bits import Bits, pick, sizes, unpack, words
from roomgeo.compute.kernels import spread
from roomgeo.geometry.room import Room, structure_of
from roomgeo.sight.rays import RAY_COST, rays_for
from roomgeo.sight.scanline import Shadows
from roomgeo.sight.sites import Sites
from roomgeo.sight.tiles import Tiles

# For no more candidates than this, rays are faster than a scanline shadow.
_FEW = 200
# Beside scanline shadows few rays are cast, and tiles are worth making only for more points than this.
_MANY = 20_000
_TRIALS = 6


class SightEngine:
    """Rows (what a candidate sees) and columns (who sees a point), computed when asked for.

    `rows` and `columns` may come from scanline shadows. The `cast` forms always come from embree.
    """

    def __init__(self, room: Room, candidates: Sites, points: Sites, reach: float = math.inf) -> None:
        self.candidates, self.points, self.reach = candidates.xyz, points.xyz, reach
        self.on_grid = points.cells is not None
        self._room, self._rays, self._sites = room, rays_for(room), (candidates, points)

    def towards(self, points: Floats) -> "SightEngine":
        """The same candidates, with other points."""
        return self.between(self._sites[0], Sites(points))

    def between(self, candidates: Sites, points: Sites) -> "SightEngine":
        """An engine of the same kind for other sites."""
        return SightEngine(self._room, candidates, points, self.reach)

    def by_sight(self, points: Floats) -> "SightEngine":
        """Like `towards`, but always by line of sight, which is cheap."""
        return SightEngine(self._room, self._sites[0], Sites(points), self.reach)

    def served(self, aps: Floats, points: Floats) -> Bits:
        """For each AP, the points that it serves."""
        if points is self.points and len(aps) and (not self.scanline or len(points) > _MANY) and self._point_tiles:
            return self._swept(aps, np.zeros(len(aps), np.int64), words(len(points)))
        return self._rays.fan(aps, points, self.reach)

    def servers(self, points: Floats, among: Ints | slice) -> Bits:
        """For each point, which of the candidates `among` serve it."""
        if isinstance(among, slice) and among == slice(None) and (tiles := self._candidate_tiles):
            first, seen = np.zeros(len(points), np.int64), np.zeros((len(points), words(len(tiles))), np.uint64)
            sweep = partial(self._rays.sweep, inward=True)
            spread(lambda s: sweep(points[s], tiles, self.reach, first[s], seen[s]), len(points), tiles.cost)
            return seen
        return self._rays.fan(points, self.candidates[among], self.reach, inward=True)

    @cached_property
    def row_cost(self) -> float:
        """Rough nanoseconds of one core for one row."""
        if self._down:
            return self._down.cost(self.candidates, self.reach)
        if tiles := self._point_tiles:
            return tiles.cost
        near = cells.grid.share_within(self.reach) if (cells := self._sites[1].cells) else 1
        return len(self.points) * (1 + near * RAY_COST)

    @cached_property
    def column_cost(self) -> float:
        """The same for one column."""
        return self._up.cost(self.points, self.reach) if self._up else len(self.candidates) * RAY_COST

    @cached_property
    def _point_tiles(self) -> Tiles | None:
        return self._tiles_of(self.points, self.candidates, inward=False)

    @cached_property
    def _candidate_tiles(self) -> Tiles | None:
        return None if self._up else self._tiles_of(self.candidates, self.points, inward=True)

    def _tiles_of(self, targets: Floats, eyes: Floats, *, inward: bool) -> Tiles | None:
        """The targets in tiles, if a trial shows that this spares rays. It never changes an answer."""
        if min(len(targets), len(eyes)) <= _FEW or not self._rays.has_large_triangles:
            return None
        tiles, some = self._rays.tiled(targets), eyes[np.linspace(0, len(eyes) - 1, 2 * _TRIALS + 1).astype(int)[1::2]]
        seen = np.zeros((_TRIALS, words(len(targets))), np.uint64)
        rays = 8 * self._rays.sweep(some, tiles, self.reach, np.zeros(_TRIALS, np.int64), seen, inward=inward) / _TRIALS
        tiles.cost = 2 * len(targets) + rays * RAY_COST
        return tiles if rays < 0.7 * len(targets) else None

    def _swept(self, eyes: Floats, first: Ints, width: int, doing: str = "") -> Bits:
        tiles, seen = self._point_tiles, np.zeros((len(eyes), width), np.uint64)
        assert tiles
        spread(lambda s: self._rays.sweep(eyes[s], tiles, self.reach, first[s], seen[s]), len(eyes), tiles.cost, doing)
        return seen

    @cached_property
    def _up(self) -> Shadows | None:
        return self._shadows_on(self._sites[0])

    @cached_property
    def _down(self) -> Shadows | None:
        return self._shadows_on(self._sites[1])

    def _shadows_on(self, sites: Sites) -> Shadows | None:
        structure, cells = structure_of(self._room), sites.cells
        return Shadows(structure.occluders, cells) if structure.all_prisms and cells and cells.planes else None

    @property
    def scanline(self) -> bool:
        """Whether rows come from scanline shadows."""
        return self._down is not None

    @property
    def scanline_columns(self) -> bool:
        """Whether columns do."""
        return self._up is not None

    def rows(self, index: Ints) -> Bits:
        """The points that each of these candidates sees."""
        return self.band(index, np.zeros(len(index), np.int64), words(len(self.points)))

    def band(self, index: Ints, first: Ints, width: int, doing: str = "") -> Bits:
        """Like `rows`, but only `width` words of each, from word `first` on."""
        if not self._down and self._point_tiles:
            return self._swept(self.candidates[index], first, width, doing)
        eyes, seen = self.candidates[index], np.zeros((len(index), width), np.uint64)

        def cast(part: slice) -> None:
            if width == words(len(self.points)):
                seen[part] = self.served(eyes[part], self.points)
                return
            for eye, word, row in zip(eyes[part], first[part], seen[part], strict=True):
                row[:] = self.served(eye[None], self.points[64 * word : 64 * (word + width)])[0]

        if down := self._down:
            spread(lambda s: down.fill(eyes[s], self.reach, first[s], seen[s]), len(eyes), self.row_cost, doing)
        else:
            spread(cast, len(eyes), self.row_cost, doing)
        return seen

    def columns(self, index: Ints) -> Bits:
        """The candidates that see each of these points."""
        if not (up := self._up):
            return self.cast_columns(index)
        eyes, first = self.points[index], np.zeros(len(index), np.int64)
        seen = np.zeros((len(index), words(len(self.candidates))), np.uint64)
        spread(lambda s: up.fill(eyes[s], self.reach, first[s], seen[s]), len(eyes), self.column_cost)
        return seen

    def cast_columns(self, index: Ints, among: Ints | slice = slice(None)) -> Bits:
        """`columns` by embree, of all candidates or only `among` these."""
        return self.servers(self.points[index], among)

    def cast_from(self, positions: Floats, points: Floats | None = None) -> Bools:
        """Which points, or which of these, an AP at each position sees, by embree: shape (positions, points)."""
        points = self.points if points is None else points
        return unpack(self.served(positions, points), len(points))

    def seeing_all(self, points: Ints, among: Ints) -> Ints:
        """Those of the candidates `among` that see every one of these points, by the faster engine."""
        if self._up and len(among) > _FEW and len(points):
            return among[pick(np.bitwise_and.reduce(self.columns(points)), among)]
        for start in range(0, len(points), 4):
            if not len(among):
                break
            seen = self.servers(self.points[points[start : start + 4]], among)
            among = among[unpack(np.bitwise_and.reduce(seen), len(among))]
        return among

    def can_meet(self, need: Ints) -> Bools:
        """Whether at least need[i] candidates see point i, by embree.

        Candidates are tried in growing, scattered batches, so most points cost only a few rays.
        """
        left = need.astype(np.int64)
        order = np.random.default_rng(0).permutation(len(self.candidates))
        start = 0
        while start < len(order) and len(waiting := np.flatnonzero(left > 0)):
            batch = np.sort(order[start : 2 * start + 8])
            left[waiting] -= sizes(self.servers(self.points[waiting], batch))
            start += len(batch)
        return left <= 0
