"""The rule `max_range`: a site serves only the demands within so many metres of it."""

import math
from dataclasses import dataclass

import shapely

from roomgeo.base.polygons import Region
from roomgeo.base.values import Bools
from roomgeo.service.demands import Demands
from roomgeo.service.sites import Sites
from roomgeo.sight.exact_shadows import disc
from roomgeo.sight.reach import within_reach


@dataclass(frozen=True)
class Range:
    """The `Condition` that a link is at most so many `metres` long, in 3D."""

    metres: float

    failure = "out of range"
    is_a_range = True
    uses_facing = False

    def reach(self, _sites: Sites, _demands: Demands) -> float:
        """The range in metres, which is the same for all links."""
        return self.metres

    def allows(self, sites: Sites, demands: Demands) -> Bools:
        """Shape (sites, demands): whether each link is short enough."""
        return within_reach(sites.xyz[:, None], demands.xyz, self.metres)

    def area(self, site: Sites, z: float, _frame: Region) -> Region:
        """The disc in which the sphere of this range round one site cuts the level plane at `z`."""
        x, y, site_z = site.xyz[0]
        if abs(site_z - z) >= self.metres:
            return shapely.Polygon()
        return disc((x, y), math.sqrt(self.metres**2 - (site_z - z) ** 2))


def condition(max_range: float) -> Range:
    """The condition that this value of the rule stands for."""
    return Range(max_range)
