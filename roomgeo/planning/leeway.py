"""Where else each AP may go, the others staying, with no point lost.

Places are tried on a lattice through the AP. Where a good one has a bad neighbour, the border between them is found
by bisection, and the squares are then put together as in marching squares.
"""

from collections.abc import Callable

import numpy as np
import shapely

from roomgeo.base import progress
from roomgeo.base.polygons import areas_of
from roomgeo.base.values import Bools, Floats
from roomgeo.compute.bits import pack, sizes, unpack
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.figures import Figures
from roomgeo.service.candidates import allowed_for_aps, candidate_sites, ruled_out
from roomgeo.service.demands import Demands
from roomgeo.service.floor_shadows import cores
from roomgeo.service.from_rules import service_for
from roomgeo.service.links import Links
from roomgeo.service.redundancy import counts_of
from roomgeo.service.sites import Sites
from roomgeo.sight import mounts
from roomgeo.sight.rays import rays_for
from roomgeo.sight.scanline import Cells
from roomgeo.sight.wall_mounts import on_walls
from roomgeo.solvers.spacing import Spacing

_BISECTIONS = 4
# Under min_mbps each place must be traced, so the lattice has no more nodes than this.
_TRACED_NODES = 300
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def leeway_of(plan: Figures) -> tuple[shapely.Geometry, ...]:
    """One shape for each AP, on the floor plan."""
    sight = Links(service_for(plan.room, plan.rules), Sites(plan.room, plan.positions), Demands(plan.points))
    seen = sight.served_from(plan.positions)
    shapes = []
    for index in range(len(plan.positions)):
        progress.report("Finding where else each AP may go", index / len(plan.positions))
        shapes.append(_Mover(plan, index, sight, seen).leeway())
    return tuple(shapes)


