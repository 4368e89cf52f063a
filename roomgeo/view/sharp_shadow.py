"""The shadow as it truly lies, in place of the cells that sample it."""

from typing import NamedTuple

from roomgeo.base.polygons import Region, areas_of
from roomgeo.planning.plan import Plan
from roomgeo.view import styles


class FloorPatch(NamedTuple):
    """A region of one colour, at the height `z` of the clients in it."""

    region: Region
    z: float
    colour: str


def served_patches(plan: Plan) -> list[FloorPatch]:
    """All the floor that needs service, in the colour of service. The shadow is drawn over it."""
    return [FloorPatch(region, z, styles.SERVED) for region, z in plan.floor_shadows.needed if not region.is_empty]


def shadow_patches(plan: Plan) -> list[FloorPatch]:
    """The shadow that more APs could remove, and then the shadow at the cells that no candidate serves."""
    unreachable = plan.cells_where(~plan.reachable).buffer(plan.grid / 2, join_style="mitre")
    patches = []
    for region, z in plan.shadow_patches:
        patches.append(FloorPatch(areas_of(region.difference(unreachable)), z, styles.SHADOW))
    for region, z in plan.shadow_patches:
        patches.append(FloorPatch(areas_of(region.intersection(unreachable)), z, styles.UNREACHABLE))
    return [patch for patch in patches if not patch.region.is_empty]
