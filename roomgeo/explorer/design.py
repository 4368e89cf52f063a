"""What the user has set up in the explorer, and the things in it. A design is immutable, which gives undo."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import ON_SURFACE, rings, within
from roomgeo.base.values import Floats, point_text
from roomgeo.clutter.model import Clutter
from roomgeo.explorer.wording import name_and_place
from roomgeo.geometry.obstacles import outline_of
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.wall import Opening, Wall, extent_of, stretches
from roomgeo.planning.plan import Plan
from roomgeo.sight import mounts
from roomgeo.sight.room_side import check_in_room
from roomgeo.view.live.overlay import Pick

BY_HAND = "by hand"
Point = tuple[float, ...]
# The kinds of thing that can be picked, and what they are called. Those that are rules have the rule's name.
KINDS = {
    "ap": "AP",
    "existing": "existing AP",
    "mounting_points": "mounting point",
    "client": "client",
    "obstacle": "obstacle",
    "opening": "door",
    "zones": "zone",
    "keep_out": "keep-out area",
    "outline": "outline",
}
POINTS, POLYGONS = ("ap", "existing", "mounting_points", "client"), ("zones", "keep_out", "outline")


@dataclass(frozen=True)
class Design:
    """`aps` is a number, or 0 for the fewest that reach `target`. `positions` count only when the method is BY_HAND."""

    room: Room
    method: str = "best"
    rival: str = ""
    aps: int = 0
    target: float = 1.0
    exact: bool = False
    grid: float | None = None
    client_height: float | tuple[float, float] = 1.0
    clutter: Clutter | None = None
    samples: int | None = None
    positions: tuple[Point, ...] = ()
    clients: tuple[Point, ...] = ()

    @classmethod
    def of(cls, plan: Plan) -> "Design":
        """With the plan's APs placed by hand."""
        room = plan.room if plan.rules == plan.room.rules else replace(plan.room, rules=plan.rules)
        design = cls(room, exact=plan.exact, grid=plan.grid, clutter=plan.clutter, samples=plan.samples or None)
        design = design.showing(plan)
        if plan.client_height is None:
            return replace(design, method=BY_HAND, clients=tuple(map(tuple, plan.points.tolist())))
        return replace(design, method=BY_HAND, client_height=plan.client_height)

    @property
    def options(self) -> dict[str, Any]:
        """Those that `place` and `evaluate` share."""
        known = {"clients": self.clients or None, "client_height": self.client_height}
        random = {"clutter": self.clutter, "samples": self.samples if self.clutter else None}
        return known | random | {"grid": self.grid, "exact": self.exact}

    @property
    def methods(self) -> list[str]:
        """The method, and any rival with which it is compared."""
        return [self.method, self.rival] if self.rival else [self.method]

    @property
    def is_by_hand(self) -> bool:
        """Whether the APs are the user's own."""
        return self.method == BY_HAND

    def showing(self, plan: Plan | None) -> "Design":
        """The design with a plan's new APs as its `positions`, ready to be edited; those on the ceiling as (x, y)."""
        if self.is_by_hand or not plan:
            return self
        new = plan.positions[len(plan.rules.existing) :]
        hung = (new == mounts.on_ceiling(plan.room, new[:, :2])).all(axis=1)
        return replace(
            self, positions=tuple(tuple(ap[: 3 - flat].tolist()) for ap, flat in zip(new, hung, strict=True))
        )

    def in_room(self, room: Room) -> "Design":
        """The same settings in another room."""
        height = min(float(np.mean(self.client_height)), room.height / 2)
        fresh: dict[str, Any] = {"positions": (), "clients": (), "grid": None, "samples": None, "client_height": height}
        method = "best" if self.is_by_hand else self.method
        exact = self.exact and structure_of(room).all_prisms
        return replace(self, room=room, method=method, exact=exact, **fresh)

    def items(self, kind: str) -> tuple[Any, ...]:
        """The things of one kind. An opening comes as the index of its wall, and its own in that wall."""
        room = self.room
        if kind == "opening":
            walls = ((index, item) for index, item in enumerate(room.obstacles) if isinstance(item, Wall))
            return tuple((index, own) for index, wall in walls for own in range(len(wall.openings)))
        if kind == "outline":
            return (room.floor,) * (isinstance(room.floor, shapely.Polygon) and not structure_of(room).shell.mesh)
        own = {"obstacle": room.obstacles, "ap": self.positions, "client": self.clients}
        return own[kind] if kind in own else getattr(room.rules, kind)

    def item(self, pick: Pick) -> Any:
        """One of them."""
        item = self.items(pick[0])[pick[1]]
        return self.wall_of(pick).openings[item[1]] if pick[0] == "opening" else item

    def wall_of(self, pick: Pick) -> Any:
        """The wall that an opening is in."""
        return self.room.obstacles[self.items("opening")[pick[1]][0]]

    def holds(self, pick: Pick | None) -> bool:
        """Whether there is such a thing."""
        return pick is not None and pick[0] in KINDS and 0 <= pick[1] < len(self.items(pick[0]))

    def label(self, pick: Pick) -> str:
        """Its name, and its number or its place."""
        (kind, index), item = pick, self.item(pick)
        if kind == "obstacle":
            return name_and_place(item)
        noun = "window" if isinstance(item, Opening) and item.sill else KINDS[kind]
        return noun if kind == "outline" else f"{noun} {index + 1 + len(self.room.rules.existing) * (kind == 'ap')}"

    def with_items(self, kind: str, items: tuple[Any, ...]) -> "Design":
        """The design with all points, obstacles or areas of one kind replaced, if they fit the room."""
        room = self.room
        if kind == "obstacle":
            return replace(self, room=replace(room, obstacles=()).with_obstacles(*items))
        if kind == "client":
            check_in_room(room, np.array([client[:2] for client in items]).reshape(-1, 2), "client")
            return replace(self, clients=items)
        if kind in POINTS:
            points = mounts.installed(room, [np.array(ap) for ap in items], KINDS[kind])
        if kind == "ap":
            for zone in room.rules.keep_out:
                for ap in points[within(zone, points, -ON_SURFACE)]:
                    raise RoomgeoError(f"an AP at {point_text(ap[:2])} would be in a keep-out area. Put it outside.")
            return replace(self, positions=items, method=BY_HAND)
        if kind in POLYGONS and not all(shape.intersection(room.floor).area for shape in items):
            raise RoomgeoError(f"the {KINDS[kind]} is outside the room. Put it on the floor.")
        return self.with_rules(**{kind: items})

    def with_rules(self, **changes: Any) -> "Design":
        """With other values for these rules."""
        return replace(self, room=replace(self.room, rules=replace(self.room.rules, **changes)))

    def added(self, kind: str, item: Any) -> tuple["Design", Pick]:
        """With one more thing, and that thing."""
        return self.with_items(kind, (*self.items(kind), item)), (kind, len(self.items(kind)))

    def changed(self, pick: Pick, item: Any) -> "Design":
        """With one thing other than the outline replaced, or removed if `item` is None."""
        kind, index = pick
        if kind == "opening":
            (index, own), wall = self.items(kind)[index], self.wall_of(pick)
            kind, item = "obstacle", replace(wall, openings=_replaced(wall.openings, own, item))
        return self.with_items(kind, _replaced(self.items(kind), index, item))

    def footprint(self, pick: Pick) -> Floats:
        """Its corners on the floor plan, or its one (x, y)."""
        item = self.item(pick)
        if pick[0] == "opening":
            return stretches(self.wall_of(pick), np.array([extent_of(item)]))[0]
        if pick[0] == "obstacle":
            return outline_of(item)
        return np.array([item[:2]], float) if pick[0] in POINTS else rings(item)[0][:-1]

    def span(self, pick: Pick) -> tuple[float, float]:
        """The z of its underside and of its top."""
        (kind, index), item, room = pick, self.item(pick), self.room
        if kind == "obstacle":
            low, high = structure_of(room).span_of(index)
            return max(low, structure_of(room).lowest), min(high, room.height)
        middle = self.footprint(pick).mean(axis=0, keepdims=True)
        z = floor = float(structure_of(room).floor.at(middle)[0])
        if kind == "opening":
            return floor + item.sill, min(floor + item.sill + item.height, room.height)
        if kind in POINTS:
            usual = floor + np.mean(self.client_height) if kind == "client" else mounts.on_ceiling(room, middle)[0, 2]
            z = item[2] if len(item) == 3 else float(usual)
        return (room.height, room.height) if kind == "keep_out" else (z, z)


def _replaced(items: tuple[Any, ...], index: int, item: Any) -> tuple[Any, ...]:
    return (*items[:index], *([] if item is None else [item]), *items[index + 1 :])
