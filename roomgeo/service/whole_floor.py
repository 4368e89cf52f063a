"""The floor between the cell centres as further demands of the set cover: `exact=True`.

There is no end to those points, so they are found as they are needed. Whenever a plan serves every demand so far, its
true shadow is drawn, and points in that shadow become demands too.
"""

import numpy as np
import shapely

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import at_height
from roomgeo.service.floor_shadows import SLIVER, FloorShadows, Patches, cores
from roomgeo.service.links import Links
from roomgeo.service.reachable import can_be_served
from roomgeo.service.redundancy import deficits
from roomgeo.solvers.spacing import Spacing

# The most new demands from one shadow. More would slow the cover, and most are served once their neighbours are.
_MOST_NEW = 400
# Metres round a point that is given up within which the floor is given up too.
_WAIVED_RADIUS = 0.05
# Metres that a new demand lies inside its shadow: under half a sliver, so that every shadow that counts holds one.
_INSET = 0.4 * SLIVER
# Metres: a bend in a shadow's edge that is slighter than this is no corner.
_LEAST_BEND = 0.01
# Metres between the points at which a shadow is tried before it is taken as unreachable, and the most of them.
_FINE_STEP = 0.02
_MOST_TRIED = 20_000
# A thin, slanting piece fills little of its bounding box. The box may hold this many times the points that are tried.
_MOST_WASTE = 20


class WholeFloor:
    """Finds points of the true shadow that candidates could serve.

    Args:
        shadows: The means to draw a plan's true shadow.
        links: Who serves whom.
        spacing: Which candidates are too near each other.
        existing: Shape (k, 3): the APs already installed.
        redundancy: How many APs each point needs in all.

    Attributes:
        points: Shape (n, 3): all that were found so far.
        demand: Shape (n,): how many new APs each of them needs.
    """

    def __init__(
        self, shadows: FloorShadows, links: Links, spacing: Spacing, existing: Floats, redundancy: int
    ) -> None:
        self.points = np.empty((0, 3))
        self.demand = np.empty(0, np.int64)
        self._shadows = shadows
        self._links = links
        self._spacing = spacing
        self._existing = existing
        self._redundancy = redundancy
        self._wanted = shadows.left_by(existing) if len(existing) else shadows.needed

    def missed_by(self, chosen: list[int]) -> Ints:
        """Add `points` that these candidates leave unserved, and return their numbers: none if all is served."""
        aps = self._links.candidates[chosen]
        shadow = self._shadows.left_by(np.concatenate([self._existing, aps]), self._wanted)
        if not shadow:
            return np.empty(0, np.int64)
        for sample in (_corners, _throughout):
            points = np.concatenate([at_height(sample(region), z) for region, z in shadow])
            added = self._add_servable(points, aps)
            if len(added):
                return added
        self._give_up(shadow)
        return np.empty(0, np.int64)

    def unserved_by(self, chosen: list[int]) -> Floats:
        """Those of the `points` found so far that these candidates leave unserved."""
        if not len(self.points):
            return self.points
        served = self._links.served_from(self._links.candidates[chosen], self.points)
        return self.points[served.sum(axis=0) < self.demand]

    def waive(self, points: Floats) -> None:
        """Stop asking for the floor right round these points."""
        discs = shapely.buffer(shapely.points(points[:, :2]), _WAIVED_RADIUS, quad_segs=2)
        waived = areas_of(shapely.union_all(discs))
        self._give_up([(waived, z) for _, z in self._wanted])

    def waive_all(self) -> None:
        """Stop looking for more points."""
        self._wanted = []

    def _add_servable(self, points: Floats, aps: Floats) -> Ints:
        """Add some of these points that the new `aps` leave unserved and others could serve; return their numbers."""
        links = self._links.towards(points)
        demand = deficits(self._existing, links.served_from(self._existing), self._spacing.least, self._redundancy)
        unserved = links.served_from(aps).sum(axis=0) < demand
        servable = can_be_served(links, np.where(unserved, demand, 0), self._spacing)
        new = np.flatnonzero(unserved & servable)
        new = new[:: 1 + len(new) // _MOST_NEW]

        numbers = len(self.points) + np.arange(len(new))
        self.points = np.concatenate([self.points, points[new]])
        self.demand = np.concatenate([self.demand, demand[new]])
        return numbers

    def _give_up(self, patches: Patches) -> None:
        """Take these patches out of the floor that is wanted."""
        given_up = {z: region for region, z in patches}
        wanted = []
        for region, z in self._wanted:
            rest = areas_of(region.difference(given_up[z])) if z in given_up else region
            if not rest.is_empty:
                wanted.append((rest, z))
        self._wanted = wanted


def _corners(shadow: Region) -> Floats:
    """Points (n, 2) just inside the corners of each piece of shadow, which are hardest to reach, and one amid it."""
    pieces = shapely.get_parts(cores(shadow, _INSET))
    corners = shapely.extract_unique_points(shapely.simplify(pieces, _LEAST_BEND))
    return shapely.get_coordinates([*corners, *shapely.point_on_surface(pieces)])


def _throughout(shadow: Region) -> Floats:
    """Points (n, 2) close together along the rim of each piece of a shadow, and all over it."""
    core = cores(shadow, _INSET)
    rim = core.segmentize(max(_FINE_STEP, core.length / _MOST_TRIED))
    spots = [shapely.get_coordinates(rim)]
    for piece in shapely.get_parts(core):
        area = max(core.area, piece.envelope.area / _MOST_WASTE)
        step = max(_FINE_STEP, (area / _MOST_TRIED) ** 0.5)
        centres = Grid.over(piece.bounds, step).centers()
        spots.append(centres[shapely.contains_xy(piece, centres[:, 0], centres[:, 1])])
    return np.concatenate(spots)
