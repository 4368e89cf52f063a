"""What a plan must respect. A room file can hold rules, so they sit beside Room."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.points import is_table, point_list
from roomgeo.base.polygons import as_polygons
from roomgeo.base.values import listed, number, whole

MOUNTS = ("ceiling", "walls", "both")
# Metres: further apart than a person or a cabinet is wide, so that one blocker seldom hides both APs.
_REDUNDANT_SPACING = 1.5


@dataclass(frozen=True)
class Rules:
    """Constraints on a plan. Lengths are in metres.

    Attributes:
        existing: APs already installed: (x, y, z), or (x, y) on the ceiling. They count towards `aps`.
        keep_out: Floor polygons over which no new AP may go, as corner lists or shapely polygons.
        zones: Floor polygons that need service, the paper's hotspots (III-B). None given means the whole floor.
        max_range: The longest usable link, in 3D.
        redundancy: How many APs each point must see.
        mount: Where new APs may go: "ceiling", "walls" or "both".
        wall_height: Height of wall-mounted APs above the local floor. None is 0.3 m under the ceiling.
        clearance: A cell needs no service if a surface is nearer than this, sideways or above. None is 0.15 in an
            imported room and 0 in a drawn one. Known clients are never left out.
        min_spacing: The least distance from a new AP to any other; nearer ones count as one for redundancy. None is
            0, or 1.5 with redundancy above 1.
        mounting_points: If given, the only places for a new AP: (x, y, z), or (x, y) on the ceiling.
        min_mbps: If given, a point is served by an AP that gives a lone client there this rate on the traced channel,
            by any path. Line of sight is then neither needed nor enough.
        capacity: The most known clients that one AP may serve. `plan.serving` is then the assignment.
    """

    existing: Any = ()
    keep_out: Any = ()
    zones: Any = ()
    max_range: float | None = None
    redundancy: int = 1
    mount: str = "ceiling"
    wall_height: float | None = None
    clearance: float | None = None
    min_spacing: float | None = None
    mounting_points: Any = ()
    min_mbps: float | None = None
    capacity: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.mount, str) or self.mount not in MOUNTS:
            raise unknown("mount", self.mount, MOUNTS)
        if self.wall_height is not None and self.mount == "ceiling":
            raise RoomgeoError(f'wall_height={self.wall_height} has no use on the ceiling. Set mount to "walls".')
        object.__setattr__(self, "existing", ap_positions(self.existing, "existing AP"))
        object.__setattr__(self, "keep_out", as_polygons(self.keep_out, "keep_out"))
        object.__setattr__(self, "zones", as_polygons(self.zones, "zone"))
        object.__setattr__(self, "redundancy", whole(self.redundancy, "redundancy", least=1, most=100))
        for name in ("max_range", "wall_height", "min_mbps"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(value, name, above=0))
        for name in ("clearance", "min_spacing"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(value, name, least=0))
        object.__setattr__(self, "mounting_points", ap_positions(self.mounting_points, "mounting point"))
        if self.capacity is not None:
            object.__setattr__(self, "capacity", whole(self.capacity, "capacity", least=1, most=10**9))


def spacing_of(rules: Rules) -> float:
    """The `min_spacing` that holds."""
    return _REDUNDANT_SPACING * (rules.redundancy > 1) if rules.min_spacing is None else rules.min_spacing


def ap_positions(given: Any, noun: str) -> tuple[tuple[float, ...], ...]:
    """Each AP as two or three floats; the two forms may be mixed."""
    items = (
        list(point_list(given, f"{noun} positions"))
        if is_table(given)
        else listed(given, f"{noun} positions", "points")
    )
    if items and not np.iterable(items[0]) and not is_table(items[0]):
        items = [items]
    rows = [row for index, item in enumerate(items, 1) for row in point_list(item, f"{noun} {index}")]
    return tuple(tuple(row.tolist()) for row in rows)
