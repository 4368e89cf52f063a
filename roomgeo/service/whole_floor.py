"""The floor between the cell centres as further demands of the set cover: `exact=True`."""

import numpy as np
import shapely

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import at_height
from roomgeo.service.reachable import can_meet
from roomgeo.sight.engine import SightEngine
from roomgeo.sight.exact_shadows import SLIVER, FloorShadows, Patches, cores
from roomgeo.sight.redundancy import counts_of
from roomgeo.solvers.spacing import Spacing

_MOST = 400
# Metres round a point that is given up within which the floor is given up too.
_WAIVED = 0.05
# Metres between the points at which a shadow is tried before it is taken as unreachable, and the most of them.
_FINE, _MOST_TRIED = 0.02, 20_000


class WholeFloor:
    """Finds points of the true shadow that candidates could serve.

    Attributes:
        points: All that were found so far, shape (n, 3).
        need: How many new APs each must see.
    """

    def __init__(
        self, shadows: FloorShadows, sight: SightEngine, spacing: Spacing, existing: Floats, redundancy: int
    ) -> None:
        self._shadows, self._sight, self._spacing = shadows, sight, spacing
        self._existing, self._redundancy = existing, redundancy
        self._wanted = shadows.left_by(existing) if len(existing) else shadows.needed
        self.points, self.need = np.empty((0, 3)), np.empty(0, np.int64)

    def missed_by(self, chosen: list[int]) -> Ints:
        """The indices of new `points` that these candidates leave short. None if they leave no reachable shadow."""
        aps = self._sight.candidates[chosen]
        shadow = self._shadows.left_by(np.concatenate([self._existing, aps]), self._wanted)
        for sample in (_corners, _throughout) if shadow else ():
            points = np.concatenate([at_height(sample(region), z) for region, z in shadow])
            sight = self._sight.towards(points)
            have = counts_of(
                self._existing, sight.cast_from(self._existing), len(points), self._spacing.least, self._redundancy
            )
            need = np.maximum(self._redundancy - have, 0).astype(np.int64)
            short = sight.cast_from(aps).sum(axis=0) < need
            if len(found := np.flatnonzero(short & can_meet(sight, need * short, self._spacing))):
                found = found[:: 1 + len(found) // _MOST]
                self.points, self.need = np.concatenate([self.points, points[found]]), np.append(self.need, need[found])
                return np.arange(len(self.need) - len(found), len(self.need))
        self._give_up(shadow)
        return np.empty(0, np.int64)

    def short(self, chosen: list[int]) -> Floats:
        """Those of the `points` found so far that these candidates leave short."""
        if not len(self.points):
            return self.points
        return self.points[self._sight.cast_from(self._sight.candidates[chosen], self.points).sum(axis=0) < self.need]

    def waive(self, points: Floats) -> None:
        """Stop asking for the floor right round these points."""
        discs = shapely.union_all(shapely.buffer(shapely.points(points[:, :2]), _WAIVED, quad_segs=2))
        self._give_up([(areas_of(discs), z) for _, z in self._wanted])

    def waive_all(self) -> None:
        """Stop looking for more points."""
        self._wanted = []

    def _give_up(self, shadow: Patches) -> None:
        beyond = {z: region for region, z in shadow}
        rest = [(areas_of(region.difference(beyond[z])) if z in beyond else region, z) for region, z in self._wanted]
        self._wanted = [(region, z) for region, z in rest if not region.is_empty]


def _corners(shadow: Region) -> Floats:
    """Just inside the corners of each piece, where it is hardest to reach, and one in its middle."""
    pieces = shapely.get_parts(cores(shadow, 0.4 * SLIVER))
    corners = shapely.extract_unique_points(shapely.simplify(pieces, 0.01))
    return shapely.get_coordinates([*corners, *shapely.point_on_surface(pieces)])


def _throughout(shadow: Region) -> Floats:
    """Along the rim of each piece, and over it."""
    core = cores(shadow, 0.4 * SLIVER)
    spots = [shapely.get_coordinates(core.segmentize(max(_FINE, core.length / _MOST_TRIED)))]
    for piece in shapely.get_parts(core):
        step = max(_FINE, (max(core.area, piece.envelope.area / 20) / _MOST_TRIED) ** 0.5)
        centers = Grid.over(piece.bounds, step).centers()
        spots.append(centers[shapely.contains_xy(piece, centers[:, 0], centers[:, 1])])
    return np.concatenate(spots)
