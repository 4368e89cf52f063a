"""The rule `field_of_view`: a site serves only the demands in a cone about the way that it faces.

A link at an angle θ to the facing is in the cone if cos θ ≥ cos(half the cone's angle).
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Bools, Floats
from roomgeo.compute.kernels import bare_kernel
from roomgeo.service.demands import Demands
from roomgeo.service.sites import Sites
from roomgeo.sight.exact_shadows import SAGITTA, disc

# Metres: a point on the rim of the cone is in it, however it rounds.
_RIM = 1e-9
# Metres: a plane nearer to the site than this is drawn as if it were this far, since the curve needs a scale.
_NEAREST_PLANE = 1e-5


@dataclass(frozen=True)
class Cone:
    """The `Condition` that a link leaves its site within `half_angle` radians of the facing."""

    half_angle: float

    failure = "outside its field of view"
    is_a_range = False
    uses_facing = True

    def reach(self, sites: Sites, demands: Demands) -> float:
        """Metres of the longest link in any cone: finite only if all are narrower than a half-space and face down."""
        if self.half_angle >= math.pi / 2 or not len(sites) or not len(demands) or sites.facing[:, :2].any():
            return math.inf
        greatest_drop = max(sites.xyz[:, 2].max() - demands.xyz[:, 2].min(), 0)
        return float(greatest_drop + 2 * _RIM) / math.cos(self.half_angle)

    def allows(self, sites: Sites, demands: Demands) -> Bools:
        """Shape (sites, demands): whether each demand lies in each site's cone."""
        inside = np.empty((len(sites), len(demands)), bool)
        # One copy in a fixed layout, with each coordinate in a row of its own, lets the loop use vector instructions.
        points = np.array(demands.xyz.T, np.float64, order="C")
        apexes = np.array(sites.xyz, np.float64, order="C")
        _mark_inside(apexes, np.array(sites.facing, order="C"), points, math.cos(self.half_angle), inside)
        return inside

    def area(self, site: Sites, z: float, frame: Region) -> Region:
        """The conic section in which one site's cone cuts the level plane at `z`. It is right within `frame`."""
        if self.half_angle >= math.pi:
            return frame
        apex = site.xyz[0]
        facing = site.facing[0]
        drop = apex[2] - z
        furthest = float(np.linalg.norm(shapely.get_coordinates(frame) - apex[:2], axis=1).max())
        if facing[:2].any():
            return self._area_from_wall(apex[:2], facing[:2], abs(drop), furthest)
        return self._area_from_ceiling(apex[:2], drop, frame, furthest)

    def _area_from_ceiling(self, centre: Floats, drop: float, frame: Region, furthest: float) -> Region:
        """A cone that faces down lights a disc in a plane below it. One past a half-space misses a disc above it."""
        radius = min(abs(drop * math.tan(self.half_angle)), 2 * furthest)
        if self.half_angle < math.pi / 2:
            return disc(centre, radius) if drop > 0 else shapely.Polygon()
        if drop >= 0:
            return frame
        return areas_of(frame.difference(disc(centre, radius)))

    def _area_from_wall(self, apex: Floats, facing: Floats, drop: float, furthest: float) -> Region:
        """A level cone lights one side of a hyperbola: ahead ≥ cot(half angle) √(aside² + drop²).

        With aside = drop sinh t, the root is drop cosh t. A step Δt then strays at most |cot| drop Δt² / 8 from it.
        """
        cotangent = 1 / math.tan(self.half_angle)
        drop = max(drop, _NEAREST_PLANE)
        last = math.asinh(furthest / drop)
        steps = math.ceil(2 * last * math.sqrt(abs(cotangent) * drop / (8 * SAGITTA)))
        t = np.linspace(-last, last, 2 * steps + 3)
        aside = drop * np.sinh(t)
        ahead = cotangent * drop * np.cosh(t)

        # Close the curve beyond its ends and beyond the frame.
        far = max(ahead.max(), furthest) + 1
        aside = np.append(aside, [furthest, -furthest])
        ahead = np.append(ahead, [far, far])
        left = np.array([-facing[1], facing[0]])
        return shapely.Polygon(apex + ahead[:, None] * facing + aside[:, None] * left)


def condition(field_of_view: float) -> Cone:
    """The condition that this value of the rule, a full angle in degrees, stands for."""
    return Cone(math.radians(field_of_view) / 2)


@bare_kernel
def _mark_inside(apexes: Floats, facings: Floats, points: Floats, least_cosine: float, inside: Bools) -> None:
    """Set inside[i, j] to whether the point in column j of `points` (3, m) lies in cone i."""
    for i in range(len(apexes)):
        x, y, z = apexes[i, 0], apexes[i, 1], apexes[i, 2]
        facing_x, facing_y, facing_z = facings[i, 0], facings[i, 1], facings[i, 2]
        for j in range(points.shape[1]):
            dx, dy, dz = points[0, j] - x, points[1, j] - y, points[2, j] - z
            ahead = dx * facing_x + dy * facing_y + dz * facing_z
            length = math.sqrt(dx * dx + dy * dy + dz * dz)
            inside[i, j] = ahead >= least_cosine * length - _RIM
