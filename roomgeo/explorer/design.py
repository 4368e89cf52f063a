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
from roomgeo.service.candidates import mounting_position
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
POINTS = ("ap", "existing", "mounting_points", "client")
POLYGONS = ("zones", "keep_out", "outline")


@dataclass(frozen=True)
class Design:
    """A room and the question that is asked of it. The attributes not listed here are the options of `place`.

    Attributes:
        method: A method of `place`, or `BY_HAND`.
        rival: A second method whose plan is shown beside the first; empty for none.
        aps: A number of APs, or 0 for the fewest that reach `target`.
        positions: The new APs. They count only when the method is `BY_HAND`.
        clients: The known clients; none means the whole floor.
    """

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
        """The design that has a plan's room and options, and its APs as placed by hand."""
        room = plan.room if plan.rules == plan.room.rules else replace(plan.room, rules=plan.rules)
        design = cls(room, exact=plan.exact, grid=plan.grid, clutter=plan.clutter, samples=plan.samples or None)
        design = design.showing(plan)
        if plan.client_height is None:
            return replace(design, method=BY_HAND, clients=tuple(map(tuple, plan.points.tolist())))
        return replace(design, method=BY_HAND, client_height=plan.client_height)

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that `place` and `evaluate` share."""
        return {
            "clients": self.clients or None,
            "client_height": self.client_height,
            "clutter": self.clutter,
            "samples": self.samples if self.clutter else None,
            "grid": self.grid,
            "exact": self.exact,
        }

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
        on_ceiling = (new == mounts.on_ceiling(plan.room, new[:, :2])).all(axis=1)
        positions = [ap[:2] if hangs else ap for ap, hangs in zip(new.tolist(), on_ceiling, strict=True)]
        return replace(self, positions=tuple(map(tuple, positions)))

    def in_room(self, room: Room) -> "Design":
        """The design with another room, and those of its settings that make sense there."""
        return replace(
            self,
            room=room,
            method="best" if self.is_by_hand else self.method,
            exact=self.exact and structure_of(room).all_prisms,
            client_height=min(float(np.mean(self.client_height)), room.height / 2),
            positions=(),
            clients=(),
            grid=None,
            samples=None,
        )

    def items(self, kind: str) -> tuple[Any, ...]:
        """The things of one of the `KINDS`. An opening comes as the index of its wall, and its own in that wall."""
        room = self.room
        match kind:
            case "ap":
                return self.positions
            case "client":
                return self.clients
            case "obstacle":
                return room.obstacles
            case "opening":
                walls = [(index, item) for index, item in enumerate(room.obstacles) if isinstance(item, Wall)]
                return tuple((index, own) for index, wall in walls for own in range(len(wall.openings)))
            case "outline":
                can_be_edited = isinstance(room.floor, shapely.Polygon) and not structure_of(room).shell.mesh
                return (room.floor,) if can_be_edited else ()
        return getattr(room.rules, kind)

    def picks(self) -> list[Pick]:
        """The kind and the index of every thing in the design."""
        return [(kind, index) for kind in KINDS for index in range(len(self.items(kind)))]

    def item(self, pick: Pick) -> Any:
        """The thing of this kind and index: a point, an obstacle, an opening or a polygon."""
        kind, index = pick
        if kind == "opening":
            _, own = self.items(kind)[index]
            return self.wall_of(pick).openings[own]
        return self.items(kind)[index]

    def wall_of(self, pick: Pick) -> Any:
        """The wall that an opening is in."""
        _, index = pick
        wall, _ = self.items("opening")[index]
        return self.room.obstacles[wall]

    def holds(self, pick: Pick | None) -> bool:
        """Whether the design has a thing of this kind and index."""
        if pick is None:
            return False
        kind, index = pick
        return kind in KINDS and 0 <= index < len(self.items(kind))

    def label(self, pick: Pick) -> str:
        """What menus and messages call a thing: its noun, and its number or its place."""
        kind, index = pick
        item = self.item(pick)
        if kind == "obstacle":
            return name_and_place(item)
        if kind == "outline":
            return KINDS[kind]
        if kind == "ap":
            # New APs are numbered after the existing ones, as in a plan.
            index += len(self.room.rules.existing)
        noun = "window" if isinstance(item, Opening) and item.sill else KINDS[kind]
        return f"{noun} {index + 1}"

    def with_items(self, kind: str, items: tuple[Any, ...]) -> "Design":
        """The design with all points, obstacles or areas of one kind replaced. Raises if they do not fit the room."""
        room = self.room
        if kind == "obstacle":
            return replace(self, room=replace(room, obstacles=()).with_obstacles(*items))
        if kind == "client":
            check_in_room(room, np.array([client[:2] for client in items]).reshape(-1, 2), "client")
            return replace(self, clients=items)
        if kind in POINTS:
            aps = mounts.installed(room, [np.array(ap) for ap in items], KINDS[kind])
            if kind == "ap":
                _check_keep_out(room, aps)
                return replace(self, positions=items, method=BY_HAND)
        elif not all(shape.intersection(room.floor).area for shape in items):
            raise RoomgeoError(f"the {KINDS[kind]} is outside the room. Put it on the floor.")
        return self.with_rules(**{kind: items})

    def with_rules(self, **changes: Any) -> "Design":
        """The design with other values for these rules."""
        return replace(self, room=replace(self.room, rules=replace(self.room.rules, **changes)))

    def added(self, kind: str, item: Any) -> tuple["Design", Pick]:
        """The design with one more thing, and the pick of that thing."""
        items = self.items(kind)
        return self.with_items(kind, (*items, item)), (kind, len(items))

    def changed(self, pick: Pick, item: Any) -> "Design":
        """The design with one thing other than the outline replaced, or removed if `item` is None."""
        kind, index = pick
        if kind == "opening":
            wall_index, own = self.items(kind)[index]
            wall = self.wall_of(pick)
            return self.changed(("obstacle", wall_index), replace(wall, openings=_replaced(wall.openings, own, item)))
        return self.with_items(kind, _replaced(self.items(kind), index, item))

    def footprint(self, pick: Pick) -> Floats:
        """Shape (n, 2): a thing's corners on the floor plan, or the one (x, y) of a point."""
        kind, _ = pick
        item = self.item(pick)
        if kind == "opening":
            return stretches(self.wall_of(pick), np.array([extent_of(item)]))[0]
        if kind == "obstacle":
            return outline_of(item)
        if kind in POINTS:
            return np.array([item[:2]], float)
        outer_ring = rings(item)[0]
        return outer_ring[:-1]

    def span(self, pick: Pick) -> tuple[float, float]:
        """The z of a thing's underside and of its top. They are the same for a point or an area."""
        kind, index = pick
        item = self.item(pick)
        structure = structure_of(self.room)
        if kind == "obstacle":
            low, high = structure.span_of(index)
            return max(low, structure.lowest), min(high, self.room.height)
        middle = self.footprint(pick).mean(axis=0, keepdims=True)
        floor = float(structure.floor.at(middle)[0])
        if kind == "opening":
            return floor + item.sill, min(floor + item.sill + item.height, self.room.height)

        if kind == "keep_out":
            z = self.room.height
        elif kind in POLYGONS:
            z = floor
        elif len(item) == 3:
            z = item[2]
        elif kind == "client":
            z = floor + float(np.mean(self.client_height))
        elif kind == "mounting_points":
            z = float(mounting_position(self.room, self.room.rules, middle[0])[2])
        else:
            z = float(mounts.on_ceiling(self.room, middle)[0, 2])
        return z, z


def _check_keep_out(room: Room, aps: Floats) -> None:
    """Refuse new APs (n, 3) if one is in a keep-out area of the room."""
    for area in room.rules.keep_out:
        inside = aps[within(area, aps, -ON_SURFACE)]
        if len(inside):
            raise RoomgeoError(f"an AP at {point_text(inside[0, :2])} would be in a keep-out area. Put it outside.")


def _replaced(items: tuple[Any, ...], index: int, item: Any) -> tuple[Any, ...]:
    """The items with another at this index, or with none there if `item` is None."""
    new = () if item is None else (item,)
    return (*items[:index], *new, *items[index + 1 :])
