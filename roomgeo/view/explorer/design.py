"""What the user has set up in the explorer, and the edits that change it. A design is immutable, which gives undo."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from roomgeo.errors import RoomgeoError
from roomgeo.geometry.box import Box
from roomgeo.geometry.obstacles import outline_of
from roomgeo.geometry.room import Room, structure_of, with_levels, with_shell
from roomgeo.geometry.shell import Shell
from roomgeo.geometry.wall import Wall
from roomgeo.planning.plan import Plan
from roomgeo.sight import mounts, sites
from roomgeo.values import Floats

BY_HAND = "by hand"
Point = tuple[float, ...]
# "box", "ap" or "client", and its index.
Pick = tuple[str, int]


@dataclass(frozen=True)
class Design:
    """`aps` is a number, or 0 for the fewest that reach `target`. `positions` count only when the method is BY_HAND."""

    room: Room
    method: str = "best"
    rival: str = ""
    aps: int = 0
    target: float = 1.0
    client_height: float = 1.0
    people: float = 0.0
    positions: tuple[Point, ...] = ()
    clients: tuple[Point, ...] = ()

    def items(self, kind: str) -> tuple[Any, ...]:
        """The obstacles, the APs placed by hand, or the clients."""
        return {"box": self.room.obstacles, "ap": self.positions, "client": self.clients}[kind]

    def showing(self, plan: Plan | None) -> "Design":
        """The design with a plan's new APs as its `positions`, ready to be edited; those on the ceiling as (x, y)."""
        if self.method == BY_HAND or not plan:
            return self
        new = plan.positions[len(plan.rules.existing) :]
        hung = (new == mounts.on_ceiling(plan.room, new[:, :2])).all(axis=1)
        return replace(
            self, positions=tuple(tuple(ap[: 3 - flat].tolist()) for ap, flat in zip(new, hung, strict=True))
        )

    def with_items(self, kind: str, items: tuple[Any, ...]) -> "Design":
        """The design with all items of one kind replaced, if they fit the room."""
        if kind == "box":
            return replace(self, room=replace(self.room, obstacles=()).with_obstacles(*items))
        if kind == "ap":
            mounts.installed(self.room, [np.array(ap) for ap in items], "AP")
            return replace(self, positions=items, method=BY_HAND)
        sites.check_in_room(self.room, np.array([client[:2] for client in items]).reshape(-1, 2), "client")
        return replace(self, clients=items)

    def added(self, kind: str, spot: Point) -> "Design":
        """With a new cabinet, AP or client at (x, y)."""
        cabinet = Box(spot, (1.2, 0.6, min(1.8, self.room.height)), name="cabinet")
        return self.with_items(kind, (*self.items(kind), cabinet if kind == "box" else spot))

    def changed(self, pick: Pick, item: Any) -> "Design":
        """With one item replaced, or removed if `item` is None."""
        (kind, index), items = pick, self.items(pick[0])
        return self.with_items(kind, (*items[:index], *([] if item is None else [item]), *items[index + 1 :]))

    def moved(self, pick: Pick, spot: Point) -> "Design":
        """With one item at (x, y)."""
        item = self.items(pick[0])[pick[1]]
        if pick[0] != "box":
            return self.changed(pick, spot)
        if isinstance(item, Box):
            return self.changed(pick, replace(item, center=spot))
        shift = np.subtract(spot, self.spot_of(pick))
        if isinstance(item, Wall):
            return self.changed(pick, replace(item, start=tuple(shift + item.start), end=tuple(shift + item.end)))
        return self.changed(pick, item.copy().apply_translation((*shift, 0)))

    def spot_of(self, pick: Pick) -> Point:
        """An item's (x, y)."""
        item = self.items(pick[0])[pick[1]]
        if pick[0] != "box":
            return item[:2]
        return tuple(item.center if isinstance(item, Box) else outline_of(item).mean(axis=0).tolist())

    def at(self, point: Floats, reach: float) -> Pick | None:
        """The AP or client within `reach` of a point on the floor plan, or else the obstacle on which it lies."""
        near = [
            (math.dist(item[:2], point[:2]), (kind, index))
            for kind in ("ap", "client")
            for index, item in enumerate(self.items(kind))
        ]
        if near and min(near)[0] <= reach:
            return min(near)[1]
        for index, item in reversed(list(enumerate(self.room.obstacles))):
            shape, (low, high) = (
                shapely.multipoints(outline_of(item)).convex_hull,
                structure_of(self.room).span_of(index),
            )
            if shape.distance(shapely.Point(point[:2])) < 0.06 and low - 0.06 <= point[2] <= high + 0.06:
                return "box", index
        return None

    def in_room(self, room: Room) -> "Design":
        """The same settings in another room."""
        method, height = "best" if self.method == BY_HAND else self.method, min(self.client_height, room.height / 2)
        return replace(self, room=room, method=method, client_height=height, positions=(), clients=())

    def reshaped(self, shape: str, length: float, width: float, height: float, notch: Point) -> tuple["Design", int]:
        """In a drawn room of these sizes, with the obstacles that still fit; and how many did not."""
        name = self.room.name
        if shape == "rectangle":
            room = Room.rectangle(length, width, height, name=name)
        else:
            room = (Room.l_shape if shape == "L" else Room.u_shape)(length, width, notch, height, name=name)
        old = structure_of(self.room).shell
        materials = {name: value for name, value in vars(old).items() if name.endswith("_material")}
        room = with_levels(with_shell(room, Shell(**materials)), floors=old.floor_levels, ceilings=old.ceiling_levels)
        for obstacle in self.room.obstacles:
            try:
                room = room.with_obstacles(obstacle)
            except RoomgeoError:
                continue
        return self.in_room(room), len(self.room.obstacles) - len(room.obstacles)
