"""The plans in one drawing, and choosing among them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from roomgeo.base.errors import RoomgeoError
from roomgeo.geometry.room import Room


@dataclass(frozen=True, eq=False)
class Found:
    """One plan in a drawing. `room()` builds it."""

    name: str
    where: str
    is_minor: bool
    room: Callable[[], Room]


@dataclass(frozen=True, eq=False)
class Plans:
    """All of them, the main ones first."""

    found: list[Found]

    def chosen(self, storey: int | str | None) -> Room:
        """The plan that the user asked for, or the only main one."""
        plans = self.found
        told = [f"{index} ({f'{plan.name}, ' if plan.name else ''}{plan.where})" for index, plan in enumerate(plans)]
        listed = ", ".join(told[:20])
        if storey is None and sum(not plan.is_minor for plan in plans) > 1:
            raise RoomgeoError(f"it holds {len(plans)} plans: {listed}. Set storey to one of these numbers.")
        if isinstance(storey, str):
            names = [plan.name.casefold() for plan in plans]
            fits = [i for i, name in enumerate(names) if name == storey.casefold()]
            fits = fits or [i for i, name in enumerate(names) if storey.casefold() in name]
            index = fits[0] if len(fits) == 1 else len(plans)
        else:
            index = storey or 0
        if index >= len(plans):
            raise RoomgeoError(f"there is no storey {storey!r}. It holds: {listed}.")
        room = plans[index].room()
        if len(plans) == 1:
            return room
        others = f"Plan {told.pop(index)}. Left out: {', '.join(told[:20])}. Set storey to choose another."
        if storey is None:
            return replace(room, warnings=(*room.warnings, others))
        return replace(room, notes=(others, *room.notes))

    def by_name(self) -> dict[str, Room]:
        """Every room, by its title if no other has that, else by its number."""
        names = [plan.name for plan in self.found]
        return {
            name if name and names.count(name) == 1 else str(index): self.chosen(index)
            for index, name in enumerate(names)
        }
