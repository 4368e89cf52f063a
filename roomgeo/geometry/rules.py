"""What a plan must respect. A room file can hold rules, so they sit beside Room."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roomgeo.errors import RoomgeoError, unknown
from roomgeo.geometry.floor import as_polygons
from roomgeo.values import listed, number, point_list, whole

MOUNTS = ("ceiling", "walls", "both")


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
    """

    existing: Any = ()
    keep_out: Any = ()
    zones: Any = ()
    max_range: float | None = None
    redundancy: int = 1
    mount: str = "ceiling"
    wall_height: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.mount, str) or self.mount not in MOUNTS:
            raise unknown("mount", self.mount, MOUNTS)
        if self.wall_height is not None and self.mount == "ceiling":
            raise RoomgeoError(f'wall_height={self.wall_height} has no use on the ceiling. Set mount to "walls".')
        object.__setattr__(self, "existing", ap_positions(self.existing, "existing AP"))
        object.__setattr__(self, "keep_out", as_polygons(self.keep_out, "keep_out"))
        object.__setattr__(self, "zones", as_polygons(self.zones, "zone"))
        object.__setattr__(self, "redundancy", whole(self.redundancy, "redundancy", least=1, most=100))
        for name in ("max_range", "wall_height"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(value, name, above=0))


def ap_positions(given: Any, noun: str) -> tuple[tuple[float, ...], ...]:
    """Each AP as two or three floats; the two forms may be mixed."""
    items = listed(given, f"{noun} positions", "points")
    if items and not np.iterable(items[0]):
        items = [items]
    rows = [row for index, item in enumerate(items, 1) for row in point_list(item, f"{noun} {index}")]
    return tuple(tuple(row.tolist()) for row in rows)