class _Mover:
    """One AP, and the points that depend on it."""

    def __init__(self, plan: Figures, index: int, sight: Links, seen: Bools) -> None:
        self._plan, self._here, self._others = plan, plan.positions[index], np.delete(plan.positions, index, axis=0)
        self._reach, self._grid = plan.rules.max_range or np.inf, Grid.over(plan.room.floor.bounds, plan.grid)
        rule = (len(plan.points), plan.spacing, plan.rules.redundancy)
        with_it = counts_of(plan.positions, seen, *rule)
        without = counts_of(self._others, np.delete(seen, index, axis=0), *rule)
        vital = (with_it >= plan.rules.redundancy) & (without < plan.rules.redundancy)
        vital = plan.covered & (vital | (plan.serving == index)) if plan.rules.capacity else vital
        self._sight, self._vital = sight, Demands(plan.points[vital])
        if plan.client_height is not None:
            used = np.zeros(self._grid.nx * self._grid.ny, bool)
            used[self._grid.index(self._vital.xyz)] = True
            self._vital = Demands(self._vital.xyz, Cells(self._grid, self._vital.xyz[:, 2], Cells.numbered(used)))
        self._between = self._vital_floor()
        # Points that have ruled out a place, which are the likeliest to rule out the next.
        self._telling = np.random.default_rng(0).permutation(self._vital.xyz)[:32]

    def leeway(self) -> shapely.Geometry:
        plan, here = self._plan, self._here
        if plan.rules.mounting_points:
            spots = candidate_sites(plan.room, self._grid, plan.rules, plan.points).xyz
            return shapely.multipoints(np.unique(np.vstack([here, spots[self._good(spots)]])[:, :2], axis=0))
        if abs(mounts.on_ceiling(plan.room, here[None, :2])[0, 2] - here[2]) < 1e-3:
            return self._patch(lambda spots: mounts.on_ceiling(plan.room, spots))
        return self._stretch_of_wall() or self._patch(lambda spots: at_height(spots, here[2]))

    def _vital_floor(self) -> Floats:
        """In an exact plan, points along the rim of the floor that depends on this AP."""
        if not self._plan.exact:
            return np.empty((0, 3))
        lost = {z: region for region, z in self._plan.shadow_patches}
        rims = [np.empty((0, 3))]
        for region, z in self._plan.floor_shadows.left_by(self._others):
            core = cores(areas_of(region.difference(lost.get(z, shapely.Polygon()))))
            rims.append(at_height(shapely.get_coordinates(core.segmentize(self._grid.step)), z))
        points = np.concatenate(rims)
        return points[self._sight.served_from(self._here[None], points)[0]]

    def _seeing(self, spots: Floats, points: Floats) -> Bools:
        good = np.ones(len(spots), bool)
        for part in np.split(points, [8, 32, 128]):
            good[good] = sizes(self._sight.service.serves(Sites(self._plan.room, spots[good]), Demands(part))) == len(
                part
            )
        return good

    def _likely(self, spots: Floats) -> Bools:
        """By the rules, and by the telling points alone."""
        plan, good = self._plan, self._seeing(spots, self._telling)
        for other in self._others if plan.spacing else ():
            good &= ~Spacing(spots, plan.spacing).around(other)
        good &= spots[:, 2] <= structure_of(plan.room).ceiling.at(spots)
        good[good] = allowed_for_aps(plan.room, spots[good], plan.rules) & mounts.high_enough(
            plan.room, spots[good], self._here
        )
        return good

    def _sure(self, spots: Floats) -> Bools:
        """By every point. Those that rule a place out become telling."""
        good, rng = np.ones(len(spots), bool), np.random.default_rng(0)
        sight = Links(self._sight.service, Sites(self._plan.room, spots), self._vital)
        waiting, everything = rng.permutation(len(spots)), pack(np.ones(len(self._vital), bool))
        batch = 16
        while len(waiting) and len(self._vital):
            tried, waiting, batch = waiting[:batch], waiting[batch:], min(4 * batch, 2048)
            lost = everything & ~sight.quick_rows(tried)
            good[tried] = ~lost.any(axis=1)
            if len(failed := lost[~good[tried]][:24]):
                news = self._vital.xyz[
                    np.unique([rng.choice(np.flatnonzero(unpack(row, len(self._vital)))) for row in failed])
                ]
                self._telling = np.concatenate([self._telling, news])
                good[waiting] = self._seeing(spots[waiting], news)
                waiting = waiting[good[waiting]]
        good[good] = self._seeing(spots[good], self._between)
        return good

    def _good(self, spots: Floats) -> Bools:
        good = self._likely(spots)
        good[good] = self._sure(spots[good])
        return good

    def _stretch_of_wall(self) -> shapely.Geometry | None:
        """The line along which an AP on a wall may slide; None if it is on none."""
        plan, here, step = self._plan, self._here, min(self._grid.step, 0.1)
        spots = on_walls(plan.room, step, float(here[2] - plan.room.floor_at(here)))
        near = np.linalg.norm(spots - here, axis=1).min(initial=np.inf)
        if near > step + structure_of(plan.room).tolerance.slack:
            return None
        spots = np.vstack([here, spots[self._good(spots)]])
        points = shapely.points(spots[:, :2])
        first, second = shapely.STRtree(points).query(points, "dwithin", 1.5 * step)
        linked = (first < second) & rays_for(plan.room).clear(spots[first], spots[second])
        lines = shapely.linestrings(np.stack([spots[first[linked], :2], spots[second[linked], :2]], axis=1))
        return self._part_at_ap(shapely.union_all(shapely.buffer(lines, 1e-3, quad_segs=1)))

    def _patch(self, lifted: Callable[[Floats], Floats]) -> shapely.Geometry:
        from scipy import ndimage

        here, step = self._here[:2], self._grid.step
        if self._plan.rules.min_mbps:
            step = max(step, (self._plan.room.area / _TRACED_NODES) ** 0.5)
        bounds = np.reshape(self._plan.room.floor.bounds, (2, 2))
        if len(self._vital):
            bounds = bounds.clip(here - 2 * self._reach, here + 2 * self._reach)
        low, high = (
            np.floor((bounds[0] - here) / step).astype(int) - 1,
            np.ceil((bounds[1] - here) / step).astype(int) + 1,
        )
        nodes = here + step * np.moveaxis(np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1], 0, -1)
        good = np.ones(nodes.shape[:2], bool)
        for test in (self._likely, self._sure):
            good[good] = test(lifted(nodes[good]))
            if not good[tuple(-low)]:
                return shapely.Point(here)
            parts = ndimage.label(good, np.ones((3, 3)))[0]
            good = parts == parts[tuple(-low)]
        corners = np.stack([good[i : len(good) - 1 + i, j : good.shape[1] - 1 + j] for i, j in _CORNERS], axis=-1)
        whole = Grid(nodes[0, 0, 0], nodes[0, 0, 1], step, corners.shape[0], corners.shape[1]).region(
            np.transpose(corners.all(axis=2))
        )
        mixed = np.argwhere(corners.any(axis=2) & ~corners.all(axis=2))
        squares = nodes[tuple(np.moveaxis(mixed[:, None] + _CORNERS, -1, 0))]
        patch = areas_of(shapely.union_all([whole, *self._cut(squares, corners[tuple(mixed.T)], lifted)]))
        patch = patch.buffer(1e-7, join_style="mitre")  # shuts the hairlines between the squares
        return self._part_at_ap(patch.difference(ruled_out(self._plan.room, self._plan.rules, self._here[2])))

    def _cut(self, squares: Floats, good: Bools, lifted: Callable[[Floats], Floats]) -> list[shapely.Geometry]:
        """The good parts of squares (n, 4, 2) that have both `good` and bad corners."""
        crossing, following = good != np.roll(good, -1, axis=1), np.roll(squares, -1, axis=1)
        start = np.where(good[..., None], squares, following)[crossing]
        outer, border = np.where(good[..., None], following, squares)[crossing], start.copy()
        for _ in range(_BISECTIONS):
            middle = (border + outer) / 2
            fine = self._good(lifted(middle))[:, None]
            border, outer = np.where(fine, middle, border), np.where(fine, outer, middle)
        borders = np.zeros_like(squares)
        borders[crossing] = border
        rings = np.stack([squares, borders], axis=2).reshape(-1, 8, 2)
        used = np.stack([good, crossing], axis=2).reshape(-1, 8)
        hulls = shapely.convex_hull(shapely.multipoints(rings[used], indices=np.nonzero(used)[0]))
        # A corner of the bad side may reach in between two borders.
        chords = (borders * crossing[..., None]).sum(axis=1) / crossing.sum(axis=1, keepdims=True)
        inside = 0.9 * chords + 0.1 * shapely.get_coordinates(shapely.centroid(hulls))
        return list(hulls[self._good(lifted(inside)) & (shapely.area(hulls) > 0)])

    def _part_at_ap(self, region: shapely.Geometry) -> shapely.Geometry:
        point = shapely.Point(self._here[:2])
        parts = [part for part in shapely.get_parts(areas_of(region)) if part.distance(point) < 1e-9]
        return shapely.union_all([*parts, point]).simplify(1e-9)
