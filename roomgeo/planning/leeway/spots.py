"""Whether one AP of a plan could move to some spots.

Only the *vital* points matter: those that would lose their service without this AP. Most bad spots lose one of the
same few points, so those *witnesses* are asked first, and every point that rules a spot out joins them.
"""

import numpy as np
import shapely

from roomgeo.base.polygons import areas_of
from roomgeo.base.values import Bools, Floats
from roomgeo.compute.bits import Bits, pack, sizes, unpack
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.figures import Figures, service_of
from roomgeo.service.candidates import allowed_for_aps
from roomgeo.service.demands import Demands
from roomgeo.service.floor_shadows import cores
from roomgeo.service.links import Links
from roomgeo.service.redundancy import counts_of
from roomgeo.service.sites import Sites
from roomgeo.sight import mounts
from roomgeo.sight.cells import Cells
from roomgeo.solvers.spacing import Spacing

# The witnesses begin as so many random vital points, and one batch of spots adds at most this many.
_FIRST_WITNESSES = 32
_NEW_WITNESSES = 24
# Points are asked in growing parts that end here, since the first few rule out most spots.
_PARTS = (8, 32, 128)
# Spots get their whole rows in batches that grow fourfold: early ones find the witnesses that spare the later ones.
_FIRST_BATCH = 16
_LARGEST_BATCH = 2048


class SpotTest:
    """Tests spots (n, 3) as the new place of one AP.

    Args:
        plan: The plan.
        index: The number of the AP that moves.
        rows: Shape (APs, points): what each AP of the plan serves.

    Attributes:
        plan: The plan.
        here: Where the AP is now.
        vital: The points that depend on it.
    """

    def __init__(self, plan: Figures, index: int, rows: Bools) -> None:
        self.plan = plan
        self.here = plan.positions[index]
        self.vital = _vital_points(plan, index, rows)
        self._service = service_of(plan)
        self._others = np.delete(plan.positions, index, axis=0)
        self._between_cells = self._rim_of_vital_floor() if plan.exact else np.empty((0, 3))
        self._witnesses = np.random.default_rng(0).permutation(self.vital.xyz)[:_FIRST_WITNESSES]

    def good(self, spots: Floats) -> Bools:
        """Which spots the rules allow and lose no point."""
        good = self.likely(spots)
        good[good] = self.loses_nothing(spots[good])
        return good

    def likely(self, spots: Floats) -> Bools:
        """Which spots the rules allow and lose no witness. It is a quick test that every good spot passes."""
        room = self.plan.room
        likely = self._serving_all(spots, self._witnesses)
        if self.plan.spacing:
            spacing = Spacing(spots, self.plan.spacing)
            for other in self._others:
                likely &= ~spacing.around(other)
        likely &= spots[:, 2] <= structure_of(room).ceiling.at(spots)
        left = spots[likely]
        likely[likely] = allowed_for_aps(room, left, self.plan.rules) & mounts.high_enough(room, left, self.here)
        return likely

    def loses_nothing(self, spots: Floats) -> Bools:
        """Which spots serve every vital point. Points that rule a spot out become witnesses."""
        rng = np.random.default_rng(0)
        links = Links(self._service, Sites(self.plan.room, spots), self.vital)
        every_point = pack(np.ones(len(self.vital), bool))
        good = np.ones(len(spots), bool)
        waiting = rng.permutation(len(spots))
        size = _FIRST_BATCH
        while len(waiting) and len(self.vital):
            batch = waiting[:size]
            waiting = waiting[size:]
            size = min(4 * size, _LARGEST_BATCH)

            lost = every_point & ~links.quick_rows(batch)
            failing = lost.any(axis=1)
            good[batch] = ~failing
            if failing.any():
                witnesses = self._one_point_of_each(lost[failing][:_NEW_WITNESSES], rng)
                self._witnesses = np.concatenate([self._witnesses, witnesses])
                good[waiting] = self._serving_all(spots[waiting], witnesses)
                waiting = waiting[good[waiting]]
        good[good] = self._serving_all(spots[good], self._between_cells)
        return good

    def _one_point_of_each(self, rows: Bits, rng: np.random.Generator) -> Floats:
        """The positions of one random vital point from each of these rows, without repeats."""
        picks = [rng.choice(np.flatnonzero(row)) for row in unpack(rows, len(self.vital))]
        return self.vital.xyz[np.unique(picks)]

    def _serving_all(self, spots: Floats, points: Floats) -> Bools:
        """Which spots serve every one of these points."""
        serving = np.ones(len(spots), bool)
        for part in np.split(points, _PARTS):
            if len(part) and serving.any():
                rows = self._service.serves(Sites(self.plan.room, spots[serving]), Demands(part))
                serving[serving] = sizes(rows) == len(part)
        return serving

    def _rim_of_vital_floor(self) -> Floats:
        """Points (k, 3) along the rim of the floor that depends on this AP, for a plan that serves the whole floor."""
        unserved_anyway = {z: region for region, z in self.plan.shadow_patches}
        rims = [np.empty((0, 3))]
        for region, z in self.plan.floor_shadows.left_by(self._others):
            vital = areas_of(region.difference(unserved_anyway.get(z, shapely.Polygon())))
            rim = cores(vital).segmentize(self.plan.grid)
            rims.append(at_height(shapely.get_coordinates(rim), z))
        points = np.concatenate(rims)
        # Rays and polygons can differ right at an edge. The AP's own spot must pass.
        row = self._service.serves(Sites(self.plan.room, self.here[None]), Demands(points))[0]
        return points[unpack(row, len(points))]


def _vital_points(plan: Figures, index: int, rows: Bools) -> Demands:
    """The points that are served with AP `index` and not without it; under `capacity`, also its own clients."""
    redundancy = plan.rules.redundancy

    def served(positions: Floats, their_rows: Bools) -> Bools:
        return counts_of(positions, their_rows, len(plan.points), plan.spacing, redundancy) >= redundancy

    with_it = served(plan.positions, rows)
    without_it = served(np.delete(plan.positions, index, axis=0), np.delete(rows, index, axis=0))
    vital = with_it & ~without_it
    if plan.rules.capacity:
        vital = plan.covered & (vital | (plan.serving == index))
    points = plan.points[vital]
    if plan.client_height is None:
        return Demands(points)

    grid = Grid.over(plan.room.floor.bounds, plan.grid)
    used = np.zeros(grid.nx * grid.ny, bool)
    used[grid.index(points)] = True
    return Demands(points, Cells(grid, points[:, 2], Cells.numbered(used)))
